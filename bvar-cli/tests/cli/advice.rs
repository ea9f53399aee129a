//! Notes and warnings that should name the real cause.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

#[test]
fn a_spread_beside_its_rates_is_named_before_sampling() {
    let desk = Desk::new();
    let clean = Rows::new(&desk.read("clean.csv"), 1);
    let mut text = String::from("date,growth,short,long,spread\n");
    for date in clean.0.keys() {
        let [growth, short, premium] =
            ["growth", "rate", "inflation"].map(|name| clean.get(date, name));
        text += &format!(
            "{date},{growth},{short:.2},{:.2},{premium:.2}\n",
            short + premium
        );
    }
    desk.write("rates.csv", text);

    let output = desk.ok("fit rates.csv --lags 1 --draws 30 --burn 30 --out run");
    let cause = "`spread` is a combination of `short`, `long` but for";
    assert!(output.err.contains(cause), "{}", output.err);
    assert!(
        output.out.contains(cause) && !output.out.contains("raise --"),
        "{}",
        output.out
    );
    let without = desk.ok(&format!(
        "fit rates.csv --columns growth,short,long --out other {QUICK}"
    ));
    assert!(!without.err.contains("combination"));
}

#[test]
fn the_largest_outlier_is_the_one_to_exclude_and_a_last_one_is_carried_forward() {
    let desk = Desk::new();
    let lines = desk.read("clean.csv");
    let with_outliers = lines.lines().map(|line| match line.split_once(',') {
        Some((date @ "2008Q1", rest)) => format!("{date},90,{}", rest.split_once(',').unwrap().1),
        Some((date @ "2019Q4", rest)) => format!("{date},-400,{}", rest.split_once(',').unwrap().1),
        _ => line.to_owned(),
    });
    desk.write("outliers.csv", with_outliers.collect::<Vec<_>>().join("\n"));
    let carried = "starts from outliers at 2019Q4 (growth)";

    let said = desk.ok(&format!("fit outliers.csv --out run {QUICK}")).err;
    assert!(
        said.contains("exclude = [\"2019Q4\"]") && said.contains(carried),
        "{said}"
    );
    // An excluded date is still a lag, under any model of the errors.
    desk.write(
        "model.toml",
        "exclude = '2019Q4'\nprior.kind = 'minnesota'\nvolatility.kind = 'common'",
    );
    desk.ok(&format!(
        "fit outliers.csv --model model.toml --out excluded {QUICK}"
    ));
    let said = desk.ok("forecast excluded").err;
    assert!(
        said.contains(carried) && said.contains("`--to 2019Q3`"),
        "{said}"
    );
    let said = desk
        .ok(&format!(
            "fit outliers.csv --to 2019Q3 --out earlier {QUICK}"
        ))
        .err;
    assert!(!said.contains("starts from outliers"), "{said}");
}

#[test]
fn sums_of_coefficients_say_where_they_pull() {
    let desk = Desk::new();
    let own_sum = |target: &str| {
        let prior = "kind = 'minnesota'\ntightness = 0.2\nsum_of_coefficients = 1e6\nown_lag_mean.growth = 0";
        desk.write(
            "model.toml",
            format!("lags = 2\n[prior]\n{prior}\n{target}"),
        );
        let output = desk.ok(&format!(
            "fit clean.csv --model model.toml --out run --overwrite {QUICK}"
        ));
        assert_eq!(
            output.out.contains("`sum_of_coefficients` pulls growth"),
            target.is_empty()
        );
        let summary = Rows::new(&desk.read("run/summary.csv"), 1);
        let lag = |lag: usize| summary.get(&format!("B[growth,growth.l{lag}]"), "mean");
        lag(1) + lag(2)
    };
    assert_relative_eq!(own_sum(""), 1.0, epsilon = 1e-6);
    assert_relative_eq!(
        own_sum("sum_of_coefficients_target = 'own-lag-mean'"),
        0.0,
        epsilon = 1e-6
    );
}

#[test]
fn a_forecast_names_the_newer_values_that_it_ignores() {
    let desk = Desk::new();
    desk.write(
        "ragged.csv",
        desk.read("clean.csv") + "2020Q1,,2.1,1.5\n2020Q2,,,0.5\n",
    );
    let newer = "2020Q1 (inflation, rate), 2020Q2 (rate)";
    assert!(
        desk.ok(&format!("fit ragged.csv --out run {QUICK}"))
            .out
            .contains(newer)
    );
    for flags in ["", "--frequency annual"] {
        let said = desk.ok(&format!("forecast run {flags}")).err;
        assert!(said.contains(newer) && said.contains("--nowcast"), "{said}");
        assert!(
            !desk
                .ok(&format!("forecast run --nowcast {flags}"))
                .err
                .contains("ignores")
        );
    }
}
