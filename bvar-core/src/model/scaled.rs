//! Errors whose one covariance grows and shrinks as a whole.

use super::Likelihood;

/// A reduced form with Σₜ = exp(hₜ)Σ. Dividing each row by exp(hₜ/2) leaves an ordinary regression,
/// so a conjugate prior applies, and its block draws Σ.
///
/// [`Likelihood::update`] draws whatever else there is of h, and applies the change with
/// [`Precision::scale_variances`](super::Precision::scale_variances).
pub trait ScaledCovariance: Likelihood {
    /// The part of the state that holds h.
    fn scales<'a>(&self, state: &'a mut Self::State) -> &'a mut dyn RowScales;
}

/// The path h of a [`ScaledCovariance`], with a few coordinates that move it while B and Σ are
/// integrated out.
pub trait RowScales {
    /// h at each period.
    fn log_variances(&self) -> &[f64];

    /// Appends the coordinates. Each may be any real number.
    fn push_coordinates(&self, out: &mut Vec<f64>);

    /// Moves to other coordinates, and returns their log prior density up to a constant.
    fn set_coordinates(&mut self, coordinates: &[f64]) -> f64;

    /// The parameters by name, if the coordinates determine h. Only then is there a marginal
    /// likelihood.
    fn parameters(&self) -> Option<Vec<(&'static str, f64)>>;

    /// Whether exp(`power` · hₜ) has a finite mean under the prior. An improper prior on B and Σ
    /// can tilt h by such a factor, and is refused unless it has. The default suits a bounded h.
    fn has_exponential_moment(&self, _power: f64) -> bool {
        true
    }
}
