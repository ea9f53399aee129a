//! Forecasts that carry the uncertainty of parameters, volatilities and shocks.
//!
//! A [`Forecaster`] says what is given and what is wanted, and makes [`Paths`]. Bands, the chances of
//! [`Event`]s, pools and differences are all computed from those.

mod answers;
mod condition;
mod conditional;
mod constraints;
mod driven;
mod event;
mod evidence;
mod figures;
mod first_step;
mod future;
mod given;
mod news;
mod outlier_move;
mod path;
mod paths;
mod plan;
mod plausibility;
mod precedent;
mod ranges;
mod reading;
mod recent;
mod resolve;
mod result;
mod settings;
mod simulation;
mod source;
mod variances;

pub(crate) use constraints::{covariance, stack_squares};
pub use event::{Chances, Event};
pub use figures::split_view;
pub use first_step::FirstStep;
pub(crate) use future::{Future, future_regressors};
pub use news::{Contribution, News};
pub use paths::Paths;
pub use plausibility::Plausibility;
pub(crate) use ranges::{log_likelihood_of_limits, log_probability};
pub use result::Forecast;
pub use settings::Forecaster;
pub(crate) use variances::Variances;
