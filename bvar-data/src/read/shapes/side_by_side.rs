//! Tables that stand side by side, each with its own dates, as data terminals export them.

use super::down;
use crate::read::block::Block;
use crate::read::dates::Calendar;
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::settings::Reading;
use crate::{Error, Result};
use std::collections::HashSet;
use std::ops::Range;

pub struct Side {
    grid: Grid,
    /// The first text above its values that is no heading of dates.
    title: Option<String>,
}

/// The tables, if columns of dates have values between them.
pub fn split(grid: &Grid, calendars: &[Calendar]) -> Option<Vec<Side>> {
    let dates: Vec<usize> = calendars
        .iter()
        .filter(|calendar| dates_values(grid, calendar))
        .map(|calendar| calendar.column)
        .collect();
    if dates.len() < 2 {
        return None;
    }
    let is_value = |column: &usize| {
        calendars
            .binary_search_by_key(column, |calendar| calendar.column)
            .is_err()
            && grid.rows.iter().any(|row| row.cell(*column).is_number())
    };
    let values: Vec<usize> = grid.columns().into_iter().filter(is_value).collect();
    let has_values = |columns: &Range<usize>| {
        values
            .get(values.partition_point(|&column| column < columns.start))
            .is_some_and(|column| columns.contains(column))
    };

    // Dates stand before their values, unless the table starts with values and ends with dates.
    let dates_follow =
        has_values(&(0..dates[0])) && !has_values(&(dates[dates.len() - 1]..usize::MAX));
    let mut cuts = vec![0];
    for &[one, next] in dates.array_windows() {
        if has_values(&(one..next)) {
            cuts.push(if dates_follow { one + 1 } else { next });
        }
    }
    cuts.push(usize::MAX);

    let parts: Vec<Range<usize>> = cuts
        .array_windows()
        .map(|&[a, b]| a..b)
        .filter(has_values)
        .collect();
    (parts.len() > 1).then(|| {
        parts
            .into_iter()
            .map(|columns| Side::new(grid, columns))
            .collect()
    })
}

/// Whether a column dates the values beside it. Dates that repeat belong to a long table or to a
/// download, and so do those whose heading speaks of a release.
fn dates_values(grid: &Grid, calendar: &Calendar) -> bool {
    let cells = || grid.rows.iter().map(|row| row.cell(calendar.column));
    let first = cells()
        .position(|cell| calendar.read(cell).is_some())
        .unwrap_or(0);
    let is_remark =
        first > 0 && Heading::new(&grid.rows[first - 1].cell(calendar.column).text()).is_remark();
    let filled: Vec<_> = cells()
        .skip(first)
        .filter(|cell| !cell.is_missing())
        .map(Cell::text)
        .collect();
    let distinct = filled.iter().collect::<HashSet<_>>().len();
    calendar.regular > 0 && !is_remark && 10 * distinct >= 9 * filled.len()
}

impl Side {
    fn new(whole: &Grid, columns: Range<usize>) -> Self {
        let part = |row: &Row| {
            let cells = row
                .cells
                .get(columns.start..columns.end.min(row.cells.len()))?;
            // A shorter series is padded with markers of missing values.
            (!cells.iter().all(Cell::is_missing)).then(|| Row {
                line: row.line,
                cells: cells.to_vec(),
            })
        };
        let mut grid = whole.part(whole.rows.iter().filter_map(part).collect());

        let top = grid
            .rows
            .iter()
            .position(|row| row.cells.iter().any(Cell::is_number))
            .unwrap_or(0);
        let mut texts = grid.rows[..top].iter().flat_map(|row| &row.cells);
        let title = texts
            .find(|cell| cell.is_word() && !Heading::names_dates(cell))
            .map(Cell::name);

        // A terminal may write the name over the dates, and nothing over the values.
        if let (Some(title), [_, values]) = (&title, &grid.columns()[..])
            && grid.rows[..top]
                .iter()
                .all(|row| *row.cell(*values) == Cell::Empty)
        {
            grid.rows[top - 1].set(*values, Cell::new(title));
        }
        Self { grid, title }
    }
}

pub fn blocks<'a>(sides: &'a [Side], reading: &mut Reading<'_>) -> Result<Vec<Block<'a>>> {
    reading.infer(format!(
        "{} tables side by side, each with its own dates",
        sides.len()
    ));
    let mut titled = Vec::new();
    for side in sides {
        let calendar = Calendar::find(&side.grid, reading.reader);
        let calendar = calendar.ok_or_else(|| {
            Error::Data(
                "one of the tables side by side has no dates that can be read; check it, or say \
                 `layout = \"wide\"`"
                    .into(),
            )
        })?;
        let (blocks, _) = down::blocks(&side.grid, Some(calendar), reading)?;
        titled.extend(blocks.into_iter().map(|block| (&side.title, block)));
    }

    // Every table may call its values `PX_LAST`, under a title of its own.
    let mut seen = HashSet::new();
    let are_distinct = titled
        .iter()
        .flat_map(|(_, block)| &block.series)
        .all(|series| seen.insert(&series.name.text));
    for (title, block) in titled.iter_mut().filter(|_| !are_distinct) {
        let is_alone = block.series.len() == 1;
        for name in block.series.iter_mut().map(|series| &mut series.name.text) {
            match title {
                Some(title) if is_alone => *name = title.clone(),
                Some(title) if title != name => *name = format!("{title}_{name}"),
                _ => {}
            }
        }
    }
    Ok(titled.into_iter().map(|(_, block)| block).collect())
}
