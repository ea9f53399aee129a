//! The vocabulary of Bayesian vector autoregressions.
//!
//! Data flow one way: a [`Dataset`] becomes a lagged [`Design`]; with a [`Prior`] and a
//! [`Likelihood`] that is a [`Model`]; [`GibbsBlock`]s move its [`State`]; and the recorded states
//! are a [`Posterior`].
//!
//! | to | use |
//! |---|---|
//! | hold series, or read them with the feature `read` | [`Dataset`] |
//! | choose lags and other regressors | [`Design`] |
//! | state beliefs about the coefficients | [`Prior`] and [`GaussianPrior`] |
//! | model the errors | [`Likelihood`] and [`Volatility`] |
//! | add a step to a sampler | [`GibbsBlock`], or [`DataBlock`] if it changes the data |
//!
//! An application needs only `bvar-run`, which re-exports this crate.
//!
//! Throughout, a model has n series, p lags, T regression rows and m regressors, and Y = XB + E.

mod design;
pub mod distributions;
pub mod draws;
mod identity;
pub mod kernels;
pub mod limits;
pub mod model;
mod progress;
mod random;

#[cfg(feature = "read-text")]
pub use bvar_data::read;
pub use bvar_data::series as data;
pub use bvar_data::{Dataset, Date, Error, Frequency, Result};
pub use design::{Design, DesignBuilder, NearIdentity, Outlier, Regressor, Scales};
pub use draws::{Draw, Posterior, Recorder};
/// The matrix library whose types appear in this API.
pub use faer;
pub use identity::Identity;
pub use model::{
    Coefficients, DataBlock, GaussianPrior, GibbsBlock, Likelihood, Model, Precision, Prior, State,
    Volatility,
};
pub use progress::Progress;
pub use random::Random;
