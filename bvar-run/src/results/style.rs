//! Which series and quantiles a table has, and what charts call the series.

use super::units;
use crate::error::{Error, Result, Within};
use crate::presentation::Chart;
use crate::storage::SavedRun;
use bvar_core::data::{Transform, find_name};
use bvar_eval::Quantiles;
use bvar_eval::forecast::split_view;
use std::collections::BTreeMap;

/// How a [`Run`](crate::Run) presents its tables and their charts. By default they have every series
/// and the usual quantiles.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The probabilities of the quantiles, in place of the five.
    pub quantiles: Vec<f64>,
    /// The series to show. A forecast also takes views of them, such as `gdp:year-on-year`.
    pub show: Vec<String>,
    /// What charts and pages call some series or views, beside the `labels` of the fit.
    pub labels: BTreeMap<String, String>,
    /// The units that they give for some series or views, beside the `units` of the fit.
    pub units: BTreeMap<String, String>,
}

/// Those options, checked against the series of some runs.
#[derive(Clone, Default)]
pub struct Style {
    pub quantiles: Quantiles,
    pub show: Vec<String>,
    /// The series of all runs, and how each was fitted.
    names: Vec<String>,
    transforms: Vec<Transform>,
    /// The later of two entries holds. One without a transform is for the series in any view.
    labels: Vec<(usize, Option<Transform>, String)>,
    units: Vec<(usize, Option<Transform>, String)>,
}

impl Style {
    pub fn new<'a>(
        runs: impl Iterator<Item = &'a SavedRun> + Clone,
        options: &TableOptions,
    ) -> Result<Self> {
        let mut style = Self {
            quantiles: Quantiles::new(&options.quantiles)?,
            show: options.show.clone(),
            ..Self::default()
        };
        for run in runs.clone() {
            for (name, transform) in run
                .posterior
                .design()
                .names()
                .iter()
                .zip(units::transforms(run)?)
            {
                if !style.names.contains(name) {
                    style.names.push(name.clone());
                    style.transforms.push(transform);
                }
            }
        }

        for run in runs {
            let saved = |key: &str| {
                let texts: BTreeMap<String, String> =
                    serde_json::from_value(run.manifest.model["data"][key].clone())
                        .unwrap_or_default();
                // A model file may also name series that this fit does not explain.
                let entry = |(key, text): (String, String)| {
                    split_view(&style.names, &key)
                        .ok()
                        .map(|(series, view)| (series, view, text))
                };
                texts.into_iter().filter_map(entry).collect::<Vec<_>>()
            };
            let (labels, units) = (saved("labels"), saved("units"));
            style.labels.extend(labels);
            let as_fitted = |(series, view, text): (usize, Option<Transform>, String)| {
                (series, view.or(Some(style.transforms[series])), text)
            };
            let units: Vec<_> = units.into_iter().map(as_fitted).collect();
            style.units.extend(units);
        }
        for (texts, entries, key) in [
            (&options.labels, &mut style.labels, "`labels`"),
            (&options.units, &mut style.units, "`units`"),
        ] {
            for (name, text) in texts {
                let (series, view) = split_view(&style.names, name).within(key)?;
                entries.push((series, view, text.clone()));
            }
        }
        Ok(style)
    }

    /// The usual style of a run.
    pub fn of(run: &SavedRun) -> Result<Self> {
        Self::new([run].into_iter(), &TableOptions::default())
    }

    /// What people call a series or a view.
    pub fn title(&self, name: &str) -> String {
        let Ok((series, view)) = split_view(&self.names, name) else {
            return name.to_owned();
        };
        let label = |wanted: Option<Transform>| {
            self.labels
                .iter()
                .rfind(|entry| (entry.0, entry.1) == (series, wanted))
        };
        label(view)
            .or(label(None))
            .map_or(name, |entry| &entry.2)
            .to_owned()
    }

    /// The unit of a series or a view that is shown under a transform.
    pub fn unit(&self, name: &str, transform: Transform) -> Option<String> {
        let (series, view) = split_view(&self.names, name).ok()?;
        let applies = |entry: &&(usize, Option<Transform>, String)| {
            entry.0 == series
                && (entry.1 == Some(transform) || (entry.1.is_none() && view.is_none()))
        };
        let usual = match transform {
            Transform::Level if self.transforms[series] != Transform::Level => Some("level"),
            _ => units::of_transform(transform),
        };
        (self
            .units
            .iter()
            .rfind(applies)
            .map(|entry| entry.2.as_str())
            .or(usual))
        .map(String::from)
    }

    /// An empty chart of a series or a view that is shown under a transform.
    pub fn chart(&self, name: &str, transform: Transform) -> Chart {
        Chart::new(&self.title(name)).in_unit(self.unit(name, transform))
    }

    /// An empty chart of a series as it was fitted.
    pub fn chart_of_series(&self, series: usize) -> Chart {
        self.chart(&self.names[series], self.transforms[series])
            .of_series(series)
    }

    /// The positions of the series to show, for a table that has no views; none for all.
    pub fn shown_series(&self) -> Result<Vec<usize>> {
        let position = |name: &String| match split_view(&self.names, name)? {
            (_, Some(_)) => Err(Error::specification(format!(
                "only a forecast has views such as `{name}`; name the series alone"
            ))),
            (_, None) => Ok(find_name(&self.names, name)?),
        };
        self.show.iter().map(position).collect()
    }
}
