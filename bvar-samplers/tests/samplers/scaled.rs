//! Conjugate priors under common and pandemic volatility.

use crate::{assert_mean, assert_passes, simulated};
use approx::assert_relative_eq;
use bvar_core::model::{ConjugatePrior, ScaledCovariance};
use bvar_core::{Dataset, Design, Model, Posterior, Random, Scales};
use bvar_priors::conjugate::{Diffuse, Minnesota};
use bvar_samplers::blocks::{Conjugate, Errors, ScaledConjugate};
use bvar_samplers::{JointTest, Sampler, Sweep};
use bvar_volatility::{Common, Homoskedastic, Pandemic};

fn sweep<P: ConjugatePrior, L: ScaledCovariance>(model: &Model<P, L>) -> Sweep<P, L> {
    Sweep::new()
        .then(ScaledConjugate::new(model).unwrap())
        .then(Errors::new())
}

fn fit<P: ConjugatePrior, L: ScaledCovariance>(
    data: &Dataset,
    prior: P,
    likelihood: L,
) -> Posterior {
    let model = Model::new(Design::new(data, 1).unwrap(), prior, likelihood).unwrap();
    Sampler::new()
        .draws(10_000)
        .chains(1)
        .run(&model, &sweep(&model))
        .unwrap()
}

#[test]
fn both_keep_the_joint_distribution() {
    let data = simulated(24, 3, 1);
    let design = Design::builder(2)
        .exclude(data.date(8)..=data.date(8))
        .build(&data)
        .unwrap();
    let prior = Minnesota::new().intercept_variance(4.0);
    let model = Model::new(design.clone(), prior.clone(), Common::new()).unwrap();
    assert_passes(&model, sweep(&model));
    let model = Model::new(design, prior, Pandemic::new().from("18")).unwrap();
    assert_passes(&model, sweep(&model));
}

/// With many series, each row says enough of the path for an error in its weight to show.
#[test]
fn so_does_a_common_path_that_the_data_pin_down() {
    let design = Design::new(&simulated(25, 8, 1), 1).unwrap();
    let model = Model::new(design, Minnesota::new(), Common::new()).unwrap();
    let report = JointTest::new()
        .sweeps(30)
        .run(&model, &Sweep::new().then(Errors::new()))
        .unwrap();
    assert!(report.passed(), "{report}");
}

/// The joint test cannot see a prior that is wrong in both places.
#[test]
fn parameters_that_no_row_informs_have_their_priors() {
    let posterior = fit(
        &simulated(30, 2, 1),
        Minnesota::new(),
        Pandemic::new().from("30"),
    );
    assert_mean(&posterior, "decay", 0, 3.0357 / (3.0357 + 1.5089));
    let below = |limit: f64| {
        posterior
            .trace("factor_2", 0)
            .unwrap()
            .iter()
            .filter(|k| **k < limit)
            .count() as f64
            / 1e4
    };
    assert_relative_eq!(below(2.0), 0.5, epsilon = 0.04);
    assert_relative_eq!(below(10.0), 0.9, epsilon = 0.025);
}

#[test]
fn one_more_row_adds_its_predictive_density_to_the_marginal_likelihood() {
    let data = simulated(30, 2, 1);
    let scales = Scales::Given(vec![("y1".into(), 1.0), ("y2".into(), 2.0)]);
    let prior = Minnesota::new()
        .tightness(0.3)
        .own_lag_mean(0.5)
        .scales(scales);
    let earlier = Design::new(&data.window(0..29).unwrap(), 1).unwrap();
    let before =
        Conjugate::new(&Model::new(earlier.clone(), prior.clone(), Homoskedastic::new()).unwrap())
            .unwrap();

    let regressors: Vec<f64> = earlier.next_regressors().iter().map(|x| x / 5.0).collect();
    let distribution = before.exact_posterior().unwrap().predictive(&regressors);
    let last = [0, 1].map(|i| (i, data.column(i)[29] / 5.0));
    let expected = before.log_marginal_likelihood().unwrap()
        + distribution.log_density(&last).unwrap()
        - 2.0 * 5f64.ln();

    let likelihood = Pandemic::new()
        .from("30")
        .factors([5.0, 9.0, 3.0])
        .decay(0.5);
    let model = Model::new(Design::new(&data, 1).unwrap(), prior, likelihood).unwrap();
    assert_relative_eq!(
        ScaledConjugate::new(&model)
            .unwrap()
            .log_marginal_likelihood()
            .unwrap(),
        expected,
        epsilon = 1e-9
    );
}

/// Under Jeffreys' prior, k has the density k⁻² k⁻ⁿ|X'X|^(−n/2)|S|^(−ν/2) for the divided rows.
#[test]
fn an_improper_prior_gives_the_factor_its_closed_form() {
    let mut values = simulated(30, 1, 1).values().to_owned();
    values[(29, 0)] += 8.0;
    let data = Dataset::unnamed(values).unwrap();
    let density = |log_factor: f64| {
        let weight = |t: usize| {
            if t == 29 {
                (-2.0 * log_factor).exp()
            } else {
                1.0
            }
        };
        let y = data.column(0);
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            (1..30)
                .map(|t| weight(t) * term(y[t - 1], y[t]))
                .sum::<f64>()
        };
        let count = sum(&|_, _| 1.0);
        let means = [sum(&|x, _| x) / count, sum(&|_, y| y) / count];
        let xx = sum(&|x, _| (x - means[0]).powi(2));
        let squares = sum(&|_, y| (y - means[1]).powi(2))
            - sum(&|x, y| (x - means[0]) * (y - means[1])).powi(2) / xx;
        (-2.0 * log_factor).exp() * (count * xx).powf(-0.5) * (squares / 100.0).powf(-13.5)
    };
    let grid = || (0..20_000).map(|k| (k as f64 + 0.5) / 20_000.0 * 500f64.ln());
    let expected =
        grid().map(|x| x.exp() * density(x)).sum::<f64>() / grid().map(density).sum::<f64>();
    assert_mean(
        &fit(&data, Diffuse::jeffreys(), Pandemic::new().from("30")),
        "factor_0",
        0,
        expected,
    );
}

#[test]
fn shocks_and_forecasts_follow_the_pandemic_path() {
    let likelihood = Pandemic::new()
        .from("29")
        .factors([2.0, 10.0, 5.0])
        .decay(0.5);
    let posterior = fit(&simulated(30, 2, 1), Minnesota::new(), likelihood);
    let draw = posterior.draw(0);
    let size = |period| draw.covariance_factor(period).unwrap()[(1, 0)];
    assert_relative_eq!(size(None) / size(Some(3)), 10.0, epsilon = 1e-9);
    assert_relative_eq!(size(Some(27)) / size(Some(3)), 2.0, epsilon = 1e-9);

    let scales = draw.simulate_scales(3, &mut Random::new(1)).unwrap();
    for (ahead, factor) in [5.0, 3.0, 2.0].into_iter().enumerate() {
        assert_relative_eq!(scales[(1, ahead)], factor / 10.0, epsilon = 1e-12);
    }
}

#[test]
fn common_volatility_finds_a_known_path_and_reverts_after_it() {
    let mut random = Random::new(1);
    let values = bvar_core::faer::Mat::from_fn(200, 4, |t, _| {
        random.normal() * if t < 150 { 1.0 } else { 4.0 }
    });
    let posterior = fit(
        &Dataset::unnamed(values).unwrap(),
        Minnesota::new(),
        Common::new(),
    );
    for (periods, sd) in [(20..130, 1.0_f64), (160..199, 4.0)] {
        let log_sd = |period: usize| {
            posterior
                .draw(40 * period)
                .covariance_factor(Some(period))
                .unwrap()[(0, 0)]
                .ln()
        };
        assert_relative_eq!(
            periods.clone().map(log_sd).sum::<f64>() / periods.len() as f64,
            sd.ln(),
            epsilon = 0.2
        );
    }

    let draw = posterior.draw(0);
    let [last, persistence, step] = ["last_common_log_variance", "persistence", "step_variance"]
        .map(|name| draw.values(name).unwrap()[0]);
    let changes: Vec<f64> = (0..10_000)
        .map(|_| 2.0 * draw.simulate_scales(2, &mut random).unwrap()[(3, 1)].ln())
        .collect();
    let mean = changes.iter().sum::<f64>() / 1e4;
    let variance = step * (1.0 + persistence * persistence);
    assert_relative_eq!(
        mean,
        (persistence * persistence - 1.0) * last,
        epsilon = 0.04 * variance.sqrt()
    );
    assert_relative_eq!(
        changes.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 1e4,
        variance,
        max_relative = 0.06
    );
}
