//! A specification with every default filled in, ready to meet data.

mod chains;
mod design;
mod model;

pub(crate) use chains::{Purpose, STEADY_DRAWS};
pub(crate) use design::DesignSettings;
pub(crate) use model::{ChosenDesign, Plan};
