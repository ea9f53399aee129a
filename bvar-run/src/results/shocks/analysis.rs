//! Identified shocks: responses, variance shares and history.

use super::identify::{Identified, identify};
use super::scheme::{Scheme, ShockOptions};
use crate::error::Result;
use crate::model::resources::require_memory;
use crate::notice::Notice;
use crate::presentation::columns::{self, Steps};
use crate::presentation::{Picture, ResultTable};
use crate::results::cautions;
use crate::results::style::Style;
use crate::results::units;
use crate::storage::SavedRun;
use bvar_core::data::{Transform, find_name};
use bvar_core::{Date, Design, Progress, limits};
use bvar_eval::structural::{History, Responses, Shares, Shocks};
use std::collections::BTreeMap;

/// A result with a cell for every date by default takes fewer draws.
const HISTORY_DRAWS: usize = 1_000;
/// A row of the result, as bands and as a table.
const ROW_BYTES: f64 = 400.0;

/// What [`Run::responses`](crate::Run::responses) computes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResponseOptions {
    /// The shocks.
    pub shocks: ShockOptions,
    /// The names of those to show, or of exogenous series; by default all shocks.
    pub only: Vec<String>,
    /// The last horizon, by default 20; 0 is the impact.
    pub horizon: usize,
    /// The size of each shock.
    pub impact: Impact,
    /// The series whose responses are summed over the horizons.
    pub cumulate: Cumulate,
    /// Whether the fit's transforms are undone, which gives the response of each level: in percent
    /// if the transform has a logarithm. It does not go with `cumulate`.
    pub levels: bool,
    /// A date whose responses are taken from these, draw by draw.
    pub minus_date: Option<String>,
    /// A horizon at which to give the responses to shocks at every date, in place of all horizons.
    pub across_dates: Option<usize>,
}

impl Default for ResponseOptions {
    fn default() -> Self {
        Self {
            shocks: ShockOptions::default(),
            only: Vec::new(),
            horizon: 20,
            impact: Impact::StandardDeviation,
            cumulate: Cumulate::Series(Vec::new()),
            levels: false,
            minus_date: None,
            across_dates: None,
        }
    }
}

/// What [`Run::variance_shares`](crate::Run::variance_shares) computes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShareOptions {
    /// The shocks.
    pub shocks: ShockOptions,
    /// The last period ahead, by default 20.
    pub horizon: usize,
    /// The series whose errors are summed over the horizons.
    pub cumulate: Cumulate,
}

impl Default for ShareOptions {
    fn default() -> Self {
        let ResponseOptions {
            shocks,
            horizon,
            cumulate,
            ..
        } = ResponseOptions::default();
        Self {
            shocks,
            horizon,
            cumulate,
        }
    }
}

/// What [`Run::history_with`](crate::Run::history_with) computes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HistoryOptions {
    /// The shocks.
    pub shocks: ShockOptions,
    /// The first date; by default that of the sample. Earlier shocks are part of the baseline.
    pub from: Option<String>,
    /// Shocks or exogenous series. If there are any, the result is the data without them.
    pub without: Vec<String>,
}

/// The size of a shock.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Impact {
    /// One standard deviation.
    StandardDeviation,
    /// Such that it moves its own series by this much at once.
    OnItsSeries(f64),
    /// Such that it moves the named series by this much at once.
    On(String, f64),
}

/// The series whose responses are summed over the horizons.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cumulate {
    /// The responses of these series are summed.
    Series(Vec<String>),
    /// The responses of every series are summed.
    All,
}

impl Cumulate {
    fn names<'a>(&'a self, design: &'a Design) -> &'a [String] {
        match self {
            Self::Series(names) => names,
            Self::All => design.names(),
        }
    }
}

/// The tables of one set of shocks.
pub struct Analysis<'a> {
    run: &'a SavedRun,
    pub identified: Identified,
    cumulated: &'a [String],
    has_chosen_draws: bool,
    style: &'a Style,
    progress: &'a Progress,
}

impl<'a> Analysis<'a> {
    pub fn new(
        run: &'a SavedRun,
        options: &ShockOptions,
        cumulate: Option<&'a Cumulate>,
        style: &'a Style,
        progress: &'a Progress,
    ) -> Result<Self> {
        let design = run.posterior.design();
        let cumulated = cumulate.map_or(&[][..], |cumulate| cumulate.names(design));
        // A search may be long, so a slip should not wait for its end.
        for name in cumulated {
            find_name(design.names(), name)?;
        }
        let mut identified = identify(run, options, cumulated, progress)?;
        identified.shocks = identified.shocks.quantiles(style.quantiles.clone());
        Ok(Self {
            run,
            identified,
            style,
            cumulated,
            has_chosen_draws: options.draws.is_some(),
            progress,
        })
    }

    pub fn responses(&self, options: &ResponseOptions) -> Result<ResultTable> {
        let design = self.run.posterior.design();
        let shocks = &self.identified.shocks;
        let horizon = options.across_dates.unwrap_or(options.horizon);
        let mut responses = (options.only.iter()).fold(Responses::new(horizon), Responses::shock);
        let frequency = design.data().frequency();
        let other_date = (options.minus_date.as_deref()).map(|date| Date::parse(date, frequency));
        let other_date = other_date.transpose()?;
        responses = other_date
            .into_iter()
            .fold(responses, Responses::minus_date);
        responses = match &options.impact {
            Impact::StandardDeviation => responses,
            Impact::OnItsSeries(size) => responses.impact(*size),
            Impact::On(series, size) => responses.impact_on(series, *size),
        };
        responses = self.cumulated.iter().fold(responses, Responses::cumulate);
        let transforms = units::transforms(self.run)?;
        let units = self.units(&transforms, options.levels);
        if options.levels {
            responses = responses.levels(transforms.clone());
        }

        let shown = if options.only.is_empty() {
            shocks.names().len()
        } else {
            options.only.len()
        };
        let mut notices = self.about_dates(options);
        self.progress.begin("tracing responses");
        let (effects, steps) = if options.across_dates.is_some() {
            self.require_room(shown, design.periods())?;
            let shocks = self.for_every_date(&mut notices);
            (responses.across_dates(&shocks)?, Steps::DatesFrom(0))
        } else {
            self.require_room(shown, options.horizon)?;
            (responses.run(shocks)?, Steps::HorizonsFrom(0))
        };

        let mut table = columns::effects(&effects, design, steps);
        table.notices = notices;
        let exogenous = effects
            .shocks()
            .iter()
            .filter(|name| !shocks.names().contains(name));
        table.notices.extend(exogenous.map(|name| {
            Notice::note(format!(
                "`{name}` is exogenous: it rises for one period, as it was fitted, by 1 or by `impact = …`"
            ))
        }));
        table
            .notices
            .extend(self.about_units(&transforms, &units, options.levels));
        table
            .notices
            .extend(cautions::about_effects(&effects, design).map(Notice::warning));
        let title = |(name, unit): (String, Option<String>)| match unit {
            Some(unit) if options.levels => format!("{name}, {unit}"),
            Some(unit) => format!("{name}, cumulated: {unit}"),
            None => name,
        };
        let titles = self.labels().into_iter().zip(units).map(title).collect();
        Ok(table.with_picture(Picture::Responses {
            effects,
            titles,
            across_dates: options
                .across_dates
                .map(|horizon| (horizon, design.date(0))),
            other_date,
        }))
    }

    /// What a comparison of dates can and cannot show.
    fn about_dates(&self, options: &ResponseOptions) -> Vec<Notice> {
        if options.minus_date.is_none() && options.across_dates.is_none() {
            return Vec::new();
        }
        let notes = [
            (
                !self.run.posterior.draw(0).has_drifting_slopes(),
                "the slopes of this model are constant, so dates differ only by their volatility; \
                 fit with `drift = \"all\"` to let the transmission change",
            ),
            (
                matches!(options.impact, Impact::StandardDeviation),
                "each shock has its own date's standard deviation, so a change in its size shows \
                 too; `impact = 1` compares shocks of the same size",
            ),
            (
                matches!(options.shocks.scheme, Scheme::Restricted(_)),
                "the restrictions hold at `date = …`, by default the last; at other dates the \
                 shocks are the same mixtures of the model's own",
            ),
        ];
        let wanted = notes.into_iter().filter(|(applies, _)| *applies);
        wanted.map(|(_, text)| Notice::note(text)).collect()
    }

    /// The shocks, with fewer draws unless their number was chosen.
    fn for_every_date(&self, notices: &mut Vec<Notice>) -> Shocks {
        let shocks = self.identified.shocks.clone();
        if self.has_chosen_draws || shocks.draws() <= HISTORY_DRAWS {
            return shocks;
        }
        notices.push(Notice::note(format!(
            "using {HISTORY_DRAWS} of {} draws; `draws = …` changes that",
            shocks.draws()
        )));
        shocks.thinned(HISTORY_DRAWS)
    }

    pub fn shares(&self, horizon: usize) -> Result<ResultTable> {
        let shocks = &self.identified.shocks;
        self.require_room(shocks.names().len(), horizon)?;
        self.progress.begin("dividing variances");
        let shares = self
            .cumulated
            .iter()
            .fold(Shares::new(horizon), Shares::cumulate)
            .run(shocks)?;
        let table = columns::effects(&shares, self.run.posterior.design(), Steps::HorizonsFrom(1));
        Ok(table.with_picture(Picture::Shares(shares, self.titles())))
    }

    pub fn history(&self, options: &HistoryOptions) -> Result<ResultTable> {
        let design = self.run.posterior.design();
        let mut notices = Vec::new();
        let shocks = self.for_every_date(&mut notices);
        self.require_room(shocks.names().len(), design.periods())?;
        self.progress.begin("dividing history");
        let first = match &options.from {
            Some(date) => Date::parse(date, design.data().frequency())?,
            None => design.date(0),
        };
        let history = options
            .without
            .iter()
            .fold(History::new(), History::without);
        let effects = history.from(first).run(&shocks)?;

        let period = design.period_of(first)?;
        let mut table = columns::effects(&effects, design, Steps::DatesFrom(period));
        table.notices = notices;
        table
            .notices
            .extend(cautions::about_effects(&effects, design).map(Notice::warning));
        if options.without.is_empty() {
            return Ok(table.with_picture(Picture::History(effects, self.labels(), first)));
        }

        let rows = design.presample() + period..design.data().rows();
        let chart = |series: usize| {
            let chart = self.style.chart_of_series(series).dated(first);
            let chart = chart.fan(0, None, effects.of(0, series), |value| value);
            chart.data(design.data(), series, rows.clone())
        };
        let charts = (0..design.series()).map(chart).collect();
        Ok(table.with_picture(Picture::Counterfactual(effects.shocks()[0].clone(), charts)))
    }

    pub fn series(&self) -> Result<ResultTable> {
        let shocks = &self.identified.shocks;
        let start = self.run.posterior.design().date(0);
        self.progress.begin("recovering shocks");
        let series = shocks.series_table()?;
        let table = columns::by_date("shock", shocks.names(), &series, start);
        Ok(table.with_picture(Picture::Shocks(
            series.bands().to_vec(),
            shocks.names().to_vec(),
            start,
        )))
    }

    /// One table, with what there is to say of the shocks before its own notices.
    pub fn table(&self, compute: impl FnOnce(&Self) -> Result<ResultTable>) -> Result<ResultTable> {
        let mut table = compute(self)?;
        table
            .notices
            .splice(..0, self.identified.notices.iter().cloned());
        Ok(table)
    }

    fn is_cumulated(&self, series: usize) -> bool {
        let names = self.run.posterior.design().names();
        (self.cumulated.iter()).any(|name| find_name(names, name).is_ok_and(|own| own == series))
    }

    fn labels(&self) -> Vec<String> {
        let names = self.run.posterior.design().names();
        names.iter().map(|name| self.style.title(name)).collect()
    }

    fn titles(&self) -> Vec<String> {
        let names = self.labels();
        let title = |(series, name): (usize, &String)| {
            let suffix = self.is_cumulated(series).then_some(", cumulated");
            format!("{name}{}", suffix.unwrap_or_default())
        };
        names.iter().enumerate().map(title).collect()
    }

    /// The unit of each series' responses, if that is not the one of the fit.
    fn units(&self, transforms: &[Transform], are_levels: bool) -> Vec<Option<String>> {
        let unit = |(series, &transform): (usize, &Transform)| {
            if are_levels {
                return units::of_level(transform).map(String::from);
            }
            (self.is_cumulated(series)).then(|| units::of_sum(self.run, series, transform))
        };
        transforms.iter().enumerate().map(unit).collect()
    }

    fn about_units(
        &self,
        transforms: &[Transform],
        units: &[Option<String>],
        are_levels: bool,
    ) -> Option<Notice> {
        let mut groups: BTreeMap<String, Vec<&String>> = BTreeMap::new();
        for (name, unit) in self.run.posterior.design().names().iter().zip(units) {
            if let Some(unit) = unit {
                groups.entry(unit.clone()).or_default().push(name);
            }
        }
        if groups.is_empty() {
            return units::about_levels(transforms).filter(|_| are_levels);
        }

        let listed = units::in_groups(&groups, "as");
        Some(Notice::note(if are_levels {
            format!("the responses show {listed}")
        } else {
            format!(
                "the sums show {listed}. A sum of annualised growth is the effect on the level \
                 times the periods in a year; `levels = true` gives the effect itself for series that \
                 the fit transformed"
            )
        }))
    }

    fn require_room(&self, shocks: usize, steps: usize) -> Result<()> {
        let design = self.run.posterior.design();
        // A horizon beyond the limit is refused by name later.
        let longest = design.periods().max(limits::HORIZON.most() as usize);
        require_memory(ROW_BYTES * (shocks * design.series() * steps.min(longest)) as f64)
    }
}
