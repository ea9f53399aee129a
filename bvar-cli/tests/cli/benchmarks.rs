//! The rivals of a backtest, and studies that grow.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

/// Its 20 origins are two stretches of warm starts.
const BACKTEST: &str = "backtest clean.csv --start 2015Q1 --horizons 1,2 --draws 60 --burn 40";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("wide.toml", "lags = 2");
    desk.write(
        "alone.toml",
        "univariate = true\nvolatility.kind = 'robust'",
    );
    desk
}

#[test]
fn a_univariate_model_has_no_other_series_in_any_equation() {
    let desk = desk();
    desk.ok(&format!(
        "fit clean.csv --model alone.toml {QUICK} --out run"
    ));
    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    let sd = |parameter: &str| summary.get(parameter, "sd");
    assert_eq!(
        [
            "B[rate,growth.l1]",
            "B[growth,rate.l4]",
            "Sigma[rate,growth]"
        ]
        .map(sd),
        [0.0; 3]
    );
    assert!(sd("B[rate,rate.l2]") > 0.0);
    desk.refused(
        "fit clean.csv --model alone.toml --volatility order-invariant",
        &["`univariate`", "independent errors"],
    );
}

#[test]
fn the_benchmarks_are_the_last_value_and_each_series_alone() {
    let desk = desk();
    desk.ok(&format!(
        "{BACKTEST} --model rw --model univariate --model alone.toml --out race"
    ));
    let data = Rows::new(&desk.ok("data clean.csv").out, 1);
    let forecasts = Rows::new(&desk.read("race/forecasts.csv"), 4);
    assert_eq!(
        forecasts.get("rw 2016Q2 rate 2", "mean"),
        data.get("2016Q2", "rate")
    );
    for column in ["mean", "log_density"] {
        assert_eq!(
            forecasts.get("univariate 2016Q2 rate 2", column),
            forecasts.get("alone 2016Q2 rate 2", column)
        );
    }

    // Two steps ahead the random walk is t, with twice the mean squared step.
    let rates: Vec<f64> = data.column("rate").into_iter().take(46).collect();
    let squares: f64 = rates
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).powi(2))
        .sum();
    let miss = data.get("2016Q4", "rate") - rates[45];
    // ln Γ(23) − ln Γ(22.5) − ln √π.
    let constant = 0.9788376;
    let expected =
        constant - 0.5 * (2.0 * squares).ln() - 23.0 * (miss * miss / (2.0 * squares)).ln_1p();
    assert_relative_eq!(
        forecasts.get("rw 2016Q2 rate 2", "log_density"),
        expected,
        epsilon = 1e-5
    );
}

#[test]
fn outside_forecasts_are_compared_on_what_both_have() {
    let desk = desk();
    let header = "origin,variable,horizon,mean\n";
    let rows = "2016Q2,rate,1,1.5\n2016-07-01,RATE,1,2.5\n2016Q4,rate,1,\n2016Q2,rate,7,1\n2016Q2,oil,1,1\n";
    desk.write("survey.csv", format!("{header}{rows}"));
    let command = format!("{BACKTEST} --model wide.toml --outside survey.csv --out race");
    assert!(
        desk.ok(&command)
            .err
            .contains("2 of the 5 forecasts of `survey` are scored; it also has oil")
    );

    let forecasts = Rows::new(&desk.read("race/forecasts.csv"), 4);
    let [survey, wide] = ["survey", "wide"].map(|model| {
        let [one, other] = ["2016Q2", "2016Q3"].map(|origin| {
            let row = format!("{model} {origin} rate 1");
            forecasts.get(&row, "mean") - forecasts.get(&row, "actual")
        });
        one.hypot(other)
    });
    let before = desk.read("race/scores.csv");
    let scores = Rows::new(&before, 3);
    assert_eq!(forecasts.get("survey 2016Q3 rate 1", "mean"), 2.5);
    assert_eq!(scores.get("survey rate 1", "forecasts"), 2.0);
    assert_relative_eq!(
        scores.get("survey rate 1", "rmsfe_gain"),
        100.0 * (1.0 - survey / wide),
        epsilon = 1e-9
    );

    for (rows, words) in [
        (
            "2016Q2,rate,1,1\n2016Q2,rate,1,2",
            ["line 3", "second forecast"],
        ),
        ("2016Q2,rate,1,1,5", ["line 2", "decimal mark"]),
        ("soon,rate,1,1", ["line 2", "`soon`"]),
        ("1990Q1,rate,1,1", ["survey.csv", "none of its forecasts"]),
    ] {
        desk.write("survey.csv", format!("{header}{rows}"));
        desk.refused(&command, &words);
    }
    // The study keeps its own copy.
    desk.ok("report race");
    assert_eq!(desk.read("race/scores.csv"), before);
}

#[test]
fn a_finished_study_takes_further_models_and_keeps_its_pieces() {
    let desk = desk();
    let grown =
        "--model rw --model wide.toml --model univariate --pool optimal --marginal-likelihood";
    let files = |name: &str| {
        [
            "forecasts.csv",
            "scores.csv",
            "pool_weights.csv",
            "marginal_likelihood.csv",
            "report.html",
        ]
        .map(|file| desk.read(&format!("{name}/{file}")))
    };
    let output = desk.ok(&format!("{BACKTEST} {grown} --out whole --threads 1"));
    assert!(output.err.contains("other estimators"), "{}", output.err);
    assert!(desk.read("whole/report.html").contains("Calibration"));

    desk.ok(&format!("{BACKTEST} --model wide.toml --out race"));
    desk.refused(
        &format!("{BACKTEST} --model univariate --out race"),
        &["different data or settings"],
    );
    desk.refused(
        &format!("{BACKTEST} {grown} --cold --out race"),
        &["different data or settings"],
    );
    desk.ok(&format!("{BACKTEST} {grown} --out race --shard 2/3"));
    // Until the larger study is complete, the smaller one stays whole.
    desk.ok("report race");
    assert!(!desk.read("race/scores.csv").contains("univariate"));
    desk.ok(&format!("{BACKTEST} {grown} --out race"));
    assert_eq!(files("race"), files("whole"));

    // An interrupted stretch starts again, and ends as it would have.
    std::fs::remove_file(desk.path("race/pieces/000025.json")).unwrap();
    assert!(
        desk.ok(&format!("{BACKTEST} {grown} --out race"))
            .err
            .contains("119 of 120")
    );
    assert_eq!(files("race"), files("whole"));
    let more = desk.ok(&format!("{BACKTEST} {grown} --model alone.toml --out race"));
    assert!(more.err.contains("120 of 160"), "{}", more.err);
}

#[test]
fn other_transforms_race_on_the_first_models() {
    let desk = desk();
    for (name, transform) in [
        ("growth", "growth"),
        ("small", "log-difference"),
        ("raw", "level"),
    ] {
        let keys =
            "prior = { kind = 'minnesota', tightness = 0.2 }\ndata.columns = ['gdp', 'prices']";
        desk.write(
            &format!("{name}.toml"),
            format!("{keys}\ndata.transform = '{transform}'"),
        );
    }
    let race = "backtest --start 2008Q1 --draws 60 --out race --model growth.toml --model";
    desk.refused(&format!("{race} small.toml"), &["`small`", "--common-view"]);
    desk.refused(
        &format!("{race} raw.toml --common-view"),
        &["`raw`", "logarithm"],
    );

    // The two differ only in their units, which the prior is free of.
    desk.ok(&format!(
        "{race} small.toml --common-view --marginal-likelihood"
    ));
    let scores = Rows::new(&desk.read("race/scores.csv"), 3);
    assert_relative_eq!(
        scores.get("small (mean) 1", "alpl_gain"),
        0.0,
        epsilon = 1e-6
    );
    let models = Rows::new(&desk.read("race/marginal_likelihood.csv"), 1);
    assert_relative_eq!(models.get("small", "probability"), 0.5, epsilon = 1e-6);
}
