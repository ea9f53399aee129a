//! Priors at their default settings in one race, and the bands after 2020.

use super::Race;
use super::shrinkage::MAIN;
use crate::tools::{Fit, heading, shared};
use anyhow::Result;

pub fn run() -> Result<()> {
    let models = [
        (MAIN, ""),
        ("shape-0.15", "prior.shape = 0.15"),
        ("minnesota-horseshoe", "prior.kind = 'minnesota-horseshoe'"),
        ("minnesota", "prior.kind = 'minnesota'"),
    ];
    let race = Race::run(
        "defaults",
        &shared("data/us23.csv")?,
        &models.map(|(name, model)| (name, model.to_owned())),
        "--draws 500 --burn 200",
    )?;
    heading(
        &format!("Mean gains over `{MAIN}`, with p-values"),
        "model | RMSFE, 1 | RMSFE, 4 | ALPL, 1 | ALPL, 4 | joint ALPL, 1 | in the 90% band, 1",
    );
    for model in models.map(|(name, _)| name).into_iter().chain(["ar"]) {
        let mean = |horizon, column| race.overall(model, horizon, "(mean)", column);
        let tested = |horizon, row| {
            format!(
                "{:.1} ({:.2})",
                race.overall(model, horizon, row, "alpl_gain"),
                race.overall(model, horizon, row, "alpl_p")
            )
        };
        let densities = [tested(1, "(mean)"), tested(4, "(mean)"), tested(1, "(joint)")].join(" | ");
        println!(
            "| {model} | {:.1} | {:.1} | {densities} | {:.0}% |",
            mean(1, "rmsfe_gain"),
            mean(4, "rmsfe_gain"),
            100.0 * mean(1, "coverage_90")
        );
    }
    pandemic()
}

fn pandemic() -> Result<()> {
    let (data, series) = (shared("data/fred-qd.csv")?, std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?);
    heading(
        "The width of the 90% band for GDP growth four quarters ahead",
        "model | from 2019Q4 | from 2021Q2 | from 2023Q2",
    );
    for (name, keys) in [
        ("`stochastic`", ""),
        ("`stochastic-t`", "volatility.kind = 'stochastic-t'"),
        ("`stochastic`, 2020Q2–2020Q3 excluded", "exclude = '2020Q2:2020Q3'"),
        ("`stochastic`, 2020Q1–2021Q2 excluded", "exclude = '2020Q1:2021Q2'"),
        ("conjugate `minnesota`", "prior.kind = 'minnesota'"),
        ("the same, 2020Q2–2020Q3 excluded", "prior.kind = 'minnesota'\nexclude = '2020Q2:2020Q3'"),
    ] {
        let width = |end: &str| {
            let fit = Fit::new(&data, &format!("{keys}\n{series}"), &format!("--to {end} --draws 1500 --burn 500"))?;
            Ok(format!("{:.1}", fit.forecast[3].number("q95") - fit.forecast[3].number("q05")))
        };
        println!(
            "| {name} | {} |",
            ["2019Q4", "2021Q2", "2023Q2"].map(width).into_iter().collect::<Result<Vec<_>>>()?.join(" | ")
        );
    }
    Ok(())
}
