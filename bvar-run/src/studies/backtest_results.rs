//! The tables, the page and the advice of a backtest.

use super::conclusion::Conclusion;
use super::manifest::StudyManifest;
use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::presentation::Cell::{Count, Text};
use crate::presentation::pages;
use crate::presentation::text::some_of;
use crate::presentation::{ResultTable, TextTable};
use bvar_core::Date;
use bvar_eval::backtest::{Accuracy, Comparison, Overall, Prediction, Scores, Support};
use std::collections::BTreeSet;

const LEGEND: &str = "A gain with ? compares log densities of which some rest on fewer than 30 \
                      effective draws, and may be far too low; scores.csv counts them.";

pub fn conclude(study: &StudyManifest, pieces: Vec<Vec<Prediction>>) -> Result<Conclusion> {
    let names = &study.names;
    let predictions: Vec<Vec<Prediction>> = pieces
        .chunks(pieces.len() / names.len())
        .map(<[_]>::concat)
        .collect();
    if predictions[0].is_empty() {
        return Err(Error::specification(
            "no scored series has a value at these dates and horizons; start earlier",
        ));
    }
    let scores = predictions
        .iter()
        .map(|own| Scores::new(own, &predictions[0]))
        .collect::<Result<Vec<_>, _>>()?;

    let table = overview(names, &scores);
    let mut advice = advice(names, &predictions, &scores)?;
    if scores
        .iter()
        .flat_map(Scores::overall)
        .any(|one| one.support.doubtful + one.joint_support.doubtful > 0)
    {
        advice.push(LEGEND.into());
    }

    let by_model = || names.iter().zip(&predictions);
    let mut warnings: Vec<String> = by_model()
        .filter_map(|(name, own)| unconverged(name, own))
        .collect();
    warnings.extend(by_model().filter_map(|(name, own)| doubtful(name, own)));
    warnings.extend(of_unknown_accuracy(&predictions));

    // The autoregressions' own forecasts are listed only if they were asked for.
    let listed = study.settings["listed_models"].as_u64().unwrap_or(0) as usize;
    Ok(Conclusion {
        tables: vec![
            ("forecasts", forecasts_table(by_model().take(listed))),
            ("scores", scores_table(names, &scores)),
        ],
        overview: format!(
            "{}.\nGains are over `{}`, averaged over the series; positive is \
             better.\n\n{table}\n{}\n",
            study.description,
            names[0],
            advice.join("\n"),
        ),
        page: pages::backtest::render(
            study.facts(),
            &scores,
            predictions[0][0].origin,
            &table,
            &advice,
            &warnings,
        )?,
        notices: warnings.into_iter().map(Notice::warning).collect(),
    })
}

/// A warning about the origins at which a model's chains had not converged.
fn unconverged(name: &str, predictions: &[Prediction]) -> Option<String> {
    let failed = predictions
        .iter()
        .filter(|one| one.converged == Some(false));
    let origins: BTreeSet<Date> = failed.map(|one| one.origin).collect();
    (!origins.is_empty()).then(|| {
        format!(
            "the forecasts of `{name}` had not converged at {} of the origins ({}); leave out \
             `draws = …`, or raise `max_sweeps = …`",
            origins.len(),
            some_of(&origins)
        )
    })
}

/// A warning about the log densities of single series that cannot be trusted. Joint ones are often
/// so, and only marked.
fn doubtful(name: &str, predictions: &[Prediction]) -> Option<String> {
    let dates = predictions.iter().flat_map(|one| {
        one.outcomes
            .iter()
            .filter(|outcome| outcome.accuracy.is_doubtful())
            .map(|_| one.origin.after(one.horizon))
    });
    let count = dates.clone().count();
    (count > 0).then(|| {
        format!(
            "{count} log densities of `{name}`, for {}, rest on too few draws and may be far too \
             low; compare by CRPS too, raise `draws = …`, or leave those dates out",
            some_of(dates.collect::<BTreeSet<_>>())
        )
    })
}

fn of_unknown_accuracy(predictions: &[Vec<Prediction>]) -> Option<String> {
    predictions
        .iter()
        .flatten()
        .any(|one| one.joint_accuracy == Accuracy::Unknown)
        .then(|| {
            "an earlier release saved log densities without their accuracy, and those far in the \
             tails or of many series may be far too low; run the study again with another `out = …`"
                .into()
        })
}

fn p_value(test: Comparison) -> String {
    match test.p_value {
        p if p.is_nan() => "–".into(),
        ..0.001 => "<0.001".into(),
        p => format!("{p:.3}"),
    }
}

fn overview(names: &[String], scores: &[Scores]) -> TextTable {
    let mut table = TextTable::new(
        1,
        [
            "model",
            "horizon",
            "RMSFE gain %",
            "CRPS gain %",
            "ALPL gain",
            "p",
            "joint ALPL gain",
            "p",
            "in 68%",
            "in 90%",
        ],
    );
    for k in 0..scores[0].overall().len() {
        for (name, all) in names
            .iter()
            .zip(scores.iter().map(|scores| &scores.overall()[k]))
        {
            let [rmsfe, crps, alpl, joint] = [
                all.rmsfe_gain,
                all.crps_gain,
                all.alpl_gain.gain,
                all.joint_alpl_gain.gain,
            ]
            .map(|gain| format!("{gain:.2}"));
            let benchmark = &scores[0].overall()[k];
            let marked = |gain: String, support: fn(&Overall) -> Support| {
                gain + if support(all).doubtful + support(benchmark).doubtful > 0 {
                    "?"
                } else {
                    ""
                }
            };
            let [inner, outer] =
                [all.coverage_68, all.coverage_90].map(|share| format!("{:.0}%", 100.0 * share));
            table.push([
                name.clone(),
                all.horizon.to_string(),
                rmsfe,
                crps,
                marked(alpl, |one| one.support),
                p_value(all.alpl_gain),
                marked(joint, |one| one.joint_support),
                p_value(all.joint_alpl_gain),
                inner,
                outer,
            ]);
        }
    }
    table
}

/// For each horizon, the best model by ALPL and whether it is clearly better than the next.
fn advice(
    names: &[String],
    predictions: &[Vec<Prediction>],
    scores: &[Scores],
) -> Result<Vec<String>> {
    let at_horizon = |k: usize| {
        let mut ranking: Vec<usize> = (0..names.len()).collect();
        ranking.sort_by(|&a, &b| {
            scores[b].overall()[k]
                .alpl_gain
                .gain
                .total_cmp(&scores[a].overall()[k].alpl_gain.gain)
        });
        let Overall {
            horizon,
            alpl_gain: lead,
            ..
        } = Scores::new(&predictions[ranking[0]], &predictions[ranking[1]])?.overall()[k];
        let best = &names[ranking[0]];
        let next = &names[ranking[1]];
        let gain = lead.gain;
        Ok(if lead.p_value < 0.05 {
            format!(
                "At horizon {horizon}, use `{best}`: its ALPL leads that of `{next}` by {gain:.2} \
                 points (p {}).",
                p_value(lead)
            )
        } else {
            format!(
                "At horizon {horizon}, use `{best}` or `{next}`: the first leads in ALPL by \
                 {gain:.2} points, which could be chance (p {}).",
                p_value(lead)
            )
        })
    };
    (0..scores[0].overall().len()).map(at_horizon).collect()
}

fn forecasts_table<'a>(
    by_model: impl Iterator<Item = (&'a String, &'a Vec<Prediction>)>,
) -> ResultTable {
    let mut table = ResultTable::new(
        "model,origin,variable,horizon,mean,actual,log_density,crps,effective_draws",
    );
    for (name, predictions) in by_model {
        for Prediction {
            origin,
            horizon,
            outcomes,
            ..
        } in predictions
        {
            for one in outcomes {
                table.push(
                    &[
                        Text(name),
                        Text(&origin.to_string()),
                        Text(&one.series),
                        Count(*horizon),
                    ],
                    &[
                        one.mean,
                        one.actual,
                        one.log_density,
                        one.crps,
                        one.accuracy.effective_draws(),
                    ],
                );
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
        ]
        .concat()
    }
}

fn scores_table(names: &[String], scores: &[Scores]) -> ResultTable {
    const NONE: f64 = f64::NAN;
    let tested = |test: Comparison| [test.gain, test.statistic, test.p_value];
    let untested = |gain: f64| [gain, NONE, NONE];

    let mut table = ResultTable::new(
        "model,variable,horizon,forecasts,rmsfe,alpl,crps,coverage_68,coverage_90,rmsfe_gain,\
         rmsfe_dm,rmsfe_p,alpl_gain,alpl_dm,alpl_p,crps_gain,crps_dm,crps_p,least_effective_draws,\
         doubtful_densities",
    );
    for (name, scores) in names.iter().zip(scores) {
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
            };
            let joint = ScoreRow {
                levels: [NONE, all.joint_alpl, NONE, NONE, NONE],
                gains: [[NONE; 3], tested(all.joint_alpl_gain), [NONE; 3]],
                support: all.joint_support,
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
