//! A sampler as a list of blocks.

use crate::blocks::{DriftingIntercepts, MissingValues, RidgeAndValues, ShadowRates};
use crate::blocks::{Errors, FastEquations, Hyperparameters, Interweave, PlainCoefficients};
use crate::prior_only::PriorDraws;
use bvar_core::Design;
use bvar_core::distributions::MultivariateT;
use bvar_core::model::{Earlier, Handover};
use bvar_core::{
    DataBlock, Error, GaussianPrior, GibbsBlock, Likelihood, Model, Prior, Random, Recorder,
    Result, State,
};
use std::any::Any;

trait ClonableBlock<P: Prior, L: Likelihood>: GibbsBlock<P, L> {
    fn to_step(&self) -> Step<P, L>;
}

impl<P: Prior, L: Likelihood, B: GibbsBlock<P, L> + Clone + 'static> ClonableBlock<P, L> for B {
    fn to_step(&self) -> Step<P, L> {
        Step::Parameters(Box::new(self.clone()))
    }
}

trait ClonableDataBlock<P: Prior, L: Likelihood>: DataBlock<P, L> {
    fn to_data_step(&self) -> Step<P, L>;
}

impl<P: Prior, L: Likelihood, B: DataBlock<P, L> + Clone + 'static> ClonableDataBlock<P, L> for B {
    fn to_data_step(&self) -> Step<P, L> {
        Step::Data(Box::new(self.clone()))
    }
}

enum Step<P: Prior, L: Likelihood> {
    Parameters(Box<dyn ClonableBlock<P, L>>),
    Data(Box<dyn ClonableDataBlock<P, L>>),
}

impl<P: Prior, L: Likelihood> Step<P, L> {
    fn changes_data(&self) -> bool {
        matches!(self, Self::Data(_))
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<(), Failure> {
        match self {
            Self::Parameters(block) => block
                .update(model, state, random)
                .map_err(failure(block.name())),
            Self::Data(block) => block
                .update(model, state, random)
                .map_err(failure(block.name())),
        }
    }

    fn simulate(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        match self {
            Self::Parameters(block) => block.draw_from_prior(model, state, random),
            Self::Data(block) => block.simulate(model, random),
        }
    }

    fn handover(&self) -> Option<Handover> {
        match self {
            Self::Parameters(block) => block.handover(),
            Self::Data(block) => block.handover(),
        }
    }
}

/// A block's error, with its name.
pub(crate) struct Failure {
    pub block: &'static str,
    pub error: Error,
}

/// Blocks that run in turn.
pub struct Sweep<P: Prior, L: Likelihood> {
    steps: Vec<Step<P, L>>,
    /// Adds the block for missing values.
    complete: fn(Self) -> Self,
    /// If the blocks take no steps, and the prior is drawn from.
    prior_draws: Option<PriorDraws>,
}

impl<P: Prior, L: Likelihood> Clone for Sweep<P, L> {
    fn clone(&self) -> Self {
        let clone = |step: &Step<P, L>| match step {
            Step::Parameters(block) => block.to_step(),
            Step::Data(block) => block.to_data_step(),
        };
        Self {
            steps: self.steps.iter().map(clone).collect(),
            complete: self.complete,
            prior_draws: self.prior_draws.clone(),
        }
    }
}

impl<P: Prior, L: Likelihood> Default for Sweep<P, L> {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            complete: |sweep| sweep.then_data(MissingValues::new()),
            prior_draws: None,
        }
    }
}

impl<P: Prior, L: Likelihood> Sweep<P, L> {
    /// No blocks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a block at the end.
    pub fn then(mut self, block: impl GibbsBlock<P, L> + Clone + 'static) -> Self {
        self.steps.push(Step::Parameters(Box::new(block)));
        self
    }

    /// Adds a block that changes the data at the end.
    pub fn then_data(mut self, block: impl DataBlock<P, L> + Clone + 'static) -> Self {
        self.steps.push(Step::Data(Box::new(block)));
        self
    }

    /// Adds a block that changes the data at the start, so that no other sees them as they were.
    pub fn after_data(mut self, block: impl DataBlock<P, L> + Clone + 'static) -> Self {
        self.steps.insert(0, Step::Data(Box::new(block)));
        self
    }

    /// Makes each sweep an independent draw from the prior: by [`Prior::draw_from_prior`], by the
    /// [likelihood's](Likelihood::draw_from_prior), and by those of the blocks. Unknown cells stay at
    /// their first guesses. A draw that is singular to working precision is counted in the
    /// monitor `singular_draws`, and drawn again.
    pub fn prior_only(self) -> Self {
        Self {
            prior_draws: Some(PriorDraws::default()),
            ..self
        }
    }

    /// Whether every block [keeps the equations separate](GibbsBlock::keeps_equations_separate) on
    /// this design. A block that changes the data never does, since all equations share those.
    pub fn keeps_equations_separate(&self, design: &Design) -> bool {
        let keeps = |step: &Step<P, L>| match step {
            Step::Parameters(block) => block.keeps_equations_separate(),
            Step::Data(_) => false,
        };
        design.data().unknowns().is_none() && self.steps.iter().all(keeps)
    }

    /// A copy that also draws the missing and the censored values, if the design has any. First
    /// guesses must never pass for data.
    pub(crate) fn completed_for(&self, design: &Design) -> Self {
        let draws_them =
            |step: &Step<P, L>| matches!(step, Step::Data(block) if block.draws_missing_values());
        let mut sweep = self.clone();
        if let Some(draws) = &mut sweep.prior_draws {
            *draws = PriorDraws::new(design);
            sweep.steps.retain(|step| !draws_them(step));
            return sweep;
        }
        let Some(unknowns) = design.data().unknowns() else {
            return sweep;
        };
        if !self.steps.iter().any(draws_them) {
            sweep = (self.complete)(sweep);
        }
        if unknowns.censored().is_some() {
            sweep = sweep.then_data(ShadowRates::default());
        }
        sweep
    }

    /// Runs every block once.
    pub(crate) fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<(), Failure> {
        let Some(draws) = &mut self.prior_draws else {
            return (self.steps.iter_mut()).try_for_each(|step| step.update(model, state, random));
        };
        let drawn = draws.draw(model, state, random, |model, state, random| {
            (self.steps.iter_mut()).try_for_each(|step| step.simulate(model, state, random))
        });
        drawn.map_err(failure("prior"))
    }

    /// Runs the blocks that change the data once.
    pub(crate) fn update_data(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<(), Failure> {
        let mut steps = self.steps.iter_mut().filter(|step| step.changes_data());
        steps.try_for_each(|step| step.update(model, state, random))
    }

    pub(crate) fn expect_warm_up(&mut self, sweeps: usize) {
        self.steps.iter_mut().for_each(|step| match step {
            Step::Parameters(block) => block.expect_warm_up(sweeps),
            Step::Data(block) => block.expect_warm_up(sweeps),
        });
    }

    /// Gives each block the handover of the one in its place in an earlier sweep. If any has none,
    /// nothing changes and it returns false.
    pub(crate) fn warm_start(&mut self, model: &Model<P, L>, earlier: Earlier<'_, Self>) -> bool {
        let old = &earlier.state().steps;
        let handovers: Option<Vec<_>> = old.iter().map(Step::handover).collect();
        let Some(handovers) = handovers.filter(|all| all.len() == self.steps.len()) else {
            return false;
        };
        for (step, handover) in self.steps.iter_mut().zip(&handovers) {
            let earlier = earlier.part::<dyn Any>(&**handover);
            match step {
                Step::Parameters(block) => block.warm_start(model, earlier),
                Step::Data(block) => block.warm_start(model, earlier),
            }
        }
        true
    }

    pub(crate) fn disperse(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<(), Failure> {
        for step in &mut self.steps {
            match step {
                Step::Parameters(block) => block.disperse(model, state, random),
                Step::Data(block) => block
                    .disperse(model, random)
                    .map_err(failure(block.name()))?,
            }
        }
        Ok(())
    }

    pub(crate) fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        if let Some(draws) = &self.prior_draws {
            draws.record(model.design(), recorder);
            recorder.skip_monitors();
        }
        for step in &self.steps {
            match step {
                Step::Parameters(block) => block.record(recorder),
                Step::Data(block) => block.record(model, recorder),
            }
        }
    }

    pub(crate) fn record_data_blocks(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        for step in &self.steps {
            if let Step::Data(block) = step {
                block.record(model, recorder);
            }
        }
    }

    /// Any further block would change the posterior that a closed form belongs to.
    pub(crate) fn next_period(
        &self,
        model: &Model<P, L>,
        most: usize,
        random: &mut Random,
    ) -> Result<Vec<MultivariateT>> {
        match &self.steps[..] {
            _ if self.prior_draws.is_some() => Ok(Vec::new()),
            [Step::Parameters(only)] if model.design().data().unknowns().is_none() => {
                only.next_period(model, most, random)
            }
            _ => Ok(Vec::new()),
        }
    }

    pub(crate) fn changes_data(&self) -> bool {
        self.steps.iter().any(Step::changes_data)
    }

    /// Draws the blocks' own parameters from their priors.
    pub(crate) fn simulate(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        (self.steps.iter_mut()).try_for_each(|step| step.simulate(model, state, random))
    }
}

fn failure(block: &'static str) -> impl Fn(Error) -> Failure {
    move |error| Failure { block, error }
}

impl<P: GaussianPrior, L: Likelihood> Sweep<P, L> {
    /// The default for any Gaussian prior: [`FastEquations`], [`Interweave`], [`Errors`].
    pub fn fast() -> Self {
        Self::fast_with(FastEquations::new())
    }

    /// The fast sweep for a model [with offsets](Model::with_offsets). It mixes faster than
    /// [`Self::fast`] with the block at its end, because each intercept's path is drawn together
    /// with the slopes that compete with it.
    pub fn fast_with_drift(drift: DriftingIntercepts) -> Self {
        Self::fast_with(FastEquations::with_drift(drift))
    }

    fn fast_with(equations: FastEquations) -> Self {
        let complete = |sweep: Self| sweep.then_data(RidgeAndValues::default());
        Self {
            complete,
            ..Self::new()
        }
        .then(equations)
        .then(Interweave::new())
        .then(Errors::new())
    }

    /// The textbook Gibbs sampler, as a yardstick: [`PlainCoefficients`], [`Hyperparameters`],
    /// [`Errors`].
    pub fn plain() -> Self {
        Self::new()
            .then(PlainCoefficients::new())
            .then(Hyperparameters::new())
            .then(Errors::new())
    }
}
