//! Finding the names of the columns, in one row or in several.

use crate::read::dates::is_written_date;
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::settings::Reading;
use crate::series::Name;
use std::collections::HashSet;

/// Rows further from the header than this are titles.
const NEARBY: usize = 12;

/// The row above the body with the most distinct names; among equals, one that also heads the
/// dates, or the first.
pub fn find_header(above: &[Row], columns: &[usize], labels: usize) -> Option<usize> {
    let names = |row: &Row| {
        let cells = row.cells.iter().enumerate().filter(|(column, cell)| {
            **cell != Cell::Empty && columns.binary_search(column).is_ok()
        });
        let cells: Vec<&Cell> = cells.map(|(_, cell)| cell).collect();
        let distinct: HashSet<_> = cells.iter().map(|cell| cell.text()).collect();
        (
            cells
                .iter()
                .any(|cell| !cell.is_number() && !is_written_date(cell)),
            Heading::names_dates(row.cell(labels)) && cells.len() == columns.len(),
            cells.len(),
            distinct.len(),
        )
    };
    // Over a single column, the name is nearer to the numbers than any title.
    let nearness = |index: usize| {
        if columns == [labels] {
            index
        } else {
            above.len() - index
        }
    };
    // R leaves out the heading of its row names, which shifts a single name over the dates.
    let is_candidate = |&index: &usize| {
        names(&above[index]).2 > 0 || (columns.len() == 1 && index + 1 == above.len())
    };
    (0..above.len())
        .filter(is_candidate)
        .max_by_key(|&index| (names(&above[index]), nearness(index)))
}

/// The cells of the header, `above[index]`.
pub fn headings(above: &[Row], index: usize, body: &[Row], separator: Option<u8>) -> Row {
    let mut header = above[index].clone();
    // R's `write.table` has no cell for the first column.
    let is_short = separator.is_some()
        && !Heading::names_dates(header.cell(0))
        && body
            .iter()
            .all(|row| row.cells.len() == header.cells.len() + 1)
        && body
            .iter()
            .any(|row| *row.cell(header.cells.len()) != Cell::Empty);
    if is_short {
        header.cells.insert(0, Cell::Empty);
        return header;
    }

    // A name that spans two rows stands in the upper one. Titles stand in the first column.
    let first = body[0]
        .cells
        .iter()
        .position(|cell| *cell != Cell::Empty)
        .unwrap_or(0);
    for row in nearby(above, index).filter(|row| row.line.abs_diff(above[index].line) == 1) {
        for (column, cell) in row.cells.iter().enumerate().skip(first + 1) {
            if *header.cell(column) == Cell::Empty && cell.is_word() {
                header.set(column, cell.clone());
            }
        }
    }
    header
}

/// Tells equal names apart by the other rows of the header, and takes rows of codes as aliases.
pub fn complete_names(
    series: &mut [(usize, Name)],
    above: &[Row],
    header: usize,
    reading: &mut Reading<'_>,
) {
    let distinct = |names: &[String]| names.iter().collect::<HashSet<_>>().len();
    let is_name = |cell: &Cell| cell.is_word() && !is_written_date(cell);
    for row in nearby(above, header) {
        let cells: Vec<&Cell> = series.iter().map(|(column, _)| row.cell(*column)).collect();
        if !cells
            .iter()
            .all(|cell| **cell == Cell::Empty || is_name(cell))
        {
            continue;
        }
        let names: Vec<String> = series.iter().map(|(_, name)| name.text.clone()).collect();

        // A merged cell has its text in the first of its columns.
        let mut spanning = String::new();
        let mut parts = Vec::new();
        for cell in &cells {
            if **cell != Cell::Empty {
                spanning = cell.name();
            }
            parts.push(spanning.clone());
        }
        let join = |(name, part): (&String, &String)| match () {
            () if part.is_empty() || part == name => name.clone(),
            () if row.line < above[header].line => format!("{part}_{name}"),
            () => format!("{name}_{part}"),
        };
        let joined: Vec<String> = names.iter().zip(&parts).map(join).collect();

        if distinct(&joined) > distinct(&names) {
            let joined = if row.line < above[header].line && is_wrapped(&cells, &names) {
                let lines = || above[..header].iter().filter(|one| one.line >= row.line);
                let unwrap = |(column, name): &(usize, Name)| {
                    let words = lines().map(|line| line.cell(*column).name());
                    let words = words
                        .filter(|word| !word.is_empty())
                        .chain([name.text.clone()]);
                    words.collect::<Vec<_>>().join(" ")
                };
                series.iter().map(unwrap).collect()
            } else {
                joined
            };
            reading.infer(format!(
                "names are joined from several rows, as in `{}`",
                joined[0]
            ));
            series
                .iter_mut()
                .zip(joined)
                .for_each(|((_, name), text)| name.text = text);
        } else if cells.iter().all(|cell| is_name(cell)) && distinct(&parts) == parts.len() {
            series
                .iter_mut()
                .zip(parts)
                .for_each(|((_, name), alias)| name.aliases.push(alias));
        }
    }
}

/// Whether the cells are the first lines of long names, and not headings of several columns. A
/// heading is there to tell equal names apart, so one that has blanks after it would span some.
fn is_wrapped(cells: &[&Cell], names: &[String]) -> bool {
    let is_blank = |column: usize| cells.get(column).is_some_and(|cell| **cell == Cell::Empty);
    let first = (0..cells.len()).find(|&column| !is_blank(column));
    let mut spanned = (first.unwrap_or(0)..cells.len())
        .filter(|&column| is_blank(column) || is_blank(column + 1))
        .peekable();
    let is_unique =
        |column: usize| names.iter().filter(|name| **name == names[column]).count() == 1;
    spanned.peek().is_some() && spanned.all(is_unique)
}

/// What a line such as `Series Id:, growth` above the table calls its only series.
pub fn series_title(grid: &Grid) -> Option<String> {
    labelled(grid, |heading| heading.names_series() == 2)
}

/// The title of the table under the first `rows`: that of its series, that of its data set, or its
/// first line.
pub fn table_title(grid: &Grid, rows: usize) -> Option<String> {
    let first = grid.rows[..rows].iter().flat_map(|row| &row.cells);
    (series_title(grid).or_else(|| labelled(grid, Heading::is_data_set))).or_else(|| {
        first
            .into_iter()
            .find(|cell| cell.is_word())
            .map(Cell::name)
    })
}

fn labelled(grid: &Grid, is_label: impl Fn(&Heading) -> bool) -> Option<String> {
    let mut top = grid.rows.iter().take(20);
    let row = top.find(|row| is_label(&Heading::new(&row.cell(0).text())))?;
    Some(row.cell(1))
        .filter(|cell| cell.is_word() && !is_written_date(cell))
        .map(Cell::name)
}

/// The other rows of the header, the nearest first.
fn nearby(above: &[Row], header: usize) -> impl Iterator<Item = &Row> {
    let indices = (1..=NEARBY)
        .flat_map(move |distance| [header.checked_sub(distance), Some(header + distance)]);
    indices.filter_map(|index| above.get(index?))
}
