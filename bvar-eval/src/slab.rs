//! Summarising many numbers over many draws in bounded memory.

use bvar_core::{Error, Progress, Result};
use rayon::prelude::*;
use std::ops::Range;

/// The values that are held at once: 320 MB.
pub(crate) const SLAB_VALUES: usize = 40_000_000;
/// Columns are gathered a few cache lines at a time.
const TILE: usize = 16;

/// A table with a row for each draw, and `cells` columns for each of `groups` groups.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub draws: usize,
    pub groups: usize,
    pub cells: usize,
}

impl Shape {
    /// The groups, in even parts that each fit a slab.
    fn parts(self, most_values: usize) -> Vec<Range<usize>> {
        let most = (most_values / (self.draws * self.cells).max(1)).max(1);
        let each = self
            .groups
            .div_ceil(self.groups.div_ceil(most).max(1))
            .max(1);
        let firsts = (0..self.groups).step_by(each);
        firsts
            .map(|first| first..self.groups.min(first + each))
            .collect()
    }
}

/// Summarises each column of a table.
///
/// `fill(draws, groups, out)` writes part of the table, row by row, and is called again for further
/// groups if the table is too large to hold. `summarise` gets a workspace and one column.
pub(crate) fn by_column<W, T: Send>(
    shape: Shape,
    progress: &Progress,
    fill: impl Fn(Range<usize>, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    workspace: impl Fn() -> W + Sync,
    summarise: impl Fn(&mut W, usize, &mut [f64]) -> T + Sync,
) -> Result<Vec<T>> {
    in_slabs(shape, SLAB_VALUES, progress, fill, workspace, summarise)
}

/// Summarises each column of a table of which `fill(draw, groups, out)` writes part of one row, and
/// holds at most so many values, or else one group's. Each draw gets its groups in order.
pub(crate) fn by_draw<T: Send>(
    shape: Shape,
    most_values: usize,
    progress: &Progress,
    fill: impl Fn(usize, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    summarise: impl Fn(usize, &mut [f64]) -> T + Sync,
) -> Result<Vec<T>> {
    let fill_rows = |draws: Range<usize>, groups: Range<usize>, rows: &mut [f64]| {
        draws
            .zip(rows.chunks_exact_mut(groups.len() * shape.cells))
            .try_for_each(|(draw, row)| fill(draw, groups.clone(), row))
    };
    let summarise = |_: &mut (), index, column: &mut [f64]| summarise(index, column);
    in_slabs(shape, most_values, progress, fill_rows, || (), summarise)
}

fn in_slabs<W, T: Send>(
    shape: Shape,
    most_values: usize,
    progress: &Progress,
    fill: impl Fn(Range<usize>, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    workspace: impl Fn() -> W + Sync,
    summarise: impl Fn(&mut W, usize, &mut [f64]) -> T + Sync,
) -> Result<Vec<T>> {
    let Shape { draws, cells, .. } = shape;
    let parts = shape.parts(most_values);
    let mut slab = reserve(draws * parts.first().map_or(0, Range::len) * cells)?;
    for part in &parts {
        progress.plan((draws.div_ceil(TILE) + (part.len() * cells).div_ceil(TILE)) as u64);
    }

    let mut summaries = Vec::new();
    for part in parts {
        let width = part.len() * cells;
        slab.resize(draws * width, 0.0);
        let chunks = slab.par_chunks_mut(TILE * width).enumerate();
        chunks.try_for_each(|(chunk, rows)| {
            let first = chunk * TILE;
            fill(first..first + rows.len() / width, part.clone(), rows)?;
            count_step(progress)
        })?;

        let summarise_tile = |(workspace, columns): &mut (W, Vec<f64>), from: usize| {
            // After a request to stop, the tiles that are left are skipped.
            let count = count_step(progress).map_or(0, |()| TILE.min(width - from));
            for (draw, row) in slab.chunks_exact(width).enumerate() {
                for (k, value) in row[from..from + count].iter().enumerate() {
                    columns[k * draws + draw] = *value;
                }
            }
            let indices = part.start * cells + from..;
            let columns = indices.zip(columns.chunks_exact_mut(draws).take(count));
            columns
                .map(|(index, column)| summarise(workspace, index, column))
                .collect::<Vec<_>>()
        };
        let buffers = || (workspace(), vec![0.0; TILE * draws]);
        let tiles = (0..width).into_par_iter().step_by(TILE);
        summaries.par_extend(tiles.map_init(buffers, summarise_tile).flatten_iter());
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
    }
    Ok(summaries)
}

fn reserve(values: usize) -> Result<Vec<f64>> {
    let mut slab = Vec::new();
    let problem = "and the number of draws together need more memory than there is; lower one";
    slab.try_reserve_exact(values)
        .map_err(|_| Error::setting("horizon", problem))?;
    Ok(slab)
}

/// Counts a finished step, and fails if the work was asked to stop.
pub(crate) fn count_step(progress: &Progress) -> Result<()> {
    progress.advance();
    if progress.is_cancelled() {
        Err(Error::Cancelled)
    } else {
        Ok(())
    }
}

/// At most `most` of the numbers below `count`, evenly spread. Nudging each keeps them from all
/// being one chain's.
pub(crate) fn spread(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept)
        .map(|k| k * count / kept + k % (count / kept))
        .collect()
}
