//! What pandas keeps in the metadata of an Arrow or Parquet file: its index, and its periods.

use super::epoch::{Unit, date};
use crate::read::grid::Cell;
use crate::read::headings::Heading;
use crate::{Error, Result};
use arrow_schema::{Field, Schema};
use serde::Deserialize;

/// Whole numbers in an index without a name can be years if they start here.
const YEARS: std::ops::Range<i64> = 1701..2200;

/// Where a column of the table is in the file.
pub enum Source {
    Column(usize),
    /// An index of evenly spaced whole numbers is stored as no column.
    Range {
        start: i64,
        step: i64,
    },
}

#[derive(Deserialize)]
struct RangeIndex {
    name: Option<String>,
    start: i64,
    step: i64,
}

/// The columns with their names, and any index first. One of whole numbers without a name only
/// numbers the rows if a column has dates, although after a filter it may look like years.
pub fn sources(schema: &Schema) -> Vec<(String, Source)> {
    let is_index = |field: &Field| field.name().starts_with("__index_level_");
    let is_date = |field: &Field| {
        field.extension_type_name() == Some(PERIOD)
            || field.data_type().is_temporal()
            || Heading::names_dates(&Cell::new(field.name()))
    };
    let has_dates = schema.fields().iter().any(|field| is_date(field));

    let mut sources = Vec::new();
    let metadata = schema.metadata().get("pandas");
    let metadata = metadata.and_then(|text| serde_json::from_str::<serde_json::Value>(text).ok());
    let range = metadata.and_then(|all| RangeIndex::deserialize(&all["index_columns"][0]).ok());
    if let Some(RangeIndex { name, start, step }) = range {
        let name = name.or_else(|| (!has_dates && YEARS.contains(&start)).then(|| "year".into()));
        sources.extend(name.map(|name| (name, Source::Range { start, step })));
    }
    let fields = || schema.fields().iter().enumerate();
    for (index, field) in fields().filter(|(_, field)| is_index(field)) {
        if is_date(field) || !(has_dates && field.data_type().is_integer()) {
            sources.push(("date".into(), Source::Column(index)));
        }
    }
    let named = fields().filter(|(_, field)| !is_index(field));
    sources.extend(named.map(|(index, field)| (field.name().clone(), Source::Column(index))));
    sources
}

const PERIOD: &str = "pandas.period";
const MONTHS: &str = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC";
/// From the first day of 1970.
const WEEKDAYS: &str = "THU FRI SAT SUN MON TUE WED";

/// How the numbers in a column of periods become dates. A fiscal quarter is dated by its first
/// month, and a week by its last day.
pub fn periods(field: &Field) -> Result<Option<impl Fn(i64) -> Cell + use<>>> {
    if field.extension_type_name() != Some(PERIOD) {
        return Ok(None);
    }
    let settings = field.extension_type_metadata().unwrap_or_default();
    let kind = settings.split('"').nth(3).unwrap_or_default();
    let (length, end) = kind.split_once('-').unwrap_or((kind, ""));
    let position = |names: &str| Some(names.split(' ').position(|name| name == end)? as i64);

    let (unit, step, first) = match (length, position(MONTHS), position(WEEKDAYS)) {
        ("D", ..) => (Unit::Day, 1, 0),
        ("W", _, Some(weekday)) => (
            Unit::Day,
            7,
            if weekday < 3 { weekday } else { weekday - 7 },
        ),
        ("M", ..) => (Unit::Month, 1, 0),
        ("Q", Some(month), _) => (Unit::Quarter, 1, (month - 11).div_euclid(3)),
        ("Y" | "A", Some(11), _) => (Unit::Year, 1, 0),
        _ => {
            let fiscal = if matches!(length, "Y" | "A") {
                "fiscal "
            } else {
                ""
            };
            return Err(Error::Data(format!(
                "`{}` has {fiscal}periods of the kind {kind}; save them as dates",
                field.name()
            )));
        }
    };
    Ok(Some(move |count: i64| {
        date(1970, unit, count.saturating_mul(step).saturating_add(first))
    }))
}
