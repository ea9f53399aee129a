//! Samplers for Bayesian vector autoregressions.
//!
//! | to | use |
//! |---|---|
//! | list the [`blocks`] that run in turn | [`Sweep`] |
//! | run it for a fixed length, with burn-in, thinning, chains and threads | [`Sampler`] |
//! | run it for as long as the chains need | [`UntilConverged`] |
//! | draw more on request, or start from chains on an earlier sample | [`Running`] |
//! | step it yourself | [`Chain`] |
//! | check that a sweep and a model agree | [`JointTest`] |
//!
//! ```
//! use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
//! use bvar_priors::global_local::{GlobalLocal, NormalGamma};
//! use bvar_samplers::{Sampler, Sweep};
//! use bvar_volatility::Stochastic;
//!
//! let mut random = Random::new(1);
//! let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
//! let model = Model::new(
//!     Design::new(&data, 2)?,
//!     GlobalLocal::minnesota(NormalGamma::new()),
//!     Stochastic::new(),
//! )?;
//! let posterior = Sampler::new()
//!     .draws(500)
//!     .chains(2)
//!     .run(&model, &Sweep::fast())?;
//! assert_eq!(posterior.draws(), 1000);
//! # Ok::<(), bvar_core::Error>(())
//! ```

pub mod blocks;
mod chain;
mod chains;
mod eigen;
mod joint_test;
mod lag_choice;
#[cfg(test)]
mod missing_tests;
mod prior_only;
mod running;
mod sampler;
mod spool;
mod sweep;
mod until_converged;

pub use chain::Chain;
pub use joint_test::{JointReport, JointTest};
pub use lag_choice::{compare_lags, compare_lags_by};
pub use running::Running;
pub use sampler::Sampler;
pub use sweep::Sweep;
pub use until_converged::{Length, UntilConverged};
