//! Asking for a forecast.

use super::FirstStep;
use super::driven::Drivers;
use super::figures::split_view;
use super::given::{Entry, Given, Value, When, givable_names};
use crate::Quantiles;
use crate::structural::Shocks;
use bvar_core::data::{Aggregation, Levels, Table};
use bvar_core::{Dataset, Date, Design, Frequency, Progress, Result};
use std::ops::RangeInclusive;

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
    pub(super) horizon: usize,
    pub(super) seed: u64,
    pub(super) given: Given,
    pub(super) drivers: Option<Drivers>,
    pub(super) reweights: bool,
    /// A newer vintage of the data.
    pub(super) data: Option<Dataset>,
    pub(super) minus: Option<Box<Self>>,
    pub(super) views: Vec<String>,
    /// Whether a series that is named without a view is shown as its level.
    pub(super) shows_levels: bool,
    pub(super) transforms: Vec<Levels>,
    pub(super) quantiles: Quantiles,
    pub(super) has_one_stream: bool,
    pub(super) lower: Option<(Frequency, Vec<Aggregation>)>,
    pub(super) drop_explosive: bool,
    pub(super) freezes_coefficients: bool,
    pub(super) first_step: Option<FirstStep>,
    pub(super) progress: Progress,
}

impl Forecaster {
    /// A forecast for 1 to `horizon` periods ahead.
    pub fn new(horizon: usize) -> Self {
        Self {
            horizon,
            seed: 1,
            given: Given::default(),
            drivers: None,
            reweights: false,
            data: None,
            minus: None,
            views: Vec::new(),
            shows_levels: false,
            transforms: Vec::new(),
            quantiles: Quantiles::usual(),
            has_one_stream: false,
            lower: None,
            drop_explosive: false,
            freezes_coefficients: false,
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

    /// Fixes a series, explained or exogenous, or a [view](Self::show) of one, `ahead` periods after
    /// the sample. For a series of a lower frequency, that is its figure for the whole of its own
    /// period. A later value replaces an earlier, and one at or below a lower bound means that the
    /// series is at that bound. Conditions inform the shocks, their variances and the last unknown
    /// cells of the sample, but the parameters only under [`Self::reweight`].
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
        let value = Value::Within([*range.start(), *range.end()]);
        self.given.add(name.into(), When::Ahead(ahead), value);
        self
    }

    /// Confines a series or a view to a range at a date, or fixes it if the ends are equal. The date
    /// may be a quarter or a year of a model that has shorter periods.
    pub fn given_on(
        mut self,
        name: impl Into<String>,
        date: Date,
        range: RangeInclusive<f64>,
    ) -> Self {
        let value = Value::Within([*range.start(), *range.end()]);
        self.given.add(name.into(), When::On(date), value);
        self
    }

    /// Gives a series or a view a normal distribution at a date. That never reweights the draws.
    pub fn given_normal(mut self, name: impl Into<String>, date: Date, mean: f64, sd: f64) -> Self {
        self.given
            .add(name.into(), When::On(date), Value::Normal { mean, sd });
        self
    }

    /// Fixes a value that has been published. It also informs the parameters, by reweighting their
    /// draws.
    pub fn observed(mut self, name: impl Into<String>, ahead: usize, value: f64) -> Self {
        self.given
            .add(name.into(), When::Ahead(ahead), Value::Observed(value));
        self
    }

    /// Fixes every value in a table that the data do not have. Rows without dates are 1, 2, …
    /// periods ahead; for undated data, row numbers beyond the sample are dates. A column that is
    /// none of the model's series or of their views is an error.
    pub fn given_table(self, table: &Table, design: &Design) -> Result<Self> {
        self.given_ranges([table, table], design)
    }

    /// Conditions on ranges, from a table of their lower ends and one of their upper ends.
    pub fn given_ranges(self, [lower, upper]: [&Table; 2], design: &Design) -> Result<Self> {
        self.given_scenario([lower, upper, lower], design)
    }

    /// Conditions on ranges and normal distributions, from three readings of one table: its lower
    /// ends, its upper ends, and its means plus their standard deviations.
    pub fn given_scenario(mut self, tables: [&Table; 3], design: &Design) -> Result<Self> {
        let data = self.data.as_ref().unwrap_or(design.data());
        let last = data.date(data.rows() - 1);
        self.given.add_tables(tables, design, last).map(|()| self)
    }

    /// Whether fixed values and ranges also inform the parameters, as observed values do.
    pub fn reweight(self, reweights: bool) -> Self {
        Self { reweights, ..self }
    }

    /// Forecasts from the end of a newer vintage of the data, without a new fit. Its releases inform
    /// the parameters, and its revisions only the path. Give it before any table, with the
    /// [transforms](Self::transforms) at its own end, and give the exogenous series of its new rows
    /// [by date](Self::given_on).
    pub fn data(self, newer: Dataset) -> Self {
        Self {
            data: Some(newer),
            ..self
        }
    }

    /// Takes from each path the one under what another forecast is given, with the same draw and the
    /// same random numbers. Only its conditions and its driving shocks count.
    pub fn minus(self, other: Self) -> Self {
        Self {
            minus: Some(Box::new(other)),
            ..self
        }
    }

    /// Shows only some series, or *views* of them such as `gdp:year-on-year`: any transform of the
    /// level that is rebuilt under the [transforms](Self::transforms) of the fit.
    pub fn show(self, views: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            views: views.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The quantiles that [`Self::run`] gives beside the bands.
    pub fn quantiles(self, quantiles: Quantiles) -> Self {
        Self { quantiles, ..self }
    }

    /// Draws a path with nothing given from one random stream, as the first two releases did. That
    /// gives their numbers again, but those change with the horizon.
    pub fn one_stream(self, has_one_stream: bool) -> Self {
        Self {
            has_one_stream,
            ..self
        }
    }

    /// Lets only the named shocks bring the conditions about; all others, and the volatilities,
    /// keep their distribution. The forecast then takes the draws that `shocks` has.
    pub fn driven_by(self, shocks: Shocks, names: &[String]) -> Result<Self> {
        Ok(Self {
            drivers: Some(Drivers::new(shocks, names)?),
            ..self
        })
    }

    /// This forecast without its scenario, but with the exogenous series and any observed values. If
    /// it has no scenario, it is the one without those values; and none if it has neither.
    pub fn baseline(&self, design: &Design) -> Option<Self> {
        let names = givable_names(design);
        let is_exogenous = |entry: &Entry| {
            split_view(&names, &entry.name).is_ok_and(|(series, _)| series >= design.series())
        };
        let is_observed = |entry: &Entry| matches!(entry.value, Value::Observed(_));
        let has_scenario = !self
            .given
            .entries
            .iter()
            .all(|entry| is_exogenous(entry) || is_observed(entry));

        let mut given = self.given.clone();
        given
            .entries
            .retain(|entry| is_exogenous(entry) || (has_scenario && is_observed(entry)));
        (given.entries.len() < self.given.entries.len()).then(|| Self {
            given,
            drivers: None,
            minus: None,
            ..self.clone()
        })
    }

    /// The furthest period ahead for which anything is given, by its horizon or in a table.
    pub fn furthest_given(&self) -> Option<usize> {
        self.given.furthest
    }

    /// Turns each path back into levels, with one entry for each explained series.
    pub fn levels(self, levels: Vec<Levels>) -> Self {
        if levels.is_empty() {
            return Self {
                shows_levels: false,
                ..self
            };
        }
        Self {
            shows_levels: true,
            transforms: levels,
            ..self
        }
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
    /// [Views](Self::show), and conditions on them, need this too.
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

    /// Whether coefficients that drift stay as they are at the last date. By default they go on
    /// drifting, and conditions inform their steps.
    pub fn freeze_coefficients(self, freezes_coefficients: bool) -> Self {
        Self {
            freezes_coefficients,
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
}
