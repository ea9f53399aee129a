//! Drifting intercepts and the order of the equations: when they are on, and what users see.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

/// Whether a run's intercepts drift, and whether its order was chosen.
fn parts(desk: &Desk, flags: &str) -> ([bool; 2], String) {
    let output = desk.ok(&format!(
        "fit clean.csv {QUICK} --out run --overwrite {flags}"
    ));
    let model = &desk.json("run/run.json")["model"];
    let drifts = desk.read("run/summary.csv").contains("drift_sd");
    assert_eq!(drifts, model["drift"] == "intercepts");
    ([drifts, model["equation_order"] == "auto"], output.err)
}

#[test]
fn both_are_on_unless_a_volatility_or_a_form_is_named() {
    let desk = Desk::new();
    for (keys, flags, expected) in [
        ("", "", [true, true]),
        ("", "--prior minnesota-horseshoe", [true, true]),
        ("", "--drift none", [false, true]),
        ("equation_order = 'given'", "", [true, false]),
        ("", "--volatility robust", [false, false]),
        ("form = 'structural'", "", [false, false]),
        ("", "--prior minnesota", [false, false]),
        (
            "",
            "--volatility order-invariant --drift intercepts",
            [true, false],
        ),
    ] {
        desk.write("model.toml", keys);
        let (found, _) = parts(&desk, &format!("--model model.toml {flags}"));
        assert_eq!(found, expected, "{keys} {flags}");
        // Only a run that an earlier release would misread has the new format.
        if found[0] || !found[1] {
            let format = if found[0] { 3 } else { 2 };
            assert_eq!(desk.json("run/run.json")["format_version"], format);
        }
    }
}

#[test]
fn a_setting_that_rules_drift_out_turns_it_off_or_refuses_it() {
    let desk = Desk::new();
    for keys in ["steady_state = {}", "intercept = false"] {
        desk.write("model.toml", keys);
        let (found, said) = parts(&desk, "--model model.toml");
        assert!(
            found == [false, true] && said.contains("do not drift"),
            "{said}"
        );
        desk.refused(
            "fit clean.csv --model model.toml --drift intercepts",
            &["cannot drift", "--drift none"],
        );
    }
    desk.refused(
        "fit --prior minnesota --drift intercepts",
        &["cannot drift"],
    );
    desk.write("model.toml", "equation_order = 'best'");
    desk.refused("fit --model model.toml", &["equation_order", "auto"]);
}

#[test]
fn the_order_of_the_columns_changes_no_forecast_and_stays_in_the_tables() {
    let desk = Desk::new();
    desk.write("given.csv", "horizon,rate\n2,3");
    let tables = [
        "gdp,prices,unemployment,rate",
        "rate,unemployment,gdp,prices",
    ]
    .map(|columns| {
        desk.ok(&format!(
            "fit --columns {columns} {QUICK} --out run --overwrite"
        ));
        let first = columns.split(',').next().unwrap();
        assert!(
            desk.read("run/forecast.csv")
                .lines()
                .nth(1)
                .unwrap()
                .starts_with(first)
        );
        assert!(
            desk.read("run/summary.csv")
                .contains(&format!("rhat\n\"B[{first},const]"))
        );

        // The first Cholesky shock is the first column's, whatever the equations' order.
        let responses = Rows::new(&desk.ok("irf run --horizon 0").out, 3);
        for later in columns.split(',').skip(1) {
            assert_eq!(responses.get(&format!("{later} {first} 0"), "mean"), 0.0);
        }
        [
            "forecast run",
            "forecast run --given given.csv",
            "trend run",
            "impute run",
        ]
        .map(|command| Rows::new(&desk.ok(command).out, 2))
    });
    for (one, other) in tables[0].iter().zip(&tables[1]) {
        for column in ["q05", "q50", "q95"] {
            assert_relative_eq!(
                one.column(column)[..],
                other.column(column)[..],
                epsilon = 1e-5
            );
        }
    }
}

#[test]
fn the_order_seldom_changes_and_respects_a_block_and_a_bound() {
    let desk = Desk::new();
    let order = |flags: &str| {
        let flags = format!("--draws 4 --burn 0 --chains 1 --out run --overwrite {flags}");
        desk.ok(&format!("fit {flags}"));
        let names = desk.json("run/run.json")["design"]["equation_order"].clone();
        serde_json::from_value::<Vec<String>>(names).unwrap()
    };
    desk.write("free.toml", "");
    let whole = order("--model free.toml");
    assert_eq!(whole[0], "rate");
    assert_eq!(order("--lower-bound rate=0.25")[5], "rate");
    for end in ["2007Q4", "2008Q1", "2008Q4", "2009Q2"] {
        assert_eq!(
            order(&format!("--model free.toml --to {end}")),
            whole,
            "{end}"
        );
    }

    desk.write("block.toml", "block_exogenous = 'consumption'");
    assert_eq!(order("--model block.toml")[..2], ["consumption", "rate"]);
}

#[test]
fn trends_are_printed_drawn_and_reported() {
    let desk = Desk::new();
    desk.ok(&format!("fit {QUICK} --out run"));
    let output = desk.ok("trend run --chart trends.svg");
    assert!(
        output
            .out
            .starts_with("variable,date,mean,sd,q05,q16,q50,q84,q95\n")
    );
    let trends = Rows::new(&output.out, 2);
    assert!(trends.get("prices 1980Q1", "q50") > trends.get("prices 2005Q1", "q50"));
    assert!(desk.read("trends.svg").contains("ten years on"));
    assert!(desk.read("run/report.html").contains("<h2>Trends</h2>"));

    desk.ok(&format!("fit --drift none {QUICK} --out constant"));
    assert!(desk.ok("trend constant").err.contains("--drift intercepts"));
    assert!(
        !desk
            .read("constant/report.html")
            .contains("<h2>Trends</h2>")
    );
}
