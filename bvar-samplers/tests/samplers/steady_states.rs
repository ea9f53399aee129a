//! Priors on the means around which the series move.

use crate::{assert_passes, simulated};
use approx::assert_relative_eq;
use bvar_core::data::Gaps;
use bvar_core::faer::Mat;
use bvar_core::model::{Exclusions, SimulateLikelihood};
use bvar_core::{Dataset, Design, Likelihood, Model, Prior};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Identification;
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_priors::independent::Litterman;
use bvar_samplers::blocks::SteadyStates;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, OrderInvariant, ReducedForm, Robust};

/// Two series whose means of 2.5 are higher by 3 where a third is 1: in the first half, and at the
/// end.
fn design(rows: usize, holes: &[(usize, usize)]) -> Design {
    let deviations = simulated(rows, 2, 1);
    let dummy = |t: usize| f64::from(t < rows / 2 || t == rows - 1);
    let values = Mat::from_fn(rows, 3, |t, j| match j {
        2 => dummy(t),
        _ if holes.contains(&(t, j)) => f64::NAN,
        _ => deviations.column(j)[t] + 3.0 * dummy(t),
    });
    let data =
        Dataset::with_gaps(["a", "b", "dummy"], deviations.date(0), values, Gaps::new()).unwrap();
    Design::builder(2)
        .exogenous(["dummy"])
        .build(&data)
        .unwrap()
}

fn model<P: Prior, L: Likelihood>(design: Design, prior: P, likelihood: L) -> Model<P, L> {
    Model::with_exclusions(
        design,
        prior,
        likelihood,
        &Exclusions::new().for_steady_states(),
    )
    .unwrap()
}

#[track_caller]
fn assert_sweep_passes(holes: &[(usize, usize)], likelihood: impl SimulateLikelihood) {
    let model = model(
        design(14, holes),
        Litterman::new().own_lag_mean(0.5),
        likelihood,
    );
    let block = SteadyStates::new(model.design())
        .unwrap()
        .with_interval("a", "const", 1.0..=3.0)
        .unwrap();
    assert_passes(&model, Sweep::fast().after_data(block));
}

#[test]
fn the_sweep_keeps_the_joint_distribution_in_each_form_and_with_holes() {
    assert_sweep_passes(&[], Robust::new());
    assert_sweep_passes(&[], OrderInvariant::default());
    assert_sweep_passes(
        &[(0, 1), (6, 0), (13, 1)],
        ReducedForm::new(Constant::new()),
    );
}

#[test]
fn so_it_does_under_a_global_local_prior_with_block_exogeneity() {
    let prior = GlobalLocal::minnesota(NormalGamma::with_shape(4.0)).own_lag_mean(0.5);
    let exclusions = Exclusions::new().for_steady_states().block_exogenous(["a"]);
    let model =
        Model::with_exclusions(design(12, &[]), prior, Constant::new(), &exclusions).unwrap();
    assert_passes(
        &model,
        Sweep::fast().after_data(SteadyStates::new(model.design()).unwrap()),
    );
}

#[test]
fn forecasts_and_histories_lag_the_dummy_with_the_series() {
    const ROWS: usize = 400;
    let model = model(design(ROWS, &[(100, 0)]), Litterman::new(), Constant::new());
    let sweep = Sweep::fast().after_data(SteadyStates::new(model.design()).unwrap());
    let posterior = Sampler::new()
        .draws(4_000)
        .chains(1)
        .run(&model, &sweep)
        .unwrap();
    let steady = posterior.mean("steady_state").unwrap();
    assert!(
        (steady[0] - 2.5).abs() < 0.5 && (steady[1] - 3.0).abs() < 0.7,
        "{steady:?}"
    );
    assert!(
        (posterior.mean("imputed").unwrap()[0] - simulated(ROWS, 2, 1).column(0)[100] - 3.0).abs()
            < 2.0
    );

    // When the dummy falls, the series falls at once, and keeps its deviation.
    let data = model.design().data();
    let expected = |index: usize| {
        let draw = posterior.draw(index);
        let means = draw.values("steady_state").unwrap();
        let deviation = |lag: usize, j: usize| {
            data.column(j)[ROWS - lag] - means[2 * j] - f64::from(lag == 1) * means[2 * j + 1]
        };
        let coefficients = draw.coefficients().unwrap();
        means[0]
            + (0..4)
                .map(|k| coefficients[(1 + k, 0)] * deviation(1 + k / 2, k % 2))
                .sum::<f64>()
    };
    let next = Forecaster::new(1)
        .given("dummy", 1, 0.0)
        .run(&posterior)
        .unwrap()
        .series(0)[0];
    assert_relative_eq!(
        next.mean,
        (0..4_000).map(expected).sum::<f64>() / 4e3,
        epsilon = 4.0 * next.sd / 4e3_f64.sqrt()
    );

    let history = Identification::cholesky()
        .identify(&posterior)
        .unwrap()
        .history()
        .unwrap();
    assert_eq!(history.shocks()[2..], ["dummy", "baseline"]);
    for (row, of_dummy) in [(ROWS / 2 - 1, steady[1]), (ROWS / 2, 0.0)] {
        assert_relative_eq!(history.of(2, 0)[row - 2].mean, of_dummy, epsilon = 1e-6);
        assert_relative_eq!(history.of(3, 0)[row - 2].mean, steady[0], epsilon = 1e-6);
    }
}
