//! What is computed from a saved run.

pub(crate) mod cautions;
mod checks;
mod convergence;
mod extras;
mod findings;
mod forecast;
mod handle;
mod imputed;
mod new_run;
mod pool;
mod request;
mod result_files;
mod shocks;
mod steady_states;
mod style;
mod trend;
mod units;

pub use checks::CheckOptions;
pub use extras::ReportOptions;
pub use forecast::{ForecastOptions, Minus, Paths};
pub use handle::Run;
pub use pool::Pool;
pub use request::Request;
pub use shocks::{
    Cumulate, HistoryOptions, Impact, Instrument, MaxShare, ResponseOptions, Scheme, ShareOptions,
    ShockOptions,
};
pub use style::TableOptions;
