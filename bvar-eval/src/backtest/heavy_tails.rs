//! The density of a weighted sum of t shocks, far from its centre.
//!
//! Given their weights the shocks are normal, but weights from the prior are hardly ever small
//! enough for an extreme outcome y. So a second set of weights has one shock j large enough to
//! explain y alone, chosen in proportion to its own density τⱼ at y. That proposal over the prior
//! is Σⱼ N(y; 0, vⱼ)/Σⱼ τⱼ, where vⱼ is the variance that shock j adds. Weighting each set by one
//! over one plus that ratio makes their sum unbiased (Veach and Guibas 1995).

use crate::forecast::Variances;
use crate::logs::{log_add, log_normal, log_sum, pick};
use bvar_core::Random;
use bvar_core::distributions::StandardT;

/// Within so many scales of the centre, weights from the prior serve.
const ORDINARY: f64 = 2.5;
/// A shock with a smaller share of the squared scale is never the one that is made large.
const LEAST_SHARE: f64 = 1e-6;

/// An unbiased estimate of the density of Σⱼ `loadings[j]`·εⱼ plus a normal variable with the
/// variance `rest` at `miss`, as a logarithm. `distributions` are by series.
pub(super) fn log_density(
    miss: f64,
    loadings: &[f64],
    rest: f64,
    variances: &Variances<'_>,
    distributions: &[StandardT],
    random: &mut Random,
) -> f64 {
    let squares =
        (loadings.iter().zip(&variances.squared_scales)).map(|(r, square)| r * r * square);
    let parts = (squares.clone().zip(&variances.weights)).map(|(square, weight)| square / weight);
    let squared_scale: f64 = squares.clone().sum();
    let ordinary = || log_normal(miss, rest + parts.clone().sum::<f64>());
    if miss * miss < ORDINARY * ORDINARY * squared_scale {
        return ordinary();
    }

    let squares: Vec<f64> = squares.collect();
    let is_candidate = |&j: &usize| {
        squares[j] > LEAST_SHARE * squared_scale
            && variances.process(j).degrees_of_freedom().is_finite()
    };
    let candidates: Vec<usize> = (0..squares.len()).filter(is_candidate).collect();
    if candidates.is_empty() {
        return ordinary();
    }

    let mut parts: Vec<f64> = parts.collect();
    let log_alone = |&j: &usize| {
        distributions[j % distributions.len()].log_density(miss * miss / squares[j])
            - 0.5 * squares[j].ln()
    };
    let alone: Vec<f64> = candidates.iter().map(log_alone).collect();
    let weighted = |parts: &[f64]| {
        let given_weights: Vec<f64> = candidates
            .iter()
            .map(|&j| log_normal(miss, parts[j]))
            .collect();
        log_normal(miss, rest + parts.iter().sum::<f64>())
            - log_add(0.0, log_sum(&given_weights) - log_sum(&alone))
    };
    let from_prior = weighted(&parts);
    let outlier = candidates[pick(&alone, random)];
    parts[outlier] =
        squares[outlier] / variances.weight_given(outlier, miss / loadings[outlier], random);
    log_add(from_prior, weighted(&parts))
}
