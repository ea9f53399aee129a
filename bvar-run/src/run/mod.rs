//! What is computed from a saved run.

pub(crate) mod cautions;
mod convergence;
mod description;
mod extras;
mod findings;
mod forecast;
mod handle;
mod identify;
mod imputed;
mod page;
mod request;
mod result_files;
mod scheme;
mod steady_states;
mod structural;
mod units;

pub use extras::ReportOptions;
pub(crate) use findings::Findings;
pub use forecast::ForecastOptions;
pub use handle::Run;
pub use request::Request;
pub(crate) use result_files::add_results;
pub use scheme::{Instrument, MaxShare, Scheme, ShockOptions};
pub use structural::{Cumulate, Impact, ResponseOptions, ShareOptions};
