//! The default against each series alone, and against the Survey of Professional Forecasters.

use super::Race;
use crate::tools::{heading, mean, shared};
use anyhow::Result;

pub const SEVEN_SERIES: &str = "--columns GDPC1,PCECC96,PAYEMS,UNRATE,PCECTPI,FEDFUNDS,GS10";
const HORIZONS: [usize; 3] = [1, 4, 8];
/// Each race's name, its file, and its further flags.
const RACES: [[&str; 3]; 7] = [
    ["us7", "us23.csv", "--start 1985Q1"],
    [
        "us23",
        "us23.csv",
        "--start 1985Q1 --outside ../shared/data/spf.csv",
    ],
    ["euro-area", "euro-area.csv", "--start 1995Q1"],
    ["DE", "panel.csv", "--start 1995Q1 --where country=DE"],
    ["GB", "panel.csv", "--start 1995Q1 --where country=GB"],
    ["JP", "panel.csv", "--start 1995Q1 --where country=JP"],
    ["IT", "panel.csv", "--start 1995Q1 --where country=IT"],
];

pub fn run() -> Result<()> {
    let mut races = Vec::new();
    for [name, file, flags] in RACES {
        let columns = if name == "us7" { SEVEN_SERIES } else { "" };
        let flags = format!("--model univariate --horizons 1,4,8 --pool optimal {flags} {columns}");
        let data = shared(&format!("data/{file}"))?;
        let race = Race::run(
            &format!("alone-{name}"),
            &data,
            &[("default", String::new())],
            &flags,
        )?;
        races.push((name, race));
    }

    for model in ["default", "equal-pool", "pool", "ar"] {
        heading(
            &format!("Mean gains of `{model}` over `univariate` at 1, 4 and 8 quarters"),
            "race | RMSFE | CRPS | ALPL",
        );
        let row = |name: &str, races: &[(&str, Race)]| {
            let cells = ["rmsfe_gain", "crps_gain", "alpl_gain"].map(|column| {
                let at = |horizon| {
                    let gains = races
                        .iter()
                        .map(|(_, race)| race.overall(model, horizon, "(mean)", column));
                    format!("{:.1}", mean(&gains.collect::<Vec<_>>()))
                };
                HORIZONS.map(at).join(", ")
            });
            println!("| {name} | {} |", cells.join(" | "));
        };
        races.chunks(1).for_each(|one| row(one[0].0, one));
        row("mean", &races);
    }
    against_the_survey(&races[1].1);
    Ok(())
}

/// The survey has every origin, so its RMSFEs are of the same outcomes as the models'.
fn against_the_survey(race: &Race) {
    heading(
        "RMSFE over the survey's, with 23 series",
        "series | horizon | default | univariate",
    );
    for horizon in [1, 4] {
        for survey in race
            .rows("spf", horizon)
            .filter(|row| !row.text("variable").starts_with('('))
        {
            let series = survey.text("variable");
            let [default, alone] = ["default", "univariate"].map(|model| {
                race.overall(model, horizon, series, "rmsfe") / survey.number("rmsfe")
            });
            println!("| {series} | {horizon} | {default:.2} | {alone:.2} |");
        }
    }
}
