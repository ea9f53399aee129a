//! Forecasts and scenarios, of one run or of a pool.

mod news;
pub mod notes;
mod options;
mod outlook;
mod path_file;
mod paths;
mod prepare;
mod scenario;
mod vintage;

pub use news::table as news;
pub use options::{ForecastOptions, Minus};
pub use outlook::Outlook;
pub use paths::{Member, Paths, probabilities};
