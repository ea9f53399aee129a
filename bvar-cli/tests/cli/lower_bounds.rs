//! A lower bound on the bundled rate, which ends at it.

use crate::{Desk, QUICK, Rows};

fn lowest_rate(desk: &Desk, command: &str) -> f64 {
    let table = Rows::new(&desk.ok(command).out, 2);
    let own = table.0.keys().filter(|key| key.starts_with("rate "));
    own.map(|key| table.get(key, "q05"))
        .fold(f64::MAX, f64::min)
}

#[test]
fn only_a_bare_fit_bounds_the_bundled_rate_and_the_others_warn() {
    let desk = Desk::new();
    desk.write("empty.toml", "");
    for flags in [
        "--prior minnesota",
        "--volatility robust",
        "--model empty.toml",
    ] {
        let said = desk
            .ok(&format!("fit {flags} {QUICK} --out run --overwrite"))
            .err;
        assert!(said.contains("`--lower-bound rate=0.25`"), "{said}");
        assert!(lowest_rate(&desk, "forecast run") < 0.0);
    }
    for flags in ["", "--lags auto"] {
        let output = desk.ok(&format!("fit {flags} {QUICK} --out run --overwrite"));
        assert!(output.out.contains("at or below its lower bound"));
        assert!(!output.err.contains("`rate`"), "{}", output.err);
        assert_eq!(lowest_rate(&desk, "forecast run"), 0.25);
    }
    desk.ok(&format!("fit --columns gdp,prices {QUICK} --out without"));
    let said = desk
        .ok(&format!(
            "fit --model empty.toml --to 2000Q1 {QUICK} --out high"
        ))
        .err;
    assert!(!said.contains("lower-bound"), "{said}");
}

#[test]
fn every_model_that_takes_holes_takes_a_bound() {
    let desk = Desk::new();
    desk.write("steady.toml", "steady_state = {}");
    desk.write("given.csv", "horizon,rate\n1,0.1\n2,0..1");
    for flags in [
        "--prior minnesota",
        "--prior minnesota --volatility common",
        "--prior litterman",
        "--volatility order-invariant",
        "--model steady.toml",
    ] {
        let flags = format!("--columns gdp,rate --lower-bound rate=0.25 {flags} {QUICK}");
        desk.ok(&format!("fit {flags} --out run --overwrite"));
        let shadow = Rows::new(&desk.ok("impute run").out, 2);
        assert_eq!(shadow.0.len(), 4, "{flags}");
        assert!(shadow.column("q95").iter().all(|rate| *rate < 0.25));
        assert!(shadow.get("rate 2009Q3", "q05") < 0.0);
        assert!(desk.read("run/data.csv").ends_with(",0.12\n"));

        assert_eq!(lowest_rate(&desk, "forecast run --levels"), 0.25);
        let scenario = Rows::new(&desk.ok("forecast run --given given.csv").out, 2);
        assert_eq!(scenario.get("rate 1", "q95"), 0.25);
        assert!(scenario.get("rate 2", "q95") <= 1.0);
        // The year's average has the rates that were seen, and not the shadow rates.
        let annual = lowest_rate(&desk, "forecast run --frequency annual --horizon 1");
        assert!((annual - (0.22 + 0.18 + 0.12 + 0.25) / 4.0).abs() < 1e-12);
    }
}

#[test]
fn a_bound_that_cannot_hold_is_refused() {
    let desk = Desk::new();
    desk.refused("fit --lower-bound gdp=0", &["transformed", "level"]);
    desk.refused("fit --lower-bound rat=0", &["lower", "`rat`"]);
    desk.refused("fit --lower-bound rate=25", &["units"]);
    desk.refused("fit --lower-bound rate=nan", &["finite"]);
    desk.refused(
        "fit --lower-bound rate=0.25 --prior jeffreys",
        &["improper"],
    );
}

#[test]
fn a_backtest_keeps_the_outcomes_and_warns_of_their_log_scores() {
    let desk = Desk::new();
    desk.write("bounded.toml", "lower_bound.rate = 0.25");
    desk.write("free.toml", "");
    let race = "backtest --columns gdp,rate --model bounded.toml --model free.toml --start 2008Q3 \
                --draws 100 --burn 100";
    let said = desk.ok(&format!("{race} --pool equal --out race")).err;
    assert!(
        said.contains("4 outcomes of rate at a lower bound"),
        "{said}"
    );
    let forecasts = Rows::new(&desk.read("race/forecasts.csv"), 4);
    let last = forecasts
        .0
        .keys()
        .rfind(|key| key.starts_with("bounded") && key.contains("rate"));
    let [actual, low, log] =
        ["actual", "q05", "log_density"].map(|column| forecasts.get(last.unwrap(), column));
    assert!(actual == 0.12 && low == 0.25 && log < 0.0);

    desk.refused(
        &format!("{race} --marginal-likelihood --out other"),
        &["same `lower_bound`"],
    );
}
