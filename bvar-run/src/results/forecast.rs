//! Forecasts and scenarios.

use super::cautions;
use super::shocks::ShockOptions;
use super::shocks::identify;
use super::units;
use crate::error::{Error, Result, Within};
use crate::model::source::Source;
use crate::model::spec::ReadingSpec;
use crate::notice::Notice;
use crate::presentation::picture;
use crate::presentation::text::some_of;
use crate::presentation::{Picture, ResultTable, columns};
use crate::storage::SavedRun;
use bvar_core::{Design, Frequency, Progress, limits};
use bvar_eval::forecast::{Forecast, Forecaster, Plausibility};

const HORIZON: usize = 8;
const PERIODS_SHOWN: usize = 4;
/// A scenario is unlikely below this rank, or if a driving shock has so many standard deviations.
const UNLIKELY_RANK: f64 = 0.01;
const UNLIKELY_SIZE: f64 = 4.0;

/// What [`Run::forecast`](crate::Run::forecast) computes. By default, eight periods with nothing
/// given.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// The last period ahead; by default 8, or as far as values are given.
    pub horizon: Option<usize>,
    /// Future values, transformed like the data: conditions, and exogenous series. In a file, a
    /// condition may be a range such as `0.5..1`.
    pub given: Option<Source>,
    /// How to read them.
    pub reading: ReadingSpec,
    /// The shocks that alone bring the conditions about; by default all do.
    pub driven_by: Vec<String>,
    /// How those are identified.
    pub shocks: ShockOptions,
    /// Whether the incomplete last rows of the data are conditions.
    pub nowcast: bool,
    /// Whether the transforms are undone, draw by draw.
    pub levels: bool,
    /// A lower frequency to read it at, in the units that the data would have there. The horizon
    /// then counts such periods, from the first that is not fully observed.
    pub frequency: Option<Frequency>,
    /// Whether draws with a root outside the unit circle are left out.
    pub drop_explosive: bool,
    /// The seed of the future shocks; by default the run's.
    pub seed: Option<u64>,
}

pub fn table(
    run: &SavedRun,
    options: &ForecastOptions,
    progress: &Progress,
) -> Result<ResultTable> {
    let mut notices = Vec::new();
    let design = run.posterior.design();
    let forecaster = prepare(run, options, progress, &mut notices)?;
    match forecaster.plausibility(&run.posterior) {
        Ok(found) => notices.extend(
            found.map(|found| about_plausibility(&found, design, !options.driven_by.is_empty())),
        ),
        Err(cause @ bvar_core::Error::Numerical { .. }) => {
            notices.push(Notice::warning(format!(
                "the scenario's plausibility is not known: {cause}"
            )));
        }
        Err(other) => return Err(other.into()),
    }
    let forecast = forecaster.run(&run.posterior)?;
    notices.extend(explosive_note(&forecast, options.drop_explosive).map(Notice::note));
    notices.extend(bound_notes(run, &forecast).into_iter().map(Notice::note));
    notices.extend(
        cautions::about_forecast(run, &forecast)
            .into_iter()
            .map(Notice::warning),
    );

    let baseline = forecaster
        .baseline(design)
        .map(|baseline| baseline.run(&run.posterior))
        .transpose()?;
    let charts = picture::fans(design.data(), &forecast, baseline.as_ref(), !options.levels);
    let mut table = columns::forecast(&forecast, design);
    table.notices = notices;
    Ok(table.with_picture(Picture::Forecast(charts, baseline.is_some())))
}

fn about_plausibility(found: &Plausibility, design: &Design, is_driven: bool) -> Notice {
    let Plausibility {
        rank, paths, size, ..
    } = *found;
    let share = match 100.0 * rank {
        0.0 => "none".to_owned(),
        percent @ ..1.0 => format!("only {percent:.2}%"),
        95.0.. => "nearly all".to_owned(),
        percent => format!("{percent:.0}%"),
    };
    let facts = format!(
        "{share} of {paths} paths from the model stray further from the baseline. The largest {} \
         shock that the scenario needs is `{}` in {}, of {size:+.1} standard deviations",
        if is_driven { "driving" } else { "recursive" },
        found.shock,
        design.date(design.periods() + found.ahead - 1)
    );
    if rank < UNLIKELY_RANK || (is_driven && size.abs() > UNLIKELY_SIZE) {
        return Notice::warning(format!(
            "the scenario is unlikely, so the other series may react more than is credible: \
             {facts}"
        ));
    }
    Notice::note(format!("the scenario is ordinary: {facts}"))
}

/// The forecast with nothing given; none without future values of the exogenous series.
pub fn baseline(run: &SavedRun, progress: &Progress) -> Result<Option<Forecast>> {
    if known_future(run) == Some(0) {
        return Ok(None);
    }
    simulate(run, &ForecastOptions::default(), progress).map(Some)
}

/// The baseline at the lowest frequency among the series, if that is not the model's.
pub fn by_period(run: &SavedRun, progress: &Progress) -> Result<Option<Forecast>> {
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
    simulate(run, &options, progress).map(Some)
}

pub fn explosive_note(forecast: &Forecast, are_dropped: bool) -> Option<String> {
    let (explosive, examined) = forecast.explosive_draws();
    let fate = if are_dropped {
        "they were dropped"
    } else {
        "they are kept unless a forecast gets `drop_explosive = true`"
    };
    (explosive > 0)
        .then(|| format!("{explosive} of {examined} draws examined are explosive; {fate}"))
}

/// For each series with a lower bound, its chance of being there.
pub fn bound_notes(run: &SavedRun, forecast: &Forecast) -> Vec<String> {
    let data = run.posterior.design().data();
    let note = |(series, name): (usize, &String)| {
        let bound = data.lower_bound(series)?;
        let chances = forecast.chances_at_bound(series);
        let mut horizons = vec![1, chances.len().div_ceil(2), chances.len()];
        horizons.dedup();
        let chance = |horizon: &usize| {
            let date = forecast.origin().after(*horizon);
            format!("{:.0}% in {date}", 100.0 * chances[horizon - 1])
        };
        Some(format!(
            "the chance that `{name}` is at or below its lower bound, which is shown as {bound}, \
             is {}",
            horizons.iter().map(chance).collect::<Vec<_>>().join(", ")
        ))
    };
    data.names().iter().enumerate().filter_map(note).collect()
}

fn simulate(run: &SavedRun, options: &ForecastOptions, progress: &Progress) -> Result<Forecast> {
    Ok(prepare(run, options, progress, &mut Vec::new())?.run(&run.posterior)?)
}

fn prepare(
    run: &SavedRun,
    options: &ForecastOptions,
    progress: &Progress,
    notices: &mut Vec<Notice>,
) -> Result<Forecaster> {
    let mut forecaster = Forecaster::new(HORIZON)
        .seed(options.seed.unwrap_or(run.manifest.seed))
        .drop_explosive(options.drop_explosive)
        .progress(progress.clone());
    if let Some(first_step) = &run.manifest.closed_forms.first_step {
        forecaster = forecaster.first_step(first_step.clone());
    }
    forecaster = given_last_rows(forecaster, run, options.nowcast)?;
    if !options.nowcast {
        notices.extend(ignored_rows_note(run).map(Notice::note));
    }

    let mut horizon = known_future(run)
        .filter(|&known| known > 0)
        .map_or(HORIZON, |known| known.min(HORIZON));
    if let Some(source) = &options.given {
        forecaster = given_scenario(forecaster, run, source, &options.reading, notices)?;
        // Exogenous series are known only as far as they are given.
        let least = if run.posterior.design().exogenous().is_some() {
            1
        } else {
            HORIZON
        };
        horizon = forecaster.furthest_given().unwrap_or(HORIZON).max(least);
    }
    if let Some(frequency) = options
        .frequency
        .filter(|&frequency| frequency != run.manifest.sample.frequency)
    {
        let levels = units::levels(run)?;
        notices.push(units::about_frequency(run, &levels, frequency));
        forecaster = forecaster
            .frequency(frequency, units::aggregations(run, &levels))
            .transforms(levels);
        horizon = HORIZON;
    }
    if options.levels {
        notices.extend(units::about_levels(&units::transforms(run)?));
        forecaster = forecaster.levels(units::levels(run)?);
    }

    if !options.driven_by.is_empty() {
        let identified = identify(run, &options.shocks, &[], progress)?;
        notices.extend(identified.notices);
        forecaster = forecaster.driven_by(identified.shocks, &options.driven_by)?;
    }

    progress.begin("forecasting");
    Ok(forecaster.horizon(options.horizon.unwrap_or(horizon)))
}

/// For how many periods after the sample the data had every exogenous series, if there are any.
fn known_future(run: &SavedRun) -> Option<usize> {
    let exogenous = run.posterior.design().exogenous()?.names();
    let is_known = |row: &&Vec<Option<f64>>| {
        let mut cells = row.iter().zip(&run.manifest.sample.columns);
        cells.all(|(value, name)| value.is_some() || !exogenous.contains(name))
    };
    Some(run.manifest.ragged.iter().take_while(is_known).count())
}

/// The incomplete rows after the sample give the exogenous series, and in a nowcast all.
fn given_last_rows(
    mut forecaster: Forecaster,
    run: &SavedRun,
    is_nowcast: bool,
) -> Result<Forecaster> {
    let manifest = &run.manifest;
    if is_nowcast && manifest.ragged.is_empty() {
        return Err(Error::specification(format!(
            "the data had no incomplete rows after {}; drop `nowcast = true`, or use `given = …`",
            manifest.sample.last
        )));
    }
    for (ahead, row) in (1..=limits::HORIZON.most() as usize).zip(&manifest.ragged) {
        for (name, value) in manifest.sample.columns.iter().zip(row) {
            if let Some(value) =
                value.filter(|_| is_nowcast || !run.posterior.design().names().contains(name))
            {
                forecaster = forecaster.given(name, ahead, value);
            }
        }
    }
    Ok(forecaster)
}

fn given_scenario(
    forecaster: Forecaster,
    run: &SavedRun,
    source: &Source,
    reading: &ReadingSpec,
    notices: &mut Vec<Notice>,
) -> Result<Forecaster> {
    let sample = &run.manifest.sample;
    let reader = reading
        .reader()?
        .sparse(sample.frequency)
        .series(&sample.columns);
    let lower = source.read(&reader.clone().range_ends(false))?;
    let upper = source.read(&reader.range_ends(true))?;

    let design = run.posterior.design();
    let last = design.date(design.periods() - 1);
    if lower
        .start()
        .is_some_and(|start| start.frequency().per_year().is_some() && start <= last)
    {
        notices.push(Notice::note(format!(
            "{source}: its rows up to {last} lie within the sample, and are ignored"
        )));
    }
    forecaster
        .given_ranges([&lower, &upper], design)
        .within(source)
}

/// Names the incomplete last rows of the data, which a forecast uses only as a nowcast.
pub fn ignored_rows_note(run: &SavedRun) -> Option<String> {
    let design = run.posterior.design();
    let columns = &run.manifest.sample.columns;
    let describe = |(ahead, row): (usize, &Vec<Option<f64>>)| {
        let known = (columns.iter().zip(row))
            .filter(|(name, value)| value.is_some() && design.names().contains(name));
        let names: Vec<&String> = known.map(|(name, _)| name).collect();
        let date = design.date(design.periods() + ahead);
        (!names.is_empty()).then(|| format!("{date} ({})", some_of(names)))
    };
    let rows = run.manifest.ragged.iter().enumerate();
    let rows: Vec<String> = rows.filter_map(describe).collect();
    (!rows.is_empty()).then(|| {
        format!(
            "the forecast ignores the newer values for {}, because the fit ends at {}; a \
             forecast uses them with `nowcast = true`",
            some_of(rows),
            run.manifest.sample.last
        )
    })
}
