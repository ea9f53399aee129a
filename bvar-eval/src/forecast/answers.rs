//! What a forecast's settings give for a posterior.

use super::condition::Condition;
use super::driven::Drivers;
use super::figures::Units;
use super::news::{News, Question};
use super::paths::{Member, Paths};
use super::plan::Plan;
use super::plausibility::{Plausibility, Scenario};
use super::reading::Reading;
use super::result::Forecast;
use super::settings::Forecaster;
use super::source::{Origin, Source};
use crate::Bands;
use crate::dynamics::examine_roots;
use crate::structural::Identification;
use bvar_core::data::{Levels, Transform};
use bvar_core::{Dataset, Date, Error, Posterior, Result};
use faer::Mat;
use std::sync::Arc;

/// Draws are examined for explosive roots until their companion matrices' sizes, cubed, add up to
/// this.
const ROOT_BUDGET: usize = 200_000_000;
const FEWEST_EXAMINED: usize = 20;

impl Forecaster {
    /// Simulates one path for each draw and summarises them.
    ///
    /// # Errors
    /// If the conditions do not suit the model, or the exogenous series lack future values.
    pub fn run(&self, posterior: &Posterior) -> Result<Forecast> {
        self.summarise(&self.paths(posterior)?)
    }

    /// What [`Self::run`] makes of this forecast's own [paths](Self::paths): their summary, with
    /// any [exact moments](Self::first_step).
    pub fn summarise(&self, paths: &Paths) -> Result<Forecast> {
        let mut forecast = paths.summarise(&self.quantiles)?;
        let is_plain = self.given.entries.is_empty()
            && self.data.is_none()
            && self.minus.is_none()
            && self.views.is_empty()
            && self.lower.is_none()
            && !self.shows_levels
            && !self.drop_explosive
            && forecast.chances_at_bound.is_empty();
        if let Some(exact) = self.first_step.as_ref().filter(|_| is_plain) {
            let firsts = forecast.table.bands.iter_mut().step_by(paths.horizon());
            for (first, (&mean, &sd)) in firsts.zip(exact.mean.iter().zip(&exact.sd)) {
                *first = Bands {
                    mean,
                    sd,
                    has_erratic_moments: false,
                    ..*first
                };
            }
        }
        Ok(forecast)
    }

    /// Refuses whatever does not suit the model, without any long work.
    pub fn check(&self, posterior: &Posterior) -> Result<()> {
        self.source(self, posterior)?;
        let other = self.minus.iter().map(|other| self.source(other, posterior));
        other.collect::<Result<Vec<_>>>().map(drop)
    }

    /// One path for each draw. If the draws are reweighted, they are resampled here.
    ///
    /// # Errors
    /// If the conditions do not suit the model, or the exogenous series lack future values.
    pub fn paths(&self, posterior: &Posterior) -> Result<Paths> {
        let mut source = self.source(self, posterior)?;
        let mut minus = self
            .minus
            .as_ref()
            .map(|other| self.source(other, posterior))
            .transpose()?;
        if let Some(other) = &mut minus {
            [source.has_one_stream, other.has_one_stream] = [false; 2];
        }
        let (mut origins, explosive) = self.origins(posterior)?;

        let informs = |one: &&Condition| one.is_observed() || (self.reweights && !one.has_spread());
        let informing: Vec<Condition> = source
            .plan
            .conditions
            .iter()
            .filter(informs)
            .cloned()
            .collect();
        let mut effective_draws = None;
        if !informing.is_empty() {
            let effective;
            (origins, effective) = source.resample(&origins, &informing, &self.progress)?;
            effective_draws = Some(effective);
        }

        let is_plain_level = self.shows_levels && self.views.is_empty() && self.lower.is_none();
        let as_fitted =
            is_plain_level.then(|| Reading::new(&source.plan.units, &[], None, None, self.horizon));
        let member = Member {
            as_fitted: as_fitted.transpose()?,
            source,
            minus,
            origins,
            explosive,
            effective_draws,
        };
        Ok(Paths::new(member, self.progress.clone()))
    }

    /// The path that [`Self::run`] simulates for one draw, unless the draws are reweighted: a row for
    /// each period ahead, a column for each series.
    pub fn path(&self, posterior: &Posterior, draw: usize) -> Result<Mat<f64>> {
        let row = match &self.drivers {
            Some(drivers) => drivers.shocks.row(draw)?,
            None => draw,
        };
        let origin = Origin {
            row,
            index: draw,
            stream: draw,
        };
        self.source(self, posterior)?.figures(origin, 0)
    }

    /// How unusual the conditions are. There is no answer if none lies in the future, or under
    /// [newer data](Self::data).
    pub fn plausibility(&self, posterior: &Posterior) -> Result<Option<Plausibility>> {
        let plan = self.source(self, posterior)?.plan;
        let rows = posterior.design().data().rows();
        // Where part of a figure lies within the sample, the unknown cells there do some of the work.
        let is_ahead = |one: &&Condition| one.terms.iter().any(|(row, _)| *row >= rows);
        let ahead: Vec<Condition> = plan.conditions.iter().filter(is_ahead).cloned().collect();
        if ahead.is_empty() || self.data.is_some() {
            return Ok(None);
        }
        let draws = if self.drop_explosive {
            self.origins(posterior)?
                .0
                .iter()
                .map(|origin| origin.row)
                .collect()
        } else {
            self.rows(posterior)
        };
        let scenario = Scenario {
            posterior: &self.as_forecast(posterior),
            draws: &draws,
            regressors: plan.regressors.as_ref(),
            conditions: &plan.conditions,
            ahead: &ahead,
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

    /// Splits the change in the expected value of a series or view at a date among what differs in two
    /// vintages of the data. The older is the design's, perhaps with further rows. Of these settings,
    /// only the transforms, the exogenous series and the seed count.
    ///
    /// # Errors
    /// If the target is unknown, or the vintages do not suit the design.
    pub fn news(
        &self,
        posterior: &Posterior,
        target: &str,
        date: Date,
        [older, newer]: [&Dataset; 2],
    ) -> Result<News> {
        let fitted = posterior.design().data();
        let [older, newer] = [fitted.updated(older)?, fitted.updated(newer)?];
        Question {
            posterior,
            units: self.units(fitted.clone())?,
            given: &self.given,
            target,
            date,
            vintages: [&older, &newer],
            seed: self.seed,
            progress: &self.progress,
        }
        .answer()
    }

    fn as_forecast(&self, posterior: &Posterior) -> Posterior {
        if self.freezes_coefficients {
            posterior.clone().with_frozen_coefficients()
        } else {
            posterior.clone()
        }
    }

    /// The position in the posterior of each draw that is forecast.
    fn rows(&self, posterior: &Posterior) -> Vec<usize> {
        let driven = self.drivers.as_ref().map(|drivers| drivers.shocks.rows());
        driven.unwrap_or_else(|| (0..posterior.draws()).collect())
    }

    /// The draws to use, and how many of how many are explosive: of all if those are dropped, and
    /// otherwise of a sample.
    fn origins(&self, posterior: &Posterior) -> Result<(Vec<Origin>, (usize, usize))> {
        let rows = self.rows(posterior);
        let affordable =
            (ROOT_BUDGET / posterior.design().lag_columns().len().pow(3)).max(FEWEST_EXAMINED);
        let most = if self.drop_explosive {
            usize::MAX
        } else {
            affordable
        };
        let explosive = examine_roots(posterior, (&rows, None), most, &self.progress)?;
        let kept = (0..rows.len()).filter(|&k| !(self.drop_explosive && explosive[k]));
        let kept: Vec<Origin> = kept
            .map(|k| Origin {
                row: rows[k],
                index: k,
                stream: k,
            })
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

    /// The paths under these settings, with the conditions and the driving shocks of `scenario`.
    fn source(&self, scenario: &Self, posterior: &Posterior) -> Result<Source> {
        let fitted = posterior.design().data();
        let units = self.units(
            self.data
                .as_ref()
                .map_or_else(|| Ok(fitted.clone()), |newer| fitted.updated(newer))?,
        )?;
        let plain = self.shows_levels.then_some(Transform::Level);
        let frequency = self.lower.as_ref().map(|(frequency, _)| *frequency);
        let reading = Reading::new(&units, &self.views, plain, frequency, self.horizon)?;
        let plan = Plan::new(posterior, units, &scenario.given, reading.rows())?;

        if let Some(drivers) = &scenario.drivers {
            let problem = if !std::ptr::eq(drivers.shocks.posterior.design(), posterior.design()) {
                Some("has the shocks of another posterior; identify them in this one")
            } else if drivers.shocks.rows() != self.rows(posterior) {
                Some(
                    "must have the same draws in both scenarios of a difference; identify the shocks once",
                )
            } else {
                let has_scenario = !plan.conditions.iter().all(|one| plan.is_of_data(one));
                (!has_scenario).then_some(
                    "has no scenario to drive; give future values of an explained series",
                )
            };
            problem.map_or(Ok(()), |problem| Err(Error::setting("driven_by", problem)))?;
        }
        Ok(Source {
            posterior: self.as_forecast(posterior),
            plan: Arc::new(plan),
            reading,
            drivers: scenario
                .drivers
                .clone()
                .filter(|drivers| !drivers.are_all()),
            seed: self.seed,
            has_one_stream: self.has_one_stream,
        })
    }

    fn units(&self, data: Dataset) -> Result<Units> {
        let n = data.names().len();
        let mut levels = self.transforms.clone();
        levels.resize(
            if levels.is_empty() { n } else { levels.len() },
            Levels::default(),
        );
        let usual = |(series, levels): (usize, &Levels)| {
            (data.aggregation_of(series))
                .map_or(levels.aggregation(), |(_, aggregation)| aggregation)
        };
        let aggregations = match &self.lower {
            Some((_, aggregations)) => aggregations.clone(),
            None => levels.iter().enumerate().map(usual).collect(),
        };
        match [
            ("levels", levels.len()),
            ("aggregation", aggregations.len()),
        ]
        .iter()
        .find(|(_, count)| *count != n)
        {
            Some((name, _)) => Err(Error::setting(
                *name,
                "must have one entry for each explained series",
            )),
            None => Ok(Units {
                data,
                levels,
                aggregations,
            }),
        }
    }
}
