//! The keys of hyperpriors, and of the sparse, asymmetric and long-run priors.

use crate::{Desk, Rows};

const FIT: &str = "fit --columns gdp,prices --lags 2 --model model.toml --overwrite --out run";

#[test]
fn each_key_sets_the_mean_of_its_prior() {
    let gamma = "{ mean = 0.3, sd = 0.03 }";
    for (model, means) in [
        (
            format!(
                "prior = {{ kappa_cross_prior = {gamma}, shape_prior = {{ shape = 50, rate = 100 }} }}
                 volatility = {{ persistence_prior = [20, 20], degrees_of_freedom_prior = {{ mode = 2, sd = 0.01 }} }}"
            ),
            &[("kappa_cross", 0.3), ("shape", 0.5), ("persistence[gdp]", 0.5), ("degrees_of_freedom[gdp]", 5.0)][..],
        ),
        (
            "prior = { kind = 'minnesota-ssvs', inclusion_rate_prior = [10, 30] }
             volatility = { kind = 'stochastic-t', step_variance_prior = { shape = 51, rate = 5 } }"
                .into(),
            &[("inclusion_rate_cross", 0.25), ("step_variance[gdp]", 0.1)],
        ),
        (
            format!("volatility = {{ kind = 'factor', kappa_factor_prior = {gamma} }}"),
            &[("kappa_factor", 0.3)],
        ),
        (
            format!(
                "prior = {{ kind = 'minnesota', long_run = [[1, 1]], long_run_tightness_prior = {gamma} }}
                 volatility = {{ kind = 'pandemic', start = '1980Q2', decay_prior = [30, 10] }}"
            ),
            &[("long_run_tightness[2]", 0.3), ("decay", 0.75)],
        ),
        (
            format!(
                "prior = {{ kind = 'asymmetric-conjugate', kappa_own = 'estimate', kappa_own_prior = {gamma} }}
                 volatility = {{ kind = 'common', persistence_prior = [10, 30] }}"
            ),
            &[("kappa_own", 0.3), ("persistence", 0.25)],
        ),
    ] {
        let desk = Desk::new();
        desk.write("model.toml", &model);
        desk.ok(&format!("{FIT} --prior-only --draws 1000 --burn 0"));
        let summary = Rows::new(&desk.read("run/summary.csv"), 1);
        for (name, mean) in means {
            let found = summary.get(name, "mean");
            assert!((found / mean - 1.0).abs() < 0.03, "{name} is {found} under {model}");
        }
    }
}

#[test]
fn the_variances_of_the_first_log_variances_are_keys() {
    let desk = Desk::new();
    for (keys, name, sd) in [
        ("level_variance = 0.01", "mean_log_excess[gdp]", 0.1),
        (
            "kind = 'stochastic', initial_variance = 0.25, step_variance_prior = { shape = 100, rate = 1e-6 }",
            "last_log_variance[gdp]",
            0.5,
        ),
    ] {
        desk.write("model.toml", format!("volatility = {{ {keys} }}"));
        desk.ok(&format!("{FIT} --prior-only --draws 1000 --burn 0"));
        let found = Rows::new(&desk.read("run/summary.csv"), 1).get(name, "sd");
        assert!((found / sd - 1.0).abs() < 0.06, "{name}: {found}");
    }
}

#[test]
fn an_optimised_asymmetric_prior_has_an_exact_marginal_likelihood_and_takes_an_order() {
    let desk = Desk::new();
    let evidence = |keys: &str| {
        desk.write(
            "model.toml",
            format!("prior.kind = 'asymmetric-conjugate'\n{keys}"),
        );
        desk.ok(&format!("{FIT} --draws 200"));
        desk.json("run/run.json")["log_marginal_likelihood"]
            .as_f64()
            .unwrap()
    };
    let best = evidence("");
    let mode = &desk.json("run/run.json")["hyperparameter_mode"];
    let fixed = format!(
        "prior.kappa_own = {}\nprior.kappa_cross = {}",
        mode["kappa_own"], mode["kappa_cross"]
    );
    assert!((evidence(&fixed) - best).abs() < 1e-8);
    assert!(evidence("prior.kappa_own = 0.04\nprior.kappa_cross = 0.04") < best);

    evidence("equation_order = 'auto'");
    assert!(
        desk.read("run/run.json")
            .contains("an order chosen from the data")
    );
}

#[test]
fn mistakes_name_their_key() {
    let desk = Desk::new();
    for (keys, words) in [
        (
            "kappa_own_prior = 0.04",
            &["`kappa_own_prior`", "{ mean = 0.04, sd = 0.03 }"][..],
        ),
        (
            "kappa_own_prior = { mean = -1, sd = 1 }",
            &["`kappa_own_prior`", "a mean from"],
        ),
        (
            "kappa_lag_prior = { mean = 1, sd = 1 }",
            &["does not estimate", "kappa_own, kappa_cross"],
        ),
        (
            "kind = 'minnesota-ssvs', spike_variance = 2",
            &["`spike_variance`"],
        ),
        (
            "kind = 'minnesota', long_run = [[1, 1, 1]]",
            &["`long_run`", "gdp, prices"],
        ),
        (
            "kind = 'minnesota', long_run = [[1, 1]], sum_of_coefficients = 1",
            &["replaces"],
        ),
        (
            "kind = 'minnesota', long_run_tightness = 1",
            &["needs the rows"],
        ),
    ] {
        desk.write("model.toml", format!("prior = {{ {keys} }}"));
        desk.refused(FIT, words);
    }
}

#[test]
fn a_fixed_parameter_of_the_volatility_takes_no_hyperprior() {
    let desk = Desk::new();
    for keys in [
        "persistence = 0.9, persistence_prior = [2, 2]",
        "degrees_of_freedom = 5, degrees_of_freedom_prior = { mean = 1, sd = 1 }",
        "kind = 'common', persistence = 0.9, persistence_prior = [2, 2]",
        "kind = 'pandemic', start = '1980Q2', decay = 0.5, decay_prior = [2, 2]",
    ] {
        desk.write("model.toml", format!("volatility = {{ {keys} }}"));
        desk.refused(FIT, &["_prior` has no effect", "remove one"]);
    }
}
