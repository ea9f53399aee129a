//! Convergence of what a forecast needs.

use crate::diagnostics::convergence_of;
use bvar_core::draws::{COEFFICIENTS, COVARIANCE, Convergence};
use bvar_core::kernels::dot;
use bvar_core::{Posterior, Result};

/// The verdict on each series' mean and variance for the next period, with exogenous series at
/// their last values.
///
/// These settle several times sooner than the slowest parameter, so a backtest can afford to wait
/// for them at every origin.
pub fn forecast_convergence(posterior: &Posterior) -> Result<Convergence> {
    let n = posterior.design().series();
    let mut traces = next_means(posterior)?;
    for series in 0..n {
        traces.push(posterior.trace(COVARIANCE, series * (n + 1))?);
    }
    convergence_of(&traces, posterior.chains())
}

/// For each series, its mean for the next period under each draw.
pub(super) fn next_means(posterior: &Posterior) -> Result<Vec<Vec<f64>>> {
    let regressors = posterior.design().next_regressors();
    let mut traces = vec![Vec::new(); posterior.design().series()];
    for index in 0..posterior.draws() {
        let coefficients = posterior.draw(index).values(COEFFICIENTS)?;
        let equations = coefficients.chunks_exact(regressors.len());
        for (means, equation) in traces.iter_mut().zip(equations) {
            means.push(dot(equation, &regressors));
        }
    }
    Ok(traces)
}
