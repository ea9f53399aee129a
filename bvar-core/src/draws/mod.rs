//! Posterior draws: what each holds, where they go, and how they are read back.

mod coefficient_path;
mod convergence;
mod covariance_path;
mod draw;
mod drift;
mod field;
mod posterior;
mod properties;
mod recorder;
mod reordering;
mod roots;
mod shock_process;
mod slopes;
mod steady_states;
mod store;

pub use coefficient_path::{CoefficientPath, DatedCoefficients};
pub use convergence::Convergence;
pub use covariance_path::CovariancePath;
pub use draw::{Draw, Volatility};
pub use field::{
    Axis, COEFFICIENT_PATH, COEFFICIENTS, COVARIANCE, Field, IMPUTED, INTERCEPT, Role, STEADY_STATE,
};
pub(crate) use field::{DRIFT_SD, INTERCEPT_STEPS, slope_fields};
pub use posterior::Posterior;
pub use properties::ErrorProperties;
pub use recorder::Recorder;
pub use reordering::Reordering;
pub use shock_process::ShockProcess;
pub use store::{Memory, Sink, Store};
