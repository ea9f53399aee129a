//! Backtests and risk studies: their tables, resuming and shards.

use crate::{Desk, Output, Rows};
use approx::assert_relative_eq;

const BACKTEST: &str = "backtest clean.csv --model wide.toml --model small.toml --start 2018Q1 \
                        --horizons 1,4 --draws 100 --burn 50";
const RISK: &str = "risk design.toml --replications 35 --draws 50";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("wide.toml", "lags = 2");
    desk.write(
        "small.toml",
        "lags = 1\nprior.kind = 'minnesota'\ndata.columns = ['rate', 'growth']",
    );
    desk.write(
        "design.toml",
        "observations = 20\nintercept = [1, 0]\nlag_matrices = [[[0.5, 0], [0.2, 1]]]\ncovariance \
         = [[1, 0.5], [0.5, 2]]",
    );
    desk
}

#[test]
fn a_backtest_scores_the_common_series_and_gives_advice() {
    let desk = desk();
    assert!(
        desk.ok(&format!("{BACKTEST} --out race"))
            .out
            .contains("At horizon 4, use `")
    );
    let forecasts = Rows::new(&desk.read("race/forecasts.csv"), 4);
    let scores = Rows::new(&desk.read("race/scores.csv"), 3);
    assert_eq!(
        (
            forecasts.0.len(),
            forecasts.get("small 2018Q4 rate 4", "actual")
        ),
        (2 * 2 * (8 + 5), 2.904)
    );
    let densities = forecasts
        .0
        .keys()
        .filter(|key| key.starts_with("small") && key.ends_with("rate 1"))
        .map(|key| forecasts.get(key, "log_density"));
    assert_relative_eq!(
        scores.get("small rate 1", "alpl"),
        densities.sum::<f64>() / 8.0,
        epsilon = 1e-12
    );
    assert_relative_eq!(
        scores.get("ar (joint) 4", "alpl_gain"),
        100.0 * (scores.get("ar (joint) 4", "alpl") - scores.get("wide (joint) 4", "alpl")),
        epsilon = 1e-9
    );
    desk.write("small.toml", "data.transform = 'difference'");
    desk.refused(
        &format!("{BACKTEST} --out other"),
        &["`small`", "transforms"],
    );
}

#[test]
fn a_risk_study_runs_nine_estimators_or_the_users_own_on_fitted_data() {
    let desk = desk();
    desk.ok(&format!("{RISK} --out study"));
    let risks = Rows::new(&desk.read("study/risks.csv"), 2);
    assert_eq!(risks.0.len(), 9 * 6);
    assert_eq!(
        risks.get("flat-jeffreys coefficients", "risk"),
        risks.get("mle coefficients", "risk")
    );
    desk.write(
        "folder/fitted.toml",
        "lags = 1\n[data]\nfile = '../clean.csv'\ncolumns = ['rate', 'growth']",
    );
    assert!(
        desk.ok(
            "risk folder/fitted.toml --replications 10 --estimators mle --model small.toml --out \
             own"
        )
        .out
        .contains("10 samples of 59 rows")
    );
    assert!(Rows::new(&desk.read("own/risks.csv"), 2).get("small covariance", "risk") > 0.0);
}

#[test]
fn shards_and_resumed_runs_give_the_files_of_a_single_run() {
    for (command, table) in [(BACKTEST, "scores.csv"), (RISK, "risks.csv")] {
        let desk = desk();
        let results =
            |name: &str| [table, "report.html"].map(|file| desk.read(&format!("{name}/{file}")));
        desk.ok(&format!("{command} --out whole --threads 1"));
        desk.ok(&format!("{command} --out parts --shard 3/3"));
        desk.refused("report parts", &["not finished"]);
        desk.refused(
            &format!("{command} --out parts --shard 1/3 --seed 5"),
            &["different data or settings"],
        );
        assert!(
            desk.ok(&format!("{command} --out parts"))
                .err
                .contains("done already")
        );
        std::fs::remove_file(desk.path("parts/report.html")).unwrap();
        desk.ok("report parts");
        assert_eq!(results("parts"), results("whole"));

        desk.ok(&format!("{command} --out parts --seed 5 --overwrite"));
        assert_ne!(results("parts"), results("whole"));
        desk.write(
            "whole/pieces/000001.json",
            desk.read("parts/pieces/000001.json"),
        );
        desk.refused(
            &format!("{command} --out whole"),
            &["000001.json", "different data or settings"],
        );
    }
}

#[test]
fn of_two_studies_in_one_directory_one_wins_and_the_other_is_refused() {
    let desk = &desk();
    for round in 0..4 {
        let start = |seed: usize| {
            let arguments = format!("{BACKTEST} --out race-{round} --seed {seed}");
            move || Output::of(&mut desk.command(&arguments))
        };
        let mut outputs = std::thread::scope(|scope| {
            [1, 2]
                .map(|seed| scope.spawn(start(seed)))
                .map(|thread| thread.join().unwrap())
        });
        outputs.sort_by_key(|output| output.code);
        let [winner, loser] = outputs;
        assert_eq!(
            [winner.code, loser.code],
            [Some(0), Some(1)],
            "{}",
            winner.err
        );
        assert!(
            loser.err.contains("different data or settings"),
            "{}",
            loser.err
        );
        assert_eq!(desk.list(&format!("race-{round}")).len(), 5);
    }
}

#[test]
fn other_data_are_refused_by_an_unfinished_backtest() {
    let desk = desk();
    desk.ok(&format!("{BACKTEST} --out race --shard 1/2"));
    desk.write(
        "clean.csv",
        desk.read("clean.csv").replace("2.502", "2.503"),
    );
    desk.refused(&format!("{BACKTEST} --out race"), &["`data`"]);
}

#[test]
fn shards_with_another_simulation_are_refused() {
    let desk = desk();
    desk.write(
        "theory.toml",
        "prior = { kind = 'model-based', simulation = 'theory.csv', weight = 1 }",
    );
    let simulation = desk
        .ok("data clean.csv --columns growth,rate")
        .out
        .replacen("growth,rate", "y1,y2", 1);
    let risk =
        "risk design.toml --replications 20 --estimators mle --model theory.toml --out study";
    desk.write("theory.csv", &simulation);
    desk.ok(&format!("{risk} --shard 1/2"));
    desk.write("theory.csv", simulation.replace("2.904", "2.905"));
    desk.refused(&format!("{risk} --shard 2/2"), &["`simulations`"]);
}

#[test]
fn an_event_dummy_is_left_out_until_its_event() {
    let desk = desk();
    let lines = desk.read("clean.csv");
    let with_dummy = lines.lines().enumerate().map(|(k, line)| {
        format!(
            "{line},{}\n",
            ["0", "1", "strike"][if k == 0 { 2 } else { usize::from(k == 58) }]
        )
    });
    desk.write("event.csv", with_dummy.collect::<String>());
    desk.write(
        "with/model.toml",
        "prior.kind = 'minnesota'\nexogenous = 'strike'",
    );
    desk.write(
        "without/model.toml",
        "prior.kind = 'minnesota'\ndata.columns = ['growth', 'inflation', 'rate']",
    );
    let backtest = |name: &str| {
        desk.ok(&format!(
            "backtest event.csv --model {name}/model.toml --start 2019Q1 --draws 100 --out {name}"
        ))
    };
    assert!(
        backtest("with")
            .err
            .contains("leaves out `strike` at 2 of the origins (2018Q4, 2019Q1)")
    );
    backtest("without");
    let [with, without] =
        ["with", "without"].map(|name| Rows::new(&desk.read(&format!("{name}/forecasts.csv")), 4));
    let agree = |origin: &str| {
        [&with, &without]
            .map(|table| table.get(&format!("model {origin} rate 1"), "log_density"))
            .windows(2)
            .all(|pair| pair[0] == pair[1])
    };
    assert_eq!(
        ["2018Q4", "2019Q1", "2019Q2", "2019Q3"].map(agree),
        [true, true, false, false]
    );
}

#[test]
fn densities_say_how_well_they_are_known() {
    let desk = desk();
    desk.write("clean.csv", desk.read("clean.csv").replace("2.904", "40"));
    desk.write(
        "exact.toml",
        "prior = { kind = 'minnesota', tightness = 0.2 }",
    );
    desk.write("normal.toml", "volatility.kind = 'constant'");
    let output = desk.ok(
        "backtest clean.csv --model exact.toml --model wide.toml --model normal.toml --start \
         2019Q4 --draws 300 --out race",
    );
    let forecasts = Rows::new(&desk.read("race/forecasts.csv"), 4);
    let scores = Rows::new(&desk.read("race/scores.csv"), 3);
    let [exact, robust, normal] = ["exact", "wide", "normal"]
        .map(|model| forecasts.get(&format!("{model} 2019Q3 rate 1"), "effective_draws"));
    assert!(
        exact == f64::INFINITY && robust > normal && normal < 30.0,
        "{exact} {robust} {normal}"
    );
    assert_eq!(
        ["exact (joint) 1", "normal rate 1", "normal growth 1"]
            .map(|row| scores.get(row, "doubtful_densities")),
        [0.0, 1.0, 0.0]
    );
    for text in [output.out + &output.err, desk.read("race/report.html")] {
        assert!(
            text.replace('`', "")
                .contains("of normal, for 2019Q4, rest on too few draws")
                && text.contains("A gain with ?"),
            "{text}"
        );
    }
}

#[cfg(unix)]
#[test]
fn gnu_parallel_can_run_the_shards() {
    let desk = desk();
    if !desk
        .shell("parallel --version")
        .out
        .contains("GNU parallel")
    {
        return crate::skip("GNU parallel is not installed");
    }
    let output = desk.shell(&format!(
        "seq 4 | parallel --will-cite -j 4 bvar {BACKTEST} --out parts --shard {{}}/4"
    ));
    assert_eq!(output.code, Some(0), "{}", output.err);
    assert!(
        desk.ok(&format!("{BACKTEST} --out parts"))
            .err
            .contains("24 of 24")
    );
    desk.ok(&format!("{BACKTEST} --out whole"));
    assert_eq!(
        desk.read("parts/forecasts.csv"),
        desk.read("whole/forecasts.csv")
    );
}
