//! What the other cells of a row say about its values: their unit, and whether they are forecasts.

use crate::read::block::{Block, Entries, Moment, Remark};
use crate::read::grid::{Cell, Row};
use crate::read::headings::Heading;
use crate::read::number::{flags_forecast, says_forecast};
use crate::series::Name;
use crate::{Error, Result, limits};

/// Each remark is looked up for each value, so the largest table may have so many columns of them.
const MOST_REMARKS: usize = 10;

/// A column that speaks of values.
struct Column<'a> {
    index: usize,
    title: &'a str,
    /// The series that its heading names, as in `gdp_status`. Without one it speaks of all.
    owner: Option<String>,
}

/// How the cells of a column mark a forecast, beside saying so.
#[derive(Clone, Copy)]
enum Marks {
    Words,
    /// `f`, and `F` unless it may stand for "final".
    Flags {
        has_capital: bool,
    },
    /// Under a heading such as `is_forecast`.
    Truths,
}

/// Adds the remarks to the series, which were taken from `rows`. Every value after the line
/// `forecasts_after` is a forecast.
pub fn add(
    blocks: &mut [Block<'_>],
    rows: &[&Row],
    names: &[(usize, Name)],
    forecasts_after: Option<usize>,
) -> Result<()> {
    let mut units = Vec::new();
    let mut markers = Vec::new();
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    for index in 0..width {
        let named = names.binary_search_by_key(&index, |(column, _)| *column);
        let title = named.map_or("", |position| &names[position].1.text);
        let heading = Heading::new(title);
        let cells = || rows.iter().map(|row| row.cell(index));
        let marks = Marks::of(&heading, cells());
        let has_words = || cells().all(|cell| cell.is_word() || cell.is_missing());
        if heading.is_start_of_year() {
            require_calendar_years(rows, index, title)?;
        } else if heading.is_multiplier() || (heading.is_unit() && has_words()) {
            units.push(Column::new(index, title, blocks));
        } else if cells().any(|cell| marks.is_forecast(cell)) {
            markers.push((Column::new(index, title, blocks), marks));
        }
    }
    if units.is_empty() && markers.is_empty() && forecasts_after.is_none() {
        return Ok(());
    }
    let cells: usize = blocks
        .iter()
        .map(|block| block.moments.len() * block.series.len())
        .sum();
    limits::CELLS.check(cells.saturating_mul(units.len() + markers.len()) / MOST_REMARKS)?;

    for Block {
        moments, series, ..
    } in blocks
    {
        for entries in series {
            let row =
                |(line, _): &(usize, &Cell)| rows[rows.partition_point(|row| row.line < *line)];
            let own: Vec<&Row> = entries.cells.iter().map(row).collect();
            let name = entries.name.text.clone();
            let applies =
                |column: &Column<'_>| column.owner.as_ref().is_none_or(|owner| *owner == name);

            let is_late =
                |&position: &usize| forecasts_after.is_some_and(|line| own[position].line > line);
            let mut forecasts: Vec<usize> = (0..own.len()).filter(is_late).collect();
            for (column, marks) in markers.iter().filter(|(column, _)| applies(column)) {
                forecasts.extend(marks.find(own.iter().map(|row| row.cell(column.index)), moments));
            }
            (entries.remarks).extend(
                forecasts
                    .into_iter()
                    .map(|position| (position, Remark::Forecast)),
            );
            for column in units.iter().filter(|column| applies(column)) {
                mark_other_units(entries, moments, column.title, |position| {
                    own[position].cell(column.index)
                });
            }
        }
    }
    Ok(())
}

impl<'a> Column<'a> {
    fn new(index: usize, title: &'a str, blocks: &[Block<'_>]) -> Self {
        // The heading must say no more than the name and the kind of remark.
        let is_owner = |name: &str| {
            let rest = title
                .strip_prefix(name)
                .or_else(|| title.strip_suffix(name));
            rest.is_some_and(|rest| {
                let heading = Heading::new(rest);
                let is_apart = rest.trim_matches(char::is_alphanumeric).len() == 1;
                is_apart && (heading.is_status() || heading.is_unit())
            })
        };
        let has_numbers =
            |entries: &&Entries<'_>| entries.cells.iter().any(|(_, cell)| cell.is_number());
        let mut series = blocks.iter().flat_map(|block| &block.series);
        let owner = series.find(|entries| is_owner(&entries.name.text) && has_numbers(entries));
        let owner = owner.map(|entries| entries.name.text.clone());
        Self {
            index,
            title,
            owner,
        }
    }
}

impl Marks {
    fn of<'a>(heading: &Heading, mut cells: impl Iterator<Item = &'a Cell>) -> Self {
        let is_truth = |cell: &Cell| {
            cell.is_missing()
                || cell.is_among(&["true", "false", "yes", "no"])
                || matches!(cell.any_number(), Some(0.0 | 1.0))
        };
        if heading.is_status() {
            let is_actual = |cell: &Cell| *cell == Cell::Empty || cell.is_among(&["a"]);
            Self::Flags {
                has_capital: heading.is_of_observation() || cells.any(is_actual),
            }
        } else if heading.is_forecast() && cells.all(is_truth) {
            Self::Truths
        } else {
            Self::Words
        }
    }

    fn is_forecast(self, cell: &Cell) -> bool {
        match (self, cell) {
            (Self::Truths, _) => cell.is_among(&["true", "yes"]) || cell.any_number() == Some(1.0),
            (Self::Flags { has_capital }, Cell::Text(text) | Cell::Labelled(_, text)) => {
                flags_forecast(text) && (has_capital || &**text != "F")
            }
            (Self::Words, Cell::Text(text) | Cell::Labelled(_, text)) => says_forecast(text),
            _ => false,
        }
    }

    /// The positions of the forecasts. A word may be written only beside the first of them.
    fn find<'a>(self, cells: impl Iterator<Item = &'a Cell>, moments: &[Moment<'_>]) -> Vec<usize> {
        let mut found: Vec<usize> = Vec::new();
        for (position, cell) in cells.enumerate() {
            let follows =
                |&last: &usize| last + 1 == position && moments[last].time < moments[position].time;
            let continues = matches!(self, Self::Words)
                && *cell == Cell::Empty
                && found.last().is_some_and(follows);
            if continues || self.is_forecast(cell) {
                found.push(position);
            }
        }
        found
    }
}

/// Marks the values whose unit is not that of the latest.
fn mark_other_units<'a>(
    entries: &mut Entries<'_>,
    moments: &[Moment<'_>],
    title: &str,
    unit: impl Fn(usize) -> &'a Cell,
) {
    let stated = (0..moments.len())
        .filter(|&position| entries.cells[position].1.is_number() && !unit(position).is_missing());
    let Some(latest) = stated
        .clone()
        .max_by_key(|&position| moments[position].time)
    else {
        return;
    };
    for position in stated.filter(|&position| {
        !unit(position)
            .text()
            .eq_ignore_ascii_case(&unit(latest).text())
    }) {
        let sign = format!(
            "its `{title}` is {}, and at its last date {}",
            unit(position).quoted(),
            unit(latest).quoted()
        );
        entries.remarks.push((position, Remark::Unit(sign)));
    }
}

fn require_calendar_years(rows: &[&Row], column: usize, title: &str) -> Result<()> {
    let is_fiscal = |row: &&&Row| {
        let start = row.cell(column);
        !start.is_missing() && !start.text().starts_with("--01-01")
    };
    match rows.iter().find(is_fiscal) {
        Some(row) => Err(Error::Data(format!(
            "`{title}` is {} on line {}, so the dates count from the start of a fiscal year; convert \
             them to calendar ones, or remove that column to take them as they are",
            row.cell(column).quoted(),
            row.line
        ))),
        None => Ok(()),
    }
}
