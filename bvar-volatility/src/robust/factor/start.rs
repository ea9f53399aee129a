//! First loadings, from a factor analysis of each series' autoregression.
//!
//! The posterior has a mode for each choice of the groups of series that get a factor, and a chain
//! does not pass between them. So all chains start in the one that has the highest likelihood under
//! constant variances. Its search takes random numbers by date, so the order of the series plays no
//! part in it.

use bvar_core::{Design, Error, Random, Result};
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Col, Mat, Side};

const STARTS: usize = 16;
const ITERATIONS: usize = 150;
/// The least own variance, over s².
const LEAST_SHARE: f64 = 0.02;

/// Errors Λf + u with constant variances, of series that are divided by their scales s.
pub(super) struct FactorAnalysis {
    pub loadings: Mat<f64>,
    pub own_variances: Col<f64>,
    log_likelihood: f64,
}

impl FactorAnalysis {
    /// `sds` are the scales s.
    pub fn best(design: &Design, sds: &[f64], factors: usize) -> Result<Self> {
        let rows = design.rows();
        let mut residuals = Mat::zeros(rows, sds.len());
        for (i, sd) in sds.iter().enumerate() {
            (residuals.subcols_mut(i, 1)).copy_from(autoregression_residuals(design, i) / *sd);
        }
        // A turbulent date counts as an ordinary one.
        for mut row in residuals.row_iter_mut() {
            row /= (row.squared_norm_l2() / sds.len() as f64).sqrt().max(1.0);
        }
        let covariance = residuals.transpose() * &residuals / rows as f64;

        let random = &mut Random::new(1);
        let from_random_start = |_| {
            let mixtures = Mat::from_fn(rows, factors, |_, _| random.normal());
            let start = Self {
                loadings: residuals.transpose() * mixtures / ((rows * factors) as f64).sqrt(),
                own_variances: Col::ones(sds.len()),
                log_likelihood: f64::NEG_INFINITY,
            };
            (0..ITERATIONS).try_fold(start, |fit, _| fit.improved(&covariance))
        };
        (0..STARTS)
            .filter_map(from_random_start)
            .max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood))
            .ok_or_else(|| Error::numerical("no first loadings of the factors could be found"))
    }

    /// A step of the EM algorithm (Rubin and Thayer 1982), with the likelihood before it.
    fn improved(&self, covariance: &Mat<f64>) -> Option<Self> {
        let (n, r) = self.loadings.shape();
        let weighted = Mat::from_fn(n, r, |i, k| self.loadings[(i, k)] / self.own_variances[i]);
        let precision = Mat::<f64>::identity(r, r) + self.loadings.transpose() * &weighted;
        let precision = precision.llt(Side::Lower).ok()?;
        let slopes = precision.solve(weighted.transpose());
        let cross = &slopes * covariance;
        let moments = precision.inverse() + &cross * slopes.transpose();
        let loadings = moments
            .llt(Side::Lower)
            .ok()?
            .solve(&cross)
            .transpose()
            .to_owned();

        let of_series = |i: usize| {
            let variance = self.own_variances[i];
            variance.ln() + covariance[(i, i)] / variance - weighted.row(i) * cross.col(i)
        };
        let of_factors: f64 = (0..r).map(|k| 2.0 * precision.L()[(k, k)].ln()).sum();
        let left = |i: usize| covariance[(i, i)] - loadings.row(i) * cross.col(i);
        Some(Self {
            own_variances: Col::from_fn(n, |i| left(i).max(LEAST_SHARE)),
            log_likelihood: -0.5 * (of_factors + (0..n).map(of_series).sum::<f64>()),
            loadings,
        })
    }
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
