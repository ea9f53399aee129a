//! Seasonal dummies, trends and exogenous series.

use crate::{Desk, QUICK, Rows, here};
use approx::assert_relative_eq;
use bvar_core::Random;

/// Half the width of a series' 90% band, one step ahead.
fn half_band(desk: &Desk, series: &str) -> f64 {
    let forecast = Rows::new(&desk.read("run/forecast.csv"), 2);
    let [low, high] = ["q05", "q95"].map(|column| forecast.get(&format!("{series} 1"), column));
    0.5 * (high - low)
}

#[test]
fn seasons_do_not_count_as_shocks_under_any_prior() {
    let desk = Desk::new();
    desk.copy(here("tests/inputs/fits/seasonal.csv"));
    desk.write("model.toml", "lags = 1\nseasonal = true");
    for prior in [
        "litterman",
        "minnesota",
        "jeffreys",
        "shrinkage",
        "minnesota-normal-gamma",
    ] {
        desk.ok(&format!(
            "fit seasonal.csv --model model.toml --prior {prior} --draws 2000 --out run --overwrite"
        ));
        assert_relative_eq!(half_band(&desk, "a"), 1.65, max_relative = 0.15);
    }
}

#[test]
fn neither_do_a_trend_or_an_exogenous_series() {
    let desk = Desk::new();
    let mut random = Random::new(1);
    let mut text = String::from("trending,driven,oil\n");
    for t in 0..=600 {
        let oil = random.normal();
        let [trending, driven] = [5.0 * t as f64, 20.0 * oil].map(|mean| mean + random.normal());
        text += &match t {
            600 => ",,0\n".to_owned(),
            _ => format!("{trending},{driven},{oil}\n"),
        };
    }
    desk.write("terms.csv", text);
    desk.write("model.toml", "lags = 1\ntrend = true\nexogenous = 'oil'");
    let output =
        desk.ok("fit terms.csv --model model.toml --prior litterman --draws 4000 --out run");
    assert!(
        output.out.contains("(not persistent) for trending, driven"),
        "{}",
        output.out
    );
    for series in ["trending", "driven"] {
        assert_relative_eq!(half_band(&desk, series), 1.645, max_relative = 0.1);
    }
}

#[test]
fn rows_with_only_exogenous_series_supply_the_forecast() {
    let desk = Desk::new();
    let file = desk.copy(here("tests/inputs/fits/future-exogenous-rows.csv"));
    desk.write("model.toml", "exogenous = 'unemployment'");
    desk.ok(&format!(
        "fit {file} --model model.toml --ragged keep --out run {QUICK}"
    ));
    assert_eq!(desk.json("run/run.json")["sample"]["last"], "2006Q3");
    let forecast = Rows::new(&desk.ok("forecast run --horizon 12").out, 2);
    assert_eq!(forecast.0["rate 12"]["date"], "2009Q3");
    assert!((3.5..6.0).contains(&forecast.get("rate 1", "q50")));
    assert!(forecast.get("rate 12", "q95") - forecast.get("rate 12", "q05") < 15.0);
}

#[test]
fn the_sample_reaches_no_further_than_its_exogenous_series() {
    let desk = Desk::new();
    desk.write("model.toml", "exogenous = 'x'");
    let kept = |rows: &str| {
        desk.write("edges.csv", format!("year,a,b,x\n{rows}"));
        let output = desk.ok("data edges.csv --model model.toml --late keep --ragged keep");
        Vec::from_iter(Rows::new(&output.out, 1).0.into_keys())
    };
    let middle = "2001,,2,1\n2002,1,2,3\n2003,2,1,5\n2004,3,,2\n";
    for [first, last] in [["2000,,,1", "2005,,,1"], ["2000,1,1,", "2005,1,1,"]] {
        assert_eq!(
            kept(&format!("{first}\n{middle}{last}\n")),
            ["2001", "2002", "2003", "2004"]
        );
    }
}
