//! One series that is printed as a table of years by quarters or months.

use super::dates::period_of_year;
use super::settings::{Layout, Reading};
use crate::series::{Name, Periods, Series, Values, listed};
use crate::{Error, Frequency, Result};
use std::collections::BTreeSet;

/// One of the annual series that would be a part of the year.
struct Season<'a> {
    name: &'a str,
    frequency: Frequency,
    /// The month or quarter, counted from 0.
    part: usize,
    years: &'a Periods,
}

/// Joins such series into one called `name` if the layout says so, and otherwise refuses them.
pub fn fold(series: Vec<Series>, name: &str, reading: &mut Reading<'_>) -> Result<Vec<Series>> {
    let seasons = whole_year(&series);
    let names = || listed(seasons.iter().map(|season| season.name));
    match (reading.reader.layout, seasons.first()) {
        (Some(Layout::Periods), Some(first)) => {
            reading.infer(format!(
                "{} are the parts of each year of `{name}`",
                names()
            ));
            let periods = joined(&seasons, first.frequency);
            Ok(vec![Series::new(Name::new(name), Values::Periods(periods))])
        }
        (Some(Layout::Periods), None) => Err(Error::setting(
            "layout",
            "is periods, but this is no table of years by all quarters or all months; remove it",
        )),
        (None, Some(first)) => {
            let (parts, count) = match first.frequency {
                Frequency::Quarterly => ("quarters", "four"),
                _ => ("months", "twelve"),
            };
            Err(Error::Data(format!(
                "{} look like the {parts} of one series, not {count} annual ones; say \
                 `layout = \"periods\"` if they are, and otherwise `layout = \"wide\"`, or \
                 `across` if the years run across",
                names()
            )))
        }
        _ => Ok(series),
    }
}

/// The annual series that are named like quarters or like months, if each is there once.
fn whole_year(series: &[Series]) -> Vec<Season<'_>> {
    for frequency in [Frequency::Monthly, Frequency::Quarterly] {
        let seasons: Vec<Season<'_>> = series
            .iter()
            .filter_map(season)
            .filter(|one| one.frequency == frequency)
            .collect();
        let parts: BTreeSet<usize> = seasons.iter().map(|season| season.part).collect();
        if [parts.len(), seasons.len()].map(Some) == [frequency.per_year(); 2] {
            return seasons;
        }
    }
    Vec::new()
}

fn season(series: &Series) -> Option<Season<'_>> {
    let Values::Periods(years) = &series.values else {
        return None;
    };
    let period =
        period_of_year(&series.name.text).filter(|_| years.frequency() == Frequency::Annual)?;
    Some(Season {
        name: &series.name.text,
        frequency: period.frequency(),
        part: period.period() - 1,
        years,
    })
}

fn joined(seasons: &[Season<'_>], frequency: Frequency) -> Periods {
    let some = seasons[0].years.start;
    let first = seasons
        .iter()
        .map(|season| season.years.start)
        .fold(some, Ord::min);
    let last = seasons
        .iter()
        .map(|season| season.years.last())
        .fold(some, Ord::max);
    let mut periods = Periods::spanning(
        *first.parts(frequency).start(),
        *last.parts(frequency).end(),
    );
    for season in seasons {
        periods.take_from(season.years, |year| {
            year.parts(frequency).start().after(season.part)
        });
    }
    periods
}
