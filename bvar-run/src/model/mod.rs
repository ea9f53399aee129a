//! From a model file to a model: what the file says, the kinds that it can name, and the plan that
//! joins it with data.

mod model_file;
pub(crate) mod plan;
pub(crate) mod registry;
pub(crate) mod resources;
mod shipped;
pub(crate) mod source;
pub(crate) mod spec;
mod standard;
