//! Residuals, predictive checks, the prior alone, and what the exogenous series and history add.

use crate::{Desk, Rows};

const SMALL: &str = "--columns gdp,prices,rate --draws 300 --burn 200";

#[test]
fn a_failed_check_names_its_series_and_a_remedy_here_and_in_the_report() {
    let desk = Desk::new();
    desk.ok(&format!("fit {SMALL} --prior minnesota --lags 1 --out run"));
    let output = desk.ok("check run");
    assert!(output.out.starts_with("variable,statistic,observed,p\n"));
    let table = Rows::new(&output.out, 2);
    for key in ["prices autocorrelation", "rate arch", "rate kurtosis"] {
        assert!(table.get(key, "p") < 0.01, "{key}");
    }
    for words in [
        "are autocorrelated; raise --lags",
        "`rate`",
        "`--volatility robust`",
    ] {
        assert!(output.err.contains(words), "{}", output.err);
    }
    let page = desk.read("run/report.html");
    for words in [
        "Does the model fit?",
        "are autocorrelated",
        "The largest root",
        "stroke-dasharray",
    ] {
        assert!(page.contains(words), "{words}");
    }

    let shown = desk.ok("check run --show gdp --threads 1");
    assert!(output.out.starts_with(&shown.out) && !shown.err.contains("`rate`"));
    assert!(
        desk.ok("check run --draws 20")
            .err
            .contains("fewer than 200 draws")
    );
    desk.refused("check run --draws 0", &["draws"]);
}

#[test]
fn residuals_under_a_flat_prior_are_those_of_least_squares() {
    let desk = Desk::new();
    desk.ok("fit --columns gdp,rate --prior jeffreys --lags 1 --draws 20000 --out run");
    let output = desk.ok("residuals run --show rate --chart residuals.svg");
    assert!(
        output
            .out
            .starts_with("variable,date,actual,fitted,residual,standardised\nrate,")
    );
    assert!(
        desk.read("residuals.svg")
            .contains("Standardised residuals")
    );

    // The summary has the exact posterior means.
    let (table, summary) = (
        Rows::new(&output.out, 2),
        Rows::new(&desk.read("run/summary.csv"), 1),
    );
    let data = Rows::new(&desk.read("run/data.csv"), 1);
    let mean = |regressor: &str| summary.get(&format!("B[rate,{regressor}]"), "mean");
    let fitted = mean("const")
        + mean("gdp.l1") * data.get("1990Q1", "gdp")
        + mean("rate.l1") * data.get("1990Q1", "rate");
    assert_eq!(
        table.get("rate 1990Q2", "actual"),
        data.get("1990Q2", "rate")
    );
    assert!((table.get("rate 1990Q2", "fitted") - fitted).abs() < 0.002);
}

#[test]
fn the_prior_alone_is_a_run_that_says_so() {
    let desk = Desk::new();
    let fit = desk.ok("fit --prior-only --out run");
    assert!(
        fit.out.contains("the prior alone") && fit.out.contains("The chains converged"),
        "{}",
        fit.out
    );
    assert_eq!(desk.json("run/run.json")["format_version"], 3);
    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    assert!((summary.get("kappa_own", "mean") - 0.04).abs() < 0.002);
    for command in [
        "forecast run",
        "irf run --shock rate",
        "check run --draws 10",
    ] {
        assert!(
            desk.ok(command).err.contains("from the prior alone"),
            "{command}"
        );
    }

    for prior in ["jeffreys", "flat", "shrinkage"] {
        desk.refused(
            &format!("fit --prior-only --prior {prior}"),
            &["`prior` is improper"],
        );
    }
    desk.write("prior.toml", "prior_only = true");
    desk.refused(
        "backtest --model prior.toml --start 2008Q1 --out race",
        &["`prior_only`"],
    );
}

#[test]
fn an_exogenous_series_has_lags_responses_and_a_part_in_history() {
    let desk = Desk::new();
    let model = "lags = 1\nexogenous = 'rate'\nexogenous_lags = 2\nprior.kind = 'minnesota'";
    desk.write("model.toml", model);
    desk.ok(&format!("fit {SMALL} --model model.toml --out run"));
    assert_eq!(desk.json("run/run.json")["format_version"], 3);

    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    let output = desk.ok("irf run --shock rate --impact 2 --horizon 3");
    let impact = Rows::new(&output.out, 3).get("rate gdp 0", "mean");
    assert!((impact - 2.0 * summary.get("B[gdp,rate]", "mean")).abs() < 1e-9);
    assert!(summary.get("B[gdp,rate.l2]", "sd") > 0.0 && output.err.contains("is exogenous"));

    let history = desk.ok("history run --from 2007Q1 --without rate,gdp --chart without.svg");
    assert!(
        history
            .out
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("without gdp and rate,gdp,2007Q1,")
    );
    assert!(
        desk.read("without.svg")
            .contains("The series without gdp and rate")
    );
    desk.refused("history run --without oil", &["`oil`", "gdp, prices, rate"]);
    desk.refused(
        "history run --from 2031Q1",
        &["`from`", "outside the fitted periods"],
    );

    desk.write("model.toml", "exogenous_lags = 1");
    desk.refused("fit --model model.toml", &["`exogenous_lags`", "no series"]);
}

#[test]
fn a_revision_that_the_lags_of_an_exogenous_series_miss_is_warned_of() {
    let desk = Desk::new();
    let data = desk.ok("data --columns gdp,rate").out;
    desk.write("old.csv", &data);
    desk.write(
        "model.toml",
        "exogenous = 'rate'\nexogenous_lags = 1\nprior.kind = 'minnesota'",
    );
    desk.ok("fit old.csv --model model.toml --draws 200 --out run");
    for (revision, is_warned_of) in [("", false), ("1", true)] {
        desk.write(
            "new.csv",
            format!("{}{revision}\n2009Q4,,0.1\n", data.trim_end()),
        );
        let told = desk.ok("forecast run --data new.csv").err;
        assert_eq!(
            told.contains("their lags keep the old ones"),
            is_warned_of,
            "{told}"
        );
    }
}
