//! A forecast after the figures that lead up to it, as charts and as a table for people.

use super::options::ForecastOptions;
use super::prepare::{Prepared, known_future};
use crate::error::Result;
use crate::presentation::text::{at_resolution, number};
use crate::presentation::{Chart, TextTable};
use crate::results::style::Style;
use crate::results::units;
use crate::storage::SavedRun;
use bvar_core::data::Transform;
use bvar_core::{Frequency, Progress};
use bvar_eval::Bands;
use bvar_eval::forecast::{Forecast, Paths};

const HISTORY_SHOWN: usize = 40;
const YEARS_SHOWN: usize = 3;
const PERIODS_SHOWN: usize = 4;

#[derive(Clone)]
pub struct Outlook {
    pub forecast: Forecast,
    /// For each series or view.
    columns: Vec<Column>,
}

#[derive(Clone)]
struct Column {
    transform: Transform,
    /// The figures up to the origin, with NaN where there is none.
    past: Vec<f64>,
    /// Whether those are of the forecast's own periods, and not of longer ones.
    is_continued: bool,
}

impl Outlook {
    /// A difference of two forecasts has no past.
    pub fn new(run: &SavedRun, paths: &Paths, forecast: Forecast, is_difference: bool) -> Self {
        let data = run.posterior.design().data();
        let fitted = units::transforms(run).unwrap_or_default();
        let column = |name: &String| {
            let mut past = if is_difference {
                Vec::new()
            } else {
                paths.history(name, HISTORY_SHOWN)
            };
            // The months of a quarterly series are unknown, so its quarters stand in for them.
            let coarse = data
                .names()
                .iter()
                .position(|own| own == name)
                .filter(|&series| {
                    data.aggregation_of(series).is_some()
                        && paths.origin() == data.date(data.rows() - 1)
                });
            let coarse =
                coarse.filter(|&series| fitted.get(series).copied() == paths.transform_of(name));
            if let Some(series) = coarse {
                let parts: f64 = data.figure_weights(series).iter().sum();
                let figures = &data.observed(series)[data.rows() - past.len()..];
                past = figures.iter().map(|figure| figure / parts).collect();
            }
            Column {
                transform: paths.transform_of(name).unwrap_or_default(),
                past,
                is_continued: coarse.is_none(),
            }
        };
        Self {
            columns: paths.names().iter().map(column).collect(),
            forecast,
        }
    }

    /// The forecast with nothing given; none without future values of the exogenous series.
    pub fn baseline(run: &SavedRun, views: &[String], progress: &Progress) -> Result<Option<Self>> {
        if known_future(run, &run.manifest.ragged) == Some(0) {
            return Ok(None);
        }
        Self::of(run, &ForecastOptions::default(), views, progress).map(Some)
    }

    /// The baseline at the lowest frequency among the series, if that is not the model's.
    pub fn by_period(
        run: &SavedRun,
        views: &[String],
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let design = run.posterior.design();
        let coarse = (0..design.series()).filter_map(|series| design.data().aggregation_of(series));
        let frequency = coarse.map(|(frequency, _)| frequency).min();
        if frequency.is_none() || design.exogenous().is_some() {
            return Ok(None);
        }
        let options = ForecastOptions {
            frequency,
            horizon: Some(PERIODS_SHOWN),
            ..ForecastOptions::default()
        };
        Self::of(run, &options, views, progress).map(Some)
    }

    /// A forecast by calendar year, if the model has shorter periods. There is none either if the
    /// sample or the exogenous series are too short for it, or its explosive draws overflow.
    pub fn by_year(
        run: &SavedRun,
        options: &ForecastOptions,
        views: &[String],
        progress: &Progress,
    ) -> Result<Option<Self>> {
        if Frequency::Annual
            .parts_in(run.manifest.sample.frequency)
            .is_none_or(|parts| parts == 1)
        {
            return Ok(None);
        }
        let options = ForecastOptions {
            frequency: Some(Frequency::Annual),
            horizon: Some(YEARS_SHOWN),
            ..options.clone()
        };
        match Self::of(run, &options, views, progress) {
            Err(cause) if progress.is_cancelled() => Err(cause),
            outcome => Ok(outcome.ok()),
        }
    }

    fn of(
        run: &SavedRun,
        options: &ForecastOptions,
        views: &[String],
        progress: &Progress,
    ) -> Result<Self> {
        let forecaster = Prepared::new(run, options, views, progress, &mut Vec::new())?.whole();
        progress.begin("forecasting");
        let paths = forecaster.paths(&run.posterior)?;
        Ok(Self::new(
            run,
            &paths,
            forecaster.summarise(&paths)?,
            options.minus.is_some(),
        ))
    }

    /// A fan for each series, perhaps beside the median of a baseline.
    pub fn charts(&self, style: &Style, baseline: Option<&Forecast>) -> Vec<Chart> {
        let forecast = &self.forecast;
        let chart = |(k, (name, column)): (usize, (&String, &Column))| {
            let bands = forecast.series(k);
            // A scenario should not be lost beside a long past, nor a few years beside decades.
            let is_brief = baseline.is_some() || forecast.origin().frequency() == Frequency::Annual;
            let shown = column.past.len().min(if is_brief {
                bands.len() + 4
            } else {
                usize::MAX
            });
            let past = &column.past[column.past.len() - shown..];
            let last = past
                .last()
                .copied()
                .filter(|last| !last.is_nan() && column.is_continued);

            let mut chart = (style.chart(name, column.transform))
                .dated(forecast.origin().after(1).before(shown))
                .fan(shown, last, bands, |value| value);
            if let Some(baseline) = baseline {
                let medians = baseline.series(k).iter().map(|bands| bands.q50);
                let medians: Vec<f64> = last.into_iter().chain(medians).collect();
                chart = chart.dashed(shown - usize::from(last.is_some()), medians.into_iter());
            }
            let chart = if column.past.is_empty() {
                chart.with_zero()
            } else {
                chart
            };
            chart.observed(past).without_outliers()
        };
        forecast
            .names()
            .iter()
            .zip(&self.columns)
            .enumerate()
            .map(chart)
            .collect()
    }

    /// The last figure and the medians, with their 90% bands if there are few periods.
    pub fn table(&self, style: &Style) -> TextTable {
        let forecast = &self.forecast;
        let periods = forecast.series(0).len();
        let has_past = self.columns.iter().any(|column| !column.past.is_empty());
        let dates = (usize::from(!has_past)..=periods)
            .map(|ahead| forecast.origin().after(ahead).to_string());
        let mut table = TextTable::new(2, [String::new(), String::new()].into_iter().chain(dates));
        for (k, (name, column)) in forecast.names().iter().zip(&self.columns).enumerate() {
            let path = forecast.series(k);
            let show = rounding(path, 10.0);
            let last = column.past.last().copied().filter(|_| column.is_continued);
            let last = last
                .filter(|last| !last.is_nan())
                .map_or(number(f64::NAN), &show);
            let cell = |bands: &Bands| match periods {
                ..=PERIODS_SHOWN => with_band(bands, &show),
                _ => show(bands.q50),
            };
            let labels = [
                style.title(name),
                style.unit(name, column.transform).unwrap_or_default(),
            ];
            table.push(
                labels
                    .into_iter()
                    .chain(has_past.then_some(last))
                    .chain(path.iter().map(cell)),
            );
        }
        table
    }

    /// The median and the 90% band at a few horizons, for a terminal.
    pub fn short_table(&self, horizons: [usize; 3]) -> TextTable {
        let forecast = &self.forecast;
        let horizons = || {
            horizons
                .into_iter()
                .filter(|&horizon| horizon <= forecast.series(0).len())
        };
        let dates = horizons().map(|horizon| forecast.origin().after(horizon).to_string());
        let mut table = TextTable::new(1, ["series".to_owned()].into_iter().chain(dates));
        for (k, name) in forecast.names().iter().enumerate() {
            let path = forecast.series(k);
            let show = rounding(path, 1.0);
            let cells = horizons().map(|horizon| with_band(&path[horizon - 1], &show));
            table.push([name.clone()].into_iter().chain(cells));
        }
        table
    }
}

/// Rounds to about a hundredth of the first band that has any width, times `coarseness`.
fn rounding(path: &[Bands], coarseness: f64) -> impl Fn(f64) -> String + use<> {
    let mut widths = path.iter().map(|bands| 0.5 * (bands.q84 - bands.q16));
    let width = widths.find(|width| *width > 1e-9 * path[0].q50.abs());
    at_resolution(coarseness * width.unwrap_or(0.0))
}

fn with_band(bands: &Bands, show: &impl Fn(f64) -> String) -> String {
    format!(
        "{} [{}, {}]",
        show(bands.q50),
        show(bands.q05),
        show(bands.q95)
    )
}
