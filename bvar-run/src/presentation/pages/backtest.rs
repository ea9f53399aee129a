//! The page of a backtest.

use crate::error::Result;
use crate::presentation::TextTable;
use crate::presentation::charts::dots::{self, Dot};
use crate::presentation::charts::{COLOURS, Chart};
use crate::presentation::templates;
use bvar_eval::backtest::{Comparison, Prediction, Score, Scores};
use serde_json::{Value, json};

pub struct Rival<'a> {
    pub name: &'a str,
    pub scores: &'a Scores,
    /// None for point forecasts.
    pub predictions: Option<&'a [Prediction]>,
}

pub struct Content<'a> {
    pub description: &'a str,
    /// The first is the benchmark.
    pub rivals: &'a [Rival<'a>],
    pub overview: &'a TextTable,
    pub advice: &'a [String],
    pub legend: &'a [String],
    /// The marginal likelihoods, and what they say.
    pub marginal_likelihoods: Option<&'a (TextTable, String)>,
    pub warnings: &'a [String],
}

pub fn render(content: &Content<'_>) -> Result<String> {
    let benchmark = &content.rivals[0];
    let others = &content.rivals[1..];
    let with_densities = others.iter().filter(|rival| rival.predictions.is_some());
    let lines: Vec<_> = with_densities.zip(COLOURS.into_iter().cycle()).collect();

    let mut cumulative = Vec::new();
    let mut calibration = Vec::new();
    let mut gains = Vec::new();
    for (k, horizon) in benchmark
        .scores
        .overall()
        .iter()
        .map(|all| all.horizon)
        .enumerate()
    {
        let mut chart = Chart::new(&format!("Horizon {horizon}")).with_zero();
        if let Some([first, ..]) = benchmark.predictions {
            chart = chart.dated(first.origin.after(horizon));
        }
        for (rival, colour) in &lines {
            let advantage = &rival.scores.overall()[k].cumulative_advantage;
            chart = chart.line(0, advantage.iter().copied(), colour);
        }
        cumulative.push(chart.draw());
        calibration.extend(
            content
                .rivals
                .iter()
                .filter_map(|rival| histogram(rival, horizon)),
        );
        gains.extend(others.iter().filter_map(|rival| gains_of(rival, horizon)));
    }

    let names: Vec<&str> = content.rivals.iter().map(|rival| rival.name).collect();
    let content = json!({
        "facts": [("Test", content.description), ("Models", &names.join(", "))],
        "benchmark": benchmark.name,
        "advice": content.advice,
        "marks": content.legend,
        "warnings": content.warnings,
        "overview": content.overview,
        "marginal_likelihoods": content.marginal_likelihoods,
        "legend": lines.iter().map(|(rival, colour)| (rival.name, colour)).collect::<Vec<_>>(),
        "cumulative": cumulative,
        "calibration": calibration,
        "gains": gains,
    });
    templates::render("backtest.html", content)
}

/// Of the probability integral transforms of all series.
fn histogram(rival: &Rival<'_>, horizon: usize) -> Option<Value> {
    let own = rival
        .predictions?
        .iter()
        .filter(|one| one.horizon == horizon);
    let values = own
        .flat_map(|one| &one.outcomes)
        .map(|outcome| outcome.probability_below);
    let title = format!("{}, horizon {horizon}", rival.name);
    Some(Chart::of_probabilities(&title, &values.collect::<Vec<_>>()).draw())
}

fn gains_of(rival: &Rival<'_>, horizon: usize) -> Option<Value> {
    let Rival {
        name,
        scores,
        predictions,
    } = rival;
    scores.overall().iter().find(|all| all.horizon == horizon)?;
    let of_densities =
        predictions.map(|_| by_series("ALPL gain", scores, horizon, |one| one.alpl_gain));
    let of_means = by_series("RMSFE gain, %", scores, horizon, |one| one.rmsfe_gain);
    let plots: Vec<Value> = of_densities.into_iter().chain([of_means]).collect();
    Some(json!({ "title": format!("{name}, horizon {horizon}"), "plots": plots }))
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
