//! The cells that were not observed.

pub(crate) mod conditional;
mod ridge;
mod values;

pub(crate) use ridge::RidgeAndValues;
pub use values::MissingValues;
