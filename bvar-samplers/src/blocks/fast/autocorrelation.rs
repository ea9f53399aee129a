//! A cheap estimate of each equation's autocorrelation time.

use bvar_core::kernels::{ln, sum_by};
use bvar_core::model::Equation;

/// The sweeps in a batch.
const BATCH: usize = 20;
/// The sample is cut into so many stretches, each with its own level of volatility.
const STRETCHES: usize = 25;
/// The level of the volatility, its last level, and its roughness.
const OF_ERRORS: usize = 3;

/// Sums over the sweeps for one number, less its first value.
#[derive(Clone, Copy, Default)]
struct Trace {
    first: f64,
    sum: f64,
    squares: f64,
    batch: f64,
    squared_batches: f64,
}

impl Trace {
    fn push(&mut self, position: usize, value: f64) {
        if position == 0 {
            self.first = value;
        }
        let value = value - self.first;
        self.sum += value;
        self.squares += value * value;
        self.batch += value;
        if position % BATCH == BATCH - 1 {
            self.squared_batches += std::mem::take(&mut self.batch).powi(2);
        }
    }

    /// Roughly the autocorrelation time of an AR(1) with as much of its variance between batches.
    fn time(&self, sweeps: usize) -> f64 {
        let centre = self.sum * self.sum / sweeps as f64;
        let unfinished = self.batch * self.batch / (sweeps % BATCH).max(1) as f64;
        let between = self.squared_batches / BATCH as f64 + unfinished - centre;
        let share = between / (self.squares - centre);
        BATCH as f64 * share / (1.0 - share).powf(0.8)
    }
}

/// The traces of one equation's volatility, drift and coefficients.
#[derive(Clone)]
pub(super) struct AutocorrelationTime {
    traces: Vec<Trace>,
    sweeps: usize,
}

impl AutocorrelationTime {
    pub fn new(equation: &Equation) -> Self {
        Self {
            traces: vec![Trace::default(); OF_ERRORS + 1 + equation.count()],
            sweeps: 0,
        }
    }

    pub fn observe(&mut self, equation: &Equation, weights: &[f64]) {
        let mut of_errors = [0.0; OF_ERRORS];
        for (k, stretch) in weights
            .rchunks_exact(weights.len().div_ceil(STRETCHES))
            .rev()
            .enumerate()
        {
            let [whole, last, roughness] = of_errors;
            let level = sum_by(stretch, ln);
            let step = if k > 0 { level - last } else { 0.0 };
            of_errors = [whole + level, level, roughness + step * step];
        }
        let of_drift = [equation.offset_step_sd()];
        let values = of_errors.iter().chain(&of_drift).chain(equation.values());
        for (trace, &value) in self.traces.iter_mut().zip(values) {
            trace.push(self.sweeps, value);
        }
        self.sweeps += 1;
    }

    /// The longest autocorrelation time, in sweeps. What never moves does not count.
    pub fn time(&self) -> f64 {
        let times = self.traces.iter().map(|trace| trace.time(self.sweeps));
        times.fold(0.0, f64::max)
    }
}
