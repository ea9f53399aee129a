//! What a user says of a shock.

use std::ops::{Bound, RangeBounds, RangeInclusive};

/// A named shock, described by its impulse responses and by what it did on some dates. Horizon 0 is
/// the impact, and the long run is the sum over all horizons.
#[derive(Clone, Debug, PartialEq)]
pub struct Shock {
    pub(super) name: String,
    /// Each with the place where it was written, or with nothing.
    pub(super) statements: Vec<(String, Statement)>,
    pub(super) place: String,
}

/// How a shock's part in a forecast error compares, in absolute value, with those of all other
/// shocks, named or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Contribution {
    /// Smaller than each.
    Least,
    /// Larger than each.
    Most,
    /// Larger than their sum.
    Overwhelming,
}

/// Horizons are `None` for the long run, and signs are 1, −1 or 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Statement {
    Response {
        series: String,
        horizons: Option<RangeInclusive<usize>>,
        sign: f64,
    },
    Ratio {
        of: String,
        to: String,
        horizons: Option<RangeInclusive<usize>>,
        bounds: [f64; 2],
    },
    Sign {
        date: String,
        sign: f64,
    },
    Part {
        date: String,
        series: String,
        contribution: Contribution,
    },
}

impl Shock {
    /// A shock with no restrictions yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            statements: Vec::new(),
            place: String::new(),
        }
    }

    /// The series rises at these horizons.
    pub fn positive(self, series: impl Into<String>, horizons: RangeInclusive<usize>) -> Self {
        self.response(series.into(), Some(horizons), 1.0)
    }

    /// The series falls at these horizons.
    pub fn negative(self, series: impl Into<String>, horizons: RangeInclusive<usize>) -> Self {
        self.response(series.into(), Some(horizons), -1.0)
    }

    /// The series does not move at these horizons.
    pub fn zero(self, series: impl Into<String>, horizons: RangeInclusive<usize>) -> Self {
        self.response(series.into(), Some(horizons), 0.0)
    }

    /// The series' responses have a positive sum.
    pub fn long_run_positive(self, series: impl Into<String>) -> Self {
        self.response(series.into(), None, 1.0)
    }

    /// They have a negative sum.
    pub fn long_run_negative(self, series: impl Into<String>) -> Self {
        self.response(series.into(), None, -1.0)
    }

    /// They add up to zero.
    pub fn long_run_zero(self, series: impl Into<String>) -> Self {
        self.response(series.into(), None, 0.0)
    }

    /// The response of one series over that of another lies within bounds at these horizons (Kilian
    /// and Murphy 2012), as in `ratio("production", "price", 0..=0, ..0.0258)`.
    pub fn ratio(
        self,
        of: impl Into<String>,
        to: impl Into<String>,
        horizons: RangeInclusive<usize>,
        bounds: impl RangeBounds<f64>,
    ) -> Self {
        self.state(Statement::Ratio {
            of: of.into(),
            to: to.into(),
            horizons: Some(horizons),
            bounds: ends(bounds),
        })
    }

    /// Bounds the ratio of the sums of the responses.
    pub fn long_run_ratio(
        self,
        of: impl Into<String>,
        to: impl Into<String>,
        bounds: impl RangeBounds<f64>,
    ) -> Self {
        self.state(Statement::Ratio {
            of: of.into(),
            to: to.into(),
            horizons: None,
            bounds: ends(bounds),
        })
    }

    /// The shock was positive on a date (Antolín-Díaz and Rubio-Ramírez 2018).
    pub fn positive_on(self, date: impl ToString) -> Self {
        self.state(Statement::Sign {
            date: date.to_string(),
            sign: 1.0,
        })
    }

    /// It was negative on a date.
    pub fn negative_on(self, date: impl ToString) -> Self {
        self.state(Statement::Sign {
            date: date.to_string(),
            sign: -1.0,
        })
    }

    /// Its part in a series' one-step forecast error on a date.
    pub fn contributes(
        self,
        date: impl ToString,
        series: impl Into<String>,
        contribution: Contribution,
    ) -> Self {
        self.state(Statement::Part {
            date: date.to_string(),
            series: series.into(),
            contribution,
        })
    }

    /// Where the restrictions that follow were written, such as a file and a line. Errors name it.
    pub fn stated_at(self, place: impl Into<String>) -> Self {
        Self {
            place: place.into(),
            ..self
        }
    }

    fn response(self, series: String, horizons: Option<RangeInclusive<usize>>, sign: f64) -> Self {
        self.state(Statement::Response {
            series,
            horizons,
            sign,
        })
    }

    fn state(mut self, statement: Statement) -> Self {
        self.statements.push((self.place.clone(), statement));
        self
    }
}

fn ends(bounds: impl RangeBounds<f64>) -> [f64; 2] {
    let value = |bound: Bound<&f64>, open: f64| match bound {
        Bound::Included(value) | Bound::Excluded(value) => *value,
        Bound::Unbounded => open,
    };
    [
        value(bounds.start_bound(), f64::NEG_INFINITY),
        value(bounds.end_bound(), f64::INFINITY),
    ]
}
