//! The dates of a block, in order and checked.

use super::clock::Clock;
use super::scenario;
use super::spacing::{dates, months};
use super::spelling::is_written_date;
use crate::read::block::{Block, Place, Time};
use crate::read::settings::{Reader, Reading};
use crate::series::{Stamp, are_scattered, fall_anywhere};
use crate::{Date, Error, Frequency, Result};
use jiff::civil;
use std::collections::BTreeMap;

/// Some of a block's moments, by their positions, in order of time. It is never empty.
pub struct Timeline {
    dates: Vec<(usize, Date)>,
    /// The moments as days, if they are more or less than one for each period.
    days: Vec<(usize, civil::Date)>,
    /// Whether they are too few to be daily or weekly, and so those of events.
    lists_events: bool,
}

/// A timeline for each frequency in which a block's dates are spelled, the finest first.
pub struct Timelines(Vec<Timeline>);

impl Timelines {
    pub fn of(block: &Block<'_>, reader: &Reader) -> Result<Self> {
        let expected = reader.sparse;
        let meant = (reader.origin).map(|last| scenario::frequencies(&block.moments, last));
        let meant = meant.transpose()?;
        let mut numbered = Vec::new();
        let mut by_spelling: BTreeMap<Frequency, Vec<(usize, Stamp)>> = BTreeMap::new();
        for (index, moment) in block.moments.iter().enumerate() {
            match moment.time {
                Time::Row(number) => {
                    numbered.push((index, Date::new(Frequency::Undated, number, 1)))
                }
                Time::Stamp(stamp) => {
                    let own = meant.as_ref().map(|meant| meant[index]);
                    by_spelling
                        .entry(own.or(expected).unwrap_or(stamp.frequency))
                        .or_default()
                        .push((index, stamp));
                }
            }
        }

        let may_skip = block.may_skip || expected.is_some();
        let mut timelines = Vec::new();
        for (frequency, stamps) in by_spelling.into_iter().rev() {
            let expected = expected.map(|_| frequency);
            // Totals for years may be given for some years only.
            let may_skip = may_skip || !timelines.is_empty();
            timelines
                .push(Timeline::of_stamps(&stamps, expected, may_skip)?.checked(block, may_skip)?);
        }
        if timelines.is_empty() {
            timelines.push(
                Timeline {
                    dates: numbered,
                    days: Vec::new(),
                    lists_events: false,
                }
                .checked(block, may_skip)?,
            );
        }
        Ok(Self(timelines))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Timeline> {
        self.0.iter()
    }

    pub fn finest(&self) -> &Timeline {
        &self.0[0]
    }

    /// The number of values that a series takes.
    pub fn periods(&self) -> usize {
        let periods = |[first, last]: [Date; 2]| last.since(first).unwrap_or(0) + 1;
        self.iter().map(Timeline::span).map(periods).sum()
    }

    /// Notes on spellings that a user might read otherwise.
    pub fn remark(&self, block: &Block<'_>, reading: &mut Reading<'_>) {
        let dates = &self.finest().dates;
        let (moment, date) = dates
            .iter()
            .min_by_key(|(moment, _)| moment)
            .copied()
            .unwrap_or(dates[0]);
        let first = block.moments[moment];
        let Some(stamp) = first.stamp() else { return };

        reading
            .notes
            .extend(dates.iter().take(12).find_map(|&(moment, date)| {
                let cell = block.moments[moment].cell;
                // A setting takes no count of days, and no time of day.
                let is_written = is_written_date(cell) || !Stamp::has_day(&cell.text());
                let other = Date::parse(&cell.text(), date.frequency())
                    .ok()
                    .filter(|_| is_written && Clock::of(cell).is_none())
                    .filter(|other| other.period() != date.period())?;
                Some(format!(
                    "{} is {date} here, but {other} in a setting; write dates there like {date}",
                    cell.quoted()
                ))
            }));
        let days = block
            .moments
            .iter()
            .filter_map(|moment| moment.stamp()?.to_day());
        if self.finest().days.is_empty()
            && reading.reader.sparse.is_none()
            && fall_anywhere(&days.collect::<Vec<_>>())
        {
            reading.infer(
                "the days are irregular but there is one for each period, so each value is that of \
                 its whole period",
            );
        }
        if stamp.short_year {
            reading.notes.push(format!(
                "the years have two digits; the first row is taken to be {date}"
            ));
        }
    }
}

impl Timeline {
    pub fn dates(&self) -> &[(usize, Date)] {
        &self.dates
    }

    pub fn days(&self) -> &[(usize, civil::Date)] {
        &self.days
    }

    pub fn lists_events(&self) -> bool {
        self.lists_events
    }

    pub fn span(&self) -> [Date; 2] {
        [0, self.dates.len() - 1].map(|index| self.dates[index].1)
    }

    fn of_stamps(
        stamps: &[(usize, Stamp)],
        expected: Option<Frequency>,
        may_skip: bool,
    ) -> Result<Self> {
        let (moments, stamps): (Vec<usize>, Vec<Stamp>) = stamps.iter().copied().unzip();
        // The century of a short year is that which its neighbours give it.
        let day = |(month, stamp): (i32, &Stamp)| {
            let year = month.div_euclid(12);
            Stamp { year, ..*stamp }.to_day().ok_or_else(|| {
                Error::Data(format!(
                    "{year}-{:02} has no day {}; write the years in full",
                    stamp.month, stamp.day
                ))
            })
        };
        let days =
            (months(&stamps).into_iter().zip(&stamps).map(day)).collect::<Result<Vec<_>>>()?;
        let mut distinct = days.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let distinct_months = distinct.chunk_by(|a, b| a.first_of_month() == b.first_of_month());

        // A few second dates in a month are mistakes in monthly data, and are reported as such.
        let is_daily = 4 * distinct.len() > 5 * distinct_months.count();
        let lists_events = !is_daily && are_scattered(&distinct, may_skip);
        let has_days = expected.is_none() && (is_daily || lists_events);
        let frequency = if has_days {
            Some(Frequency::Monthly)
        } else {
            expected
        };
        let dates = dates(&stamps, frequency, may_skip || has_days)?;
        Ok(Self {
            days: (moments.iter().copied().zip(days))
                .filter(|_| has_days)
                .collect(),
            dates: moments.into_iter().zip(dates).collect(),
            lists_events,
        })
    }

    /// Sorts the moments, and refuses a date that is repeated or skipped.
    fn checked(mut self, block: &Block<'_>, may_skip: bool) -> Result<Self> {
        self.dates.sort_by_key(|(_, date)| *date);
        let time = |moment: usize| block.moments[moment].time;
        self.days.sort_by_key(|&(moment, day)| (day, time(moment)));
        if !self.days.is_empty() {
            // Events of one day are told apart by their times.
            let mut pairs = self.days.array_windows();
            return match pairs.find(|[a, b]| a.1 == b.1 && time(a.0) == time(b.0)) {
                Some(pair) => Err(repeated(pair, block)),
                None => Ok(self),
            };
        } else if let Some(pair) = self.dates.array_windows().find(|[a, b]| a.1 == b.1) {
            return Err(repeated(pair, block));
        }

        // Beyond the first and the last value, a gap loses nothing.
        let has_values = |(moment, _): &(usize, Date)| {
            block
                .series
                .iter()
                .any(|series| !series.cells[*moment].1.is_missing())
        };
        let first = self.dates.iter().position(has_values).unwrap_or(0);
        let last = self.dates.iter().rposition(has_values).unwrap_or(0);
        let mut neighbours = self.dates[first..=last].array_windows();
        if let Some([(before, date), (after, _)]) =
            neighbours.find(|[a, b]| !may_skip && a.1.after(1) != b.1)
        {
            let place = block.moments[*before].place;
            let row = if matches!(place, Place::Line(_)) {
                "row"
            } else {
                "column"
            };
            return Err(Error::Data(format!(
                "there is no {row} for {}, between {}; add it, or remove the {row}s on one side \
                 of the gap",
                date.after(1),
                place.and(block.moments[*after].place)
            )));
        }
        Ok(self)
    }
}

fn repeated(pair: &[(usize, impl std::fmt::Display); 2], block: &Block<'_>) -> Error {
    let [(first, date), (second, _)] = pair;
    let places = block.moments[*first]
        .place
        .and(block.moments[*second].place);
    Error::Data(format!(
        "{date} appears twice, on {places}; keep one value of each series for each date, or \
         choose among the rows with `where = {{ COLUMN = \"VALUE\" }}`"
    ))
}
