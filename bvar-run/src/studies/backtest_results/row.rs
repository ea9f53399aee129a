//! What the results of a backtest compare.

use crate::error::Result;
use crate::studies::outside::OutsideForecasts;
use bvar_eval::backtest::{
    JointEstimator, MarginalLikelihood, Outside, Overall, Prediction, Scores,
};

/// A model, a pool or outside forecasts, with their scores against the first model.
pub(super) struct Row {
    pub name: String,
    pub predictions: Vec<Prediction>,
    pub scores: Scores,
    /// Whether it was asked for. Only then does `forecasts.csv` have it.
    pub is_listed: bool,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Fitted,
    Pooled,
    /// Point forecasts only, for some of the outcomes.
    Outside,
}

/// Each model's name, with its marginal likelihood.
pub(super) type MarginalLikelihoods<'a> = Vec<(&'a str, MarginalLikelihood)>;

impl Row {
    pub fn at(&self, horizon: usize) -> Option<&Overall> {
        self.scores
            .overall()
            .iter()
            .find(|all| all.horizon == horizon)
    }

    pub fn has_densities(&self) -> bool {
        self.source != Source::Outside
    }

    pub fn outside(forecasts: &OutsideForecasts, benchmark: &[Prediction]) -> Result<Self> {
        let outside = Outside::new(benchmark, |origin, series, horizon| {
            forecasts.mean(origin, series, horizon)
        });
        Ok(Self {
            name: forecasts.name.clone(),
            predictions: outside.predictions().to_vec(),
            scores: outside.scores()?,
            is_listed: true,
            source: Source::Outside,
        })
    }
}

/// Whether a joint score of several series was found in another way than the first model's.
pub(super) fn has_other_estimator(own: &Overall, rows: &[Row]) -> bool {
    let first = &rows[0];
    let has_several = first.predictions.iter().any(|one| one.outcomes.len() > 1);
    let theirs = first.at(own.horizon).and_then(|all| all.joint_estimator);
    let is_other = |(own, theirs)| own != theirs || own == JointEstimator::Mixed;
    has_several && own.joint_estimator.zip(theirs).is_some_and(is_other)
}
