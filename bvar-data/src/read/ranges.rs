//! Cells such as `0.5..1`, which a scenario may hold.

use super::grid::{Cell, Grid};

/// Replaces each range by one of its ends. An open end is the largest finite number.
pub(super) fn keep_end(mut grid: Grid, is_upper: bool) -> Grid {
    for cell in grid.rows.iter_mut().flat_map(|row| &mut row.cells) {
        if let Some([lower, upper]) = ends(cell) {
            *cell = match if is_upper { upper } else { lower } {
                Cell::Empty => Cell::Number(if is_upper { f64::MAX } else { f64::MIN }),
                end => end,
            };
        }
    }
    grid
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
