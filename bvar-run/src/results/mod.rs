//! What is computed from a saved run.

pub(crate) mod cautions;
mod convergence;
mod extras;
mod findings;
mod forecast;
mod handle;
mod imputed;
mod request;
mod result_files;
mod shocks;
mod steady_states;
mod units;

pub use extras::ReportOptions;
pub(crate) use findings::Findings;
pub use forecast::ForecastOptions;
pub use handle::Run;
pub use request::Request;
pub(crate) use result_files::add_results;
pub use shocks::{
    Cumulate, Impact, Instrument, MaxShare, ResponseOptions, Scheme, ShareOptions, ShockOptions,
};
