//! A model that is ready to sample, whatever its types.

use bvar_core::draws::Sink;
use bvar_core::model::{Untyped, UntypedBlock};
use bvar_core::{DataBlock, Design, GibbsBlock, Likelihood, Model, Posterior, Prior, Result};
use bvar_samplers::blocks::{Conjugate, ScaledConjugate};
use bvar_samplers::{Length, Running, Sampler, Sweep, UntilConverged};
use std::any::Any;

/// A block to add to a sweep of any type.
#[derive(Clone)]
pub enum FurtherBlock {
    Parameters(UntypedBlock<dyn GibbsBlock<Untyped, Untyped>>),
    Data(UntypedBlock<dyn DataBlock<Untyped, Untyped>>),
}

/// A model and its sweep, whatever their types.
pub trait Runnable: Any + Send + Sync {
    fn design(&self) -> &Design;
    fn notes(&self) -> Vec<String>;
    fn add(&mut self, block: FurtherBlock);
    fn draw_only_from_prior(&mut self);
    fn run(&self, sampler: &Sampler) -> Result<Posterior>;
    fn stream(&self, sampler: &Sampler, sink: &mut dyn Sink) -> Result<usize>;
    fn start(&self, sampler: &Sampler, earlier: Option<&Running>) -> Result<Running>;
    fn run_until_converged(&self, sampler: &UntilConverged) -> Result<Posterior>;
    fn stream_until_converged(
        &self,
        sampler: &UntilConverged,
        sink: &mut dyn Sink,
    ) -> Result<Length>;
}

pub struct WithSweep<P: Prior, L: Likelihood> {
    pub model: Model<P, L>,
    pub sweep: Sweep<P, L>,
}

impl<P: Prior, L: Likelihood> Runnable for WithSweep<P, L> {
    fn design(&self) -> &Design {
        self.model.design()
    }

    fn notes(&self) -> Vec<String> {
        self.model.notes()
    }

    fn add(&mut self, block: FurtherBlock) {
        let sweep = std::mem::take(&mut self.sweep);
        self.sweep = match block {
            FurtherBlock::Parameters(block) => sweep.then(block),
            FurtherBlock::Data(block) => sweep.then_data(block),
        };
    }

    fn draw_only_from_prior(&mut self) {
        self.sweep = std::mem::take(&mut self.sweep).prior_only();
    }

    fn run(&self, sampler: &Sampler) -> Result<Posterior> {
        sampler.run(&self.model, &self.sweep)
    }

    fn stream(&self, sampler: &Sampler, sink: &mut dyn Sink) -> Result<usize> {
        sampler.stream(&self.model, &self.sweep, sink)
    }

    fn start(&self, sampler: &Sampler, earlier: Option<&Running>) -> Result<Running> {
        Running::new(sampler, &self.model, &self.sweep, earlier)
    }

    fn run_until_converged(&self, sampler: &UntilConverged) -> Result<Posterior> {
        sampler
            .run(&self.model, &self.sweep)
            .map(|(posterior, _)| posterior)
    }

    fn stream_until_converged(
        &self,
        sampler: &UntilConverged,
        sink: &mut dyn Sink,
    ) -> Result<Length> {
        sampler.stream(&self.model, &self.sweep, sink)
    }
}

pub struct Job {
    pub model: Box<dyn Runnable>,
    /// The closed forms of a conjugate model.
    pub conjugate: Option<Conjugate>,
    /// The closed forms where all variances move together.
    pub scaled: Option<ScaledConjugate>,
}

impl Job {
    pub fn new<P: Prior, L: Likelihood>(model: Model<P, L>, sweep: Sweep<P, L>) -> Self {
        Self {
            model: Box::new(WithSweep { model, sweep }),
            conjugate: None,
            scaled: None,
        }
    }

    /// The closed forms belong to the posterior, and go with it.
    pub fn prior_only(mut self) -> Self {
        self.model.draw_only_from_prior();
        Self {
            model: self.model,
            conjugate: None,
            scaled: None,
        }
    }
}
