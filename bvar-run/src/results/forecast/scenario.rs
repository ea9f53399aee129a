//! Reading a scenario's file.

use crate::error::{Result, Within};
use crate::model::source::Source;
use crate::model::spec::ReadingSpec;
use crate::notice::Notice;
use crate::presentation::text::number;
use crate::results::units;
use crate::storage::SavedRun;
use bvar_core::data::{Continued, Levels, Transform};
use bvar_core::{Dataset, Date};
use bvar_eval::forecast::{Forecaster, split_view};

pub struct Scenario<'a> {
    pub run: &'a SavedRun,
    /// The newest data, and the way back to their levels.
    pub data: &'a Dataset,
    pub levels: &'a [Levels],
    pub reading: &'a ReadingSpec,
}

impl Scenario<'_> {
    pub fn read(
        &self,
        forecaster: Forecaster,
        source: &Source,
        notices: &mut Vec<Notice>,
    ) -> Result<Forecaster> {
        let last = self.data.date(self.data.rows() - 1);
        let reader = self
            .reading
            .reader()?
            .scenario_after(last)
            .series(&self.run.manifest.sample.columns);
        let lower = source.read(&reader.clone().range_ends(false))?;
        let upper = source.read(&reader.clone().range_ends(true))?;
        let raised = source.read(&reader.spreads())?;
        let design = self.run.posterior.design();
        let forecaster = forecaster
            .given_scenario([&lower, &upper, &raised], design)
            .within(source)?;

        let mut found = Vec::new();
        for name in lower.names() {
            let Ok((series, view)) = split_view(self.data.names(), name) else {
                continue;
            };
            let figures = lower.figures(name)?;
            found.extend(
                figures
                    .iter()
                    .flat_map(|(date, _)| self.about_date(series, *date, last)),
            );
            found.extend(
                self.about_units(series, &figures)
                    .filter(|_| view.is_none()),
            );
        }
        for notice in found {
            let text = format!("{source}: {}", notice.text());
            let notice = if notice.is_warning() {
                Notice::warning(text)
            } else {
                Notice::note(text)
            };
            if !notices.contains(&notice) {
                notices.push(notice);
            }
        }
        Ok(forecaster)
    }

    /// Says how a date was understood, unless it is simply a period ahead.
    fn about_date(&self, series: usize, date: Date, last: Date) -> Vec<Notice> {
        let name = &self.data.names()[series];
        let own = self.data.frequency_of(series);
        let mut notes = Vec::new();
        let is_dated = date.frequency().per_year().is_some();
        if is_dated && *date.within(own).parts(last.frequency()).end() <= last {
            let save = if self.data.unknowns().is_some() {
                ", unless the data lack them"
            } else {
                ""
            };
            return vec![Notice::note(format!(
                "its rows up to {last} lie within the sample, and are ignored{save}"
            ))];
        }

        if is_dated && date.frequency() < own {
            let way = units::way_down(self.data, series, &self.levels[series], date.frequency());
            notes.push(format!(
                "`{name}` has {} figures, which are made by {way}",
                date.frequency()
            ));
            if self.data.lower_bound(series).is_some() {
                notes.push(format!(
                    "every path meets those of `{name}`, but their distribution is approximate where \
                     part of a period is at the bound"
                ));
            }
        } else if own < date.frequency() && own != last.frequency() {
            notes.push(format!(
                "`{name}` is {own}, so each of its values is for the whole of such a period"
            ));
        }
        notes.into_iter().map(Notice::note).collect()
    }

    /// Warns of a value that is probably a level, although the series was transformed.
    fn about_units(&self, series: usize, figures: &[(Date, f64)]) -> Option<Notice> {
        let levels = &self.levels[series];
        if levels.transform() == Transform::Level {
            return None;
        }
        let observed = || self.data.observed(series).iter().copied();
        let [low, high] =
            [f64::min, f64::max].map(|pick| observed().reduce(pick).unwrap_or(f64::NAN));
        let (mean, variance) = self.data.observed_moments(series);
        let level = self.last_level(series);
        let is_level = |value: f64| {
            let is_far = value < low - 0.5 * (high - low) || value > high + 0.5 * (high - low);
            let is_near_level = level.is_some_and(|level| (value / level - 1.0).abs() < 0.5);
            value.abs() < f64::MAX
                && (is_far || (is_near_level && (value - mean).powi(2) > variance))
        };
        let (_, value) = figures.iter().find(|(_, value)| is_level(*value))?;
        let name = &self.data.names()[series];
        Some(Notice::warning(format!(
            "`{name}` is given as {value}, which is read under its transform, {}; that has been \
             between {} and {}. If the value is a level, head its column `{name}:level`",
            units::name_of(levels.transform()),
            number(low),
            number(high)
        )))
    }

    fn last_level(&self, series: usize) -> Option<f64> {
        let own = self.data.frequency_of(series);
        let last = self.data.date(self.data.rows()).within(own).before(1);
        let levels = &self.levels[series];
        // Values after the last known level are left out, as if they had changed nothing.
        let mut values = vec![0.0; levels.lead() + 1];
        if levels.transform().differences() == 0 {
            values.fill(*self.data.column(series).last()?);
        }
        let mut level = [0.0];
        let continued = Continued::new(last.before(levels.lead()), &values, values.len());
        levels
            .view(continued, Transform::Level, last, &mut level)
            .ok()
            .map(|()| level[0])
    }
}
