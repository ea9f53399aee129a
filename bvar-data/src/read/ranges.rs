//! Cells such as `0.5..1` and `2.5+-0.3`, which a scenario may hold.

use super::grid::{Cell, Grid};

/// The number that such a cell is read as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    Lower,
    Upper,
    /// The mean plus the standard deviation; of a range, the lower end.
    Spread,
}

/// Replaces each such cell by one number. An open end is the largest finite number.
pub(super) fn keep_end(mut grid: Grid, end: End) -> Grid {
    let is_upper = end == End::Upper;
    for cell in grid.rows.iter_mut().flat_map(|row| &mut row.cells) {
        if let Some([mean, sd]) = mean_and_sd(cell) {
            *cell = Cell::Number(if end == End::Spread { mean + sd } else { mean });
        } else if let Some([lower, upper]) = ends(cell) {
            *cell = match if is_upper { upper } else { lower } {
                Cell::Empty => Cell::Number(if is_upper { f64::MAX } else { f64::MIN }),
                end => end,
            };
        }
    }
    grid
}

fn mean_and_sd(cell: &Cell) -> Option<[f64; 2]> {
    let Cell::Text(text) = cell else { return None };
    let (mean, sd) = ["+-", "+/-", "±"]
        .into_iter()
        .find_map(|mark| text.split_once(mark))?;
    // A comma in either part can only be a decimal mark.
    let decimal = if text.contains(',') { ',' } else { '.' };
    Some([
        Cell::new(mean).number(decimal)?,
        Cell::new(sd).number(decimal)?,
    ])
}

fn ends(cell: &Cell) -> Option<[Cell; 2]> {
    let Cell::Text(text) = cell else { return None };
    // Three dots could belong to either end.
    let (lower, upper) = text.split_once("..").filter(|_| !text.contains("..."))?;
    let ends = [lower, upper].map(Cell::new);
    let is_range = ends.iter().any(Cell::is_number)
        && ends
            .iter()
            .all(|end| end.is_number() || *end == Cell::Empty);
    is_range.then_some(ends)
}
