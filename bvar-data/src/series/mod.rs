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
    days::{Days, are_scattered, fall_anywhere},
    names::{listed, suggestion},
    periods::{Fault, Periods, Problem},
    stamp::{DayOrder, Stamp, split_time},
    table::{Name, Series, Values},
};
