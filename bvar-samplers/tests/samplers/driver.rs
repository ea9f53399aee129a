//! Chains, threads, thinning, cancellation and failure.

use crate::{assert_same_means, everything, simulated};
use bvar_core::model::Choice;
use bvar_core::{
    Design, Error, GibbsBlock, Likelihood, Model, Prior, Progress, Random, Result, State,
};
use bvar_priors::conjugate::Minnesota;
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_priors::independent::{Covariance, Flat, Independent};
use bvar_samplers::blocks::{Conjugate, Errors, FastCoefficients, HitAndRun, Interweave};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Homoskedastic, Robust, Stochastic};

pub fn model(series: usize) -> Model<GlobalLocal<NormalGamma>, Stochastic> {
    Model::new(
        Design::new(&simulated(70, series, 1), 2).unwrap(),
        GlobalLocal::minnesota(NormalGamma::new()),
        Stochastic::new(),
    )
    .unwrap()
}

#[test]
fn threads_change_no_draw_even_within_a_chain() {
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let posterior = pool
            .install(|| {
                Sampler::new()
                    .draws(40)
                    .burn(5)
                    .chains(3)
                    .run(&model(40), &Sweep::fast())
            })
            .unwrap();
        (0..posterior.draws())
            .map(|draw| everything(&posterior, draw))
            .collect::<Vec<_>>()
    };
    let alone = run(1);
    assert!(alone == run(4) && alone[0] != alone[1]);
}

#[test]
fn burn_in_and_thinning_pick_sweeps_of_the_same_chain() {
    let run = |sampler: Sampler| sampler.run(&model(2), &Sweep::fast()).unwrap();
    let all = run(Sampler::new().draws(1_000).burn(0));
    let thinned = run(Sampler::new().draws(300).burn(7).thin(3).chains(2));
    assert_eq!(
        (thinned.draws(), everything(&thinned, 2 * 299)),
        (600, everything(&all, 7 + 3 * 300 - 1))
    );
    assert_ne!(
        everything(&run(Sampler::new().draws(1).burn(0).seed(2)), 0),
        everything(&all, 0)
    );
}

/// Takes the place of a block's step, so that a draw shows where its chain started.
#[derive(Clone)]
struct OnlyStart<B>(B);

impl<P: Prior, L: Likelihood, B: GibbsBlock<P, L>> GibbsBlock<P, L> for OnlyStart<B> {
    fn name(&self) -> &'static str {
        "only start"
    }

    fn update(&mut self, _: &Model<P, L>, _: &mut State<P, L>, _: &mut Random) -> Result<()> {
        Ok(())
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        self.0.disperse(model, state, random);
    }
}

/// The fields in which the first three chains all start at different values.
fn dispersed_fields<P: Prior, L: Likelihood>(
    model: &Model<P, L>,
    sweep: Sweep<P, L>,
) -> Vec<String> {
    let posterior = Sampler::new()
        .draws(1)
        .burn(0)
        .chains(3)
        .run(model, &sweep)
        .unwrap();
    let differs = |name: &&str| {
        let starts = posterior.trace(name, 0).unwrap();
        starts[0] != starts[1] && starts[1] != starts[2]
    };
    posterior
        .fields()
        .iter()
        .map(|field| field.name())
        .filter(differs)
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_chain_starts_near_the_data_under_a_nearly_flat_prior() {
    let prior = GlobalLocal::minnesota(NormalGamma::new()).contemporaneous_tightness(1e30);
    let model = Model::new(model(2).design().clone(), prior, Stochastic::new()).unwrap();
    let sweep = Sweep::new().then(OnlyStart(FastCoefficients::new()));
    let sampler = Sampler::new().draws(1).burn(0).chains(2);
    let posterior = sampler.run(&model, &sweep).unwrap();
    for chain in 0..2 {
        let largest = posterior.draw(chain).coefficients().unwrap().norm_max();
        assert!(largest < 1e6, "{largest:e} in chain {chain}");
    }
}

#[test]
fn chains_start_apart() {
    let design = model(2).design().clone();
    let robust = Model::new(
        design.clone(),
        GlobalLocal::minnesota(NormalGamma::new()),
        Robust::new(),
    )
    .unwrap();
    let sweep = Sweep::new()
        .then(OnlyStart(Interweave::new()))
        .then(OnlyStart(Errors::new()));
    assert_eq!(
        dispersed_fields(&robust, sweep).join(" "),
        "B Sigma kappa_own kappa_cross shape step_variance last_log_variance degrees_of_freedom \
         persistence mean_log_excess last_log_excess log_variance"
    );
    let sweep = Sweep::new()
        .then(OnlyStart(FastCoefficients::new()))
        .then(OnlyStart(Errors::new()));
    assert_eq!(
        dispersed_fields(&model(2), sweep).join(" "),
        "B Sigma step_variance last_log_variance log_variance"
    );

    let conjugate = Model::new(
        design.clone(),
        Minnesota::new().tightness(Choice::Estimate),
        Homoskedastic::new(),
    )
    .unwrap();
    assert_eq!(
        dispersed_fields(
            &conjugate,
            Sweep::new().then(OnlyStart(Conjugate::new(&conjugate).unwrap()))
        ),
        ["tightness"]
    );
    let sweep = Sweep::new().then(OnlyStart(HitAndRun::new(&design)));
    let independent = Model::new(
        design,
        Independent::new(Flat::new(), Covariance::jeffreys()),
        Homoskedastic::new(),
    )
    .unwrap();
    assert_eq!(dispersed_fields(&independent, sweep), ["Sigma"]);
}

#[test]
fn the_fast_and_the_plain_sampler_find_the_same_posterior() {
    let prior = GlobalLocal::minnesota(NormalGamma::with_shape(0.3));
    let model = Model::new(model(3).design().clone(), prior, Stochastic::new()).unwrap();
    let [fast, plain] = [Sweep::fast(), Sweep::plain()].map(|sweep| {
        Sampler::new()
            .draws(50_000)
            .paths(false)
            .run(&model, &sweep)
            .unwrap()
    });
    ["B", "Sigma", "kappa_own", "kappa_cross", "step_variance"]
        .into_iter()
        .for_each(|field| assert_same_means(&fast, &plain, field));
}

/// Cancels, or fails, at its hundredth turn.
#[derive(Clone)]
pub struct Fuse(pub usize, pub Option<Progress>);

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Fuse {
    fn name(&self) -> &'static str {
        "fuse"
    }

    fn update(&mut self, _: &Model<P, L>, _: &mut State<P, L>, _: &mut Random) -> Result<()> {
        self.0 += 1;
        match &self.1 {
            Some(progress) if self.0 == 100 => progress.cancel(),
            None if self.0 == 100 => return Err(Error::numerical("it blew").in_series("y2")),
            _ => {}
        }
        Ok(())
    }
}

#[test]
fn cancelling_keeps_the_finished_draws() {
    let run = |burn| {
        let progress = Progress::new();
        let outcome = Sampler::new().burn(burn).progress(progress.clone()).run(
            &model(2),
            &Sweep::fast().then(Fuse(0, Some(progress.clone()))),
        );
        assert_eq!(progress.done(), 100);
        outcome
    };
    assert_eq!(run(30).unwrap().draws(), 70);
    assert!(matches!(run(500), Err(Error::Cancelled)));
}

#[test]
fn a_failure_names_the_chain_the_sweep_the_block_and_the_series() {
    let Err(error) = Sampler::new()
        .chains(2)
        .run(&model(2), &Sweep::fast().then(Fuse(0, None)))
    else {
        panic!("it did not fail")
    };
    assert!(
        error
            .to_string()
            .starts_with("chain 1, sweep 100, block `fuse`: it blew for series `y2`"),
        "{error}"
    );
}
