//! The asymmetric conjugate prior against its formulas, one recursive equation at a time.

use crate::conjugate::{sample, solve};
use crate::{assert_mean, assert_passes, simulated};
use approx::assert_relative_eq;
use bvar_core::distributions::ln_gamma;
use bvar_core::faer::linalg::solvers::Solve;
use bvar_core::faer::{Col, Mat, Side};
use bvar_core::model::{Choice, GammaPrior};
use bvar_core::{Design, Model, Regressor, Scales};
use bvar_priors::conjugate::{DummyObservations, DummyRows, Minnesota};
use bvar_samplers::Sweep;
use bvar_samplers::blocks::{Conjugate, Errors, ScaledConjugate};
use bvar_volatility::{Common, Homoskedastic};
use std::f64::consts::TAU;

const OWN_LAG_MEAN: f64 = 0.9;

pub fn prior(own: impl Into<Choice>, cross: impl Into<Choice>) -> DummyObservations {
    DummyObservations::new()
        .own_lag_mean(OWN_LAG_MEAN)
        .with(DummyRows::asymmetric(own, cross))
        .with(DummyRows::intercept(100.0))
        .with(DummyRows::variances(1.0, 1))
}

struct Equation {
    log_marginal_likelihood: f64,
    /// Less the prior mean, with the current values last.
    coefficients: Col<f64>,
    variance: f64,
}

/// Each current value, and the response, is taken less its prior mean.
fn equation(design: &Design, i: usize, [own, cross]: [f64; 2]) -> Equation {
    let (m, rows) = (design.regressors(), design.rows());
    let scales = Scales::default().variances(design, design.lags()).unwrap();
    let variance = |j: usize| match design.regressor(j) {
        Regressor::Lag { series, lag } => {
            (if series == i { own } else { cross }) / ((lag * lag) as f64 * scales[series])
        }
        Regressor::Current(series) => 1.0 / scales[series],
        _ => 100.0,
    };
    let surprise = |t: usize, j: usize| design.y()[(t, j)] - OWN_LAG_MEAN * design.x()[(t, 1 + j)];
    let z = Mat::from_fn(rows, m + i, |t, j| {
        if j < m {
            design.x()[(t, j)]
        } else {
            surprise(t, j - m)
        }
    });
    let y = Col::from_fn(rows, |t| surprise(t, i));

    let mut precision = z.transpose() * &z;
    (0..m + i).for_each(|j| precision[(j, j)] += 1.0 / variance(j));
    let factor = precision.llt(Side::Lower).unwrap();
    let pull = z.transpose() * &y;
    let coefficients = factor.solve(&pull);
    let (shape, rate) = (1.5 + 0.5 * i as f64, 0.5 * scales[i]);
    let later_shape = shape + 0.5 * rows as f64;
    let later_rate = rate + 0.5 * (y.squared_norm_l2() - pull.transpose() * &coefficients);
    let log_volume: f64 = (0..m + i)
        .map(|j| 0.5 * variance(j).ln() + factor.L()[(j, j)].ln())
        .sum();
    Equation {
        log_marginal_likelihood: -0.5 * rows as f64 * TAU.ln() - log_volume + ln_gamma(later_shape)
            - ln_gamma(shape)
            + shape * rate.ln()
            - later_shape * later_rate.ln(),
        coefficients,
        variance: later_rate / (later_shape - 1.0),
    }
}

fn log_marginal_likelihood(design: &Design, kappas: [f64; 2]) -> f64 {
    let of = |i| equation(design, i, kappas).log_marginal_likelihood;
    (0..design.series()).map(of).sum()
}

#[test]
fn the_marginal_likelihood_is_the_product_over_the_equations() {
    for (rows, n, lags) in [(60, 4, 3), (14, 4, 4), (30, 1, 2)] {
        let design = Design::new(&simulated(rows, n, 3), lags).unwrap();
        for kappas @ [own, cross] in [[0.04, 0.0016], [0.01, 2.0], [1.0, 1e-7]] {
            let found = solve(&design, prior(own, cross)).log_marginal_likelihood();
            let expected = log_marginal_likelihood(&design, kappas);
            assert_relative_eq!(found.unwrap(), expected, epsilon = 1e-6);
        }
    }
}

#[test]
fn equal_tightnesses_give_the_minnesota_prior() {
    let design = Design::new(&simulated(50, 3, 1), 2).unwrap();
    let minnesota = Minnesota::new().tightness(0.3).intercept_variance(100.0);
    assert_relative_eq!(
        solve(&design, prior(0.09, 0.09))
            .log_marginal_likelihood()
            .unwrap(),
        (solve(&design, minnesota.own_lag_mean(OWN_LAG_MEAN)).log_marginal_likelihood()).unwrap(),
        epsilon = 1e-9
    );
}

/// The equations are independent, so the mean of the reduced form follows from theirs.
#[test]
fn draws_have_the_exact_means() {
    let design = Design::new(&simulated(30, 3, 2), 2).unwrap();
    let (m, kappas) = (design.regressors(), [0.5, 0.002]);
    let posterior = sample(&design, prior(kappas[0], kappas[1]));
    assert!(
        solve(&design, prior(kappas[0], kappas[1]))
            .exact_posterior()
            .is_none()
    );
    let mut reduced: Vec<Col<f64>> = Vec::new();
    for i in 0..3 {
        let own = equation(&design, i, kappas).coefficients;
        let through = |sum, k: usize| sum + &reduced[k] * own[m + k];
        reduced.push((0..i).fold(own.subrows(0, m).to_owned(), through));
        for j in 0..m {
            let prior_mean = f64::from(j == 1 + i) * OWN_LAG_MEAN;
            assert_mean(&posterior, "B", i * m + j, prior_mean + reduced[i][j]);
        }
    }
    assert_mean(
        &posterior,
        "Sigma",
        0,
        equation(&design, 0, kappas).variance,
    );
}

#[test]
fn optimised_tightnesses_beat_a_grid() {
    let design = Design::new(&simulated(120, 4, 4), 2).unwrap();
    let block = solve(&design, prior(Choice::Optimise, Choice::Optimise));
    let mode = [0, 1].map(|k| block.mode()[k].value());
    let found = block.log_marginal_likelihood().unwrap();
    assert_relative_eq!(
        found,
        log_marginal_likelihood(&design, mode),
        epsilon = 1e-6
    );
    let grid = || (0..30).map(|k| (-0.5 * f64::from(k)).exp());
    for kappas in grid().flat_map(|own| grid().map(move |cross| [own, cross])) {
        // The prior that keeps the mode from zero costs at most a hundredth for each.
        assert!(
            log_marginal_likelihood(&design, kappas) < found + 0.02,
            "{kappas:?}"
        );
    }
}

#[test]
fn estimated_tightnesses_keep_the_joint_distribution() {
    let design = Design::new(&simulated(22, 3, 1), 2).unwrap();
    let prior = prior(Choice::Estimate, Choice::Estimate)
        .hyperprior("kappa_own", GammaPrior::new(2.0, 4.0));
    let model = Model::new(design.clone(), prior.clone(), Homoskedastic::new()).unwrap();
    assert_passes(&model, Sweep::new().then(Conjugate::new(&model).unwrap()));

    let model = Model::new(design, prior, Common::new()).unwrap();
    let sweep = Sweep::new().then(ScaledConjugate::new(&model).unwrap());
    assert_passes(&model, sweep.then(Errors::new()));
}
