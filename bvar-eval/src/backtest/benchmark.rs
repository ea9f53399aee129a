//! The benchmark that any VAR should beat.

use bvar_core::distributions::Rows;
use bvar_core::kernels::Panel;
use bvar_core::{Dataset, Design, Error, Posterior, Random, Result, Volatility, limits};
use faer::Mat;
use std::sync::Arc;

/// Draws from a separate autoregression for each series, with an intercept, a constant variance and
/// Jeffreys' prior.
pub fn autoregressions(data: &Dataset, lags: usize, draws: usize, seed: u64) -> Result<Posterior> {
    limits::SWEEPS.check(draws)?;
    if data.unknowns().is_some() {
        return Err(Error::Data(
            "the exact autoregressions need data without gaps; use a sampler for others".into(),
        ));
    }
    let design = Design::new(data, lags)?;
    let m = design.regressors();
    let n = design.series();
    if design.rows() < lags + 4 {
        return Err(Error::too_few_rows(
            data.rows(),
            2 * lags + 4,
            "for the autoregressive benchmark; start later",
        ));
    }
    let mut distributions: Vec<_> = (0..n)
        .map(|series| design.autoregression(series, lags, 0..data.rows()))
        .collect();
    for (distribution, name) in distributions.iter_mut().zip(data.names()) {
        let mut rows = Rows::default();
        rows.add_degrees_of_freedom(-(lags as f64 + 1.0));
        distribution.absorb(&mut rows);
        if distribution.first_dependent_column().is_some() {
            return Err(
                Error::numerical("the autoregressive benchmark fits exactly").in_series(name),
            );
        }
    }
    let mut random = Random::new(seed);
    let mut own = Mat::zeros(lags + 1, 1);
    let mut sd = Mat::zeros(1, 1);
    let mut scratch = Panel::default();
    let posterior = Posterior::of_matrices(design, draws, |_| {
        let mut coefficients = Mat::zeros(m, n);
        let mut covariance = Mat::zeros(n, n);
        for (i, distribution) in distributions.iter().enumerate() {
            distribution.draw(own.as_mut(), sd.as_mut(), &mut scratch, &mut random)?;
            (0..=lags).for_each(|lag| {
                coefficients[(if lag == 0 { 0 } else { 1 + (lag - 1) * n + i }, i)] = own[(lag, 0)]
            });
            covariance[(i, i)] = sd[(0, 0)] * sd[(0, 0)];
        }
        Ok((coefficients, covariance))
    })?;
    Ok(posterior.with_volatility(Arc::new(Separate)))
}

/// A constant variance for each series, which is drawn with that series' coefficients alone.
struct Separate;

impl Volatility for Separate {
    fn has_separate_equations(&self) -> bool {
        true
    }
}
