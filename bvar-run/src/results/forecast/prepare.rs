//! From the options of a forecast to its settings for one run.

use super::notes::ignored_rows_note;
use super::options::{ForecastOptions, Minus};
use super::scenario::Scenario;
use super::vintage::Vintage;
use crate::error::{Error, Result};
use crate::model::spec::ReadingSpec;
use crate::notice::Notice;
use crate::results::units;
use crate::storage::SavedRun;
use bvar_core::data::Levels;
use bvar_core::{Date, Progress, limits};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Shocks;

const HORIZON: usize = 8;

/// The incomplete rows after the sample, with the run's columns.
type Rows = [Vec<Option<f64>>];

/// A forecast that has been checked, but whose driving shocks are not yet identified.
pub struct Prepared {
    scenario: Forecaster,
    other: Option<Other>,
}

enum Other {
    Baseline(Forecaster),
    Scenario(Forecaster),
}

impl Prepared {
    /// Refuses whatever can be refused without long work.
    pub fn new(
        run: &SavedRun,
        options: &ForecastOptions,
        views: &[String],
        progress: &Progress,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let design = run.posterior.design();
        let mut common = Forecaster::new(HORIZON)
            .seed(options.seed.unwrap_or(run.manifest.seed))
            .one_stream(!run.manifest.separate_streams)
            .drop_explosive(options.drop_explosive)
            .freeze_coefficients(options.freeze_coefficients)
            .reweight(options.reweight)
            .show(views)
            .progress(progress.clone());
        if let Some(first_step) = &run.manifest.closed_forms.first_step {
            common = common.first_step(first_step.clone());
        }

        let (mut data, mut levels, mut rows) = (
            design.data().clone(),
            units::levels(run)?,
            run.manifest.ragged.clone(),
        );
        if let Some(source) = &options.data {
            let unset = ReadingSpec::default();
            let reading = if options.given.is_some() {
                &unset
            } else {
                &options.reading
            };
            let vintage = Vintage::load(run, source, reading, None)?;
            notices.extend(vintage.notices(run, source)?);
            common = vintage.with_exogenous(common.data(vintage.data.clone()), run)?;
            (levels, rows, data) = (vintage.levels()?, vintage.ragged(), vintage.data);
        }
        let last = data.date(data.rows() - 1);
        common = given_last_rows(common, run, &rows, last, options.nowcast)?;
        if !options.nowcast {
            notices.extend(ignored_rows_note(run, &rows, last).map(Notice::note));
        }
        common = in_units(common, run, options, &levels, notices);

        let reader = Scenario {
            run,
            data: &data,
            levels: &levels,
            reading: &options.reading,
        };
        let mut scenario = common.clone();
        if let Some(source) = &options.given {
            scenario = reader.read(scenario, source, notices)?;
        } else if options.reweight && !options.nowcast && options.data.is_none() {
            return Err(Error::specification(
                "`reweight = true` needs a scenario; add `given = …`",
            ));
        }
        let other = match &options.minus {
            None => None,
            Some(Minus::Scenario(source)) => Some(Other::Scenario(reader.read(common, source, notices)?)),
            Some(Minus::Baseline) => Some(Other::Baseline(scenario.baseline(design).ok_or_else(|| {
                Error::specification(
                    "the forecast is its own baseline; give future values of an explained series \
                     with `given = …`, or compare two files with `minus = …`",
                )
            })?)),
        };

        let mut prepared = Self { scenario, other };
        let horizon = options
            .horizon
            .unwrap_or(prepared.usual_horizon(run, options, &rows));
        prepared.scenario = prepared.scenario.horizon(horizon);
        prepared.whole().check(&run.posterior)?;
        Ok(prepared)
    }

    /// Lets some shocks drive each scenario.
    pub fn driven_by(mut self, shocks: Shocks, names: &[String]) -> Result<Self> {
        if let Some(Other::Scenario(other)) = &mut self.other {
            *other = other.clone().driven_by(shocks.clone(), names)?;
        }
        Ok(Self {
            scenario: self.scenario.driven_by(shocks, names)?,
            ..self
        })
    }

    pub fn whole(&self) -> Forecaster {
        match &self.other {
            Some(Other::Baseline(other) | Other::Scenario(other)) => {
                self.scenario.clone().minus(other.clone())
            }
            None => self.scenario.clone(),
        }
    }

    fn usual_horizon(&self, run: &SavedRun, options: &ForecastOptions, rows: &Rows) -> usize {
        if options
            .frequency
            .is_some_and(|own| own != run.manifest.sample.frequency)
        {
            return HORIZON;
        }
        let other = match &self.other {
            Some(Other::Scenario(other)) => other.furthest_given(),
            _ => None,
        };
        // Exogenous series are known only as far as they are given.
        let known = known_future(run, rows);
        match self.scenario.furthest_given().max(other) {
            Some(furthest) if options.given.is_some() => {
                furthest.max(if known.is_some() { 1 } else { HORIZON })
            }
            _ => known
                .filter(|&known| known > 0)
                .map_or(HORIZON, |known| known.min(HORIZON)),
        }
    }
}

fn in_units(
    mut forecaster: Forecaster,
    run: &SavedRun,
    options: &ForecastOptions,
    levels: &[Levels],
    notices: &mut Vec<Notice>,
) -> Forecaster {
    let data = run.posterior.design().data();
    if let Some(frequency) = options.frequency.filter(|&own| own != data.frequency()) {
        notices.push(units::about_frequency(data, levels, frequency));
        forecaster = forecaster.frequency(frequency, units::aggregations(data, levels));
    }
    if options.levels {
        notices.extend(units::about_levels(
            &levels.iter().map(Levels::transform).collect::<Vec<_>>(),
        ));
        return forecaster.levels(levels.to_vec());
    }
    forecaster.transforms(levels.to_vec())
}

/// For how many periods after the sample the data had every exogenous series, if there are any.
pub fn known_future(run: &SavedRun, rows: &Rows) -> Option<usize> {
    let exogenous = run.posterior.design().exogenous()?.names();
    let is_known = |row: &&Vec<Option<f64>>| {
        let mut cells = row.iter().zip(&run.manifest.sample.columns);
        cells.all(|(value, name)| value.is_some() || !exogenous.contains(name))
    };
    Some(rows.iter().take_while(is_known).count())
}

/// The incomplete rows after the sample give the exogenous series, and in a nowcast all.
fn given_last_rows(
    mut forecaster: Forecaster,
    run: &SavedRun,
    rows: &Rows,
    last: Date,
    is_nowcast: bool,
) -> Result<Forecaster> {
    if is_nowcast && rows.is_empty() {
        return Err(Error::specification(format!(
            "the data had no incomplete rows after {last}; drop `nowcast = true`, or use `given = …`"
        )));
    }
    for (ahead, row) in (1..=limits::HORIZON.most() as usize).zip(rows) {
        for (name, value) in run.manifest.sample.columns.iter().zip(row) {
            if let Some(value) =
                value.filter(|_| is_nowcast || !run.posterior.design().names().contains(name))
            {
                forecaster = forecaster.observed(name, ahead, value);
            }
        }
    }
    Ok(forecaster)
}
