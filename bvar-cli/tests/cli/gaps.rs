//! Holes, ragged ends and mixed frequencies.

use crate::{Desk, QUICK, Rows, here};
use approx::assert_relative_eq;

/// The clean file with some cells emptied, each given by its date and its column.
fn without(desk: &Desk, cells: &[(&str, usize)]) -> String {
    let line = |line: &str| {
        let mut fields: Vec<&str> = line.split(',').collect();
        for &(_, column) in cells.iter().filter(|(date, _)| line.starts_with(date)) {
            fields[column] = "";
        }
        fields.join(",") + "\n"
    };
    desk.ok("data clean.csv").out.lines().map(line).collect()
}

#[test]
fn a_hole_is_estimated_with_a_note_unless_that_is_forbidden() {
    let desk = Desk::new();
    let file = desk.copy(here("tests/inputs/fits/hole-inside.csv"));
    let printed = desk.ok(&format!("data {file}"));
    assert_eq!(printed.out, without(&desk, &[("2012Q3", 2)]));
    assert!(printed.err.contains("`inflation` at 2012Q3"));
    desk.refused(
        &format!("fit {file} --holes refuse"),
        &["`inflation`", "2012Q3", "`holes`"],
    );
    desk.refused(&format!("fit {file} --prior jeffreys"), &["improper"]);

    let truth = Rows::new(&desk.ok("data clean.csv").out, 1).get("2012Q3", "inflation");
    for prior in ["minnesota-normal-gamma", "minnesota", "litterman"] {
        desk.ok(&format!(
            "fit {file} --prior {prior} --out {prior} --draws 1000"
        ));
        let table = desk.ok(&format!("impute {prior}")).out;
        assert!(
            table.starts_with("variable,date,mean,sd,q05,q16,q50,q84,q95\n")
                && table.lines().count() == 2
        );
        let cell = |column| Rows::new(&table, 2).get("inflation 2012Q3", column);
        assert!(
            (cell("mean") - truth).abs() < 3.0 * cell("sd") && cell("sd") < 1.0,
            "{table}"
        );
        assert!(
            desk.read(&format!("{prior}/report.html"))
                .contains("Estimated values")
        );
        assert!(desk.json(&format!("{prior}/run.json"))["log_marginal_likelihood"].is_null());
    }
}

#[test]
fn the_changes_around_a_missing_level_add_up() {
    let desk = Desk::new();
    let clean = Rows::new(&desk.ok("data clean.csv").out, 1);
    desk.write("holes.csv", without(&desk, &[("2012Q3", 3), ("2019Q4", 3)]));
    desk.write(
        "model.toml",
        "data = { transforms.rate = 'difference', ragged = 'keep' }",
    );
    desk.ok(&format!(
        "fit holes.csv --model model.toml --out run {QUICK}"
    ));

    let imputed = Rows::new(&desk.ok("impute run").out, 2);
    let mean = |date: &str| imputed.get(&format!("rate {date}"), "mean");
    let known = clean.get("2012Q4", "rate") - clean.get("2012Q2", "rate");
    assert_relative_eq!(mean("2012Q3") + mean("2012Q4"), known, epsilon = 1e-10);
    assert!(imputed.get("rate 2012Q3", "sd") > 0.01);

    // Levels go on from the last that is known, through the estimated change.
    let next = |flags: &str| {
        Rows::new(&desk.ok(&format!("forecast run {flags}")).out, 2).get("rate 1", "mean")
    };
    assert_relative_eq!(
        next("--levels"),
        clean.get("2019Q3", "rate") + mean("2019Q4") + next(""),
        epsilon = 1e-10
    );
}

#[test]
fn rows_at_either_end_are_kept_on_request() {
    let desk = Desk::new();
    desk.write("ends.csv", without(&desk, &[("2005", 2), ("2019Q4", 1)]));
    let lines = |flags: &str| {
        desk.ok(&format!("data ends.csv {flags}"))
            .out
            .lines()
            .count()
    };
    assert_eq!(
        ["", "--late keep", "--ragged keep"].map(lines),
        [56, 60, 57]
    );

    // Both ways condition on the same values, and one more row hardly moves the parameters.
    desk.ok("fit ends.csv --out kept --ragged keep --draws 2000");
    desk.ok("fit ends.csv --out trimmed --draws 2000");
    let kept = Rows::new(&desk.ok("impute kept").out, 2);
    let nowcast = Rows::new(&desk.ok("forecast trimmed --nowcast").out, 2);
    let gap = kept.get("growth 2019Q4", "q50") - nowcast.get("growth 1", "q50");
    assert!(gap.abs() < 0.2 * nowcast.get("growth 1", "sd"), "{gap}");
    assert!(desk.read("kept/forecast.csv").contains("growth,1,2020Q1,"));
}

/// Annual `gdp` in a file of its own, beside the bundled quarters to 2009Q3.
fn mixed() -> Desk {
    let desk = Desk::new();
    desk.write(
        "quarters.csv",
        desk.ok("data --columns consumption,unemployment").out,
    );
    desk.write("gdp.csv", desk.ok("data --columns gdp").out);
    desk.write(
        "years.csv",
        desk.ok("data gdp.csv --frequency annual --aggregation growth")
            .out,
    );
    desk
}

const MIXED: &str = "quarters.csv years.csv --aggregation gdp=growth --ragged keep";

#[test]
fn quarters_are_recovered_from_years_and_forecasts_read_at_both() {
    let desk = mixed();
    desk.refused(
        "fit quarters.csv years.csv",
        &["`gdp` is annual", "--aggregation gdp="],
    );
    assert!(
        desk.ok(&format!("fit {MIXED} --lags 2 --out run --draws 1000"))
            .out
            .contains("starting with the current one")
    );

    let truth = Rows::new(&desk.read("gdp.csv"), 1);
    let imputed = Rows::new(&desk.ok("impute run").out, 2);
    let inside = |key: &&String| {
        (imputed.get(key, "q05")..imputed.get(key, "q95")).contains(&truth.get(&key[4..], "gdp"))
    };
    let share = imputed.0.keys().filter(inside).count() as f64 / imputed.0.len() as f64;
    assert!(share > 0.7, "{share}");

    let quarters = Rows::new(&desk.read("run/forecast.csv"), 2);
    let years = desk.ok("forecast run --frequency annual --horizon 2").out;
    assert!(years.contains("gdp,1,2009,") && years.contains("gdp,2,2010,"));
    let by_quarter: f64 = (2..=5)
        .map(|ahead| quarters.get(&format!("unemployment {ahead}"), "mean"))
        .sum();
    assert_relative_eq!(
        Rows::new(&years, 2).get("unemployment 2", "mean"),
        by_quarter / 4.0,
        epsilon = 0.1
    );
    desk.refused(
        "forecast run --frequency monthly",
        &["`frequency`", "quarterly"],
    );
}

#[test]
#[ignore = "in the slow tier"]
fn a_backtest_scores_only_what_was_observed() {
    let desk = mixed();
    desk.write("var.toml", "lags = 1");
    let race = |flags: &str, out: &str| {
        desk.ok(&format!(
            "backtest {MIXED} --model var.toml --start 2005Q1 --out {out} {QUICK} {flags}"
        ));
        Rows::new(&desk.read(&format!("{out}/scores.csv")), 3)
    };
    let prompt = race("", "prompt");
    assert_eq!(
        ["gdp", "unemployment"].map(|name| prompt.get(&format!("var {name} 1"), "forecasts")),
        [4.0, 19.0]
    );

    let late = race("--delay unemployment=2", "late");
    assert!(
        late.get("var unemployment 1", "rmsfe") > 1.5 * prompt.get("var unemployment 1", "rmsfe")
    );
    desk.refused(
        &format!("backtest {MIXED} --model var.toml --start 2005Q1 --delay gpd=1 --out no"),
        &["`delay`", "gpd"],
    );
}
