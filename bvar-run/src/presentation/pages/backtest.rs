//! The page of a backtest.

use super::study::StudyFacts;
use crate::error::Result;
use crate::presentation::TextTable;
use crate::presentation::charts::dots::{self, Dot};
use crate::presentation::charts::{COLOURS, Chart};
use crate::presentation::templates;
use bvar_core::Date;
use bvar_eval::backtest::{Comparison, Score, Scores};
use serde_json::{Value, json};

pub fn render(
    study: StudyFacts<'_>,
    scores: &[Scores],
    first_origin: Date,
    overview: &TextTable,
    advice: &[String],
    warnings: &[String],
) -> Result<String> {
    let rivals = || {
        study
            .names
            .iter()
            .zip(scores)
            .skip(1)
            .zip(COLOURS.into_iter().cycle())
    };
    let mut cumulative = Vec::new();
    let mut gains = Vec::new();
    for (k, horizon) in scores[0]
        .overall()
        .iter()
        .map(|overall| overall.horizon)
        .enumerate()
    {
        let mut chart = Chart::new(&format!("Horizon {horizon}"))
            .dated(first_origin.after(horizon))
            .with_zero();
        for ((name, scores), colour) in rivals() {
            chart = chart.line(
                0,
                scores.overall()[k].cumulative_advantage.iter().copied(),
                colour,
            );
            let plots = [
                by_series("ALPL gain", scores, horizon, |one| one.alpl_gain),
                by_series("RMSFE gain, %", scores, horizon, |one| one.rmsfe_gain),
            ];
            gains.push(json!({ "title": format!("{name}, horizon {horizon}"), "plots": plots }));
        }
        cumulative.push(chart.draw());
    }
    let content = json!({
        "facts": [("Test", &study.description), ("Models", &study.names.join(", "))],
        "benchmark": study.names[0],
        "advice": advice.iter().map(|sentence| sentence.replace('`', "")).collect::<Vec<_>>(),
        "warnings": warnings,
        "overview": overview,
        "legend": rivals().map(|((name, _), colour)| (name, colour)).collect::<Vec<_>>(),
        "cumulative": cumulative,
        "gains": gains,
    });
    templates::render("backtest.html", content)
}

fn by_series(
    title: &str,
    scores: &Scores,
    horizon: usize,
    pick: fn(&Score) -> Comparison,
) -> Value {
    let dots = scores
        .by_series()
        .iter()
        .filter(|one| one.horizon == horizon)
        .map(|one| {
            let Comparison { gain, p_value, .. } = pick(one);
            Dot {
                label: &one.series,
                value: gain,
                reach: 0.0,
                text: format!("{gain:.1}"),
                is_filled: p_value < 0.05,
            }
        });
    dots::plot(title, &dots.collect::<Vec<_>>(), true)
}
