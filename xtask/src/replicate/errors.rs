//! Models of the errors and priors without drift, before and after 2019, and the bands after 2020.

use super::Race;
use crate::tools::{Fit, heading, mean, shared};
use anyhow::{Context, Result};

const ROBUST: &str = "volatility.kind = 'robust'";
const PAPERS_TIGHTNESSES: &str = "volatility.kind = 'robust'\n\
    prior = { intercept_tightness = 100, contemporaneous_tightness = 1 }";
const COMMON: &str = "prior.kind = 'minnesota'\nvolatility.kind = 'common'";
/// Gains are over the first.
const MODELS: [(&str, &str); 9] = [
    ("stochastic", "volatility.kind = 'stochastic'"),
    ("robust", ROBUST),
    ("two-tightnesses", PAPERS_TIGHTNESSES),
    (
        "shrink-by-lag",
        "volatility.kind = 'robust'\nprior.shrink_by_lag = true",
    ),
    (
        "horseshoe",
        "volatility.kind = 'robust'\nprior.kind = 'minnesota-horseshoe'",
    ),
    ("stochastic-t", "volatility.kind = 'stochastic-t'"),
    ("conjugate", "prior.kind = 'minnesota'"),
    ("order-invariant", "volatility.kind = 'order-invariant'"),
    ("common", COMMON),
];
/// `robust`, with every so-manieth series next. As 23 is prime, each stride meets them all.
const ORDERS: [(&str, usize); 3] = [("reversed", 22), ("every-5th", 5), ("every-14th", 14)];

pub fn run() -> Result<()> {
    let series = std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?;
    let mut models = Vec::from(MODELS.map(|(name, keys)| (name, format!("{keys}\n{series}"))));
    for (name, stride) in ORDERS {
        models.push((name, reordered(&format!("{ROBUST}\n{series}"), stride)?));
    }
    let run = |name: &str, models: &[(&str, String)], dates: &str| {
        let race = Race::run(
            name,
            &shared("data/fred-qd.csv")?,
            models,
            &format!("{dates} --cold --draws 500 --burn 300"),
        )?;
        gains(&race, models, dates);
        anyhow::Ok(race)
    };
    against_autoregressions(&run("calm", &models, "--start 1985Q1 --to 2018Q4")?);
    // Outcomes far in the tails take many fits each, so only the first two race through 2020.
    run("pandemic", &models[..2], "--start 2019Q1 --to 2023Q2")?;
    bands_after_2020(&series)
}

fn reordered(model: &str, stride: usize) -> Result<String> {
    let mut model: toml::Table = model.parse()?;
    let columns = model["data"]["columns"]
        .as_array_mut()
        .context("the model names no columns")?;
    *columns = (1..=columns.len())
        .map(|k| columns[k * stride % columns.len()].clone())
        .collect();
    Ok(model.to_string())
}

fn gains(race: &Race, models: &[(&str, String)], dates: &str) {
    heading(
        &format!("Mean gains over `stochastic`, with p-values: {dates}"),
        "model | RMSFE, 1 | RMSFE, 4 | CRPS, 1 | CRPS, 4 | ALPL, 1 | ALPL, 4 | in the 90% band, 1 \
         | 4 | doubtful densities",
    );
    for model in models.iter().map(|(name, _)| *name).chain(["ar"]) {
        let mean = |horizon, column| race.overall(model, horizon, "(mean)", column);
        let both = |cell: &dyn Fn(usize) -> String| [1, 4].map(cell).join(" | ");
        println!(
            "| {model} | {} | {} | {} | {} | {} |",
            both(&|horizon| format!("{:.1}", mean(horizon, "rmsfe_gain"))),
            both(&|horizon| format!("{:.1}", mean(horizon, "crps_gain"))),
            both(&|horizon| format!(
                "{:.1} ({:.2})",
                mean(horizon, "alpl_gain"),
                mean(horizon, "alpl_p")
            )),
            both(&|horizon| format!("{:.0}%", 100.0 * mean(horizon, "coverage_90"))),
            mean(1, "doubtful_densities") + mean(4, "doubtful_densities"),
        );
    }
}

fn against_autoregressions(race: &Race) {
    const RIVALS: [&str; 3] = ["stochastic", "two-tightnesses", "robust"];
    heading(
        "The AR(4)'s gain in RMSFE a year ahead",
        &format!("series | {}", RIVALS.join(" | ")),
    );
    let benchmark = race.by_series("ar", 4, "rmsfe");
    let gains = RIVALS.map(|model| {
        let pairs = race
            .by_series(model, 4, "rmsfe")
            .into_iter()
            .zip(&benchmark);
        pairs
            .map(|(own, benchmark)| 100.0 * (1.0 - benchmark / own))
            .collect::<Vec<_>>()
    });
    for (k, row) in race.rows("ar", 4).take(benchmark.len()).enumerate() {
        println!(
            "| {} | {} |",
            row.text("variable"),
            gains
                .each_ref()
                .map(|gains| format!("{:.1}", gains[k]))
                .join(" | ")
        );
    }
    println!(
        "| mean | {} |",
        gains
            .map(|gains| format!("{:.1}", mean(&gains)))
            .join(" | ")
    );
}

fn bands_after_2020(series: &str) -> Result<()> {
    heading(
        "The width of the 90% band for GDP growth four quarters ahead",
        "model | from 2019Q4 | from 2021Q2 | from 2023Q2",
    );
    for (name, keys) in [
        ("the default", ""),
        (
            "the same, 2020Q2–2020Q3 excluded",
            "exclude = '2020Q2:2020Q3'",
        ),
        ("`robust`", ROBUST),
        ("`stochastic`", "volatility.kind = 'stochastic'"),
        ("`stochastic-t`", "volatility.kind = 'stochastic-t'"),
        ("conjugate `minnesota`", "prior.kind = 'minnesota'"),
        (
            "the same, 2020Q2–2020Q3 excluded",
            "prior.kind = 'minnesota'\nexclude = '2020Q2:2020Q3'",
        ),
        ("`minnesota` with `common`", COMMON),
        (
            "`minnesota` with `pandemic`",
            "prior.kind = 'minnesota'\nvolatility.kind = 'pandemic'",
        ),
        ("`order-invariant`", "volatility.kind = 'order-invariant'"),
    ] {
        let width = |end: &str| {
            let flags = format!("--to {end} --draws 1500 --burn 500");
            let fit = Fit::new(
                &shared("data/fred-qd.csv")?,
                &format!("{keys}\n{series}"),
                &flags,
            )?;
            Ok(format!(
                "{:.1}",
                fit.forecast[3].number("q95") - fit.forecast[3].number("q05")
            ))
        };
        println!(
            "| {name} | {} |",
            ["2019Q4", "2021Q2", "2023Q2"]
                .map(width)
                .into_iter()
                .collect::<Result<Vec<_>>>()?
                .join(" | ")
        );
    }
    Ok(())
}
