//! Cells from Arrow's columns, which Parquet files are read into too.

use super::epoch::{Unit, date};
use crate::read::grid::{Cell, Filling, Grid};
use crate::{Error, Result, limits};
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch, RecordBatchReader};
use arrow_schema::{DataType, Field, TimeUnit};

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!(
        "this is not a readable Arrow or Parquet file ({cause}); save it again, or as CSV"
    ))
}

/// Some damage makes the decoders panic, where they should fail.
pub fn guarded(read: impl FnOnce() -> Result<Grid> + std::panic::UnwindSafe) -> Result<Grid> {
    std::panic::catch_unwind(read).unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

/// The names are line 0, and the rows count from 1.
pub fn grid(batches: impl RecordBatchReader) -> Result<Grid> {
    let mut grid = Filling::default();
    for (column, field) in batches.schema().fields().iter().enumerate() {
        // pandas stores an index without a name under one of its own.
        let is_index = field.name().starts_with("__index_level_");
        grid.put(
            0,
            column,
            Cell::new(if is_index { "date" } else { field.name() }),
        )?;
    }
    let mut lines = 0;
    for batch in batches {
        let batch = batch.map_err(damaged)?;
        limits::CELLS.check(
            batch
                .num_rows()
                .saturating_add(lines)
                .saturating_mul(batch.num_columns().max(1)),
        )?;
        add(&batch, lines + 1, &mut grid)?;
        lines += batch.num_rows();
    }
    Ok(grid.finish())
}

fn add(batch: &RecordBatch, first_line: usize, grid: &mut Filling) -> Result<()> {
    let fields = batch.schema_ref().fields();
    let columns = fields
        .iter()
        .zip(batch.columns())
        .map(|(field, array)| reader(field, array))
        .collect::<Result<Vec<_>>>()?;
    for row in 0..batch.num_rows() {
        for (column, read) in columns.iter().enumerate() {
            grid.put(first_line + row, column, read(row))?;
        }
    }
    Ok(())
}

type Read<'a> = Box<dyn Fn(usize) -> Cell + 'a>;

fn reader<'a>(field: &Field, array: &'a dyn Array) -> Result<Read<'a>> {
    macro_rules! each {
        ($type:ty, $cell:expr) => {{
            let values = array.as_primitive::<$type>();
            Box::new(move |row| $cell(values.value(row))) as Read<'a>
        }};
    }
    macro_rules! whole {
        ($type:ty) => {
            each!($type, |number| Cell::Number(number as f64))
        };
    }
    let day = |per_day: i64| move |count: i64| date(1970, Unit::Day, count.div_euclid(per_day));

    let read: Read<'a> = match array.data_type() {
        DataType::Float64 => each!(Float64Type, Cell::of_double),
        DataType::Float32 => each!(Float32Type, Cell::of_single),
        DataType::Int64 => match period_unit(field)? {
            Some(unit) => each!(Int64Type, |count| date(1970, unit, count)),
            None => whole!(Int64Type),
        },
        DataType::Int32 => whole!(Int32Type),
        DataType::Int16 => whole!(Int16Type),
        DataType::Int8 => whole!(Int8Type),
        DataType::UInt64 => whole!(UInt64Type),
        DataType::UInt32 => whole!(UInt32Type),
        DataType::UInt16 => whole!(UInt16Type),
        DataType::UInt8 => whole!(UInt8Type),
        &DataType::Decimal128(_, scale) => each!(Decimal128Type, |digits| Cell::new(&format!(
            "{digits}e{}",
            -i32::from(scale)
        ))),
        DataType::Boolean => Box::new(|row| Cell::Number(array.as_boolean().value(row).into())),
        DataType::Utf8 => Box::new(|row| Cell::new(array.as_string::<i32>().value(row))),
        DataType::LargeUtf8 => Box::new(|row| Cell::new(array.as_string::<i64>().value(row))),
        DataType::Utf8View => Box::new(|row| Cell::new(array.as_string_view().value(row))),
        DataType::Date32 => each!(Date32Type, |count: i32| day(1)(count.into())),
        DataType::Date64 => each!(Date64Type, day(86_400_000)),
        DataType::Timestamp(_, Some(zone))
            if !matches!(&**zone, "UTC" | "+00:00" | "Etc/UTC" | "GMT") =>
        {
            return Err(Error::Data(format!(
                "`{}` has the time zone {zone}, so its days are not known here; save it as dates, \
                 or without the zone",
                field.name()
            )));
        }
        DataType::Timestamp(TimeUnit::Second, _) => each!(TimestampSecondType, day(86_400)),
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            each!(TimestampMillisecondType, day(86_400_000))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            each!(TimestampMicrosecondType, day(86_400_000_000))
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            each!(TimestampNanosecondType, day(86_400_000_000_000))
        }
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let keys = dictionary.normalized_keys();
            let value = reader(field, dictionary.values())?;
            Box::new(move |row| value(keys[row]))
        }
        // Such a column is reported as one that holds no numbers.
        _ => Box::new(|_| Cell::Empty),
    };
    Ok(Box::new(move |row| {
        if array.is_null(row) {
            Cell::Empty
        } else {
            read(row)
        }
    }))
}

/// What the numbers in one of pandas' columns of periods count.
fn period_unit(field: &Field) -> Result<Option<Unit>> {
    if field.extension_type_name() != Some("pandas.period") {
        return Ok(None);
    }
    let settings = field.extension_type_metadata().unwrap_or_default();
    Ok(Some(match settings.split('"').nth(3).unwrap_or_default() {
        "D" => Unit::Day,
        "M" => Unit::Month,
        "Q-DEC" => Unit::Quarter,
        "Y-DEC" | "A-DEC" => Unit::Year,
        other => {
            return Err(Error::Data(format!(
                "`{}` has periods of the kind {other}; save them as dates",
                field.name()
            )));
        }
    }))
}
