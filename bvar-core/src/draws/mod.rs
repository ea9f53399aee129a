//! Posterior draws: what each holds, where they go, and how they are read back.

mod convergence;
mod covariance_path;
mod draw;
mod drift;
mod field;
mod posterior;
mod properties;
mod recorder;
mod reordering;
mod shock_process;
mod steady_states;
mod store;

pub use convergence::Convergence;
pub use covariance_path::CovariancePath;
pub use draw::{Draw, Volatility};
pub use field::{Axis, COEFFICIENTS, COVARIANCE, Field, IMPUTED, INTERCEPT, Role, STEADY_STATE};
pub(crate) use field::{DRIFT_SD, INTERCEPT_STEPS};
pub use posterior::Posterior;
pub use properties::ErrorProperties;
pub use recorder::Recorder;
pub use reordering::Reordering;
pub use shock_process::ShockProcess;
pub use store::{Memory, Sink, Store};
