//! How probable some conditions are under one draw, which is the draw's weight given them.
//!
//! Given the future variances that is a normal density, so it is averaged over simulated ones. The
//! weights of t shocks from their prior would seldom suit many observed values at once. So each comes
//! from a mixture of its prior and of its posterior given the shock that the conditions suggest, with
//! the importance ratio that keeps the average unbiased. For a shock that the conditions reveal, that
//! posterior is exact.

use super::conditional::{is_random, weigh_seeds};
use super::constraints::Constraints;
use super::future::Future;
use super::variances::Variances;
use crate::logs::{log_add, log_sum};
use bvar_core::kernels::dot;
use bvar_core::model::ShockProcess;
use bvar_core::{Random, Result};

const SIMULATIONS: usize = 24;
/// Where the slopes drift, those simulations share so many of their futures.
const FUTURE_SLOPES: usize = 6;
/// The least share of the prior in the mixture, which bounds each importance ratio.
const LEAST_PRIOR_SHARE: f64 = 0.02;
/// A shock with a smaller share in the conditions keeps its prior.
const LEAST_LEVERAGE: f64 = 0.02;

/// The logarithm of an unbiased estimate, up to a constant.
pub(super) fn log_evidence(
    future: &mut Future<'_>,
    constrain: impl Fn(&Future<'_>) -> Constraints,
    random: &mut Random,
) -> Result<f64> {
    let processes = future.processes()?;
    let logs = if processes.is_empty() {
        // A range's probability is itself simulated.
        let is_exact = !is_random(future)? && !constrain(future).has_ranges();
        let count = if is_exact { 1 } else { SIMULATIONS };
        let seeds: Vec<u64> = (0..count).map(|_| random.seed()).collect();
        weigh_seeds(future, &seeds, constrain, random)?
    } else {
        let futures = if future.has_drifting_slopes() {
            FUTURE_SLOPES
        } else {
            1
        };
        let mut logs = Vec::new();
        for _ in 0..futures {
            future.draw_coefficients(random)?;
            let count = SIMULATIONS / futures;
            logs.extend(under_processes(
                &constrain(future),
                &processes,
                count,
                random,
            )?);
        }
        logs
    };
    Ok(log_sum(&logs) - (logs.len() as f64).ln())
}

fn under_processes(
    conditions: &Constraints,
    processes: &[ShockProcess],
    count: usize,
    random: &mut Random,
) -> Result<Vec<f64>> {
    let periods = conditions.shocks() / processes.len();
    let typical = Variances::typical(processes, periods).squared_scales;
    let whitened = conditions.whiten(&typical)?;
    let leverages = whitened.leverages(&typical);
    let suggested =
        |j: usize| typical[j] * dot(whitened.loadings.col_as_slice(j), &whitened.misses);
    let suggested: Vec<f64> = (0..typical.len()).map(suggested).collect();

    let simulate = |_| {
        let mut variances = Variances::from_prior(processes, periods, random);
        let mut log_ratio = 0.0;
        for (j, &leverage) in leverages.iter().enumerate() {
            let half = 0.5 * variances.process(j).degrees_of_freedom();
            if !half.is_finite() || leverage < LEAST_LEVERAGE {
                continue;
            }
            let square = suggested[j].powi(2) / variances.squared_scales[j];
            let [shape, rate] = [half + 0.5 * leverage, half + 0.5 * square];
            let prior_share = (1.0 - leverage).max(LEAST_PRIOR_SHARE);
            if random.uniform() > prior_share {
                variances.weights[j] = random.gamma(shape, rate);
            }
            let weight = variances.weights[j];
            let over_prior =
                log_gamma_density(weight, shape, rate) - log_gamma_density(weight, half, half);
            log_ratio -= log_add(prior_share.ln(), (1.0 - prior_share).ln() + over_prior);
        }
        Ok(log_ratio + conditions.log_weight(&variances.values(), random)?)
    };
    (0..count).map(simulate).collect()
}

fn log_gamma_density(value: f64, shape: f64, rate: f64) -> f64 {
    shape * rate.ln() - special::Gamma::ln_gamma(shape).0 + (shape - 1.0) * value.ln()
        - rate * value
}
