//! First loadings, from the principal components of each series' autoregression. From random ones,
//! chains stay in poor modes.

use bvar_core::{Design, Random};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

/// An outlier counts as so many standard deviations.
const LARGEST: f64 = 4.0;
const ITERATIONS: usize = 100;
/// The share of each component's standard deviation that goes to its factor.
const SHARE: f64 = 0.8;

/// `sds` are the series' scales s.
pub(super) fn first_loadings(design: &Design, sds: &[f64], factors: usize) -> Mat<f64> {
    let n = design.series();
    let mut residuals = Mat::zeros(design.rows(), n);
    for (i, sd) in sds.iter().enumerate() {
        let own = autoregression_residuals(design, i);
        (0..design.rows())
            .for_each(|t| residuals[(t, i)] = (own[(t, 0)] / sd).clamp(-LARGEST, LARGEST));
    }
    let mut covariance = residuals.transpose() * &residuals / design.rows() as f64;

    // The power method finds each component, which is then taken out.
    let random = &mut Random::new(1);
    let mut loadings = Mat::zeros(n, factors);
    for k in 0..factors {
        let mut vector = Mat::from_fn(n, 1, |_, _| random.normal());
        let mut variance = 0.0;
        for _ in 0..ITERATIONS {
            vector = &covariance * vector;
            variance = vector.norm_l2();
            vector /= variance.max(f64::MIN_POSITIVE);
        }
        covariance -= &vector * vector.transpose() * variance;
        (0..n).for_each(|i| loadings[(i, k)] = SHARE * sds[i] * variance.sqrt() * vector[(i, 0)]);
    }
    loadings
}

fn autoregression_residuals(design: &Design, series: usize) -> Mat<f64> {
    let centred = |t: usize, column: usize| design.panel().column(column)[t] - design.mean(column);
    let own_lag = |lag: usize| design.lag_columns().start + lag * design.series() + series;
    let lags = Mat::from_fn(design.rows(), design.lags(), |t, lag| {
        centred(t, own_lag(lag))
    });
    let values = Mat::from_fn(design.rows(), 1, |t, _| {
        centred(t, design.regressors() + series)
    });
    match (lags.transpose() * &lags).llt(Side::Lower) {
        Ok(factor) => &values - &lags * factor.solve(lags.transpose() * &values),
        Err(_) => values,
    }
}
