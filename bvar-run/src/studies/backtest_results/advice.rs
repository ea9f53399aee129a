//! What a backtest says in words.

use super::row::{MarginalLikelihoods, Row, Source, has_other_estimator};
use super::tables::p_value;
use crate::error::Result;
use crate::presentation::text::some_of;
use bvar_core::Date;
use bvar_eval::backtest::{Accuracy, Overall, Prediction, Scores};
use std::collections::BTreeSet;

/// Log marginal likelihoods that are fewer standard errors apart could change places.
const CLEAR_LEAD: f64 = 2.0;

/// For each horizon, the best model by ALPL and whether it is clearly better than the next.
pub(super) fn by_horizon(rows: &[Row]) -> Result<Vec<String>> {
    let mut ranking: Vec<&Row> = rows.iter().filter(|row| row.has_densities()).collect();
    let mut sentences = Vec::new();
    for k in 0..rows[0].scores.overall().len() {
        let gain = |row: &Row| row.scores.overall()[k].alpl_gain.gain;
        ranking.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        let [best, next, ..] = ranking[..] else { break };

        let Overall {
            horizon,
            alpl_gain: lead,
            ..
        } = Scores::new(&best.predictions, &next.predictions)?.overall()[k];
        let [best, next] = [&best.name, &next.name];
        let gain = lead.gain;
        sentences.push(if lead.p_value < 0.05 {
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
        });
    }
    Ok(sentences)
}

/// How to read the overview.
pub(super) fn legend(rows: &[Row]) -> Vec<String> {
    let all = || rows.iter().flat_map(|row| row.scores.overall());
    let mut sentences = Vec::new();
    if all().any(|one| one.alpl_error.is_finite()) {
        sentences.push(
            "Each ± is the Monte Carlo error of the model's own score, in the units of the gain."
                .into(),
        );
    }
    if all().any(|one| one.support.doubtful + one.joint_support.doubtful > 0) {
        sentences.push(
            "A gain with ? compares log densities of which some rest on fewer than 30 effective \
             draws, and may be far too low; scores.csv counts them."
                .into(),
        );
    }
    if all().any(|one| has_other_estimator(one, rows)) {
        sentences.push(
            "A joint gain with * compares densities from different estimators, which err \
             differently; do not rank the models by it."
                .into(),
        );
    }
    let outside = rows.iter().filter(|row| !row.has_densities());
    sentences.extend(outside.map(|row| {
        format!(
            "`{}` is compared with `{}` on the forecasts that both have.",
            row.name, rows[0].name
        )
    }));
    sentences
}

pub(super) fn by_marginal_likelihood(models: &MarginalLikelihoods<'_>, start: &str) -> String {
    let mut ranking = models.clone();
    ranking.sort_by(|a, b| b.1.log.total_cmp(&a.1.log));
    let subject = format!(
        "Each marginal likelihood is that of the rows from {start} on, given the earlier ones."
    );
    let [(best, first), (next, second), ..] = ranking[..] else {
        return subject;
    };
    let lead = first.log - second.log;
    let error = first.standard_error.hypot(second.standard_error);
    if lead > CLEAR_LEAD * error {
        format!("{subject} `{best}` leads `{next}` by {lead:.2} in its logarithm.")
    } else {
        format!(
            "{subject} `{best}` leads `{next}` by {lead:.2}, which could be Monte Carlo error \
             ({error:.2}); raise `draws = …` to tell them apart."
        )
    }
}

pub(super) fn warnings(
    rows: &[Row],
    marginal_likelihoods: &MarginalLikelihoods<'_>,
) -> Vec<String> {
    let fitted = || rows.iter().filter(|row| row.source == Source::Fitted);
    let mut warnings: Vec<String> = fitted()
        .filter_map(|row| unconverged(&row.name, &row.predictions))
        .collect();
    warnings.extend(fitted().filter_map(|row| doubtful(&row.name, &row.predictions)));
    warnings.extend(of_unknown_accuracy(
        fitted().flat_map(|row| &row.predictions),
    ));
    warnings.extend(of_different_estimators(rows));

    let doubtful = marginal_likelihoods
        .iter()
        .filter(|(_, one)| one.support.doubtful > 0);
    warnings.extend(doubtful.map(|(name, one)| {
        format!(
            "{} terms of the marginal likelihood of `{name}` rest on too few draws, so it may be \
             lower than the true one by more than its standard error; raise `draws = …`, or leave \
             out dates with outliers",
            one.support.doubtful
        )
    }));
    warnings
}

/// The overview marks the autoregressions too, but only models that were listed get a warning.
fn of_different_estimators(rows: &[Row]) -> Option<String> {
    let differs = |row: &&Row| {
        row.scores
            .overall()
            .iter()
            .any(|own| has_other_estimator(own, rows))
    };
    let others: Vec<String> = (rows.iter().filter(|row| row.is_listed).filter(differs))
        .map(|row| format!("`{}`", row.name))
        .collect();
    (!others.is_empty()).then(|| {
        format!(
            "the joint scores of {} come from other estimators than those of `{}`, and their \
             errors differ; rank the models by ALPL or CRPS",
            others.join(", "),
            rows[0].name
        )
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

fn of_unknown_accuracy<'a>(
    mut predictions: impl Iterator<Item = &'a Prediction>,
) -> Option<String> {
    predictions
        .any(|one| one.joint_accuracy == Accuracy::Unknown)
        .then(|| {
            "an earlier release saved log densities without their accuracy, and those far in the \
             tails or of many series may be far too low; run the study again with another `out = …`"
                .into()
        })
}
