//! Common stochastic volatility.
//!
//! Given Σ, the n whitened errors of a period are independent N(0, exp hₜ). Given their mixture
//! components, the logarithms of their squares are one Gaussian observation of hₜ, so φ and σ² are
//! drawn with the path integrated out. The path's mean is the one coordinate that moves with Σ
//! integrated out, because the data see only their product.

use super::path;
use crate::homoskedastic::Homoskedastic;
use crate::mixture::draw_components;
use crate::process::{PERSISTENCE, Process, ProcessPrior};
use crate::stochastic::STEP_VARIANCE;
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::{Panel, ln, total};
use bvar_core::model::Earlier;
use bvar_core::model::{Form, RowScales, ScaledCovariance, ShockProcess, SimulateLikelihood};
use bvar_core::{
    Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Scales, Volatility,
};
use faer::MatMut;

const LAST: &str = "last_common_log_variance";

/// Σₜ = exp(hₜ)Σ, where hₜ = φhₜ₋₁ + N(0, σ²) is stationary (Carriero, Clark and Marcellino 2016).
/// `persistence` φ and `step_variance` σ² have the priors of [`Robust`](crate::Robust), and Σ
/// belongs to a conjugate prior.
#[derive(Clone, Debug, Default)]
pub struct Common {
    first: Homoskedastic,
    process: ProcessPrior,
}

impl Common {
    /// The model with the default priors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the first Σ, diag(s²), comes from.
    pub fn scales(self, scales: Scales) -> Self {
        Self {
            first: Homoskedastic::new().scales(scales),
            ..self
        }
    }

    /// Fixes φ, at a value from 0 to 0.9999.
    pub fn persistence(mut self, persistence: f64) -> Self {
        self.process.persistence = Some(persistence);
        self
    }

    /// See [`Robust::persistence_prior`](crate::Robust::persistence_prior).
    pub fn persistence_prior(mut self, a: f64, b: f64) -> Self {
        self.process.persistence_shapes = [a, b];
        self
    }

    /// See [`Robust::step_variance_mean`](crate::Robust::step_variance_mean).
    pub fn step_variance_mean(mut self, mean: f64) -> Self {
        self.process.step_variance_mean = Some(mean);
        self
    }
}

/// The path and its dynamics.
#[derive(Clone, Debug)]
pub struct CommonState {
    process: Process,
    row_periods: Vec<usize>,
    shocks: Panel,
    /// By row and then by series: ln z² less h, then a component's mean; and its precision.
    means: Vec<f64>,
    precisions: Vec<f64>,
    changes: Vec<f64>,
}

impl CommonState {
    fn observe(&mut self, weights: &Panel, random: &mut Random) {
        let n = weights.columns();
        let Self {
            shocks, process, ..
        } = self;
        let log_square =
            |row: usize, i: usize| ln(weights.column(i)[row] * shocks.column(i)[row].powi(2));
        for (k, value) in self.means.iter_mut().enumerate() {
            *value = log_square(k / n, k % n);
        }
        random.fill_uniform(&mut self.precisions);
        draw_components(&mut self.means, &mut self.precisions);

        for (row, &period) in self.row_periods.iter().enumerate() {
            let precisions = &self.precisions[row * n..][..n];
            let pull: f64 = (0..n)
                .map(|i| precisions[i] * (log_square(row, i) - self.means[row * n + i]))
                .sum();
            let precision: f64 = precisions.iter().sum();
            process.observe(period, process.path[period] + pull / precision, precision);
        }
    }

    fn mean(&self) -> f64 {
        total(&self.process.path) / self.process.path.len() as f64
    }
}

impl RowScales for CommonState {
    fn log_variances(&self) -> &[f64] {
        &self.process.path
    }

    fn push_coordinates(&self, out: &mut Vec<f64>) {
        out.push(self.mean());
    }

    fn set_coordinates(&mut self, coordinates: &[f64]) -> f64 {
        let shift = coordinates.first().map_or(0.0, |mean| mean - self.mean());
        self.process
            .path
            .iter_mut()
            .for_each(|value| *value += shift);
        self.process.log_density_of_path()
    }

    fn parameters(&self) -> Option<Vec<(&'static str, f64)>> {
        None
    }

    fn has_exponential_moment(&self, power: f64) -> bool {
        self.process.has_exponential_moment(power)
    }
}

impl ScaledCovariance for Common {
    fn scales<'a>(&self, state: &'a mut CommonState) -> &'a mut dyn RowScales {
        state
    }
}

impl Likelihood for Common {
    type State = CommonState;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<CommonState> {
        self.process.check()?;
        self.first.start(design, precision)?;
        let by_cell = vec![0.0; design.rows() * design.series()];
        Ok(CommonState {
            process: Process::centred(self.process.for_periods_of(design), design.periods()),
            row_periods: design.row_periods().to_vec(),
            shocks: Panel::default(),
            means: by_cell.clone(),
            precisions: by_cell,
            changes: vec![0.0; design.periods()],
        })
    }

    fn update(
        &self,
        state: &mut CommonState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        precision.shocks(residuals, &mut state.shocks);
        state.observe(precision.weights(), random);
        state.changes.copy_from_slice(&state.process.path);
        state.process.update(random);
        if !state.mean().is_finite() {
            return Err(Error::numerical("the common log variance is not finite"));
        }
        for (change, value) in state.changes.iter_mut().zip(&state.process.path) {
            *change = value - *change;
        }
        precision.scale_variances(&state.row_periods, &state.changes);
        Ok(())
    }

    fn disperse(&self, state: &mut CommonState, precision: &mut Precision, random: &mut Random) {
        state.process.disperse(random);
        precision.scale_variances(&state.row_periods, &state.process.path);
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, CommonState { process, .. }: &CommonState, recorder: &mut Recorder<'_>) {
        recorder.scalar(STEP_VARIANCE, process.dynamics().step_variance);
        recorder.scalar(PERSISTENCE, process.dynamics().persistence);
        recorder.scalar(LAST, process.path[process.path.len() - 1]);
        process.declare_priors(STEP_VARIANCE, recorder);
        path::record(&process.path, recorder);
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        state
            .process
            .warm_start(earlier.part(&earlier.state().process));
        precision.scale_variances(&state.row_periods, &state.process.path);
        true
    }
}

impl Volatility for Common {
    fn properties(&self) -> ErrorProperties {
        path::properties()
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        path::scales_at(draw, period, scales)
    }

    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        let process = ShockProcess::random_walk(draw.values(STEP_VARIANCE)?[0])
            .reverting(-draw.values(LAST)?[0], draw.values(PERSISTENCE)?[0]);
        let squares = process.squared_scales(std::iter::repeat_with(|| random.normal()));
        scales
            .col_iter_mut()
            .zip(squares)
            .for_each(|(mut step, square)| step.fill(square.sqrt()));
        Ok(())
    }
}

impl SimulateLikelihood for Common {
    fn simulate(
        &self,
        state: &mut CommonState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.process.draw_from_prior(random);
        precision.scale_variances(&state.row_periods, &state.process.path);
        Ok(())
    }
}
