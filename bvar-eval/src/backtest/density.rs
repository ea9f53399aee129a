//! Log densities that are averages over draws, and how far they can be trusted.

use super::batches::{Deviations, if_finite};
use crate::logs::log_sum;
use serde::{Deserialize, Serialize};

/// With fewer effective draws, a log density is biased downwards and its error is 0.2 or more.
pub(super) const TRUSTED_DRAWS: f64 = 30.0;

/// How well a log density is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Accuracy {
    /// It was saved without this.
    #[default]
    Unknown,
    /// It has a closed form.
    Exact,
    /// It averages densities d over draws, and this is (Σd)²/Σd². For independent draws, the Monte
    /// Carlo error of the logarithm is at most one over its square root.
    EffectiveDraws(f64),
}

impl Accuracy {
    /// Infinite for a closed form, and NaN if unknown.
    pub fn effective_draws(self) -> f64 {
        match self {
            Self::Unknown => f64::NAN,
            Self::Exact => f64::INFINITY,
            Self::EffectiveDraws(count) => count,
        }
    }

    /// Whether fewer than 30 effective draws stand behind it, so that the true density may be far
    /// higher.
    pub fn is_doubtful(self) -> bool {
        self.effective_draws() < TRUSTED_DRAWS
    }
}

/// How well the log densities in an average score are known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Support {
    /// The number that are [doubtful](Accuracy::is_doubtful).
    pub doubtful: usize,
    /// The [effective draws](Accuracy::effective_draws) of the worst.
    pub least_effective_draws: f64,
}

impl Support {
    pub(super) fn of(accuracies: impl Iterator<Item = Accuracy>) -> Self {
        accuracies.fold(
            Self {
                doubtful: 0,
                least_effective_draws: f64::NAN,
            },
            |sum, one| Self {
                doubtful: sum.doubtful + usize::from(one.is_doubtful()),
                least_effective_draws: sum.least_effective_draws.min(one.effective_draws()),
            },
        )
    }
}

/// How a joint log density was found. Each way errs differently, so only scores of one kind can be
/// ranked without doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum JointEstimator {
    /// The coefficients and the covariance are integrated out exactly.
    ClosedForm,
    /// It is a product of one average for each equation, which treats what they share as known.
    ByEquation,
    /// It is one average over draws, which comes out too low for many series.
    Average,
    /// It pools densities that were found in different ways.
    Mixed,
}

/// A product of averages over the same draws, one for each independent factor.
#[derive(Clone, Debug, Default)]
pub(super) struct Density {
    /// For each factor, the log density under each draw.
    factors: Vec<Vec<f64>>,
    is_exact: bool,
    /// What is added to the logarithm.
    correction: f64,
}

impl Density {
    /// The even mixture of closed forms; a single one is exact.
    pub fn of_parts(logs: &[f64]) -> Self {
        Self {
            factors: vec![logs.to_vec()],
            is_exact: logs.len() == 1,
            correction: 0.0,
        }
    }

    /// The joint density of independent series.
    pub fn product(parts: &[Self]) -> Self {
        Self {
            factors: parts.iter().flat_map(|part| part.factors.clone()).collect(),
            is_exact: parts.iter().all(|part| part.is_exact),
            correction: 0.0,
        }
    }

    /// The one average of each draw's product, which needs no independence.
    pub fn as_one_average(&self) -> Self {
        let product = |draw: usize| self.factors.iter().map(|logs| logs[draw]).sum();
        Self {
            factors: vec![(0..self.draws()).map(product).collect()],
            ..*self
        }
    }

    /// Adds one draw's log density for each factor.
    pub fn add_draw(&mut self, logs: &[f64]) {
        self.factors.resize(logs.len(), Vec::new());
        (self.factors.iter_mut().zip(logs)).for_each(|(own, &log)| own.push(log));
    }

    /// Adds further draws of the same model.
    pub fn pool(&mut self, other: &Self) {
        if self.factors.len() != other.factors.len() {
            *self = self.as_one_average();
            return self.pool(&other.as_one_average());
        }
        (self.factors.iter_mut().zip(&other.factors)).for_each(|(own, logs)| own.extend(logs));
    }

    pub fn draws(&self) -> usize {
        self.factors.first().map_or(0, Vec::len)
    }

    pub fn log(&self) -> f64 {
        self.correction + self.factors.iter().map(|logs| log_mean(logs)).sum::<f64>()
    }

    /// The factors' squared errors add up, and each is one over its effective draws less one over
    /// the draws.
    pub fn accuracy(&self) -> Accuracy {
        if self.is_exact {
            return Accuracy::Exact;
        }
        let least = 1.0 / self.draws() as f64;
        let squared_error = |logs: &Vec<f64>| {
            let sum = log_sum(logs);
            logs.iter()
                .map(|log| (2.0 * (log - sum)).exp())
                .sum::<f64>()
                - least
        };
        let squared_error: f64 = self.factors.iter().map(squared_error).sum();
        // A density of zero in every draw gives NaN here, and has no effective draws.
        Accuracy::EffectiveDraws((1.0 / (least + squared_error)).max(0.0))
    }

    /// Of the logarithm, to first order.
    pub fn deviations(&self) -> Deviations {
        (self.factor_deviations()).fold(Deviations::default(), Deviations::plus)
    }

    /// The logarithm is expected to be too low by half of each factor's squared error. With too few
    /// draws to tell that, it stays.
    pub fn correct_bias(&mut self) {
        let squares = self.factor_deviations().map(|one| one.error().powi(2));
        self.correction = if_finite(0.5 * squares.sum::<f64>()).unwrap_or(0.0);
    }

    fn factor_deviations(&self) -> impl Iterator<Item = Deviations> {
        self.factors.iter().filter(|_| !self.is_exact).map(|logs| {
            let mean = log_mean(logs);
            Deviations::of_mean(logs.len(), |draw| (logs[draw] - mean).exp())
        })
    }
}

fn log_mean(logs: &[f64]) -> f64 {
    log_sum(logs) - (logs.len() as f64).ln()
}
