//! How often series are observed.

use serde::{Deserialize, Serialize};
use std::fmt;

/// How often a series is observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Frequency {
    /// Once a year.
    Annual,
    /// Four times a year.
    Quarterly,
    /// Twelve times a year.
    Monthly,
    /// Rows are only numbered.
    Undated,
}

impl Frequency {
    /// Periods in a year; `None` without dates.
    pub fn per_year(self) -> Option<usize> {
        match self {
            Self::Annual => Some(1),
            Self::Quarterly => Some(4),
            Self::Monthly => Some(12),
            Self::Undated => None,
        }
    }

    /// How many periods of a frequency that is at least as high make one of this.
    pub fn parts_in(self, finer: Self) -> Option<usize> {
        Some(finer.per_year()? / self.per_year()?).filter(|parts| *parts > 0)
    }

    pub(super) fn periods(self) -> i64 {
        self.per_year().unwrap_or(1) as i64
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Annual => "annual",
            Self::Quarterly => "quarterly",
            Self::Monthly => "monthly",
            Self::Undated => "undated",
        })
    }
}
