//! The cells that were not observed.

pub(crate) mod conditional;
mod ridge;
mod shadow;
mod values;

pub(crate) use ridge::RidgeAndValues;
pub(crate) use shadow::ShadowRates;
pub use values::MissingValues;
