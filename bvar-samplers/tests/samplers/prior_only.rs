//! Draws from the prior alone have its exact moments.

use crate::{assert_mean, simulated, with_holes};
use bvar_core::model::{Choice, GammaPrior};
use bvar_core::{Design, Likelihood, Model, Posterior, Prior, Result, Scales};
use bvar_priors::conjugate::{Diffuse, DummyObservations, DummyRows, Minnesota};
use bvar_priors::global_local::{GlobalLocal, NoLocal};
use bvar_priors::independent::{Covariance, Independent, Litterman};
use bvar_samplers::blocks::{Conjugate, DriftingIntercepts, DriftingSlopes};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, Homoskedastic};

fn design() -> Design {
    Design::new(&simulated(40, 2, 1), 1).unwrap()
}

fn draws<P: Prior, L: Likelihood>(model: &Model<P, L>, sweep: Sweep<P, L>) -> Result<Posterior> {
    Sampler::new()
        .draws(20_000)
        .burn(0)
        .run(model, &sweep.prior_only())
}

#[track_caller]
fn assert_variance(draws: &Posterior, field: &str, element: usize, mean: f64, expected: f64) {
    let values = draws.trace(field, element).unwrap();
    let found = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / values.len() as f64;
    assert!(
        (found / expected - 1.0).abs() < 0.06,
        "{found} against {expected}"
    );
}

#[test]
fn under_a_conjugate_prior_with_an_optimised_tightness() {
    // Twelve rows for the variances give ν = 14.
    let prior = DummyObservations::new()
        .own_lag_mean(1.0)
        .with(DummyRows::coefficients(Choice::Optimise, 2.0))
        .with(DummyRows::intercept(1.0))
        .with(DummyRows::variances(1.0, 6));
    let model = Model::new(design(), prior, Homoskedastic::new()).unwrap();
    let block = Conjugate::new(&model).unwrap();
    let tightness = block.mode()[0].value();
    let draws = draws(&model, Sweep::new().then(block)).unwrap();

    let scale = Scales::default().variances(&design(), 1).unwrap()[0];
    assert_mean(&draws, "Sigma", 0, scale * 6.0 / 11.0);
    assert_mean(&draws, "B", 1, 1.0);
    assert_variance(&draws, "B", 1, 1.0, tightness.powi(2) * 6.0 / 11.0);
}

#[test]
fn drift_is_drawn_and_unknown_cells_stay() {
    let design = Design::new(&with_holes(40, 2, &[(20, 0)]), 1).unwrap();
    let scale = Scales::Robust
        .variances(&design, Scales::USUAL_ORDER)
        .unwrap()[0];
    let drift = DriftingIntercepts::new(&design, 0.1).unwrap();
    let prior = GlobalLocal::minnesota(NoLocal::new()).own_lag_mean(0.5);
    let model = Model::new(design.clone(), prior, Constant::new()).unwrap();
    let draws = draws(
        &model.with_offsets().unwrap(),
        Sweep::fast_with_drift(drift),
    )
    .unwrap();

    assert_variance(&draws, "B", 1, 0.5, 0.04);
    assert_variance(&draws, "drift_sd", 0, 0.0, 0.01 * scale);
    let guess = design.data().values()[(20, 0)];
    assert!(
        draws
            .trace("imputed", 0)
            .unwrap()
            .iter()
            .all(|value| *value == guess)
    );
}

#[test]
fn the_drift_of_the_slopes_has_its_prior_mean() {
    let scale = Scales::Robust
        .variances(&design(), Scales::USUAL_ORDER)
        .unwrap()[1];
    let model = Model::new(design(), Litterman::new(), Constant::new());
    let model = model.and_then(Model::with_drifting_slopes).unwrap();
    let sweep = Sweep::new().then(DriftingSlopes::new(&model, 0.1).unwrap());
    let draws = draws(&model, sweep).unwrap();
    assert_mean(&draws, "drift_sd_own_lags", 1, 0.1 * scale.sqrt());
}

#[test]
fn a_tightness_too_small_to_compute_with_is_counted_and_drawn_again() {
    let prior = Minnesota::new()
        .sum_of_coefficients(Choice::Estimate)
        .hyperprior("sum_of_coefficients", GammaPrior::new(0.1, 1.0));
    let model = Model::new(design(), prior, Homoskedastic::new()).unwrap();
    let draws = draws(&model, Sweep::new()).unwrap();
    let redrawn: f64 = draws.trace("singular_draws", 0).unwrap().iter().sum();
    // Of the prior's mass, 0.08 lies below 10⁻¹¹.
    let share = redrawn / draws.draws() as f64;
    assert!((0.04..0.2).contains(&share), "{share}");
}

#[test]
fn no_figure_of_a_sampler_is_recorded() {
    let model = Model::new(design(), Minnesota::new(), Homoskedastic::new()).unwrap();
    let draws = draws(&model, Sweep::new().then(Conjugate::new(&model).unwrap())).unwrap();
    let names: Vec<&str> = draws.fields().iter().map(|field| field.name()).collect();
    assert_eq!(names, ["B", "Sigma", "tightness", "singular_draws"]);
}

#[test]
fn an_improper_prior_is_refused() {
    fn assert_refused(prior: impl Prior) {
        let model = Model::new(design(), prior, Homoskedastic::new()).unwrap();
        let refusal = draws(&model, Sweep::new()).err().unwrap();
        assert!(refusal.to_string().contains("is improper"), "{refusal}");
    }
    assert_refused(Diffuse::jeffreys());
    assert_refused(Independent::new(Litterman::new(), Covariance::jeffreys()));
    assert_refused(DummyObservations::new().with(DummyRows::coefficients(0.2, 2.0)));
}
