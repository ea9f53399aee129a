//! The `[sampler]` section.

use super::keys::Keys;
use crate::error::Result;
use serde::Serialize;

/// The `[sampler]` section of a [`Spec`](crate::Spec). The defaults of a study differ from a fit's.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SamplerSpec {
    /// The draws that each chain keeps; by default it runs until the chains have converged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<usize>,
    /// Without `draws`, the most sweeps of each chain, burn-in included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_sweeps: Option<usize>,
    /// The sweeps that each chain discards first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burn: Option<usize>,
    /// The sweeps for each kept draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thin: Option<usize>,
    /// The number of chains.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chains: Option<usize>,
    /// The seed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// Which of the prior's samplers runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
}

impl SamplerSpec {
    pub(super) fn read(keys: &mut Keys) -> Result<Self> {
        Ok(Self {
            draws: keys.optional("draws")?,
            max_sweeps: keys.optional("max_sweeps")?,
            burn: keys.optional("burn")?,
            thin: keys.optional("thin")?,
            chains: keys.optional("chains")?,
            seed: keys.optional("seed")?,
            method: keys.optional("method")?,
        })
    }
}
