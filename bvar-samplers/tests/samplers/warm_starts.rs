//! A warm chain begins where the earlier one stands, and blocks learn how long the warm-up is.

use approx::assert_relative_eq;
use bvar_core::draws::{Field, Role};
use bvar_core::faer::Mat;
use bvar_core::{
    Dataset, Design, GibbsBlock, Likelihood, Model, Prior, Random, Recorder, Result, State,
};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::{Chain, Running, Sampler, Sweep};
use bvar_volatility::{OrderInvariant, ReducedForm, Robust, Stochastic, StochasticT};
use std::ops::Range;
use std::sync::{Arc, Mutex};

fn model<L: Likelihood>(
    rows: Range<usize>,
    lags: usize,
    errors: L,
) -> Model<GlobalLocal<NormalGamma>, L> {
    let mut random = Random::new(1);
    let data = Dataset::unnamed(Mat::from_fn(60, 2, |_, _| random.normal())).unwrap();
    let design = Design::new(&data.window(rows).unwrap(), lags).unwrap();
    let prior = GlobalLocal::minnesota(NormalGamma::new()).shrink_by_lag(true);
    Model::new(design, prior, errors).unwrap()
}

fn recorded<P: Prior, L: Likelihood>(chain: &mut Chain<P, L>) -> Vec<(Field, Vec<f64>)> {
    let design = chain.model().design().clone();
    let mut values = Vec::new();
    let mut fields = Vec::new();
    chain.record(
        &mut Recorder::new(&design, &mut values)
            .paths(true)
            .describing(&mut fields),
    );
    let take = |field: Field| {
        let own = values.drain(..field.size()).collect();
        (field, own)
    };
    fields.into_iter().map(take).collect()
}

/// The window rolls on by two rows, which changes the scales a little.
fn begins_where_the_earlier_chain_stands(errors: impl Likelihood) {
    let mut earlier = Chain::new(&model(0..58, 2, errors.clone()), &Sweep::fast(), 1);
    (0..50).for_each(|_| earlier.step().unwrap());
    let mut later = Chain::new(&model(2..60, 2, errors), &Sweep::fast(), 2);
    assert!(later.warm_start(&earlier).unwrap());

    for ((field, old), (_, new)) in recorded(&mut earlier).into_iter().zip(recorded(&mut later)) {
        if field.role() == Role::Path {
            assert_relative_eq!(old[2..56], new[..54], epsilon = 0.1);
        } else if field.name() == "B" || field.name().starts_with("kappa") {
            assert_relative_eq!(old[..], new[..], max_relative = 1e-9);
        } else {
            assert_relative_eq!(old[..], new[..], max_relative = 0.1, epsilon = 0.1);
        }
    }
    let weights = |chain: &Chain<_, _>| chain.state().precision.weights().column(1).to_vec();
    assert_relative_eq!(
        weights(&earlier)[2..],
        weights(&later)[..54],
        max_relative = 1e-3
    );
}

#[test]
fn every_changing_variance_is_carried_to_its_own_date() {
    begins_where_the_earlier_chain_stands(Robust::new());
    begins_where_the_earlier_chain_stands(Stochastic::new());
    begins_where_the_earlier_chain_stands(ReducedForm::new(StochasticT::default()));
    begins_where_the_earlier_chain_stands(OrderInvariant::new(Robust::new()));
}

/// Notes the warm-ups that it is told of, and knows nothing of warm starts.
#[derive(Clone, Default)]
struct Listener(Arc<Mutex<Vec<usize>>>);

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Listener {
    fn name(&self) -> &'static str {
        "listener"
    }

    fn update(&mut self, _: &Model<P, L>, _: &mut State<P, L>, _: &mut Random) -> Result<()> {
        Ok(())
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        self.0.lock().unwrap().push(sweeps);
    }
}

#[test]
fn other_regressors_or_a_block_without_a_handover_start_cold() {
    let sampler = Sampler::new().draws(5).burn(40);
    let is_warm = |lags, sweep: &Sweep<_, _>| {
        let first = Running::new(&sampler, &model(0..58, 2, Robust::new()), sweep, None).unwrap();
        let next = Running::new(
            &sampler,
            &model(0..59, lags, Robust::new()),
            sweep,
            Some(&first),
        );
        next.unwrap().is_warm()
    };
    assert!(is_warm(2, &Sweep::fast()) && is_warm(2, &Sweep::plain()));
    assert!(!is_warm(1, &Sweep::fast()));
    assert!(!is_warm(2, &Sweep::fast().then(Listener::default())));
}

#[test]
fn each_chain_tells_its_blocks_the_warm_up() {
    let listener = Listener::default();
    let sweep = Sweep::fast().then(listener.clone());
    let short = Sampler::new().draws(5).burn(37);
    for sampler in [
        short.clone(),
        short.clone().burn(1_200),
        short.warm_up(37).chains(2),
    ] {
        sampler
            .run(&model(0..58, 1, Robust::new()), &sweep)
            .unwrap();
    }
    assert_eq!(*listener.0.lock().unwrap(), [1_000, 1_200, 37, 37]);
}
