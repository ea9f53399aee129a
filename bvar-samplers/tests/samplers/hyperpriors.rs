//! Hyperpriors that a user gives: the samplers keep them, and draws from the prior follow them.

use crate::joint::design;
use crate::{assert_mean, assert_passes};
use bvar_core::model::{Choice, GammaPrior, SimulateLikelihood, SimulatePrior};
use bvar_core::{Model, Posterior};
use bvar_priors::conjugate::Minnesota;
use bvar_priors::global_local::{GlobalLocal, NoLocal, NormalGamma, R2d2, Ssvs};
use bvar_samplers::blocks::{Errors, ScaledConjugate};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Common, Constant, Factor, Pandemic, Robust, Stochastic, StochasticT};

/// `means` has that of each parameter whose prior is declared, or NaN if it has none.
#[track_caller]
fn assert_follows<P: SimulatePrior + Clone, L: SimulateLikelihood>(
    model: &Model<P, L>,
    sweep: Sweep<P, L>,
    means: &[(&str, f64)],
) {
    assert_passes(model, sweep.clone());
    let draws = Sampler::new()
        .draws(10_000)
        .burn(0)
        .run(model, &sweep.prior_only())
        .unwrap();
    let declared = draws
        .fields()
        .iter()
        .filter(|field| field.hyperprior().is_some());
    assert_eq!(declared.count(), means.len());
    for &(name, mean) in means {
        if !mean.is_nan() {
            assert_mean(&draws, name, 0, mean);
        }
        let mass = mass_between_quartiles(&draws, name);
        assert!((mass - 0.5).abs() < 0.02, "{name}: {mass}");
    }
}

/// Under the declared density.
fn mass_between_quartiles(draws: &Posterior, name: &str) -> f64 {
    let prior = draws.field(name).unwrap().hyperprior().unwrap();
    let mut values = draws.trace(name, 0).unwrap();
    values.sort_by(f64::total_cmp);
    let [low, high] = [1, 3].map(|quarter| values[values.len() * quarter / 4]);
    let step = (high - low) / 1e3;
    (0..1_000)
        .map(|k| step * prior.density(low + (f64::from(k) + 0.5) * step))
        .sum()
}

#[test]
fn of_a_global_local_prior_and_robust_volatility() {
    let prior = GlobalLocal::minnesota(NormalGamma::new())
        .intercept_tightness(Choice::Estimate)
        .hyperprior("kappa_own", GammaPrior::new(3.0, 10.0))
        .hyperprior("kappa_intercept", GammaPrior::new(2.0, 1.0))
        .hyperprior("shape", GammaPrior::new(4.0, 10.0));
    let errors = Robust::new()
        .degrees_of_freedom_prior(GammaPrior::new(5.0, 1.0))
        .persistence_prior(3.0, 3.0)
        .level_variance(0.25);
    let model = Model::new(design(), prior, errors).unwrap();
    let means = [
        ("kappa_own", 0.3),
        ("kappa_cross", 0.0016),
        ("kappa_intercept", 2.0),
        ("shape", 0.4),
        ("degrees_of_freedom", 8.0),
        ("persistence", 0.5),
        ("step_variance", 0.015),
    ];
    assert_follows(&model, Sweep::fast(), &means);
    assert_passes(&model, Sweep::plain());
}

#[test]
fn of_ssvs_and_a_random_walk() {
    let prior = Ssvs::new(GlobalLocal::exchangeable(NoLocal::new())).inclusion_rate_prior(1.0, 3.0);
    let walk = Stochastic::new().initial_variance(0.5);
    let errors = StochasticT::new(walk.step_variance_prior(GammaPrior::new(4.0, 0.3)));
    let errors = errors.degrees_of_freedom_prior(GammaPrior::new(3.0, 0.5));
    let means = [
        ("kappa", 0.04),
        ("inclusion_rate", 0.25),
        ("step_variance", 0.1),
        ("degrees_of_freedom", 8.0),
    ];
    assert_follows(
        &Model::new(design(), prior, errors).unwrap(),
        Sweep::fast(),
        &means,
    );
}

#[test]
fn of_r2d2_and_factors() {
    let prior = GlobalLocal::exchangeable(R2d2::new().tail(5.0));
    let errors = Factor::default().kappa_factor_prior(GammaPrior::new(3.0, 60.0));
    let means = [("kappa", 0.01), ("kappa_factor", 0.05)];
    assert_follows(
        &Model::new(design(), prior, errors).unwrap(),
        Sweep::fast(),
        &means,
    );
}

#[test]
fn of_a_conjugate_prior_and_its_volatilities() {
    let prior = Minnesota::new()
        .intercept_variance(1.0)
        .single_unit_root(Choice::Estimate)
        .hyperprior("tightness", GammaPrior::new(5.0, 10.0));
    let of_prior = [("tightness", 0.5), ("single_unit_root", f64::NAN)];

    let errors = Common::new()
        .persistence_prior(2.0, 6.0)
        .step_variance_mean(0.2);
    let model = Model::new(design(), prior.clone(), errors).unwrap();
    let sweep = Sweep::new().then(ScaledConjugate::new(&model).unwrap());
    let means = [of_prior, [("persistence", 0.25), ("step_variance", 0.2)]].concat();
    assert_follows(&model, sweep.then(Errors::new()), &means);

    let errors = Pandemic::new().from("14").factors([3.0, 2.0, 4.0]);
    let model = Model::new(design(), prior, errors.decay_prior(2.0, 3.0)).unwrap();
    let sweep = Sweep::new().then(ScaledConjugate::new(&model).unwrap());
    let means = [&of_prior[..], &[("decay", 0.4)]].concat();
    assert_follows(&model, sweep.then(Errors::new()), &means);
}

#[test]
fn one_for_a_hyperparameter_that_is_not_estimated_is_refused() {
    let refusal = |name: &str, prior: GammaPrior| {
        let prior = GlobalLocal::minnesota(NormalGamma::lasso()).hyperprior(name, prior);
        Model::new(design(), prior, Constant::new())
            .err()
            .unwrap()
            .to_string()
    };
    assert!(refusal("shape", GammaPrior::new(1.0, 1.0)).contains("does not estimate"));
    assert!(refusal("kappa_own", GammaPrior::new(1.0, -1.0)).contains("`kappa_own_prior`"));
}
