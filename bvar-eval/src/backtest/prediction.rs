//! One forecast set against what happened.

use super::batches::if_finite;
use super::density::Density;
use super::mixture::{Mixture, normal_below};
use super::{Accuracy, JointEstimator};
use bvar_core::{Date, Random};
use serde::{Deserialize, Serialize};

/// The standard normal scores of the quantiles that an outcome keeps.
pub(super) const SCORES: [f64; 15] = [
    -3.2, -2.6, -2.1, -OUTER, -1.3, -INNER, -0.5, 0.0, 0.5, INNER, 1.3, OUTER, 2.1, 2.6, 3.2,
];
/// Of the 84% and the 95% quantile.
const INNER: f64 = 0.994_457_883_209_753;
const OUTER: f64 = 1.644_853_626_951_472;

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
    /// results that were saved without it. A [warm](super::Backtest::run_warm) origin is judged
    /// only if it ended with imprecise means or under 100 draws.
    #[serde(default)]
    pub converged: Option<bool>,
    /// How the joint density was found; unknown in results that were saved without it.
    #[serde(default)]
    pub joint_estimator: Option<JointEstimator>,
    /// The Monte Carlo errors of the joint log density, and of the mean of the series' own.
    #[serde(default)]
    pub(super) joint_error: Option<f64>,
    #[serde(default)]
    pub(super) log_density_error: Option<f64>,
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
    /// The log predictive density there; at or below a lower bound, the log probability of that.
    pub log_density: f64,
    /// How well that is known.
    #[serde(default)]
    pub accuracy: Accuracy,
    /// The continuous ranked probability score; smaller is better.
    pub crps: f64,
    /// The predictive probability of a smaller value: the probability integral transform.
    #[doc(alias("PIT"))]
    pub probability_below: f64,
    #[serde(default)]
    pub(super) sd: Option<f64>,
    /// At the `SCORES`; none in results that were saved without them.
    #[serde(default)]
    pub(super) quantiles: Vec<f64>,
    /// The Monte Carlo errors of the mean and of the log density.
    #[serde(default)]
    pub(super) mean_error: Option<f64>,
    #[serde(default)]
    pub(super) log_density_error: Option<f64>,
}

impl Prediction {
    /// This forecast with only the outcomes that `keep` chooses, and so with no joint density;
    /// `None` if it chooses none.
    pub(super) fn restricted(&self, keep: impl Fn(&Outcome) -> Option<Outcome>) -> Option<Self> {
        let outcomes: Vec<Outcome> = self.outcomes.iter().filter_map(keep).collect();
        (!outcomes.is_empty()).then_some(Self {
            outcomes,
            joint_log_density: f64::NAN,
            joint_accuracy: Accuracy::Unknown,
            converged: None,
            joint_estimator: None,
            joint_error: None,
            log_density_error: None,
            ..*self
        })
    }
}

impl Outcome {
    pub(super) fn new(
        series: &str,
        actual: f64,
        mixture: &Mixture,
        density: &Density,
        random: &mut Random,
    ) -> Self {
        Self {
            series: series.to_owned(),
            mean: mixture.mean(),
            actual,
            log_density: density.log(),
            accuracy: density.accuracy(),
            crps: mixture.crps(actual, random),
            probability_below: mixture.rank(actual, random),
            sd: if_finite(mixture.sd()),
            quantiles: SCORES.map(|score| mixture.quantile(score)).into(),
            mean_error: if_finite(mixture.mean_error()),
            log_density_error: if_finite(density.deviations().error()),
        }
    }

    /// This outcome for a point forecast, which has no distribution.
    pub(super) fn of_point(&self, mean: f64) -> Self {
        Self {
            series: self.series.clone(),
            mean,
            actual: self.actual,
            log_density: f64::NAN,
            accuracy: Accuracy::Unknown,
            crps: f64::NAN,
            probability_below: f64::NAN,
            sd: None,
            quantiles: Vec::new(),
            mean_error: Some(0.0),
            log_density_error: None,
        }
    }

    /// The outcome of a quantity that is `actual` where this one's is, and whose errors are `scale`
    /// times as large.
    pub(super) fn rescaled(self, actual: f64, scale: f64) -> Self {
        let convert = |value: f64| actual + scale * (value - self.actual);
        Self {
            mean: convert(self.mean),
            actual,
            log_density: self.log_density - scale.ln(),
            crps: scale * self.crps,
            sd: self.sd.map(|sd| scale * sd),
            quantiles: self.quantiles.iter().copied().map(convert).collect(),
            mean_error: self.mean_error.map(|error| scale * error),
            ..self
        }
    }

    /// The predictive standard deviation; NaN in results that were saved without it.
    pub fn sd(&self) -> f64 {
        self.sd.unwrap_or(f64::NAN)
    }

    /// The 5%, 16%, 50%, 84% and 95% predictive quantiles; NaN in results that were saved without
    /// them.
    pub fn quantiles(&self) -> [f64; 5] {
        [-OUTER, -INNER, 0.0, INNER, OUTER].map(|score| {
            let kept = SCORES
                .iter()
                .zip(&self.quantiles)
                .find(|(own, _)| **own == score);
            kept.map_or(f64::NAN, |(_, quantile)| *quantile)
        })
    }

    /// The distribution function, whose normal score is taken to be linear between the quantiles
    /// and beyond them. It needs all of those.
    pub(super) fn interpolated_below(&self, value: f64) -> f64 {
        let inner = &self.quantiles[1..SCORES.len() - 1];
        let k = inner.partition_point(|&quantile| quantile <= value);
        let share = (value - self.quantiles[k]) / (self.quantiles[k + 1] - self.quantiles[k]);
        // At a lower bound that holds every quantile, this is 0/0.
        let share = if share.is_nan() { 1.0 } else { share };
        normal_below(SCORES[k] + share * (SCORES[k + 1] - SCORES[k]))
    }
}
