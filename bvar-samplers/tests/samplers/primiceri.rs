//! Primiceri's model against the joint distribution.

use crate::{assert_passes, simulated, with_holes};
use bvar_core::distributions::CorrelatedWalk;
use bvar_core::faer::{Mat, mat};
use bvar_core::model::SimulateLikelihood;
use bvar_core::{Dataset, Design, Model, Random};
use bvar_priors::Primiceri;
use bvar_samplers::blocks::{DriftingCoefficients, Errors};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{DriftingCovariance, ReducedForm, Robust};

/// The last `rows` are fitted, but for one that is excluded.
fn design(data: &Dataset, rows: usize) -> Design {
    let first = data.rows() - rows;
    let excluded = data.date(first + 2)..=data.date(first + 2);
    let settings = Design::builder(1).presample(first).exclude(excluded);
    settings.build(data).unwrap()
}

/// In a few rows, the usual drift would hardly show. But the prior of the log variances' steps has so
/// heavy a tail that with a larger one, some draws' variances differ by more than a number's digits.
fn errors() -> DriftingCovariance {
    (DriftingCovariance::new().covariance_drift(0.5)).volatility_drift(0.02)
}

#[track_caller]
fn assert_sweep_passes(design: Design, drift: f64, errors: impl SimulateLikelihood) {
    let model = Model::new(design, Primiceri::new().coefficient_drift(drift), errors).unwrap();
    let sweep = Sweep::new().then(DriftingCoefficients::new());
    let model = model.with_drifting_coefficients().unwrap();
    assert_passes(&model, sweep.then(Errors::new()));
}

#[test]
fn the_sweep_keeps_the_joint_distribution() {
    assert_sweep_passes(design(&simulated(30, 3, 1), 9), 0.3, errors());
}

#[test]
fn so_it_does_with_holes_and_under_other_errors() {
    let data = with_holes(70, 2, &[(65, 0), (66, 1), (69, 1)]);
    assert_sweep_passes(design(&data, 9), 0.3, errors());
    let robust = ReducedForm::new(Robust::new());
    assert_sweep_passes(design(&simulated(20, 2, 1), 9), 0.3, robust);
}

/// The sweep's Gibbs step for Q would hide a small fault in these moves, so they run alone. Averaged
/// over the observations, the posterior is the prior.
#[test]
fn the_metropolis_steps_keep_the_distribution_of_the_step_covariance() {
    const DRAWS: usize = 20_000;
    const PERIODS: usize = 5;
    const DEGREES_OF_FREEDOM: f64 = 12.0;
    let scale = mat![[2.0, 1.0, 0.5], [1.0, 3.0, -1.0], [0.5, -1.0, 4.0]];
    let identity = Mat::<f64>::identity(3, 3);
    let walk = CorrelatedWalk::new(
        vec![5.0; 3],
        identity.as_ref(),
        scale.as_ref(),
        DEGREES_OF_FREEDOM,
        PERIODS,
    );
    let (mut walk, random) = (walk.unwrap(), &mut Random::new(1));

    let mut mean = Mat::<f64>::zeros(3, 3);
    for _ in 0..DRAWS {
        walk.draw_from_prior(random).unwrap();
        let path = walk.path().clone();
        walk.begin(PERIODS);
        for (period, i) in (0..PERIODS).flat_map(|period| (0..3).map(move |i| (period, i))) {
            let value = path.column(period)[i] + 0.3 * random.normal();
            walk.observe(period, value, 0.09, |loadings| loadings[i] = 1.0);
        }
        walk.move_steps(40, random);
        mean += walk.step_factor() * walk.step_factor().transpose() / DRAWS as f64;
    }
    // The largest entry has a standard error of 0.002.
    let expected = scale / (DEGREES_OF_FREEDOM - 4.0);
    assert!((&mean - expected).norm_max() < 0.007, "{mean:?}");
}

/// As that of a rate at its lower bound does within a few quarters.
#[test]
fn a_future_variance_may_fall_below_the_rounding_error_of_the_others() {
    let design = Design::builder(1)
        .presample(20)
        .build(&simulated(40, 2, 1))
        .unwrap();
    for order in [["y1", "y2"], ["y2", "y1"]] {
        let errors = DriftingCovariance::new().volatility_drift(1.0);
        let model = Model::new(design.reordered(&order).unwrap(), Primiceri::new(), errors);
        let model = model.and_then(Model::with_drifting_coefficients).unwrap();
        let sweep = Sweep::new()
            .then(DriftingCoefficients::new())
            .then(Errors::new());
        let posterior = Sampler::new()
            .draws(10)
            .burn(50)
            .run(&model, &sweep)
            .unwrap();

        let random = &mut Random::new(1);
        let futures = (0..10).map(|k| posterior.draw(k).simulate_covariance_factors(1_000, random));
        let factors = futures.collect::<Result<Vec<_>, _>>().unwrap().concat();
        let least = factors.iter().map(|one| one[(1, 1)] / one.row(1).norm_l2());
        let least = least.fold(1.0, f64::min);
        assert!(0.0 < least && least < 1e-9, "{least}");
    }
}
