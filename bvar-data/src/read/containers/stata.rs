//! Stata's data files.

use super::epoch::{Unit, date};
use crate::read::grid::{Cell, Filling, Grid};
use crate::{Error, Result, limits};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::value::Value;
use dta::stata::dta::value_label_table::ValueLabelTable;
use dta::stata::dta::variable::Variable;
use dta::stata::temporal::TemporalKind;
use std::collections::HashMap;

const MILLISECONDS_A_DAY: f64 = 86_400_000.0;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!(
        "this is not a readable Stata file ({cause}); save it again, or as CSV"
    ))
}

/// The names are line 0, so that the others have Stata's own numbers.
pub fn grid(bytes: &[u8]) -> Result<Grid> {
    let schema = DtaReader::new()
        .from_reader(bytes)
        .read_header()
        .map_err(damaged)?;
    let columns = u64::from(schema.header().variable_count());
    limits::CELLS.check(
        columns
            .max(1)
            .saturating_mul(schema.header().observation_count().max(1)),
    )?;
    if columns > bytes.len() as u64 {
        return Err(damaged("it ends too soon"));
    }
    let mut characteristics = schema.read_schema().map_err(damaged)?;
    characteristics.skip_to_end().map_err(damaged)?;
    let mut records = characteristics.into_record_reader().map_err(damaged)?;
    let variables = records.schema().variables().to_vec();

    let mut grid = Filling::default();
    for (column, variable) in variables.iter().enumerate() {
        grid.put(0, column, Cell::new(variable.name()))?;
    }
    let mut line = 0;
    while let Some(record) = records.read_record().map_err(damaged)? {
        line += 1;
        for (column, (value, variable)) in record.values().iter().zip(&variables).enumerate() {
            grid.put(line, column, cell(value, variable))?;
        }
    }

    let mut grid = grid.finish();
    if variables
        .iter()
        .any(|variable| !variable.value_label_name().is_empty())
    {
        let mut long_strings = records.into_long_string_reader().map_err(damaged)?;
        long_strings.skip_to_end().map_err(damaged)?;
        let mut labels = ValueLabelTable::new();
        let mut reader = long_strings.into_value_label_reader().map_err(damaged)?;
        reader.read_remaining_into(&mut labels).map_err(damaged)?;
        for (column, variable) in variables.iter().enumerate() {
            apply_labels(&mut grid, column, variable, &labels);
        }
    }
    Ok(grid)
}

fn cell(value: &Value<'_>, variable: &Variable) -> Cell {
    let whole =
        |number: Option<i32>| number.map_or(Cell::Empty, |number| Cell::Number(number.into()));
    let cell = match value {
        Value::Byte(number) => whole(number.present().map(i32::from)),
        Value::Int(number) => whole(number.present().map(i32::from)),
        Value::Long(number) => whole(number.present()),
        Value::Float(number) => number.present().map_or(Cell::Empty, Cell::of_single),
        Value::Double(number) => number.present().map_or(Cell::Empty, Cell::of_double),
        Value::String(text) => Cell::new(text),
        // Texts of over 2,045 bytes name nothing.
        Value::LongStringRef(_) => Cell::Empty,
    };

    // A minus sign only aligns the text.
    let format = || variable.format().replacen("%-", "%", 1);
    let Cell::Number(count) = cell else {
        return cell;
    };
    let since_1960 = |unit: Unit, count: f64| date(1960, unit, count.floor() as i64);
    match TemporalKind::from_format(&format()) {
        Some(TemporalKind::Date) => since_1960(Unit::Day, count),
        Some(TemporalKind::DateTime | TemporalKind::DateTimeLeap) => {
            since_1960(Unit::Day, count / MILLISECONDS_A_DAY)
        }
        Some(TemporalKind::Week) => since_1960(Unit::Week, count),
        Some(TemporalKind::Month) => since_1960(Unit::Month, count),
        Some(TemporalKind::Quarter) => since_1960(Unit::Quarter, count),
        Some(TemporalKind::HalfYear) => since_1960(Unit::HalfYear, count),
        Some(TemporalKind::Year) => date(0, Unit::Year, count as i64),
        _ => cell,
    }
}

/// Shows an encoded country by its name. A dummy whose 0 and 1 have labels stays a series.
fn apply_labels(grid: &mut Grid, column: usize, variable: &Variable, labels: &ValueLabelTable) {
    let Some(set) = labels.get(variable.value_label_name()) else {
        return;
    };
    let names: HashMap<i32, &str> = set
        .entries()
        .iter()
        .map(|entry| (entry.value(), entry.label()))
        .collect();
    let name = |cell: &Cell| match cell {
        Cell::Number(code) if code.fract() == 0.0 && *code != 0.0 => names.get(&(*code as i32)),
        _ => None,
    };
    let rows = grid.rows.get_mut(1..).unwrap_or_default();
    if rows.iter().all(|row| name(row.cell(column)).is_some()) {
        for row in rows {
            let text = name(row.cell(column)).copied().unwrap_or_default();
            row.set(column, Cell::new(&text[..text.floor_char_boundary(80)]));
        }
    }
}
