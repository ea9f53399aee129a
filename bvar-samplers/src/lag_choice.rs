//! Choosing the number of lags.

use crate::blocks::Conjugate;
use bvar_core::model::{ConjugatePrior, ConstantCovariance};
use bvar_core::{Dataset, Design, DesignBuilder, Error, Model, Result, limits};
use rayon::prelude::*;

/// The log marginal likelihood with 1, 2, … `most` lags, all for the rows after the first `most`.
/// Free hyperparameters are at their mode for each.
pub fn compare_lags<P: ConjugatePrior + Clone, L: ConstantCovariance>(
    data: &Dataset,
    settings: &DesignBuilder,
    prior: &P,
    likelihood: &L,
    most: usize,
) -> Result<Vec<f64>> {
    compare_lags_by(data, settings, most, |design| {
        let model = Model::new(design, prior.clone(), likelihood.clone())?;
        Ok(Conjugate::new(&model)?.log_marginal_likelihood())
    })
}

/// Compares lags for any model, given its log marginal likelihood for a design, if it has one.
pub fn compare_lags_by(
    data: &Dataset,
    settings: &DesignBuilder,
    most: usize,
    evidence: impl Fn(Design) -> Result<Option<f64>> + Sync,
) -> Result<Vec<f64>> {
    limits::LAGS.check(most)?;
    if data.unknowns().is_some() {
        return Err(Error::setting(
            "lags",
            "cannot be compared with missing values, which leave no exact marginal likelihood; \
             give a number",
        ));
    }
    let first = settings.clone().lags(most).build(data)?.presample();
    let evaluate = |lags| {
        let design = settings.clone().lags(lags).presample(first).build(data)?;
        let improper = || {
            Error::setting(
                "lags",
                "can be compared only under a proper prior; give a number",
            )
        };
        evidence(design)?.ok_or_else(improper)
    };
    (1..=most)
        .into_par_iter()
        .map(evaluate)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}
