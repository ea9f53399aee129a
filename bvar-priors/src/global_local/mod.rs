//! Priors under which each coefficient is N(mean, κψC): a global κ for its group, a local ψ of its
//! own, and a fixed C.
//!
//! [`GlobalLocal`] holds the structure and every move of the fast sampler; a [`LocalLaw`] says only
//! how ψ is distributed.

mod distributions;
mod group;
mod lag_scales;
mod local_distribution;
mod normal_gamma;
mod normal_gamma_distribution;
mod prior;
mod r2d2;
mod shape;
mod spread;
mod ssvs;
mod state;

pub use distributions::{DirichletLaplace, Horseshoe, NoLocal, StudentT};
pub use local_distribution::LocalLaw;
pub use normal_gamma::NormalGamma;
pub use prior::GlobalLocal;
pub use r2d2::R2d2;
pub use ssvs::Ssvs;
