//! One series over consecutive periods.

use super::{Date, Frequency};
use crate::{Error, Result};
use std::ops::Range;

/// So few values can fall in the same month of their quarters by chance.
const FEWEST_TO_THIN: usize = 3;

/// A cell that is no value and not missing either. It matters only if it is used.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// Its position among the values.
    pub row: usize,
    pub line: usize,
    pub text: String,
    pub problem: Problem,
}

#[derive(Clone, Debug)]
pub(crate) enum Problem {
    NoNumber,
    /// A number that probably stands for a missing value.
    Code,
    /// A number in another unit than the series' others. The text says how that shows.
    Unit(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Periods {
    pub start: Date,
    /// NaN where a value is missing or unreadable. Never empty.
    pub values: Vec<f64>,
    pub faults: Vec<Fault>,
}

impl Periods {
    /// No values yet.
    pub fn spanning(first: Date, last: Date) -> Self {
        Self {
            start: first,
            values: vec![f64::NAN; last.since(first).unwrap_or(0) + 1],
            faults: Vec::new(),
        }
    }

    pub fn frequency(&self) -> Frequency {
        self.start.frequency()
    }

    pub fn last(&self) -> Date {
        self.start.after(self.values.len() - 1)
    }

    pub fn has_numbers(&self) -> bool {
        self.values.iter().any(|value| !value.is_nan())
    }

    /// The values in some rows, unless a cell there has a fault.
    pub fn numbers(&self, name: &str, rows: Range<usize>) -> Result<&[f64]> {
        let Some(fault) = self.faults.iter().find(|fault| rows.contains(&fault.row)) else {
            return Ok(&self.values[rows]);
        };
        let Fault {
            row, line, text, ..
        } = fault;
        let date = self.start.after(*row);
        Err(Error::Data(match &fault.problem {
            Problem::NoNumber => format!(
                "`{name}` holds {text} on line {line}, which is not a number; correct it, or \
                 leave the series out with `columns`"
            ),
            Problem::Code => format!(
                "`{name}` is {text} at {date} (line {line}), which looks like a code for a missing \
                 value; if it is one, say `missing = {text}`, and otherwise `missing = []`"
            ),
            Problem::Unit(sign) => format!(
                "the unit of `{name}` changes: at {date} (line {line}) {sign}; convert its values \
                 to one unit, or keep those of one with `from` and `to`"
            ),
        }))
    }

    /// Copies what another series has, each entry to the date that `place` gives for its own.
    pub fn take_from(&mut self, other: &Self, place: impl Fn(Date) -> Date) {
        let start = self.start;
        let rows = self.values.len();
        let row_of = |row: usize| {
            place(other.start.after(row))
                .since(start)
                .filter(|&row| row < rows)
        };
        for (row, &value) in other.values.iter().enumerate() {
            if let Some(row) = row_of(row).filter(|_| !value.is_nan()) {
                self.values[row] = value;
            }
        }
        let moved = |fault: &Fault| {
            Some(Fault {
                row: row_of(fault.row)?,
                ..fault.clone()
            })
        };
        self.faults.extend(other.faults.iter().filter_map(moved));
    }

    /// The series over other dates. If they are finer, a value goes to the last part of its period.
    pub fn placed(&self, first: Date, last: Date) -> Self {
        let mut placed = Self::spanning(first, last);
        placed.take_from(self, |date| *date.parts(first.frequency()).end());
        placed
    }

    /// The series at a coarser frequency, if it has entries only once a quarter or once a year.
    pub fn thinned(&self) -> Option<Self> {
        let per_year = self.frequency().per_year()?;
        let numbers = (0..self.values.len()).filter(|&row| !self.values[row].is_nan());
        let rows: Vec<usize> = numbers
            .chain(self.faults.iter().map(|fault| fault.row))
            .collect();
        let fits = |coarser: &Frequency| {
            let parts = per_year / coarser.periods() as usize;
            parts > 1
                && rows.len() >= FEWEST_TO_THIN
                && rows.iter().all(|row| row % parts == rows[0] % parts)
        };
        let coarser = [Frequency::Annual, Frequency::Quarterly]
            .into_iter()
            .find(fits)?;

        let mut thinned = Self::spanning(self.start.within(coarser), self.last().within(coarser));
        thinned.take_from(self, |date| date.within(coarser));
        Some(thinned)
    }
}
