//! Independent robust shocks, one for each recursive equation.

use super::floor;
use super::shock::Shock;
use crate::process::{PERSISTENCE, Process, ProcessPrior};
use crate::stochastic::{
    LAST_LOG_VARIANCE, LOG_VARIANCE, OWN_SHOCK, STEP_VARIANCE, scales_from_path,
};
use crate::tail::{DEGREES_OF_FREEDOM, Tail, TailPrior};
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::{Panel, equations_per_task};
use bvar_core::model::Earlier;
use bvar_core::model::{GammaPrior, ShockProcess, SimulateLikelihood};
use bvar_core::{
    Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Scales, Volatility,
};
use rayon::prelude::*;
use std::ops::{Range, RangeInclusive};

pub(super) const MEAN_LOG_EXCESS: &str = "mean_log_excess";
pub(super) const LAST_LOG_EXCESS: &str = "last_log_excess";
pub(super) const VARIANCE_FLOOR: &str = "variance_floor";

/// A series that is constant drives ν to its bound, and near 2 the variance would be any multiple
/// of the scale.
const TAIL_PRIOR: TailPrior = TailPrior {
    fewest: 3.0,
    excess: GammaPrior::new(2.0, 0.25),
};
/// An automatic floor that is so many times the lowest gets a note.
const NOTABLE_FLOOR: f64 = 50.0;

/// Shock i is Student's t with νᵢ degrees of freedom and squared scale exp(hᵢₜ) + cᵢ, where
/// hᵢₜ = μᵢ + φᵢ(hᵢ,ₜ₋₁ − μᵢ) + N(0, σ²ᵢ) is stationary.
///
/// The tails absorb an outlier, the floor cᵢ keeps the posterior proper where a series is
/// constant, and mean reversion keeps the bands from growing without bound.
///
/// | in the draws | | prior |
/// |---|---|---|
/// | `degrees_of_freedom` | ν | ν − 3 ~ G(2, 0.25) |
/// | `step_variance` | σ² | exponential; see [`Self::step_variance_mean`] |
/// | `persistence` | φ | Beta(10, 1.5) |
/// | `mean_log_excess` | μ | N(ln s², 4) |
/// | `variance_floor` | c | fixed; see [`Self::floor`] |
/// | `last_log_excess` | h at the last date | |
/// | `log_variance`, `last_log_variance` | ln((exp h + c) ν/(ν − 2)), so that `Sigma` is a covariance | |
///
/// ```
/// use bvar_core::Scales;
/// use bvar_priors::global_local::{GlobalLocal, NormalGamma};
/// use bvar_volatility::Robust;
///
/// let likelihood = Robust::new();
/// // Outliers should not set the prior's scales either.
/// let prior = GlobalLocal::minnesota(NormalGamma::new()).scales(Scales::Robust);
/// ```
#[derive(Clone, Debug)]
pub struct Robust {
    scales: Scales,
    floor: Option<f64>,
    degrees_of_freedom: Option<f64>,
    tail: TailPrior,
    process: ProcessPrior,
    initial_mean: Option<f64>,
}

impl Default for Robust {
    fn default() -> Self {
        Self {
            scales: Scales::Robust,
            floor: None,
            degrees_of_freedom: None,
            tail: TAIL_PRIOR,
            process: ProcessPrior::default(),
            initial_mean: None,
        }
    }
}

impl Robust {
    /// The model with the default priors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the scales s² come from; by default [`Scales::Robust`].
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales, ..self }
    }

    /// One floor c/s² for all series, from 10⁻¹⁰ to 1. By default each has 0.0001, plus a tenth of
    /// the share of its periods that end two changes in a row below 0.02s.
    pub fn floor(self, floor: f64) -> Self {
        Self {
            floor: Some(floor),
            ..self
        }
    }

    /// Fixes every ν, at a value from 2.1 to 10⁶.
    pub fn degrees_of_freedom(self, degrees_of_freedom: f64) -> Self {
        Self {
            degrees_of_freedom: Some(degrees_of_freedom),
            ..self
        }
    }

    /// Replaces the prior of ν − 3.
    pub fn degrees_of_freedom_prior(mut self, prior: GammaPrior) -> Self {
        self.tail.excess = prior;
        self
    }

    /// Fixes every φ, at a value from 0 to 0.9999.
    pub fn persistence(mut self, persistence: f64) -> Self {
        self.process.persistence = Some(persistence);
        self
    }

    /// Makes φ beta with mean a/(a + b). A b below 1 is refused, since φ would pile up at 1.
    pub fn persistence_prior(mut self, a: f64, b: f64) -> Self {
        self.process.persistence_shapes = [a, b];
        self
    }

    /// Replaces the prior variance of μ.
    pub fn level_variance(mut self, variance: f64) -> Self {
        self.process.level_variance = variance;
        self
    }

    /// The prior mean of σ² for a quarter or a longer period, from 10⁻⁶ to 1. A month has a third of
    /// it. Without this, the mean is 0.015 for any period.
    pub fn step_variance_mean(mut self, mean: f64) -> Self {
        self.process.step_variance_mean = Some(mean);
        self
    }

    /// One prior mean for every μ, and so for every first h, in place of ln s². Results then depend
    /// on the units of the data.
    pub fn initial_mean(self, mean: f64) -> Self {
        Self {
            initial_mean: Some(mean),
            ..self
        }
    }

    /// Shocks with no units and a mean log excess of 0, and the scales s². Any of them may belong
    /// to the series that is constant longest, so all have its floor.
    pub(super) fn start_without_units(&self, design: &Design) -> Result<(RobustState, Vec<f64>)> {
        if self.initial_mean.is_some() {
            return Err(Error::setting(
                "initial_mean",
                "does not apply to order-invariant shocks, which have no units; remove it",
            ));
        }
        let (mut state, scales) = self.first_state(design)?;
        let floor = state.relative_floors.iter().copied().fold(0.0, f64::max);
        for shock in &mut state.shocks {
            *shock = self.shock_without_units(floor, design);
        }
        Ok((state, scales))
    }

    pub(super) fn first_state(&self, design: &Design) -> Result<(RobustState, Vec<f64>)> {
        self.check()?;
        let mut state = RobustState {
            shocks: Vec::new(),
            row_periods: design.row_periods().to_vec(),
            names: design.names().to_vec(),
            relative_floors: Vec::new(),
        };
        let scales = self.scales.variances(design, Scales::USUAL_ORDER)?;
        for (i, &scale) in scales.iter().enumerate() {
            let values = design.prior_sample().data().uncensored(i);
            let floor = self.floor_or(|| floor::automatic(&values, scale));
            state.shocks.push(self.shock(scale, floor, design));
            state.relative_floors.push(floor);
        }
        Ok((state, scales))
    }

    pub(super) fn floor_or(&self, automatic: impl FnOnce() -> f64) -> f64 {
        self.floor.unwrap_or_else(automatic)
    }

    /// One shock's first state. `floor` is relative to `scale`.
    pub(super) fn shock(&self, scale: f64, floor: f64, design: &Design) -> Shock {
        let prior_level = self.initial_mean.unwrap_or(scale.ln());
        let prior = self.process.for_periods_of(design);
        let process = Process::new(scale.ln(), prior_level, prior, design.periods());
        Shock::new(process, self.tail(design), floor * scale)
    }

    /// The first state of a shock whose mean log excess is 0.
    pub(super) fn shock_without_units(&self, floor: f64, design: &Design) -> Shock {
        let process = Process::centred(self.process.for_periods_of(design), design.periods());
        Shock::new(process, self.tail(design), floor)
    }

    fn tail(&self, design: &Design) -> Tail {
        let estimated = Tail::estimated(self.tail, design.rows());
        (self.degrees_of_freedom.into_iter()).fold(estimated, Tail::fixed_at)
    }

    pub(super) fn check(&self) -> Result<()> {
        require_within("floor", self.floor, 1e-10..=1.0)?;
        require_within(DEGREES_OF_FREEDOM, self.degrees_of_freedom, 2.1..=1e6)?;
        self.tail.check()?;
        self.process.check()?;
        require_within("initial_mean", self.initial_mean, -100.0..=100.0)
    }
}

fn require_within(name: &str, value: Option<f64>, range: RangeInclusive<f64>) -> Result<()> {
    value.map_or(Ok(()), |value| {
        Error::require_within(name, value, range).map(drop)
    })
}

/// The variances of each series' shock.
#[derive(Clone, Debug)]
pub struct RobustState {
    pub(super) shocks: Vec<Shock>,
    pub(super) row_periods: Vec<usize>,
    pub(super) names: Vec<String>,
    /// Each floor over s².
    relative_floors: Vec<f64>,
}

impl RobustState {
    /// Draws the volatility of some shocks, given the values of all.
    pub(super) fn update_shocks(
        &mut self,
        some: Range<usize>,
        values: &Panel,
        random: &mut Random,
    ) -> Result<()> {
        let seed = random.seed();
        let per_task = equations_per_task(some.len());
        let tasks = some.clone().into_par_iter().zip(&mut self.shocks[some]);
        tasks.with_min_len(per_task).try_for_each(|(i, shock)| {
            let random = &mut Random::stream(seed, i as u64);
            let outcome = shock.update(values.column(i), &self.row_periods, random);
            outcome.map_err(|error| error.in_series(&self.names[i]))
        })
    }

    pub(super) fn write(&self, precision: &mut Precision) {
        (0..self.shocks.len()).for_each(|series| self.write_series(series, precision));
    }

    fn write_series(&self, series: usize, precision: &mut Precision) {
        let shock = &self.shocks[series];
        precision.set_weights(
            series,
            shock.weights(&self.row_periods),
            last(&shock.log_variances).exp(),
        );
    }
}

pub(super) fn last(path: &[f64]) -> f64 {
    path[path.len() - 1]
}

impl Likelihood for Robust {
    type State = RobustState;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<RobustState> {
        let (state, _) = self.first_state(design)?;
        state.write(precision);
        Ok(state)
    }

    fn update(
        &self,
        state: &mut RobustState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.update_shocks(0..state.shocks.len(), residuals, random)?;
        state.write(precision);
        Ok(())
    }

    fn update_series(
        &self,
        state: &mut RobustState,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let outcome = state.shocks[series].update(residuals, &state.row_periods, random);
        outcome.map_err(|error| error.in_series(&state.names[series]))?;
        state.write_series(series, precision);
        Ok(())
    }

    fn shift_log_variances(
        &self,
        state: &mut RobustState,
        series: usize,
        shifts: &[f64],
        precision: &mut Precision,
    ) -> Option<f64> {
        let change = state.shocks.get_mut(series)?.shift(shifts);
        state.write_series(series, precision);
        Some(change)
    }

    fn disperse(&self, state: &mut RobustState, precision: &mut Precision, random: &mut Random) {
        state
            .shocks
            .iter_mut()
            .for_each(|shock| shock.disperse(random));
        state.write(precision);
    }

    fn notes(&self, state: &RobustState) -> Vec<String> {
        let raised: Vec<String> = (state.names.iter().zip(&state.relative_floors))
            .filter(|(_, floor)| self.floor.is_none() && **floor > NOTABLE_FLOOR * floor::LOWEST)
            .map(|(name, floor)| format!("{name} ({floor:.3} s²)"))
            .collect();
        let note = || {
            format!(
                "a higher variance floor (constant at times, as at a lower bound) for {}",
                raised.join(", ")
            )
        };
        (!raised.is_empty()).then(note).into_iter().collect()
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, RobustState { shocks, .. }: &RobustState, recorder: &mut Recorder<'_>) {
        recorder.by_series(STEP_VARIANCE, |i| {
            shocks[i].process.dynamics().step_variance
        });
        recorder.by_series(LAST_LOG_VARIANCE, |i| last(&shocks[i].log_variances));
        recorder.by_series(DEGREES_OF_FREEDOM, |i| shocks[i].tail.degrees_of_freedom());
        recorder.by_series(PERSISTENCE, |i| shocks[i].process.dynamics().persistence);
        recorder.by_series(MEAN_LOG_EXCESS, |i| shocks[i].process.level);
        recorder.by_series(LAST_LOG_EXCESS, |i| last(&shocks[i].process.path));
        recorder.by_series(VARIANCE_FLOOR, |i| shocks[i].floor);
        recorder.path(LOG_VARIANCE, |i| &shocks[i].log_variances);
        shocks[0].tail.declare_prior(recorder);
        shocks[0].process.declare_priors(STEP_VARIANCE, recorder);
        recorder.set_sampled(VARIANCE_FLOOR, false);
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        for (shock, old) in state.shocks.iter_mut().zip(&earlier.state().shocks) {
            shock.warm_start(earlier.part(old));
        }
        state.write(precision);
        true
    }
}

/// The future of each shock, given its mean log excess.
pub(super) fn processes(draw: &Draw<'_>, levels: &[f64]) -> Result<Vec<ShockProcess>> {
    let step_variances = draw.values(STEP_VARIANCE)?;
    let persistences = draw.values(PERSISTENCE)?;
    let last_values = draw.values(LAST_LOG_EXCESS)?;
    let floors = draw.values(VARIANCE_FLOOR)?;
    let degrees = draw.values(DEGREES_OF_FREEDOM)?;
    let process = |i: usize| {
        ShockProcess::random_walk(step_variances[i])
            .reverting(levels[i] - last_values[i], persistences[i])
            .above(floors[i] / last_values[i].exp())
            .student(degrees[i])
    };
    Ok((0..levels.len()).map(process).collect())
}

impl Volatility for Robust {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
            .robust()
            .with_path(LOG_VARIANCE, OWN_SHOCK)
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        scales_from_path(draw, period, scales)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        processes(draw, &draw.values(MEAN_LOG_EXCESS)?)
    }

    fn has_separate_equations(&self) -> bool {
        true
    }
}

impl SimulateLikelihood for Robust {
    fn simulate(
        &self,
        state: &mut RobustState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state
            .shocks
            .iter_mut()
            .for_each(|shock| shock.draw_from_prior(random));
        state.write(precision);
        Ok(())
    }
}
