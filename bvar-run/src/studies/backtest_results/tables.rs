//! The tables of a backtest.

use super::row::{MarginalLikelihoods, Row, has_other_estimator};
use crate::presentation::Cell::{Count, Text};
use crate::presentation::{ResultTable, TextTable};
use bvar_eval::backtest::{Comparison, MarginalLikelihood, Overall, Pool, Support};

const NONE: f64 = f64::NAN;

pub(super) fn p_value(test: Comparison) -> String {
    match test.p_value {
        p if p.is_nan() => "–".into(),
        ..0.001 => "<0.001".into(),
        p => format!("{p:.3}"),
    }
}

/// With two decimals, or a dash if there is none.
fn figure(value: f64) -> String {
    if value.is_nan() {
        "–".into()
    } else {
        format!("{value:.2}")
    }
}

pub(super) fn overview(rows: &[Row]) -> TextTable {
    let header =
        "model,horizon,RMSFE gain %,±,CRPS gain %,ALPL gain,±,p,joint ALPL gain,p,in 68%,in 90%";
    let mut table = TextTable::new(1, header.split(','));
    for benchmark in rows[0].scores.overall() {
        for row in rows {
            let Some(all) = row.at(benchmark.horizon) else {
                continue;
            };
            let marked = |test: Comparison, support: fn(&Overall) -> Support| {
                let is_doubtful = support(all).doubtful + support(benchmark).doubtful > 0;
                figure(test.gain)
                    + if is_doubtful && row.has_densities() {
                        "?"
                    } else {
                        ""
                    }
            };
            let of_estimator = if has_other_estimator(all, rows) {
                "*"
            } else {
                ""
            };
            let [inner, outer] = [all.coverage_68, all.coverage_90].map(|share| match share {
                _ if share.is_nan() => figure(share),
                _ => format!("{:.0}%", 100.0 * share),
            });
            table.push([
                row.name.clone(),
                all.horizon.to_string(),
                figure(all.rmsfe_gain),
                figure(100.0 * relative_rmsfe_error(row, all.horizon)),
                figure(all.crps_gain),
                marked(all.alpl_gain, |one| one.support),
                figure(100.0 * all.alpl_error),
                p_value(all.alpl_gain),
                marked(all.joint_alpl_gain, |one| one.joint_support) + of_estimator,
                p_value(all.joint_alpl_gain),
                inner,
                outer,
            ]);
        }
    }
    table
}

/// The mean over the series, which bounds the error of their mean gain.
fn relative_rmsfe_error(row: &Row, horizon: usize) -> f64 {
    let scores = row
        .scores
        .by_series()
        .iter()
        .filter(|one| one.horizon == horizon);
    let errors: Vec<f64> = scores.map(|one| one.rmsfe_error / one.rmsfe).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

pub(super) fn forecasts(rows: &[Row]) -> ResultTable {
    let mut table = ResultTable::new(
        "model,origin,variable,horizon,mean,actual,log_density,crps,effective_draws,pit,sd,q05,q16,\
         q50,q84,q95",
    );
    for row in rows.iter().filter(|row| row.is_listed) {
        for prediction in &row.predictions {
            let origin = prediction.origin.to_string();
            for one in &prediction.outcomes {
                let labels = [
                    Text(&row.name),
                    Text(&origin),
                    Text(&one.series),
                    Count(prediction.horizon),
                ];
                let figures = [
                    one.mean,
                    one.actual,
                    one.log_density,
                    one.crps,
                    one.accuracy.effective_draws(),
                    one.probability_below,
                    one.sd(),
                ];
                table.push(&labels, &[&figures[..], &one.quantiles()].concat());
            }
        }
    }
    table
}

/// The figures of a row of `scores.csv`; NaN where the row has none.
struct ScoreRow {
    /// RMSFE, ALPL, CRPS and the two coverages.
    levels: [f64; 5],
    /// For each of the first three: the gain, the test's statistic and its p-value.
    gains: [[f64; 3]; 3],
    support: Support,
    /// The Monte Carlo errors of the RMSFE and the ALPL.
    errors: [f64; 2],
}

impl ScoreRow {
    fn numbers(&self) -> Vec<f64> {
        let Support {
            least_effective_draws,
            doubtful,
            ..
        } = self.support;
        let doubtful = if least_effective_draws.is_nan() {
            f64::NAN
        } else {
            doubtful as f64
        };
        [
            &self.levels,
            self.gains.as_flattened(),
            &[least_effective_draws, doubtful],
            &self.errors,
        ]
        .concat()
    }
}

pub(super) fn scores(rows: &[Row]) -> ResultTable {
    let tested = |test: Comparison| [test.gain, test.statistic, test.p_value];
    let untested = |gain: f64| [gain, NONE, NONE];

    let mut table = ResultTable::new(
        "model,variable,horizon,forecasts,rmsfe,alpl,crps,coverage_68,coverage_90,rmsfe_gain,\
         rmsfe_dm,rmsfe_p,alpl_gain,alpl_dm,alpl_p,crps_gain,crps_dm,crps_p,least_effective_draws,\
         doubtful_densities,rmsfe_mc_error,alpl_mc_error",
    );
    for Row { name, scores, .. } in rows {
        for one in scores.by_series() {
            let row = ScoreRow {
                levels: [
                    one.rmsfe,
                    one.alpl,
                    one.crps,
                    one.coverage_68,
                    one.coverage_90,
                ],
                gains: [one.rmsfe_gain, one.alpl_gain, one.crps_gain].map(tested),
                support: one.support,
                errors: [one.rmsfe_error, one.alpl_error],
            };
            table.push(
                &[
                    Text(name),
                    Text(&one.series),
                    Count(one.horizon),
                    Count(one.count),
                ],
                &row.numbers(),
            );
        }
        for all in scores.overall() {
            let mean = ScoreRow {
                levels: [NONE, NONE, NONE, all.coverage_68, all.coverage_90],
                gains: [
                    untested(all.rmsfe_gain),
                    tested(all.alpl_gain),
                    untested(all.crps_gain),
                ],
                support: all.support,
                errors: [NONE, all.alpl_error],
            };
            let joint = ScoreRow {
                levels: [NONE, all.joint_alpl, NONE, NONE, NONE],
                gains: [[NONE; 3], tested(all.joint_alpl_gain), [NONE; 3]],
                support: all.joint_support,
                errors: [NONE, all.joint_alpl_error],
            };
            for (variable, row) in [("(mean)", mean), ("(joint)", joint)] {
                table.push(
                    &[
                        Text(name),
                        Text(variable),
                        Count(all.horizon),
                        Count(all.count),
                    ],
                    &row.numbers(),
                );
            }
        }
    }
    table
}

/// `names` begin with the models of the pool.
pub(super) fn pool_weights(names: &[String], pool: &Pool) -> ResultTable {
    let mut table = ResultTable::new("model,origin,horizon,weight");
    for (prediction, weights) in pool.predictions().iter().zip(pool.weights()) {
        let origin = prediction.origin.to_string();
        for (name, &weight) in names.iter().zip(weights) {
            table.push(
                &[Text(name), Text(&origin), Count(prediction.horizon)],
                &[weight],
            );
        }
    }
    table
}

/// For each model: its name, and the logarithm, its standard error and the model's probability.
fn comparison<'a>(models: &MarginalLikelihoods<'a>) -> impl Iterator<Item = (&'a str, [f64; 3])> {
    let all: Vec<MarginalLikelihood> = models.iter().map(|(_, one)| *one).collect();
    let probabilities = MarginalLikelihood::probabilities(&all);
    (models.iter().zip(probabilities))
        .map(|(&(name, one), probability)| (name, [one.log, one.standard_error, probability]))
}

pub(super) fn marginal_likelihood(models: &MarginalLikelihoods<'_>) -> ResultTable {
    let mut table = ResultTable::new("model,log_marginal_likelihood,standard_error,probability");
    comparison(models).for_each(|(name, figures)| table.push(&[Text(name)], &figures));
    table
}

pub(super) fn marginal_likelihood_overview(models: &MarginalLikelihoods<'_>) -> TextTable {
    let mut table = TextTable::new(1, ["model", "log marginal likelihood", "±", "probability"]);
    for (name, figures) in comparison(models) {
        table.push([name.to_owned()].into_iter().chain(figures.map(figure)));
    }
    table
}
