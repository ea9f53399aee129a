//! The joint-distribution test for every proper model, and proof that it can fail.

use crate::{assert_passes, simulated};
use bvar_core::faer::Mat;
use bvar_core::model::{Choice, Exclusions, IsotropicPrior, SimulateLikelihood, SimulatePrior};
use bvar_core::{
    Coefficients, Design, GaussianPrior, GibbsBlock, Likelihood, Model, Prior, Random, Result,
    State,
};
use bvar_priors::conjugate::{Minnesota, ModelBased};
use bvar_priors::global_local::{
    DirichletLaplace, GlobalLocal, Horseshoe, LocalLaw, NoLocal, NormalGamma, R2d2, StudentT,
};
use bvar_priors::independent::{CoefficientPrior, Covariance, Independent, Litterman};
use bvar_samplers::blocks::{
    Conjugate, CovarianceGibbs, FixedCoefficients, HitAndRun, IsotropicCoefficients,
    IsotropicEquations,
};
use bvar_samplers::{JointTest, Sweep};
use bvar_volatility::{Constant, Homoskedastic, ReducedForm, Robust, Stochastic, StochasticT};

pub fn design() -> Design {
    Design::new(&simulated(22, 3, 1), 2).unwrap()
}

#[track_caller]
pub fn both_samplers_pass<P: GaussianPrior + SimulatePrior + Clone, L: SimulateLikelihood>(
    design: Design,
    prior: P,
    likelihood: L,
) {
    let model = Model::new(design, prior, likelihood).unwrap();
    assert_passes(&model, Sweep::fast());
    assert_passes(&model, Sweep::plain());
}

macro_rules! each_distribution {
    ($($name:ident: $distribution:expr,)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn with_minnesota_structure_and_stochastic_volatility() {
                both_samplers_pass(design(), GlobalLocal::minnesota($distribution).own_lag_mean(0.5), Stochastic::new());
            }

            #[test]
            fn with_minnesota_structure_and_constant_volatility() {
                both_samplers_pass(design(), GlobalLocal::minnesota($distribution), Constant::new());
            }

            #[test]
            fn exchangeable() {
                both_samplers_pass(design(), GlobalLocal::exchangeable($distribution), Constant::new());
            }
        }
    )*};
}

each_distribution! {
    normal_gamma: NormalGamma::new(),
    fixed_shape: NormalGamma::with_shape(0.1),
    lasso: NormalGamma::lasso(),
    adaptive: NoLocal::new(),
    horseshoe: Horseshoe::new(),
    student: StudentT::new(),
    dirichlet_laplace: DirichletLaplace::new(),
    r2d2: R2d2::new(),
}

fn normal_gamma() -> GlobalLocal<NormalGamma> {
    GlobalLocal::minnesota(NormalGamma::new())
}

#[test]
fn every_tightness_estimated() {
    let prior = normal_gamma()
        .intercept_tightness(Choice::Estimate)
        .contemporaneous_tightness(Choice::Estimate);
    both_samplers_pass(design(), prior.shrink_by_lag(true), Constant::new());
}

#[test]
fn an_intercept_that_its_prior_pins() {
    for tightness in [1e-12, 1e-30] {
        both_samplers_pass(
            design(),
            normal_gamma().intercept_tightness(tightness),
            Constant::new(),
        );
    }
}

#[test]
fn heavy_tails() {
    both_samplers_pass(design(), normal_gamma(), StochasticT::default());
}

#[test]
fn robust_volatility() {
    let prior = normal_gamma()
        .intercept_tightness(Choice::Estimate)
        .contemporaneous_tightness(Choice::Estimate);
    both_samplers_pass(design(), prior, Robust::new());
    both_samplers_pass(
        design(),
        GlobalLocal::minnesota(NoLocal::new()),
        ReducedForm::new(Robust::new()),
    );
}

/// The floor is as large as the variance above it, and the rows are enough to say something of the
/// dynamics.
#[test]
fn robust_volatility_where_the_floor_matters() {
    let data = simulated(80, 1, 2);
    let design = Design::builder(1)
        .exclude(data.date(20)..=data.date(22))
        .build(&data)
        .unwrap();
    for likelihood in [
        Robust::new(),
        Robust::new()
            .persistence(0.5)
            .degrees_of_freedom(4.0)
            .initial_mean(1.0),
    ] {
        let model = Model::new(
            design.clone(),
            GlobalLocal::minnesota(NoLocal::new()),
            likelihood.floor(1.0),
        )
        .unwrap();
        let report = JointTest::new()
            .sweeps(30)
            .run(&model, &Sweep::fast())
            .unwrap();
        assert!(report.passed(), "{report}");
    }
}

#[test]
fn volatility_without_collapsing() {
    both_samplers_pass(
        design(),
        normal_gamma(),
        Stochastic::new().collapse(false).initial_mean(1.0),
    );
}

#[test]
fn reduced_forms() {
    both_samplers_pass(
        design(),
        normal_gamma(),
        ReducedForm::new(Stochastic::new()),
    );
    both_samplers_pass(
        design(),
        GlobalLocal::exchangeable(Horseshoe::new()),
        ReducedForm::new(Constant::new()),
    );
    both_samplers_pass(
        design(),
        GlobalLocal::minnesota(NoLocal::new()),
        ReducedForm::new(StochasticT::default()),
    );
}

#[test]
fn other_regressors_excluded_dates_and_a_training_sample() {
    let data = simulated(36, 3, 2);
    let settings = Design::builder(2)
        .exogenous(["y3"])
        .trend(true)
        .exclude(data.date(20)..=data.date(22))
        .presample(12);
    let prior = normal_gamma().scales(bvar_core::Scales::TrainingSample);
    both_samplers_pass(
        settings.build(&data).unwrap(),
        prior.clone().intercept_tightness(0.05),
        Stochastic::new(),
    );
    both_samplers_pass(
        settings.intercept(false).build(&data).unwrap(),
        prior,
        Constant::new(),
    );
}

#[test]
fn one_series_and_more_regressors_than_rows() {
    both_samplers_pass(
        Design::new(&simulated(17, 1, 3), 1).unwrap(),
        normal_gamma(),
        Stochastic::new(),
    );
    both_samplers_pass(
        Design::new(&simulated(12, 3, 3), 4).unwrap(),
        GlobalLocal::exchangeable(NormalGamma::new()),
        Constant::new(),
    );
}

/// A distribution with nothing but its one required method.
#[derive(Clone)]
struct LogNormal;

impl LocalLaw for LogNormal {
    fn draw_log(&self, random: &mut Random) -> f64 {
        2.0 * random.normal()
    }
}

#[test]
fn a_distribution_with_only_the_default_moves() {
    both_samplers_pass(
        design(),
        GlobalLocal::exchangeable(LogNormal),
        Constant::new(),
    );
}

#[test]
fn conjugate_priors_with_sampled_hyperparameters() {
    let prior = Minnesota::new()
        .intercept_variance(4.0)
        .lag_decay(Choice::Estimate)
        .sum_of_coefficients(Choice::Estimate);
    let model = Model::new(
        design(),
        prior.single_unit_root(Choice::Estimate),
        Homoskedastic::new(),
    )
    .unwrap();
    assert_passes(&model, Sweep::new().then(Conjugate::new(&model).unwrap()));
    let model = Model::new(
        design(),
        ModelBased::new(simulated(500, 3, 9)),
        Homoskedastic::new(),
    )
    .unwrap();
    assert_passes(&model, Sweep::new().then(Conjugate::new(&model).unwrap()));
}

fn inverse_wishart(n: usize) -> Covariance {
    Covariance::inverse_wishart(
        Mat::from_fn(n, n, |i, j| if i == j { 4.0 } else { 2.5 }),
        n as f64 + 3.0,
    )
}

#[test]
#[ignore = "in the slow tier"]
fn litterman_jointly_and_by_equation() {
    for (rows, series, lags) in [(22, 3, 2), (12, 2, 4), (24, 7, 3)] {
        let design = Design::new(&simulated(rows, series, 4), lags).unwrap();
        let prior = Independent::new(
            Litterman::new().intercept_variance(1.0),
            inverse_wishart(series),
        );
        let model = Model::new(design, prior, Homoskedastic::new()).unwrap();
        let coefficients = Sweep::new().then(FixedCoefficients::new(&model).unwrap());
        assert_passes(
            &model,
            coefficients
                .clone()
                .then(CovarianceGibbs::new(model.design())),
        );
        assert_passes(&model, coefficients.then(HitAndRun::new(model.design())));
    }
    let model = Model::new(
        design(),
        Litterman::new().intercept_variance(1.0),
        Homoskedastic::new(),
    )
    .unwrap();
    assert_passes(
        &model,
        Sweep::new().then(FixedCoefficients::new(&model).unwrap()),
    );
}

/// A proper relative of the shrinkage prior: N(0, 1/τ) with τ ~ G(3, 0.3).
#[derive(Clone)]
struct Spherical;

impl Prior for Spherical {
    type State = ();

    fn start(&self, _: &Design, _: &mut Coefficients) -> Result<()> {
        Ok(())
    }
}

impl CoefficientPrior for Spherical {}

impl IsotropicPrior for Spherical {
    fn draw_precision(&self, (): &mut (), count: usize, squares: f64, random: &mut Random) -> f64 {
        random.gamma(3.0 + 0.5 * count as f64, 0.3 + 0.5 * squares)
    }
}

impl SimulatePrior for Spherical {
    fn simulate(
        &self,
        (): &mut (),
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        let sd = random.gamma(3.0, 0.3).sqrt().recip();
        coefficients.set_matrix(
            Mat::from_fn(coefficients.equations()[0].count(), 3, |_, _| {
                sd * random.normal()
            })
            .as_ref(),
        );
        Ok(())
    }
}

#[test]
fn isotropic_coefficients() {
    for design in [design(), Design::new(&simulated(12, 3, 3), 4).unwrap()] {
        let sweep = Sweep::new()
            .then(IsotropicCoefficients::new(&design).unwrap())
            .then(CovarianceGibbs::new(&design));
        assert_passes(
            &Model::new(
                design,
                Independent::new(Spherical, inverse_wishart(3)),
                Homoskedastic::new(),
            )
            .unwrap(),
            sweep,
        );
    }
}

#[test]
fn block_exogeneity_under_the_independent_priors() {
    let block = Exclusions::new().block_exogenous(["y2"]);
    let covariance = || CovarianceGibbs::new(&design());
    let spherical = Independent::new(Spherical, inverse_wishart(3));
    let model = Model::with_exclusions(design(), spherical, Homoskedastic::new(), &block).unwrap();
    assert_passes(
        &model,
        Sweep::new()
            .then(IsotropicEquations::new())
            .then(covariance()),
    );

    let litterman = Independent::new(Litterman::new().intercept_variance(1.0), inverse_wishart(3));
    let model = Model::with_exclusions(design(), litterman, Homoskedastic::new(), &block).unwrap();
    assert_passes(
        &model,
        Sweep::new()
            .then(FixedCoefficients::new(&model).unwrap())
            .then(covariance()),
    );
}

/// The planted bug: every score comes out 3% too small.
#[derive(Clone)]
struct Timid;

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Timid {
    fn name(&self) -> &'static str {
        "timid"
    }

    fn update(&mut self, _: &Model<P, L>, state: &mut State<P, L>, _: &mut Random) -> Result<()> {
        let equation = &mut state.coefficients.equations_mut()[0];
        equation
            .set_standardised(|_, scores| scores[1..].iter_mut().for_each(|score| *score *= 0.97));
        Ok(())
    }
}

#[test]
fn a_planted_bug_is_caught() {
    let model = Model::new(design(), normal_gamma(), Stochastic::new()).unwrap();
    let report = JointTest::new()
        .run(&model, &Sweep::fast().then(Timid))
        .unwrap();
    assert!(!report.passed(), "{report}");
}
