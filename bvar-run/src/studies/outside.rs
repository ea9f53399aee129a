//! Reading forecasts that were made elsewhere.

use crate::error::{Error, Result, Within};
use crate::notice::Notice;
use crate::presentation::text::some_of;
use bvar_core::data::find_name;
use bvar_core::{Dataset, Date};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const COLUMNS: [&str; 4] = ["origin", "variable", "horizon", "mean"];

/// The forecasts of one file that a backtest can score. A study keeps them in its manifest.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct OutsideForecasts {
    pub name: String,
    /// By series, horizon and origin.
    means: BTreeMap<String, BTreeMap<usize, BTreeMap<String, f64>>>,
}

/// What a backtest scores.
pub(super) struct Scope<'a> {
    pub targets: &'a Dataset,
    pub origins: &'a [Date],
    pub horizons: &'a [usize],
}

impl OutsideForecasts {
    /// Also returns a note on how many are scored.
    pub fn read(path: &Path, scope: &Scope<'_>) -> Result<(Self, Notice)> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&name, &bvar_core::read::text(path)?, scope).within(path.display())
    }

    pub fn mean(&self, origin: Date, series: &str, horizon: usize) -> Option<f64> {
        let by_origin = self.means.get(series)?.get(&horizon)?;
        by_origin.get(&origin.to_string()).copied()
    }

    fn parse(name: &str, text: &str, scope: &Scope<'_>) -> Result<(Self, Notice)> {
        let mut forecasts = Self {
            name: name.to_owned(),
            means: BTreeMap::new(),
        };
        let mut unknown = BTreeSet::new();
        let mut scored = 0;
        let rows = rows(text)?;
        for (line, cells) in &rows {
            let is_scored = forecasts.add(cells, scope, &mut unknown);
            scored += usize::from(is_scored.within(format!("line {line}"))?);
        }

        let mut others = some_of(&unknown);
        if !unknown.is_empty() {
            others = format!("; it also has {others}, which the backtest does not score");
        }
        if scored == 0 {
            return Err(Error::specification(format!(
                "none of its forecasts is for the backtest's series, origins ({} to {}) and \
                 horizons ({}){others}; an origin is the last date that was known, and the next \
                 one is horizon 1",
                scope.origins[0],
                scope.origins[scope.origins.len() - 1],
                some_of(scope.horizons)
            )));
        }
        let note = format!(
            "{scored} of the {} forecasts of `{name}` are scored{others}",
            rows.len()
        );
        Ok((forecasts, Notice::note(note)))
    }

    /// Returns whether the backtest has the outcome. An empty mean is no forecast.
    fn add(
        &mut self,
        cells: &[String; 4],
        scope: &Scope<'_>,
        unknown: &mut BTreeSet<String>,
    ) -> Result<bool> {
        let [origin, variable, horizon, mean] = cells;
        let targets = scope.targets;
        let origin = Date::parse(origin, targets.frequency())?;
        let horizon = (horizon.parse::<f64>().ok())
            .filter(|steps| *steps >= 0.0 && steps.fract() == 0.0)
            .ok_or_else(|| {
                Error::specification(format!(
                    "the horizon `{horizon}` is not a number of periods"
                ))
            })? as usize;
        if mean.is_empty() || ["NA", "NaN", "#N/A"].contains(&mean.as_str()) {
            return Ok(false);
        }
        let mean = (mean.parse::<f64>().ok().filter(|mean| mean.is_finite())).ok_or_else(|| {
            Error::specification(format!(
                "the mean `{mean}` is not a number; write it like 2.5"
            ))
        })?;
        // Our own tables guard a name that a spreadsheet would take for a formula.
        let spellings = [variable, variable.strip_prefix('\'').unwrap_or(variable)];
        let Some(series) = spellings
            .iter()
            .find_map(|name| find_name(targets.names(), name).ok())
        else {
            unknown.insert(variable.clone());
            return Ok(false);
        };

        let row = origin.after(horizon).since(targets.date(0));
        let actual = row.and_then(|row| targets.observed(series).get(row));
        if !scope.origins.contains(&origin)
            || !scope.horizons.contains(&horizon)
            || actual.is_none_or(|actual| actual.is_nan())
        {
            return Ok(false);
        }
        let by_horizon = self
            .means
            .entry(targets.names()[series].clone())
            .or_default();
        match by_horizon
            .entry(horizon)
            .or_default()
            .insert(origin.to_string(), mean)
        {
            None => Ok(true),
            Some(_) => Err(Error::specification(format!(
                "it is the second forecast of `{variable}` from {origin} at horizon {horizon}; \
                 keep one, or give each forecaster a file"
            ))),
        }
    }
}

/// The line and the four cells of each row that is not blank.
fn rows(text: &str) -> Result<Vec<(u64, [String; 4])>> {
    let records = |separator: u8| {
        let mut reader = csv::ReaderBuilder::new();
        reader
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All);
        let records = reader.from_reader(text.as_bytes()).into_records().flatten();
        records.filter(|record| record.iter().any(|cell| !cell.is_empty()))
    };
    let with_header = |separator: u8| {
        let mut records = records(separator);
        let header = records.next()?;
        let position = |name| {
            header
                .iter()
                .position(|cell| cell.eq_ignore_ascii_case(name))
        };
        let [origin, variable, horizon, mean] = COLUMNS.map(position);
        Some(([origin?, variable?, horizon?, mean?], header.len(), records))
    };
    let (columns, width, records) = [b',', b';', b'\t']
        .into_iter()
        .find_map(with_header)
        .ok_or_else(|| {
            Error::specification(format!(
                "its first line must name the columns {}",
                COLUMNS.join(",")
            ))
        })?;

    let row = |record: csv::StringRecord| {
        let line = record.position().map_or(0, csv::Position::line);
        if record.len() != width {
            return Err(Error::specification(format!(
                "line {line} has {} cells, and the first line {width}; give it as many, with a \
                 point as the decimal mark",
                record.len()
            )));
        }
        Ok((line, columns.map(|column| record[column].to_owned())))
    };
    records.map(row).collect()
}
