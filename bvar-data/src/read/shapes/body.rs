//! Finding the rows of data among titles, notes and empty space.

use crate::read::dates::Calendar;
use crate::read::grid::{Cell, Grid, Row};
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

    let (Some(mut first), Some(last)) = (
        grid.rows.iter().position(is_data),
        grid.rows.iter().rposition(is_data),
    ) else {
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
        let numbers_columns = |row: &Row| {
            row.cell(0) == &Cell::Empty
                && (1..row.cells.len()).all(|j| row.cell(j).text() == (j - 1).to_string())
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
    let before = grid.rows[..first].iter().rev().take_while(is_blank).count();
    Ok(first - before..last + 1 + grid.rows[last + 1..].iter().take_while(is_blank).count())
}
