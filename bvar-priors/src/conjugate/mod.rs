//! Normal-inverse-Wishart priors: Σ ~ IW(Φ, ν) and vec B | Σ ~ N(vec B₀, Σ ⊗ Ω).
//!
//! Their posteriors are of the same form, so draws are independent and the marginal likelihood is
//! exact. They go with the `Homoskedastic` likelihood and the `Conjugate` block.

mod asymmetric;
mod diffuse;
mod dummy_observations;
mod dummy_rows;
mod explicit;
mod long_run;
mod minnesota;
mod model_based;
mod simulation;

pub use diffuse::Diffuse;
pub use dummy_observations::DummyObservations;
pub use dummy_rows::DummyRows;
pub use explicit::Explicit;
pub use minnesota::Minnesota;
pub use model_based::ModelBased;
