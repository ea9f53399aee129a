//! Model files and flags.

use crate::{Desk, Output, QUICK, Rows};

#[test]
fn with_no_arguments_it_fits_the_sample_and_converges() {
    let desk = Desk::new();
    let output = desk.ok("fit");
    assert!(
        ["bundled", "kappa_own", "The chains converged", "2009Q4"]
            .iter()
            .all(|word| output.out.contains(word))
            && output.err.is_empty(),
        "{}",
        output.out
    );
    assert_eq!(
        desk.list("bvar-run"),
        [
            "data.csv",
            "draws.arrow",
            "forecast.csv",
            "report.html",
            "run.json",
            "summary.csv"
        ]
    );
    assert!(
        Rows::new(&desk.read("bvar-run/summary.csv"), 1)
            .column("rhat")
            .iter()
            .all(|&rhat| rhat < 1.05)
    );
    assert_eq!(
        desk.ok("forecast bvar-run --threads 1").out,
        desk.read("bvar-run/forecast.csv")
    );
    assert!(desk.ok(&format!("fit {QUICK}")).out.contains("bvar-run-2"));
}

#[test]
fn every_prior_serves_every_command_with_other_regressors_and_excluded_dates() {
    let desk = Desk::new();
    desk.write("future.csv", "date,rate\n2020Q1,2\n2020Q2,2\n");
    desk.write("simulation.csv", desk.read("clean.csv"));
    let help = desk.ok("fit --help").out;
    let kinds: Vec<&str> = help
        .split("[possible values: minnesota-normal-gamma")
        .nth(1)
        .unwrap()
        .split(']')
        .next()
        .unwrap()
        .split([',', ' ', '\n'])
        .filter(|kind| !kind.is_empty())
        .collect();
    assert_eq!(kinds.len(), 24);
    for kind in kinds {
        let keys = match kind {
            "model-based" => "simulation = 'simulation.csv'",
            "normal-inverse-wishart" => {
                "mean = [[0,0],[1,0],[0,1],[0,0],[0,0],[0,0],[0,0],[0,0]]\nregressor_covariance = \
                 [9,1,1,1,1,1,1,1]\nscale = [1,1]\ndegrees_of_freedom = 4"
            }
            _ => "",
        };
        // One of the excluded dates is among the training rows.
        let (training, rows, periods) = if kind == "primiceri" {
            (16, 40, 43)
        } else {
            (0, 55, 59)
        };
        desk.write(
            "model.toml",
            format!(
                "training_rows = {training}\nlags = 1\nexogenous = 'RATE'\ntrend = true\nseasonal = true\nexclude = \
                 ['2009Q1–2009Q3', '2012Q1']\n[prior]\nkind = '{kind}'\n{keys}"
            ),
        );
        assert!(
            desk.ok(&format!(
                "fit clean.csv --model model.toml --out run --overwrite {QUICK}"
            ))
            .out
            .contains("there is no forecast yet")
        );
        assert_eq!(desk.json("run/run.json")["sample"]["rows"], rows);
        desk.refused("forecast run", &["`rate`", "2020Q1"]);
        for (command, rows) in [
            ("forecast run --given future.csv", 4),
            ("irf run --horizon 2", 12),
            ("fevd run --horizon 2", 8),
            ("history run", 8 * periods),
        ] {
            assert_eq!(desk.ok(command).out.lines().count(), 1 + rows, "{kind}");
        }
    }
}

#[test]
fn options_reach_the_draws() {
    let desk = Desk::new();
    for (model, present, absent) in [
        (
            "prior = { shape = 0.15, shrink_by_lag = true }",
            "kappa_lag[4]",
            "shape",
        ),
        (
            "prior.contemporaneous_tightness = 1",
            "kappa_intercept",
            "kappa_contemporaneous",
        ),
        (
            "prior.intercept_tightness = 'estimate'\nvolatility.kind = 'stochastic'",
            "kappa_intercept",
            "kappa_contemporaneous",
        ),
        (
            "prior = { kind = 'horseshoe', contemporaneous_tightness = 'estimate' }",
            "kappa_contemporaneous",
            "kappa_own",
        ),
        (
            "prior.local_floor = 1e-2",
            "`local_floor` raised",
            "kappa_lag",
        ),
        (
            "volatility = { kind = 'stochastic-t', form = 'reduced' }",
            "degrees_of_freedom[rate]",
            "structural",
        ),
        (
            "training_rows = 20\nprior.scales = 'training-sample'\nvolatility.kind = 'constant'",
            "40 rows",
            "step_variance",
        ),
        (
            "intercept = false\nprior = { kind = 'minnesota', scales = { growth = 1, inflation = \
             2, rate = 3 } }",
            "tightness",
            ",const]",
        ),
        (
            "prior = { kind = 'minnesota', tightness = 'optimise', lag_decay = 'estimate' }",
            "at the mode",
            "single_unit_root",
        ),
        (
            "prior = { kind = 'dummy-observations', coefficient_rows = false, single_unit_root = \
             2 }",
            "the prior is improper",
            "tightness",
        ),
        (
            "prior = { kind = 'model-based', simulation = 'clean.csv', variant = \
             'centred-minnesota' }",
            "tightness",
            "weight",
        ),
        (
            "prior.kind = 'shrinkage'\nsampler.method = 'hit-and-run'",
            "proposals were accepted",
            "kappa",
        ),
        (
            "lags = 'auto'\nprior.kind = 'minnesota'",
            "chosen",
            "compared under",
        ),
        (
            "lags = 'auto'\nmax_lags = 3",
            "compared under the conjugate Minnesota prior",
            "4 lags",
        ),
    ] {
        desk.write("model.toml", model);
        let text =
            desk.ok(&format!(
                "fit clean.csv --model model.toml --out run --overwrite {QUICK}"
            ))
            .out + &desk.read("run/summary.csv");
        assert!(
            text.contains(present) && !text.contains(absent),
            "{model}: {text}"
        );
    }
}

#[test]
fn flags_override_the_file_and_the_run_records_every_choice() {
    let desk = Desk::new();
    let file = "lags = 3\r\n[prior]\r\nshape = 0.2\r\nown_lag_mean = { GROWTH = 0.5 \
                }\r\n[sampler]\r\nseed = 9\r\n";
    desk.write(
        "model.toml",
        format!("\u{feff}{file}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    assert!(
        desk.ok(&format!(
            "fit clean.csv --model model.toml --lags 2 --prior minnesota --out run {QUICK}"
        ))
        .err
        .contains("ignoring `shape`")
    );
    let run = desk.json("run/run.json");
    let found = serde_json::json!([
        run["format_version"],
        run["seed"],
        run["model"]["lags"],
        run["model"]["volatility"]["kind"],
        run["model"]["prior"]["lag_decay"],
        run["model"]["prior"]["own_lag_mean"]["growth"]
    ]);
    assert_eq!(found, serde_json::json!([2, 9, 2, "constant", 2.0, 0.5]));
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::new();
    for (model, words) in [
        ("lag = 2", &["model.toml", "`lag`", "`lags`"][..]),
        (
            "[prior]\nkind = 'minnesota'\ntightnes = 1",
            &["`tightnes`", "`tightness`"],
        ),
        ("[prior]\nkind = 'minesota'", &["\"minnesota\""]),
        ("[prior]\ntightness = 1", &["`tightness`", "does not apply"]),
        (
            "[data]\nexclude = '2010Q1'",
            &["`exclude`", "top of the file"],
        ),
        (
            "[prior]\nkind = 'minnesota'\ntightness = -1",
            &["`tightness`", "positive"],
        ),
        ("[prior]\nshape = nan", &["`shape`"]),
        (
            "[prior]\nkind = 'jeffreys'\n[volatility]\nkind = 'stochastic'",
            &["`jeffreys`", "`constant`"],
        ),
        ("[sampler]\ndraws = 'many'", &["`draws`", "[sampler]"]),
        ("[volatility]\nfloor = 0", &["`floor`", "1e-10"]),
        (
            "[volatility]\nkind = 'stochastic'\nfloor = 0.1",
            &["`floor`", "does not apply"],
        ),
        ("lags = = 2", &["line 1"]),
        ("exclude = ['2010Q7']", &["`exclude`", "2010Q7"]),
        (
            "[data]\ncolumns = ['inflaton']",
            &["`inflaton`", "`inflation`"],
        ),
        ("[data]\ntransform = 'log'", &["`growth`", "20"]),
    ] {
        desk.write("model.toml", model);
        desk.refused("fit clean.csv --model model.toml", words);
    }
    desk.refused("fit missing.csv", &["missing.csv"]);
    for (flags, word) in [
        ("--lags 500", "limit"),
        ("--draws 2000000000", "limit"),
        ("--chains 5000", "limit"),
        ("--draws 0", "`draws`"),
        ("--draws 90000000 --chains 1000", "needs about"),
    ] {
        desk.refused(&format!("fit clean.csv {flags}"), &[word]);
    }
    for flags in ["--drawz 5", "--draws many", "--prior nope", "--lags x"] {
        assert_eq!(
            Output::of(&mut desk.command(&format!("fit {flags}"))).code,
            Some(2)
        );
    }
    assert_eq!(desk.list(""), ["clean.csv", "model.toml"]);
}

#[test]
fn every_help_has_an_example_and_completions_exist() {
    let desk = Desk::new();
    for command in [
        "",
        "fit",
        "data",
        "forecast",
        "irf",
        "fevd",
        "history",
        "report",
        "backtest",
        "risk",
        "completions",
    ] {
        assert!(
            desk.ok(&format!("{command} --help"))
                .out
                .contains(&format!("\n  bvar {command}"))
        );
    }
    assert!(desk.ok("completions zsh").out.contains("--restrictions"));
}
