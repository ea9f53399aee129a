//! Finding the rows of data among titles, notes and empty space.

use crate::read::dates::Calendar;
use crate::read::grid::{Cell, Grid, Row};
use crate::read::number::says_forecast;
use crate::read::settings::Reading;
use crate::{Error, Result};
use std::ops::Range;

/// From the first to the last row of data, with any rows next to them that hold only missing
/// values.
pub fn find_body(grid: &Grid, calendar: Option<Calendar>) -> Result<Range<usize>> {
    let values = |row: &Row, test: fn(&Cell) -> bool| {
        let is_value = |column: usize| calendar.is_none_or(|calendar| calendar.column != column);
        row.cells
            .iter()
            .enumerate()
            .filter(|&(column, cell)| is_value(column) && test(cell))
            .count()
    };
    let words = |row: &Row| values(row, Cell::is_word);
    let is_dated = |row: &Row| {
        calendar.is_none_or(|calendar| calendar.read(row.cell(calendar.column)).is_some())
    };
    let is_data = |row: &Row| is_dated(row) && values(row, Cell::is_number) > 0;

    let top = usize::from(grid.starts_with_names);
    let mut data = (top..grid.rows.len()).filter(|&index| is_data(&grid.rows[index]));
    let (Some(mut first), Some(last)) = (data.clone().next(), data.next_back()) else {
        return Err(Error::Data(
            "there are no rows of numbers; check the file, or set `separator` and `decimal`".into(),
        ));
    };
    if calendar.is_none() {
        // Without dates to go by, leading rows with more words than the last row are titles or
        // names.
        let is_heading = |row: &Row| {
            words(row) > words(&grid.rows[last]).max(values(row, Cell::is_number).saturating_sub(1))
        };
        // Columns without names are numbered from 0, with or without a blank cell for the index.
        let has_fractions = (grid.rows[last].cells.iter()).any(|cell| {
            cell.any_number()
                .is_some_and(|number| number.fract() != 0.0)
        });
        let numbers_columns = |row: &Row| {
            let counts =
                |cells: &[Cell]| (0..cells.len()).all(|j| cells[j].text() == j.to_string());
            match &row.cells[..] {
                [Cell::Empty, others @ ..] => counts(others),
                all => {
                    all.len() > 1 && has_fractions && row.line == grid.rows[0].line && counts(all)
                }
            }
        };
        let has_names = first > 0
            && grid.rows[first - 1].cells.len() >= grid.rows[last].cells.len() - 1
            && words(&grid.rows[first - 1]) > 1;
        if !has_names {
            first += grid.rows[first..last]
                .iter()
                .take_while(|row| is_heading(row) || numbers_columns(row))
                .count();
        }
    }

    // A dated row with words after its date is data with a fault; a date alone, or after words, is
    // a title or a note.
    let starts_with_date = |row: &Row, column: usize| {
        row.cells
            .iter()
            .take(column)
            .all(|cell| cell.is_missing() || cell.is_number())
    };
    // In a long table the keys come first, and a row of data is as wide as the others.
    let has_keys = |row: &Row, column: usize| {
        row.cells.len() >= grid.rows[last].cells.len()
            && row
                .cells
                .iter()
                .skip(column + 1)
                .any(|cell| *cell != Cell::Empty)
    };
    let is_blank = |row: &&Row| match calendar {
        Some(Calendar { column, .. }) => {
            is_dated(row)
                && row.cells.len() > 1
                && (starts_with_date(row, column) || has_keys(row, column))
        }
        None => row.cells.iter().all(Cell::is_missing),
    };
    let before = grid.rows[top..first]
        .iter()
        .rev()
        .take_while(is_blank)
        .count();
    Ok(first - before..last + 1 + grid.rows[last + 1..].iter().take_while(is_blank).count())
}

/// The body without the lines that interrupt it.
pub struct Rows<'a> {
    pub data: Vec<&'a Row>,
    /// A line that says no more than "Forecast".
    pub forecasts_after: Option<usize>,
}

impl<'a> Rows<'a> {
    /// Tables with the same names, one under the other, are read as one. Any other line without a
    /// date stays, to be refused.
    pub fn of(
        grid: &'a Grid,
        body: Range<usize>,
        header: Option<usize>,
        calendar: Option<Calendar>,
        reading: &mut Reading<'_>,
    ) -> Result<Self> {
        let body = &grid.rows[body];
        let mut rows = Self {
            data: Vec::new(),
            forecasts_after: None,
        };
        let (Some(calendar), Some(header)) = (calendar, header) else {
            rows.data.extend(body);
            return Ok(rows);
        };
        let names = |row: &'a Row| {
            let cells = row.cells.iter().enumerate();
            cells.filter(|(column, cell)| *column != calendar.column && **cell != Cell::Empty)
        };
        let header = &grid.rows[header];
        let folded =
            |row: &'a Row| names(row).map(|(column, cell)| (column, cell.text().to_lowercase()));
        let is_header = |row: &'a Row| folded(row).eq(folded(header));
        let is_text = |row: &'a Row| {
            calendar.read(row.cell(calendar.column)).is_none()
                && (is_header(row) || !names(row).any(|(_, cell)| cell.is_number()))
        };
        let heads_forecasts = |row: &Row| row.cells.iter().any(|cell| says_forecast(&cell.text()));

        let mut rest = body;
        while let Some(start) = rest.iter().position(is_text) {
            let count = rest[start..].iter().take_while(|row| is_text(row)).count();
            let lines = &rest[start..start + count];
            rows.data.extend(&rest[..start]);
            rest = &rest[start + count..];

            if let Some(row) = lines.iter().find(|row| heads_forecasts(row)) {
                rows.forecasts_after.get_or_insert(row.line);
            }
            if let Some(row) = lines.iter().find(|row| is_header(row)) {
                reading.notes.push(format!(
                    "line {} starts another table with the same names, which is read with the first",
                    row.line
                ));
            } else if let Some(row) = lines
                .iter()
                .find(|row| names(row).filter(|(_, cell)| cell.is_word()).count() > 1)
            {
                return Err(Error::Data(format!(
                    "line {} starts another table, with other names; save each in a file of its own",
                    row.line
                )));
            } else if !lines.iter().all(heads_forecasts) {
                rows.data.extend(lines);
            }
        }
        rows.data.extend(rest);
        Ok(rows)
    }
}
