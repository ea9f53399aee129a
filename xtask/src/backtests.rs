//! Warm starts against cold ones: the time on one thread, and the scores.

use crate::replicate::races::SEVEN_SERIES;
use crate::tools::{Row, bvar, capture, heading, mean, scratch, shared, table};
use anyhow::Result;
use std::collections::BTreeMap;
use std::time::Instant;

const HORIZONS: [&str; 3] = ["1", "4", "8"];

pub fn run() -> Result<()> {
    heading(
        "Backtests under `robust` volatility from 1985Q1; warm less cold at 1, 4 and 8 quarters",
        "series | outcomes to | seconds, warm | cold | ratio | mean RMSFE, % | mean ALPL, points",
    );
    for (series, columns) in [(7, SEVEN_SERIES), (23, "")] {
        let (warm_seconds, warm) = backtest(columns)?;
        let (cold_seconds, cold) = backtest(&format!("{columns} --cold"))?;
        let times = format!(
            "{warm_seconds:.0} | {cold_seconds:.0} | {:.2}",
            warm_seconds / cold_seconds
        );
        println!(
            "| {series} | 2023Q2 | {times} | {} |",
            differences(&warm, &cold, 2024)
        );
        println!(
            "| {series} | 2018Q4 | | | | {} |",
            differences(&warm, &cold, 2019)
        );
    }
    Ok(())
}

/// The seconds, and the forecasts.
fn backtest(flags: &str) -> Result<(f64, Vec<Row>)> {
    let out = tempfile::tempdir_in(scratch("")?)?;
    let mut command = bvar(&format!(
        "backtest --start 1985Q1 --to 2023Q2 --horizons 1,4,8 --threads 1 {flags}"
    ))?;
    command
        .arg(shared("data/fred-qd.csv")?)
        .arg("--out")
        .arg(out.path());
    let series = std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?;
    let model = scratch("fred-qd-23.toml")?;
    std::fs::write(&model, format!("volatility.kind = 'robust'\n{series}"))?;
    let clock = Instant::now();
    capture(command.arg("--model").arg(model))?;
    Ok((
        clock.elapsed().as_secs_f64(),
        table(out.path().join("forecasts.csv"))?,
    ))
}

/// For the outcomes before a year.
fn differences(warm: &[Row], cold: &[Row], year: usize) -> String {
    let [warm, cold] = [warm, cold].map(|rows| HORIZONS.map(|horizon| scores(rows, horizon, year)));
    let cell = |difference: fn([f64; 2], [f64; 2]) -> f64| {
        let at = |k: usize| {
            let all: Vec<f64> = (warm[k].iter().zip(&cold[k]))
                .map(|(a, b)| difference(*a, *b))
                .collect();
            format!("{:.2}", 100.0 * mean(&all))
        };
        [0, 1, 2].map(at).join(", ")
    };
    format!(
        "{} | {}",
        cell(|a, b| a[0] / b[0] - 1.0),
        cell(|a, b| a[1] - b[1])
    )
}

/// Each series' RMSFE and ALPL.
fn scores(rows: &[Row], horizon: &str, year: usize) -> Vec<[f64; 2]> {
    let is_before = |row: &&Row| {
        let (own, quarter) = row.text("origin").split_once('Q').unwrap_or_default();
        let [own, quarter] = [own, quarter].map(|text| text.parse().unwrap_or(f64::NAN));
        own + (quarter - 1.0 + row.number("horizon")) / 4.0 < year as f64
    };
    let mut by_series: BTreeMap<&str, [Vec<f64>; 2]> = BTreeMap::new();
    for row in rows
        .iter()
        .filter(|row| row.text("horizon") == horizon)
        .filter(is_before)
    {
        let [squares, logs] = by_series.entry(row.text("variable")).or_default();
        squares.push((row.number("mean") - row.number("actual")).powi(2));
        logs.push(row.number("log_density"));
    }
    by_series
        .values()
        .map(|[squares, logs]| [mean(squares).sqrt(), mean(logs)])
        .collect()
}
