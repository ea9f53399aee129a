//! The regression Y = XB + E that a VAR makes of a dataset.

mod build;
mod builder;
mod checks;
mod history;
mod irregularities;
mod least_squares;
mod moments;
mod order;
mod regression;
mod regressor;
mod scales;
mod sequence;

pub use builder::DesignBuilder;
pub use irregularities::{NearIdentity, Outlier};
pub use regression::Design;
pub use regressor::Regressor;
pub use scales::Scales;
