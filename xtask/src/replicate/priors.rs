//! The default against the model without drift, each series alone, and a survey.

use super::races::{Contest, Entry, Sample, gains_heading, print_all_gains, print_gains};
use crate::tools::{heading, mean};
use anyhow::Result;

const DEFAULT: Entry = (0, "default");
const DEFAULT_ALONE: Entry = (0, "default-alone");
const ROBUST: Entry = (1, "robust");
const UNIVARIATE: Entry = (1, "univariate");

/// Each of the two backtests pools its two models.
fn contests(samples: impl IntoIterator<Item = Sample>) -> Result<Vec<Contest>> {
    let new = [(DEFAULT.1, ""), (DEFAULT_ALONE.1, "univariate = true")];
    let old = [(ROBUST.1, "volatility.kind = 'robust'")];
    let contest = |sample: Sample| {
        let backtests = vec![
            sample.race(&new, "--pool optimal")?,
            sample.race(&old, "--model univariate --pool optimal")?,
        ];
        Ok(Contest { sample, backtests })
    };
    samples.into_iter().map(contest).collect()
}

pub fn run() -> Result<()> {
    let calm = contests(Sample::before_2020())?;
    let recent = contests(Sample::since_2019()?)?;
    for rival in [ROBUST, UNIVARIATE, DEFAULT_ALONE] {
        print_all_gains(&calm, &recent, [DEFAULT, rival]);
    }

    gains_heading("over `robust`, in the races before 2020", "model");
    for (name, entry) in [
        ("the default", DEFAULT),
        ("the default with each series alone", DEFAULT_ALONE),
        ("the even pool of those two", (0, "equal-pool")),
        ("their optimal pool", (0, "pool")),
        ("`univariate`", UNIVARIATE),
        ("its even pool with `robust`", (1, "equal-pool")),
        ("an AR(4)", (1, "ar")),
    ] {
        print_gains(name, &calm, [entry, ROBUST]);
    }
    against_the_survey(&calm[1]);
    Ok(())
}

/// The survey has every origin, so its RMSFEs are of the same outcomes as the models'.
fn against_the_survey(contest: &Contest) {
    const ENTRIES: [Entry; 4] = [DEFAULT, (0, "equal-pool"), ROBUST, UNIVARIATE];
    heading(
        "RMSFE over the survey's, with 23 series",
        "series | horizon | default | its even pool | robust | univariate",
    );
    for horizon in [1, 4] {
        let print = |name: &str, ratios: [f64; 4]| {
            let cells = ratios.map(|ratio| format!("{ratio:.3}"));
            println!("| {name} | {horizon} | {} |", cells.join(" | "));
        };
        let mut all = Vec::new();
        let surveys = contest.backtests[0].rows("spf", horizon);
        for survey in surveys.filter(|row| !row.text("variable").starts_with('(')) {
            let series = survey.text("variable");
            let ratios = ENTRIES.map(|(backtest, model)| {
                let rmsfe = contest.backtests[backtest].overall(model, horizon, series, "rmsfe");
                rmsfe / survey.number("rmsfe")
            });
            print(series, ratios);
            all.push(ratios);
        }
        let of_entry = |k: usize| mean(&all.iter().map(|ratios| ratios[k]).collect::<Vec<_>>());
        print("mean", std::array::from_fn(of_entry));
    }
}
