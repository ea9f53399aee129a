//! The columns of the tables of a run.

use super::result_table::Cell::{Count, Text};
use super::result_table::ResultTable;
use bvar_core::{Dataset, Date, Design};
use bvar_eval::diagnostics::{Diagnostics, Summary};
use bvar_eval::forecast::Forecast;
use bvar_eval::structural::Effects;
use bvar_eval::{BandTable, Quantiles};
use std::io::Read;

const SUMMARY: &str = "parameter,mean,sd,q05,q50,q95,ess_bulk,ess_tail,rhat";

/// What the steps of some effects count.
#[derive(Clone, Copy)]
pub enum Steps {
    HorizonsFrom(usize),
    /// With the period of the first.
    DatesFrom(usize),
}

/// An empty table with some columns, and then those of the bands.
pub fn with_bands(first: &str, quantiles: &Quantiles) -> ResultTable {
    ResultTable::new(&format!("{first},mean,sd,{}", quantiles.names().join(",")))
}

/// What a study keeps of data, to notice that they have changed.
pub fn checksum(data: &Dataset) -> u32 {
    let gaps = data
        .gaps()
        .map_or(String::new(), |gaps| serde_json::json!(gaps).to_string());
    crc32fast::hash((ResultTable::of_data(data).to_csv() + &gaps).as_bytes())
}

/// The table in a `summary.csv` that is as we wrote it.
pub fn saved_summary(file: impl Read) -> csv::Result<ResultTable> {
    let mut table = ResultTable::new(SUMMARY);
    for row in csv::Reader::from_reader(file).deserialize() {
        let (name, figures): (String, [Option<f64>; 8]) = row?;
        table.push(
            &[Text(&name)],
            &figures.map(|figure| figure.unwrap_or(f64::NAN)),
        );
    }
    Ok(table)
}

pub fn summary(summary: &Summary) -> ResultTable {
    let mut table = ResultTable::new(SUMMARY);
    for row in summary.rows() {
        let Diagnostics {
            mean,
            sd,
            q05,
            q50,
            q95,
            ess_bulk,
            ess_tail,
            rhat,
            ..
        } = row.diagnostics;
        table.push(
            &[Text(&row.name)],
            &[mean, sd, q05, q50, q95, ess_bulk, ess_tail, rhat],
        );
    }
    table
}

pub fn forecast(forecast: &Forecast) -> ResultTable {
    let bands = forecast.table();
    let mut table = with_bands("variable,horizon,date", bands.quantiles());
    for name in forecast.names() {
        for horizon in 1..=forecast.series(0).len() {
            let date = forecast.origin().after(horizon).to_string();
            table.push(
                &[Text(name), Count(horizon), Text(&date)],
                &bands.row(table.rows()),
            );
        }
    }
    table
}

pub fn effects(effects: &Effects, design: &Design, steps: Steps) -> ResultTable {
    let heading = match steps {
        Steps::HorizonsFrom(_) => "horizon",
        Steps::DatesFrom(_) => "date",
    };
    let dates: Vec<String> = (0..design.periods())
        .map(|period| design.date(period).to_string())
        .collect();
    let label = |step: usize| match steps {
        Steps::HorizonsFrom(first) => Count(first + step),
        Steps::DatesFrom(first) => Text(&dates[first + step]),
    };

    let mut table = with_bands(
        &format!("shock,response,{heading}"),
        effects.table().quantiles(),
    );
    for (shock, shock_name) in effects.shocks().iter().enumerate() {
        for (series, name) in design.names().iter().enumerate() {
            for step in 0..effects.of(shock, series).len() {
                let step = label(step);
                table.push(
                    &[Text(shock_name), Text(name), step],
                    &effects.table().row(table.rows()),
                );
            }
        }
    }
    table
}

/// `bands` has an entry for each unknown cell.
pub fn imputed(bands: &BandTable, data: &Dataset) -> ResultTable {
    let cells = data.unknowns().map_or(&[][..], |unknowns| unknowns.cells());
    let mut cells: Vec<_> = cells.iter().enumerate().collect();
    cells.sort_by_key(|(_, (row, series))| (*series, *row));
    let mut table = with_bands("variable,date", bands.quantiles());
    for (cell, &(row, series)) in cells {
        table.push(
            &[
                Text(&data.names()[series]),
                Text(&data.date(row).to_string()),
            ],
            &bands.row(cell),
        );
    }
    table
}

/// `bands` has those of each name from `start` on, and `heading` says what the names are.
pub fn by_date(heading: &str, names: &[String], bands: &BandTable, start: Date) -> ResultTable {
    let mut table = with_bands(&format!("{heading},date"), bands.quantiles());
    for name in names {
        for period in 0..bands.bands().len() / names.len() {
            table.push(
                &[Text(name), Text(&start.after(period).to_string())],
                &bands.row(table.rows()),
            );
        }
    }
    table
}
