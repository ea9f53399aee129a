//! Chan (2021).

use super::{Race, chan};
use crate::tools::{Fit, bvar, capture, heading, mean, median, scratch, shared};
use anyhow::Result;
use std::path::{Path, PathBuf};

const MAIN: &str = "minnesota-normal-gamma";
const CHAINS: &str = "--start 1985Q1 --cold --draws 1000 --burn 300";

pub fn run() -> Result<()> {
    let data = shared("data/us23.csv")?;
    hyperparameters(&data)?;

    let three = [MAIN, "normal-gamma", "minnesota-adaptive"]
        .map(|kind| (kind, chan(&format!("kind = '{kind}'"))));
    let race = Race::run("three-priors", &data, &three, CHAINS)?;
    let variants = [
        three[0].clone(),
        ("constant-volatility", with_constant_volatility(&chan(""))),
        (
            "four-tightnesses",
            chan("intercept_tightness = 'estimate'\ncontemporaneous_tightness = 'estimate'"),
        ),
    ];
    // Another seed, so that the main model's two runs show the Monte Carlo error.
    let second = Race::run("variants", &data, &variants, &format!("{CHAINS} --seed 2"))?;
    gains_heading("23 series");
    gains(
        &race,
        "normal-gamma",
        "2.8 / 4.1, 1.8 / 2.4, 2.5 / 3.5, 1.5 / 3.2",
    );
    gains(
        &race,
        "minnesota-adaptive",
        "0.5 / 0.9, 0.5 / −0.26, – / 1.6, – / 1.7",
    );
    gains(&second, "constant-volatility", "positive");
    gains(&second, "four-tightnesses", "negative");
    println!(
        "\nThe three priors took {:.0} s in this call.",
        race.seconds
    );
    monte_carlo_error()?;

    let thirty = Race::run("thirty-series", &thirty_series()?, &three, CHAINS)?;
    gains_heading("30 series");
    three[1..]
        .iter()
        .for_each(|(kind, _)| gains(&thirty, kind, ""));
    Ok(())
}

/// The comparison that the paper leaves to future work.
pub fn marginal_likelihoods() -> Result<()> {
    const NAME: &str = "marginal-likelihoods";
    let mut models = Vec::new();
    for kind in [MAIN, "normal-gamma", "minnesota-adaptive"] {
        let model = chan(&format!("kind = '{kind}'"));
        models.push((format!("{kind}-constant"), with_constant_volatility(&model)));
        models.push((format!("{kind}-stochastic"), model));
    }
    let models: Vec<_> = models
        .iter()
        .map(|(name, model)| (name.as_str(), model.clone()))
        .collect();
    let flags = "--start 1985Q1 --horizons 1 --marginal-likelihood";
    Race::run(NAME, &shared("data/us23.csv")?, &models, flags)?;

    heading(
        "1985Q1–2018Q4 given the earlier rows",
        "model | log marginal likelihood | standard error",
    );
    for row in crate::tools::table(scratch(NAME)?.join("marginal_likelihood.csv"))? {
        let [log, error] =
            ["log_marginal_likelihood", "standard_error"].map(|name| row.number(name));
        println!("| {} | {log:.1} | {error:.1} |", row.text("model"));
    }
    Ok(())
}

fn with_constant_volatility(model: &str) -> String {
    model.replace("'stochastic', initial_mean = 0", "'constant'")
}

fn hyperparameters(data: &Path) -> Result<()> {
    heading(
        "Posterior means (standard deviations)",
        "prior | own | cross | shape | published",
    );
    let mut geweke = Vec::new();
    for (name, keys, published) in [
        (
            "`minnesota-adaptive`",
            "kind = 'minnesota-adaptive'",
            "0.093 (0.015), 0.0028 (0.0003)",
        ),
        (
            "`normal-gamma`",
            "kind = 'normal-gamma'",
            "0.0007 (0.0001), the same, 0.13 (0.004)",
        ),
        (
            "the same with the floor",
            "kind = 'normal-gamma'\nlocal_floor = 1e-16",
            "",
        ),
        (
            "`minnesota-normal-gamma`",
            "",
            "0.041 (0.017), 0.0006 (0.0001), 0.15 (0.012)",
        ),
        ("the same with the floor", "local_floor = 1e-16", ""),
    ] {
        let fit = Fit::new(
            data,
            &chan(keys),
            if keys.contains("floor") {
                "--draws 5000 --burn 3000"
            } else {
                "--draws 5000"
            },
        )?;
        let show = |names: &[&str]| {
            fit.parameters(names).next().map_or(String::new(), |row| {
                format!("{:.2e} ({:.1e})", row.number("mean"), row.number("sd"))
            })
        };
        println!(
            "| {name} | {} | {} | {} | {published} |",
            show(&["kappa"]),
            show(&["kappa_cross"]),
            show(&["shape"])
        );
        geweke.extend(
            fit.printed
                .lines()
                .filter(|line| line.contains("Geweke"))
                .map(|line| format!("{name}:{line}")),
        );
    }
    println!(
        "\n{}\nPublished, for the structural form: 5.1% of the current values, 6.7% of the lags, \
         3.9% of the rest.",
        geweke.join("\n")
    );
    Ok(())
}

fn gains_heading(series: &str) {
    heading(
        &format!("Gains of `{MAIN}` on {series}, median / mean over the series"),
        "over | RMSFE, 1 | RMSFE, 4 | ALPL, 1 | ALPL, 4 | published",
    );
}

fn gains(race: &Race, rival: &str, published: &str) {
    let cell = |(score, horizon): (&str, usize)| {
        let gain = |(own, other): (f64, f64)| {
            100.0
                * if score == "rmsfe" {
                    1.0 - own / other
                } else {
                    own - other
                }
        };
        let gains: Vec<f64> = race
            .by_series(MAIN, horizon, score)
            .into_iter()
            .zip(race.by_series(rival, horizon, score))
            .map(gain)
            .collect();
        format!("{:.1} / {:.1}", median(gains.clone()), mean(&gains))
    };
    println!(
        "| {rival} | {} | {published} |",
        [("rmsfe", 1), ("rmsfe", 4), ("alpl", 1), ("alpl", 4)]
            .map(cell)
            .join(" | ")
    );
}

/// Origins have independent chains, so the differences between two runs of one model give the error
/// of a gain.
fn monte_carlo_error() -> Result<()> {
    let [first, second] = ["three-priors", "variants"]
        .map(|name| crate::tools::table(scratch(name)?.join("forecasts.csv")));
    let first = first?;
    let second = second?;
    for horizon in ["1", "4"] {
        let pairs: Vec<_> = first
            .iter()
            .zip(&second)
            .filter(|(row, _)| row.text("model") == MAIN && row.text("horizon") == horizon)
            .collect();
        let origins = pairs.chunk_by(|a, b| a.0.text("origin") == b.0.text("origin"));
        let squares: Vec<f64> = origins
            .map(|rows| {
                mean(
                    &rows
                        .iter()
                        .map(|(a, b)| a.number("log_density") - b.number("log_density"))
                        .collect::<Vec<_>>(),
                )
                .powi(2)
            })
            .collect();
        println!(
            "The Monte Carlo error of a mean ALPL gain at horizon {horizon} is {:.2} points.",
            100.0 * (mean(&squares) / squares.len() as f64).sqrt()
        );
    }
    Ok(())
}

/// The 23 series and the paper's further seven.
fn thirty_series() -> Result<PathBuf> {
    let added = r#""S&P 500", "PCDGx", "DPIC96", "GDPCTPI", "PPIACO", "CES3000000008x", "GS10TB3Mx", "TOTRESNS","#;
    let model =
        std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?.replace("\"S&P 500\",", added);
    let file = scratch("fred-qd-30.toml")?;
    let data = scratch("us30.csv")?;
    std::fs::write(
        &file,
        model + "GS10TB3Mx = 'level'\nTOTRESNS = 'second-log-difference'\n",
    )?;
    std::fs::write(
        &data,
        capture(
            bvar("data --model")?
                .arg(file)
                .arg(shared("data/fred-qd.csv")?),
        )?,
    )?;
    Ok(data)
}
