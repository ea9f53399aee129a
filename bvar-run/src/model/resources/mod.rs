//! Refusing a job that would not fit in memory or on disk, before it starts.

mod available;
mod control_groups;
mod needs;

pub(crate) use available::require_memory;
pub(crate) use needs::{Demand, Needs};
