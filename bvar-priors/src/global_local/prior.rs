//! The structure of a global-local prior: means, fixed factors and groups.

use super::LocalLaw;
use super::group::{GlobalPrior, Group, Part};
use super::lag_scales::LagScales;
use super::state::{FIRST_SCORE, GlobalLocalState, SHAPE};
use crate::OwnLagMean;
use crate::hyperpriors::Hyperpriors;
use bvar_core::model::{Choice, Earlier, Evidence, GammaPrior, LocalVariances, SimulatePrior};
use bvar_core::{
    Coefficients, Design, Error, GaussianPrior, Precision, Prior, Random, Recorder, Regressor,
    Result, Scales,
};
use std::fmt;
use std::sync::Arc;

// The prior means of the κ's, which are exponential.
const OWN: f64 = 0.04;
const CROSS: f64 = 0.04 * 0.04;
const CONTEMPORANEOUS: f64 = 1.0;
const INTERCEPT: f64 = 100.0;
const SHAPE_PRIOR: GammaPrior = GammaPrior::new(1.0, 1.0);

/// Each coefficient of equation i is N(mean, κψC), with ψ from a [`LocalLaw`] for the lags and 1
/// otherwise (Chan 2021).
///
/// | coefficient | C | κ |
/// |---|---|---|
/// | own lag ℓ | 1/ℓ² | `kappa_own`, exponential with mean 0.04 |
/// | lag ℓ of series j | s²ᵢ/(ℓ²s²ⱼ) | `kappa_cross`, exponential with mean 0.04² |
/// | current value of series j | s²ᵢ/s²ⱼ | 1, or `kappa_contemporaneous` with that mean |
/// | intercept | s²ᵢ | 100, or `kappa_intercept` with that mean |
/// | exogenous x | s²ᵢ/var x | 100 |
///
/// In the structural form, results depend on the order of the series.
///
/// ```
/// use bvar_core::model::Choice;
/// use bvar_priors::global_local::{GlobalLocal, NormalGamma};
///
/// let prior = GlobalLocal::minnesota(NormalGamma::new())
///     .own_lag_mean(0.0)
///     .intercept_tightness(Choice::Estimate);
/// ```
#[derive(Clone, Debug)]
pub struct GlobalLocal<W> {
    distribution: W,
    is_minnesota: bool,
    own_lag_mean: OwnLagMean,
    scales: Scales,
    intercept_tightness: Choice,
    contemporaneous_tightness: Choice,
    shrink_by_lag: bool,
    local_floor: Option<f64>,
    hyperpriors: Hyperpriors,
    omissions: Vec<Omission>,
}

/// Says for an equation and a regressor whether their coefficient is left out.
#[derive(Clone)]
struct Omission(Arc<dyn Fn(usize, Regressor) -> bool + Send + Sync + std::panic::RefUnwindSafe>);

impl fmt::Debug for Omission {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Omission")
    }
}

impl<W: LocalLaw> GlobalLocal<W> {
    /// The prior with the Minnesota structure of the table.
    pub fn minnesota(distribution: W) -> Self {
        Self {
            distribution,
            is_minnesota: true,
            own_lag_mean: OwnLagMean::Auto,
            scales: Scales::default(),
            intercept_tightness: Choice::Fixed(INTERCEPT),
            contemporaneous_tightness: Choice::Fixed(CONTEMPORANEOUS),
            shrink_by_lag: false,
            local_floor: None,
            hyperpriors: Hyperpriors::default(),
            omissions: Vec::new(),
        }
    }

    /// The prior in which all lags have mean 0, C = 1 and one `kappa` with prior mean 0.04. It
    /// depends on units.
    pub fn exchangeable(distribution: W) -> Self {
        Self {
            is_minnesota: false,
            ..Self::minnesota(distribution).own_lag_mean(0.0)
        }
    }

    /// The prior mean of each first own lag.
    pub fn own_lag_mean(self, mean: impl Into<OwnLagMean>) -> Self {
        Self {
            own_lag_mean: mean.into(),
            ..self
        }
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales, ..self }
    }

    /// κ of the intercepts: a number, or [`Choice::Estimate`].
    pub fn intercept_tightness(self, tightness: impl Into<Choice>) -> Self {
        Self {
            intercept_tightness: tightness.into(),
            ..self
        }
    }

    /// κ of the current values in the structural form: a number, or [`Choice::Estimate`].
    pub fn contemporaneous_tightness(self, tightness: impl Into<Choice>) -> Self {
        Self {
            contemporaneous_tightness: tightness.into(),
            ..self
        }
    }

    /// Whether each lag has a further estimated factor `kappa_lag`, exponential with mean 1.
    pub fn shrink_by_lag(self, shrink_by_lag: bool) -> Self {
        Self {
            shrink_by_lag,
            ..self
        }
    }

    /// Replaces the prior of an estimated κ, or of the normal-gamma `shape`, by its name in the draws.
    pub fn hyperprior(self, name: &str, prior: GammaPrior) -> Self {
        Self {
            hyperpriors: self.hyperpriors.with(name, prior),
            ..self
        }
    }

    /// Raises each ψ to this floor, as some published code does. That changes the posterior and
    /// leaves only the plain moves; the monitor `locals_at_floor` counts how often it binds.
    pub fn local_floor(self, floor: f64) -> Self {
        Self {
            local_floor: Some(floor),
            ..self
        }
    }

    /// Leaves out each coefficient for which `is_left_out(equation, regressor)`. It is then exactly
    /// 0, and says nothing about the hyperparameters. In the structural form, the reduced form has
    /// the same zeros only if the equations before it have them too.
    ///
    /// ```
    /// use bvar_core::Regressor;
    /// use bvar_priors::global_local::{GlobalLocal, NormalGamma};
    ///
    /// // No later series moves the first two.
    /// let prior = GlobalLocal::minnesota(NormalGamma::new())
    ///     .leave_out(|equation, x| equation < 2 && matches!(x, Regressor::Lag { series: 2.., .. }));
    /// ```
    pub fn leave_out(
        mut self,
        is_left_out: impl Fn(usize, Regressor) -> bool
        + Send
        + Sync
        + std::panic::RefUnwindSafe
        + 'static,
    ) -> Self {
        self.omissions.push(Omission(Arc::new(is_left_out)));
        self
    }

    /// The prior of a κ, which is usually exponential with the mean `usual`.
    fn global_prior(&self, name: &str, part: Part, usual: f64) -> Result<GlobalPrior> {
        let shape = self
            .distribution
            .global_shape()
            .filter(|_| part == Part::Lags);
        Ok(match (self.hyperpriors.get(name)?, shape) {
            (Some(given), _) => GlobalPrior::Gamma(given),
            (None, Some(shape)) => GlobalPrior::InverseGamma(GammaPrior::new(shape, usual)),
            (None, None) => GlobalPrior::Gamma(GammaPrior::new(1.0, 1.0 / usual)),
        })
    }

    fn groups(&self, design: &Design, coefficients: &Coefficients) -> Result<Vec<Group>> {
        let mut groups = Vec::new();
        let mut add = |name, part, mean, is_member: &dyn Fn(usize, Regressor) -> bool| {
            let prior = self.global_prior(name, part, mean)?;
            groups.extend(Group::new(
                name,
                part,
                (prior, mean),
                design,
                coefficients,
                is_member,
            ));
            Ok::<_, Error>(())
        };
        if self.is_minnesota {
            add(
                "kappa_own",
                Part::Lags,
                OWN,
                &|i, x| matches!(x, Regressor::Lag { series, .. } if series == i),
            )?;
            add(
                "kappa_cross",
                Part::Lags,
                CROSS,
                &|i, x| matches!(x, Regressor::Lag { series, .. } if series != i),
            )?;
        } else {
            add("kappa", Part::Lags, OWN, &|_, x| {
                matches!(x, Regressor::Lag { .. })
            })?;
        }
        for wanted in (1..=design.lags()).filter(|_| self.shrink_by_lag) {
            add(
                "kappa_lag",
                Part::OneLag,
                1.0,
                &|_, x| matches!(x, Regressor::Lag { lag, .. } if lag == wanted),
            )?;
        }
        if self.contemporaneous_tightness == Choice::Estimate {
            add(
                "kappa_contemporaneous",
                Part::Other,
                CONTEMPORANEOUS,
                &|_, x| matches!(x, Regressor::Current(_)),
            )?;
        }
        if self.intercept_tightness == Choice::Estimate {
            add("kappa_intercept", Part::Other, INTERCEPT, &|_, x| {
                x == Regressor::Intercept
            })?;
        }
        Ok(groups)
    }
}

fn first_value(name: &str, choice: Choice, prior_mean: f64) -> Result<f64> {
    match choice {
        Choice::Fixed(value) => Error::require_within(name, value, 1e-300..=1e30),
        Choice::Estimate => Ok(prior_mean),
        _ => Err(Error::setting(
            name,
            "must be a number or \"estimate\"; only conjugate priors can optimise",
        )),
    }
}

impl<W: LocalLaw> Prior for GlobalLocal<W> {
    type State = GlobalLocalState<W>;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<Self::State> {
        self.distribution.check()?;
        let floor = self
            .local_floor
            .map(|floor| Error::require_within("local_floor", floor, 1e-300..=1e12))
            .transpose()?;
        let intercept = first_value("intercept_tightness", self.intercept_tightness, INTERCEPT)?;
        let contemporaneous = first_value(
            "contemporaneous_tightness",
            self.contemporaneous_tightness,
            CONTEMPORANEOUS,
        )?;
        let scales = self.scales.variances(design, Scales::USUAL_ORDER)?;
        let means = self.own_lag_mean.values(design)?;

        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            for column in 0..equation.count() {
                let regressor = design.regressor(column);
                let variance = match regressor {
                    Regressor::Lag { .. } if !self.is_minnesota => W::VARIANCE_FACTOR * OWN,
                    Regressor::Lag { series, lag } => {
                        let kappa = if series == i { OWN } else { CROSS };
                        W::VARIANCE_FACTOR * kappa * scales[i] / scales[series] / (lag * lag) as f64
                    }
                    Regressor::Current(series) => contemporaneous * scales[i] / scales[series],
                    Regressor::Intercept => intercept * scales[i],
                    _ => INTERCEPT * scales[i] / design.variance(column),
                };
                let mean = if regressor == (Regressor::Lag { series: i, lag: 1 }) {
                    means[i]
                } else {
                    0.0
                };
                equation.set_prior(column, mean, variance.ln());
                if self
                    .omissions
                    .iter()
                    .any(|Omission(is_left_out)| is_left_out(i, regressor))
                {
                    equation.leave_out(column);
                }
            }
            equation.set_standardised(|_, scores| scores.fill(FIRST_SCORE));
        }

        let groups = self.groups(design, coefficients)?;
        let lag_scales = LagScales::new(coefficients, design.lag_columns());
        if lag_scales.count() == 0 {
            return Err(Error::setting(
                "prior",
                "leaves out every lag; keep at least one",
            ));
        }
        let state = GlobalLocalState::new(
            self.distribution.clone(),
            self.hyperpriors.get(SHAPE)?.unwrap_or(SHAPE_PRIOR),
            groups,
            lag_scales,
            floor,
            self.own_lag_mean.notes(design, &means),
        );
        self.hyperpriors.require_among(state.names())?;
        Ok(state)
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        state.warm_start(coefficients, earlier)
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate_with_covariance(state, coefficients, precision, random)
    }

    fn record(&self, state: &Self::State, recorder: &mut Recorder<'_>) {
        state.record(recorder);
    }

    fn notes(&self, state: &Self::State) -> Vec<String> {
        state.notes.clone()
    }
}

impl<W: LocalLaw> GaussianPrior for GlobalLocal<W> {
    fn update(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        state.update(coefficients, random)
    }

    fn propose_log_variances(
        &self,
        state: &Self::State,
        equation: usize,
        out: &mut [f64],
        random: &mut Random,
    ) {
        state.propose(equation, out, random);
    }

    fn local_variances<'a>(&self, state: &'a Self::State) -> Option<&'a dyn LocalVariances> {
        state.has_free_locals().then_some(state)
    }

    fn interweave(
        &self,
        state: &mut Self::State,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        state.interweave(evidence, random)
    }

    fn disperse(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) {
        state.disperse(coefficients, random);
    }
}

impl<W: LocalLaw> SimulatePrior for GlobalLocal<W> {
    fn simulate(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        state.simulate(coefficients, random);
        Ok(())
    }
}
