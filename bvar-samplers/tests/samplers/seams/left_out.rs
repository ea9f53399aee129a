//! Priors that leave coefficients out.

use super::{assert_passes, design, prior};
use crate::simulated;
use bvar_core::distributions::Rows;
use bvar_core::draws::Convergence;
use bvar_core::model::ConjugatePrior;
use bvar_core::{Coefficients, Design, Model, Prior, Regressor, Result};
use bvar_eval::diagnostics::convergence;
use bvar_eval::structural::{Identification, Responses};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, Homoskedastic, ReducedForm, Robust};

/// The third series does not move the first two.
fn is_left_out(equation: usize, regressor: Regressor) -> bool {
    equation < 2 && matches!(regressor, Regressor::Lag { series: 2, .. })
}

#[test]
fn the_hyperparameters_do_not_count_them() {
    let prior = prior()
        .shrink_by_lag(true)
        .leave_out(is_left_out)
        .leave_out(|equation, x| {
            equation == 2 && matches!(x, Regressor::Intercept | Regressor::Current(0))
        });
    assert_passes(prior.clone(), Constant::new(), Sweep::fast());
    assert_passes(prior.clone(), Constant::new(), Sweep::plain());
    assert_passes(prior, ReducedForm::new(Constant::new()), Sweep::fast());
}

#[test]
fn an_exogenous_block_converges_and_never_responds() {
    let design = Design::new(&simulated(120, 3, 1), 2).unwrap();
    let model = Model::new(design, prior().leave_out(is_left_out), Robust::new()).unwrap();
    let posterior = Sampler::new()
        .draws(5_000)
        .chains(2)
        .run(&model, &Sweep::fast())
        .unwrap();
    assert_eq!(convergence(&posterior).unwrap(), Convergence::Converged);

    let responses = Responses::new(8)
        .run(&Identification::cholesky().identify(&posterior).unwrap())
        .unwrap();
    let responds = |series| {
        responses
            .of(2, series)
            .iter()
            .any(|bands| bands.mean != 0.0 || bands.sd != 0.0)
    };
    assert_eq!([0, 1, 2].map(responds), [false, false, true]);
}

#[test]
fn what_cannot_work_is_refused() {
    struct FlatWithAGap;

    impl Prior for FlatWithAGap {
        type State = ();

        fn start(&self, _: &Design, coefficients: &mut Coefficients) -> Result<()> {
            coefficients.equations_mut()[0].leave_out(1);
            Ok(())
        }
    }

    impl ConjugatePrior for FlatWithAGap {
        fn push_rows(&self, (): &(), _: &mut Rows) {}
    }

    let model = Model::new(design(), FlatWithAGap, Homoskedastic::new()).unwrap();
    assert!(
        Conjugate::new(&model)
            .is_err_and(|error| error.to_string().contains("leaves coefficients out"))
    );
    assert!(Model::new(design(), prior().leave_out(|_, _| true), Constant::new()).is_err());
}
