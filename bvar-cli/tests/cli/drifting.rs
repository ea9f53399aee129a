//! Drifting slopes, Primiceri's model and factor volatility, as users call them.

use crate::{Desk, QUICK, Rows};
use approx::assert_abs_diff_eq;

const THREE: &str = "--columns gdp,prices,rate --lags 2";

#[test]
fn two_dates_are_compared_draw_by_draw() {
    let desk = Desk::new();
    for model in ["--drift all", "--prior primiceri"] {
        let said = desk.ok(&format!(
            "fit {THREE} {model} {QUICK} --out run --overwrite"
        ));
        let size = std::fs::metadata(desk.path("run/draws.arrow"))
            .unwrap()
            .len();
        let stated = said.err.split("will take up to ").nth(1).unwrap();
        let stated: f64 = stated.split(' ').next().unwrap().parse().unwrap();
        assert_abs_diff_eq!(size as f64 / 1e6, stated - 0.5, epsilon = 0.7);
        assert_eq!(desk.json("run/run.json")["format_version"], 3);

        let irf = |flags: &str| {
            desk.ok(&format!("irf run --shock rate --impact 1 {flags}"))
                .out
        };
        let [late, early, difference, across] = [
            "--date 1996Q1",
            "--date 1975Q1",
            "--date 1996Q1 --minus-date 1975Q1",
            "--across-dates 4 --chart dates.svg",
        ]
        .map(|flags| Rows::new(&irf(flags), 3));
        let [late_mean, early_mean] = [&late, &early].map(|rows| rows.get("rate gdp 4", "mean"));
        assert_ne!(late_mean, early_mean);
        assert_abs_diff_eq!(
            difference.get("rate gdp 4", "mean"),
            late_mean - early_mean,
            epsilon = 1e-9
        );
        // The two dates of one draw are correlated.
        let [own, late_sd, early_sd] =
            [&difference, &late, &early].map(|rows| rows.get("rate gdp 4", "sd"));
        assert!(own < 0.9 * late_sd.hypot(early_sd), "{own}");
        assert_abs_diff_eq!(
            across.get("rate gdp 1975Q1", "mean"),
            early_mean,
            epsilon = 1e-9
        );
        assert!(desk.read("dates.svg").contains("by the date of the shock"));

        desk.ok("report run --shock rate --draws 20");
        assert!(
            desk.read("run/report.html")
                .contains("Responses at horizon 4")
        );
        let widths = ["", "--freeze-coefficients"].map(|flag| {
            let rows = Rows::new(
                &desk.ok(&format!("forecast run --horizon 12 {flag}")).out,
                2,
            );
            rows.get("prices 12", "q95") - rows.get("prices 12", "q05")
        });
        assert_ne!(widths[0], widths[1]);
    }
}

#[test]
fn a_comparison_of_dates_says_what_it_cannot_show() {
    let desk = Desk::new();
    desk.ok(&format!("fit {THREE} {QUICK} --out run"));
    let said = desk.ok("irf run --minus-date 1975Q1").err;
    assert!(
        said.contains("--drift all") && said.contains("--impact 1"),
        "{said}"
    );
    desk.refused(
        "irf run --minus-date 1875Q1",
        &["`minus_date`", "1875Q1", "outside"],
    );
}

#[test]
fn primiceris_prior_takes_its_training_rows_after_the_lags() {
    let desk = Desk::new();
    let said = desk.ok(&format!(
        "fit {THREE} --from 1960Q1 --prior primiceri {QUICK} --out run"
    ));
    assert!(
        said.out.contains("largely decides how much drift"),
        "{}",
        said.out
    );
    let run = desk.json("run/run.json");
    assert_eq!(run["sample"]["first_fitted"], "1970Q3");
    assert_eq!(run["model"]["training_rows"], 40);

    desk.write("model.toml", "exclude = '1962Q1:1971Q4'");
    let said = desk.ok(&format!(
        "fit {THREE} --prior primiceri --model model.toml {QUICK} --out other"
    ));
    assert!(
        said.err.contains("shape the prior all the same"),
        "{}",
        said.err
    );
}

#[test]
fn what_cannot_work_is_refused_with_a_way_on() {
    let desk = Desk::new();
    for (keys, flags, words) in [
        (
            "",
            "--prior primiceri",
            &["training_rows", "--drift all"][..],
        ),
        ("", "--prior primiceri --lags auto", &["--lags 2"]),
        (
            "",
            &format!("{THREE} --prior primiceri --volatility robust"),
            &["reduced"],
        ),
        (
            "",
            &format!("{THREE} --volatility primiceri"),
            &["training_rows"],
        ),
        (
            "",
            &format!("{THREE} --prior primiceri --drift none"),
            &["all coefficients drift", "`coefficient_drift`"],
        ),
        (
            "",
            &format!("{THREE} --prior primiceri --lower-bound rate=2.5"),
            &["training_rows", "lower bound in 1960Q3"],
        ),
        ("steady_state = {}", "--drift all", &["cannot drift"]),
        (
            "block_exogenous = 'gdp'",
            "--volatility factor",
            &["left out", "robust"],
        ),
        (
            "volatility = { kind = 'factor', factors = 3 }",
            THREE,
            &["factors", "1 to 2"],
        ),
    ] {
        desk.write("model.toml", keys);
        desk.refused(&format!("fit --model model.toml {flags}"), words);
    }
}

/// An order from the data gives both fits the same draws.
#[test]
fn shocks_under_factors_depend_on_no_order_at_any_date() {
    let desk = Desk::new();
    desk.write(
        "model.toml",
        "equation_order = 'auto'\nvolatility.kind = 'factor'",
    );
    let [one, other] = ["gdp,prices,rate", "rate,prices,gdp"].map(|columns| {
        desk.ok(&format!(
            "fit --columns {columns} --lags 2 --model model.toml {QUICK} --out run --overwrite"
        ));
        let shocks = desk.ok("shocks run --max-share gdp:8 --date 1990Q1").out;
        Rows::new(&shocks, 2)
    });
    for date in ["1960Q3", "1980Q2", "2008Q4"] {
        let [one, other] = [&one, &other].map(|rows| rows.get(&format!("gdp {date}"), "mean"));
        assert_abs_diff_eq!(one, other, epsilon = 1e-6);
    }
}

#[test]
fn a_large_order_invariant_model_is_pointed_to_factors() {
    let desk = Desk::new();
    let random = &mut bvar_run::prelude::Random::new(1);
    let names = Vec::from_iter((0..11).map(|i| format!("y{i}")));
    let row = |year| {
        format!(
            "{year},{}\n",
            [(); 11].map(|()| random.normal().to_string()).join(",")
        )
    };
    let rows: String = (1950..2020).map(row).collect();
    desk.write("wide.csv", format!("year,{}\n{rows}", names.join(",")));

    let fit = |kind: &str| {
        desk.ok(&format!(
            "fit wide.csv --lags 1 --volatility {kind} {QUICK} --out {kind}"
        ))
    };
    assert!(fit("order-invariant").err.contains("--volatility factor"));
    assert!(fit("factor").out.contains("3 factors for 11 series"));
}
