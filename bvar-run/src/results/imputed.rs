//! The cells that were estimated, as a table and as charts.

use super::style::Style;
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::Chart;
use crate::presentation::{Picture, ResultTable, columns};
use bvar_core::draws::IMPUTED;
use bvar_core::{Dataset, Posterior};
use bvar_eval::{BandTable, Bands};

/// A chart shows so many rows, up to a little after the series' last estimate.
const ROWS_SHOWN: usize = 72;
const ROWS_AFTER: usize = 12;

pub fn table(posterior: &Posterior, style: &Style) -> Result<ResultTable> {
    let data = posterior.design().data();
    if data.unknowns().is_some() {
        let estimates = BandTable::of_field(posterior, IMPUTED, usize::MAX, &style.quantiles)?;
        let picture = Picture::Estimates(among_data(data, style, estimates.bands()));
        return Ok(columns::imputed(&estimates, data).with_picture(picture));
    }
    let mut table = columns::with_bands("variable,date", &style.quantiles);
    table
        .notices
        .push(Notice::note("every value in the sample was observed"));
    Ok(table)
}

pub fn charts(posterior: &Posterior, style: &Style, most_draws: usize) -> Result<Vec<Chart>> {
    let data = posterior.design().data();
    if data.unknowns().is_none() {
        return Ok(Vec::new());
    }
    Ok(among_data(
        data,
        style,
        &Bands::of_field(posterior, IMPUTED, most_draws)?,
    ))
}

/// For each series that has any, its estimates among its data.
fn among_data(data: &Dataset, style: &Style, estimates: &[Bands]) -> Vec<Chart> {
    let cells = data.unknowns().map_or(&[][..], |unknowns| unknowns.cells());
    let chart = |series: usize| {
        let &(last, _) = cells.iter().rfind(|cell| cell.1 == series)?;
        let end = data.rows().min(last + 1 + ROWS_AFTER);
        let rows = end.saturating_sub(ROWS_SHOWN)..end;
        let at = |row: usize| match cells.binary_search(&(row, series)) {
            Ok(cell) => estimates[cell],
            Err(_) => Bands::of(&mut [data.column(series)[row]]),
        };
        let bands: Vec<Bands> = rows.clone().map(at).collect();
        let chart = style
            .chart_of_series(series)
            .dated(data.date(rows.start))
            .fan(0, None, &bands, |value| value);
        Some(chart.data(data, series, rows))
    };
    (0..data.names().len()).filter_map(chart).collect()
}
