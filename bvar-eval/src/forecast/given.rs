//! What is given of the future, as it was given.

use super::figures::split_view;
use bvar_core::data::Table;
use bvar_core::{Dataset, Date, Design, Error, Frequency, Result};

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// A series, or a view of one.
    pub name: String,
    pub when: When,
    pub value: Value,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum When {
    /// So many periods after the newest data.
    Ahead(usize),
    On(Date),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Observed(f64),
    /// The lowest value and the highest.
    Within([f64; 2]),
    Normal {
        mean: f64,
        sd: f64,
    },
}

/// In the order in which they were given.
#[derive(Clone, Debug, Default)]
pub(super) struct Given {
    pub entries: Vec<Entry>,
    /// The furthest period ahead, of those that are known.
    pub furthest: Option<usize>,
}

impl Given {
    pub fn add(&mut self, name: String, when: When, value: Value) {
        if let When::Ahead(ahead) = when {
            self.furthest = self.furthest.max(Some(ahead));
        }
        self.entries.push(Entry { name, when, value });
    }

    /// Adds the cells of a scenario for the dates after `last`, from tables of their lower ends, of
    /// their upper ends, and of their means plus their standard deviations.
    pub fn add_tables(&mut self, tables: [&Table; 3], design: &Design, last: Date) -> Result<()> {
        let [lower, ..] = tables;
        let shape = |table: &Table| (table.start(), table.rows(), table.names().join(","));
        if tables.iter().any(|table| shape(table) != shape(lower)) {
            return Err(Error::Data(
                "the two ends of the ranges do not have the same dates and series; add a column \
                 of dates"
                    .into(),
            ));
        }
        let counts_ahead = counts_ahead(lower, last)?;
        for name in lower.names() {
            split_view(&givable_names(design), name)?;
            let [lows, highs, raised] = tables.map(|table| table.figures(name));
            let (highs, raised) = (highs?, raised?);
            for (date, low) in lows? {
                let [high, raised] = [&highs, &raised].map(|figures| {
                    let found = figures.iter().find(|(own, _)| *own == date);
                    found.map_or(f64::NAN, |(_, value)| *value)
                });
                let value = if raised == low {
                    Value::Within([low, high])
                } else {
                    Value::Normal {
                        mean: low,
                        sd: raised - low,
                    }
                };
                let when = if counts_ahead {
                    When::Ahead(date.year() as usize)
                } else {
                    When::On(date)
                };
                self.add(name.to_owned(), when, value);
                let ahead = date.parts(last.frequency()).end().since(last);
                self.furthest = self.furthest.max(ahead.filter(|_| !counts_ahead));
            }
        }
        if lower
            .names()
            .iter()
            .all(|name| lower.figures(name).is_ok_and(|all| all.is_empty()))
        {
            return Err(nothing_after(last));
        }
        Ok(())
    }
}

pub(super) fn nothing_after(last: Date) -> Error {
    Error::Data(format!(
        "no given value lies after the sample; the first forecast is for {}",
        last.after(1)
    ))
}

/// Rows without dates are 1, 2, … periods ahead; for undated data, row numbers beyond the sample
/// are dates.
fn counts_ahead(table: &Table, last: Date) -> Result<bool> {
    let start = table.start().unwrap_or(Date::new(Frequency::Undated, 1, 1));
    let counts_ahead = start.frequency() == Frequency::Undated
        && start
            .after(table.rows() - 1)
            .since(last)
            .is_none_or(|gap| gap == 0);
    if counts_ahead && start.year() < 1 {
        return Err(Error::Data(format!(
            "the first row is for horizon {start}; count from 1, which is {}",
            last.after(1)
        )));
    }
    Ok(counts_ahead)
}

/// The explained series, and then the exogenous ones.
pub(super) fn givable_names(design: &Design) -> Vec<String> {
    [
        design.names(),
        design.exogenous().map_or(&[], Dataset::names),
    ]
    .concat()
}
