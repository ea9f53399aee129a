//! The columns of the tables of a run.

use super::result_table::Cell::{Count, Text};
use super::result_table::ResultTable;
use bvar_core::{Dataset, Date, Design};
use bvar_eval::Bands;
use bvar_eval::diagnostics::{Diagnostics, Summary};
use bvar_eval::forecast::Forecast;
use bvar_eval::structural::Effects;
use std::io::Read;

const SUMMARY: &str = "parameter,mean,sd,q05,q50,q95,ess_bulk,ess_tail,rhat";
const BANDS: &str = "mean,sd,q05,q16,q50,q84,q95";

/// What the steps of some effects count.
#[derive(Clone, Copy)]
pub enum Steps {
    HorizonsFrom(usize),
    Dates,
}

fn figures(bands: &Bands) -> [f64; 7] {
    [
        bands.mean, bands.sd, bands.q05, bands.q16, bands.q50, bands.q84, bands.q95,
    ]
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

pub fn forecast(forecast: &Forecast, design: &Design) -> ResultTable {
    let mut table = ResultTable::new(&format!("variable,horizon,date,{BANDS}"));
    for (series, name) in design.names().iter().enumerate() {
        for (horizon, bands) in (1..).zip(forecast.series(series)) {
            let date = forecast.origin().after(horizon).to_string();
            table.push(&[Text(name), Count(horizon), Text(&date)], &figures(bands));
        }
    }
    table
}

pub fn effects(effects: &Effects, design: &Design, steps: Steps) -> ResultTable {
    let heading = match steps {
        Steps::HorizonsFrom(_) => "horizon",
        Steps::Dates => "date",
    };
    let dates: Vec<String> = (0..design.periods())
        .map(|period| design.date(period).to_string())
        .collect();

    let mut table = ResultTable::new(&format!("shock,response,{heading},{BANDS}"));
    for (shock, shock_name) in effects.shocks().iter().enumerate() {
        for (series, name) in design.names().iter().enumerate() {
            for (step, bands) in effects.of(shock, series).iter().enumerate() {
                let step = match steps {
                    Steps::HorizonsFrom(first) => Count(first + step),
                    Steps::Dates => Text(&dates[step]),
                };
                table.push(&[Text(shock_name), Text(name), step], &figures(bands));
            }
        }
    }
    table
}

/// `bands` has an entry for each unknown cell.
pub fn imputed(bands: &[Bands], data: &Dataset) -> ResultTable {
    let mut cells: Vec<_> = data
        .unknowns()
        .iter()
        .flat_map(|unknowns| unknowns.cells())
        .zip(bands)
        .collect();
    cells.sort_by_key(|((row, series), _)| (*series, *row));
    let mut table = ResultTable::new(&format!("variable,date,{BANDS}"));
    for (&(row, series), bands) in cells {
        table.push(
            &[
                Text(&data.names()[series]),
                Text(&data.date(row).to_string()),
            ],
            &figures(bands),
        );
    }
    table
}

/// `series` has the bands of each name from `start` on, and `heading` says what the names are.
pub fn by_date(heading: &str, names: &[String], series: &[Vec<Bands>], start: Date) -> ResultTable {
    let mut table = ResultTable::new(&format!("{heading},date,{BANDS}"));
    for (name, path) in names.iter().zip(series) {
        for (period, bands) in path.iter().enumerate() {
            table.push(
                &[Text(name), Text(&start.after(period).to_string())],
                &figures(bands),
            );
        }
    }
    table
}
