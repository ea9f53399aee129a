//! Log variances that follow random walks.

use crate::log_variance_path::{Path, PathPrior, Run};
use bvar_core::distributions::Hyperprior;
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::{Panel, equations_per_task};
use bvar_core::model::Earlier;
use bvar_core::model::{GammaPrior, ShockProcess, SimulateLikelihood};
use bvar_core::{
    Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Scales, Volatility,
};
use rayon::prelude::*;

pub(crate) const STEP_VARIANCE: &str = "step_variance";
pub(crate) const LAST_LOG_VARIANCE: &str = "last_log_variance";
/// The caption of the log variances in a report.
pub(crate) const OWN_SHOCK: &str = "The standard deviation of each series' own shock";
pub(crate) const LOG_VARIANCE: &str = "log_variance";

/// Shock i is N(0, exp hᵢₜ), with hᵢₜ = hᵢ,ₜ₋₁ + N(0, σ²ᵢ), σ²ᵢ ~ IG(5, 0.04) and hᵢ₀ ~ N(ln s²ᵢ,
/// 10) (Chan 2021).
///
/// Draws hold `step_variance`, `last_log_variance` and the path `log_variance`. The monitor
/// `variances_at_floor` counts variances below 10⁻⁶s², where the offset of 10⁻⁸s² under the
/// logarithm starts to hold them up.
#[derive(Clone, Debug)]
pub struct Stochastic {
    scales: Scales,
    initial_mean: Option<f64>,
    prior: PathPrior,
    collapse: bool,
}

impl Default for Stochastic {
    fn default() -> Self {
        Self {
            scales: Scales::default(),
            initial_mean: None,
            prior: PathPrior {
                initial_variance: 10.0,
                step_precision: GammaPrior::new(5.0, 0.04),
            },
            collapse: true,
        }
    }
}

impl Stochastic {
    /// The model with the default priors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales, ..self }
    }

    /// One prior mean for every hᵢ₀, in place of ln s²ᵢ. Results then depend on the units of the
    /// data.
    pub fn initial_mean(self, mean: f64) -> Self {
        Self {
            initial_mean: Some(mean),
            ..self
        }
    }

    /// Replaces the prior variance of every hᵢ₀.
    pub fn initial_variance(mut self, variance: f64) -> Self {
        self.prior.initial_variance = variance;
        self
    }

    /// Makes every σ²ᵢ inverse gamma, with this prior on its reciprocal.
    pub fn step_variance_prior(mut self, reciprocal: GammaPrior) -> Self {
        self.prior.step_precision = reciprocal;
        self
    }

    /// Whether σ²ᵢ is also drawn with the path integrated out, which mixes faster. On by default.
    pub fn collapse(self, collapse: bool) -> Self {
        Self { collapse, ..self }
    }

    /// Updates one path, whose squared shocks are there.
    pub(crate) fn update_path(
        &self,
        state: &mut StochasticState,
        series: usize,
        random: &mut Random,
    ) -> Result<()> {
        let outcome = state.paths[series].update(&state.runs, self.collapse, random);
        outcome.map_err(|error| error.in_series(&state.names[series]))
    }

    /// Updates every path, after `squares` has written its squared shocks from the series' own
    /// `extra` state.
    pub(crate) fn update_paths<E: Send>(
        &self,
        state: &mut StochasticState,
        extra: impl IndexedParallelIterator<Item = E>,
        random: &mut Random,
        squares: impl Fn(usize, &mut Path, E, &mut Random) -> Result<()> + Sync,
    ) -> Result<()> {
        let seed = random.seed();
        let StochasticState { paths, runs, names } = state;
        let tasks = paths
            .par_iter_mut()
            .zip(extra)
            .enumerate()
            .with_min_len(equations_per_task(names.len()));
        tasks.try_for_each(|(i, (path, extra))| {
            let random = &mut Random::stream(seed, i as u64);
            let outcome = squares(i, path, extra, random)
                .and_then(|()| path.update(runs, self.collapse, random));
            outcome.map_err(|error| error.in_series(&names[i]))
        })
    }
}

/// The paths and their parameters.
#[derive(Clone, Debug)]
pub struct StochasticState {
    pub(crate) paths: Vec<Path>,
    runs: Vec<Run>,
    names: Vec<String>,
}

impl StochasticState {
    fn write(&self, precision: &mut Precision) {
        (0..self.paths.len()).for_each(|series| self.write_series(series, precision));
    }

    fn write_series(&self, series: usize, precision: &mut Precision) {
        let path = &self.paths[series];
        precision.set_weights(series, path.weights.iter().copied(), path.last().exp());
    }
}

impl Likelihood for Stochastic {
    type State = StochasticState;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<StochasticState> {
        let mean = self
            .initial_mean
            .map(|mean| Error::require_within("initial_mean", mean, -100.0..=100.0))
            .transpose()?;
        Error::require_within("initial_variance", self.prior.initial_variance, 1e-6..=1e4)?;
        self.prior.step_precision.checked("step_variance_prior")?;
        let path = |scale: f64| {
            Path::new(
                scale,
                mean.unwrap_or(scale.ln()),
                self.prior,
                design.periods(),
                design.rows(),
            )
        };
        let paths = self
            .scales
            .variances(design, Scales::USUAL_ORDER)?
            .into_iter()
            .map(path)
            .collect();
        let state = StochasticState {
            paths,
            runs: Run::all(design.row_periods()),
            names: design.names().to_vec(),
        };
        state.write(precision);
        Ok(state)
    }

    fn update(
        &self,
        state: &mut StochasticState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.update_paths(
            state,
            (0..residuals.columns()).into_par_iter(),
            random,
            |i, path, _, _| {
                path.set_squares(residuals.column(i));
                Ok(())
            },
        )?;
        state.write(precision);
        Ok(())
    }

    fn update_series(
        &self,
        state: &mut StochasticState,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.paths[series].set_squares(residuals);
        self.update_path(state, series, random)?;
        state.write_series(series, precision);
        Ok(())
    }

    fn shift_log_variances(
        &self,
        state: &mut StochasticState,
        series: usize,
        shifts: &[f64],
        precision: &mut Precision,
    ) -> Option<f64> {
        let change = state.paths.get_mut(series)?.shift(shifts, &state.runs);
        state.write_series(series, precision);
        Some(change)
    }

    fn disperse(
        &self,
        state: &mut StochasticState,
        precision: &mut Precision,
        random: &mut Random,
    ) {
        state
            .paths
            .iter_mut()
            .for_each(|path| path.disperse(&state.runs, random));
        state.write(precision);
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, StochasticState { paths, .. }: &StochasticState, recorder: &mut Recorder<'_>) {
        recorder.by_series(STEP_VARIANCE, |i| paths[i].step_variance);
        let reciprocal = self.prior.step_precision;
        let prior = Hyperprior::inverse_gamma(reciprocal.shape(), reciprocal.rate());
        recorder.set_hyperprior(STEP_VARIANCE, prior);
        recorder.by_series(LAST_LOG_VARIANCE, |i| paths[i].last());
        recorder.path(LOG_VARIANCE, |i| paths[i].values());
        recorder.monitor_with_wording(
            "variances_at_floor",
            paths.iter().map(Path::held_by_offset).sum::<usize>() as f64,
            "on average {count} variances a draw rest on the floor of about 1e-8 s², as when a \
             series is constant; `robust` volatility allows for that",
        );
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        for (path, old) in state.paths.iter_mut().zip(&earlier.state().paths) {
            path.warm_start(earlier.part(old), &state.runs);
        }
        state.write(precision);
        true
    }
}

/// Each shock's standard deviation at a period over that at the last, from the recorded path.
pub(crate) fn scales_from_path(draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
    let then = draw.values_at(LOG_VARIANCE, period)?;
    let last = draw.values_at(LOG_VARIANCE, draw.design().periods() - 1)?;
    for ((scale, then), last) in scales.iter_mut().zip(then).zip(last) {
        *scale = (0.5 * (then - last)).exp();
    }
    Ok(())
}

impl Volatility for Stochastic {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
            .random_walk(STEP_VARIANCE)
            .with_path(LOG_VARIANCE, OWN_SHOCK)
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        scales_from_path(draw, period, scales)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(draw
            .values(STEP_VARIANCE)?
            .into_iter()
            .map(ShockProcess::random_walk)
            .collect())
    }

    fn has_separate_equations(&self) -> bool {
        true
    }
}

impl SimulateLikelihood for Stochastic {
    fn simulate(
        &self,
        state: &mut StochasticState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state
            .paths
            .iter_mut()
            .for_each(|path| path.draw_from_prior(&state.runs, random));
        state.write(precision);
        Ok(())
    }
}
