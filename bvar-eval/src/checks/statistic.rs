//! What is measured of a series of standardised residuals.

use bvar_core::Design;
use bvar_core::kernels::dot;

/// Autocorrelations reach back a year, but at least so many periods.
const FEWEST_LAGS: usize = 4;

/// A feature of the standardised residuals that a model may miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// The statistic of Ljung and Box (1978), over the lags of a year and at least four.
    Autocorrelation,
    /// Changing variance: the statistic of Ljung and Box for the absolute values.
    Arch,
    /// The third standardised moment.
    Skewness,
    /// The fourth standardised moment, which is 3 for a normal distribution.
    Kurtosis,
}

impl Statistic {
    pub(super) const ALL: [Self; 4] = [
        Self::Autocorrelation,
        Self::Arch,
        Self::Skewness,
        Self::Kurtosis,
    ];

    /// The name in tables, such as `arch`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Autocorrelation => "autocorrelation",
            Self::Arch => "arch",
            Self::Skewness => "skewness",
            Self::Kurtosis => "kurtosis",
        }
    }

    /// `by_period` has a value for each period, of which the excluded ones do not count.
    pub(super) fn of(self, by_period: &[f64], design: &Design) -> f64 {
        let rows = design.rows() as f64;
        let value = |period: usize| match self {
            Self::Arch => by_period[period].abs(),
            _ => by_period[period],
        };
        let fitted = || design.row_periods().iter().copied();
        let mean = fitted().map(value).sum::<f64>() / rows;
        let mut centred = vec![0.0; by_period.len()];
        fitted().for_each(|period| centred[period] = value(period) - mean);

        let squares = dot(&centred, &centred);
        let moment = |power: i32| {
            let sum: f64 = centred.iter().map(|value| value.powi(power)).sum();
            sum / rows / (squares / rows).sqrt().powi(power)
        };
        match self {
            Self::Skewness => moment(3),
            Self::Kurtosis => moment(4),
            Self::Autocorrelation | Self::Arch => {
                let year = design.data().frequency().per_year().unwrap_or(0);
                let lags = year.max(FEWEST_LAGS).min(design.rows() / 2);
                let term = |lag: usize| {
                    (dot(&centred[lag..], &centred) / squares).powi(2) / (rows - lag as f64)
                };
                rows * (rows + 2.0) * (1..=lags).map(term).sum::<f64>()
            }
        }
    }
}
