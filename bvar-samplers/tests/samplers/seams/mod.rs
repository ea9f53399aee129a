//! Small models that the shipped ones do not cover, written with the public API alone.

mod any_covariance;
mod data;
mod left_out;
mod one_series;
mod stepping;
mod wrappers;

use bvar_core::model::{SimulateLikelihood, SimulatePrior};
use bvar_core::{Design, Model};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::{JointReport, JointTest, Sweep};

/// Short, so that the prior and the data both matter.
fn design() -> Design {
    Design::new(&crate::simulated(14, 3, 1), 2).unwrap()
}

fn prior() -> GlobalLocal<NormalGamma> {
    GlobalLocal::minnesota(NormalGamma::new())
        .own_lag_mean(0.5)
        .intercept_tightness(1.0)
}

fn joint_test<P: SimulatePrior + Clone, L: SimulateLikelihood>(
    prior: P,
    likelihood: L,
    sweep: Sweep<P, L>,
) -> JointReport {
    JointTest::new()
        .run(&Model::new(design(), prior, likelihood).unwrap(), &sweep)
        .unwrap()
}

#[track_caller]
fn assert_passes<P: SimulatePrior + Clone, L: SimulateLikelihood>(
    prior: P,
    likelihood: L,
    sweep: Sweep<P, L>,
) {
    let report = joint_test(prior, likelihood, sweep);
    assert!(report.passed(), "{report}");
}
