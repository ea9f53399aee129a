//! Stochastic volatility with heavy tails.

use crate::Stochastic;
use crate::log_variance_path::Path;
use crate::stochastic::StochasticState;
use crate::tail::{DEGREES_OF_FREEDOM, Tail, TailPrior, variance_factor};
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::Panel;
use bvar_core::model::Earlier;
use bvar_core::model::{GammaPrior, ShockProcess, SimulateLikelihood};
use bvar_core::{Design, Draw, Likelihood, Precision, Random, Recorder, Result, Volatility};
use rayon::prelude::*;

/// Above two degrees of freedom the shocks have a variance.
const TAIL_PRIOR: TailPrior = TailPrior {
    fewest: 2.0,
    excess: GammaPrior::new(2.0, 0.1),
};

/// [`Stochastic`] volatility in which shock i is Student's t with scale exp(hᵢₜ/2) and νᵢ degrees
/// of freedom, νᵢ − 2 ~ G(2, 0.1). An outlier is then put down to the tails and does not widen
/// the bands for years.
///
/// Draws add `degrees_of_freedom`. Their `Sigma` is a covariance: shock i has the variance
/// exp(hᵢₜ)νᵢ/(νᵢ − 2).
#[derive(Clone, Debug)]
pub struct StochasticT {
    volatility: Stochastic,
    tail: TailPrior,
}

impl Default for StochasticT {
    fn default() -> Self {
        Self::new(Stochastic::new())
    }
}

impl StochasticT {
    /// Adds heavy tails to a model of volatility.
    pub fn new(volatility: Stochastic) -> Self {
        Self {
            volatility,
            tail: TAIL_PRIOR,
        }
    }

    /// Replaces the prior of ν − 2.
    pub fn degrees_of_freedom_prior(mut self, prior: GammaPrior) -> Self {
        self.tail.excess = prior;
        self
    }
}

/// The paths, and the tails of each series.
#[derive(Clone, Debug)]
pub struct StochasticTState {
    volatility: StochasticState,
    tails: Vec<Tail>,
}

/// Draws the tail, and leaves the reweighted squares in the path.
fn reweigh(tail: &mut Tail, residuals: &[f64], path: &mut Path, random: &mut Random) -> Result<()> {
    for (t, residual) in residuals.iter().enumerate() {
        path.squares[t] = residual * residual * path.weights[t];
    }
    tail.update(&path.squares[..residuals.len()], random)?;
    for (t, residual) in residuals.iter().enumerate() {
        path.squares[t] = residual * residual * tail.weights[t];
    }
    path.squares[residuals.len()..].fill(0.0);
    Ok(())
}

impl StochasticTState {
    fn write(&self, precision: &mut Precision) {
        (0..self.tails.len()).for_each(|series| self.write_series(series, precision));
    }

    fn write_series(&self, series: usize, precision: &mut Precision) {
        let path = &self.volatility.paths[series];
        let tail = &self.tails[series];
        let last_variance = path.last().exp() * variance_factor(tail.degrees_of_freedom());
        precision.set_weights(
            series,
            path.weights.iter().zip(&tail.weights).map(|(a, b)| a * b),
            last_variance,
        );
    }
}

impl Likelihood for StochasticT {
    type State = StochasticTState;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<StochasticTState> {
        self.tail.check()?;
        let tails = vec![Tail::estimated(self.tail, design.rows()); design.series()];
        Ok(StochasticTState {
            volatility: self.volatility.start(design, precision)?,
            tails,
        })
    }

    fn update(
        &self,
        state: &mut StochasticTState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.volatility.update_paths(
            &mut state.volatility,
            state.tails.par_iter_mut(),
            random,
            |i, path, tail, random| reweigh(tail, residuals.column(i), path, random),
        )?;
        state.write(precision);
        Ok(())
    }

    fn update_series(
        &self,
        state: &mut StochasticTState,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let path = &mut state.volatility.paths[series];
        reweigh(&mut state.tails[series], residuals, path, random)?;
        self.volatility
            .update_path(&mut state.volatility, series, random)?;
        state.write_series(series, precision);
        Ok(())
    }

    fn shift_log_variances(
        &self,
        state: &mut StochasticTState,
        series: usize,
        shifts: &[f64],
        precision: &mut Precision,
    ) -> Option<f64> {
        let change = self.volatility.shift_log_variances(
            &mut state.volatility,
            series,
            shifts,
            precision,
        )?;
        state.write_series(series, precision);
        Some(change)
    }

    fn disperse(
        &self,
        state: &mut StochasticTState,
        precision: &mut Precision,
        random: &mut Random,
    ) {
        self.volatility
            .disperse(&mut state.volatility, precision, random);
        state
            .tails
            .iter_mut()
            .for_each(|tail| tail.disperse(random));
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, state: &StochasticTState, recorder: &mut Recorder<'_>) {
        self.volatility.record(&state.volatility, recorder);
        recorder.by_series(DEGREES_OF_FREEDOM, |i| state.tails[i].degrees_of_freedom());
        state.tails[0].declare_prior(recorder);
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        let old = earlier.state();
        for (tail, old) in state.tails.iter_mut().zip(&old.tails) {
            tail.warm_start(earlier.part(old));
        }
        let is_warm = (self.volatility).warm_start(
            &mut state.volatility,
            precision,
            earlier.part(&old.volatility),
        );
        state.write(precision);
        is_warm
    }
}

impl Volatility for StochasticT {
    fn properties(&self) -> ErrorProperties {
        let caption = "The scale of each series' own shock";
        self.volatility
            .properties()
            .absorbing_outliers()
            .with_path(crate::stochastic::LOG_VARIANCE, caption)
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        self.volatility.scales_at(draw, period, scales)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        let processes = self.volatility.shock_processes(draw)?.into_iter();
        Ok(processes
            .zip(draw.values(DEGREES_OF_FREEDOM)?)
            .map(|(process, nu)| process.student(nu))
            .collect())
    }

    fn has_separate_equations(&self) -> bool {
        true
    }
}

impl SimulateLikelihood for StochasticT {
    fn simulate(
        &self,
        state: &mut StochasticTState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.volatility
            .simulate(&mut state.volatility, precision, random)?;
        state
            .tails
            .iter_mut()
            .for_each(|tail| tail.draw_from_prior(random));
        state.write(precision);
        Ok(())
    }
}
