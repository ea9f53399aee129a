//! Stata's data files.

use super::epoch::{Unit, date, time};
use crate::read::grid::{Cell, Filling, Grid};
use crate::{Error, Result, limits};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::record_reader::RecordReader;
use dta::stata::dta::value::Value;
use dta::stata::dta::variable::Variable;
use dta::stata::dta::variable_type::VariableType;
use dta::stata::temporal::TemporalKind;
use std::collections::HashMap;
use std::rc::Rc;

/// No name or date is longer.
const LONGEST_TEXT: usize = 200;

/// What a file keeps after its records, which refer to it.
#[derive(Default)]
struct Texts {
    /// By their variable and observation.
    long_strings: HashMap<(u32, u64), Cell>,
    /// For each variable, its codes with their labels.
    labels: Vec<Rc<HashMap<i32, Cell>>>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!(
        "this is not a readable Stata file ({cause}); save it again, or as CSV"
    ))
}

/// The names are line 0, so that the others have Stata's own numbers.
pub fn grid(bytes: &[u8]) -> Result<Grid> {
    let texts = Texts::after(records(bytes)?)?;
    let mut records = records(bytes)?;
    let variables = records.schema().variables().to_vec();

    let mut grid = Filling::default();
    for (column, variable) in variables.iter().enumerate() {
        grid.put(0, column, Cell::new(variable.name()))?;
    }
    let mut line = 0;
    while let Some(record) = records.read_record().map_err(damaged)? {
        line += 1;
        for (column, (value, variable)) in record.values().iter().zip(&variables).enumerate() {
            let cell = dated(texts.cell(value), variable);
            grid.put(line, column, texts.labelled(cell, column))?;
        }
    }
    Ok(grid.finish())
}

fn records(bytes: &[u8]) -> Result<RecordReader<&[u8]>> {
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
    characteristics.into_record_reader().map_err(damaged)
}

impl Texts {
    fn after(mut records: RecordReader<&[u8]>) -> Result<Self> {
        let mut texts = Self::default();
        let variables = records.schema().variables().to_vec();
        let refers = |variable: &Variable| {
            !variable.value_label_name().is_empty()
                || variable.variable_type() == VariableType::LongString
        };
        if !variables.iter().any(refers) {
            return Ok(texts);
        }
        let short = |text: &str| Cell::new(&text[..text.floor_char_boundary(LONGEST_TEXT)]);

        records.skip_to_end().map_err(damaged)?;
        let mut long_strings = records.into_long_string_reader().map_err(damaged)?;
        let encoding = long_strings.encoding();
        while let Some(long) = long_strings.read_long_string().map_err(damaged)? {
            let place = (long.variable(), long.observation());
            let text = long.data_str(encoding).unwrap_or_default();
            texts.long_strings.insert(place, short(&text));
        }

        let mut sets = HashMap::new();
        let mut reader = long_strings.into_value_label_reader().map_err(damaged)?;
        while let Some(set) = reader.read_value_label_set().map_err(damaged)? {
            let labels = set.entries().iter().map(|entry| {
                let cell = match short(entry.label()) {
                    // Numbers that were once read as text, and then encoded.
                    cell if cell.is_number() => cell,
                    cell => Cell::Labelled(entry.value(), cell.text().into()),
                };
                (entry.value(), cell)
            });
            sets.insert(set.name().to_owned(), Rc::new(labels.collect()));
        }
        let labels = |variable: &Variable| sets.get(variable.value_label_name()).cloned();
        texts.labels = variables
            .iter()
            .map(|one| labels(one).unwrap_or_default())
            .collect();
        Ok(texts)
    }

    fn cell(&self, value: &Value<'_>) -> Cell {
        let whole =
            |number: Option<i32>| number.map_or(Cell::Empty, |number| Cell::Number(number.into()));
        match value {
            Value::Byte(number) => whole(number.present().map(i32::from)),
            Value::Int(number) => whole(number.present().map(i32::from)),
            Value::Long(number) => whole(number.present()),
            Value::Float(number) => number.present().map_or(Cell::Empty, Cell::of_single),
            Value::Double(number) => number.present().map_or(Cell::Empty, Cell::of_double),
            Value::String(text) => Cell::new(text),
            Value::LongStringRef(place) => self
                .long_strings
                .get(&(place.variable(), place.observation()))
                .cloned()
                .unwrap_or_default(),
        }
    }

    fn labelled(&self, cell: Cell, column: usize) -> Cell {
        match (&cell, self.labels.get(column)) {
            (Cell::Number(code), Some(labels)) if code.fract() == 0.0 => {
                labels.get(&(*code as i32)).cloned().unwrap_or(cell)
            }
            _ => cell,
        }
    }
}

/// A number as a date, if its variable is shown as one.
fn dated(cell: Cell, variable: &Variable) -> Cell {
    // A minus sign only aligns the text.
    let format = || variable.format().replacen("%-", "%", 1);
    let Cell::Number(count) = cell else {
        return cell;
    };
    let since_1960 = |unit: Unit, count: f64| date(1960, unit, count.floor() as i64);
    match TemporalKind::from_format(&format()) {
        Some(TemporalKind::Date) => since_1960(Unit::Day, count),
        Some(TemporalKind::DateTime | TemporalKind::DateTimeLeap) => {
            time(1960, (count / 1_000.0).floor() as i64, None)
        }
        Some(TemporalKind::Week) => since_1960(Unit::Week, count),
        Some(TemporalKind::Month) => since_1960(Unit::Month, count),
        Some(TemporalKind::Quarter) => since_1960(Unit::Quarter, count),
        Some(TemporalKind::HalfYear) => since_1960(Unit::HalfYear, count),
        Some(TemporalKind::Year) => date(0, Unit::Year, count as i64),
        _ => cell,
    }
}
