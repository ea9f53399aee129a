//! Local variances that are alike a priori.

use crate::Random;
use std::ops::Range;

/// Variances that are a known scale times independent draws ψ from one distribution.
///
/// A prior that [offers this](super::GaussianPrior::local_variances) lets the fast sampler try many
/// values of ψ for one coefficient, and exchange those of two.
pub trait LocalVariances: Sync {
    /// The coefficients of each equation that have such a variance, unless they are left out.
    fn columns(&self) -> Range<usize>;

    /// Whether a coefficient in those columns has this distribution, and not another. By default all
    /// have.
    fn includes(&self, _equation: usize, _column: usize) -> bool {
        true
    }

    /// For each of those in one equation, its log variance less ln ψ.
    fn log_scales(&self, equation: usize) -> &[f64];

    /// Fills `out` with independent draws of ln ψ.
    fn fill_log(&self, out: &mut [f64], random: &mut Random);
}
