//! Labels that are written once for several rows, in merged cells or above blank ones.
//!
//! A merge across columns is left as it is: the header's steps tell a title from a heading.

use super::dates::is_written_date;
use super::grid::{Cell, Grid, Row};
use super::settings::Reading;
use crate::{Result, limits};
use std::ops::Range;

/// A longer text is a note.
const LONGEST_LABEL: usize = 200;

/// The first column of a merged cell, and its lines.
pub struct Merge {
    pub column: usize,
    pub lines: Range<usize>,
}

/// The cells that have been copied. A few bytes can ask for a great many.
#[derive(Default)]
struct Copies {
    cells: usize,
    bytes: usize,
}

impl Copies {
    fn put(&mut self, row: &mut Row, column: usize, cell: &Cell) -> Result<()> {
        self.cells += (column + 1).saturating_sub(row.cells.len()).max(1);
        self.bytes += cell.text().len();
        limits::CELLS.check(self.cells)?;
        limits::WORKBOOK_BYTES.check(self.bytes)?;
        row.set(column, cell.clone());
        Ok(())
    }
}

/// Gives each row of a merged cell its label. A merged value, such as a year's beside its quarters,
/// stays a single one.
pub fn fill(grid: &mut Grid, mut merges: Vec<Merge>) -> Result<()> {
    let mut copies = Copies::default();
    merges.sort_by_key(|merge| merge.column);
    for Merge { column, lines } in merges {
        let [start, end] =
            [lines.start, lines.end].map(|line| grid.rows.partition_point(|row| row.line < line));
        let Some([top, below @ ..]) = grid.rows.get_mut(start..end) else {
            continue;
        };
        let cell = top.cell(column);
        // A number is a label, such as a year, if it is whole and nothing before it changes.
        let is_label = cell.is_word()
            || cell.any_number().is_some_and(|number| {
                let shares_start = |next: &Row| (0..column).all(|j| next.cell(j) == top.cell(j));
                number.fract() == 0.0 && below.first().is_some_and(shares_start)
            });
        if is_label && top.line == lines.start {
            // pandas writes spans that reach into the next label.
            let mut blank = below
                .iter_mut()
                .take_while(|row| *row.cell(column) == Cell::Empty);
            blank.try_for_each(|row| copies.put(row, column, cell))?;
        }
    }
    Ok(())
}

/// Where rows start with blank cells and then an inner label, they take the outer labels of the row
/// above. Pivot tables look so, and merged cells do once they are saved as text.
pub fn carry_labels(grid: &mut Grid, reading: &mut Reading<'_>) -> Result<()> {
    let mut copies = Copies::default();
    let mut labelled = 0;
    for index in 1..grid.rows.len() {
        let (earlier, later) = grid.rows.split_at_mut(index);
        let (above, row) = (&earlier[labelled], &mut later[0]);
        let blanks = row.cells.iter().take_while(|cell| **cell == Cell::Empty);
        let inner = blanks.count();
        if !continues(row, above, inner) {
            labelled = index;
        } else if (row.cells.iter()).any(|cell| cell.is_number() || is_written_date(cell)) {
            (0..inner).try_for_each(|column| copies.put(row, column, above.cell(column)))?;
            reading.infer("a blank label is that of the row above");
            labelled = index;
        }
    }
    Ok(())
}

/// Whether `above` has labels before the column `inner`, and both rows have one of a kind there.
fn continues(row: &Row, above: &Row, inner: usize) -> bool {
    let mut outer = (above.cells.iter().take(inner)).filter(|cell| **cell != Cell::Empty);
    let kind = |row: &Row| {
        let cell = row.cell(inner);
        let is_date = is_written_date(cell);
        (is_date || cell.is_word()).then_some(is_date)
    };
    // A line such as "Last updated, 2021-03-02" may stand above dates that run across.
    let is_under_title = || {
        (above.cells.iter().skip(inner + 1)).all(|cell| *cell == Cell::Empty)
            && row
                .cells
                .iter()
                .filter(|cell| is_written_date(cell))
                .count()
                > 3
    };
    outer.clone().next().is_some()
        && outer.all(|cell| cell.text().len() <= LONGEST_LABEL && cell.is_word())
        && kind(row).is_some_and(|own| kind(above) == Some(own))
        && !is_under_title()
}
