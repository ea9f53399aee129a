//! What is computed from a saved run.

pub(crate) mod cautions;
mod convergence;
mod extras;
mod findings;
mod forecast;
mod handle;
mod imputed;
mod new_run;
mod request;
mod result_files;
mod shocks;
mod steady_states;
mod trend;
mod units;

pub use extras::ReportOptions;
pub use forecast::ForecastOptions;
pub use handle::Run;
pub use request::Request;
pub use shocks::{
    Cumulate, Impact, Instrument, MaxShare, ResponseOptions, Scheme, ShareOptions, ShockOptions,
};
