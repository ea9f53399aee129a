//! The kinds of regressors.

/// What a coefficient multiplies. Each equation has them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regressor {
    /// The constant 1.
    Intercept,
    /// An earlier value of a series: all series at lag 1, then all at lag 2, and so on.
    Lag {
        /// The series, from 0.
        series: usize,
        /// How many periods earlier, from 1.
        lag: usize,
    },
    /// The current value of an exogenous series, counted from 0.
    Exogenous(usize),
    /// A linear trend.
    Trend,
    /// The dummy for a quarter or month, counted from 1.
    Season(usize),
    /// In the structural form only, the current value of an earlier series.
    Current(usize),
    /// An earlier value of an exogenous series. These follow the current ones, in the order of the
    /// lags.
    ExogenousLag {
        /// The exogenous series, from 0.
        series: usize,
        /// How many periods earlier, from 1.
        lag: usize,
    },
}

impl Regressor {
    /// For a value of an exogenous series: that series, and its lag from 0.
    pub fn as_exogenous(self) -> Option<(usize, usize)> {
        match self {
            Self::Exogenous(series) => Some((series, 0)),
            Self::ExogenousLag { series, lag } => Some((series, lag)),
            _ => None,
        }
    }
}
