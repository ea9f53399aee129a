//! A snapshot of posterior means and standard deviations for every registered kind.
//!
//! `tests/moments.json` has the same moments from importance sampling that shares no code with ours
//! (`xtask/python/moments.py`). Ours are rounded to a grid through those values, whose step is many
//! Monte Carlo errors. So they print the same on any CPU, and no snapshot can be made unchecked.

use crate::{Desk, Rows, here};
use bvar_run::{Fit, Registry, Source, Spec};
use std::collections::BTreeMap;

/// In posterior standard deviations.
const STEP: f64 = 0.16;

/// For each kind and coefficient, the mean and the standard deviation.
type Moments = BTreeMap<String, BTreeMap<String, [f64; 2]>>;

/// What a kind cannot be fitted without, and the thinning that gives it 10,000 effective draws.
fn required_keys(section: &str, kind: &str) -> &'static str {
    match kind {
        // In a dozen rows, the usual drift would not show.
        "primiceri" if section == "prior" => "training_rows = 12\nprior.coefficient_drift = 0.2",
        "primiceri" => {
            "training_rows = 12\nprior.kind = 'primiceri'\nvolatility.covariance_drift = 0.5\n\
             volatility.volatility_drift = 0.1"
        }
        "normal-inverse-wishart" => {
            "prior.mean = [[0, 0], [0, 0], [0, 0]]\nprior.regressor_covariance = [1, 0.01, 0.01]\n\
             prior.scale = [40, 20]\nprior.degrees_of_freedom = 6"
        }
        "model-based" => "prior.simulation = 'simulation.csv'",
        "common" => "prior.kind = 'minnesota'\nsampler.thin = 3",
        "pandemic" => "prior.kind = 'minnesota'\nvolatility.start = '1980Q2'\nsampler.thin = 20",
        _ => "",
    }
}

/// `models` are the snapshots' names, each with its model file.
fn pin(models: impl Iterator<Item = (String, String)>) {
    let text = std::fs::read_to_string(here("tests/moments.json")).unwrap();
    let independent: Moments = serde_json::from_str(&text).unwrap();
    let desk = Desk::new();
    desk.write(
        "simulation.csv",
        desk.ok("data --columns gdp,prices --from 1990Q1").out,
    );

    for (name, keys) in models {
        let expected =
            (independent.get(&name)).unwrap_or_else(|| panic!("{name} has no independent moments"));
        desk.write("model.toml", keys);
        desk.ok(&format!(
            "fit --columns gdp,prices --from 1976Q3 --to 1982Q3 --lags 1 --model model.toml \
             --chains 2 --draws 25000 --out {name}"
        ));

        let summary = Rows::new(&desk.read(&format!("{name}/summary.csv")), 1);
        let title = name.replacen('-', " ", 1);
        let mut lines = vec![format!("{title}: mean, standard deviation")];
        for (parameter, &[mean, sd]) in expected {
            let [mean, sd] = [("mean", mean), ("sd", sd)].map(|(column, anchor)| {
                let steps = (summary.get(parameter, column) - anchor) / (STEP * sd);
                anchor + steps.round() * STEP * sd
            });
            lines.push(format!("{parameter} {mean:.4} {sd:.4}"));
            assert!(
                [mean, sd] == expected[parameter],
                "{lines:?} against {expected:?}"
            );
        }
        insta::assert_snapshot!(name, lines.join("\n"));
    }
}

fn of_kind(section: &str, kind: &str) -> (String, String) {
    let keys = format!(
        "{section}.kind = '{kind}'\n{}",
        required_keys(section, kind)
    );
    (format!("{section}-{kind}"), keys)
}

#[test]
fn the_default() {
    pin([("default".to_owned(), String::new())].into_iter());
}

#[test]
fn drifting_slopes() {
    let keys =
        "drift = 'all'\ndrift_scale = 0.3\nequation_order = 'auto'\nvolatility.kind = 'constant'";
    pin([("drift-all".to_owned(), keys.to_owned())].into_iter());
}

#[test]
fn the_prior_for_the_long_run() {
    let keys = "prior = { kind = 'minnesota', long_run = [[1, 1], [1, -1]] }\nsampler.thin = 3";
    pin([("long-run".to_owned(), keys.to_owned())].into_iter());
}

#[test]
fn every_prior() {
    let registry = Registry::standard();
    // A prior that takes `robust` volatility is pinned under that, without drift.
    let plain = |kind| {
        let (name, keys) = of_kind("prior", kind);
        let robust = format!("{keys}\nvolatility.kind = 'robust'");
        let spec: Spec = robust.parse().unwrap();
        let takes_it = Fit::new(&registry, &spec.or_sample_series(), &Source::sample()).is_ok();
        (name, if takes_it { robust } else { keys })
    };
    pin(registry.priors().into_iter().map(plain));
}

#[test]
fn every_model_of_the_errors() {
    let kinds = Registry::standard().volatilities().into_iter();
    pin(kinds.map(|kind| of_kind("volatility", kind)));
}
