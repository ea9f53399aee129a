//! Impulse responses, variance shares and historical decompositions.
//!
//! An [`Identification`] turns a posterior into [`Shocks`], from which the three are computed. A
//! scheme of your own is an [`Identifier`].
//!
//! ```
//! # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
//! use bvar_eval::structural::{Identification, Responses, Shock};
//!
//! let tightening = Shock::new("policy")
//!     .positive("rate", 0..=3)
//!     .negative("inflation", 0..=3)
//!     .zero("growth", 0..=0)
//!     .positive_on("1979Q4");
//! let shocks = Identification::restricted([tightening]).identify(posterior)?;
//! let responses = Responses::new(20).impact_on("rate", 0.25).run(&shocks)?;
//! let shares = shocks.variance_shares(20)?;
//! # Ok(()) }
//! ```

mod block;
mod effects;
mod history;
mod identification;
mod identifier;
mod instrument;
mod max_share;
mod recursive;
mod reduced_form;
mod responses;
mod restricted;
mod search;
mod shares;
mod shocks;

pub use effects::Effects;
pub use history::History;
pub use identification::Identification;
pub use identifier::{Candidates, Identifier};
pub use instrument::FirstStage;
pub use reduced_form::ReducedForm;
pub use responses::Responses;
pub use restricted::{Contribution, Shock};
pub use search::Search;
pub use shares::Shares;
pub use shocks::Shocks;
