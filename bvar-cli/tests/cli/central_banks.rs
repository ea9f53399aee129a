//! Order-invariant, common and pandemic volatility, steady states and block exogeneity.

use crate::{Desk, QUICK, Rows, here};
use approx::assert_relative_eq;

const STEADY: &str = "steady_state.const.inflation = [1.9, 2.1]";
const BLOCK: &str = "block_exogenous = 'rate'";

#[test]
fn each_works_with_holes_scenarios_shocks_and_backtests() {
    let desk = Desk::new();
    let file = desk.copy(here("tests/inputs/fits/hole-inside.csv"));
    desk.write("scenario.csv", "date,rate\n2020Q1,3\n");
    for model in [
        format!("volatility.kind = 'order-invariant'\n{STEADY}\n{BLOCK}"),
        format!("volatility.kind = 'stochastic-t'\n{STEADY}\n{BLOCK}"),
        format!("prior.kind = 'litterman'\n{STEADY}\n{BLOCK}"),
        "prior.kind = 'minnesota'\nvolatility.kind = 'common'".into(),
        "prior.kind = 'minnesota'\nvolatility = { kind = 'pandemic', start = '2018Q4' }".into(),
    ] {
        desk.write("model.toml", format!("lags = 2\n{model}"));
        desk.ok(&format!(
            "fit {file} --model model.toml --out run --overwrite {QUICK}"
        ));
        assert_eq!(
            desk.ok("forecast run").out,
            desk.read("run/forecast.csv"),
            "{model}"
        );
        assert_eq!(
            Rows::new(&desk.ok("forecast run --given scenario.csv").out, 2).get("rate 1", "q05"),
            3.0
        );
        assert!(
            Rows::new(&desk.ok("irf run --date 2010Q1").out, 3).get("growth growth 0", "q05") > 0.0
        );

        let data = Rows::new(&desk.read("run/data.csv"), 1);
        let history = Rows::new(&desk.ok("history run").out, 3);
        let parts = ["growth", "inflation", "rate", "baseline"]
            .map(|shock| history.get(&format!("{shock} growth 2015Q1"), "mean"));
        assert_relative_eq!(
            parts.iter().sum::<f64>(),
            data.get("2015Q1", "growth"),
            epsilon = 1e-8
        );

        desk.ok(&format!(
            "backtest {file} --model model.toml --start 2018Q3 --out race --overwrite {QUICK}"
        ));
        assert!(
            Rows::new(&desk.read("race/scores.csv"), 3).get("model (joint) 1", "alpl") > -10.0,
            "{model}"
        );
    }
}

#[test]
fn a_block_comes_first_and_never_responds_under_any_prior() {
    let desk = Desk::new();
    desk.write("model.toml", format!("lags = 1\n{BLOCK}\n{STEADY}"));
    for prior in ["minnesota-horseshoe", "litterman", "flat", "shrinkage"] {
        let output = desk.ok(&format!(
            "fit clean.csv --model model.toml --prior {prior} --out {prior} {QUICK}"
        ));
        assert!(
            output.err.contains("moved to the front: `rate`") && output.out.contains("2.00"),
            "{}",
            output.out
        );
        let responses = Rows::new(&desk.ok(&format!("irf {prior}")).out, 3);
        assert_eq!(
            ["mean", "sd"].map(|column| responses.get("growth rate 4", column)),
            [0.0; 2]
        );
        assert!(responses.get("rate growth 4", "sd") > 0.0);

        let summary = Rows::new(&desk.read(&format!("{prior}/summary.csv")), 1);
        assert_relative_eq!(
            summary.get("steady_state[inflation,const]", "mean"),
            2.0,
            epsilon = 0.1
        );
        assert!(
            desk.read(&format!("{prior}/report.html"))
                .contains("Steady states")
        );
    }
}

#[test]
fn no_scheme_lets_a_domestic_shock_move_the_block_unless_asked() {
    let desk = Desk::new();
    desk.write("model.toml", format!("lags = 1\n{BLOCK}"));
    desk.ok(&format!(
        "fit clean.csv --model model.toml --out run {QUICK}"
    ));
    let signs = "[growth]\npositive = { growth = 0, inflation = 0 }\n";
    desk.write("signs.toml", signs);
    desk.write("zero.toml", format!("{signs}zero = {{ rate = 0 }}"));
    desk.write("z.csv", desk.ok("data clean.csv --columns growth").out);
    for scheme in [
        "--restrictions signs.toml",
        "--order growth",
        "--long-run --order growth",
        "--generalised",
        "--max-share growth:8",
        "--instrument z.csv",
    ] {
        let spread = |flag: &str| {
            let output = desk.ok(&format!("irf run --shock growth {scheme} {flag}"));
            let is_domestic = output
                .err
                .contains("do not move the exogenous block: `growth`");
            assert_eq!(
                [is_domestic, output.err.contains("as asked")],
                [flag.is_empty(), !flag.is_empty()],
                "{}",
                output.err
            );
            Rows::new(&output.out, 3).get("growth rate 2", "sd")
        };
        assert!(
            spread("") == 0.0 && spread("--move-block") > 0.0,
            "{scheme}"
        );
    }

    assert!(
        desk.ok("irf run --order growth,rate")
            .err
            .contains("as asked")
    );
    assert_eq!(
        desk.ok("irf run --restrictions zero.toml").out,
        desk.ok("irf run --restrictions signs.toml").out
    );
    desk.write(
        "two.toml",
        "[one]\npositive = { rate = 0 }\n[two]\nnegative = { rate = 1 }",
    );
    desk.refused(
        "irf run --restrictions two.toml",
        &["more foreign shocks (`one`, `two`)", "`move_block`"],
    );
}

#[test]
fn under_common_volatility_only_jeffreys_flat_prior_stays_proper() {
    let desk = Desk::new();
    let fit = |flags: &str| format!("fit clean.csv --lags 1 --out run --overwrite {QUICK} {flags}");
    desk.write(
        "rows.toml",
        "prior = { kind = 'dummy-observations', tightness = 0.2, variance_repeats = 0 }",
    );
    for prior in ["--prior rats", "--prior uniform-irf", "--model rows.toml"] {
        desk.refused(
            &fit(&format!("{prior} --volatility common")),
            &["`prior` is improper", "`jeffreys`"],
        );
    }
    desk.ok(&fit("--prior jeffreys --volatility common"));

    // The tilt is exp(6h), which has a mean if 0.015 · 6² < 2(1 − φ²), or φ < 0.854.
    let fixed = |persistence: f64| {
        desk.write(
            "fixed.toml",
            format!("volatility = {{ kind = 'common', persistence = {persistence} }}"),
        );
        fit("--model fixed.toml --prior rats")
    };
    desk.ok(&fixed(0.85));
    desk.refused(&fixed(0.86), &["`prior` is improper"]);
    desk.write(
        "bounded.toml",
        "volatility = { kind = 'pandemic', start = '2018Q1' }",
    );
    desk.ok(&fit("--model bounded.toml --prior rats"));
}

#[test]
fn the_order_of_the_series_changes_no_quantile() {
    let desk = Desk::new();
    let forecast = |columns: &str| {
        desk.ok(&format!(
            "fit --columns {columns} --lags 2 --volatility order-invariant --draws 5000 --out run \
             --overwrite"
        ));
        Rows::new(&desk.read("run/forecast.csv"), 2)
    };
    let [one, other] = [
        "gdp,unemployment,prices,rate",
        "rate,prices,unemployment,gdp",
    ]
    .map(forecast);
    for key in one.0.keys() {
        let width = one.get(key, "q95") - one.get(key, "q05");
        for quantile in ["q05", "q50", "q95"] {
            assert!(
                (one.get(key, quantile) - other.get(key, quantile)).abs() < 0.06 * width,
                "{key} {quantile}"
            );
        }
    }
}

#[test]
fn a_dummy_that_has_not_changed_yet_is_part_of_the_constant() {
    let desk = Desk::new();
    let line = |(row, line): (usize, &str)| {
        format!(
            "{line},{}\n",
            match row {
                0 => "early",
                1..=58 => "1",
                _ => "0",
            }
        )
    };
    desk.write(
        "dummy.csv",
        desk.ok("data clean.csv --columns growth")
            .out
            .lines()
            .enumerate()
            .map(line)
            .collect::<String>(),
    );
    let intervals = "const.growth = [9.99, 10.01]\nearly.growth = [19.99, 20.01]";
    desk.write(
        "model.toml",
        format!(
            "lags = 1\nexogenous = 'early'\nprior = {{ kind = 'litterman', own_lag_mean = 0, \
             own_variance = 1e-12 }}\n[steady_state]\n{intervals}"
        ),
    );
    desk.ok(&format!(
        "backtest dummy.csv --model model.toml --start 2019Q2 --out race {QUICK}"
    ));
    assert_relative_eq!(
        Rows::new(&desk.read("race/forecasts.csv"), 2).get("model 2019Q1", "mean"),
        30.0,
        epsilon = 0.1
    );
}

#[test]
fn what_cannot_work_is_refused_with_the_nearest_that_does() {
    let desk = Desk::new();
    for (model, words) in [
        (
            "volatility.kind = 'common'",
            &["conjugate", "`minnesota`"][..],
        ),
        (
            "volatility.kind = 'pandemic'\nprior.kind = 'litterman'",
            &["`constant`", "`minnesota`"],
        ),
        (
            "volatility.kind = 'order-invariant'\nprior.kind = 'minnesota'",
            &["`common`", "`minnesota-normal-gamma`"],
        ),
        (
            "volatility.kind = 'order-invariant'\nform = 'structural'",
            &["`form`", "reduced"],
        ),
        (
            "volatility = { kind = 'pandemic', start = '2005Q2' }\nprior.kind = 'minnesota'",
            &["`start`", "`common`"],
        ),
        (
            "block_exogenous = 'rate'\nprior.kind = 'minnesota'",
            &["`block_exogenous`", "`litterman`"],
        ),
        (
            "steady_state = {}\nprior.kind = 'jeffreys'",
            &["`steady_state`", "`litterman`"],
        ),
        (
            "block_exogenous = ['growth', 'inflation', 'rate']",
            &["every series"],
        ),
        ("block_exogenous = 'rte'", &["`block_exogenous`", "`rte`"]),
        (
            "steady_state.const.rate = [3, 1]",
            &["`rate`", "the lower first"],
        ),
        (
            "steady_state.const.rate = [1, 2, 3]",
            &["`steady_state`", "[1.5, 2.5]"],
        ),
        ("steady_state.crisis.rate = [1, 3]", &["`crisis`", "const"]),
    ] {
        desk.write("model.toml", model);
        desk.refused("fit clean.csv --model model.toml", words);
    }
}
