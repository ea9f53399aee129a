//! Blocks that join a model whose types are not known where they are added.
//!
//! A generic method cannot be called through a pointer, so such a block is compiled once, for a
//! model whose prior and likelihood are [`Untyped`]. For each step, the chain lends that model its
//! data, its coefficients and its precision.

use super::{
    DataBlock, Earlier, Form, GibbsBlock, Handover, Likelihood, Model, Precision, Prior, State,
};
use crate::distributions::MultivariateT;
use crate::kernels::Panel;
use crate::{Coefficients, Design, Random, Recorder, Result, Volatility};
use std::any::Any;
use std::mem::swap;
use std::sync::Arc;

/// Stands in for a prior or a likelihood that a block cannot see. Its own steps move nothing.
///
/// A block that is written for any `P: Prior` and `L: Likelihood` serves it too.
#[derive(Clone, Debug)]
pub struct Untyped(Form);

impl Prior for Untyped {
    type State = ();

    fn start(&self, _: &Design, _: &mut Coefficients) -> Result<()> {
        Ok(())
    }
}

impl Volatility for Untyped {}

impl Likelihood for Untyped {
    type State = ();

    fn form(&self) -> Form {
        self.0
    }

    fn start(&self, _: &Design, _: &mut Precision) -> Result<()> {
        Ok(())
    }

    fn update(&self, (): &mut (), _: &Panel, _: &mut Precision, _: &mut Random) -> Result<()> {
        Ok(())
    }
}

type UntypedModel = Model<Untyped, Untyped>;
type UntypedState = State<Untyped, Untyped>;

/// Between steps it holds the first design and state, which are never read.
#[derive(Clone)]
struct StandIn {
    model: UntypedModel,
    state: UntypedState,
}

impl StandIn {
    fn new<P: Prior, L: Likelihood>(model: &Model<P, L>) -> Self {
        let start = model.start();
        let state = State::new(start.coefficients.clone(), start.precision.clone(), (), ());
        let part = Arc::new(Untyped(model.likelihood().form()));
        let model = Model {
            design: model.design.clone(),
            prior: part.clone(),
            likelihood: part,
            start: Arc::new(state.clone()),
            revision: model.revision,
            identity: model.identity,
        };
        Self { model, state }
    }

    fn kept_in<'a, P: Prior, L: Likelihood>(
        slot: &'a mut Option<Self>,
        model: &Model<P, L>,
    ) -> &'a mut Self {
        slot.take_if(|kept| kept.model.identity != model.identity);
        slot.get_or_insert_with(|| Self::new(model))
    }

    /// The stand-in with a model's current data.
    fn view_of<P: Prior, L: Likelihood>(&self, model: &Model<P, L>) -> UntypedModel {
        Model {
            design: model.design.clone(),
            revision: model.revision,
            ..self.model.clone()
        }
    }

    fn with_state<P: Prior, L: Likelihood, T>(
        &mut self,
        state: &mut State<P, L>,
        step: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut exchange = |own: &mut UntypedState| {
            swap(&mut own.coefficients, &mut state.coefficients);
            swap(&mut own.precision, &mut state.precision);
        };
        exchange(&mut self.state);
        let outcome = step(self);
        exchange(&mut self.state);
        outcome
    }

    /// The data are moved and not shared, so that the step can change them without a copy.
    fn with_data<P: Prior, L: Likelihood, T>(
        &mut self,
        model: &mut Model<P, L>,
        step: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut exchange = |own: &mut UntypedModel| {
            swap(&mut own.design, &mut model.design);
            swap(&mut own.revision, &mut model.revision);
        };
        exchange(&mut self.model);
        let outcome = step(self);
        exchange(&mut self.model);
        outcome
    }
}

/// Lets a block that is written for [`Untyped`] models serve a model of any type. It is a
/// [`GibbsBlock`] or a [`DataBlock`], as the block is.
pub struct UntypedBlock<B: ?Sized> {
    block: Box<B>,
    /// Makes a fresh block for each chain.
    make: Arc<dyn Fn() -> Box<B> + Send + Sync>,
    stand_in: Option<StandIn>,
}

impl<B: ?Sized> UntypedBlock<B> {
    /// From a function that boxes a copy of the block.
    pub fn new(make: impl Fn() -> Box<B> + Send + Sync + 'static) -> Self {
        Self::of(Arc::new(make))
    }

    fn of(make: Arc<dyn Fn() -> Box<B> + Send + Sync>) -> Self {
        Self {
            block: make(),
            make,
            stand_in: None,
        }
    }
}

impl<B: ?Sized> Clone for UntypedBlock<B> {
    /// Gives a block that has taken no step yet.
    fn clone(&self) -> Self {
        Self::of(self.make.clone())
    }
}

#[deny(clippy::missing_trait_methods)]
impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for UntypedBlock<dyn GibbsBlock<Untyped, Untyped>> {
    fn name(&self) -> &'static str {
        self.block.name()
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        StandIn::kept_in(&mut self.stand_in, model).with_state(state, |own| {
            self.block
                .update(&own.view_of(model), &mut own.state, random)
        })
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        StandIn::kept_in(&mut self.stand_in, model).with_state(state, |own| {
            self.block
                .disperse(&own.view_of(model), &mut own.state, random);
        });
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        self.block.expect_warm_up(sweeps);
    }

    fn handover(&self) -> Option<Handover> {
        self.block.handover()
    }

    fn warm_start(&mut self, model: &Model<P, L>, earlier: Earlier<'_, dyn Any>) {
        let view = StandIn::kept_in(&mut self.stand_in, model).view_of(model);
        self.block.warm_start(&view, earlier);
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        self.block.record(recorder);
    }

    fn keeps_equations_separate(&self) -> bool {
        self.block.keeps_equations_separate()
    }

    fn draw_from_prior(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        StandIn::kept_in(&mut self.stand_in, model).with_state(state, |own| {
            self.block
                .draw_from_prior(&own.view_of(model), &mut own.state, random)
        })
    }

    /// A block that cannot see the prior is no whole sampler.
    fn next_period(&self, _: &Model<P, L>, _: usize, _: &mut Random) -> Result<Vec<MultivariateT>> {
        Ok(Vec::new())
    }
}

#[deny(clippy::missing_trait_methods)]
impl<P: Prior, L: Likelihood> DataBlock<P, L> for UntypedBlock<dyn DataBlock<Untyped, Untyped>> {
    fn name(&self) -> &'static str {
        self.block.name()
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        StandIn::kept_in(&mut self.stand_in, model).with_state(state, |own| {
            own.with_data(model, |own| {
                self.block.update(&mut own.model, &mut own.state, random)
            })
        })
    }

    fn disperse(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        StandIn::kept_in(&mut self.stand_in, model)
            .with_data(model, |own| self.block.disperse(&mut own.model, random))
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        self.block.expect_warm_up(sweeps);
    }

    fn handover(&self) -> Option<Handover> {
        self.block.handover()
    }

    fn warm_start(&mut self, model: &Model<P, L>, earlier: Earlier<'_, dyn Any>) {
        let view = StandIn::kept_in(&mut self.stand_in, model).view_of(model);
        self.block.warm_start(&view, earlier);
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let view = match &self.stand_in {
            Some(own) if own.model.identity == model.identity => own.view_of(model),
            _ => StandIn::new(model).model,
        };
        self.block.record(&view, recorder);
    }

    fn draws_missing_values(&self) -> bool {
        self.block.draws_missing_values()
    }

    fn simulate(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        StandIn::kept_in(&mut self.stand_in, model)
            .with_data(model, |own| self.block.simulate(&mut own.model, random))
    }
}
