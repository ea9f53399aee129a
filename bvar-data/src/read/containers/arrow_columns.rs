//! Cells from Arrow's columns, which Parquet files are read into too.

use super::epoch::{Unit, date, time};
use super::pandas::{self, Source, sources};
use crate::read::dates::offset;
use crate::read::grid::{Cell, Filling, Grid};
use crate::{Error, Result, limits};
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatchReader};
use arrow_schema::{DataType, Field, Schema, TimeUnit};
use jiff::tz::{Offset, TimeZone};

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
pub fn grid(schema: &Schema, batches: impl RecordBatchReader) -> Result<Grid> {
    let sources = sources(schema);
    let mut grid = Filling::default();
    for (column, (name, _)) in sources.iter().enumerate() {
        grid.put(0, column, Cell::new(name))?;
    }

    let mut lines = 0;
    for batch in batches {
        let batch = batch.map_err(damaged)?;
        let rows = batch.num_rows();
        limits::CELLS.check(
            rows.saturating_add(lines)
                .saturating_mul(sources.len().max(1)),
        )?;
        let read = |(_, source): &(String, Source)| match *source {
            Source::Column(index) => reader(schema.field(index), batch.column(index)),
            Source::Range { start, step } => Ok(Box::new(move |row: usize| {
                Cell::Number(start as f64 + step as f64 * (lines + row) as f64)
            }) as Read<'_>),
        };
        let columns = sources.iter().map(read).collect::<Result<Vec<_>>>()?;
        for row in 0..rows {
            for (column, read) in columns.iter().enumerate() {
                grid.put(lines + row + 1, column, read(row))?;
            }
        }
        lines += rows;
    }
    Ok(grid.finish())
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
        DataType::Int64 => match pandas::periods(field)? {
            Some(period) => each!(Int64Type, period),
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
        DataType::Timestamp(unit, zone) => {
            let zone = zone
                .as_deref()
                .map(|name| time_zone(field, name))
                .transpose()?;
            let at = move |count: i64, per_second: i64| {
                let seconds = count.div_euclid(per_second);
                let instant = jiff::Timestamp::from_second(seconds).ok();
                time(
                    1970,
                    seconds,
                    zone.as_ref()
                        .zip(instant)
                        .map(|(zone, at)| zone.to_offset(at)),
                )
            };
            match unit {
                TimeUnit::Second => each!(TimestampSecondType, |count| at(count, 1)),
                TimeUnit::Millisecond => each!(TimestampMillisecondType, |count| at(count, 1_000)),
                TimeUnit::Microsecond => {
                    each!(TimestampMicrosecondType, |count| at(count, 1_000_000))
                }
                TimeUnit::Nanosecond => {
                    each!(TimestampNanosecondType, |count| at(count, 1_000_000_000))
                }
            }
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

fn time_zone(field: &Field, name: &str) -> Result<TimeZone> {
    let fixed = offset(name).and_then(|seconds| Offset::from_seconds(seconds).ok());
    (fixed
        .map(TimeZone::fixed)
        .or_else(|| TimeZone::get(name).ok()))
    .ok_or_else(|| {
        Error::Data(format!(
            "`{}` has the unknown time zone {name}; save it as dates, or without the zone",
            field.name()
        ))
    })
}
