//! The files of a run directory.

mod draws_reader;
mod draws_writer;
pub(crate) mod file_system;
pub(crate) mod files;
mod format_1;
pub(crate) mod lock;
mod manifest;
pub(crate) mod replacement;
mod round_trip;
mod saved_run;
pub(crate) mod sealed;
mod shared_file;
mod snapshot;
mod staging;
mod temporary;
pub(crate) mod undeclared;

pub(crate) use draws_writer::DrawsWriter;
pub(crate) use manifest::{ClosedForms, Manifest, Sample};
pub(crate) use round_trip::require_savable;
pub(crate) use saved_run::SavedRun;
pub(crate) use snapshot::Snapshot;
pub use staging::Destination;
pub(crate) use staging::{Staging, finish_replacement};
pub(crate) use temporary::TemporaryDirectory;
