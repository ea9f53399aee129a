//! The blocks from which sweeps are made.
//!
//! | block | draws | needs |
//! |---|---|---|
//! | [`FastCoefficients`] | coefficients with their local variances | a `GaussianPrior` |
//! | [`FastEquations`] | the same, and slow equations again with their variances | a `GaussianPrior` |
//! | [`PlainCoefficients`] | each equation's coefficients at once | a `GaussianPrior` |
//! | [`Hyperparameters`], [`Interweave`] | what the prior holds | a `GaussianPrior` |
//! | [`Errors`] | what the likelihood holds | |
//! | [`Conjugate`] | everything, exactly | a `ConjugatePrior` and constant Σ |
//! | [`ScaledConjugate`] | the same, with the scales of the rows | a `ConjugatePrior` and a `ScaledCovariance` |
//! | [`IsotropicEquations`] | each equation's coefficients, of which some may be left out | an `IsotropicPrior` |
//! | [`IsotropicCoefficients`] | all coefficients at once | an `IsotropicPrior` and constant Σ |
//! | [`FixedCoefficients`] | coefficients | a `FixedPrior` and constant Σ |
//! | [`CovarianceGibbs`], [`HitAndRun`] | Σ | an `IndependentPrior` and constant Σ |
//! | [`MissingValues`] | the cells that were not observed | a proper prior |
//! | [`DriftingIntercepts`] | a random walk in each intercept | a `GaussianPrior`, and a model with offsets |
//! | [`DriftingSlopes`] | a random walk in each slope, with shrinkage | a `GaussianPrior`, and a model with drifting slopes |
//! | [`DriftingCoefficients`] | one random walk of all coefficients | a `RandomWalkPrior`, and a model with drifting coefficients |
//! | [`SteadyStates`] | the means around which the series move | a model without intercepts |

mod acceptance;
mod buffers;
mod conjugate;
mod covariance;
mod delegates;
mod drift;
mod failures;
mod fast;
mod fixed;
mod hit_and_run;
mod isotropic;
mod isotropic_equations;
pub(crate) mod missing;
mod plain;
mod steady_states;

pub use conjugate::{Conjugate, ScaledConjugate};
pub use covariance::CovarianceGibbs;
pub use delegates::{Errors, Hyperparameters, Interweave};
pub use drift::{DriftingCoefficients, DriftingIntercepts, DriftingSlopes};
pub(crate) use fast::USUAL_WARM_UP;
pub use fast::{FastCoefficients, FastEquations};
pub use fixed::FixedCoefficients;
pub use hit_and_run::HitAndRun;
pub use isotropic::IsotropicCoefficients;
pub use isotropic_equations::IsotropicEquations;
pub use missing::MissingValues;
pub(crate) use missing::{RidgeAndValues, ShadowRates};
pub use plain::PlainCoefficients;
pub use steady_states::SteadyStates;
