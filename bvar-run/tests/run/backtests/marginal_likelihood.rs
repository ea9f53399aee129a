//! The sequential marginal likelihood against closed forms, quadrature and importance sampling.

use super::{column, date, moments, normal_data, race, run, run_with};
use approx::assert_relative_eq;
use bvar_run::bvar_core::model::{Choice, GammaPrior};
use bvar_run::bvar_priors::conjugate::Minnesota;
use bvar_run::bvar_samplers::blocks::Conjugate;
use bvar_run::bvar_volatility::Homoskedastic;
use bvar_run::prelude::*;
use std::f64::consts::TAU;

const START: usize = 16;
const ROWS: usize = 36;

/// The logarithm and its standard error.
fn sequential(keys: &str, data: &Dataset, seed: u64) -> [f64; 2] {
    let mut spec = race(START, &[keys]);
    spec.marginal_likelihood = true;
    spec.seed = seed;
    let results = run(&spec, data);
    ["log_marginal_likelihood", "standard_error"]
        .map(|name| column(&results, "marginal_likelihood", name)[0])
}

fn design(rows: usize) -> Design {
    let data = normal_data(rows, 0.0).select(&["a", "b"]).unwrap();
    Design::new(&data, 1).unwrap()
}

/// Under the Minnesota prior with the first origin's scales, written out.
fn conjugate(rows: usize, tightness: impl Into<Choice>) -> Conjugate {
    let scales = Scales::default().variances(&design(START), 1).unwrap();
    let scales = Scales::Given(
        ["a", "b"]
            .map(String::from)
            .into_iter()
            .zip(scales)
            .collect(),
    );
    let prior = Minnesota::new()
        .scales(scales)
        .own_lag_mean(0.0)
        .tightness(tightness);
    Conjugate::new(&Model::new(design(rows), prior, Homoskedastic::new()).unwrap()).unwrap()
}

fn exact(rows: usize, tightness: f64) -> f64 {
    conjugate(rows, tightness)
        .log_marginal_likelihood()
        .unwrap()
}

#[test]
fn a_fixed_or_optimised_conjugate_prior_gives_the_exact_one() {
    let mode = conjugate(START, Choice::Optimise).mode()[0].value();
    for (setting, tightness) in [("0.3", 0.3), ("'optimise'", mode)] {
        let keys = format!("prior = {{ kind = 'minnesota', tightness = {setting} }}");
        let [found, error] = sequential(&keys, &normal_data(ROWS, 0.0), 1);
        assert_relative_eq!(
            found,
            exact(ROWS, tightness) - exact(START, tightness),
            epsilon = 1e-8
        );
        assert_eq!(error, 0.0);
    }
}

#[test]
fn exogenous_series_are_given_and_excluded_dates_have_no_term() {
    let data = normal_data(ROWS, 3.0);
    let builder = Design::builder(1)
        .exogenous(["x"])
        .exclude(date(20)..=date(21));
    let first = builder.build(&data.window(0..START).unwrap()).unwrap();
    let whole = builder
        .build(&data)
        .unwrap()
        .with_prior_sample(&first)
        .unwrap();
    let [first, whole] = [first, whole].map(|design| {
        let model = Model::new(
            design,
            Minnesota::new().tightness(0.3),
            Homoskedastic::new(),
        );
        Conjugate::new(&model.unwrap())
            .unwrap()
            .log_marginal_likelihood()
            .unwrap()
    });

    let keys = format!(
        "exogenous = 'x'\nexclude = '{}:{}'\nprior = {{ kind = 'minnesota', tightness = 0.3 }}",
        date(20),
        date(21)
    );
    assert_relative_eq!(
        sequential(&keys, &data, 1)[0],
        whole - first,
        epsilon = 1e-8
    );
}

#[test]
fn a_sampled_tightness_agrees_with_quadrature() {
    let prior = GammaPrior::with_mode(0.2, 0.4);
    let integral = |rows: usize| {
        let logs = (0..300).map(|k| -9.0 + 0.04 * f64::from(k));
        let heights =
            logs.map(|log| (exact(rows, log.exp()) + prior.log_density_of_log(log)).exp());
        heights.sum::<f64>().ln()
    };
    let expected = integral(ROWS) - integral(START);
    let [found, error] = sequential("prior.kind = 'minnesota'", &normal_data(ROWS, 0.0), 1);
    assert!(
        (found - expected).abs() < 3.0 * error && error < 0.06,
        "{found} {expected} {error}"
    );
}

/// One draw from the prior of a random-walk log variance, and given it the equation's log
/// likelihood of the rows before the start and of all, with the coefficients integrated out.
fn log_likelihoods(
    design: &Design,
    equation: usize,
    variances: &[f64],
    random: &mut Random,
) -> [f64; 2] {
    let count = variances.len();
    let mut mean = vec![0.0; count];
    let mut covariance = vec![vec![0.0; count]; count];
    (0..count).for_each(|j| covariance[j][j] = variances[j]);

    // The first log variance is proposed from N(0, 1), and its prior is N(0, 10).
    let step = random.gamma(5.0, 0.04).recip().sqrt();
    let mut level = random.normal();
    let mut sums = [0.45 * level * level - 0.5 * 10_f64.ln(); 2];
    for row in 0..design.rows() {
        level += step * random.normal();
        let x: Vec<f64> = (0..count).map(|j| design.panel().column(j)[row]).collect();
        let dot = |other: &[f64]| x.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
        let gain: Vec<f64> = covariance.iter().map(|line| dot(line)).collect();
        let variance = level.exp() + dot(&gain);
        let error = design.y()[(row, equation)] - dot(&mean);
        for i in 0..count {
            mean[i] += gain[i] * error / variance;
            (0..count).for_each(|j| covariance[i][j] -= gain[i] * gain[j] / variance);
        }
        sums[1] -= 0.5 * ((TAU * variance).ln() + error * error / variance);
        if design.date(row) < date(START) {
            sums[0] = sums[1];
        }
    }
    sums
}

/// The logarithm and its standard error, for `minnesota-adaptive` with scales of one.
fn by_importance_sampling() -> (f64, f64) {
    const BATCHES: usize = 10;
    let design = design(ROWS);
    let random = &mut Random::new(7);
    let batch = |_| {
        let mut sums = [0.0; 2];
        for _ in 0..20_000 {
            let own = 0.04 * random.exponential();
            let cross = 0.04 * 0.04 * random.exponential();
            let first = log_likelihoods(&design, 0, &[100.0, own, cross], random);
            let second = log_likelihoods(&design, 1, &[100.0, cross, own, 1.0], random);
            (0..2).for_each(|k| sums[k] += (first[k] + second[k]).exp());
        }
        (sums[1] / sums[0]).ln()
    };
    let (mean, sd) = moments(&(0..BATCHES).map(batch).collect::<Vec<_>>());
    (mean, sd / (BATCHES as f64).sqrt())
}

#[test]
#[ignore = "in the slow tier"]
fn under_stochastic_volatility_it_agrees_with_importance_sampling_and_knows_its_error() {
    const SEEDS: u64 = 16;
    let keys = "volatility.kind = 'stochastic'\n\
                prior = { kind = 'minnesota-adaptive', own_lag_mean = 0, scales = { a = 1, b = 1 } }";
    let data = normal_data(ROWS, 0.0);
    let (logs, errors): (Vec<f64>, Vec<f64>) = (1..=SEEDS)
        .map(|seed| <(f64, f64)>::from(sequential(keys, &data, seed)))
        .unzip();
    let (mean, spread) = moments(&logs);
    let (expected, its_error) = by_importance_sampling();
    let error = its_error.hypot(spread / (SEEDS as f64).sqrt());
    assert!(
        (mean - expected).abs() < 3.0 * error && error < 0.05,
        "{mean} {expected} {error}"
    );

    // The spread of 16 values lies within these factors 99 times in 100.
    let ratio = spread / moments(&errors).0;
    assert!((0.55..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn what_is_no_marginal_likelihood_is_refused() {
    let data = normal_data(ROWS, 0.0);
    let refusal = |models: &[&str], change: fn(&mut BacktestSpec)| {
        let mut spec = race(START, models);
        spec.marginal_likelihood = true;
        change(&mut spec);
        run_with(&Registry::standard(), &spec, &data)
            .err()
            .unwrap()
            .to_string()
    };
    assert!(refusal(&[""], |spec| spec.window = Some(12)).contains("all earlier ones"));
    assert!(refusal(&["data.delay.a = 1"], |_| ()).contains("all earlier ones"));
    assert!(refusal(&["", "exclude = '1956Q1'"], |_| ()).contains("the same rows"));
    assert!(refusal(&["", "exogenous = 'b'"], |_| ()).contains("the same series"));
}
