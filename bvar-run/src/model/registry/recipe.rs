//! A prior, a likelihood and a sweep, waiting for a design.

use super::any_likelihood::AnyLikelihood;
use super::any_prior::AnyPrior;
use super::job::{FurtherBlock, Job, WithSweep};
use super::settings::PriorSettings;
use crate::error::Result;
use bvar_core::model::{ConjugatePrior, Untyped, UntypedBlock};
use bvar_core::{DataBlock, GibbsBlock, Volatility};
use bvar_core::{Dataset, Design, DesignBuilder, GaussianPrior, Likelihood, Model, Prior};
use bvar_samplers::blocks::{
    Conjugate, DriftingIntercepts, DriftingSlopes, Errors, ScaledConjugate,
};
use bvar_samplers::{Sweep, compare_lags, compare_lags_by};
use std::any::Any;

type Build = dyn Fn(Design) -> bvar_core::Result<Job> + Send + Sync;
type GaussianModel = Model<AnyPrior, AnyLikelihood>;
type GaussianSweep = Sweep<AnyPrior, AnyLikelihood>;
type CompareLags =
    dyn Fn(&Dataset, &DesignBuilder, usize) -> bvar_core::Result<Vec<f64>> + Send + Sync;

/// How to make a model and its sweep for any design. A fit uses it once, and a study many times.
pub struct Recipe {
    pub(crate) build: Box<Build>,
    /// For a proper conjugate prior.
    pub(crate) compare_lags: Option<Box<CompareLags>>,
    pub(crate) shared_memory: fn(&Design) -> f64,
    pub(crate) has_least_squares_mean: bool,
}

impl Recipe {
    /// A Gaussian prior, with any registered errors, under the `fast` or the `plain` sampler. Its
    /// coefficients can drift.
    pub fn gaussian(prior: impl GaussianPrior, settings: &mut PriorSettings<'_>) -> Result<Self> {
        Self::any_gaussian(AnyPrior::new(prior), settings)
    }

    /// A conjugate prior, with exact draws and a marginal likelihood that also chooses the lags.
    pub fn conjugate(
        prior: impl ConjugatePrior + Clone,
        settings: &mut PriorSettings<'_>,
    ) -> Result<Self> {
        settings.method(&["exact"])?;
        if let Some(likelihood) = settings.scaled()? {
            return Ok(Self::scaled_conjugate(prior, likelihood));
        }
        let likelihood = settings.homoskedastic()?;

        let compare = {
            let prior = prior.clone();
            let likelihood = likelihood.clone();
            move |data: &Dataset, builder: &DesignBuilder, most| {
                compare_lags(data, builder, &prior, &likelihood, most)
            }
        };
        let build = move |design| {
            let model = Model::new(design, prior.clone(), likelihood.clone())?;
            let block = Conjugate::new(&model)?;
            Ok(Job {
                conjugate: Some(block.clone()),
                ..Job::new(model, Sweep::new().then(block))
            })
        };
        Ok(Self {
            compare_lags: Some(Box::new(compare)),
            ..Self::of(build)
        })
    }

    /// Any model with a sweep of your own. Take its errors from [`PriorSettings::likelihood`] or
    /// [`PriorSettings::homoskedastic`], so that a saved run can find them again. A fit refuses a
    /// model whose errors are not those.
    pub fn new<P: Prior, L: Likelihood>(
        build: impl Fn(Design) -> bvar_core::Result<(Model<P, L>, Sweep<P, L>)> + Send + Sync + 'static,
    ) -> Self {
        Self::of(move |design| build(design).map(|(model, sweep)| Job::new(model, sweep)))
    }

    /// A model with the steady states and the block exogeneity that its file asks for, if the prior
    /// [allows them](PriorSettings::allow_left_out). `sweep` draws everything else.
    pub fn structured<P: Prior + Clone, L: Likelihood>(
        prior: P,
        likelihood: L,
        settings: &mut PriorSettings<'_>,
        sweep: impl Fn(&Model<P, L>) -> bvar_core::Result<Sweep<P, L>> + Send + Sync + 'static,
    ) -> Self {
        let structure = settings.structure();
        Self::new(move |design| {
            let steady_states = structure.steady_states(&design)?;
            let model = structure.model(design, prior.clone(), likelihood.clone())?;
            let sweep = steady_states
                .into_iter()
                .fold(sweep(&model)?, Sweep::after_data);
            Ok((model, sweep))
        })
    }

    /// Adds a block at the end of the sweep, whatever the model. Write it for any `P: Prior` and
    /// `L: Likelihood`: it sees the data, the coefficients and the precision.
    ///
    /// A conjugate prior loses its closed forms, since the block may change the posterior.
    pub fn then(self, block: impl GibbsBlock<Untyped, Untyped> + Clone + 'static) -> Self {
        let make = move || Box::new(block.clone()) as Box<dyn GibbsBlock<_, _>>;
        self.with_block(FurtherBlock::Parameters(UntypedBlock::new(make)))
    }

    /// Adds a block that changes the data at the end of the sweep, like [`Self::then`].
    pub fn then_data(self, block: impl DataBlock<Untyped, Untyped> + Clone + 'static) -> Self {
        let make = move || Box::new(block.clone()) as Box<dyn DataBlock<_, _>>;
        self.with_block(FurtherBlock::Data(UntypedBlock::new(make)))
    }

    /// Changes the sweep of a recipe from [`Self::gaussian`], for blocks that need a
    /// [`GaussianPrior`] or the likelihood's own steps. A fit refuses it for any other recipe.
    pub fn with_gaussian_sweep(
        self,
        change: impl Fn(&GaussianModel, GaussianSweep) -> bvar_core::Result<GaussianSweep>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.changed(move |job| {
            let runnable: &mut dyn Any = &mut *job.model;
            let Some(WithSweep { model, sweep }) = runnable.downcast_mut() else {
                return Err(bvar_core::Error::setting(
                    "prior",
                    "has a block for a Gaussian recipe, and extends another kind; add the block \
                     with `Recipe::then`, or extend a global-local prior",
                ));
            };
            *sweep = change(model, std::mem::take(sweep))?;
            Ok(())
        })
    }

    /// Says how many bytes the chains share beyond what any sampler takes, so that a job that is
    /// too large is refused beforehand.
    pub fn with_shared_memory(self, bytes: fn(&Design) -> f64) -> Self {
        Self {
            shared_memory: bytes,
            ..self
        }
    }

    /// Says that the coefficients' posterior mean is least squares, as under a flat prior. A risk
    /// study then takes it with no Monte Carlo error.
    pub fn with_least_squares_mean(self) -> Self {
        Self {
            has_least_squares_mean: true,
            ..self
        }
    }

    /// Says that a conjugate prior has no marginal likelihood, so that another must choose the
    /// lags.
    pub fn improper(self) -> Self {
        Self {
            compare_lags: None,
            ..self
        }
    }

    fn of(build: impl Fn(Design) -> bvar_core::Result<Job> + Send + Sync + 'static) -> Self {
        Self {
            build: Box::new(build),
            compare_lags: None,
            shared_memory: |_| 0.0,
            has_least_squares_mean: false,
        }
    }

    fn with_block(self, block: FurtherBlock) -> Self {
        self.changed(move |job| {
            job.model.add(block.clone());
            Ok(())
        })
    }

    fn changed(
        self,
        change: impl Fn(&mut Job) -> bvar_core::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let build = move |design| {
            let mut job = Job {
                conjugate: None,
                scaled: None,
                ..(self.build)(design)?
            };
            change(&mut job).map(|()| job)
        };
        Self::of(build).with_shared_memory(self.shared_memory)
    }

    fn scaled_conjugate(prior: impl ConjugatePrior + Clone, likelihood: AnyLikelihood) -> Self {
        let chooses_lags = likelihood.properties().is_parametric();
        let make = move |design| {
            let model = Model::new(design, prior.clone(), likelihood.clone())?;
            ScaledConjugate::new(&model).map(|block| (model, block))
        };
        let evidence = {
            let make = make.clone();
            move |design| make(design).map(|(_, block)| block.log_marginal_likelihood())
        };
        let compare = move |data: &Dataset, builder: &DesignBuilder, most| {
            compare_lags_by(data, builder, most, &evidence)
        };
        let build = move |design| {
            let (model, block) = make(design)?;
            Ok(Job {
                scaled: Some(block.clone()),
                ..Job::new(model, Sweep::new().then(block).then(Errors::new()))
            })
        };
        Self {
            compare_lags: chooses_lags.then(|| Box::new(compare) as Box<CompareLags>),
            ..Self::of(build)
        }
    }

    fn any_gaussian(prior: AnyPrior, settings: &mut PriorSettings<'_>) -> Result<Self> {
        let is_fast = settings.method(&["fast", "plain"])? == "fast";
        let likelihood = settings.likelihood()?;
        let adaptation = settings.adaptation()?;
        let structure = settings.structure();
        Ok(Self::new(move |design| {
            let model = structure.model(design.clone(), prior.clone(), likelihood.clone())?;
            let drift = (adaptation.drift).map(|scale| DriftingIntercepts::new(&design, scale));
            let (mut model, mut sweep) = match (drift.transpose()?, is_fast) {
                (None, true) => (model, Sweep::fast()),
                (None, false) => (model, Sweep::plain()),
                (Some(drift), true) => (model.with_offsets()?, Sweep::fast_with_drift(drift)),
                (Some(drift), false) => (model.with_offsets()?, Sweep::plain().then(drift)),
            };
            if let Some(scale) = adaptation.drift.filter(|_| adaptation.has_drifting_slopes) {
                // One key sets both priors.
                let share = DriftingSlopes::USUAL_SCALE / DriftingIntercepts::USUAL_SCALE;
                model = model.with_drifting_slopes()?;
                sweep = sweep.then(DriftingSlopes::new(&model, share * scale)?);
            }
            let steady_states = structure.steady_states(&design)?;
            Ok((
                model,
                steady_states.into_iter().fold(sweep, Sweep::after_data),
            ))
        }))
    }
}
