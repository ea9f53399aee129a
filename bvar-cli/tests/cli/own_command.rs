//! The examples that give a user's prior, and a user's block, the whole command.

#![cfg(unix)]

use crate::{Desk, QUICK, Rows, skip};
use std::path::{Path, PathBuf};

fn example(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_BIN_EXE_bvar"))
        .with_file_name("examples")
        .join(name);
    if !path.exists() {
        skip("the examples are not built; a plain `cargo test` builds them");
    }
    path.exists().then_some(path)
}

#[test]
fn a_block_added_to_the_default_keeps_its_bound_and_gets_the_joint_score() {
    let Some(example) = example("shadow_rate") else {
        return;
    };
    let desk = Desk::new();
    let own = |arguments: &str| {
        let output = desk.shell(&format!("'{}' {arguments}", example.display()));
        assert_eq!(output.code, Some(0), "{}", output.err);
        output.out
    };
    let censor = |line: &str| match line.rsplit_once(',') {
        Some((rest, _)) if ["2012Q1", "2012Q2"].contains(&&line[..6]) => format!("{rest},\n"),
        _ => format!("{line}\n"),
    };
    desk.write(
        "data.csv",
        desk.read("clean.csv")
            .lines()
            .map(censor)
            .collect::<String>(),
    );
    let model =
        |name: &str, prior: &str| desk.write(name, format!("lags = 1\nprior = {{ {prior} }}"));

    // A bound far above the data leaves the default model.
    model("default.toml", "");
    model("loose.toml", "kind = 'shadow-rate', bound = 1e6");
    let [default, loose] = ["default", "loose"].map(|name| {
        own(&format!(
            "fit data.csv --model {name}.toml --draws 5000 --out {name}"
        ));
        Rows::new(&own(&format!("impute {name}")), 2)
    });
    let [mean, sd] = ["mean", "sd"].map(|column| default.get("rate 2012Q1", column));
    assert!((loose.get("rate 2012Q1", "mean") - mean).abs() < 0.1 * sd);
    assert!((loose.get("rate 2012Q1", "sd") / sd - 1.0).abs() < 0.1);

    own(
        "backtest data.csv --model default.toml --model loose.toml --start 2019Q2 --horizons 1 \
         --draws 5000 --out race",
    );
    let scores = Rows::new(&desk.read("race/scores.csv"), 3);
    let joint = |name: &str| scores.get(&format!("{name} (joint) 1"), "alpl");
    assert!(
        (joint("loose") - joint("default")).abs() < 0.05,
        "{} {}",
        joint("loose"),
        joint("default")
    );

    model(
        "bound.toml",
        &format!("kind = 'shadow-rate', bound = {mean}"),
    );
    own(&format!(
        "fit data.csv --model bound.toml --out bound {QUICK}"
    ));
    let bounded = Rows::new(&desk.ok("impute bound").out, 2);
    assert!(bounded.get("rate 2012Q1", "q95") <= mean && default.get("rate 2012Q1", "q95") > mean);
    assert!(desk.read("bound/report.html").contains("Estimated values"));
}

#[test]
fn a_users_prior_gets_keys_runs_reports_and_studies() {
    let Some(example) = example("own_command") else {
        return;
    };
    let desk = Desk::new();
    let own = |arguments: &str| desk.shell(&format!("'{}' {arguments}", example.display()));
    desk.write(
        "own.toml",
        "lags = 2\nprior = { kind = 'spike-and-slab', narrowing = 5 }",
    );
    desk.write("shipped.toml", "lags = 2");

    assert!(own("fit --help").out.contains("spike-and-slab"));
    assert_eq!(
        own(&format!("fit clean.csv --model own.toml --out run {QUICK}")).code,
        Some(0)
    );
    assert_eq!(desk.json("run/run.json")["model"]["prior"]["narrowing"], 5);
    assert!(
        (0.0..1.0).contains(&Rows::new(&desk.read("run/summary.csv"), 1).get("inclusion", "mean"))
    );
    assert!(desk.read("run/report.html").contains("inclusion: trace"));
    let race = own(&format!(
        "backtest clean.csv --model shipped.toml --model own.toml --start 2019Q1 --out race \
         {QUICK}"
    ));
    assert!(race.out.contains("At horizon 1"), "{}", race.err);

    // The stock command opens what it made, but cannot fit it.
    assert_eq!(desk.ok("forecast run").out, desk.read("run/forecast.csv"));
    for command in ["irf run", "history run", "report run", "report race"] {
        desk.ok(command);
    }
    desk.refused(
        "fit clean.csv --model own.toml",
        &["spike-and-slab", "The choices are"],
    );

    desk.write(
        "own.toml",
        "prior = { kind = 'spike-and-slab', narowing = 5 }",
    );
    assert!(
        own("fit clean.csv --model own.toml")
            .err
            .contains("did you mean `narrowing`?")
    );
}
