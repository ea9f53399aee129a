//! What a registered model of the errors reads.

use super::any_likelihood::AnyLikelihood;
use super::table::Named;
use crate::error::Result;
use crate::model::spec::Keys;
use bvar_core::Scales;
use std::sync::Arc;

type Read = dyn Fn(&mut VolatilitySettings<'_>) -> Result<AnyLikelihood> + Send + Sync;
pub type Volatilities = Named<Arc<Read>>;

/// What the function given to [`Registry::volatility`](crate::Registry::volatility) may ask.
pub struct VolatilitySettings<'a> {
    pub(super) keys: &'a mut Keys,
    pub(super) scales: Option<Scales>,
    pub(super) is_plain: bool,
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
}
