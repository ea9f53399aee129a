//! What a prior or a likelihood does must reach the sampler through a wrapper too.

use bvar_core::faer::Mat;
use bvar_core::model::LocalVariances;
use bvar_core::{
    Coefficients, Design, Draw, GaussianPrior, Model, Posterior, Prior, Random, Result, Volatility,
};
use bvar_priors::global_local::{GlobalLocal, Horseshoe};
use bvar_priors::independent::{CoefficientPrior, Covariance, Independent};
use bvar_volatility::{Homoskedastic, ReducedForm};
use std::sync::Arc;

/// A user's prior, which has all the optional methods of the one inside.
struct Own(GlobalLocal<Horseshoe>);

impl Prior for Own {
    type State = <GlobalLocal<Horseshoe> as Prior>::State;

    fn start(&self, design: &Design, all: &mut Coefficients) -> Result<Self::State> {
        self.0.start(design, all)
    }
}

impl GaussianPrior for Own {
    fn update(
        &self,
        state: &mut Self::State,
        all: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        self.0.update(state, all, random)
    }

    fn local_variances<'a>(&self, state: &'a Self::State) -> Option<&'a dyn LocalVariances> {
        self.0.local_variances(state)
    }

    fn disperse(&self, _: &mut Self::State, all: &mut Coefficients, _: &mut Random) {
        all.equations_mut()[0].set_log_variance(0, 7.0);
    }
}

impl CoefficientPrior for Own {}

#[test]
fn a_joined_prior_disperses_and_offers_its_local_variances() {
    let design = Design::new(&crate::simulated(14, 1, 1), 1).unwrap();
    let own = Own(GlobalLocal::minnesota(Horseshoe::new()));
    let joined = Independent::new(own, Covariance::inverse_wishart(Mat::identity(1, 1), 3.0));
    let model = Model::new(design, joined, Homoskedastic::new()).unwrap();
    let mut state = model.start().clone();

    assert!(model.prior().local_variances(&state.prior).is_some());
    model.prior().disperse(
        &mut state.prior,
        &mut state.coefficients,
        &mut Random::new(1),
    );
    assert_eq!(state.coefficients.equations()[0].log_variances()[0], 7.0);
}

/// A variance of 4 in the sample and of 9 after it, from a shock with the impact −1.
struct Stated;

impl Volatility for Stated {
    fn covariance_at(&self, _: &Draw<'_>, _: usize) -> Result<Option<Mat<f64>>> {
        Ok(Some(Mat::full(1, 1, 4.0)))
    }

    fn simulate_covariances(
        &self,
        _: &Draw<'_>,
        horizon: usize,
        _: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        Ok(vec![Mat::full(1, 1, 9.0); horizon])
    }

    fn shock_impact(&self, _: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        Ok(Some(Mat::full(1, 1, -1.0)))
    }
}

#[test]
fn the_reduced_form_keeps_the_covariances_of_its_shocks() {
    let design = Design::new(&crate::simulated(14, 1, 1), 1).unwrap();
    let zeros = Mat::zeros(design.regressors(), 1);
    let posterior = Posterior::of_matrices(design, 1, |_| Ok((zeros.clone(), Mat::ones(1, 1))))
        .unwrap()
        .with_volatility(Arc::new(ReducedForm::new(Stated)));
    let draw = posterior.draw(0);

    let future = draw
        .simulate_covariance_factors(1, &mut Random::new(1))
        .unwrap();
    let roots = [
        draw.covariance_factor(Some(0)).unwrap(),
        future[0].clone(),
        draw.shock_impact().unwrap(),
    ];
    assert_eq!(roots.map(|root| root[(0, 0)]), [2.0, 3.0, -1.0]);
}
