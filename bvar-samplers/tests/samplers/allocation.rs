//! Once its buffers have grown and it is tuned, a sweep allocates nothing.

use crate::simulated;
use crate::slopes::with_drift;
use bvar_core::model::{Choice, Exclusions};
use bvar_core::{Dataset, Design, Likelihood, Model, Prior};
use bvar_priors::Primiceri;
use bvar_priors::conjugate::{DummyRows, Minnesota};
use bvar_priors::global_local::{GlobalLocal, Horseshoe, NoLocal, NormalGamma, R2d2, Ssvs};
use bvar_priors::independent::{Covariance, Flat, Independent};
use bvar_samplers::blocks::{
    Conjugate, CovarianceGibbs, DriftingCoefficients, DriftingIntercepts, Errors,
    IsotropicCoefficients, ScaledConjugate, SteadyStates,
};
use bvar_samplers::{Chain, Sweep};
use bvar_volatility::{
    Common, Constant, DriftingCovariance, Factor, Homoskedastic, OrderInvariant, ReducedForm,
    Robust, Stochastic, StochasticT,
};

fn design() -> Design {
    Design::new(&simulated(60, 3, 1), 2).unwrap()
}

/// The counter sees one thread, so all work stays on it.
fn allocations<P: Prior, L: Likelihood>(model: &Model<P, L>, sweep: Sweep<P, L>) -> u64 {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    pool.install(|| {
        let mut chain = Chain::new(model, &sweep, 1);
        let mut run = |sweeps| (0..sweeps).for_each(|_| chain.step().unwrap());
        let first = allocation_counter::measure(|| run(5_000));
        assert!(first.count_total > 0, "the counter sees nothing");
        allocation_counter::measure(|| run(100)).count_total
    })
}

fn of_fast_sweep(design: Design, likelihood: impl Likelihood) -> u64 {
    let prior = GlobalLocal::minnesota(NormalGamma::new());
    allocations(
        &Model::new(design, prior, likelihood).unwrap(),
        Sweep::fast(),
    )
}

#[test]
fn under_each_volatility() {
    let counts = [
        of_fast_sweep(design(), Robust::new()),
        of_fast_sweep(design(), Stochastic::new()),
        of_fast_sweep(design(), StochasticT::default()),
        of_fast_sweep(design(), Constant::new()),
        of_fast_sweep(design(), ReducedForm::new(Robust::new())),
        of_fast_sweep(design(), OrderInvariant::default()),
        of_fast_sweep(design(), Factor::default().factors(2)),
    ];
    assert_eq!(counts, [0; 7]);
}

#[test]
fn when_the_data_change() {
    let whole = simulated(60, 3, 1);
    let mut values = whole.values().to_owned();
    values[(30, 1)] = f64::NAN;
    let data =
        Dataset::with_gaps(whole.names(), whole.date(0), values, Default::default()).unwrap();
    let with_hole = of_fast_sweep(Design::new(&data, 2).unwrap(), Robust::new());

    let block = SteadyStates::new(&design()).unwrap();
    let prior = GlobalLocal::minnesota(Horseshoe::new());
    let exclusions = Exclusions::new().for_steady_states();
    let model = Model::with_exclusions(design(), prior, Robust::new(), &exclusions).unwrap();
    assert_eq!(
        [
            with_hole,
            allocations(&model, Sweep::fast().after_data(block))
        ],
        [0; 2]
    );
}

#[test]
fn with_drift_and_a_lower_bound() {
    let settings = Design::builder(2).lower_bound("y2", 1.0);
    let design = settings.build(&simulated(60, 3, 1)).unwrap();
    assert!(design.data().unknowns().is_some());
    let block = DriftingIntercepts::new(&design, 0.03).unwrap();
    let prior = GlobalLocal::minnesota(NormalGamma::new());
    let model = Model::new(design, prior, Robust::new()).unwrap();
    let model = model.with_offsets().unwrap();
    assert_eq!(allocations(&model, Sweep::fast_with_drift(block)), 0);
}

#[test]
fn when_slopes_drift() {
    let prior = GlobalLocal::minnesota(NormalGamma::new());
    let (model, sweep) = with_drift(Model::new(design(), prior, Robust::new()), 0.01);
    assert_eq!(allocations(&model, sweep), 0);

    let design = Design::builder(1).presample(20).build(&simulated(60, 3, 1));
    let model = Model::new(design.unwrap(), Primiceri::new(), DriftingCovariance::new());
    let model = model.and_then(Model::with_drifting_coefficients).unwrap();
    let sweep = Sweep::new().then(DriftingCoefficients::new());
    assert_eq!(allocations(&model, sweep.then(Errors::new())), 0);
}

#[test]
fn under_conjugate_and_independent_priors() {
    let model = Model::new(design(), Minnesota::new(), Homoskedastic::new()).unwrap();
    let conjugate = allocations(&model, Sweep::new().then(Conjugate::new(&model).unwrap()));

    let model = Model::new(design(), Minnesota::new(), Common::new()).unwrap();
    let sweep = Sweep::new()
        .then(ScaledConjugate::new(&model).unwrap())
        .then(Errors::new());
    let common = allocations(&model, sweep);

    let prior = Independent::new(Flat::new(), Covariance::jeffreys());
    let model = Model::new(design(), prior, Homoskedastic::new()).unwrap();
    let sweep = Sweep::new()
        .then(IsotropicCoefficients::new(model.design()).unwrap())
        .then(CovarianceGibbs::new(model.design()));
    assert_eq!([conjugate, common, allocations(&model, sweep)], [0; 3]);
}

#[test]
fn under_sparse_asymmetric_and_long_run_priors() {
    let ssvs = Ssvs::new(GlobalLocal::minnesota(NoLocal::new()));
    let ssvs = Model::new(design(), ssvs, Robust::new()).unwrap();
    let r2d2 = Model::new(design(), GlobalLocal::minnesota(R2d2::new()), Robust::new()).unwrap();
    let long_run = DummyRows::long_run(bvar_core::faer::mat![[1.0, 1.0, 1.0]], Choice::Estimate);
    let rows = crate::asymmetric::prior(Choice::Estimate, Choice::Estimate).with(long_run);
    let rows = Model::new(design(), rows, Homoskedastic::new()).unwrap();
    let counts = [
        allocations(&ssvs, Sweep::fast()),
        allocations(&r2d2, Sweep::fast()),
        allocations(&rows, Sweep::new().then(Conjugate::new(&rows).unwrap())),
    ];
    assert_eq!(counts, [0; 3]);
}
