//! Charts as SVG.

mod chart;
pub(super) mod coefficient_map;
pub(super) mod dots;
mod drawing;
mod figure;
pub(crate) mod picture;
mod scale;

pub(crate) use chart::{COLOURS, Chart};
pub(super) use figure::Figure;
