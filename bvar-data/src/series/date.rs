//! Years, quarters and months.

use super::Frequency;
use super::stamp::{DayOrder, Stamp};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::RangeInclusive;

/// One period. It prints as `1960`, `1960Q2` or `1960-04`, or as a row number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Date {
    frequency: Frequency,
    index: i64,
}

impl Date {
    /// Period `period` (from 1) of a year. For undated rows, `year` is the row number and `period`
    /// is 1.
    pub fn new(frequency: Frequency, year: i32, period: u8) -> Self {
        Self {
            frequency,
            index: i64::from(year) * frequency.periods() + i64::from(period) - 1,
        }
    }

    /// Reads a date such as `1960Q2`, `1960-04` or `1960-04-01` as a period of the given frequency.
    ///
    /// For quarterly data, `1960:4` is the fourth quarter and `1960-04` is April. `1960-4` could be
    /// either, and is refused.
    pub fn parse(text: &str, frequency: Frequency) -> Result<Self> {
        if let Some(quarter) =
            Stamp::numbered_quarter(text).filter(|_| frequency == Frequency::Quarterly)
        {
            let quarter = quarter.at(frequency);
            return match Stamp::parse(text, DayOrder::MonthFirst).map(|month| month.at(frequency)) {
                Some(other) if other != quarter && text.contains(['-', '/', '.']) => {
                    Err(Error::Data(format!(
                        "`{text}` could be {other} or {quarter}; write it like one of those"
                    )))
                }
                _ => Ok(quarter),
            };
        }
        let date = match frequency {
            Frequency::Undated => text
                .trim()
                .parse()
                .ok()
                .map(|row| Self::new(frequency, row, 1)),
            // 2000.5 could be May or July.
            _ if text.contains('.') && text.trim().parse::<f64>().is_ok() => None,
            _ => Stamp::parse(text, DayOrder::MonthFirst)
                .filter(|stamp| stamp.frequency >= frequency)
                .map(|stamp| stamp.at(frequency))
                .filter(|&date| {
                    Stamp::parse(text, DayOrder::DayFirst)
                        .is_none_or(|other| other.at(frequency) == date)
                }),
        };
        date.ok_or_else(|| {
            let example = Self::new(
                frequency,
                if frequency == Frequency::Undated {
                    20
                } else {
                    1985
                },
                1,
            );
            Error::Data(format!(
                "`{text}` is not a date of these {frequency} data; write it like {example}"
            ))
        })
    }

    /// Like [`Self::parse`], but a year or a quarter may also stand for all its periods.
    pub fn parse_span(text: &str, frequency: Frequency) -> Result<RangeInclusive<Self>> {
        match Stamp::parse(text, DayOrder::MonthFirst)
            .filter(|stamp| stamp.frequency < frequency && frequency != Frequency::Undated)
        {
            Some(stamp) => Ok(stamp.at(frequency)
                ..=stamp
                    .at(frequency)
                    .after((frequency.periods() / stamp.frequency.periods() - 1) as usize)),
            None => Self::parse(text, frequency).map(|date| date..=date),
        }
    }

    /// The frequency.
    pub fn frequency(self) -> Frequency {
        self.frequency
    }

    /// The year, or the row number.
    pub fn year(self) -> i64 {
        self.index.div_euclid(self.frequency.periods())
    }

    /// The quarter or month, from 1.
    pub fn period(self) -> usize {
        self.index.rem_euclid(self.frequency.periods()) as usize + 1
    }

    /// The date so many periods later.
    pub fn after(self, periods: usize) -> Self {
        Self {
            index: self.index.saturating_add_unsigned(periods as u64),
            ..self
        }
    }

    /// The period of a coarser frequency that this one is part of; for any other, itself.
    pub fn within(self, coarser: Frequency) -> Self {
        let Some(parts) = coarser.parts_in(self.frequency) else {
            return self;
        };
        let parts = parts as i64;
        Self {
            frequency: coarser,
            index: self.index.div_euclid(parts),
        }
    }

    /// This period's first and last part at a finer frequency; for any other, itself.
    pub fn parts(self, finer: Frequency) -> RangeInclusive<Self> {
        let Some(parts) = self.frequency.parts_in(finer) else {
            return self..=self;
        };
        let parts = parts as i64;
        let first = Self {
            frequency: finer,
            index: self.index * parts,
        };
        first..=first.after(parts as usize - 1)
    }

    /// The date so many periods earlier.
    pub fn before(self, periods: usize) -> Self {
        Self {
            index: self.index.saturating_sub_unsigned(periods as u64),
            ..self
        }
    }

    /// The periods from `earlier` to this date; `None` if it is later or of another frequency.
    pub fn since(self, earlier: Self) -> Option<usize> {
        usize::try_from(self.index - earlier.index)
            .ok()
            .filter(|_| self.frequency == earlier.frequency)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&match self.frequency {
            Frequency::Quarterly => format!("{}Q{}", self.year(), self.period()),
            Frequency::Monthly => format!("{}-{:02}", self.year(), self.period()),
            Frequency::Annual | Frequency::Undated => self.year().to_string(),
        })
    }
}

impl Stamp {
    /// The period of the given frequency in which the stamp falls.
    pub fn at(self, frequency: Frequency) -> Date {
        Date::new(
            frequency,
            self.year,
            (self.month - 1) / (12 / frequency.periods() as u8) + 1,
        )
    }
}
