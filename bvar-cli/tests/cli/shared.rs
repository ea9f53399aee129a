//! Independently computed values on real data, which live beside the repository in `../shared`.

use crate::{Desk, Rows, here, say_skipped};
use approx::assert_relative_eq;
use serde_json::Value;

fn desk(files: &[&str]) -> Option<Desk> {
    if !here("../../shared/reference").exists() {
        // No CI can install these data, which are under copyright.
        say_skipped("../shared is not there");
        return None;
    }
    let desk = Desk::new();
    files
        .iter()
        .for_each(|file| drop(desk.copy(here("../../shared").join(file))));
    Some(desk)
}

fn entries(table: &Value) -> impl Iterator<Item = (&String, &Value)> {
    table.as_object().unwrap().iter()
}

#[test]
fn conjugate_figures_match_fifty_digit_arithmetic() {
    let Some(desk) = desk(&[
        "data/us7-levels.csv",
        "reference/conjugate.json",
        "models/minnesota.toml",
        "models/minnesota-with-dummies.toml",
    ]) else {
        return;
    };
    for (name, case) in entries(&desk.json("conjugate.json")["cases"]) {
        let model = if name.starts_with("minnesota") {
            format!("--model {name}.toml")
        } else {
            format!("--prior {name}")
        };
        desk.ok(&format!(
            "fit us7-levels.csv {model} --out {name} --draws 100"
        ));
        let run = desk.json(&format!("{name}/run.json"));
        let summary = Rows::new(&desk.read(&format!("{name}/summary.csv")), 1);
        assert_eq!(
            run["degrees_of_freedom"].as_f64(),
            case["degrees_of_freedom"].as_f64()
        );
        assert_relative_eq!(
            run["log_marginal_likelihood"].as_f64().unwrap_or(0.0),
            case["log_marginal_likelihood"].as_f64().unwrap_or(0.0),
            epsilon = 1e-6
        );
        for (parameter, mean) in
            entries(&case["coefficient_mean"]).chain(entries(&case["covariance_mean"]))
        {
            assert_relative_eq!(
                summary.get(parameter, "mean"),
                mean.as_f64().unwrap(),
                max_relative = 1e-7
            );
        }
        let forecast = Rows::new(&desk.ok(&format!("forecast {name}")).out, 2);
        for (series, moments) in entries(&case["one_step"]) {
            entries(moments).for_each(|(moment, value)| {
                assert_relative_eq!(
                    forecast.get(&format!("{series} 1"), moment),
                    value.as_f64().unwrap(),
                    max_relative = 1e-7
                )
            });
        }
    }
}

#[test]
#[ignore = "in the slow tier"]
fn stochastic_volatility_agrees_within_monte_carlo_error() {
    let Some(desk) = desk(&[
        "data/us23.csv",
        "reference/stochastic-volatility.json",
        "models/normal-gamma-sv.toml",
        "models/adaptive-sv.toml",
    ]) else {
        return;
    };
    for name in ["normal-gamma-sv", "adaptive-sv"] {
        desk.ok(&format!(
            "fit us23.csv --model {name}.toml --out run --overwrite"
        ));
        let case = &desk.json("stochastic-volatility.json")[name];
        let summary = Rows::new(&desk.read("run/summary.csv"), 1);
        for (parameter, expected) in entries(&case["parameters"]) {
            let error = (summary.get(parameter, "sd") / summary.get(parameter, "ess_bulk").sqrt())
                .hypot(expected["standard_error"].as_f64().unwrap());
            let score =
                (summary.get(parameter, "mean") - expected["mean"].as_f64().unwrap()) / error;
            assert!(score.abs() < 4.5, "{name}: {parameter} has z = {score}");
        }
        // The forecast's draws are nearly independent, and so are the reference's.
        let forecast = Rows::new(&desk.read("run/forecast.csv"), 2);
        for (series, moments) in entries(&case["one_step"]) {
            let key = format!("{series} 1");
            assert_relative_eq!(
                forecast.get(&key, "mean"),
                moments["mean"].as_f64().unwrap(),
                epsilon = 0.1 * forecast.get(&key, "sd")
            );
        }
    }
}

#[test]
fn three_sampled_hyperparameters_reach_a_thousand_effective_draws() {
    let Some(desk) = desk(&["data/us23.csv"]) else {
        return;
    };
    desk.write(
        "model.toml",
        "prior = { kind = 'minnesota', sum_of_coefficients = 'estimate', single_unit_root = \
         'estimate' }",
    );
    desk.ok("fit us23.csv --model model.toml --draws 10000 --chains 1 --out run");
    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    assert!(
        ["tightness", "sum_of_coefficients", "single_unit_root"]
            .iter()
            .all(|name| summary.get(name, "ess_bulk") > 1_000.0)
    );
}

#[test]
fn fred_qd_as_distributed_gives_the_23_series() {
    let Some(desk) = desk(&[
        "data/fred-qd.csv",
        "data/us23.csv",
        "models/fred-qd-23.toml",
    ]) else {
        return;
    };
    let found = Rows::new(&desk.ok("data fred-qd.csv --model fred-qd-23.toml").out, 1);
    let expected = Rows::new(&desk.read("us23.csv"), 1);
    assert!(found.0.keys().eq(expected.0.keys()));
    // The file has six decimals.
    for name in expected.0["1960Q2"].keys().filter(|name| *name != "date") {
        assert_relative_eq!(
            found.column(name)[..],
            expected.column(name)[..],
            epsilon = 5.001e-7
        );
    }
}

#[test]
fn swedens_steady_states_match_with_and_without_the_block() {
    let Some(desk) = desk(&[
        "data/sweden.csv",
        "models/sweden.toml",
        "reference/structural.json",
    ]) else {
        return;
    };
    desk.write("block_exogenous.toml", desk.read("sweden.toml"));
    desk.write(
        "unrestricted.toml",
        desk.read("sweden.toml").replace("\nblock_exogenous", "\n#"),
    );
    for case in ["block_exogenous", "unrestricted"] {
        desk.ok(&format!(
            "fit sweden.csv --model {case}.toml --draws 10000 --out {case}"
        ));
        let summary = Rows::new(&desk.read(&format!("{case}/summary.csv")), 1);
        let reference = &desk.json("structural.json")["sweden"][case];
        for (term, key) in [("const", "constant"), ("pre_crisis", "pre_crisis")] {
            for (series, figures) in entries(&reference[key]) {
                let ours = |column| summary.get(&format!("steady_state[{series},{term}]"), column);
                let [mean, sd, error] = [0, 1, 5].map(|k| figures[k].as_f64().unwrap());
                let error = error.hypot(ours("sd") / ours("ess_bulk").sqrt());
                // The reference has four digits.
                assert_relative_eq!(
                    ours("mean"),
                    mean,
                    epsilon = 4.0 * error + 5e-4 * f64::from(mean > 1.0)
                );
                assert_relative_eq!(ours("sd"), sd, epsilon = 4.0 * error);
            }
        }
    }
}

#[test]
fn the_news_of_real_vintages_adds_up_to_the_first_estimate() {
    let vintages =
        ["2016-12-16", "2016-12-23", "2017-01-27"].map(|day| format!("data/vintages/{day}.csv"));
    let Some(desk) = desk(&vintages.each_ref().map(String::as_str)) else {
        return;
    };
    desk.write(
        "model.toml",
        "lags = 3\n[data]\nfrom = '2005-01'\nragged = 'keep'\ntransform = 'growth'\n\
         transforms = { UNRATE = 'difference', GACDFSA066MSFRBPHI = 'level' }",
    );
    desk.ok("fit 2016-12-16.csv --model model.toml --out run --draws 200 --burn 200");
    let news = |file: &str| {
        desk.ok(&format!("news run {file} --target GDPC1:2016Q4"))
            .out
    };
    let [next, last] = ["2016-12-23.csv", "2017-01-27.csv"].map(news);
    assert_eq!(
        next.lines()
            .filter(|line| line.starts_with("release"))
            .count(),
        4
    );

    for text in [next, last.clone()] {
        let table = Rows::new(&text, 3);
        // With `old` and `new` among them, the impacts come to twice the new forecast.
        let total: f64 = table.column("impact").iter().sum();
        assert!((total - 2.0 * table.get("new GDPC1 2016Q4", "impact")).abs() < 1e-12);
    }
    let first_estimate = 400.0 * (16_804.8_f64 / 16_727.0).ln();
    assert!((Rows::new(&last, 3).get("new GDPC1 2016Q4", "impact") - first_estimate).abs() < 1e-8);
}
