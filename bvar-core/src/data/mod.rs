//! Named and dated series, and the way from a table of raw columns to the series that a model sees.

mod dataset;
mod date;
mod names;
mod selection;
mod table;
mod transform;

pub use dataset::Dataset;
pub use date::{Date, Frequency};
#[cfg(feature = "read")]
pub(crate) use date::{DayOrder, Stamp};
pub use names::{find_name, nearest_name};
pub use selection::{Selected, Selection};
#[cfg(feature = "read")]
pub(crate) use table::Column;
pub use table::Table;
pub use transform::{Levels, Transform};
