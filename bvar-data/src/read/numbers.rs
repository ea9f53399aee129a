//! The cells of one series as numbers, and those among them that are no data.

use super::block::{Entries, Moment, Remark};
use super::codes::Codes;
use super::dates::mark_beside;
use super::grid::Cell;
use super::number::{flags_forecast, split_flag};
use super::settings::Reading;
use crate::series::{Fault, Problem};

/// In the order of the series' block.
pub struct Numbers {
    pub values: Vec<f64>,
    /// For each value that is NaN and not missing.
    pub faults: Vec<Option<Box<Fault>>>,
}

impl Numbers {
    pub fn of(entries: &Entries<'_>, decimal: char, reading: &mut Reading<'_>) -> Self {
        let declared = reading.reader.missing.as_deref();
        let mut numbers = Self {
            values: vec![f64::NAN; entries.cells.len()],
            faults: vec![None; entries.cells.len()],
        };
        for (row, (_, cell)) in entries.cells.iter().enumerate() {
            match cell.number(decimal) {
                Some(value) if declared.is_some_and(|codes| codes.contains(&value)) => {}
                Some(value) => numbers.values[row] = value,
                None if cell.is_missing() => {}
                None => numbers.reject(entries, row, cell.quoted(), Problem::NoNumber),
            }
        }

        if reading.reader.decimal.is_none() {
            reading.notes.extend(about_other_mark(entries, decimal));
        }
        if !declared.is_some_and(<[f64]>::is_empty) {
            reading.notes.extend(numbers.about_labelled_code(entries));
            numbers.reject_codes(entries, reading);
        }
        numbers.reject_other_units(entries);
        numbers
    }

    /// Whether a cell has a value or a fault.
    pub fn has(&self, row: usize) -> bool {
        !self.values[row].is_nan() || self.faults[row].is_some()
    }

    /// Leaves out the values that are marked as forecasts and follow all others, and says whether
    /// there were any. A series that has nothing else, such as a survey's, is data.
    pub fn drop_forecasts(&mut self, entries: &Entries<'_>, moments: &[Moment<'_>]) -> bool {
        let is_flagged = |((_, cell), moment): (&(usize, &Cell), &Moment<'_>)| {
            let flag = |text| split_flag(text).is_some_and(|(_, flag)| flags_forecast(flag));
            matches!(cell, Cell::Text(text) if flag(text))
                || mark_beside(moment.cell).is_some_and(flags_forecast)
        };
        let mut is_marked: Vec<bool> = entries.cells.iter().zip(moments).map(is_flagged).collect();
        for (row, remark) in &entries.remarks {
            is_marked[*row] |= matches!(remark, Remark::Forecast);
        }

        let actual = (0..moments.len()).filter(|&row| self.has(row) && !is_marked[row]);
        let Some(last_actual) = actual.map(|row| moments[row].time).max() else {
            return false;
        };
        let mut has_dropped = false;
        for row in (0..moments.len()).filter(|&row| moments[row].time > last_actual) {
            has_dropped |= !self.values[row].is_nan();
            self.values[row] = f64::NAN;
            self.faults[row] = None;
        }
        has_dropped
    }

    fn reject(&mut self, entries: &Entries<'_>, row: usize, text: String, problem: Problem) {
        self.values[row] = f64::NAN;
        self.faults[row] = Some(Box::new(Fault {
            row,
            line: entries.cells[row].0,
            text,
            problem,
        }));
    }

    fn reject_codes(&mut self, entries: &Entries<'_>, reading: &mut Reading<'_>) {
        let codes = Codes::among(&self.values);
        for row in 0..self.values.len() {
            let value = self.values[row];
            if codes.doubtful == Some(value) {
                reading.notes.push(format!(
                    "`{}` is {value} on line {}, which is read as a number; if it means missing, \
                     say `missing = {value}`",
                    entries.name.text, entries.cells[row].0
                ));
            } else if codes.suspect.contains(&value) {
                self.reject(entries, row, value.to_string(), Problem::Code);
            }
        }
    }

    /// A label on a few of a series' numbers often says that they are none.
    fn about_labelled_code(&self, entries: &Entries<'_>) -> Option<String> {
        let cells =
            || (entries.cells.iter().zip(&self.values)).filter(|(_, value)| !value.is_nan());
        let is_labelled = |cell: &Cell| matches!(cell, Cell::Labelled(..));
        let ((line, cell), value) = cells().find(|((_, cell), _)| is_labelled(cell))?;
        cells().any(|((_, cell), _)| !is_labelled(cell)).then(|| {
            format!(
                "`{}` is {value} on line {line}, with the label {}, and is read as that number; if \
                 it means missing, say `missing = {value}`",
                entries.name.text,
                cell.quoted()
            )
        })
    }

    fn reject_other_units(&mut self, entries: &Entries<'_>) {
        let mut others = self.shares_among_percentages(entries);
        for (row, remark) in &entries.remarks {
            if let Remark::Unit(sign) = remark {
                others.push((*row, sign.clone()));
            }
        }
        for (row, sign) in others {
            self.reject(entries, row, String::new(), Problem::Unit(sign));
        }
    }

    /// Where only some cells are shown as percentages, the others if they are far out of scale with
    /// those. Zero is the same in both units.
    fn shares_among_percentages(&self, entries: &Entries<'_>) -> Vec<(usize, String)> {
        let rows = (0..self.values.len()).filter(|&row| self.values[row].abs() > 0.0);
        let (shown, plain): (Vec<usize>, Vec<usize>) =
            rows.partition(|&row| entries.cells[row].1.is_percent());
        let largest = |rows: &[usize]| {
            rows.iter()
                .map(|&row| self.values[row].abs())
                .fold(0.0, f64::max)
        };
        if shown.is_empty()
            || plain.is_empty()
            || (largest(&shown) / largest(&plain)).log10().abs() < 1.2
        {
            return Vec::new();
        }
        let percentage = self.values[shown[0]];
        let sign = |row: usize| {
            let value = self.values[row];
            format!("it is {value}, and elsewhere it is shown in percent, as in {percentage}%")
        };
        plain.into_iter().map(|row| (row, sign(row))).collect()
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
