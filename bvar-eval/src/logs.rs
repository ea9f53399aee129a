//! Arithmetic on probabilities that are kept as logarithms.

use bvar_core::Random;

/// The logarithm of a sum, ln(eᵃ + eᵇ).
pub(crate) fn log_add(a: f64, b: f64) -> f64 {
    let larger = a.max(b);
    if larger.is_finite() {
        larger + (-(a - b).abs()).exp().ln_1p()
    } else {
        larger
    }
}

/// The logarithm of the sum of the exponentials.
pub(crate) fn log_sum(logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_finite() {
        largest
            + logs
                .iter()
                .map(|log| (log - largest).exp())
                .sum::<f64>()
                .ln()
    } else {
        largest
    }
}

/// ln N(value; 0, variance).
pub(crate) fn log_normal(value: f64, variance: f64) -> f64 {
    -0.5 * (value * value / variance + (std::f64::consts::TAU * variance).ln())
}

/// Draws an index in proportion to the exponentials.
pub(crate) fn pick(logs: &[f64], random: &mut Random) -> usize {
    let total = log_sum(logs);
    let mut left = random.uniform();
    let is_reached = |log: &f64| {
        left -= (log - total).exp();
        left <= 0.0
    };
    logs.iter().position(is_reached).unwrap_or(logs.len() - 1)
}

/// Picks one of some candidates in proportion to its weight, as they come.
pub(crate) struct Lottery<T> {
    pub winner: T,
    best: f64,
}

impl<T> Lottery<T> {
    /// `fallback` wins if no candidate has any weight.
    pub fn new(fallback: T) -> Self {
        Self {
            winner: fallback,
            best: f64::NEG_INFINITY,
        }
    }

    /// The largest log weight after Gumbel noise is such a draw.
    pub fn enter(&mut self, candidate: T, log_weight: f64, random: &mut Random) {
        let score = log_weight - random.exponential().ln();
        if score > self.best {
            *self = Self {
                winner: candidate,
                best: score,
            };
        }
    }
}
