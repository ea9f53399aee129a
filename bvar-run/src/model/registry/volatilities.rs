//! What a registered model of the errors reads.

use super::any_likelihood::AnyLikelihood;
use super::table::Named;
use crate::error::{Error, Result};
use crate::model::spec::Keys;
use bvar_core::draws::ErrorProperties;
use bvar_core::{Scales, Volatility};
use std::sync::Arc;
use toml::Table;

type Read = dyn Fn(&mut VolatilitySettings<'_>) -> Result<AnyLikelihood> + Send + Sync;
pub type Volatilities = Named<Arc<Read>>;

/// What the function given to [`Registry::volatility`](crate::Registry::volatility) may ask.
pub struct VolatilitySettings<'a> {
    pub(super) keys: &'a mut Keys,
    pub(super) scales: Option<Scales>,
    pub(super) is_plain: bool,
    pub(super) is_adaptive: bool,
}

impl VolatilitySettings<'_> {
    /// The `[volatility]` section.
    pub fn keys(&mut self) -> &mut Keys {
        self.keys
    }

    /// Where the prior takes its scales s² from, if it has the key `scales`.
    pub fn scales(&self) -> Option<Scales> {
        self.scales.clone()
    }

    /// Whether the textbook sampler was asked for, with `method = "plain"`.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// Whether these errors were not named, and serve a prior that
    /// [adapts by default](crate::PriorSettings::adapt_by_default). Their keys may then have other
    /// defaults, which must be read with [`Keys::or`] so that a run saves them.
    pub fn is_adaptive(&self) -> bool {
        self.is_adaptive
    }
}

impl Volatilities {
    /// The errors that a section describes, as far as they go without a prior or data.
    pub fn without_scales(&self, keys: &mut Keys) -> Result<AnyLikelihood> {
        let (_, read) = self.chosen_in(keys)?;
        read(&mut VolatilitySettings {
            keys,
            scales: None,
            is_plain: false,
            is_adaptive: false,
        })
    }

    pub fn properties(&self, keys: &Keys) -> Result<ErrorProperties> {
        Ok(self.without_scales(&mut keys.clone())?.properties())
    }

    /// The first kind that says that it is homoskedastic.
    pub fn first_constant(&self) -> Result<&'static str> {
        let is_constant = |kind: &&str| {
            let section = Table::from_iter([("kind".to_owned(), (*kind).into())]);
            let properties = self.properties(&Keys::new("volatility", section));
            properties.is_ok_and(|properties| properties.is_constant())
        };
        self.names().into_iter().find(is_constant).ok_or_else(|| {
            Error::specification(
                "this prior covers a constant covariance, and no registered volatility declares \
                 that it is constant; register one that does",
            )
        })
    }
}
