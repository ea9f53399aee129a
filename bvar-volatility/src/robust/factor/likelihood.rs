//! The factor model as a likelihood.

use super::moves::{FactorState, LOADING_SD};
use super::predictors::Predictors;
use super::start::FactorAnalysis;
use crate::robust::floor;
use crate::robust::recursive::{MEAN_LOG_EXCESS, Robust, processes};
use crate::robust::unsummarised::{self, CAPTION, SHOCK_LOG_VARIANCE, shock_axis};
use crate::stochastic::{LAST_LOG_VARIANCE, LOG_VARIANCE};
use crate::tail::variance_factor;
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::Panel;
use bvar_core::model::{Earlier, Form, GammaPrior, ShockProcess, SimulateLikelihood};
use bvar_core::{Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Volatility};
use faer::{Mat, MatRef};

/// The log variance of each shock by date, given the weight that makes it normal.
const GIVEN_TAILS: &str = "shock_log_variance_given_tails";
const TIGHTNESS: &str = "kappa_factor";
const TIGHTNESS_PRIOR: GammaPrior = GammaPrior::new(1.0, 100.0);
/// The most factors that are chosen for the user.
const MOST_USUAL: usize = 8;
/// The most sweeps for which the first loadings stay, while the coefficients find their place.
const MOST_HELD: usize = 150;

/// Errors Λfₜ + uₜ, with factors fₜ = Γ'xₜ + vₜ that depend on the lags. The shocks u and v are all
/// independent and [`Robust`], those of the factors with a mean log excess of 0. So the reduced form
/// has the coefficients B + ΓΛ', and **no result depends on the order of the series**.
///
/// Through Γ, a series that predicts the business cycle enters all equations at the price of one
/// coefficient.
///
/// | | prior |
/// |---|---|
/// | loading of series i | N(0, s²ᵢ/4) |
/// | coefficient on lag ℓ of series j | N(0, κψ/(ℓ²s²ⱼ)), with one ψ ~ G(½, ½) for all factors |
/// | κ, as `kappa_factor` | exponential with mean 0.01 |
///
/// Where more groups of series move together than there are factors, the posterior has a mode for
/// each choice among them. All chains start in the one that a plain factor analysis prefers, so their
/// agreement does not show that there is no other.
///
/// Factors may change sign or place between chains, so the shocks' parameters are kept but not
/// summarised. `log_variance` and `last_log_variance` are those of each series' whole error.
///
/// ```
/// use bvar_volatility::{Factor, Robust};
///
/// let errors = Factor::new(Robust::new()).factors(5);
/// ```
#[derive(Clone, Debug, Default)]
#[doc(alias("factor stochastic volatility", "FSV"))]
pub struct Factor {
    shocks: Robust,
    factors: Option<usize>,
    tightness_prior: Option<GammaPrior>,
}

impl Factor {
    /// With the scales, the floor, the tails and the persistence of `shocks`.
    pub fn new(shocks: Robust) -> Self {
        Self {
            shocks,
            factors: None,
            tightness_prior: None,
        }
    }

    /// The number of factors, which must be below that of the series. By default it is the whole
    /// number nearest to √n, but less than n/2 where that leaves one, and at most 8.
    pub fn factors(self, factors: usize) -> Self {
        Self {
            factors: Some(factors),
            ..self
        }
    }

    /// Replaces the prior of κ.
    pub fn kappa_factor_prior(mut self, prior: GammaPrior) -> Self {
        self.tightness_prior = Some(prior);
        self
    }

    fn factors_for(&self, n: usize) -> Result<usize> {
        if n < 2 {
            return Err(Error::setting(
                "volatility",
                "has factors, which one series cannot show; use `robust` volatility",
            ));
        }
        let usual = ((n as f64).sqrt().round() as usize).min((n - 1) / 2);
        match self.factors {
            None => Ok(usual.clamp(1, MOST_USUAL)),
            Some(factors) if (1..n).contains(&factors) => Ok(factors),
            Some(factors) => Err(Error::setting(
                "factors",
                format!("is {factors}; with {n} series, choose from 1 to {}", n - 1),
            )),
        }
    }
}

impl Likelihood for Factor {
    type State = FactorState;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<FactorState> {
        let factors = self.factors_for(design.series())?;
        let prior = self.tightness_prior.unwrap_or(TIGHTNESS_PRIOR);
        prior.checked("kappa_factor_prior")?;
        let (mut inner, scales) = self.shocks.first_state(design)?;
        let floor = self.shocks.floor_or(|| floor::LOWEST);
        for k in 1..=factors {
            inner
                .shocks
                .push(self.shocks.shock_without_units(floor, design));
            inner.names.push(format!("factor {k}"));
        }
        let sds: Vec<f64> = scales.iter().map(|scale| scale.sqrt()).collect();
        let first = FactorAnalysis::best(design, &sds, factors)?;
        for (shock, share) in inner.shocks.iter_mut().zip(first.own_variances.iter()) {
            shock.shift(&vec![share.ln(); design.periods()]);
        }
        let mut state = FactorState {
            inner,
            loadings: Mat::from_fn(sds.len(), factors, |i, k| sds[i] * first.loadings[(i, k)]),
            held_sweeps: None,
            predictors: Predictors::new(design, &sds, factors, prior),
            sds,
            common: Mat::zeros(design.regressors(), design.series()),
            work: Default::default(),
        };
        state.write(precision);
        Ok(state)
    }

    /// Without the design, the factors do not come to depend on the lags.
    fn update(
        &self,
        state: &mut FactorState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.update(residuals, false, random)?;
        state.write(precision);
        Ok(())
    }

    fn update_on(
        &self,
        design: &Design,
        state: &mut FactorState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.predictors.follow(design);
        state.update(residuals, true, random)?;
        state.write(precision);
        Ok(())
    }

    fn common_coefficients<'a>(&self, state: &'a FactorState) -> Option<MatRef<'a, f64>> {
        Some(state.common.as_ref())
    }

    fn expect_warm_up(&self, state: &mut FactorState, sweeps: usize) {
        state.held_sweeps.get_or_insert(MOST_HELD.min(sweeps / 2));
    }

    /// The factors are rotated at random.
    fn disperse(&self, state: &mut FactorState, precision: &mut Precision, random: &mut Random) {
        (state.inner.shocks.iter_mut()).for_each(|shock| shock.disperse(random));
        let (n, r) = state.loadings.shape();
        for (k, l) in (0..r).flat_map(|k| (0..k).map(move |l| (k, l))) {
            let (sine, cosine) = (std::f64::consts::TAU * random.uniform()).sin_cos();
            for i in 0..n {
                let (one, other) = (state.loadings[(i, k)], state.loadings[(i, l)]);
                state.loadings[(i, k)] = cosine * one + sine * other;
                state.loadings[(i, l)] = cosine * other - sine * one;
            }
        }
        state.write(precision);
    }

    fn warm_start(
        &self,
        state: &mut FactorState,
        precision: &mut Precision,
        earlier: Earlier<'_, FactorState>,
    ) -> bool {
        let old = earlier.state();
        if old.loadings.shape() != state.loadings.shape() {
            return false;
        }
        state.loadings.copy_from(&old.loadings);
        state.held_sweeps = Some(0);
        state
            .predictors
            .coefficients
            .copy_from(&old.predictors.coefficients);
        state
            .predictors
            .variances
            .clone_from(&old.predictors.variances);
        state.predictors.tightness = old.predictors.tightness;
        for (shock, old) in state.inner.shocks.iter_mut().zip(&old.inner.shocks) {
            shock.warm_start(earlier.part(old));
        }
        state.write(precision);
        true
    }

    fn notes(&self, state: &FactorState) -> Vec<String> {
        let (n, r) = state.loadings.shape();
        let plural = if r == 1 { "" } else { "s" };
        let chosen = (self.factors.is_none())
            .then(|| format!("{r} factor{plural} for {n} series; `factors` changes that"));
        chosen
            .into_iter()
            .chain(self.shocks.notes(&state.inner))
            .collect()
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, state: &FactorState, recorder: &mut Recorder<'_>) {
        let (n, shocks) = (state.sds.len(), &state.inner.shocks);
        let loading = |series, shock| state.loading(series, shock);
        let log_variances = |periods| unsummarised::log_variances(shocks, n, loading, periods);
        recorder.scalar(TIGHTNESS, state.predictors.tightness);
        recorder.set_hyperprior(TIGHTNESS, state.predictors.prior.into());
        let at_last = log_variances(1);
        recorder.by_series(LAST_LOG_VARIANCE, |series| at_last[(0, series)]);

        unsummarised::record(shocks, n, loading, recorder);
        let levels = shocks.iter().map(|shock| shock.process.level);
        recorder.auxiliary(MEAN_LOG_EXCESS, |_| shock_axis(shocks.len()), levels);
        let given_tails = shocks.iter().flat_map(|shock| {
            let factor = variance_factor(shock.tail.degrees_of_freedom());
            let mut path = shock.log_variances.clone();
            for (&period, weight) in state.inner.row_periods.iter().zip(&shock.tail.weights) {
                path[period] -= (factor * weight).ln();
            }
            path
        });
        recorder.by_date(GIVEN_TAILS, |_| shock_axis(shocks.len()), given_tails);
        let of_series = std::cell::LazyCell::new(|| log_variances(shocks[0].log_variances.len()));
        recorder.path(LOG_VARIANCE, |series| of_series.col_as_slice(series));
    }
}

impl Volatility for Factor {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
            .robust()
            .with_path(LOG_VARIANCE, CAPTION)
    }

    fn shock_impact(&self, draw: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        unsummarised::impact(draw).map(Some)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        processes(draw, &draw.values(MEAN_LOG_EXCESS)?)
    }

    fn covariance_at(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        unsummarised::covariance_at(draw, SHOCK_LOG_VARIANCE, period).map(Some)
    }

    fn covariance_given_tails(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        unsummarised::covariance_at(draw, GIVEN_TAILS, period).map(Some)
    }
}

impl SimulateLikelihood for Factor {
    fn simulate(
        &self,
        state: &mut FactorState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let (n, r) = state.loadings.shape();
        state.loadings = Mat::from_fn(n, r, |i, _| LOADING_SD * state.sds[i] * random.normal());
        state.predictors.draw_from_prior(random);
        (state.inner.shocks.iter_mut()).for_each(|shock| shock.draw_from_prior(random));
        state.write(precision);
        Ok(())
    }
}
