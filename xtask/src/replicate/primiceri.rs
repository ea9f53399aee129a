//! Primiceri (2005) on his own data, against an independent sampler.

use crate::tools::{Fit, Row, bvar, capture, heading, json, mean, printed_table, shared};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::collections::BTreeMap;

/// The spread over so many fits gives our Monte Carlo errors.
const SEEDS: usize = 8;
const FLAGS: &str = "--prior primiceri --lags 2 --chains 2 --burn 2000 --draws 1000 --thin 10";
const DATES: [&str; 3] = ["1975Q1", "1981Q3", "1996Q1"];
const COLUMNS: [&str; 4] = ["mean", "q16", "q50", "q84"];
/// Over some 130 figures, with errors that are themselves estimated.
const LARGEST_Z: f64 = 4.5;

/// For each row of our table, the place of each of its figures in the reference, with its value
/// under each seed.
type Figures = BTreeMap<(String, String, &'static str), Vec<f64>>;

pub fn run() -> Result<()> {
    let reference = &json(shared("reference/primiceri.json")?)?["exact"];
    let mut figures = Figures::new();
    for seed in 1..=SEEDS {
        let flags = format!("{FLAGS} --seed {seed}");
        Fit::and_then(&shared("data/primiceri.csv")?, "", &flags, |run| {
            for date in DATES {
                let responses = |flags: &str| {
                    let mut command = bvar(&format!("irf --date {date} {flags}"))?;
                    printed_table(&capture(command.arg(run))?)
                };
                add(
                    &mut figures,
                    date,
                    &responses("--horizon 0")?,
                    &responses("--shock rate --impact 1")?,
                );
            }
            Ok(())
        })?;
    }
    compare(&figures, reference)
}

/// A Cholesky shock's impact on its own series is its standard deviation.
fn add(figures: &mut Figures, date: &str, impacts: &[Row], responses: &[Row]) {
    let mut add_row = |kind: &str, row: &Row, rest: String| {
        let series = row.text("response");
        for column in COLUMNS {
            let key = (
                format!("{kind}, {series}"),
                format!("/{kind}/{series}/{date}{rest}"),
                column,
            );
            figures.entry(key).or_default().push(row.number(column));
        }
    };
    let own = impacts
        .iter()
        .filter(|row| row.text("shock") == row.text("response"));
    own.for_each(|row| add_row("shock_sd", row, String::new()));
    let is_compared = |row: &&Row| {
        row.text("response") != "rate" && ["4", "8", "12", "20"].contains(&row.text("horizon"))
    };
    for row in responses.iter().filter(is_compared) {
        add_row("response", row, format!("/{}", row.text("horizon")));
    }
}

fn compare(figures: &Figures, reference: &Value) -> Result<()> {
    let mut gaps: BTreeMap<&str, Vec<[f64; 2]>> = BTreeMap::new();
    for ((title, place, column), values) in figures {
        let theirs = |path: String| {
            let value = reference.pointer(&path).and_then(Value::as_f64);
            value.with_context(|| format!("the reference has no {path}"))
        };
        let own = mean(values);
        let squares: f64 = values.iter().map(|value| (value - own).powi(2)).sum();
        let own_error = (squares / (SEEDS * (SEEDS - 1)) as f64).sqrt();
        let error = own_error.hypot(theirs(format!("{place}/mc_error/{column}"))?);
        let gap = (own - theirs(format!("{place}/{column}"))?).abs();
        gaps.entry(title).or_default().push([gap, gap / error]);
    }

    heading(
        "Gaps from the reference in means and quantiles, at three dates",
        "figure | count | largest | in Monte Carlo errors: root mean square | largest",
    );
    let mut worst: f64 = 0.0;
    for (title, gaps) in gaps {
        let [gap, z] = [0, 1].map(|k| gaps.iter().map(|pair| pair[k]).fold(0.0, f64::max));
        let typical = mean(&Vec::from_iter(gaps.iter().map(|[_, z]| z * z))).sqrt();
        println!(
            "| {title} | {} | {gap:.4} | {typical:.2} | {z:.1} |",
            gaps.len()
        );
        worst = worst.max(z);
    }
    ensure!(
        worst < LARGEST_Z,
        "a figure is {worst:.1} errors from the reference"
    );
    Ok(())
}
