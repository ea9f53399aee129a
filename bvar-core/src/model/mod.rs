//! A model, the state of a chain, and the traits that priors, likelihoods and blocks implement.

mod assembly;
mod block;
mod coefficients;
mod drift;
mod earlier;
mod equation;
mod evidence;
mod exclusions;
mod form;
mod hyperparameter;
mod likelihood;
mod locals;
mod precision;
mod prior;
mod record;
mod scaled;
mod simulation;
mod state;
mod untyped;

pub use crate::draws::{ShockProcess, Volatility};
pub use assembly::Model;
pub use block::{DataBlock, GibbsBlock};
pub use coefficients::{Coefficients, Regression};
pub use drift::Drift;
pub use earlier::{Earlier, Handover};
pub use equation::Equation;
pub use evidence::{Evidence, EvidenceWorkspace, Parabola};
pub use exclusions::Exclusions;
pub use form::Form;
pub use hyperparameter::{Choice, GammaPrior, Hyperparameter};
pub use likelihood::{ConstantCovariance, Likelihood, SimulateLikelihood};
pub use locals::LocalVariances;
pub use precision::Precision;
pub use prior::{
    ConjugatePrior, CovarianceDensity, FixedPrior, GaussianPrior, IndependentPrior, IsotropicPrior,
    Prior, RandomWalkPrior, SimulatePrior,
};
pub use scaled::{RowScales, ScaledCovariance};
pub use state::State;
pub use untyped::{Untyped, UntypedBlock};
