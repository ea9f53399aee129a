//! A newer file of a run's series.

use crate::error::{Error, Result, Within};
use crate::model::source::Source;
use crate::model::spec::{DataSpec, Edge, Keys, ReadingSpec};
use crate::notice::Notice;
use crate::storage::SavedRun;
use bvar_core::data::{Change, Levels, Selected, find_name};
use bvar_core::draws::COVARIANCE;
use bvar_core::{Dataset, Date};
use bvar_eval::forecast::Forecaster;

/// Revisions that are together so many shocks large would move the parameters of a new fit.
const LARGE_REVISIONS: f64 = 3.0;

pub struct Vintage {
    selected: Selected,
    /// The explained series, on the rows of the run.
    pub data: Dataset,
}

impl Vintage {
    /// Reads a file as the run's own was read, but to its end. `reading` replaces the run's settings
    /// for that if it has any.
    pub fn load(
        run: &SavedRun,
        source: &Source,
        reading: &ReadingSpec,
        ragged: Option<Edge>,
    ) -> Result<Self> {
        let saved = &run.manifest.model["data"];
        let keys = toml::Table::try_from(saved).unwrap_or_default();
        let mut spec = DataSpec::read(&mut Keys::new("data", keys))?;
        let columns = &run.manifest.sample.columns;
        let transforms = run.manifest.levels.iter().map(Levels::transform);
        spec.columns = Some(columns.clone());
        spec.transforms = Some(columns.iter().cloned().zip(transforms).collect());
        (spec.transform, spec.to, spec.holes) = (None, None, None);
        (spec.labels, spec.units) = (None, None);
        spec.ragged = ragged.or(spec.ragged);

        let load = |spec: &DataSpec| spec.load(source, &[], &run.manifest.design.exogenous);
        let plain = DataSpec {
            reading: reading.clone(),
            ..spec.clone()
        };
        let selected = if *reading == ReadingSpec::default() {
            // A frame has no sheet and no separator, whatever the run's own file had.
            load(&spec).or_else(|refusal| load(&plain).map_err(|_| refusal))
        } else {
            load(&plain)
        };
        let selected = selected.map_err(|refusal| match refusal.to_string() {
            text if text.starts_with(&source.to_string()) => refusal,
            text => Error::specification(format!("{source}: {text}")),
        })?;
        let data = run
            .posterior
            .design()
            .data()
            .updated(selected.data())
            .within(source)?;
        Ok(Self { selected, data })
    }

    pub fn last(&self) -> Date {
        self.data.date(self.data.rows() - 1)
    }

    /// For each explained series, the way back to its levels from the new end.
    pub fn levels(&self) -> Result<Vec<Levels>> {
        let all = self.selected.data().names();
        let of_series = |name: &String| Ok(self.selected.levels()[find_name(all, name)?].clone());
        self.data.names().iter().map(of_series).collect()
    }

    /// The incomplete rows after the new end.
    pub fn ragged(&self) -> Vec<Vec<Option<f64>>> {
        let known = |value: &f64| Some(*value).filter(|value| !value.is_nan());
        let rows = self.selected.ragged().row_iter();
        rows.map(|row| row.iter().map(known).collect()).collect()
    }

    /// Gives a forecast the exogenous series after the run's sample, as far as the file has them.
    pub fn with_exogenous(&self, mut forecaster: Forecaster, run: &SavedRun) -> Result<Forecaster> {
        let design = run.posterior.design();
        let all = self.selected.data();
        for name in design.exogenous().map_or(&[][..], Dataset::names) {
            let column = find_name(all.names(), name)?;
            let later = self.selected.ragged().col(column);
            for (row, &value) in all.observed(column).iter().chain(later.iter()).enumerate() {
                if !value.is_nan() && all.date(row) >= design.date(design.periods()) {
                    forecaster = forecaster.given_on(name, all.date(row), value..=value);
                }
            }
        }
        Ok(forecaster)
    }

    /// What is new, and whether the revisions are too large to leave the parameters as they are.
    pub fn notices(&self, run: &SavedRun, source: &Source) -> Result<Vec<Notice>> {
        let changes = run.posterior.design().data().changes_in(&self.data);
        let mut notices = vec![Notice::note(format!(
            "{source} ends at {}, and has {}",
            self.last(),
            counted(changes.iter().map(|one| [one.old, one.new]))
        ))];

        let n = self.data.names().len();
        let covariance = run.posterior.mean(COVARIANCE)?;
        let square = |one: &Change| (one.new - one.old).powi(2) / covariance[one.series * (n + 1)];
        let size = changes
            .iter()
            .map(square)
            .filter(|one| !one.is_nan())
            .sum::<f64>()
            .sqrt();
        if size > LARGE_REVISIONS {
            notices.push(Notice::warning(format!(
                "the revisions are together as large as {size:.1} shocks, and do not inform the \
                 parameters; check that the file has the units of the one that was fitted, and refit \
                 the model"
            )));
        }
        notices.extend(self.about_exogenous_lags(run)?);
        Ok(notices)
    }

    /// The run's own exogenous values stay, and their lags carry the last ones into a forecast.
    fn about_exogenous_lags(&self, run: &SavedRun) -> Result<Option<Notice>> {
        let design = run.posterior.design();
        let (Some(old), new) = (design.exogenous(), self.selected.data()) else {
            return Ok(None);
        };
        let mut revised = Vec::new();
        for (series, name) in old.names().iter().enumerate() {
            let newer = new.observed(find_name(new.names(), name)?);
            let is_revised = |row: usize| {
                let value = old
                    .date(row)
                    .since(new.date(0))
                    .and_then(|row| newer.get(row));
                value.is_some_and(|value| *value != old.observed(series)[row])
            };
            if (old.rows() - design.exogenous_lags()..old.rows()).any(is_revised) {
                revised.push(format!("`{name}`"));
            }
        }
        Ok((!revised.is_empty()).then(|| {
            Notice::warning(format!(
                "the last fitted values of {} were revised, and their lags keep the old ones; refit \
                 the model to use the new",
                revised.join(", ")
            ))
        }))
    }
}

/// From each changed figure's older and newer value.
fn counted(changes: impl Iterator<Item = [f64; 2]> + Clone) -> String {
    let missing = |k: usize| changes.clone().filter(|pair| pair[k].is_nan()).count();
    let (released, withdrawn) = (missing(0), missing(1));
    let revised = changes.clone().count() - released - withdrawn;
    format!("{released} new, {revised} revised and {withdrawn} withdrawn figures")
}
