//! What a model file says, as plain data, and the reading of it.

mod data;
mod homes;
mod keys;
mod kind;
mod lags;
mod model;
pub(crate) mod restrictions;
mod sampler;
pub(crate) mod values;

pub use data::{DataSpec, Edge, Holes, ReadingSpec};
pub(crate) use homes::Homes;
pub use keys::Keys;
pub(crate) use keys::{OPTIONS, load};
pub use kind::Kind;
pub use lags::Lags;
pub(crate) use model::Intervals;
pub use model::Spec;
pub use sampler::SamplerSpec;
