//! Priors for Bayesian vector autoregressions, one module for each family.
//!
//! | for | use |
//! |---|---|
//! | the default, which finds its own tightness and sparsity | [`GlobalLocal`] of [`NormalGamma`] |
//! | the probability that each lag matters | [`global_local::Ssvs`] |
//! | exact draws and a marginal likelihood | [`conjugate::Minnesota`] |
//! | sums of coefficients, the long run, own and other lags apart, or rows of your own | [`conjugate::DummyObservations`] |
//! | a prior on Σ that is separate from that on B | [`independent::Independent`] |
//! | a few coefficients that drift, as in the standard model | [`Primiceri`] |
//! | a new distribution of the local variances | [`LocalLaw`] |
//!
//! ```
//! use bvar_priors::conjugate::Minnesota;
//! use bvar_priors::global_local::{GlobalLocal, Horseshoe};
//!
//! let sparse = GlobalLocal::minnesota(Horseshoe::new()).own_lag_mean(0.0);
//! let conjugate = Minnesota::new().tightness(0.2);
//! ```
//!
//! In `bvar-samplers`, `Sweep::fast` serves the [`global_local`] priors, the block `Conjugate` the
//! [`conjugate`] ones, and one block for B with one for Σ the [`independent`] ones.
//!
//! [`GlobalLocal`]: global_local::GlobalLocal
//! [`NormalGamma`]: global_local::NormalGamma
//! [`LocalLaw`]: global_local::LocalLaw

pub mod conjugate;
pub mod global_local;
mod hyperpriors;
pub mod independent;
mod own_lag_mean;
mod primiceri;
mod propriety;

pub use own_lag_mean::OwnLagMean;
pub use primiceri::Primiceri;
