//! What a file's content may leave open.

use super::grid::Cell;
use super::ranges::End;
use crate::{Date, Frequency};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// How a table is laid out, where its content allows more than one reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Layout {
    /// A row for each date, one column of dates, and a column for each series.
    Wide,
    /// A column for each date, and a row for each series.
    Across,
    /// One series, as a table of years by quarters or months.
    Periods,
}

/// Settings for the cases that a file's content cannot settle.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(super) sheet: Option<String>,
    pub(super) separator: Option<char>,
    pub(super) decimal: Option<char>,
    pub(super) sparse: Option<Frequency>,
    pub(super) layout: Option<Layout>,
    pub(super) missing: Option<Vec<f64>>,
    /// For each key column, the values to keep.
    pub(super) filters: BTreeMap<String, Vec<String>>,
    pub(super) end: Option<End>,
    /// For a scenario, the last date of the data.
    pub(super) origin: Option<Date>,
    series: Vec<String>,
}

impl Reader {
    /// A reader that finds everything from the content.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sheet of a workbook, by name or by its number from 1 among those that are not hidden.
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self {
            sheet: Some(sheet.into()),
            ..self
        }
    }

    /// The character between cells.
    pub fn separator(self, separator: char) -> Self {
        Self {
            separator: Some(separator),
            ..self
        }
    }

    /// The decimal mark, `.` or `,`.
    pub fn decimal(self, decimal: char) -> Self {
        Self {
            decimal: Some(decimal),
            ..self
        }
    }

    /// Expects dates of this frequency, and takes those that are skipped as missing values, as in a
    /// scenario.
    pub fn sparse(self, frequency: Frequency) -> Self {
        Self {
            sparse: Some(frequency),
            ..self
        }
    }

    /// Reads a scenario for the dates after `last`. It is [sparse](Self::sparse), and its dates may
    /// also be years or quarters. Dates that could be either are refused.
    pub fn scenario_after(self, last: Date) -> Self {
        Self {
            origin: Some(last),
            ..self.sparse(last.frequency())
        }
    }

    /// Reads a range such as `0.5..1` as its upper end, or else as its lower. The open end of `..1`
    /// is [`f64::MIN`], and that of `1..` is [`f64::MAX`]. A cell such as `2.5+-0.3` gives its mean.
    pub fn range_ends(self, are_upper: bool) -> Self {
        Self {
            end: Some(if are_upper { End::Upper } else { End::Lower }),
            ..self
        }
    }

    /// Reads a cell such as `2.5+-0.3` as its mean plus its standard deviation, and a range as its
    /// lower end.
    pub fn spreads(self) -> Self {
        Self {
            end: Some(End::Spread),
            ..self
        }
    }

    /// Takes columns with these names for series, even if they look like row numbers or dates.
    pub fn series(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            series: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The layout, in place of the one that the content suggests.
    pub fn layout(self, layout: Layout) -> Self {
        Self {
            layout: Some(layout),
            ..self
        }
    }

    /// The numbers that stand for a missing value. A code such as −999 is otherwise refused; with
    /// an empty list, every number is data.
    pub fn missing(self, codes: impl IntoIterator<Item = f64>) -> Self {
        Self {
            missing: Some(codes.into_iter().collect()),
            ..self
        }
    }

    /// Keeps the rows with this value in a column such as `country`. With several values for one
    /// column, each gives its own series, as in `gdp_North` and `gdp_South`.
    pub fn only(mut self, column: impl Into<String>, value: impl Into<String>) -> Self {
        self.filters
            .entry(column.into())
            .or_default()
            .push(value.into());
        self
    }

    pub(super) fn expects(&self, heading: &Cell) -> bool {
        !heading.is_number()
            && self
                .series
                .iter()
                .any(|name| name.eq_ignore_ascii_case(&heading.text()))
    }
}

/// The settings, and what the reading of one file has come across so far.
pub(super) struct Reading<'a> {
    pub reader: &'a Reader,
    /// Phrases for the one line that says how the file was understood.
    inferred: Vec<String>,
    pub notes: Vec<String>,
    /// The columns of `filters` that the file has.
    pub filtered: BTreeSet<String>,
    /// Its columns that a filter could name.
    pub keys: Vec<String>,
    /// The refusal of a column of numbers that has no name.
    pub unnamed: Option<String>,
}

impl<'a> Reading<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self {
            reader,
            inferred: Vec::new(),
            notes: Vec::new(),
            filtered: BTreeSet::new(),
            keys: Vec::new(),
            unnamed: None,
        }
    }

    pub fn infer(&mut self, phrase: impl Into<String>) {
        let phrase = phrase.into();
        if !self.inferred.contains(&phrase) {
            self.inferred.push(phrase);
        }
    }

    /// Takes the notes, after the line on what was inferred.
    pub fn take_notes(&mut self) -> Vec<String> {
        let inferred = std::mem::take(&mut self.inferred);
        let line =
            (!inferred.is_empty()).then(|| format!("read as follows: {}", inferred.join("; ")));
        line.into_iter()
            .chain(std::mem::take(&mut self.notes))
            .collect()
    }
}
