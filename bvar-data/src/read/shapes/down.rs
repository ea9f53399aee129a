//! Tables whose dates run down one column, or that have none.

use super::body::Rows;
use super::filter::Filter;
use super::frame::Frame;
use super::{long, remarks};
use crate::Result;
use crate::read::block::{Block, Entries, Moment, Place, Time};
use crate::read::dates::Calendar;
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::settings::{Layout, Reading};
use crate::series::Name;

/// The blocks, and whether rows without dates have numbers that mean something.
pub fn blocks<'a>(
    grid: &'a Grid,
    calendar: Option<Calendar>,
    reading: &mut Reading<'_>,
) -> Result<(Vec<Block<'a>>, bool)> {
    let frame = Frame::find(grid, calendar, reading)?;
    let is_numbered = frame.counter.is_some() || reading.reader.sparse.is_some();
    let body = Rows::of(grid, frame.body.clone(), frame.header, calendar, reading)?;
    let headings = frame
        .series
        .iter()
        .map(|(column, name)| (*column, name.text.as_str()));
    let filter = Filter::new(headings, reading);
    let rows = filter.apply(body.data, |row, column| row.cell(column).key(), reading)?;
    let moments = moments(grid, &rows, &frame, reading)?;

    let long = match frame.calendar.filter(|_| reading.reader.layout.is_none()) {
        Some(_) => long::blocks(&rows, &moments, &frame.series, &filter, reading)?,
        None => None,
    };
    let mut blocks = long.unwrap_or_else(|| {
        vec![Block {
            moments,
            series: wide(grid, &rows, &frame, &filter, reading),
            may_skip: false,
        }]
    });
    remarks::add(&mut blocks, &rows, &frame.series, body.forecasts_after)?;
    Ok((blocks, is_numbered))
}

/// A series for each column.
fn wide<'a>(
    grid: &Grid,
    rows: &[&'a Row],
    frame: &Frame,
    filter: &Filter,
    reading: &mut Reading<'_>,
) -> Vec<Entries<'a>> {
    let mut series = Vec::new();
    for (column, name) in frame
        .series
        .iter()
        .filter(|(column, _)| !filter.has(*column))
    {
        if is_identifier(name, *column, rows) && reading.reader.layout != Some(Layout::Wide) {
            reading.infer(format!("`{}` is no series", name.text));
            continue;
        }
        let code = frame
            .codes
            .and_then(|row| grid.rows[row].cell(*column).any_number());
        let cells = rows.iter().map(|row| (row.line, row.cell(*column)));
        series.push(Entries {
            fred_code: code.map(|code| code as u8),
            ..Entries::new(name.clone(), cells.collect())
        });
    }
    series
}

/// A country's number, or a code with a label, in every row.
fn is_identifier(name: &Name, column: usize, rows: &[&Row]) -> bool {
    let first = rows[0].cell(column);
    (Heading::new(&name.text).is_identifier() || first.is_word())
        && rows.len() > 2
        && first
            .any_number()
            .is_some_and(|number| number.fract() == 0.0)
        && rows.iter().all(|row| row.cell(column) == first)
}

fn moments<'a>(
    grid: &Grid,
    rows: &[&'a Row],
    frame: &Frame,
    reading: &mut Reading<'_>,
) -> Result<Vec<Moment<'a>>> {
    let expected = reading.reader.sparse;
    if let Some(mut calendar) = frame.calendar {
        if let Some(frequency) = expected {
            calendar = calendar.settle(rows, frequency)?;
        }
        let cells = rows
            .iter()
            .map(|row| (Place::Line(row.line), row.cell(calendar.column)));
        return calendar.moments(cells, reading);
    }

    let counts_rows = expected.is_none() && frame.counter.is_none() && reading.filtered.is_empty();
    if let Some([before, _]) = rows
        .array_windows()
        .find(|[a, b]| counts_rows && b.line > a.line + 1)
    {
        reading.notes.push(format!(
            "empty lines, the first after line {}, are not counted as periods",
            before.line
        ));
    }
    let header_line = frame.header.map_or(0, |index| grid.rows[index].line);
    let moment = |(t, row): (usize, &&Row)| {
        let number = match frame
            .counter
            .and_then(|column| row.cell(column).number('.'))
        {
            Some(number) => (number + frame.counter_shift) as i32,
            // In a scenario an empty line is a period about which nothing is given.
            None if expected.is_some() => row.line.saturating_sub(header_line) as i32,
            None => t as i32 + 1,
        };
        Moment {
            time: Time::Row(number),
            place: Place::Line(row.line),
            cell: &Cell::Empty,
        }
    };
    Ok(rows.iter().enumerate().map(moment).collect())
}
