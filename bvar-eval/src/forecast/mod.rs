//! Forecasts that carry the uncertainty of parameters, volatilities and shocks.

mod conditional;
mod conditions;
mod driven;
mod first_step;
mod future;
mod given;
mod outlier_move;
mod periods;
mod plan;
mod plausibility;
mod precedent;
mod ranges;
mod result;
mod settings;
mod variances;

pub(crate) use conditions::{covariance, stack_squares};
pub use first_step::FirstStep;
pub(crate) use future::{Future, future_regressors};
pub use plausibility::Plausibility;
pub(crate) use ranges::{log_likelihood_of_limits, log_probability};
pub use result::Forecast;
pub use settings::Forecaster;
pub(crate) use variances::Variances;
