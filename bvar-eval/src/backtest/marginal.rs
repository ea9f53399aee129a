//! The marginal likelihood as a sum of one-step joint log densities.

use super::batches::error_of_sum;
use super::density::Density;
use super::predictive::Predictive;
use super::{JointEstimator, Prediction, Support};
use crate::logs::log_sum;

/// With this share of its draws effective, one average is precise enough to be preferred.
const EFFECTIVE_SHARE: f64 = 0.1;

/// The log marginal likelihood of some rows given the earlier ones: Σₜ ln p(yₜ | the rows before t).
///
/// The predictions must come from an expanding window, from a backtest
/// [for that purpose](super::Backtest::for_marginal_likelihood), and from designs that all have
/// [the same prior](bvar_core::Design::with_prior_sample).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarginalLikelihood {
    /// The logarithm.
    pub log: f64,
    /// Its Monte Carlo error, which is 0 for a closed form.
    pub standard_error: f64,
    /// How well its terms are known.
    pub support: Support,
}

impl MarginalLikelihood {
    /// From the predictions one period ahead; any others are ignored.
    pub fn new(predictions: &[Prediction]) -> Self {
        let terms = || predictions.iter().filter(|one| one.horizon == 1);
        Self {
            log: terms().map(|one| one.joint_log_density).sum(),
            standard_error: error_of_sum(terms().map(|one| one.joint_error)),
            support: Support::of(terms().map(|one| one.joint_accuracy)),
        }
    }

    /// The posterior probabilities of some models that were equally likely before these rows.
    pub fn probabilities(models: &[Self]) -> Vec<f64> {
        let logs: Vec<f64> = models.iter().map(|model| model.log).collect();
        let total = log_sum(&logs);
        logs.iter().map(|log| (log - total).exp()).collect()
    }
}

/// A product over the equations treats their shared hyperparameters as known, and over many dates
/// that error adds up. It is largest in small models, which know them least, and there one average
/// of the whole density is precise.
pub(super) fn choose_estimator(distribution: &Predictive) -> (Density, JointEstimator) {
    let whole = distribution.joint.as_one_average();
    let is_precise = whole.accuracy().effective_draws() >= EFFECTIVE_SHARE * whole.draws() as f64;
    if distribution.estimator == JointEstimator::ByEquation && is_precise {
        (whole, JointEstimator::Average)
    } else {
        (distribution.joint.clone(), distribution.estimator)
    }
}
