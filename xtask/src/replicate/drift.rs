//! Drifting slopes and factor volatility against the default, and the factors' joint score.

use super::Race;
use super::races::{COUNTRIES, Contest, Entry, Sample, print_all_gains};
use crate::tools::{heading, shared};
use anyhow::Result;

/// With the default's drift and speed of volatility, so that only the errors differ.
const FACTOR: &str =
    "drift = 'intercepts'\nvolatility = { kind = 'factor', step_variance_mean = 0.1 }";
const MODELS: [(&str, &str); 4] = [
    ("drift-all", "drift = 'all'"),
    ("factor", FACTOR),
    ("default", ""),
    ("primiceri", "lags = 2\nprior.kind = 'primiceri'"),
];
const DEFAULT: Entry = (0, "default");

fn contest(sample: Sample) -> Result<Contest> {
    // Only the countries have few enough series for Primiceri's model.
    let count = if COUNTRIES.contains(&sample.name) {
        4
    } else {
        3
    };
    Ok(Contest {
        backtests: vec![sample.race(&MODELS[..count], "")?],
        sample,
    })
}

/// The quarterly races before 2020, and the smaller one through it.
pub fn races() -> Result<()> {
    let quarterly = Sample::before_2020()
        .into_iter()
        .filter(|one| one.name != "monthly");
    let calm = quarterly.map(contest).collect::<Result<Vec<_>>>()?;
    let [seven, _] = Sample::since_2019()?;
    let recent = [contest(seven)?];
    for model in ["drift-all", "factor"] {
        print_all_gains(&calm, &recent, [(0, model), DEFAULT]);
    }
    let countries = &calm[calm.len() - COUNTRIES.len()..];
    print_all_gains(countries, &[], [(0, "primiceri"), DEFAULT]);

    heading(
        "The joint log score one quarter ahead",
        "race | default | factor",
    );
    for contest in &calm {
        let score = |model| contest.backtests[0].overall(model, 1, "(joint)", "alpl");
        let [default, factor] = ["default", "factor"].map(score);
        println!("| {} | {default:.2} | {factor:.2} |", contest.sample.name);
    }
    Ok(())
}

/// An average over draws is too low, by less as they grow in number. What is left then is real.
pub fn joint_score() -> Result<()> {
    heading(
        "The joint log score of 23 series one quarter ahead, 2017–2018",
        "model | draws | score | least effective draws",
    );
    for (name, keys) in [MODELS[2], MODELS[1]] {
        for draws in [400, 6_400] {
            let study = format!("joint-{name}-{draws}");
            let flags = format!("--start 2017Q1 --horizons 1 --draws {draws}");
            let race = Race::run(
                &study,
                &shared("data/us23.csv")?,
                &[(name, keys.into())],
                &flags,
            )?;
            let [score, effective] = ["alpl", "least_effective_draws"]
                .map(|column| race.overall(name, 1, "(joint)", column));
            println!("| {name} | {draws} | {score:.2} | {effective:.0} |");
        }
    }
    Ok(())
}
