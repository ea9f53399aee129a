//! Asking for a forecast.

use super::FirstStep;
use super::driven::Drivers;
use super::future::Future;
use super::given::{Given, givable_names};
use super::periods::{History, Reading};
use super::plan::Plan;
use super::plausibility::{Plausibility, Scenario};
use super::precedent::first_unprecedented;
use super::result::Forecast;
use crate::Bands;
use crate::dynamics::examine_roots;
use crate::slab::Shape;
use crate::structural::{Identification, Shocks};
use bvar_core::data::{Aggregation, Levels, Table, find_name};
use bvar_core::{Design, Error, Frequency, Posterior, Progress, Random, Result};
use faer::Mat;
use std::ops::RangeInclusive;

/// Draws are examined for explosive roots until their companion matrices' sizes, cubed, add up to
/// this.
const ROOT_BUDGET: usize = 200_000_000;
const FEWEST_EXAMINED: usize = 20;
/// Keeps the shocks' random numbers apart from those of a chain with the same seed.
const STREAMS: u64 = 1 << 48;

/// The settings of a forecast.
///
/// ```
/// # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
/// use bvar_eval::forecast::Forecaster;
///
/// let scenario = Forecaster::new(8)
///     .given("rate", 1, 2.0)
///     .given("rate", 2, 2.0)
///     .run(posterior)?;
/// println!("{}", scenario.series(0)[3].q50);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Forecaster {
    horizon: usize,
    seed: u64,
    given: Given,
    drivers: Option<Drivers>,
    levels: Vec<Levels>,
    transforms: Vec<Levels>,
    lower: Option<(Frequency, Vec<Aggregation>)>,
    drop_explosive: bool,
    first_step: Option<FirstStep>,
    progress: Progress,
}

impl Forecaster {
    /// A forecast for 1 to `horizon` periods ahead.
    pub fn new(horizon: usize) -> Self {
        Self {
            horizon,
            seed: 1,
            given: Given::default(),
            drivers: None,
            levels: Vec::new(),
            transforms: Vec::new(),
            lower: None,
            drop_explosive: false,
            first_step: None,
            progress: Progress::new(),
        }
    }

    /// The last period ahead.
    pub fn horizon(self, horizon: usize) -> Self {
        Self { horizon, ..self }
    }

    /// The seed of the future shocks.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fixes a series, explained or exogenous, `ahead` periods after the sample. A later value
    /// replaces an earlier, and one at or below a lower bound means that the series is at that bound.
    /// Conditions inform the shocks and their variances; they do not reweight
    /// the draws of the parameters.
    pub fn given(self, name: impl Into<String>, ahead: usize, value: f64) -> Self {
        self.given_range(name, ahead, value..=value)
    }

    /// Confines an explained series to a range, of which one end may be infinite.
    pub fn given_range(
        mut self,
        name: impl Into<String>,
        ahead: usize,
        range: RangeInclusive<f64>,
    ) -> Self {
        self.given
            .0
            .push((name.into(), ahead, [*range.start(), *range.end()]));
        self
    }

    /// Fixes every value in a table that lies after the sample. Rows without dates are 1, 2, …
    /// periods ahead; for undated data, row numbers beyond the sample are dates. A column that is
    /// none of the model's series is an error.
    pub fn given_table(self, table: &Table, design: &Design) -> Result<Self> {
        self.given_ranges([table, table], design)
    }

    /// Conditions on ranges, from a table of their lower ends and one of their upper ends.
    pub fn given_ranges(mut self, ends: [&Table; 2], design: &Design) -> Result<Self> {
        self.given.add_tables(ends, design).map(|()| self)
    }

    /// Lets only the named shocks bring the conditions about; all others, and the volatilities,
    /// keep their distribution. The forecast then takes the draws that `shocks` has.
    pub fn driven_by(self, shocks: Shocks, names: &[String]) -> Result<Self> {
        Ok(Self {
            drivers: Some(Drivers::new(shocks, names)?),
            ..self
        })
    }

    /// This forecast with only the exogenous series given; none if nothing else is.
    pub fn baseline(&self, design: &Design) -> Option<Self> {
        let names = givable_names(design);
        let mut given = self.given.clone();
        given.0.retain(|(name, ..)| {
            find_name(&names, name).is_ok_and(|series| series >= design.series())
        });
        (given.0.len() < self.given.0.len()).then(|| Self {
            given,
            drivers: None,
            ..self.clone()
        })
    }

    /// The furthest period ahead for which anything is given.
    pub fn furthest_given(&self) -> Option<usize> {
        self.given.furthest()
    }

    /// Turns each path back into levels, with one entry for each explained series.
    pub fn levels(self, levels: Vec<Levels>) -> Self {
        Self { levels, ..self }
    }

    /// Reads each path at a lower frequency, with one aggregation for each explained series. The
    /// horizon then counts such periods, from the first that is not fully observed.
    pub fn frequency(self, frequency: Frequency, aggregations: Vec<Aggregation>) -> Self {
        Self {
            lower: Some((frequency, aggregations)),
            ..self
        }
    }

    /// Says how each explained series was transformed. At a lower [frequency](Self::frequency) a
    /// transformed series is then what the data would be there: its levels are aggregated as its
    /// entry says, and transformed again.
    pub fn transforms(self, transforms: Vec<Levels>) -> Self {
        Self { transforms, ..self }
    }

    /// Whether draws with a root outside the unit circle are left out.
    pub fn drop_explosive(self, drop_explosive: bool) -> Self {
        Self {
            drop_explosive,
            ..self
        }
    }

    /// Exact moments for the first period. They replace the simulated ones unless another setting
    /// changes them.
    pub fn first_step(self, first_step: FirstStep) -> Self {
        Self {
            first_step: Some(first_step),
            ..self
        }
    }

    /// Counts the paths in `progress`, and stops when it is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Simulates one path for each draw and summarises them.
    ///
    /// # Errors
    /// If the conditions do not suit the model, or the exogenous series lack future values.
    pub fn run(&self, posterior: &Posterior) -> Result<Forecast> {
        let design = posterior.design();
        let plan = self.plan(design)?;
        let (kept, explosive) = self.kept_draws(posterior, &plan)?;

        let (mut bands, chances_at_bound) = self.bands(posterior, &kept, &plan, &[])?;
        let by_series = bands.chunks_exact(self.horizon).enumerate();
        let unprecedented = by_series
            .map(|(i, bands)| {
                // Only a series that was seen row by row has a history to compare its rows with.
                let has_history =
                    plan.periods.is_none() && design.data().aggregation_of(i).is_none();
                first_unprecedented(design.data().column(i), bands).filter(|_| has_history)
            })
            .collect();
        if !self.levels.is_empty() {
            (bands, _) = self.bands(posterior, &kept, &plan, &self.levels)?;
        }

        let is_plain = plan.conditions.is_empty()
            && plan.periods.is_none()
            && self.levels.is_empty()
            && !self.drop_explosive;
        if let Some(exact) = self.first_step.as_ref().filter(|_| is_plain) {
            for (i, path) in bands.chunks_exact_mut(self.horizon).enumerate() {
                let moments = exact.mean.get(i).zip(exact.sd.get(i));
                if let (Some((&mean, &sd)), None) = (moments, design.data().lower_bound(i)) {
                    path[0] = Bands {
                        mean,
                        sd,
                        has_erratic_moments: false,
                        ..path[0]
                    };
                }
            }
        }

        Ok(Forecast {
            bands,
            chances_at_bound,
            horizon: self.horizon,
            origin: plan
                .periods
                .map_or(design.date(design.periods() - 1), |periods| {
                    periods.first.before(1)
                }),
            explosive,
            unprecedented,
        })
    }

    /// How unusual the conditions are; none if there are none.
    pub fn plausibility(&self, posterior: &Posterior) -> Result<Option<Plausibility>> {
        let plan = self.plan(posterior.design())?;
        if plan.conditions.is_empty() {
            return Ok(None);
        }
        let rows = self.rows(posterior, &plan)?;
        let kept = if self.drop_explosive {
            self.kept_draws(posterior, &plan)?.0
        } else {
            (0..rows.len()).collect()
        };
        let scenario = Scenario {
            posterior,
            draws: &kept.iter().map(|&k| rows[k]).collect::<Vec<_>>(),
            regressors: plan.regressors.as_ref(),
            conditions: &plan.conditions,
            seed: self.seed,
            progress: &self.progress,
        };
        match &self.drivers {
            Some(drivers) => scenario.judge(drivers),
            None => scenario.judge(&Drivers::new(
                Identification::cholesky().identify(posterior)?,
                posterior.design().names(),
            )?),
        }
        .map(Some)
    }

    /// The position in the posterior of each draw that is forecast.
    fn rows(&self, posterior: &Posterior, plan: &Plan) -> Result<Vec<usize>> {
        let Some(drivers) = &self.drivers else {
            return Ok((0..posterior.draws()).collect());
        };
        if !std::ptr::eq(drivers.shocks.posterior.design(), posterior.design()) {
            return Err(Error::setting(
                "driven_by",
                "has the shocks of another posterior; identify them in this one",
            ));
        } else if plan.conditions.is_empty() {
            return Err(Error::setting(
                "driven_by",
                "has no scenario to drive; give future values of an explained series",
            ));
        }
        Ok(drivers.shocks.rows())
    }

    /// The draws to use, and how many of how many are explosive: of all if those are dropped, and
    /// otherwise of a sample.
    fn kept_draws(
        &self,
        posterior: &Posterior,
        plan: &Plan,
    ) -> Result<(Vec<usize>, (usize, usize))> {
        let design = posterior.design();
        let rows = self.rows(posterior, plan)?;
        let affordable = (ROOT_BUDGET / design.lag_columns().len().pow(3)).max(FEWEST_EXAMINED);
        let most = if self.drop_explosive {
            usize::MAX
        } else {
            affordable
        };
        let explosive = examine_roots(posterior, &rows, most, &self.progress)?;
        let kept: Vec<usize> = (0..rows.len())
            .filter(|&k| !(self.drop_explosive && explosive[k]))
            .collect();
        if kept.is_empty() {
            return Err(Error::setting(
                "drop_explosive",
                "leaves no draws; keep them, or difference the series",
            ));
        }
        Ok((
            kept,
            (explosive.iter().filter(|&&is| is).count(), explosive.len()),
        ))
    }

    /// Also returns each cell's chance of being at a lower bound, if any series has one.
    fn bands(
        &self,
        posterior: &Posterior,
        draws: &[usize],
        plan: &Plan,
        levels: &[Levels],
    ) -> Result<(Vec<Bands>, Vec<f64>)> {
        let data = posterior.design().data();
        let groups = data.names().len();
        let has_bounds = (0..groups).any(|i| data.lower_bound(i).is_some());
        // A series' path is followed by whether it is at its bound.
        let cells = self.horizon * (1 + usize::from(has_bounds));
        let shape = Shape {
            draws: draws.len(),
            groups,
            cells,
        };
        let all = Bands::of_cells(shape, &self.progress, |draw, series, out| {
            let path = self.simulate(posterior, draws[draw], plan, levels)?;
            for (i, out) in series.zip(out.chunks_exact_mut(cells)) {
                let (values, are_at_bound) = out.split_at_mut(self.horizon);
                values.copy_from_slice(path.col_as_slice(i));
                for (is_at_bound, value) in are_at_bound.iter_mut().zip(&*values) {
                    *is_at_bound =
                        f64::from(data.lower_bound(i).is_some_and(|bound| *value <= bound));
                }
            }
            Ok(())
        })?;

        let mut bands = Vec::new();
        let mut chances = Vec::new();
        for (own, indicators) in all
            .chunks_exact(cells)
            .map(|one| one.split_at(self.horizon))
        {
            chances.extend(indicators.iter().map(|indicator| indicator.mean));
            bands.extend_from_slice(own);
        }
        // Where most draws are at the bound, the few above it are no sign of missing moments.
        for (bands, chance) in bands.iter_mut().zip(&chances) {
            bands.has_erratic_moments &= *chance < 0.5;
        }
        Ok((bands, chances))
    }

    /// The path that [`Self::run`] simulates for one draw: a row for each period ahead, a column
    /// for each series.
    pub fn path(&self, posterior: &Posterior, draw: usize) -> Result<Mat<f64>> {
        self.simulate(
            posterior,
            draw,
            &self.plan(posterior.design())?,
            &self.levels,
        )
    }

    fn simulate(
        &self,
        posterior: &Posterior,
        draw: usize,
        plan: &Plan,
        levels: &[Levels],
    ) -> Result<Mat<f64>> {
        let random = &mut Random::stream(self.seed, STREAMS + draw as u64);
        let row = match &self.drivers {
            Some(drivers) => drivers.shocks.row(draw)?,
            None => draw,
        };
        let mut future = Future::new(posterior.draw(row), plan.regressors.as_ref())?;
        let mut path = match self
            .drivers
            .as_ref()
            .filter(|drivers| !drivers.are_all() && !plan.conditions.is_empty())
        {
            Some(drivers) => drivers.simulate(draw, &mut future, &plan.conditions, random)?,
            None => future.simulate(&plan.conditions, random)?,
        };
        future.apply_bounds(&mut path);
        if let Some(periods) = &plan.periods {
            let history = History {
                data: posterior.design().data(),
                past: Mat::as_ref(&future.past),
                future: path.transpose(),
            };
            let gives_levels = !levels.is_empty();
            let reading = Reading {
                transforms: if gives_levels {
                    levels
                } else {
                    &self.transforms
                },
                gives_levels,
            };
            return periods.figures(self.horizon, history, reading);
        }

        let mut path = path.subcols(0, self.horizon).transpose().to_owned();
        for (i, levels) in levels.iter().enumerate() {
            // The last known level may lie before the end of the sample.
            let past = future.past.col_as_slice(i);
            let mut whole = [&past[past.len() - levels.lead()..], path.col_as_slice(i)].concat();
            levels.rebuild(posterior.design().data().frequency(), &mut whole)?;
            path.col_as_slice_mut(i)
                .copy_from_slice(&whole[levels.lead()..]);
        }
        Ok(path)
    }

    fn plan(&self, design: &Design) -> Result<Plan> {
        Plan::new(
            design,
            self.horizon,
            &self.given,
            &self.levels,
            self.lower.as_ref(),
        )
    }
}
