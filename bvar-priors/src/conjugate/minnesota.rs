//! The conjugate Minnesota prior.

use super::dummy_observations::{RowsState, prior_of_rows};
use super::{DummyObservations, DummyRows};
use crate::OwnLagMean;
use bvar_core::model::{Choice, GammaPrior};
use bvar_core::{Dataset, Design, Result, Scales};

/// ν = n + 2, Φ = diag(s²), and Ω diagonal with λ²/(ℓᵈs²ⱼ) for lag ℓ of series j and V for the
/// intercept (Kadiyala and Karlsson 1997), with the hyperpriors of Giannone, Lenza and Primiceri
/// (2015).
///
/// By default the tightness λ is estimated, d = 2, V = 10⁶, and there are no unit-root rows; see
/// [`DummyRows`].
///
/// ```
/// use bvar_core::model::Choice;
/// use bvar_priors::conjugate::Minnesota;
///
/// let prior = Minnesota::new()
///     .tightness(0.2)
///     .own_lag_mean(1.0)
///     .sum_of_coefficients(Choice::Estimate);
/// ```
#[derive(Clone, Debug)]
pub struct Minnesota {
    tightness: Choice,
    lag_decay: Choice,
    intercept_variance: f64,
    sum_of_coefficients: Choice,
    single_unit_root: Choice,
    base: DummyObservations,
}

impl Default for Minnesota {
    fn default() -> Self {
        Self {
            tightness: Choice::Estimate,
            lag_decay: Choice::Fixed(2.0),
            intercept_variance: 1e6,
            sum_of_coefficients: Choice::Fixed(0.0),
            single_unit_root: Choice::Fixed(0.0),
            base: DummyObservations::new(),
        }
    }
}

impl Minnesota {
    /// The prior with its default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// λ: smaller is tighter.
    pub fn tightness(self, tightness: impl Into<Choice>) -> Self {
        Self {
            tightness: tightness.into(),
            ..self
        }
    }

    /// d: how fast the variance falls with the lag.
    pub fn lag_decay(self, lag_decay: impl Into<Choice>) -> Self {
        Self {
            lag_decay: lag_decay.into(),
            ..self
        }
    }

    /// The prior variance V of the intercepts.
    pub fn intercept_variance(self, intercept_variance: f64) -> Self {
        Self {
            intercept_variance,
            ..self
        }
    }

    /// The weight μ of [`DummyRows::sum_of_coefficients`].
    pub fn sum_of_coefficients(self, weight: impl Into<Choice>) -> Self {
        Self {
            sum_of_coefficients: weight.into(),
            ..self
        }
    }

    /// The weight δ of [`DummyRows::single_unit_root`].
    pub fn single_unit_root(self, weight: impl Into<Choice>) -> Self {
        Self {
            single_unit_root: weight.into(),
            ..self
        }
    }

    /// The prior mean of each first own lag.
    pub fn own_lag_mean(self, mean: impl Into<OwnLagMean>) -> Self {
        Self {
            base: self.base.own_lag_mean(mean),
            ..self
        }
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self {
            base: self.base.scales(scales),
            ..self
        }
    }

    /// See [`DummyObservations::centred_on`].
    pub fn centred_on(self, simulation: Dataset) -> Self {
        Self {
            base: self.base.centred_on(simulation),
            ..self
        }
    }

    /// See [`DummyObservations::hyperprior`].
    pub fn hyperprior(self, name: &str, prior: GammaPrior) -> Self {
        Self {
            base: self.base.hyperprior(name, prior),
            ..self
        }
    }

    fn prepare(&self, design: &Design) -> Result<RowsState> {
        (self.base.clone())
            .with(DummyRows::coefficients(self.tightness, self.lag_decay))
            .with(DummyRows::intercept(self.intercept_variance))
            .with(DummyRows::variances(1.0, 1))
            .with(DummyRows::sum_of_coefficients(self.sum_of_coefficients))
            .with(DummyRows::single_unit_root(self.single_unit_root))
            .prepare(design)
    }
}

prior_of_rows!(Minnesota);
