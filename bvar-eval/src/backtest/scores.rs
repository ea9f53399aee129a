//! Average scores, and gains over a benchmark.

use super::batches::error_of_sum;
use super::{Comparison, JointEstimator, Outcome, Prediction, Support};
use bvar_core::{Error, Result};

/// The scores of one series at one horizon.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Score {
    /// The series.
    pub series: String,
    /// The periods ahead.
    pub horizon: usize,
    /// The number of forecasts.
    pub count: usize,
    /// The root mean squared error of the predictive mean.
    pub rmsfe: f64,
    /// The average log predictive density.
    pub alpl: f64,
    /// How well its terms are known.
    pub support: Support,
    /// The Monte Carlo error of the RMSFE.
    pub rmsfe_error: f64,
    /// The Monte Carlo error of the ALPL.
    pub alpl_error: f64,
    /// The average continuous ranked probability score.
    pub crps: f64,
    /// The share of outcomes inside the central 68% interval.
    pub coverage_68: f64,
    /// The share inside the central 90% interval.
    pub coverage_90: f64,
    /// RMSFE against the benchmark's.
    pub rmsfe_gain: Comparison,
    /// ALPL against the benchmark's.
    pub alpl_gain: Comparison,
    /// CRPS against the benchmark's.
    pub crps_gain: Comparison,
}

/// The scores of all series together at one horizon.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overall {
    /// The periods ahead.
    pub horizon: usize,
    /// The number of forecasts.
    pub count: usize,
    /// The mean of the series' RMSFE gains.
    pub rmsfe_gain: f64,
    /// The mean of their CRPS gains.
    pub crps_gain: f64,
    /// The mean of their ALPL gains, and the test of it.
    pub alpl_gain: Comparison,
    /// How well the series' log densities are known.
    pub support: Support,
    /// The Monte Carlo error of the mean of the series' ALPLs.
    pub alpl_error: f64,
    /// The mean coverage of the 68% intervals.
    pub coverage_68: f64,
    /// The mean coverage of the 90% intervals.
    pub coverage_90: f64,
    /// The average joint log predictive density.
    pub joint_alpl: f64,
    /// How well its terms are known.
    pub joint_support: Support,
    /// Its Monte Carlo error.
    pub joint_alpl_error: f64,
    /// How its terms were found, if that is known.
    pub joint_estimator: Option<JointEstimator>,
    /// The joint ALPL against the benchmark's.
    pub joint_alpl_gain: Comparison,
    /// After each origin, the sum so far of the log density less the benchmark's, averaged over the
    /// series.
    pub cumulative_advantage: Vec<f64>,
}

/// One model's scores against a benchmark.
#[derive(Clone, Debug)]
pub struct Scores {
    series: Vec<Score>,
    overall: Vec<Overall>,
}

type Pair<'a, T> = (&'a T, &'a T);

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The model's mean loss, and its comparison with the benchmark's by `gain(model's, benchmark's)`.
fn compare<T>(
    pairs: &[Pair<'_, T>],
    horizon: usize,
    loss: impl Fn(&T) -> f64,
    gain: fn(f64, f64) -> f64,
) -> (f64, Comparison) {
    let own = mean(pairs.iter().map(|pair| loss(pair.0)));
    let other = mean(pairs.iter().map(|pair| loss(pair.1)));
    let advantages: Vec<f64> = pairs
        .iter()
        .map(|(own, other)| loss(other) - loss(own))
        .collect();
    (
        own,
        Comparison::new(100.0 * gain(own, other), &advantages, horizon),
    )
}

fn difference(own: f64, other: f64) -> f64 {
    other - own
}

impl Score {
    fn new(pairs: &[Pair<'_, Outcome>], horizon: usize) -> Self {
        let (squared, rmsfe_gain) = compare(
            pairs,
            horizon,
            |one| (one.actual - one.mean).powi(2),
            |own, other| 1.0 - (own / other).sqrt(),
        );
        let (surprise, alpl_gain) = compare(pairs, horizon, |one| -one.log_density, difference);
        let (crps, crps_gain) = compare(
            pairs,
            horizon,
            |one| one.crps,
            |own, other| 1.0 - own / other,
        );
        let coverage = |level: f64| {
            let is_inside = |below: f64| f64::from((below - 0.5).abs() <= 0.5 * level);
            let all = pairs.iter().map(|(own, _)| own.probability_below);
            mean(all.map(|below| {
                if below.is_nan() {
                    below
                } else {
                    is_inside(below)
                }
            }))
        };
        let error_of_mean = |error: fn(&Outcome) -> Option<f64>| {
            error_of_sum(pairs.iter().map(|(own, _)| error(own))) / pairs.len() as f64
        };
        let series = pairs[0].0.series.clone();
        let count = pairs.len();
        let coverage_68 = coverage(0.68);
        let coverage_90 = coverage(0.9);
        Self {
            series,
            horizon,
            count,
            rmsfe: squared.sqrt(),
            alpl: -surprise,
            support: Support::of(pairs.iter().map(|(own, _)| own.accuracy)),
            rmsfe_error: error_of_mean(|one| Some((one.actual - one.mean) * one.mean_error?))
                / squared.sqrt(),
            alpl_error: error_of_mean(|one| one.log_density_error),
            crps,
            coverage_68,
            coverage_90,
            rmsfe_gain,
            alpl_gain,
            crps_gain,
        }
    }
}

impl Overall {
    fn new(pairs: &[Pair<'_, Prediction>], series: &[Score], horizon: usize) -> Self {
        let average = |figure: fn(&Score) -> f64| mean(series.iter().map(figure));
        let surprise =
            |one: &Prediction| -mean(one.outcomes.iter().map(|outcome| outcome.log_density));
        let (joint_surprise, joint_alpl_gain) =
            compare(pairs, horizon, |one| -one.joint_log_density, difference);
        let accumulate = |sum: &mut f64, (own, other): &Pair<'_, Prediction>| {
            *sum += surprise(other) - surprise(own);
            Some(*sum)
        };
        let error_of_mean = |error: fn(&Prediction) -> Option<f64>| {
            error_of_sum(pairs.iter().map(|(own, _)| error(own))) / pairs.len() as f64
        };
        let fullest = pairs.iter().max_by_key(|(own, _)| own.outcomes.len());
        Self {
            horizon,
            count: pairs.len(),
            alpl_error: error_of_mean(|one| one.log_density_error),
            joint_alpl_error: error_of_mean(|one| one.joint_error),
            joint_estimator: fullest.and_then(|(own, _)| own.joint_estimator),
            rmsfe_gain: average(|score| score.rmsfe_gain.gain),
            crps_gain: average(|score| score.crps_gain.gain),
            alpl_gain: compare(pairs, horizon, surprise, difference).1,
            coverage_68: average(|score| score.coverage_68),
            coverage_90: average(|score| score.coverage_90),
            support: Support::of(
                pairs
                    .iter()
                    .flat_map(|(own, _)| &own.outcomes)
                    .map(|outcome| outcome.accuracy),
            ),
            joint_alpl: -joint_surprise,
            joint_support: Support::of(pairs.iter().map(|(own, _)| own.joint_accuracy)),
            joint_alpl_gain,
            cumulative_advantage: pairs.iter().scan(0.0, accumulate).collect(),
        }
    }
}

pub(super) fn require_same_outcomes(model: &[Prediction], other: &[Prediction]) -> Result<()> {
    let matches = |(a, b): Pair<'_, Prediction>| {
        (a.origin, a.horizon, a.outcomes.len()) == (b.origin, b.horizon, b.outcomes.len())
            && a.outcomes
                .iter()
                .zip(&b.outcomes)
                .all(|(a, b)| a.series == b.series && a.actual == b.actual)
    };
    if model.len() == other.len() && model.iter().zip(other).all(matches) {
        return Ok(());
    }
    Err(Error::Data(
        "the models did not forecast the same values; give them the same series, transforms and \
         dates"
            .into(),
    ))
}

impl Scores {
    /// Compares two results of the same backtest.
    pub fn new(model: &[Prediction], benchmark: &[Prediction]) -> Result<Self> {
        require_same_outcomes(model, benchmark)?;
        let mut all: Vec<_> = model.iter().zip(benchmark).collect();
        all.sort_by_key(|(one, _)| (one.horizon, one.origin));
        let mut scores = Self {
            series: Vec::new(),
            overall: Vec::new(),
        };
        for pairs in all.chunk_by(|a, b| a.0.horizon == b.0.horizon) {
            // A series has an outcome only where it has a figure. The fullest date gives the order.
            let mut fullest_first = pairs.to_vec();
            fullest_first.sort_by_key(|(own, _)| std::cmp::Reverse(own.outcomes.len()));
            let mut names: Vec<&String> = Vec::new();
            for outcome in fullest_first.iter().flat_map(|(own, _)| &own.outcomes) {
                if !names.contains(&&outcome.series) {
                    names.push(&outcome.series);
                }
            }
            let score = |name: &&String| {
                let all = pairs
                    .iter()
                    .flat_map(|(own, other)| own.outcomes.iter().zip(&other.outcomes));
                Score::new(
                    &all.filter(|(own, _)| own.series == **name)
                        .collect::<Vec<_>>(),
                    pairs[0].0.horizon,
                )
            };
            let series: Vec<Score> = names.iter().map(score).collect();
            scores
                .overall
                .push(Overall::new(pairs, &series, pairs[0].0.horizon));
            scores.series.extend(series);
        }
        Ok(scores)
    }

    /// Each series at each horizon.
    pub fn by_series(&self) -> &[Score] {
        &self.series
    }

    /// All series together at each horizon.
    pub fn overall(&self) -> &[Overall] {
        &self.overall
    }
}
