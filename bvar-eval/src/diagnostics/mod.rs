//! Posterior summaries and convergence diagnostics.
//!
//! R-hat and the effective sample sizes are the rank-normalised, split versions of Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner (2021), as ArviZ computes them. One chain is split in two like
//! any other.

mod chains;
mod exact;
mod parameter;
mod ranks;
mod summary;
mod verdict;

pub use parameter::{Diagnostics, is_settled};
pub use summary::{Summary, SummaryRow};
pub(crate) use verdict::convergence_of;
pub use verdict::{Verdict, convergence};
