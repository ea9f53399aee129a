//! From blocks of cells to series of numbers.

use super::block::{Block, Entries};
use super::codes::Codes;
use super::dates::{Timeline, Timelines};
use super::decimal::decimal_mark;
use super::grid::Cell;
use super::number::split_flag;
use super::settings::Reading;
use crate::series::{Days, Fault, Periods, Series, Values};
use crate::{Result, limits};

/// A series' cells as numbers, in the order of its block.
struct Numbers {
    values: Vec<f64>,
    /// For each value that is NaN and not missing.
    faults: Vec<Option<Box<Fault>>>,
}

pub fn make(
    blocks: &[Block<'_>],
    separator: Option<u8>,
    reading: &mut Reading<'_>,
) -> Result<Vec<Series>> {
    let cells = blocks
        .iter()
        .flat_map(|block| &block.series)
        .flat_map(|entries| entries.cells.iter().copied());
    let decimal = match reading.reader.decimal {
        Some(decimal) => decimal,
        None => decimal_mark(cells, separator)?,
    };
    if decimal == ',' && reading.reader.decimal.is_none() {
        reading.infer("the decimal mark is a comma");
    }

    let mut all = Vec::new();
    let mut size = 0_usize;
    let mut flag = None;
    for (index, block) in blocks.iter().enumerate() {
        let timelines = Timelines::of(block, reading.reader)?;
        if index == 0 {
            timelines.remark(block, reading);
        }
        for entries in &block.series {
            size = size.saturating_add(timelines.periods());
            limits::CELLS.check(size)?;
            flag = flag.or_else(|| entries.cells.iter().find_map(|(_, cell)| flag_of(cell)));
            all.push(series(entries, &timelines, decimal, reading));
        }
    }

    if let Some(flag) = flag {
        reading.infer(format!(
            "flags beside numbers, such as `{flag}`, are dropped"
        ));
    }
    if all.iter().any(|series| !series.coarser.is_empty()) {
        reading.infer(
            "the dates are of several frequencies, and each series is taken at its finest unless \
             `frequency` asks for another",
        );
    }
    Ok(all)
}

fn flag_of(cell: &Cell) -> Option<&str> {
    let Cell::Text(text) = cell else { return None };
    split_flag(text)
        .filter(|_| cell.is_number())
        .map(|(_, flag)| flag)
}

fn series(
    entries: &Entries<'_>,
    timelines: &Timelines,
    decimal: char,
    reading: &mut Reading<'_>,
) -> Series {
    let numbers = Numbers::of(entries, decimal, reading);
    let at = |timeline: &Timeline| Series::new(entries.name.clone(), numbers.on(timeline));
    let mut versions = timelines.iter().map(at).filter(Series::has_numbers);

    let mut finest = versions.next().unwrap_or_else(|| at(timelines.finest()));
    finest.fred_code = entries.fred_code;
    finest
        .coarser
        .extend(versions.filter_map(|version| match version.values {
            Values::Periods(periods) => Some(periods),
            Values::Days(_) => None,
        }));
    finest
}

impl Numbers {
    fn of(entries: &Entries<'_>, decimal: char, reading: &mut Reading<'_>) -> Self {
        let declared = reading.reader.missing.as_deref();
        let fault = |row: usize, text: String, is_code: bool| {
            Some(Box::new(Fault {
                row,
                line: entries.cells[row].0,
                text,
                is_code,
            }))
        };
        let mut numbers = Self {
            values: Vec::new(),
            faults: Vec::new(),
        };
        for (row, (_, cell)) in entries.cells.iter().enumerate() {
            let value = cell.number(decimal);
            let is_declared = |value: &f64| declared.is_some_and(|codes| codes.contains(value));
            numbers.values.push(
                value
                    .filter(|value| !is_declared(value))
                    .unwrap_or(f64::NAN),
            );
            let is_fault = value.is_none() && !cell.is_missing();
            numbers
                .faults
                .push(is_fault.then(|| fault(row, cell.quoted(), false)).flatten());
        }

        if reading.reader.decimal.is_none() {
            reading.notes.extend(about_other_mark(entries, decimal));
        }
        if declared.is_some_and(<[f64]>::is_empty) {
            return numbers;
        }
        let codes = Codes::among(&numbers.values);
        for (row, value) in numbers.values.iter_mut().enumerate() {
            if codes.doubtful == Some(*value) {
                reading.notes.push(format!(
                    "`{}` is {value} on line {}, which is read as a number; if it means missing, \
                     say `missing = {value}`",
                    entries.name.text, entries.cells[row].0
                ));
            } else if codes.suspect.contains(value) {
                numbers.faults[row] = fault(row, value.to_string(), true);
                *value = f64::NAN;
            }
        }
        numbers
    }

    fn on(&self, timeline: &Timeline) -> Values {
        let is_there =
            |moment: usize| !self.values[moment].is_nan() || self.faults[moment].is_some();
        let fault = |moment: usize, row: usize| {
            Some(Fault {
                row,
                ..Fault::clone(self.faults[moment].as_ref()?)
            })
        };

        // Among daily rows, a series may still have only one value a month.
        let days = timeline
            .days()
            .iter()
            .filter(|(moment, _)| is_there(*moment));
        let (moments, days): (Vec<usize>, Vec<_>) = days.copied().unzip();
        if days
            .array_windows()
            .any(|[a, b]| a.first_of_month() == b.first_of_month())
        {
            return Values::Days(Days {
                days,
                values: moments.iter().map(|&moment| self.values[moment]).collect(),
                faults: moments
                    .iter()
                    .enumerate()
                    .filter_map(|(row, &moment)| fault(moment, row))
                    .collect(),
            });
        }

        let [first, last] = timeline.span();
        let mut periods = Periods::spanning(first, last);
        for &(moment, date) in timeline
            .dates()
            .iter()
            .filter(|(moment, _)| is_there(*moment))
        {
            let row = date.since(first).unwrap_or(0);
            periods.values[row] = self.values[moment];
            periods.faults.extend(fault(moment, row));
        }
        Values::Periods(periods)
    }
}

/// A note if all of a series' cells could be read with the other decimal mark.
fn about_other_mark(entries: &Entries<'_>, decimal: char) -> Option<String> {
    let other = if decimal == '.' { ',' } else { '.' };
    let mut cells = entries
        .cells
        .iter()
        .map(|(_, cell)| cell)
        .filter(|cell| !cell.is_missing());
    let has_other = |cell: &&Cell| {
        matches!(cell, Cell::Text(text) if text.contains(other)) && cell.number(other).is_some()
    };
    let first = cells.clone().next().filter(|_| cells.all(has_other))?;
    Some(format!(
        "`{}` has {}, read as {}, because other columns have the decimal mark \"{decimal}\"",
        entries.name.text,
        first.quoted(),
        first.number(decimal)?
    ))
}
