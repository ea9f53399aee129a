//! The conjugate family against its closed forms.

use crate::{assert_mean, simulated};
use approx::assert_relative_eq;
use bvar_core::distributions::{NormalInverseWishart, Rows, ln_gamma};
use bvar_core::faer::linalg::solvers::DenseSolveCore;
use bvar_core::faer::{Mat, MatRef};
use bvar_core::model::{Choice, ConjugatePrior, GammaPrior};
use bvar_core::{Dataset, Design, Model, Posterior, Scales};
use bvar_priors::conjugate::{
    Diffuse, DummyObservations, DummyRows, Explicit, Minnesota, ModelBased,
};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sampler, Sweep, compare_lags};
use bvar_volatility::Homoskedastic;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn solve(design: &Design, prior: impl ConjugatePrior) -> Conjugate {
    Conjugate::new(&Model::new(design.clone(), prior, Homoskedastic::new()).unwrap()).unwrap()
}

pub fn sample(design: &Design, prior: impl ConjugatePrior) -> Posterior {
    let model = Model::new(design.clone(), prior, Homoskedastic::new()).unwrap();
    Sampler::new()
        .draws(40_000)
        .run(&model, &Sweep::new().then(Conjugate::new(&model).unwrap()))
        .unwrap()
}

#[track_caller]
fn assert_close(a: Mat<f64>, b: Mat<f64>) {
    assert!(
        (&a - &b).norm_max() <= 1e-8 * b.norm_max(),
        "{a:?} against {b:?}"
    );
}

#[track_caller]
pub fn assert_same_posterior(one: &Conjugate, other: &Conjugate) {
    let a = one.exact_posterior().unwrap();
    let b = other.exact_posterior().unwrap();
    assert_relative_eq!(
        a.degrees_of_freedom(),
        b.degrees_of_freedom(),
        epsilon = 1e-9
    );
    assert_close(a.coefficient_mean(), b.coefficient_mean());
    assert_close(a.regressor_covariance(), b.regressor_covariance());
    assert_close(a.scale(), b.scale());
}

/// The Minnesota prior's B₀, Ω and Φ, written out.
fn minnesota(design: &Design, tightness: f64, decay: f64) -> [Mat<f64>; 3] {
    let m = design.regressors();
    let n = design.series();
    let scales = Scales::Autoregression
        .variances(design, design.lags())
        .unwrap();
    let variance = |j: usize| {
        if j == 0 {
            50.0
        } else {
            tightness.powi(2) / (((j - 1) / n + 1) as f64).powf(decay) / scales[(j - 1) % n]
        }
    };
    [
        Mat::from_fn(m, n, |j, i| if j == i + 1 { 0.9 } else { 0.0 }),
        Mat::from_fn(m, m, |j, k| if j == k { variance(j) } else { 0.0 }),
        Mat::from_fn(n, n, |i, k| if i == k { scales[i] } else { 0.0 }),
    ]
}

/// The multivariate t density of one row, and the update by it, from the textbook recursions.
fn predict_and_update(
    [mean, omega, scale]: &mut [Mat<f64>; 3],
    nu: f64,
    x: MatRef<'_, f64>,
    y: MatRef<'_, f64>,
) -> f64 {
    let n = y.ncols() as f64;
    let gain = &*omega * x.transpose();
    let error = y - x * &*mean;
    let inflation = 1.0 + (x * &gain)[(0, 0)];
    let distance =
        (&error * scale.partial_piv_lu().inverse() * error.transpose())[(0, 0)] / inflation;
    let constant = ln_gamma(0.5 * (nu + 1.0))
        - ln_gamma(0.5 * (nu + 1.0 - n))
        - 0.5 * (n * (std::f64::consts::PI * inflation).ln() + scale.determinant().ln());
    *mean += &gain * &error / inflation;
    *omega -= &gain * gain.transpose() / inflation;
    *scale += error.transpose() * &error / inflation;
    constant - 0.5 * (nu + 1.0) * distance.ln_1p()
}

/// Among these are some with more regressors than rows.
fn designs() -> impl Strategy<Value = Design> {
    (13_usize..40, 1_usize..5, 1_usize..5, any::<u64>())
        .prop_map(|(rows, n, lags, seed)| Design::new(&simulated(rows, n, seed), lags).unwrap())
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn dummy_rows_give_the_analytic_minnesota_posterior(
        design in designs(),
        tightness in 0.02..3.0,
        decay in 0.0..4.0
    ) {
        let [mean, omega, scale] = minnesota(&design, tightness, decay);
        let analytic = solve(
            &design,
            Explicit::new(mean, omega, scale, design.series() as f64 + 2.0),
        );
        let rows = DummyObservations::new()
            .with(DummyRows::variances(1.0, 1))
            .with(DummyRows::intercept(50.0))
            .own_lag_mean(0.9);
        assert_same_posterior(
            &solve(
                &design,
                rows.with(DummyRows::coefficients(tightness, decay)),
            ),
            &analytic,
        );
        assert_same_posterior(
            &solve(
                &design,
                Minnesota::new()
                    .tightness(tightness)
                    .lag_decay(decay)
                    .intercept_variance(50.0)
                    .own_lag_mean(0.9),
            ),
            &analytic,
        );
    }

    #[test]
    fn the_marginal_likelihood_is_the_product_of_predictive_densities(
        design in designs(),
        tightness in 0.02..3.0
    ) {
        let mut distribution = minnesota(&design, tightness, 2.0);
        let first = design.series() as f64 + 2.0;
        let sum: f64 = (0..design.rows())
            .map(|t| {
                predict_and_update(
                    &mut distribution,
                    first + t as f64,
                    design.x().subrows(t, 1),
                    design.y().subrows(t, 1),
                )
            })
            .sum();
        let block = solve(
            &design,
            Minnesota::new()
                .tightness(tightness)
                .intercept_variance(50.0)
                .own_lag_mean(0.9),
        );
        assert_relative_eq!(
            block.log_marginal_likelihood().unwrap(),
            sum,
            epsilon = 1e-7
        );
        assert_close(
            block.exact_posterior().unwrap().coefficient_mean(),
            distribution[0].clone(),
        );
    }

    #[test]
    fn updating_in_two_batches_equals_updating_once(design in designs(), split in 0_usize..9) {
        let prior = Minnesota::new().tightness(0.3).sum_of_coefficients(1.0);
        let model = Model::new(design.clone(), prior, Homoskedastic::new()).unwrap();
        let mut distribution = NormalInverseWishart::empty(design.regressors(), design.series());
        let mut rows = Rows::default();
        model.prior().push_rows(&model.start().prior, &mut rows);
        for (first, count) in [(0, split), (split, design.rows() - split)] {
            rows.push_matrices(
                design.x().subrows(first, count),
                design.y().subrows(first, count),
            );
            distribution.absorb(&mut rows);
        }
        let once = Conjugate::new(&model).unwrap();
        assert_close(
            distribution.coefficient_mean(),
            once.exact_posterior().unwrap().coefficient_mean(),
        );
        assert_close(distribution.scale(), once.exact_posterior().unwrap().scale());
    }
}

fn design() -> Design {
    Design::new(&simulated(40, 2, 1), 2).unwrap()
}

#[test]
fn each_kind_of_row_equals_the_same_row_written_out() {
    let design = design();
    let [a, b] = [0, 1].map(|i| 0.5 * (design.data().column(i)[0] + design.data().column(i)[1]));
    let [s, z] = [0, 1].map(|i| Scales::Autoregression.variances(&design, 2).unwrap()[i].sqrt());
    for (kind, rows) in [
        (
            DummyRows::sum_of_coefficients(3.0),
            vec![[0.0, a, 0.0, a, 0.0, a, 0.0], [0.0, 0.0, b, 0.0, b, 0.0, b]],
        ),
        (
            DummyRows::single_unit_root(3.0),
            vec![[1.0, a, b, a, b, a, b]],
        ),
        (
            DummyRows::single_unit_root_without_constant(3.0),
            vec![[0.0, a, b, a, b, a, b]],
        ),
        (
            DummyRows::variances(3.0, 2),
            [
                [0.0, 0.0, 0.0, 0.0, 0.0, s, 0.0],
                [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, z],
            ]
            .repeat(2),
        ),
    ] {
        let own = DummyRows::own(
            Mat::from_fn(rows.len(), 5, |t, j| 3.0 * rows[t][j]),
            Mat::from_fn(rows.len(), 2, |t, i| 3.0 * rows[t][5 + i]),
        );
        let built_in = solve(&design, DummyObservations::new().with(kind));
        let written = solve(&design, DummyObservations::new().with(own));
        assert_same_posterior(&built_in, &written);
        assert_eq!(built_in.log_marginal_likelihood(), None);
    }
}

#[test]
fn a_model_based_prior_is_the_simulations_moments() {
    let design = design();
    let simulation = simulated(900, 2, 7);
    let long = Design::new(&simulation, 2).unwrap();
    let count = 0.7 * design.rows() as f64;
    let share = 0.7 * design.rows() as f64 / long.rows() as f64;
    let inverse = (long.x().transpose() * long.x()).partial_piv_lu().inverse();
    let mean = &inverse * long.x().transpose() * long.y();
    let residuals = long.y() - long.x() * &mean;
    let explicit = Explicit::new(
        mean.clone(),
        inverse / share,
        residuals.transpose() * &residuals * share,
        count - 5.0,
    );
    assert_same_posterior(
        &solve(&design, ModelBased::new(simulation.clone()).weight(0.7)),
        &solve(&design, explicit),
    );

    let [_, omega, scale] = minnesota(&design, 0.3, 2.0);
    let centred = Minnesota::new()
        .tightness(0.3)
        .intercept_variance(50.0)
        .centred_on(simulation.clone());
    assert_same_posterior(
        &solve(&design, centred),
        &solve(&design, Explicit::new(mean, omega, scale, 4.0)),
    );
    assert!(
        Model::new(
            design,
            ModelBased::new(simulation).weight(0.1),
            Homoskedastic::new()
        )
        .is_err()
    );
}

#[test]
fn flat_priors_draw_from_their_closed_forms() {
    let design = design();
    let least_squares = NormalInverseWishart::of_data(&design);
    for (prior, nu) in [
        (Diffuse::jeffreys(), 33.0),
        (Diffuse::rats(), 38.0),
        (Diffuse::uniform_irf(), 28.0),
    ] {
        let posterior = sample(&design, prior);
        let covariance = least_squares.scale() / (nu - 3.0);
        (0..4).for_each(|k| assert_mean(&posterior, "Sigma", k, covariance[(k / 2, k % 2)]));
        assert_mean(&posterior, "B", 7, least_squares.coefficient_mean()[(2, 1)]);
        let deviation = |element: usize| {
            posterior
                .trace("B", element)
                .unwrap()
                .into_iter()
                .map(|b| b - least_squares.coefficient_mean()[(element % 5, element / 5)])
                .collect::<Vec<_>>()
        };
        let product = deviation(1)
            .iter()
            .zip(deviation(6))
            .map(|(a, b)| a * b)
            .sum::<f64>()
            / 40_000.0;
        assert_relative_eq!(
            product,
            covariance[(1, 0)] * least_squares.regressor_covariance()[(1, 1)],
            max_relative = 0.05
        );
    }
}

#[test]
fn sampled_and_optimised_hyperparameters_agree_with_quadrature() {
    let design = design();
    let prior = |tightness: Choice, weight: Choice| {
        Minnesota::new()
            .tightness(tightness)
            .single_unit_root(weight)
            .own_lag_mean(1.0)
    };
    let mut mass = 0.0;
    let mut tightness = 0.0;
    let mut reciprocal = 0.0;
    let mut mode = (f64::MIN, 0.0, 0.0);
    for (x, y) in
        (-100..30).flat_map(|x| (-100..40).map(move |y| (f64::from(x) * 0.06, f64::from(y) * 0.08)))
    {
        let evidence = solve(&design, prior(x.exp().into(), (-y).exp().into()))
            .log_marginal_likelihood()
            .unwrap();
        // Gamma distributions with mode 0.2 and sd 0.4, and with mode 1 and sd 1.
        let log_density = evidence
            + GammaPrior::new(1.640_388, 3.201_941).log_density_of_log(x)
            + GammaPrior::new(2.618_034, 1.618_034).log_density_of_log(y);
        let weight = (log_density + 150.0).exp();
        (mass, tightness, reciprocal) = (
            mass + weight,
            tightness + weight * x.exp(),
            reciprocal + weight * y.exp(),
        );
        mode = if log_density - x - y > mode.0 {
            (log_density - x - y, x, -y)
        } else {
            mode
        };
    }
    let posterior = sample(&design, prior(Choice::Estimate, Choice::Estimate));
    assert_mean(&posterior, "tightness", 0, tightness / mass);
    let sampled = posterior
        .trace("single_unit_root", 0)
        .unwrap()
        .iter()
        .map(|weight| weight.recip())
        .sum::<f64>()
        / 40_000.0;
    assert_relative_eq!(sampled, reciprocal / mass, max_relative = 0.02);
    let optimised = sample(&design, prior(Choice::Optimise, Choice::Optimise));
    assert_relative_eq!(
        optimised.mean("tightness").unwrap()[0].ln(),
        mode.1,
        epsilon = 0.04
    );
    assert_relative_eq!(
        optimised.mean("single_unit_root").unwrap()[0].ln(),
        mode.2,
        epsilon = 0.05
    );
}

#[test]
fn lags_are_compared_on_common_rows_and_the_true_number_wins() {
    let mut random = bvar_core::Random::new(1);
    let mut values = Mat::<f64>::zeros(300, 1);
    (3..300).for_each(|t| values[(t, 0)] = 0.7 * values[(t - 3, 0)] + random.normal());
    let data = Dataset::unnamed(values).unwrap();
    let prior = Minnesota::new().tightness(Choice::Optimise);
    let evidence =
        compare_lags(&data, &Design::builder(1), &prior, &Homoskedastic::new(), 6).unwrap();
    assert!(
        evidence.iter().all(|&value| value <= evidence[2]),
        "{evidence:?}"
    );
    assert_eq!(
        solve(
            &Design::builder(1).presample(6).build(&data).unwrap(),
            prior
        )
        .log_marginal_likelihood(),
        Some(evidence[0])
    );
}
