//! Named and dated series, and the way from a table of raw columns to the series that a model sees.

mod aggregation;
mod alignment;
mod dataset;
mod date;
mod days;
mod frequency;
mod gaps;
mod levels;
mod names;
mod outline;
mod periods;
mod selection;
mod stamp;
mod table;
mod transform;
mod transformed;
mod unknowns;
mod vintages;

pub use aggregation::Aggregation;
pub use dataset::Dataset;
pub use date::Date;
pub use frequency::Frequency;
pub use gaps::Gaps;
pub use levels::{Continued, Levels};
pub use names::{close_name, find_name, nearest_name};
pub use selection::{Selected, Selection};
pub use table::Table;
pub use transform::Transform;
pub use unknowns::Unknowns;
pub use vintages::Change;

#[cfg(feature = "read")]
pub(crate) use {
    days::Days,
    names::{listed, suggestion},
    periods::{Fault, Periods},
    stamp::{DayOrder, Stamp},
    table::{Name, Series, Values},
};
