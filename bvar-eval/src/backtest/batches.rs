//! Monte Carlo errors of averages over a chain, from the means of consecutive batches of its draws.

use std::array::from_fn;

/// So few are long enough to hold most of a chain's autocorrelation. One origin's error is then
/// rough, but that of an average over origins is not.
const BATCHES: usize = 6;

/// How far an estimate would move if it had only one batch, for each batch. Those of estimates from
/// the same draws add up like the estimates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Deviations([f64; BATCHES]);

impl Deviations {
    /// Of the mean of `value` over some draws. With fewer draws than batches they are NaN.
    pub fn of_mean(draws: usize, value: impl Fn(usize) -> f64) -> Self {
        let means: [f64; BATCHES] = from_fn(|batch| {
            let own = batch * draws / BATCHES..(batch + 1) * draws / BATCHES;
            own.clone().map(&value).sum::<f64>() / own.len() as f64
        });
        let mean = means.iter().sum::<f64>() / BATCHES as f64;
        Self(means.map(|own| own - mean))
    }

    pub fn plus(self, other: Self) -> Self {
        Self(from_fn(|batch| self.0[batch] + other.0[batch]))
    }

    /// The standard error of the estimate.
    pub fn error(self) -> f64 {
        let squares: f64 = self.0.iter().map(|value| value * value).sum();
        (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt()
    }
}

/// A figure as it is saved, where NaN has no spelling.
pub(super) fn if_finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The error of a sum of independent terms; NaN if any is unknown.
pub(super) fn error_of_sum(errors: impl Iterator<Item = Option<f64>>) -> f64 {
    let squares = errors.map(|error| error.unwrap_or(f64::NAN).powi(2));
    squares.sum::<f64>().sqrt()
}
