//! Scores against closed forms, and no look-ahead.

use crate::data;
use approx::assert_relative_eq;
use bvar_core::distributions::ln_gamma;
use bvar_core::faer::Mat;
use bvar_core::model::Choice;
use bvar_core::{Dataset, Design, Model, Posterior, Result};
use bvar_eval::backtest::{Accuracy, Backtest, Scores, autoregressions};
use bvar_priors::conjugate::{Diffuse, Minnesota};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Homoskedastic, Robust, Stochastic};

fn minnesota(data: &Dataset) -> Result<Model<Minnesota, Homoskedastic>> {
    let scales = bvar_core::Scales::Given(vec![("y1".into(), 4.0), ("y2".into(), 2.0)]);
    Model::new(
        Design::new(data, 2)?,
        Minnesota::new()
            .tightness(0.5)
            .own_lag_mean(0.0)
            .scales(scales),
        Homoskedastic::new(),
    )
}

#[test]
fn scores_from_draws_agree_with_the_closed_forms_of_a_conjugate_model() {
    let data = data(30);
    let fit = |past: &Dataset, seed| {
        let model = minnesota(past)?;
        let sweep = Sweep::new().then(Conjugate::new(&model)?);
        Ok(Sampler::new()
            .draws(1_500_000)
            .seed(seed)
            .run(&model, &sweep)?
            .with_next_period(Vec::new()))
    };
    let found = &Backtest::new(data.date(31)).run(&data, fit).unwrap()[0];
    let [before, after] = [31, 32]
        .map(|rows| Conjugate::new(&minnesota(&data.window(0..rows).unwrap()).unwrap()).unwrap());
    assert_relative_eq!(
        found.joint_log_density,
        after.log_marginal_likelihood().unwrap() - before.log_marginal_likelihood().unwrap(),
        epsilon = 0.005
    );

    // Each series' predictive distribution is Student's t.
    let distribution = before.exact_posterior().unwrap();
    let x = Design::new(&data, 2).unwrap().x().row(29).to_owned();
    let nu = distribution.degrees_of_freedom() - 1.0;
    let inflation = 1.0 + &x * distribution.regressor_covariance() * x.transpose();
    for (i, outcome) in found.outcomes.iter().enumerate() {
        let mean = (&x * distribution.coefficient_mean())[i];
        let spread = inflation * distribution.scale()[(i, i)];
        let constant = ln_gamma(0.5 * (nu + 1.0))
            - ln_gamma(0.5 * nu)
            - 0.5 * (std::f64::consts::PI * spread).ln();
        let log_density =
            |y: f64| constant - 0.5 * (nu + 1.0) * ((y - mean).powi(2) / spread).ln_1p();
        let actual = data.column(i)[31];
        let mut below = 0.0;
        let mut crps = 0.0;
        let mut probability = 0.0;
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

fn conjugate(prior: &Minnesota, data: &Dataset) -> (Model<Minnesota, Homoskedastic>, Conjugate) {
    let model = Model::new(
        Design::new(data, 2).unwrap(),
        prior.clone(),
        Homoskedastic::new(),
    )
    .unwrap();
    let block = Conjugate::new(&model).unwrap();
    (model, block)
}

#[test]
fn conjugate_densities_add_up_to_a_difference_of_marginal_likelihoods_however_extreme_the_outcome()
{
    let calm = data(38);
    let data = Dataset::unnamed(Mat::from_fn(40, 2, |t, i| {
        calm.column(i)[t] + 30.0 * f64::from((t, i) == (37, 0))
    }))
    .unwrap();
    let prior = minnesota(&data).unwrap().prior().clone();
    let run = |prior: Minnesota, start: usize, data: &Dataset| {
        let fit = |past: &Dataset, seed| {
            let (model, block) = conjugate(&prior, past);
            Sampler::new()
                .draws(200)
                .seed(seed)
                .run(&model, &Sweep::new().then(block))
        };
        Backtest::new(data.date(start)).run(data, fit).unwrap()
    };
    let evidence = |prior: &Minnesota, rows| {
        conjugate(prior, &data.window(0..rows).unwrap())
            .1
            .log_marginal_likelihood()
            .unwrap()
    };

    let found = run(prior.clone(), 35, &data);
    let sum: f64 = found.iter().map(|one| one.joint_log_density).sum();
    assert_relative_eq!(
        sum,
        evidence(&prior, 40) - evidence(&prior, 35),
        epsilon = 1e-8
    );
    assert!(
        found
            .iter()
            .all(|one| [one.joint_accuracy, one.outcomes[1].accuracy] == [Accuracy::Exact; 2])
    );

    // An estimated tightness is integrated out of both marginal likelihoods.
    let estimated = prior.clone().tightness(Choice::Estimate);
    let hyperprior = conjugate(&estimated, &data).1.mode()[0].prior();
    let mass = |rows| {
        let term = |log: f64| {
            hyperprior.log_density_of_log(log) + evidence(&prior.clone().tightness(log.exp()), rows)
        };
        (-120..40)
            .map(|k| term(0.05 * f64::from(k)).exp())
            .sum::<f64>()
            .ln()
    };
    let found = &run(estimated, 37, &data.window(0..38).unwrap())[0];
    let error = found.joint_accuracy.effective_draws().powf(-0.5);
    assert!(error < 0.15, "{found:?}");
    assert_relative_eq!(
        found.joint_log_density,
        mass(38) - mass(37),
        epsilon = 3.0 * error
    );
}

/// The average of the product needs no assumption, and converges in a model this small.
#[test]
fn the_product_of_the_equations_averages_is_close_to_the_average_of_their_product() {
    struct Tied;
    impl bvar_core::Volatility for Tied {
        fn shock_processes(
            &self,
            draw: &bvar_core::Draw<'_>,
        ) -> Result<Vec<bvar_core::model::ShockProcess>> {
            Robust::new().shock_processes(draw)
        }
    }
    let data = data(48);
    let backtest = Backtest::new(data.date(42));
    for origin in backtest.origins(&data).unwrap() {
        let design = Design::new(&backtest.past(&data, origin).unwrap(), 2).unwrap();
        let model = Model::new(
            design,
            GlobalLocal::minnesota(NormalGamma::new()),
            Robust::new(),
        )
        .unwrap();
        let separate = Sampler::new()
            .draws(10_000)
            .paths(false)
            .run(&model, &Sweep::fast())
            .unwrap();
        let tied = separate.clone().with_volatility(std::sync::Arc::new(Tied));
        let [product, average] = [separate, tied].map(|posterior| {
            backtest
                .run_origin(&data, origin, |_, _| Ok(posterior.clone()))
                .unwrap()[0]
                .joint_log_density
        });
        println!("{origin}: {product} against {average}");
        assert!(
            product != average && (product - average).abs() < 0.03,
            "{origin}: {product} against {average}"
        );
    }
}

#[test]
fn one_extreme_series_among_many_is_fitted_again_and_the_benchmarks_joint_density_is_the_sum() {
    let mut random = bvar_core::Random::new(1);
    let values = Mat::from_fn(41, 23, |t, i| {
        if (t, i) == (40, 5) {
            6.0
        } else {
            random.normal().clamp(-2.0, 2.0)
        }
    });
    let data = Dataset::unnamed(values).unwrap();
    let fits = std::sync::atomic::AtomicUsize::new(0);
    let fit = |past: &Dataset, seed| {
        fits.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        autoregressions(past, 1, 200, seed)
    };
    let found = &Backtest::new(data.date(40)).run(&data, fit).unwrap()[0];
    assert!(fits.into_inner() > 1);
    assert_relative_eq!(
        found.joint_log_density,
        found.outcomes.iter().map(|one| one.log_density).sum(),
        epsilon = 1e-9
    );
}

#[test]
fn at_known_parameters_distant_densities_use_the_whole_moving_average() {
    let data = data(33);
    let posterior = crate::certain(1);
    let found = &Backtest::new(data.date(32))
        .horizons([3])
        .run(&data, |_, _| Ok(posterior.clone()))
        .unwrap()[0]
        .outcomes[1];
    let variance: f64 = crate::moving_average(3)
        .iter()
        .map(|phi| (phi * crate::covariance() * phi.transpose())[(1, 1)])
        .sum();
    let expected = -0.5
        * ((data.column(1)[34] - found.mean).powi(2) / variance
            + (std::f64::consts::TAU * variance).ln());
    assert_relative_eq!(found.log_density, expected, epsilon = 1e-12);
}

#[test]
fn an_outcome_far_in_the_tail_pools_the_densities_of_further_fits() {
    let data = data(31);
    let fits = std::sync::atomic::AtomicUsize::new(0);
    let design = Design::new(&data.window(0..32).unwrap(), 2).unwrap();
    // One draw in a hundred is wide enough to see the outcome, and after the first fit it is twice
    // as wide.
    let fit = |_: &Dataset, _| {
        let sd: f64 = if fits.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 0 {
            1e5
        } else {
            2e5
        };
        Posterior::of_matrices(design.clone(), 100, |k| {
            Ok((
                Mat::zeros(5, 2),
                Mat::<f64>::identity(2, 2) * if k == 0 { sd * sd } else { 1e-9 },
            ))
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
    let model = Model::new(
        Design::new(past, 2)?,
        GlobalLocal::minnesota(NormalGamma::new()),
        Stochastic::new(),
    )?;
    Sampler::new()
        .draws(200)
        .burn(100)
        .seed(seed)
        .run(&model, &Sweep::fast())
}

#[test]
fn data_after_an_origin_or_before_a_window_change_no_forecast() {
    let data = data(58);
    let changed = |rows: std::ops::Range<usize>| {
        Dataset::unnamed(Mat::from_fn(60, 2, |t, i| {
            data.column(i)[t] + 50.0 * f64::from(rows.contains(&t))
        }))
        .unwrap()
    };
    let backtest = Backtest::new(data.date(50)).horizons([1, 4]).rolling(40);
    let means = |data: &Dataset| {
        backtest
            .run(data, shrunk)
            .unwrap()
            .iter()
            .map(|one| (one.origin, one.outcomes[0].mean))
            .collect::<Vec<_>>()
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
        let model = Model::new(
            Design::new(past, 2)?,
            Diffuse::jeffreys(),
            Homoskedastic::new(),
        )?;
        Sampler::new()
            .draws(100)
            .burn(0)
            .seed(seed)
            .run(&model, &Sweep::new().then(Conjugate::new(&model)?))
    };
    let var = backtest.run(&data, fit).unwrap();
    let ar = backtest
        .run(&data, |past, seed| autoregressions(past, 2, 100, seed))
        .unwrap();
    let scores = Scores::new(&var, &ar).unwrap();
    let benchmark = Scores::new(&ar, &ar).unwrap();
    let own = &scores.by_series()[0];
    let other = &benchmark.by_series()[0];
    let overall = &scores.overall()[0];
    assert_relative_eq!(own.rmsfe, 2.0, max_relative = 0.1);
    assert_relative_eq!(
        own.rmsfe_gain.gain,
        100.0 * (1.0 - own.rmsfe / other.rmsfe),
        epsilon = 1e-10
    );
    assert_relative_eq!(
        own.alpl_gain.gain,
        100.0 * (own.alpl - other.alpl),
        epsilon = 1e-10
    );
    assert_relative_eq!(
        [overall.coverage_68, overall.coverage_90][..],
        [0.68, 0.9][..],
        epsilon = 0.05
    );
    assert!(overall.joint_alpl_gain.statistic > 0.0 && overall.joint_alpl_gain.p_value < 1e-4);
    assert!(Scores::new(&var[2..], &ar[..ar.len() - 2]).is_err());
}
