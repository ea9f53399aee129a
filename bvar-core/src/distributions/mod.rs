//! Distributions and sampling steps that priors, likelihoods and blocks share.

mod asymmetry;
mod correlated_walk;
mod covariance;
mod gamma;
mod gamma_function;
mod gig;
mod hyperprior;
mod normal_inverse_wishart;
mod slice;
mod student;
mod von_mises;

pub use correlated_walk::CorrelatedWalk;
pub use covariance::{covariance_factor, inverse_wishart_factor};
pub use gamma::fill_gamma;
pub use gamma_function::ln_gamma;
pub use gig::log_gig;
pub use hyperprior::Hyperprior;
pub use normal_inverse_wishart::{NormalInverseWishart, Rows};
pub use slice::{slice_reflection, slice_step};
pub use student::{MultivariateT, StandardT};
pub use von_mises::von_mises;
