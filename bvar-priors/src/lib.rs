//! Priors for Bayesian vector autoregressions, one module for each family.
//!
//! | family | priors | sampler in `bvar-samplers` |
//! |---|---|---|
//! | [`global_local`] | normal-gamma, horseshoe, Dirichlet–Laplace, Lasso, t, adaptive Minnesota | `Sweep::fast` |
//! | [`conjugate`] | Minnesota, dummy observations, model-based, Jeffreys and other flat priors | `Conjugate` |
//! | [`independent`] | flat, shrinkage or Litterman coefficients with a separate prior on Σ | two blocks |

pub mod conjugate;
pub mod global_local;
pub mod independent;
mod own_lag_mean;
mod propriety;

pub use own_lag_mean::OwnLagMean;
