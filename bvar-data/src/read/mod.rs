//! Reading data files as people and agencies save them.
//!
//! The format, the encoding, the separator, the decimal mark, the spelling of dates and the layout
//! of the table are found from the content. Where the content allows two readings, the error names
//! the setting of [`Reader`] that decides.

// The steps, in order: `containers` give a `grid` of cells; `shapes` find in it, with the help of
// `dates`, `block`s of cells that share their dates; and `series` turns those into numbers.
mod block;
mod bytes;
mod codes;
mod containers;
mod dates;
mod decimal;
mod grid;
mod headings;
mod input;
mod merged;
mod number;
mod numbers;
mod ranges;
mod seasons;
mod series;
mod settings;
mod shapes;
mod text;

pub use input::dataset;
pub use settings::{Layout, Reader};
pub use text::text;
