//! Scores against closed forms, and no look-ahead.

use crate::data;
use approx::assert_relative_eq;
use bvar_core::distributions::ln_gamma;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, Model, Posterior, Result};
use bvar_eval::backtest::{Backtest, Scores, autoregressions};
use bvar_priors::conjugate::{Diffuse, Minnesota};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Homoskedastic, Stochastic};

fn minnesota(data: &Dataset) -> Result<Model<Minnesota, Homoskedastic>> {
    let scales = bvar_core::Scales::Given(vec![("y1".into(), 4.0), ("y2".into(), 2.0)]);
    Model::new(
        Design::new(data, 2)?,
        Minnesota::new().tightness(0.5).own_lag_mean(0.0).scales(scales),
        Homoskedastic::new(),
    )
}

#[test]
fn scores_agree_with_the_closed_forms_of_a_conjugate_model() {
    let data = data(30);
    let fit = |past: &Dataset, seed| {
        let model = minnesota(past)?;
        Sampler::new().draws(1_500_000).seed(seed).run(&model, &Sweep::new().then(Conjugate::new(&model)?))
    };
    let found = &Backtest::new(data.date(31)).run(&data, fit).unwrap()[0];
    let [before, after] =
        [31, 32].map(|rows| Conjugate::new(&minnesota(&data.window(0..rows).unwrap()).unwrap()).unwrap());
    assert_relative_eq!(
        found.joint_log_density,
        after.log_marginal_likelihood().unwrap() - before.log_marginal_likelihood().unwrap(),
        epsilon = 0.005
    );

    // Each series' predictive law is Student's t.
    let (law, x) = (before.exact_posterior().unwrap(), Design::new(&data, 2).unwrap().x().row(29).to_owned());
    let (nu, inflation) = (law.degrees_of_freedom() - 1.0, 1.0 + &x * law.regressor_covariance() * x.transpose());
    for (i, outcome) in found.outcomes.iter().enumerate() {
        let (mean, spread) = ((&x * law.coefficient_mean())[i], inflation * law.scale()[(i, i)]);
        let constant = ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu) - 0.5 * (std::f64::consts::PI * spread).ln();
        let log_density = |y: f64| constant - 0.5 * (nu + 1.0) * ((y - mean).powi(2) / spread).ln_1p();
        let (actual, mut below, mut crps, mut probability) = (data.column(i)[31], 0.0, 0.0, 0.0);
        for k in -100_000..100_000 {
            below += 4e-4 * log_density(actual + 4e-4 * (f64::from(k) + 0.5)).exp();
            crps += 4e-4 * (below - f64::from(k >= 0)).powi(2);
            probability = if k < 0 { below } else { probability };
        }
        assert_eq!(outcome.actual, actual);
        assert_relative_eq!(
            [outcome.mean, outcome.log_density, outcome.crps][..],
            [mean, log_density(actual), crps][..],
            epsilon = 0.008
        );
        assert_relative_eq!(outcome.probability_below, probability, epsilon = 0.002);
    }
}

#[test]
fn at_known_parameters_distant_densities_use_the_whole_moving_average() {
    let (data, posterior) = (data(33), crate::certain(1));
    let found =
        &Backtest::new(data.date(32)).horizons([3]).run(&data, |_, _| Ok(posterior.clone())).unwrap()[0].outcomes[1];
    let variance: f64 =
        crate::moving_average(3).iter().map(|phi| (phi * crate::covariance() * phi.transpose())[(1, 1)]).sum();
    let expected =
        -0.5 * ((data.column(1)[34] - found.mean).powi(2) / variance + (std::f64::consts::TAU * variance).ln());
    assert_relative_eq!(found.log_density, expected, epsilon = 1e-12);
}

#[test]
fn an_outcome_far_in_the_tail_pools_the_densities_of_further_fits() {
    let (data, fits) = (data(31), std::sync::atomic::AtomicUsize::new(0));
    let design = Design::new(&data.window(0..32).unwrap(), 2).unwrap();
    // One draw in a hundred is wide enough to see the outcome, and after the first fit it is twice as wide.
    let fit = |_: &Dataset, _| {
        let sd: f64 = if fits.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 0 { 1e5 } else { 2e5 };
        Posterior::of_matrices(design.clone(), 100, |k| {
            Ok((Mat::zeros(5, 2), Mat::<f64>::identity(2, 2) * if k == 0 { sd * sd } else { 1e-9 }))
        })
    };
    let found = Backtest::new(data.date(32)).run(&data, fit).unwrap()[0].outcomes[0].log_density;
    assert_eq!(fits.into_inner(), 31);
    assert_relative_eq!(
        found.exp(),
        (1.0 + 30.0 / 2.0) / 31.0 / 100.0 / 1e5 / std::f64::consts::TAU.sqrt(),
        max_relative = 1e-6
    );
}

fn shrunk(past: &Dataset, seed: u64) -> Result<Posterior> {
    let model = Model::new(Design::new(past, 2)?, GlobalLocal::minnesota(NormalGamma::new()), Stochastic::new())?;
    Sampler::new().draws(200).burn(100).seed(seed).run(&model, &Sweep::fast())
}

#[test]
fn data_after_an_origin_or_before_a_window_change_no_forecast() {
    let data = data(58);
    let changed = |rows: std::ops::Range<usize>| {
        Dataset::unnamed(Mat::from_fn(60, 2, |t, i| data.column(i)[t] + 50.0 * f64::from(rows.contains(&t)))).unwrap()
    };
    let backtest = Backtest::new(data.date(50)).horizons([1, 4]).rolling(40);
    let means = |data: &Dataset| {
        backtest.run(data, shrunk).unwrap().iter().map(|one| (one.origin, one.outcomes[0].mean)).collect::<Vec<_>>()
    };
    let original = means(&data);
    assert_eq!(original.len(), 10 + 7);
    for ((origin, before), (_, after)) in original.iter().zip(means(&changed(54..60))) {
        assert_eq!(*before == after, *origin < data.date(54), "{origin}");
    }
    assert_eq!(original, means(&changed(0..10)));
}

#[test]
fn the_true_model_beats_the_benchmark_and_is_calibrated() {
    let data = data(700);
    let backtest = Backtest::new(data.date(300)).horizons([1, 2]);
    let fit = |past: &Dataset, seed| {
        let model = Model::new(Design::new(past, 2)?, Diffuse::jeffreys(), Homoskedastic::new())?;
        Sampler::new().draws(100).burn(0).seed(seed).run(&model, &Sweep::new().then(Conjugate::new(&model)?))
    };
    let (var, ar) = (
        backtest.run(&data, fit).unwrap(),
        backtest.run(&data, |past, seed| autoregressions(past, 2, 100, seed)).unwrap(),
    );
    let (scores, benchmark) = (Scores::new(&var, &ar).unwrap(), Scores::new(&ar, &ar).unwrap());
    let (own, other, overall) = (&scores.by_series()[0], &benchmark.by_series()[0], &scores.overall()[0]);
    assert_relative_eq!(own.rmsfe, 2.0, max_relative = 0.1);
    assert_relative_eq!(own.rmsfe_gain.gain, 100.0 * (1.0 - own.rmsfe / other.rmsfe), epsilon = 1e-10);
    assert_relative_eq!(own.alpl_gain.gain, 100.0 * (own.alpl - other.alpl), epsilon = 1e-10);
    assert_relative_eq!([overall.coverage_68, overall.coverage_90][..], [0.68, 0.9][..], epsilon = 0.05);
    assert!(overall.joint_alpl_gain.statistic > 0.0 && overall.joint_alpl_gain.p_value < 1e-4);
    assert!(Scores::new(&var[2..], &ar[..ar.len() - 2]).is_err());
}
