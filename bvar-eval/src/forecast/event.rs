//! Something that may happen on a path.

use bvar_core::{Error, Result, limits};
use std::fmt;
use std::str::FromStr;

/// Comparisons that must all hold in a period, such as `gdp<0` or
/// `prices:year-on-year>=3 & unemployment>6`.
///
/// ```
/// use bvar_eval::forecast::Event;
///
/// let recession = "gdp<0".parse::<Event>()?.lasting(2)?;
/// assert_eq!(recession.views(), ["gdp"]);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    text: String,
    comparisons: Vec<Comparison>,
    pub(super) lasting: usize,
}

#[derive(Clone, Debug, PartialEq)]
struct Comparison {
    view: String,
    is_below: bool,
    allows_equal: bool,
    threshold: f64,
}

/// The probabilities of an [`Event`] at 1, 2, … periods ahead.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chances {
    /// That it holds then, and has lasted long enough.
    pub at: Vec<f64>,
    /// That it does so at any horizon up to then.
    pub by_then: Vec<f64>,
}

impl Event {
    /// Asks that it has held for so many periods in a row, among which observed ones count.
    ///
    /// # Errors
    /// If that is no period, or more than a horizon may have.
    pub fn lasting(self, periods: usize) -> Result<Self> {
        limits::HORIZON.check(periods)?;
        if periods == 0 {
            return Err(Error::setting("lasting", "must be at least 1"));
        }
        Ok(Self {
            lasting: periods,
            ..self
        })
    }

    /// The series or views that it compares, in order.
    pub fn views(&self) -> Vec<&str> {
        self.comparisons
            .iter()
            .map(|one| one.view.as_str())
            .collect()
    }

    /// Whether it holds in a period, where `value(k)` is that of its kth view.
    pub(super) fn holds(&self, value: impl Fn(usize) -> f64) -> bool {
        (self.comparisons.iter().enumerate()).all(|(k, one)| match value(k) {
            value if value == one.threshold => one.allows_equal,
            value => (value < one.threshold) == one.is_below,
        })
    }
}

impl FromStr for Event {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = || {
            Error::Data(format!(
                "`{text}` is no event; write it like gdp<0 or prices:year-on-year>=3, and join \
                 comparisons with &"
            ))
        };
        let mut comparisons = Vec::new();
        let mut rest = text;
        loop {
            // A name may have an ampersand, as S&P 500 does.
            let at = rest.find(['<', '>']).ok_or_else(refusal)?;
            let (number, later) = rest[at + 1..].split_once('&').unzip();
            let number = number.unwrap_or(&rest[at + 1..]);
            let threshold = number
                .strip_prefix('=')
                .unwrap_or(number)
                .trim()
                .parse()
                .ok();
            comparisons.push(Comparison {
                view: rest[..at].trim().to_owned(),
                is_below: rest[at..].starts_with('<'),
                allows_equal: number.starts_with('='),
                threshold: threshold
                    .filter(|value: &f64| value.is_finite())
                    .ok_or_else(refusal)?,
            });
            let Some(later) = later else { break };
            rest = later;
        }
        Ok(Self {
            text: text.to_owned(),
            comparisons,
            lasting: 1,
        })
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.text)
    }
}
