//! One forecast set against what happened.

use super::Accuracy;
use super::density::Density;
use super::predictive::Predictive;
use bvar_core::{Date, Random};
use serde::{Deserialize, Serialize};
use std::f64::consts::{SQRT_2, TAU};

/// The forecast from one origin at one horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The last date used.
    pub origin: Date,
    /// The periods ahead.
    pub horizon: usize,
    /// Each scored series that has a figure for that date.
    pub outcomes: Vec<Outcome>,
    /// The log predictive density of all of them together.
    pub joint_log_density: f64,
    /// How well that is known.
    #[serde(default)]
    pub joint_accuracy: Accuracy,
    /// Whether the fit passed [`forecast_convergence`](super::forecast_convergence); unknown in
    /// results that were saved without it.
    #[serde(default)]
    pub converged: Option<bool>,
}

/// How the forecast of one series fared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The series.
    pub series: String,
    /// The predictive mean.
    pub mean: f64,
    /// What happened.
    pub actual: f64,
    /// The log predictive density there.
    pub log_density: f64,
    /// How well that is known.
    #[serde(default)]
    pub accuracy: Accuracy,
    /// The continuous ranked probability score; smaller is better.
    pub crps: f64,
    /// The predictive probability of a smaller value.
    pub probability_below: f64,
}

impl Prediction {
    pub(super) fn new(
        origin: Date,
        distribution: &Predictive,
        converged: bool,
        random: &mut Random,
    ) -> Self {
        let outcome = |k: usize| {
            score(
                &distribution.targets[k].name,
                distribution.targets[k].actual,
                &distribution.mixtures[k],
                &distribution.densities[k],
                random,
            )
        };
        Self {
            origin,
            horizon: distribution.horizon,
            outcomes: (0..distribution.targets.len()).map(outcome).collect(),
            joint_log_density: distribution.joint.log(),
            joint_accuracy: distribution.joint.accuracy(),
            converged: Some(converged),
        }
    }
}

/// Scores a mixture of normals with these means and standard deviations.
fn score(
    series: &str,
    actual: f64,
    parts: &[(f64, f64)],
    density: &Density,
    random: &mut Random,
) -> Outcome {
    let count = parts.len() as f64;
    let average = |term: &dyn Fn(f64, f64) -> f64| {
        parts.iter().map(|&(mean, sd)| term(mean, sd)).sum::<f64>() / count
    };
    // CRPS = E|X − y| − ½ E|X − X'|. For two parts the difference is normal; random pairs stand for
    // all of them.
    let pair = |k: usize| {
        (
            parts[k],
            parts[(k + 1 + (random.uniform() * (count - 1.0)) as usize) % parts.len()],
        )
    };
    let spread: f64 = (0..parts.len())
        .map(pair)
        .map(|(a, b)| mean_absolute(a.0 - b.0, a.1.hypot(b.1)))
        .sum();
    Outcome {
        series: series.to_owned(),
        mean: average(&|mean, _| mean),
        actual,
        log_density: density.log(),
        accuracy: density.accuracy(),
        crps: average(&|mean, sd| mean_absolute(mean - actual, sd)) - 0.5 * spread / count,
        probability_below: average(&|mean, sd| {
            0.5 * special::Error::compl_error((mean - actual) / (sd * SQRT_2))
        }),
    }
}

/// E|X| for a normal X.
fn mean_absolute(mean: f64, sd: f64) -> f64 {
    mean * special::Error::error(mean / (sd * SQRT_2))
        + 2.0 * sd * (-0.5 * (mean / sd).powi(2)).exp() / TAU.sqrt()
}
