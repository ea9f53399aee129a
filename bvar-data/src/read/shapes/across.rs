//! Tables whose dates run across, with a row for each series.

use super::filter::Filter;
use super::header::table_title;
use super::keys::{Key, Keys};
use crate::read::block::{Block, Entries, Place, Remark};
use crate::read::dates::{Calendar, join_parts};
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::number::flags_forecast;
use crate::read::settings::{Reader, Reading};
use crate::series::Name;
use crate::{Error, Result};
use std::borrow::Cow;
use std::ops::Range;

/// The dates are looked for in so many first rows.
const TOP_ROWS: usize = 100;
const MOST_KEYS: usize = 50;

pub struct Across {
    /// The top of the grid, with a row for each column. Its lines are the columns' numbers.
    turned: Grid,
    calendar: Calendar,
    /// The rows of the grid that hold the dates.
    header: Range<usize>,
}

/// A row of values, with its cell of each key.
struct Record<'a> {
    row: &'a Row,
    keys: Vec<String>,
}

impl Across {
    pub fn find(grid: &Grid, reader: &Reader) -> Option<Self> {
        let top = &grid.rows[..grid.rows.len().min(TOP_ROWS)];
        let turn = |column: usize| Row {
            line: column + 1,
            cells: top.iter().map(|row| row.cell(column).clone()).collect(),
        };
        let mut turned = grid.part(grid.columns().into_iter().map(turn).collect());

        let periods = join_parts(&mut turned, &mut Reading::new(reader));
        let calendar = Calendar::best(Calendar::all(&turned, TOP_ROWS, reader))?;
        let periods = periods.unwrap_or(calendar.column);
        let header = calendar.column.min(periods)..calendar.column.max(periods) + 1;
        Some(Self {
            turned,
            calendar,
            header,
        })
    }

    pub fn steps(&self) -> usize {
        self.calendar.regular
    }

    pub fn block<'a>(&'a self, grid: &'a Grid, reading: &mut Reading<'_>) -> Result<Block<'a>> {
        let header = &grid.rows[self.calendar.column];
        let (dated, others) = self.columns(grid)?;
        let cells = dated.iter().map(|column| {
            (
                Place::Column(column.line),
                column.cell(self.calendar.column),
            )
        });
        let moments = self.calendar.moments(cells, reading)?;

        // Rows without numbers are headings, notes, or series that the agency has no data for.
        let has_numbers = |row: &&Row| {
            dated
                .iter()
                .any(|column| row.cell(column.line - 1).is_number())
        };
        let (rows, empty): (Vec<&Row>, Vec<&Row>) =
            grid.rows[self.header.end..].iter().partition(has_numbers);
        let rows = self.without_headers(grid, rows, &dated)?;
        let Some(first) = rows.first() else {
            return Err(Error::Data(format!(
                "there are no rows of numbers under the dates on line {}; check the file",
                header.line
            )));
        };
        let second_header = empty.first().copied().filter(|row| row.line < first.line);
        let (titles, records) = describe(
            &others,
            &grid.rows[self.header.clone()],
            second_header,
            &rows,
        );

        let filter = Filter::new(titles.iter().map(String::as_str).enumerate(), reading);
        let records = filter.apply(
            records,
            |record, key| Cow::Borrowed(&record.keys[key]),
            reading,
        )?;
        let key = |(index, title): (usize, &String)| {
            Key::new(
                title,
                records
                    .iter()
                    .map(|record| record.keys[index].clone())
                    .collect(),
                filter.has(index),
            )
        };
        let keys = Keys::new(titles.iter().enumerate().map(key).collect(), records.len());
        let title = table_title(grid, self.header.start);
        let names = names(&keys, records.len(), header.line, title, reading)?;

        let under_forecasts = Self::under_forecasts(grid, &dated, first.line);
        let last_actual = titles
            .iter()
            .position(|title| Heading::new(title).is_last_actual());
        let entries = |(record, name): (&Record<'a>, Name)| {
            let row = record.row;
            let last =
                last_actual.and_then(|key| self.calendar.read(&Cell::new(&record.keys[key])));
            let is_forecast = |&position: &usize| {
                // A flag stands in the column after its value.
                under_forecasts[position]
                    || flags_forecast(&row.cell(dated[position].line).text())
                    || last.is_some_and(|last| moments[position].stamp() > Some(last))
            };
            let forecasts = (0..dated.len()).filter(is_forecast);
            let cells = dated
                .iter()
                .map(|column| (row.line, row.cell(column.line - 1)));
            Entries {
                remarks: forecasts
                    .map(|position| (position, Remark::Forecast))
                    .collect(),
                ..Entries::new(name, cells.collect())
            }
        };
        Ok(Block {
            series: records.iter().zip(names).map(entries).collect(),
            moments,
            may_skip: false,
        })
    }

    /// Leaves out the rows that repeat the dates, and refuses one that has others.
    fn without_headers<'a>(
        &self,
        grid: &Grid,
        rows: Vec<&'a Row>,
        dated: &[&Row],
    ) -> Result<Vec<&'a Row>> {
        let cells = |row: &Row| -> Vec<Cell> {
            dated
                .iter()
                .map(|column| row.cell(column.line - 1).clone())
                .collect()
        };
        let headers: Vec<Vec<Cell>> = grid.rows[self.header.clone()].iter().map(cells).collect();
        let mut repeats = Vec::new();
        for row in &grid.rows[self.header.end..] {
            let filled = dated.iter().map(|column| row.cell(column.line - 1));
            let first = filled.clone().next();
            if first.and_then(|cell| self.calendar.read(cell)).is_none() {
                continue;
            } else if headers.contains(&cells(row)) {
                repeats.push(row.line);
            } else if self
                .calendar
                .are_consecutive(filled.filter(|cell| **cell != Cell::Empty))
            {
                return Err(Error::Data(format!(
                    "line {} starts another table, with other dates; save each in a file of its own",
                    row.line
                )));
            }
        }
        Ok(rows
            .into_iter()
            .filter(|row| repeats.binary_search(&row.line).is_err())
            .collect())
    }

    /// For each dated column, whether a line above `first_line` heads it as a forecast. A heading
    /// reaches to the next.
    fn under_forecasts(grid: &Grid, dated: &[&Row], first_line: usize) -> Vec<bool> {
        let mut are_under = vec![false; dated.len()];
        for row in grid
            .rows
            .iter()
            .take(TOP_ROWS)
            .take_while(|row| row.line < first_line)
        {
            let mut is_on = false;
            for (column, is_under) in dated.iter().zip(&mut are_under) {
                if let Cell::Text(text) = row.cell(column.line - 1) {
                    is_on = flags_forecast(text);
                }
                *is_under |= is_on;
            }
        }
        are_under
    }

    /// The turned columns that have dates, and the positions of those before and after them.
    fn columns(&self, grid: &Grid) -> Result<(Vec<&Row>, Vec<usize>)> {
        let all = &self.turned.rows;
        let is_dated = |column: &Row| {
            self.calendar
                .read(column.cell(self.calendar.column))
                .is_some()
        };
        let first = all.iter().position(is_dated).unwrap_or(0);
        let last = all.iter().rposition(is_dated).unwrap_or(0);

        // Between the dates there may be columns of flags, but no numbers.
        let (dated, between): (Vec<&Row>, Vec<&Row>) = all[first..=last]
            .iter()
            .partition(|column| is_dated(column));
        let has_numbers = |column: &&&Row| {
            grid.rows[self.header.end..]
                .iter()
                .any(|row| row.cell(column.line - 1).is_number())
        };
        if let Some(column) = between.iter().find(has_numbers) {
            return Err(Calendar::not_a_date(
                Place::Column(column.line),
                column.cell(self.calendar.column),
            ));
        }
        let others = all[..first].iter().chain(&all[last + 1..]).take(MOST_KEYS);
        Ok((dated, others.map(|column| column.line - 1).collect()))
    }
}

/// The titles of the keys, and each row's values of them.
fn describe<'a>(
    columns: &[usize],
    header: &[Row],
    second_header: Option<&Row>,
    rows: &[&'a Row],
) -> (Vec<String>, Vec<Record<'a>>) {
    let mut titles = Vec::new();
    let mut records: Vec<Record<'a>> = rows
        .iter()
        .map(|&row| Record {
            row,
            keys: Vec::new(),
        })
        .collect();
    for &column in columns {
        // A corner that says `TIME` is about the dates, and the key's own title stands under it.
        let mut corners = header.iter().map(|row| row.cell(column));
        let corner = corners
            .find(|cell| **cell != Cell::Empty)
            .unwrap_or(&Cell::Empty);
        let under = second_header
            .map(|row| row.cell(column))
            .filter(|_| Heading::names_dates(corner));
        let title = under.unwrap_or(corner).name();

        // One cell may hold several keys, as under `freq,unit,geo\TIME_PERIOD`.
        let title = title.split('\\').next().unwrap_or_default();
        let parts = title.split(',').count();
        let is_compound = (2..=MOST_KEYS).contains(&parts)
            && rows
                .iter()
                .all(|row| row.cell(column).text().split(',').count() == parts);
        let split = |text: &str| {
            text.splitn(if is_compound { parts } else { 1 }, ',')
                .map(|part| part.trim().to_owned())
                .collect::<Vec<_>>()
        };
        let unnamed = format!("column {}", column + 1);
        titles.extend(split(if title.is_empty() { &unnamed } else { title }));
        for record in &mut records {
            record
                .keys
                .extend(split(&Cell::name(record.row.cell(column))));
        }
    }
    (titles, records)
}

fn names(
    keys: &Keys,
    count: usize,
    line: usize,
    title: Option<String>,
    reading: &mut Reading<'_>,
) -> Result<Vec<Name>> {
    if let Some(naming) = keys.naming(false)? {
        reading.infer(format!(
            "dates run across line {line}, with names in `{}`",
            naming.key.title
        ));
        return Ok(naming.names);
    }
    reading.infer(format!("dates run across line {line}"));
    if let Some(text) = title.filter(|_| count == 1) {
        let aliases = vec!["y1".into()];
        return Ok(vec![Name { text, aliases }]);
    }
    let name = |series: usize| match keys.qualified("", series) {
        chosen if chosen.is_empty() => Name::new(format!("y{}", series + 1)),
        chosen => Name::new(chosen),
    };
    Ok((0..count).map(name).collect())
}
