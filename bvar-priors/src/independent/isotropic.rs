//! Improper priors that treat all coefficients alike.

use super::CoefficientPrior;
use bvar_core::model::Earlier;
use bvar_core::model::IsotropicPrior;
use bvar_core::{Coefficients, Design, Error, Prior, Random, Result};

/// A constant density on the coefficients.
///
/// ```
/// use bvar_priors::independent::{Covariance, Flat, Independent};
///
/// let prior = Independent::new(Flat::new(), Covariance::rats());
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Flat;

impl Flat {
    /// The prior.
    pub fn new() -> Self {
        Self
    }
}

impl Prior for Flat {
    type State = ();

    fn start(&self, _: &Design, _: &mut Coefficients) -> Result<()> {
        Ok(())
    }

    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Coefficients,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl CoefficientPrior for Flat {
    fn tail_exponent(&self, _: usize) -> Option<f64> {
        Some(0.0)
    }
}

impl IsotropicPrior for Flat {
    fn draw_precision(&self, (): &mut (), _: usize, _: f64, _: &mut Random) -> f64 {
        0.0
    }
}

/// π(φ) ∝ ‖φ‖⁻ᵃ for the J coefficients φ = vec B, by default with a = J − 2 (Ni and Sun 2003).
///
/// It shrinks all coefficients, intercepts included, towards zero alike, so results depend on the
/// units of the series.
///
/// ```
/// use bvar_priors::independent::{Covariance, Independent, Shrinkage};
///
/// let prior = Independent::new(Shrinkage::new(), Covariance::reference());
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Shrinkage {
    exponent: Option<f64>,
}

impl Shrinkage {
    /// The prior with a = J − 2.
    pub fn new() -> Self {
        Self::default()
    }

    /// a, from 0 to less than J.
    pub fn exponent(self, exponent: f64) -> Self {
        Self {
            exponent: Some(exponent),
        }
    }

    fn exponent_for(&self, count: usize) -> f64 {
        self.exponent.unwrap_or(count.saturating_sub(2) as f64)
    }
}

impl Prior for Shrinkage {
    type State = ();

    fn start(&self, _: &Design, coefficients: &mut Coefficients) -> Result<()> {
        let equations = coefficients.equations().iter();
        let count = equations
            .map(|equation| equation.count() - equation.left_out().len())
            .sum();
        if (0.0..count as f64).contains(&self.exponent_for(count)) {
            return Ok(());
        }
        Err(Error::setting(
            "exponent",
            format!("must be at least 0 and below {count}, the number of coefficients"),
        ))
    }

    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Coefficients,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl CoefficientPrior for Shrinkage {
    fn tail_exponent(&self, count: usize) -> Option<f64> {
        Some(self.exponent_for(count))
    }
}

impl IsotropicPrior for Shrinkage {
    fn draw_precision(
        &self,
        (): &mut (),
        count: usize,
        sum_of_squares: f64,
        random: &mut Random,
    ) -> f64 {
        let exponent = self.exponent_for(count);
        if exponent == 0.0 {
            0.0
        } else {
            random.gamma(0.5 * exponent, 0.5 * sum_of_squares)
        }
    }
}
