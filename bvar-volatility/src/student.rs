//! Stochastic volatility with heavy tails.

use crate::Stochastic;
use crate::log_variance_path::Path;
use crate::stochastic::StochasticState;
use bvar_core::distributions::{ln_gamma, slice_step};
use bvar_core::kernels::{Panel, ln, sum_by};
use bvar_core::model::{GammaPrior, SimulateLikelihood};
use bvar_core::{Design, Draw, Likelihood, Precision, Random, Recorder, Result, Volatility};
use faer::MatMut;
use rayon::prelude::*;

const DEGREES_OF_FREEDOM: &str = "degrees_of_freedom";
/// Above two degrees of freedom the shocks have a variance.
const FEWEST: f64 = 2.0;
const EXCESS_PRIOR: GammaPrior = GammaPrior::new(2.0, 0.1);

/// [`Stochastic`] volatility in which shock i is Student's t with scale exp(hᵢₜ/2) and νᵢ degrees of freedom,
/// νᵢ − 2 ~ G(2, 0.1). A wild period is then put down to the tails and does not widen the bands for years.
///
/// Draws add `degrees_of_freedom`. Their `Sigma` is the scale matrix, which leaves out the factor ν/(ν − 2).
#[derive(Clone, Debug, Default)]
pub struct StochasticT {
    volatility: Stochastic,
}

impl StochasticT {
    /// Adds heavy tails to a model of volatility.
    pub fn new(volatility: Stochastic) -> Self {
        Self { volatility }
    }
}

/// The paths, and the tails of each series.
#[derive(Clone, Debug)]
pub struct StochasticTState {
    volatility: StochasticState,
    tails: Vec<Tail>,
}

#[derive(Clone, Debug)]
struct Tail {
    /// ln(ν − 2).
    log_excess: f64,
    /// The gamma variable that multiplies each row's precision.
    weights: Vec<f64>,
}

impl Tail {
    fn degrees_of_freedom(&self) -> f64 {
        FEWEST + self.log_excess.exp()
    }

    /// Draws ν with the weights integrated out, then the weights, and leaves the reweighted squares in the path.
    fn update(&mut self, residuals: &[f64], path: &mut Path, random: &mut Random) -> Result<()> {
        for (t, residual) in residuals.iter().enumerate() {
            path.squares[t] = residual * residual * path.weights[t];
        }
        let standardised = &path.squares[..residuals.len()];
        self.log_excess = slice_step(self.log_excess, 2.0, random, |log_excess| {
            let nu = FEWEST + log_excess.exp();
            let constant = ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu) - 0.5 * nu.ln();
            let kernel = sum_by(
                standardised,
                #[inline(always)]
                |square| ln(1.0 + square / nu),
            );
            EXCESS_PRIOR.log_density_of_log(log_excess) + residuals.len() as f64 * constant - 0.5 * (nu + 1.0) * kernel
        })?;
        let nu = self.degrees_of_freedom();
        for (t, residual) in residuals.iter().enumerate() {
            self.weights[t] = random.gamma(0.5 * (nu + 1.0), 0.5 * (nu + path.squares[t]));
            path.squares[t] = residual * residual * self.weights[t];
        }
        path.squares[residuals.len()..].fill(0.0);
        Ok(())
    }
}

impl StochasticTState {
    fn write(&self, precision: &mut Precision) {
        for (i, (path, tail)) in self.volatility.paths.iter().zip(&self.tails).enumerate() {
            precision.set_weights(i, path.weights.iter().zip(&tail.weights).map(|(a, b)| a * b), path.last().exp());
        }
    }
}

impl Likelihood for StochasticT {
    type State = StochasticTState;

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<StochasticTState> {
        let tails = vec![Tail { log_excess: 2.0, weights: vec![1.0; design.rows()] }; design.series()];
        Ok(StochasticTState { volatility: self.volatility.start(design, precision)?, tails })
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
            |i, path, tail, random| tail.update(residuals.column(i), path, random),
        )?;
        state.write(precision);
        Ok(())
    }

    fn record(&self, state: &StochasticTState, recorder: &mut Recorder<'_>) {
        self.volatility.record(&state.volatility, recorder);
        recorder.by_series(DEGREES_OF_FREEDOM, |i| state.tails[i].degrees_of_freedom());
    }
}

impl Volatility for StochasticT {
    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        self.volatility.scales_at(draw, period, scales)
    }

    fn simulate_scales(&self, draw: &Draw<'_>, mut scales: MatMut<'_, f64>, random: &mut Random) -> Result<()> {
        self.volatility.simulate_scales(draw, scales.as_mut(), random)?;
        for (row, nu) in scales.row_iter_mut().zip(draw.values(DEGREES_OF_FREEDOM)?) {
            row.iter_mut().for_each(|scale| *scale /= random.gamma(0.5 * nu, 0.5 * nu).sqrt());
        }
        Ok(())
    }
}

impl SimulateLikelihood for StochasticT {
    fn simulate(&self, state: &mut StochasticTState, precision: &mut Precision, random: &mut Random) -> Result<()> {
        self.volatility.simulate(&mut state.volatility, precision, random)?;
        for tail in &mut state.tails {
            tail.log_excess = EXCESS_PRIOR.draw_log(random);
            let half = 0.5 * tail.degrees_of_freedom();
            tail.weights.fill_with(|| random.gamma(half, half));
        }
        state.write(precision);
        Ok(())
    }
}
