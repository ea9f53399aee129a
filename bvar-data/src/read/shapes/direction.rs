//! Choosing among the layouts.

use super::across::Across;
use super::{down, header, side_by_side};
use crate::read::block::{Block, Time};
use crate::read::dates::{Calendar, join_parts};
use crate::read::grid::Grid;
use crate::read::settings::{Layout, Reading};
use crate::read::{merged, seasons, series};
use crate::series::{Series, Table};
use crate::{Error, Result, limits};

/// So many regular steps make a row or a column a calendar, whatever else the table holds.
const CONVINCING_STEPS: usize = 3;

pub fn table(mut grid: Grid, reading: &mut Reading<'_>) -> Result<Table> {
    limits::CELLS.check(grid.rows.len().saturating_mul(grid.columns().len()))?;
    let layout = reading.reader.layout;
    if !grid.starts_with_names {
        merged::carry_labels(&mut grid, reading)?;
    }
    if layout != Some(Layout::Across) {
        join_parts(&mut grid, reading);
    }
    let calendars = Calendar::all(&grid, 2, reading.reader);
    let down = Calendar::best(calendars.clone());

    if let Some(across) = across(&grid, down, reading)? {
        let block = across.block(&grid, reading)?;
        return finish(&[block], true, &grid, reading);
    }
    if layout.is_none()
        && let Some(tables) = side_by_side::split(&grid, &calendars)
    {
        let blocks = side_by_side::blocks(&tables, reading)?;
        return finish(&blocks, true, &grid, reading);
    }
    let (blocks, is_numbered) = down::blocks(&grid, down, reading)?;
    let has_dates = blocks
        .iter()
        .any(|block| matches!(block.moments[0].time, Time::Stamp(_)));
    finish(&blocks, has_dates || is_numbered, &grid, reading)
}

/// The dates across the top, unless those that run down are as good.
fn across(grid: &Grid, down: Option<Calendar>, reading: &Reading<'_>) -> Result<Option<Across>> {
    let steps_down = down.map_or(0, |down| down.regular);
    let runs_down = down.is_some_and(|down| {
        steps_down >= CONVINCING_STEPS && 5 * (steps_down + 1) >= 4 * down.months
    });
    match reading.reader.layout {
        Some(Layout::Across) => Across::find(grid, reading.reader).map(Some).ok_or_else(|| {
            Error::setting(
                "layout",
                "is across, but no row of the table holds dates; remove it",
            )
        }),
        Some(Layout::Wide) => Ok(None),
        _ if runs_down => Ok(None),
        _ => Ok(Across::find(grid, reading.reader)
            .filter(|across| across.steps() >= CONVINCING_STEPS.max(steps_down + 1))),
    }
}

fn finish(
    blocks: &[Block<'_>],
    is_dated: bool,
    grid: &Grid,
    reading: &mut Reading<'_>,
) -> Result<Table> {
    let series: Vec<Series> = series::make(blocks, grid.separator, reading)?;
    let title = header::series_title(grid).unwrap_or_else(|| "y1".into());
    let series = seasons::fold(series, &title, reading)?;
    let mut table = Table::new(series, is_dated, reading.take_notes());
    table.unnamed = reading.unnamed.take();
    Ok(table)
}
