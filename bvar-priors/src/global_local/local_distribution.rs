//! The distribution of the local variances.

use super::NormalGamma;
use bvar_core::{Random, Result};

/// The distribution of a local variance ψ. Everything is in logarithms, because ψ may be below
/// 10⁻³⁰⁰.
///
/// Only [`Self::draw_log`] is required; the other methods make the chain mix faster.
#[doc(alias("local distribution", "mixing distribution"))]
pub trait LocalLaw: Clone + Send + Sync + 'static {
    /// A constant that multiplies every lag coefficient's variance.
    const VARIANCE_FACTOR: f64 = 1.0;
    /// Whether ψ is always 1.
    const IS_CONSTANT: bool = false;

    /// Draws ln ψ from the distribution.
    fn draw_log(&self, random: &mut Random) -> f64;

    /// Many draws at once.
    fn fill_log(&self, out: &mut [f64], random: &mut Random) {
        out.fill_with(|| self.draw_log(random));
    }

    /// Moves ln ψ given ln x², where x is N(0, ψ). The default is a Metropolis–Hastings step with a
    /// draw from the distribution.
    fn update_log(&self, log_local: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        let log_likelihood = |log_local: f64| -0.5 * (log_local + (log_square - log_local).exp());
        let proposal = self.draw_log(random);
        Ok(
            if random.accept(log_likelihood(proposal) - log_likelihood(log_local)) {
                proposal
            } else {
                log_local
            },
        )
    }

    /// The joint log density of some values of ln ψ, up to a constant, as a function of a shift
    /// added to them all.
    fn shifted_log_density<'a>(
        &self,
        _log_locals: &'a [f64],
    ) -> Option<impl Fn(f64) -> f64 + use<'a, Self>> {
        None::<fn(f64) -> f64>
    }

    /// For a distribution that goes with an inverse-gamma κ, the shape of that. Its scale is the mean
    /// that the usual exponential prior has.
    fn global_shape(&self) -> Option<f64> {
        None
    }

    /// Refuses settings that cannot work.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The distribution as a gamma distribution, whose shape [`GlobalLocal`](super::GlobalLocal)
    /// knows how to estimate.
    fn as_normal_gamma(&self) -> Option<NormalGamma> {
        None
    }

    /// Takes a new estimate of that shape.
    fn set_shape(&mut self, _shape: f64) {}
}
