//! Litterman's independent normal prior.

use super::CoefficientPrior;
use crate::OwnLagMean;
use crate::propriety::RowBounds;
use bvar_core::model::Earlier;
use bvar_core::model::{FixedPrior, SimulatePrior};
use bvar_core::{
    Coefficients, Design, Error, GaussianPrior, Precision, Prior, Random, Regressor, Result, Scales,
};

/// The default variance of the intercept, relative to s²ᵢ.
const WIDE: f64 = 1e6;

/// Independent normals with variance b₁/ℓᵈ on own lags, b₁b₂(σᵢ/σⱼ)ᵉ/ℓᵈ on lag ℓ of series j in
/// equation i, and b₃ on the intercept (Litterman 1986).
///
/// The defaults are b₁ = 0.04, b₂ = 0.5, b₃ = 10⁶σ²ᵢ and d = e = 2. On its own with the
/// `Homoskedastic` likelihood it is the original model, with Σ fixed at diag(s²). Results depend on
/// units if e ≠ 2 or b₃ is given.
///
/// ```
/// use bvar_priors::independent::{Covariance, Independent, Litterman};
///
/// let original = Litterman::new().own_variance(0.1);
/// let ni_and_sun = Independent::new(Litterman::tight(), Covariance::reference());
/// ```
#[derive(Clone, Debug)]
pub struct Litterman {
    own_variance: f64,
    cross_ratio: f64,
    intercept_variance: Option<f64>,
    lag_decay: f64,
    scale_power: f64,
    own_lag_mean: OwnLagMean,
    /// `None` takes the residuals of the least-squares VAR.
    scales: Option<Scales>,
}

impl Default for Litterman {
    fn default() -> Self {
        let own_lag_mean = OwnLagMean::Auto;
        let scales = Some(Scales::default());
        Self {
            own_variance: 0.04,
            cross_ratio: 0.5,
            intercept_variance: None,
            lag_decay: 2.0,
            scale_power: 2.0,
            own_lag_mean,
            scales,
        }
    }
}

impl Litterman {
    /// The prior with its default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ni and Sun's tight setting: b₁ = 0.04, b₂ = 0.5, b₃ = d = e = 1, own-lag mean 1, and σ from
    /// the least-squares VAR.
    pub fn tight() -> Self {
        Self {
            scales: None,
            ..Self::new()
                .intercept_variance(1.0)
                .lag_decay(1.0)
                .scale_power(1.0)
                .own_lag_mean(1.0)
        }
    }

    /// Their loose setting: the same with b₁ = 0.81.
    pub fn loose() -> Self {
        Self::tight().own_variance(0.81)
    }

    /// The prior variance b₁ of the first own lag.
    pub fn own_variance(self, own_variance: f64) -> Self {
        Self {
            own_variance,
            ..self
        }
    }

    /// The factor b₂ on the variances of other series' lags.
    pub fn cross_ratio(self, cross_ratio: f64) -> Self {
        Self {
            cross_ratio,
            ..self
        }
    }

    /// b₃. Exogenous regressors get the same per unit of their variance.
    pub fn intercept_variance(self, variance: f64) -> Self {
        Self {
            intercept_variance: Some(variance),
            ..self
        }
    }

    /// The power d of the lag by which the variances fall.
    pub fn lag_decay(self, lag_decay: f64) -> Self {
        Self { lag_decay, ..self }
    }

    /// The power e of the ratio of two series' scales.
    pub fn scale_power(self, scale_power: f64) -> Self {
        Self {
            scale_power,
            ..self
        }
    }

    /// The prior mean of each first own lag.
    pub fn own_lag_mean(self, mean: impl Into<OwnLagMean>) -> Self {
        Self {
            own_lag_mean: mean.into(),
            ..self
        }
    }

    /// Where σ² comes from.
    pub fn scales(self, scales: Scales) -> Self {
        Self {
            scales: Some(scales),
            ..self
        }
    }

    fn variances(&self, design: &Design) -> Result<Vec<f64>> {
        if let Some(scales) = &self.scales {
            return scales.variances(design, design.lags());
        }
        // Least squares would take first guesses for data.
        if design.data().unknowns().is_some() {
            return Scales::default().variances(design, design.lags());
        }
        let residuals = design.y()
            - design.x()
                * RowBounds {
                    proper: 0.0,
                    moments: 0.0,
                }
                .check(design)?
                .0;
        Ok(residuals
            .col_iter()
            .map(|column| column.squared_norm_l2() / design.rows() as f64)
            .collect())
    }
}

/// The most that a term's prior variance may be of the errors'. Beyond it, other terms are lost in
/// its rounding error.
const WIDEST: f64 = 1e22;

fn too_wide(regressor: Regressor) -> Error {
    match regressor {
        Regressor::Lag { .. } | Regressor::Current(_) => Error::setting(
            "own_variance",
            "with `cross_ratio`, `lag_decay`, `scale_power` and `scales` gives a prior variance \
             that is too large to compute with; choose milder values, or the prior `flat`",
        ),
        _ => Error::setting(
            "intercept_variance",
            "is too large to compute with; 1e12 times the errors' variance is flat enough",
        ),
    }
}

/// What was chosen for the user.
#[derive(Clone, Debug)]
pub struct LittermanState(Vec<String>);

impl Prior for Litterman {
    type State = LittermanState;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<LittermanState> {
        let own = Error::require_positive("own_variance", self.own_variance)?.ln();
        let cross = own + Error::require_positive("cross_ratio", self.cross_ratio)?.ln();
        let decay = Error::require_finite("lag_decay", self.lag_decay)?;
        let power = Error::require_finite("scale_power", self.scale_power)?;
        let variances = self.variances(design)?;
        let means = self.own_lag_mean.values(design)?;
        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            let intercept = Error::require_positive(
                "intercept_variance",
                self.intercept_variance.unwrap_or(WIDE * variances[i]),
            )?;
            let log_ratio = |j: usize| (variances[i] / variances[j]).ln();
            for column in 0..equation.count() {
                let (mean, log_variance) = match design.regressor(column) {
                    Regressor::Lag { series, lag } if series == i => (
                        if lag == 1 { means[i] } else { 0.0 },
                        own - decay * (lag as f64).ln(),
                    ),
                    Regressor::Lag { series, lag } => (
                        0.0,
                        cross + 0.5 * power * log_ratio(series) - decay * (lag as f64).ln(),
                    ),
                    Regressor::Current(series) => (0.0, log_ratio(series)),
                    Regressor::Intercept => (0.0, intercept.ln()),
                    _ => (0.0, (intercept / design.variance(column)).ln()),
                };
                let square = design.mean(column).powi(2) + design.variance(column);
                let residual = variances[i].min(design.variance(design.regressors() + i));
                if log_variance + (square / residual).ln() > WIDEST.ln() {
                    return Err(too_wide(design.regressor(column)));
                }
                equation.set_prior(column, mean, log_variance);
            }
        }
        Ok(LittermanState(self.own_lag_mean.notes(design, &means)))
    }

    fn draw_from_prior(
        &self,
        state: &mut LittermanState,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate_with_covariance(state, coefficients, precision, random)
    }

    fn notes(&self, state: &LittermanState) -> Vec<String> {
        state.0.clone()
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

impl GaussianPrior for Litterman {
    fn update(&self, _: &mut LittermanState, _: &mut Coefficients, _: &mut Random) -> Result<()> {
        Ok(())
    }
}

impl FixedPrior for Litterman {}

impl CoefficientPrior for Litterman {}

impl SimulatePrior for Litterman {
    fn simulate(
        &self,
        _: &mut LittermanState,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        coefficients.draw_from_prior(random);
        Ok(())
    }
}
