//! A prior, a likelihood and a sweep, waiting for a design.

use super::any_likelihood::AnyLikelihood;
use super::any_prior::AnyPrior;
use super::job::Job;
use super::settings::PriorSettings;
use super::structure::Structure;
use crate::error::Result;
use bvar_core::model::ConjugatePrior;
use bvar_core::{Dataset, Design, DesignBuilder, GaussianPrior, Likelihood, Model, Prior};
use bvar_samplers::blocks::{Conjugate, Errors, ScaledConjugate};
use bvar_samplers::{Sweep, compare_lags, compare_lags_by};

type Build = dyn Fn(Design) -> bvar_core::Result<Job> + Send + Sync;
type CompareLags =
    dyn Fn(&Dataset, &DesignBuilder, usize) -> bvar_core::Result<Vec<f64>> + Send + Sync;

/// How to make a model and its sweep for any design. A fit uses it once, and a study many times.
pub struct Recipe {
    pub(crate) build: Box<Build>,
    /// For a proper conjugate prior.
    pub(crate) compare_lags: Option<Box<CompareLags>>,
}

impl Recipe {
    /// A Gaussian prior, with any registered errors, under the `fast` or the `plain` sampler.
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
            return Ok(Self::scaled_conjugate(
                prior,
                likelihood,
                settings.volatility()? == "pandemic",
            ));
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
            build: Box::new(build),
            compare_lags: Some(Box::new(compare)),
        })
    }

    /// Any model with a sweep of your own. Take its errors from [`PriorSettings::likelihood`] or
    /// [`PriorSettings::homoskedastic`], so that a saved run can find them again.
    pub fn new<P: Prior, L: Likelihood>(
        build: impl Fn(Design) -> bvar_core::Result<(Model<P, L>, Sweep<P, L>)> + Send + Sync + 'static,
    ) -> Self {
        let build = move |design| build(design).map(|(model, sweep)| Job::new(model, sweep));
        Self {
            build: Box::new(build),
            compare_lags: None,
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

    fn scaled_conjugate(
        prior: impl ConjugatePrior + Clone,
        likelihood: AnyLikelihood,
        chooses_lags: bool,
    ) -> Self {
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
            build: Box::new(build),
            compare_lags: chooses_lags.then(|| Box::new(compare) as Box<CompareLags>),
        }
    }

    /// With the specification's steady states and block. `sweep` draws everything else.
    pub(crate) fn structured<P: Prior + Clone, L: Likelihood>(
        prior: P,
        likelihood: L,
        structure: Structure,
        sweep: impl Fn(&Model<P, L>) -> bvar_core::Result<Sweep<P, L>> + Send + Sync + 'static,
    ) -> Self {
        Self::new(move |design| {
            let steady_states = structure.steady_states(&design)?;
            let model = structure.model(design, prior.clone(), likelihood.clone())?;
            let sweep = steady_states
                .into_iter()
                .fold(sweep(&model)?, Sweep::after_data);
            Ok((model, sweep))
        })
    }

    fn any_gaussian(prior: AnyPrior, settings: &mut PriorSettings<'_>) -> Result<Self> {
        let sweep = match settings.method(&["fast", "plain"])? {
            "fast" => Sweep::fast(),
            _ => Sweep::plain(),
        };
        let likelihood = settings.likelihood()?;
        Ok(Self::structured(
            prior,
            likelihood,
            settings.structure(),
            move |_| Ok(sweep.clone()),
        ))
    }
}
