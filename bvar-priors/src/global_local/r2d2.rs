//! The R2D2 prior.

use super::LocalLaw;
use bvar_core::distributions::log_gig;
use bvar_core::{Error, Random, Result};
use std::f64::consts::LN_2;

/// ψ = eg, with e exponential of mean 1 and g ~ G(a, 1), and an inverse-gamma κ of shape b: the
/// independent form of the prior of Zhang, Naughton, Bondell and Reich (2022). By default a = 0.1 and
/// b = ½.
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, R2d2};
///
/// let prior = GlobalLocal::minnesota(R2d2::new().concentration(0.05));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct R2d2 {
    concentration: f64,
    tail: f64,
}

impl Default for R2d2 {
    fn default() -> Self {
        Self {
            concentration: 0.1,
            tail: 0.5,
        }
    }
}

impl R2d2 {
    /// The distribution with the default a and b.
    pub fn new() -> Self {
        Self::default()
    }

    /// a: smaller is sparser.
    pub fn concentration(self, concentration: f64) -> Self {
        Self {
            concentration,
            ..self
        }
    }

    /// b: smaller gives κ a heavier tail.
    pub fn tail(self, tail: f64) -> Self {
        Self { tail, ..self }
    }
}

impl LocalLaw for R2d2 {
    fn draw_log(&self, random: &mut Random) -> f64 {
        random.exponential().ln() + random.log_gamma(self.concentration)
    }

    /// Only the product is kept, so g is drawn given that. Then each factor is drawn given the other.
    fn update_log(&self, log_local: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        let log_gamma = log_gig(self.concentration - 1.0, LN_2, LN_2 + log_local, random)?;
        let log_exponential = log_gig(0.5, LN_2, log_square - log_gamma, random)?;
        let order = self.concentration - 0.5;
        Ok(log_exponential + log_gig(order, LN_2, log_square - log_exponential, random)?)
    }

    fn global_shape(&self) -> Option<f64> {
        Some(self.tail)
    }

    fn check(&self) -> Result<()> {
        Error::require_within("concentration", self.concentration, 1e-6..=1e6)?;
        Error::require_within("tail", self.tail, 0.1..=1e6).map(drop)
    }
}
