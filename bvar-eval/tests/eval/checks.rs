//! Residuals at known parameters, and checks on data whose faults are known.

use crate::{certain, covariance};
use approx::assert_relative_eq;
use bvar_core::distributions::MultivariateT;
use bvar_core::faer::Mat;
use bvar_core::model::{SimulateLikelihood, SimulatePrior};
use bvar_core::{Dataset, Design, Likelihood, Model, Posterior, Progress, Random};
use bvar_eval::checks::{Check, Checks, Replications, Residuals, Statistic, largest_roots};
use bvar_priors::conjugate::Minnesota;
use bvar_priors::global_local::{GlobalLocal, NoLocal};
use bvar_samplers::blocks::{Conjugate, Errors, ScaledConjugate};
use bvar_samplers::{Chain, Sampler, Sweep};
use bvar_volatility::{
    Common, Constant, DriftingCovariance, Factor, Homoskedastic, OrderInvariant, Pandemic,
    ReducedForm, Robust, Stochastic, StochasticT,
};

fn errors_of(posterior: &Posterior) -> Mat<f64> {
    let design = posterior.design();
    design.y() - design.x() * posterior.draw(0).coefficients().unwrap()
}

#[test]
fn residuals_and_their_statistics_are_those_of_the_known_model() {
    let posterior = certain(3);
    let errors = errors_of(&posterior);
    let found = Residuals::of(&posterior, &Progress::new()).unwrap();
    assert!((found.residuals() - &errors).norm_max() < 1e-12);
    assert_eq!(found.actual(), posterior.design().y());
    assert_relative_eq!(
        found.standardised()[(5, 1)],
        errors[(5, 1)] / 1.5,
        epsilon = 1e-12
    );

    let rows = errors.nrows() as f64;
    let centred = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / rows;
        Vec::from_iter(values.iter().map(|value| value - mean))
    };
    let moment = |values: &[f64], power| values.iter().map(|x| x.powi(power)).sum::<f64>() / rows;
    let ljung_box = |values: &[f64]| {
        let term = |lag: usize| {
            let products: f64 = (lag..values.len())
                .map(|t| values[t] * values[t - lag])
                .sum();
            (products / rows / moment(values, 2)).powi(2) / (rows - lag as f64)
        };
        rows * (rows + 2.0) * (1..=4).map(term).sum::<f64>()
    };
    let own = centred(errors.col_as_slice(1).to_vec());
    let expected = [
        ljung_box(&own),
        ljung_box(&centred(
            errors.col(1).iter().map(|error| error.abs()).collect(),
        )),
        moment(&own, 3) / moment(&own, 2).powf(1.5),
        moment(&own, 4) / moment(&own, 2).powi(2),
    ];
    for (check, expected) in Checks::new().run(&posterior).unwrap()[4..]
        .iter()
        .zip(expected)
    {
        assert_relative_eq!(check.observed, expected, epsilon = 1e-9);
    }
}

#[test]
fn only_rows_that_were_observed_in_full_have_log_densities() {
    let whole = crate::data(30);
    let mut values = whole.values().to_owned();
    values[(10, 1)] = f64::NAN;
    let data = Dataset::with_gaps(whole.names(), whole.date(0), values, Default::default());
    let design = Design::new(&data.unwrap(), 2).unwrap();
    let model = Model::new(design, Minnesota::new(), Homoskedastic::new()).unwrap();
    let sweep = Sweep::new().then(Conjugate::new(&model).unwrap());
    let posterior = Sampler::new().draws(20).run(&model, &sweep).unwrap();
    let found = Replications::of(&posterior, 1, &Progress::new()).unwrap();
    assert_eq!(found.periods(), Vec::from_iter((0..8).chain(9..30)));

    let draw = posterior.draw(posterior.draws() - 1);
    let (design, factor) = (posterior.design(), draw.covariance_factor(None).unwrap());
    let errors = design.y().row(29) - design.x().row(29) * draw.coefficients().unwrap();
    let normal = MultivariateT::new(f64::INFINITY, vec![0.0; 2], &factor * factor.transpose());
    let expected = normal.log_density(&[(0, errors[0]), (1, errors[1])]);
    let last = found.log_densities()[29 * posterior.draws() - 1];
    assert_relative_eq!(last, expected.unwrap(), epsilon = 1e-10);
}

#[test]
fn replications_and_roots_are_those_of_the_known_model() {
    let posterior = certain(20_000);
    let errors = errors_of(&posterior);
    let found = Replications::of(&posterior, 1, &Progress::new()).unwrap();
    let normal = MultivariateT::new(f64::INFINITY, vec![0.0; 2], covariance());
    let expected = normal.log_density(&[(0, errors[(7, 0)]), (1, errors[(7, 1)])]);
    assert_relative_eq!(found.log_densities()[7], expected.unwrap(), epsilon = 1e-10);

    let data = posterior.design().data();
    let mut products = Mat::<f64>::zeros(2, 2);
    for draw in found.data().chunks(2 * data.rows()) {
        assert_eq!(draw[2], data.values()[(1, 0)]);
        let own = |i: usize| draw[2 * 9 + i] - data.values()[(9, i)] + errors[(7, i)];
        products += Mat::from_fn(2, 2, |i, j| own(i) * own(j) / 20_000.0);
    }
    assert!((products - covariance()).norm_max() < 0.12);

    let lags = crate::lag_matrices();
    let companion = Mat::from_fn(4, 4, |i, j| match i {
        0 | 1 => lags[j / 2][(i, j % 2)],
        _ => f64::from(i == j + 2),
    });
    let largest = companion
        .eigenvalues()
        .unwrap()
        .iter()
        .map(|root| root.norm())
        .fold(0.0, f64::max);
    assert_relative_eq!(
        largest_roots(&posterior, 1).unwrap()[0],
        largest,
        max_relative = 2e-3
    );
}

fn noise(rows: usize, series: usize) -> Dataset {
    let mut random = Random::new(1);
    Dataset::unnamed(Mat::from_fn(rows, series, |_, _| random.normal())).unwrap()
}

fn gaussian_prior() -> GlobalLocal<NoLocal> {
    GlobalLocal::minnesota(NoLocal::new())
        .own_lag_mean(0.0)
        .intercept_tightness(1.0)
}

/// The equations are in another order than the columns.
fn design_of(data: &Dataset) -> Design {
    let design = Design::builder(1).presample(20).build(data).unwrap();
    design.reordered(&["y3", "y1", "y2"]).unwrap()
}

/// Fits of data that were drawn from the model itself.
fn true_fits<P: SimulatePrior + Clone, L: SimulateLikelihood>(
    prior: P,
    errors: L,
    sweep: impl Fn(&Model<P, L>) -> Sweep<P, L>,
) -> Vec<Posterior> {
    let first = design_of(&noise(140, 3));
    let model = Model::new(first.clone(), prior.clone(), errors.clone()).unwrap();
    let fit = |seed: u64| {
        let mut chain = Chain::new(&model, &sweep(&model).prior_only(), seed);
        chain.step().unwrap();
        let (own, state, random) = chain.parts_mut();
        own.simulate_data(state, random).unwrap();
        let data = own.design().data().select(&["y1", "y2", "y3"]).unwrap();
        let model = Model::new(design_of(&data), prior.clone(), errors.clone()).unwrap();
        let sampler = Sampler::new().draws(200).burn(200).thin(2).seed(seed);
        sampler.run(&model, &sweep(&model)).unwrap()
    };
    (0..16).map(fit).collect()
}

/// Also holds the replications to each draw's covariance at their date.
#[track_caller]
fn assert_seldom_small(fits: Vec<Posterior>) {
    let checks = fits.iter().flat_map(|fit| Checks::new().run(fit).unwrap());
    let values: Vec<f64> = checks.map(|check| check.p).collect();
    let small = values.iter().filter(|p| **p < 0.05).count();
    assert!(
        small * 100 < 8 * values.len(),
        "{small} of {}",
        values.len()
    );

    let mut ratios = Vec::new();
    for (seed, fit) in (0..).zip(&fits) {
        let design = fit.design();
        let replications = Replications::of(fit, seed, &Progress::new()).unwrap();
        let all = replications.data().chunks(3 * design.data().rows());
        for (index, replicated) in all.enumerate().step_by(4) {
            let draw = fit.draw(index);
            let fitted = design.x() * draw.coefficients().unwrap();
            for t in (0..design.rows()).step_by(3) {
                let mut errors =
                    Mat::from_fn(3, 1, |i, _| replicated[3 * (20 + t) + i] - fitted[(t, i)]);
                (draw.covariance_factor(Some(t)).unwrap())
                    .solve_lower_triangular_in_place(&mut errors);
                ratios.push(errors.squared_norm_l2() / 3.0);
            }
        }
    }
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(
        (mean - 1.0).abs() < 0.06,
        "the replications have {mean} of the variance"
    );
}

#[test]
fn p_values_are_seldom_small_under_recursive_errors() {
    assert_seldom_small(true_fits(gaussian_prior(), Constant::new(), |_| {
        Sweep::fast()
    }));
    assert_seldom_small(true_fits(gaussian_prior(), Stochastic::new(), |_| {
        Sweep::fast()
    }));
    assert_seldom_small(true_fits(gaussian_prior(), StochasticT::default(), |_| {
        Sweep::fast()
    }));
    let heavy = Robust::new().degrees_of_freedom(4.0);
    assert_seldom_small(true_fits(gaussian_prior(), heavy, |_| Sweep::fast()));
}

#[test]
fn p_values_are_seldom_small_under_errors_of_the_reduced_form() {
    let heavy = || Robust::new().degrees_of_freedom(5.0);
    assert_seldom_small(true_fits(
        gaussian_prior(),
        ReducedForm::new(heavy()),
        |_| Sweep::fast(),
    ));
    assert_seldom_small(true_fits(
        gaussian_prior(),
        OrderInvariant::new(heavy()),
        |_| Sweep::fast(),
    ));
    assert_seldom_small(true_fits(gaussian_prior(), Factor::new(heavy()), |_| {
        Sweep::fast()
    }));
    assert_seldom_small(true_fits(
        gaussian_prior(),
        DriftingCovariance::new(),
        |_| Sweep::fast(),
    ));
}

#[test]
fn p_values_are_seldom_small_under_a_conjugate_prior() {
    let prior = || {
        Minnesota::new()
            .tightness(0.1)
            .own_lag_mean(0.0)
            .intercept_variance(1.0)
    };
    assert_seldom_small(true_fits(prior(), Homoskedastic::new(), |model| {
        Sweep::new().then(Conjugate::new(model).unwrap())
    }));
    assert_seldom_small(true_fits(prior(), Common::new(), |model| {
        Sweep::new()
            .then(ScaledConjugate::new(model).unwrap())
            .then(Errors::new())
    }));
    let burst = Pandemic::new().from("100").factors([8.0, 5.0, 3.0]);
    assert_seldom_small(true_fits(prior(), burst, |model| {
        Sweep::new()
            .then(ScaledConjugate::new(model).unwrap())
            .then(Errors::new())
    }));
}

/// The checks of one series, fitted with one lag.
fn checks_of(
    errors: impl Likelihood,
    mut next: impl FnMut(&[f64], &mut Random) -> f64,
) -> Vec<Check> {
    let random = &mut Random::new(1);
    let mut values = vec![0.0; 2];
    (0..400).for_each(|_| values.push(next(&values, random)));
    let data = Dataset::unnamed(Mat::from_fn(400, 1, |t, _| values[t + 2])).unwrap();
    let model = Model::new(Design::new(&data, 1).unwrap(), gaussian_prior(), errors).unwrap();
    let posterior = Sampler::new()
        .draws(500)
        .run(&model, &Sweep::fast())
        .unwrap();
    Checks::new().run(&posterior).unwrap()
}

fn fails(checks: &[Check], statistic: Statistic) -> bool {
    (checks.iter()).any(|check| check.statistic == statistic && check.is_high && check.p < 0.01)
}

#[test]
fn each_fault_is_found_and_its_remedy_removes_it() {
    let second_lag =
        |past: &[f64], random: &mut Random| 0.5 * past[past.len() - 2] + random.normal();
    assert!(fails(
        &checks_of(Constant::new(), second_lag),
        Statistic::Autocorrelation
    ));
    assert!(fails(
        &checks_of(Robust::new(), second_lag),
        Statistic::Autocorrelation
    ));

    let eras = |past: &[f64], random: &mut Random| {
        (1.0 + 2.0 * (past.len() / 100 % 2) as f64) * random.normal()
    };
    assert!(fails(&checks_of(Constant::new(), eras), Statistic::Arch));
    assert!(!fails(&checks_of(Robust::new(), eras), Statistic::Arch));

    let heavy = |_: &[f64], random: &mut Random| random.normal() / random.gamma(1.5, 1.5).sqrt();
    assert!(fails(
        &checks_of(Constant::new(), heavy),
        Statistic::Kurtosis
    ));
    assert!(!fails(
        &checks_of(Robust::new(), heavy),
        Statistic::Kurtosis
    ));

    let skewed = |_: &[f64], random: &mut Random| random.exponential();
    assert!(fails(
        &checks_of(Constant::new(), skewed),
        Statistic::Skewness
    ));
}

#[test]
fn log_densities_under_heavy_tails_are_those_of_each_shock() {
    let model = Model::new(design_of(&noise(60, 3)), gaussian_prior(), Robust::new()).unwrap();
    let posterior = Sampler::new().draws(1).run(&model, &Sweep::fast()).unwrap();
    let found = Replications::of(&posterior, 1, &Progress::new()).unwrap();

    // In the order of the equations, the shocks are the Cholesky ones.
    let (draw, errors, order) = (posterior.draw(0), errors_of(&posterior), [2, 0, 1]);
    let given = draw.covariance_factor(Some(9)).unwrap();
    let root = Mat::from_fn(3, 3, |i, j| given[(order[i], j)]);
    let factor = (&root * root.transpose())
        .llt(bvar_core::faer::Side::Lower)
        .unwrap();
    let mut shocks = Mat::from_fn(3, 1, |i, _| errors[(9, order[i])]);
    factor.L().solve_lower_triangular_in_place(&mut shocks);
    let of_shock = |i: usize| {
        let nu = draw.values("degrees_of_freedom").unwrap()[order[i]];
        let standard = MultivariateT::new(nu, vec![0.0], Mat::full(1, 1, 1.0 - 2.0 / nu));
        standard.log_density(&[(0, shocks[(i, 0)])]).unwrap() - factor.L()[(i, i)].ln()
    };
    assert_relative_eq!(
        found.log_densities()[9],
        (0..3).map(of_shock).sum::<f64>(),
        epsilon = 1e-9
    );
}
