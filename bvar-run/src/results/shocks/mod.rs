//! Identified shocks, and what is computed from them.

mod analysis;
mod identify;
mod scheme;

pub(super) use analysis::Analysis;
pub use analysis::{Cumulate, HistoryOptions, Impact, ResponseOptions, ShareOptions};
pub(super) use identify::{Identified, identify};
pub use scheme::{Instrument, MaxShare, Scheme, ShockOptions};
