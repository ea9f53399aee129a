//! From the names in a model file to priors, likelihoods and sweeps.

mod adaptation;
mod any_likelihood;
mod any_prior;
mod job;
mod kinds;
mod known_keys;
mod recipe;
mod settings;
mod structure;
mod table;
mod volatilities;

pub use any_likelihood::AnyLikelihood;
pub use any_prior::AnyPrior;
pub(crate) use job::Job;
pub use kinds::Registry;
pub(crate) use kinds::Resolution;
pub use recipe::Recipe;
pub(crate) use settings::Chosen;
pub use settings::PriorSettings;
pub(crate) use structure::Structure;
pub use volatilities::VolatilitySettings;
