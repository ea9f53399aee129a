//! The priors and the models of the errors that a program knows.

use super::any_likelihood::AnyLikelihood;
use super::known_keys;
use super::recipe::Recipe;
use super::settings::{Chosen, PriorSettings};
use super::table::Named;
use super::volatilities::{Volatilities, VolatilitySettings};
use crate::error::{Error, Result};
use crate::model::spec::{Homes, Keys, Kind, Spec};
use bvar_core::model::ScaledCovariance;
use bvar_core::{Likelihood, Volatility};
use std::cell::LazyCell;
use std::sync::Arc;
use toml::Table;

type ReadPrior = dyn Fn(&mut PriorSettings<'_>) -> Result<Recipe> + Send + Sync;

/// The priors and the models of the errors that a [`Spec`] can name. The first of each is the
/// default.
///
/// ```
/// use bvar_run::bvar_priors::global_local::{GlobalLocal, StudentT};
/// use bvar_run::prelude::*;
///
/// let registry = Registry::standard().prior("fat-tailed", |settings| {
///     let distribution = StudentT::new().degrees_of_freedom(settings.keys().or("tail", 1.0)?);
///     Recipe::gaussian(GlobalLocal::minnesota(distribution), settings)
/// });
///
/// let spec: Spec = "prior = { kind = 'fat-tailed', tail = 2 }".parse()?;
/// let fit = Fit::new(&registry, &spec.or_sample_series(), &Source::sample())?;
/// assert!(
///     fit.overview()
///         .contains("fat-tailed prior, robust volatility")
/// );
/// # Ok::<(), bvar_run::Error>(())
/// ```
#[derive(Clone)]
pub struct Registry {
    priors: Named<Arc<ReadPrior>>,
    volatilities: Volatilities,
}

/// A specification whose kinds have read their keys.
pub struct Resolution {
    pub recipe: Recipe,
    pub chosen: Chosen,
    /// With the kinds' defaults filled in.
    pub spec: Spec,
}

impl Registry {
    /// Adds a prior, or replaces the one of that name. `read` turns its keys into a recipe.
    pub fn prior(
        mut self,
        name: &'static str,
        read: impl Fn(&mut PriorSettings<'_>) -> Result<Recipe> + Send + Sync + 'static,
    ) -> Self {
        self.priors.insert(name, Arc::new(read));
        self
    }

    /// Adds a prior that is the registered prior `base` with something more, such as a
    /// [further block](Recipe::then). It keeps the keys, the errors, the steady states and the
    /// block exogeneity of `base`, and `extend` may read more keys.
    ///
    /// ```
    /// use bvar_run::bvar_samplers::blocks::Interweave;
    /// use bvar_run::prelude::*;
    ///
    /// let registry = Registry::standard().extending("patient", "minnesota-horseshoe", |recipe, _| {
    ///     Ok(recipe.with_gaussian_sweep(|_, sweep| Ok(sweep.then(Interweave::new()))))
    /// });
    /// # let spec: Spec = "prior.kind = 'patient'".parse()?;
    /// # Fit::new(&registry, &spec.or_sample_series(), &Source::sample())?;
    /// # Ok::<(), bvar_run::Error>(())
    /// ```
    pub fn extending(
        self,
        name: &'static str,
        base: &'static str,
        extend: impl Fn(Recipe, &mut PriorSettings<'_>) -> Result<Recipe> + Send + Sync + 'static,
    ) -> Self {
        let read = self.priors.get(base).cloned();
        self.prior(name, move |settings| {
            let read = read.as_ref().ok_or_else(|| {
                Error::specification(format!(
                    "the prior `{name}` extends `{base}`, which is not registered; register that first"
                ))
            })?;
            extend(read(settings)?, settings)
        })
    }

    /// Adds a model of the errors for every Gaussian prior, or replaces the one of that name.
    ///
    /// A run that was made with it opens only with a registry that has it. `read` then gets the
    /// saved keys again, and no scales.
    pub fn volatility<L: Likelihood>(
        mut self,
        name: &'static str,
        read: impl Fn(&mut VolatilitySettings<'_>) -> Result<L> + Send + Sync + 'static,
    ) -> Self {
        self.volatilities.insert(
            name,
            Arc::new(move |settings| read(settings).map(AnyLikelihood::new)),
        );
        self
    }

    /// Adds a model of the errors for every conjugate prior, like [`Self::volatility`].
    pub fn scaled_volatility<L: ScaledCovariance>(
        mut self,
        name: &'static str,
        read: impl Fn(&mut VolatilitySettings<'_>) -> Result<L> + Send + Sync + 'static,
    ) -> Self {
        self.volatilities.insert(
            name,
            Arc::new(move |settings| read(settings).map(AnyLikelihood::scaled)),
        );
        self
    }

    /// The names of the priors.
    pub fn priors(&self) -> Vec<&'static str> {
        self.priors.names()
    }

    /// The names of the models of the errors.
    pub fn volatilities(&self) -> Vec<&'static str> {
        self.volatilities.names()
    }

    pub(crate) fn empty() -> Self {
        Self {
            priors: Named::new(),
            volatilities: Named::new(),
        }
    }

    pub(crate) fn resolve(&self, spec: &Spec) -> Result<Resolution> {
        let mut keys = Keys::new("prior", spec.prior.to_table());
        let (kind, read) = self.priors.chosen_in(&mut keys)?;
        let mut settings = PriorSettings::new(kind, keys, spec, &self.volatilities);
        let recipe = read(&mut settings)?;
        let homes = LazyCell::new(|| self.homes());
        let (spec, chosen) = settings.finish(|| &homes)?;
        Ok(Resolution {
            recipe,
            chosen,
            spec,
        })
    }

    /// How the covariance in saved draws moves over time. `section` is the saved `[volatility]`.
    pub(crate) fn saved_volatility(
        &self,
        kind: &str,
        mut section: Table,
    ) -> Result<Arc<dyn Volatility>> {
        section.insert("kind".into(), kind.into());
        let mut keys = Keys::new("volatility", section);
        if self.volatilities.get(kind).is_none() {
            return Err(Error::unreadable(format!(
                "this bvar knows no volatility `{kind}`; install a newer one, or use the program \
                 that made the run"
            )));
        }
        Ok(Arc::new(self.volatilities.without_scales(&mut keys)?))
    }

    /// Every key of a model file, by section.
    pub(crate) fn homes(&self) -> Homes {
        let priors = self.priors.iter().map(|(kind, read)| (*kind, &**read));
        known_keys::homes(priors, &self.volatilities)
    }

    /// A `[volatility]` section with its defaults filled in, apart from any prior.
    pub(crate) fn resolve_volatility(&self, section: &Kind) -> Result<Kind> {
        let mut keys = Keys::new("volatility", section.to_table());
        self.volatilities.without_scales(&mut keys)?;
        keys.optional::<String>("form")?;
        Kind::read("volatility", keys.finish()?)
    }
}
