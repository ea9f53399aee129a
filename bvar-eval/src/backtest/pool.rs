//! Mixtures of several models' predictive distributions (Geweke and Amisano 2011).

use super::batches::{error_of_sum, if_finite};
use super::mixture::normal_below;
use super::prediction::SCORES;
use super::scores::require_same_outcomes;
use super::{Accuracy, JointEstimator, Outcome, Prediction};
use crate::logs::log_sum;
use bvar_core::kernels::dot;
use bvar_core::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::str::FromStr;

/// The mean log score of optimal weights is within this of the best.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 100_000;
const BISECTIONS: usize = 30;
/// The points between two quantiles at which distribution functions are compared.
const SUBDIVISIONS: usize = 3;

/// How a pool weights its models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Weighting {
    /// All alike.
    Equal,
    /// At each origin and horizon, so as to maximise the sum of the series' log densities over the
    /// outcomes that were known by then; alike until there are any.
    Optimal,
}

impl FromStr for Weighting {
    type Err = Error;

    /// Reads `equal` or `optimal`.
    fn from_str(text: &str) -> Result<Self> {
        match text {
            "equal" => Ok(Self::Equal),
            "optimal" => Ok(Self::Optimal),
            _ => Err(Error::setting("pool", "must be \"equal\" or \"optimal\"")),
        }
    }
}

/// The forecasts of a mixture of models.
#[derive(Clone, Debug)]
pub struct Pool {
    predictions: Vec<Prediction>,
    weights: Vec<Vec<f64>>,
}

impl Pool {
    /// Pools the results of several models in the same backtest. `delay` says by how many periods
    /// a series' figures come out late.
    ///
    /// # Errors
    /// If there is no model, or they did not forecast the same values.
    pub fn new(
        models: &[&[Prediction]],
        weighting: Weighting,
        delay: impl Fn(&str) -> usize,
    ) -> Result<Self> {
        let first = *(models.first()).ok_or_else(|| Error::setting("pool", "needs models"))?;
        (models.iter()).try_for_each(|model| require_same_outcomes(model, first))?;

        let equal = vec![1.0 / models.len() as f64; models.len()];
        let mut latest = BTreeMap::new();
        let mut pool = Self {
            predictions: Vec::new(),
            weights: Vec::new(),
        };
        for (k, own) in first.iter().enumerate() {
            let mut weights = equal.clone();
            if weighting == Weighting::Optimal {
                let start = latest.entry(own.horizon).or_insert_with(|| equal.clone());
                optimise(start, &known_densities(models, own, &delay));
                weights.clone_from(start);
            }
            let parts: Vec<&Prediction> = models.iter().map(|model| &model[k]).collect();
            pool.predictions.push(pooled(&parts, &weights));
            pool.weights.push(weights);
        }
        Ok(pool)
    }

    /// The pool's forecasts, in the order of the models'.
    pub fn predictions(&self) -> &[Prediction] {
        &self.predictions
    }

    /// For each of those, the weight of each model.
    pub fn weights(&self) -> &[Vec<f64>] {
        &self.weights
    }
}

/// For each outcome at this forecast's horizon that was known at its origin, the density of each
/// model over the largest.
fn known_densities(
    models: &[&[Prediction]],
    now: &Prediction,
    delay: impl Fn(&str) -> usize,
) -> Vec<f64> {
    let mut densities = Vec::new();
    let earlier = models[0].iter().enumerate();
    for (k, earlier) in earlier.filter(|(_, one)| one.horizon == now.horizon) {
        for (series, outcome) in earlier.outcomes.iter().enumerate() {
            let logs = models
                .iter()
                .map(|model| model[k].outcomes[series].log_density);
            let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
            let published = earlier
                .origin
                .after(earlier.horizon)
                .after(delay(&outcome.series));
            if published <= now.origin && largest.is_finite() {
                densities.extend(logs.map(|log| (log - largest).exp()));
            }
        }
    }
    densities
}

/// Multiplies each weight by its model's mean density relative to the pool's, which raises the
/// concave score. That is within the logarithm of the largest such factor of its best.
fn optimise(weights: &mut [f64], densities: &[f64]) {
    let models = weights.len();
    let outcomes = (densities.len() / models) as f64;
    // A weight that has vanished could not come back.
    (weights.iter_mut()).for_each(|weight| *weight += 0.001 * (1.0 / models as f64 - *weight));
    for _ in (0..MOST_STEPS).take_while(|_| outcomes > 0.0) {
        let mut factors = vec![0.0; models];
        for row in densities.chunks_exact(models) {
            let scale = 1.0 / (outcomes * dot(row, weights));
            (factors.iter_mut().zip(row)).for_each(|(factor, density)| *factor += scale * density);
        }
        (weights.iter_mut().zip(&factors)).for_each(|(weight, factor)| *weight *= factor);
        if factors.iter().all(|factor| factor.ln() < TOLERANCE) {
            break;
        }
    }
}

/// The logarithm of a weighted sum of densities, and each one's share in it.
struct Blend {
    log_density: f64,
    shares: Vec<f64>,
}

impl Blend {
    fn new(weights: &[f64], logs: impl Iterator<Item = f64>) -> Self {
        let terms: Vec<f64> = logs
            .zip(weights)
            .map(|(log, weight)| log + weight.ln())
            .collect();
        let log_density = log_sum(&terms);
        Self {
            log_density,
            shares: terms
                .iter()
                .map(|term| (term - log_density).exp())
                .collect(),
        }
    }

    fn accuracy(&self, parts: impl Iterator<Item = Accuracy>) -> Accuracy {
        let terms = parts.zip(&self.shares);
        let sum: f64 = terms
            .map(|(part, share)| share * share / part.effective_draws())
            .sum();
        match sum {
            0.0 => Accuracy::Exact,
            _ if sum.is_nan() => Accuracy::Unknown,
            _ => Accuracy::EffectiveDraws(1.0 / sum),
        }
    }
}

fn weighted_error(weights: &[f64], errors: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let terms = errors
        .zip(weights)
        .map(|(error, weight)| Some(weight * error?));
    if_finite(error_of_sum(terms))
}

fn pooled(parts: &[&Prediction], weights: &[f64]) -> Prediction {
    let outcome = |series: usize| {
        let outcomes: Vec<&Outcome> = parts.iter().map(|part| &part.outcomes[series]).collect();
        pooled_outcome(&outcomes, weights)
    };
    let joint = Blend::new(weights, parts.iter().map(|part| part.joint_log_density));
    let estimator = parts[0].joint_estimator;
    let are_alike = parts.iter().all(|part| part.joint_estimator == estimator);
    Prediction {
        outcomes: (0..parts[0].outcomes.len()).map(outcome).collect(),
        joint_log_density: joint.log_density,
        joint_accuracy: joint.accuracy(parts.iter().map(|part| part.joint_accuracy)),
        converged: None,
        joint_estimator: if are_alike {
            estimator
        } else {
            Some(JointEstimator::Mixed)
        },
        joint_error: weighted_error(&joint.shares, parts.iter().map(|part| part.joint_error)),
        log_density_error: weighted_error(weights, parts.iter().map(|part| part.log_density_error)),
        ..*parts[0]
    }
}

fn pooled_outcome(parts: &[&Outcome], weights: &[f64]) -> Outcome {
    let average = |figure: &dyn Fn(&Outcome) -> f64| -> f64 {
        (parts.iter().zip(weights))
            .map(|(part, weight)| weight * figure(part))
            .sum()
    };
    let mean = average(&|part| part.mean);
    let density = Blend::new(weights, parts.iter().map(|part| part.log_density));
    let mut outcome = Outcome {
        log_density: density.log_density,
        accuracy: density.accuracy(parts.iter().map(|part| part.accuracy)),
        probability_below: average(&|part| part.probability_below),
        sd: if_finite(average(&|part| part.sd().powi(2) + (part.mean - mean).powi(2)).sqrt()),
        mean_error: weighted_error(weights, parts.iter().map(|part| part.mean_error)),
        log_density_error: weighted_error(
            &density.shares,
            parts.iter().map(|part| part.log_density_error),
        ),
        ..parts[0].of_point(mean)
    };
    if parts
        .iter()
        .any(|part| part.quantiles.len() != SCORES.len())
    {
        return outcome;
    }

    let below = |value: f64| average(&|part| part.interpolated_below(value));
    let quantile = |k: usize| {
        let own = || parts.iter().map(|part| part.quantiles[k]);
        let mut bracket = [
            own().fold(f64::MAX, f64::min),
            own().fold(f64::MIN, f64::max),
        ];
        let wanted = normal_below(SCORES[k]);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (bracket[0] + bracket[1]);
            bracket[usize::from(below(middle) > wanted)] = middle;
        }
        0.5 * (bracket[0] + bracket[1])
    };
    outcome.quantiles = (0..SCORES.len()).map(quantile).collect();

    // The CRPS of a mixture F is the mean of its parts' less the mean of ∫(Fᵢ − F)².
    let disagreement = |value: f64| {
        let pooled = below(value);
        average(&|part| (part.interpolated_below(value) - pooled).powi(2))
    };
    let mut knots: Vec<f64> = parts
        .iter()
        .flat_map(|part| part.quantiles.clone())
        .collect();
    knots.sort_by(f64::total_cmp);
    let integral = |&[low, high]: &[f64; 2]| {
        let width = (high - low) / SUBDIVISIONS as f64;
        let middles = (0..SUBDIVISIONS).map(|k| low + (k as f64 + 0.5) * width);
        width * middles.map(disagreement).sum::<f64>()
    };
    outcome.crps = average(&|part| part.crps) - knots.array_windows().map(integral).sum::<f64>();
    outcome
}
