//! Posterior means on the bundled sample. Each is rounded to a step of many Monte Carlo errors, so
//! that other CPUs, which draw other chains, print the same.

use crate::{Desk, Rows};

/// `steps` are parameters, each with its rounding step.
fn means(model: &str, steps: &[(&str, f64)]) -> String {
    let desk = Desk::new();
    desk.write("model.toml", model);
    desk.ok("fit --columns gdp,prices,rate --lags 2 --model model.toml --draws 20000 --out run");
    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    let line = |&(name, step): &(&str, f64)| {
        let position = summary.get(name, "mean") / step;
        let error = summary.get(name, "sd") / summary.get(name, "ess_bulk").sqrt() / step;
        assert!(
            (position - position.round()).abs() + 3.0 * error < 0.5,
            "{name} is too near a rounding boundary: {position} ± {error}"
        );
        format!("{name} {:.4}", position.round() * step)
    };
    steps.iter().map(line).collect::<Vec<_>>().join("\n")
}

const CHAN: &str =
    "prior.own_lag_mean = 0\nvolatility = { kind = 'stochastic', initial_mean = 0 }\n";

/// Checked against the NumPy baseline.
#[test]
fn normal_gamma_with_stochastic_volatility() {
    let found = means(
        CHAN,
        &[
            ("B[gdp,gdp.l1]", 0.01),
            ("B[prices,prices.l2]", 0.01),
            ("B[rate,rate.l1]", 0.02),
            ("kappa_own", 0.005),
            ("step_variance[rate]", 0.025),
            ("shape", 0.5),
        ],
    );
    insta::assert_snapshot!(found, @"
    B[gdp,gdp.l1] 0.2500
    B[prices,prices.l2] 0.3700
    B[rate,rate.l1] 1.3000
    kappa_own 0.1000
    step_variance[rate] 0.1250
    shape 2.0000
    ");
}

/// Checked against the NumPy baseline.
#[test]
fn adaptive_minnesota_with_stochastic_volatility() {
    let found = means(
        &format!("{CHAN}prior.kind = 'minnesota-adaptive'"),
        &[
            ("B[gdp,gdp.l1]", 0.02),
            ("B[prices,prices.l2]", 0.02),
            ("B[rate,rate.l1]", 0.02),
            ("kappa_own", 0.02),
            ("step_variance[rate]", 0.025),
        ],
    );
    insta::assert_snapshot!(found, @"
    B[gdp,gdp.l1] 0.2600
    B[prices,prices.l2] 0.3600
    B[rate,rate.l1] 1.2800
    kappa_own 0.2200
    step_variance[rate] 0.1250
    ");
}

/// Checked against NumPyro's NUTS, which uses neither the mixture nor the split at the floor.
#[test]
fn adaptive_minnesota_with_robust_volatility() {
    let found = means(
        "prior = { kind = 'minnesota-adaptive', own_lag_mean = 0 }\nvolatility.kind = 'robust'",
        &[
            ("B[gdp,gdp.l1]", 0.01),
            ("B[prices,prices.l2]", 0.02),
            ("B[rate,rate.l1]", 0.02),
            ("kappa_own", 0.02),
            ("step_variance[rate]", 0.02),
            ("persistence[prices]", 0.01),
            ("degrees_of_freedom[rate]", 2.0),
        ],
    );
    insta::assert_snapshot!(found, @"
    B[gdp,gdp.l1] 0.2500
    B[prices,prices.l2] 0.3600
    B[rate,rate.l1] 1.2800
    kappa_own 0.2200
    step_variance[rate] 0.1000
    persistence[prices] 0.9700
    degrees_of_freedom[rate] 12.0000
    ");
}

/// Checked against quadrature over the tightness, in NumPy.
#[test]
fn conjugate_minnesota_with_an_estimated_tightness() {
    let found = means(
        "prior = { kind = 'minnesota', own_lag_mean = 0 }",
        &[
            ("tightness", 0.01),
            ("B[rate,rate.l1]", 0.01),
            ("Sigma[rate,gdp]", 0.02),
        ],
    );
    insta::assert_snapshot!(found, @"
    tightness 0.3600
    B[rate,rate.l1] 0.9200
    Sigma[rate,gdp] 0.7600
    ");
}

/// The prior that the four below share with their check, which is NumPyro's NUTS.
const GIVEN: &str = "prior.own_lag_mean = 0\nprior.scales = { gdp = 10, prices = 5, rate = 1 }\n";

#[test]
fn order_invariant_volatility() {
    let model = "prior.kind = 'minnesota-adaptive'
        volatility = { kind = 'order-invariant', floor = 0.01 }";
    let found = means(
        &format!("{GIVEN}{model}"),
        &[
            ("B[gdp,gdp.l1]", 0.01),
            ("B[rate,rate.l1]", 0.02),
            ("kappa_own", 0.02),
            ("last_log_variance[gdp]", 0.1),
            ("last_log_variance[rate]", 0.2),
        ],
    );
    insta::assert_snapshot!(found, @"
    B[gdp,gdp.l1] 0.2500
    B[rate,rate.l1] 1.2400
    kappa_own 0.2000
    last_log_variance[gdp] 2.3000
    last_log_variance[rate] -1.2000
    ");
}

#[test]
fn common_volatility() {
    let model = "prior.kind = 'minnesota'
        volatility.kind = 'common'";
    let found = means(
        &format!("{GIVEN}{model}"),
        &[
            ("B[gdp,gdp.l1]", 0.01),
            ("B[rate,rate.l1]", 0.02),
            ("Sigma[rate,gdp]", 0.1),
            ("tightness", 0.1),
            ("step_variance", 0.01),
            ("persistence", 0.01),
        ],
    );
    insta::assert_snapshot!(found, @"
    B[gdp,gdp.l1] 0.1700
    B[rate,rate.l1] 1.1400
    Sigma[rate,gdp] 1.2000
    tightness 0.8000
    step_variance 0.0900
    persistence 0.9600
    ");
}

#[test]
fn pandemic_volatility() {
    let model = "prior.kind = 'minnesota'
        volatility = { kind = 'pandemic', start = '1980Q2' }";
    let found = means(
        &format!("{GIVEN}{model}"),
        &[
            ("factor_0", 0.5),
            ("factor_2", 0.2),
            ("decay", 0.02),
            ("tightness", 0.05),
            ("Sigma[rate,gdp]", 0.02),
        ],
    );
    insta::assert_snapshot!(found, @"
    factor_0 7.5000
    factor_2 4.8000
    decay 0.8200
    tightness 0.6500
    Sigma[rate,gdp] 0.2800
    ");
}

#[test]
fn steady_states_with_block_exogeneity() {
    let model = "prior.kind = 'litterman'
        prior.covariance = 'jeffreys'
        block_exogenous = 'gdp'
        steady_state.const = { gdp = [2, 3], prices = [1.5, 2.5], rate = [3, 5] }";
    let found = means(
        &format!("{GIVEN}{model}"),
        &[
            ("steady_state[gdp,const]", 0.02),
            ("steady_state[prices,const]", 0.02),
            ("steady_state[rate,const]", 0.1),
            ("B[rate,rate.l1]", 0.01),
        ],
    );
    insta::assert_snapshot!(found, @"
    steady_state[gdp,const] 2.7200
    steady_state[prices,const] 2.2600
    steady_state[rate,const] 3.3000
    B[rate,rate.l1] 0.8300
    ");
}
