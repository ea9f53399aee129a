//! The keys of gamma hyperpriors.

use bvar_run::bvar_core::model::GammaPrior;
use bvar_run::{Keys, Result};

/// Gives a prior the hyperpriors of those keys that are there. `tightness_prior` is for `tightness`.
pub(super) fn with_hyperpriors<P>(
    mut prior: P,
    keys: &mut Keys,
    known: &[&'static str],
    set: impl Fn(P, &str, GammaPrior) -> P,
) -> Result<P> {
    for key in known {
        if let Some(hyperprior) = keys.gamma_prior(key)? {
            prior = set(prior, key.trim_end_matches("_prior"), hyperprior);
        }
    }
    Ok(prior)
}
