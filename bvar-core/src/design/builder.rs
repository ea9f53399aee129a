//! Choosing the lags, the other regressors and the rows of a design.

use crate::Date;
use std::ops::RangeInclusive;

/// The settings of a [`Design`](crate::Design): by default an intercept and the lags of every
/// series.
#[derive(Clone, Debug)]
pub struct DesignBuilder {
    pub(super) lags: usize,
    pub(super) intercept: bool,
    pub(super) trend: bool,
    pub(super) seasonal: bool,
    pub(super) exogenous: Vec<String>,
    pub(super) exogenous_lags: usize,
    pub(super) skips_constant: bool,
    excluded: Vec<RangeInclusive<Date>>,
    pub(super) presample: usize,
    pub(super) lower_bounds: Vec<(String, f64)>,
}

impl DesignBuilder {
    pub(super) fn new(lags: usize) -> Self {
        Self {
            lags,
            intercept: true,
            trend: false,
            seasonal: false,
            exogenous: Vec::new(),
            exogenous_lags: 0,
            skips_constant: false,
            excluded: Vec::new(),
            presample: 0,
            lower_bounds: Vec::new(),
        }
    }

    /// The number of lags, p.
    pub fn lags(self, lags: usize) -> Self {
        Self { lags, ..self }
    }

    /// Whether each equation has an intercept.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Whether each equation has a linear trend, which is 1 at the first regression date.
    pub fn trend(self, trend: bool) -> Self {
        Self { trend, ..self }
    }

    /// Whether each equation has a dummy for every quarter or month (but the first, given an
    /// intercept).
    pub fn seasonal(self, seasonal: bool) -> Self {
        Self { seasonal, ..self }
    }

    /// Columns of the data that enter every equation at their current value and have no equation
    /// themselves.
    pub fn exogenous(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            exogenous: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// How many earlier values of each exogenous series enter beside the current one; by default none.
    pub fn exogenous_lags(self, exogenous_lags: usize) -> Self {
        Self {
            exogenous_lags,
            ..self
        }
    }

    /// Whether an exogenous series that never changes in the sample is left out, where it would be
    /// refused: in a backtest, the dummy of an event that is yet to come. So is one with such a lag.
    /// [`Design::exogenous`](crate::Design::exogenous) has those that are left.
    pub fn skip_constant_exogenous(self, skips_constant: bool) -> Self {
        Self {
            skips_constant,
            ..self
        }
    }

    /// Drops the rows of these dates from the likelihood. Their values still serve as lags of later
    /// rows.
    pub fn exclude(mut self, dates: RangeInclusive<Date>) -> Self {
        self.excluded.push(dates);
        self
    }

    /// Keeps at least so many first rows out of the likelihood: as a training sample, or so that
    /// models with different lags explain the same rows.
    pub fn presample(self, rows: usize) -> Self {
        Self {
            presample: rows,
            ..self
        }
    }

    /// Treats an explained series as [censored](crate::Dataset::with_lower_bound) at a bound. The
    /// VAR is then in its shadow rate, and forecasts report the larger of that and the bound.
    #[doc(alias("shadow rate", "zero lower bound", "effective lower bound"))]
    pub fn lower_bound(mut self, name: impl Into<String>, bound: f64) -> Self {
        self.lower_bounds.push((name.into(), bound));
        self
    }

    pub(super) fn is_excluded(&self, date: Date) -> bool {
        self.excluded.iter().any(|dates| dates.contains(&date))
    }
}
