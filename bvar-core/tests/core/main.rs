//! The design and the distributions, through the public API.

mod data;
mod dependencies;
mod distributions;
#[cfg(feature = "read-text")]
mod holes;
