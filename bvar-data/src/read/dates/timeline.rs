//! The dates of a block, in order and checked.

use super::scenario;
use super::spacing::{dates, months};
use crate::read::block::{Block, Place, Time};
use crate::read::settings::{Reader, Reading};
use crate::series::Stamp;
use crate::{Date, Error, Frequency, Result};
use jiff::civil;
use std::collections::{BTreeMap, HashSet};

/// Some of a block's moments, by their positions, in order of time. It is never empty.
pub struct Timeline {
    dates: Vec<(usize, Date)>,
    /// The moments as days, if several fall in one month.
    days: Vec<(usize, civil::Date)>,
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

        let late = [
            "T21:00:00",
            "T22:00:00",
            "T23:00:00",
            " 22:00:00+00",
            " 23:00:00+00",
        ];
        if late.iter().any(|late| first.cell.text().contains(late)) {
            reading.notes.push(format!(
                "{} is taken to be {date}; if it is a local midnight written in UTC, every date \
                 is one period early",
                first.cell.quoted()
            ));
        }
        reading
            .notes
            .extend(dates.iter().take(12).find_map(|&(moment, date)| {
                let cell = block.moments[moment].cell;
                let other = Date::parse(&cell.text(), date.frequency())
                    .ok()
                    .filter(|other| other.period() != date.period())?;
                Some(format!(
                    "{} is {date} here, but {other} in a setting; write dates there like {date}",
                    cell.quoted()
                ))
            }));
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

    pub fn span(&self) -> [Date; 2] {
        [0, self.dates.len() - 1].map(|index| self.dates[index].1)
    }

    fn of_stamps(
        stamps: &[(usize, Stamp)],
        expected: Option<Frequency>,
        may_skip: bool,
    ) -> Result<Self> {
        let (moments, stamps): (Vec<usize>, Vec<Stamp>) = stamps.iter().copied().unzip();
        let months = months(&stamps);
        let distinct_days: HashSet<_> = months
            .iter()
            .zip(&stamps)
            .map(|(month, stamp)| (month, stamp.day))
            .collect();
        let distinct_months: HashSet<_> = months.iter().collect();
        // A few second dates in a month are mistakes in monthly data, and are reported as such.
        let is_daily = expected.is_none() && 4 * distinct_days.len() > 5 * distinct_months.len();

        let dates = dates(
            &stamps,
            if is_daily {
                Some(Frequency::Monthly)
            } else {
                expected
            },
            may_skip,
        )?;
        let mut days = Vec::new();
        for ((&moment, month), stamp) in
            moments.iter().zip(&dates).zip(&stamps).filter(|_| is_daily)
        {
            let year = i16::try_from(month.year()).unwrap_or(i16::MAX);
            let day = civil::Date::new(year, stamp.month as i8, stamp.day as i8);
            let refusal = |_| {
                Error::Data(format!(
                    "{month} has no day {}; write the years in full",
                    stamp.day
                ))
            };
            days.push((moment, day.map_err(refusal)?));
        }
        Ok(Self {
            dates: moments.into_iter().zip(dates).collect(),
            days,
        })
    }

    /// Sorts the moments, and refuses a date that is repeated or skipped.
    fn checked(mut self, block: &Block<'_>, may_skip: bool) -> Result<Self> {
        self.dates.sort_by_key(|(_, date)| *date);
        self.days.sort_by_key(|(_, day)| *day);
        if !self.days.is_empty() {
            return require_once(&self.days, block).map(|()| self);
        }
        require_once(&self.dates, block)?;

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

fn require_once<T: PartialEq + std::fmt::Display>(
    sorted: &[(usize, T)],
    block: &Block<'_>,
) -> Result<()> {
    let Some([(first, date), (second, _)]) = sorted.array_windows().find(|[a, b]| a.1 == b.1)
    else {
        return Ok(());
    };
    let places = block.moments[*first]
        .place
        .and(block.moments[*second].place);
    Err(Error::Data(format!(
        "{date} appears twice, on {places}; keep one value of each series for each date, or \
         choose among the rows with `where = {{ COLUMN = \"VALUE\" }}`"
    )))
}
