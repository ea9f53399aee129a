//! Times of day. They matter where a local midnight was written in another zone: east of Greenwich,
//! it then falls on the day before, and the first day of a period in the period before.

use crate::read::block::{Moment, Time};
use crate::read::grid::Cell;
use crate::read::settings::Reading;
use crate::series::{Stamp, split_time};
use jiff::civil::{self, Weekday};
use std::collections::HashSet;

const HOUR: i32 = 3_600;
const DAY: i32 = 24 * HOUR;
/// Midnight in the zone that is furthest east.
const EARLIEST_MIDNIGHT: i32 = 10 * HOUR;
/// With summer time and a change of rules, one place has so many offsets.
const MOST_OFFSETS: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Clock {
    second: i32,
    /// The seconds ahead of UTC, if the text says.
    offset: Option<i32>,
}

impl Clock {
    /// Reads the end of `2005-01-01 13:45`, `… 1:45 PM`, `…T13:45:00.5Z` or `… 13:45:00+09:00`.
    pub fn of(cell: &Cell) -> Option<Self> {
        let Cell::Text(text) = cell else { return None };
        let time = split_time(text).1?;
        let is_numeric = |c: char| c.is_ascii_digit() || c == ':' || c == '.';
        let (digits, rest) = time.split_at(time.find(|c| !is_numeric(c)).unwrap_or(time.len()));
        let second = seconds(digits.split('.').next()?)?;

        let rest = rest.trim().to_lowercase();
        let (second, zone) = match rest.split_at_checked(2) {
            Some(("am", zone)) => (second % (DAY / 2), zone.trim()),
            Some(("pm", zone)) => (second % (DAY / 2) + DAY / 2, zone.trim()),
            _ => (second, &*rest),
        };
        let offset = match zone.trim_start_matches(['z', 'u', 't', 'c', 'g', 'm']) {
            "" => (!zone.is_empty()).then_some(0),
            signed => offset(signed),
        };
        Some(Self { second, offset })
    }

    pub fn second(self) -> u32 {
        self.second as u32
    }

    /// Zones differ by quarters of an hour, which the last instant of a day does not.
    fn may_be_midnight(self) -> bool {
        self.second % (HOUR / 4) == 0
    }

    /// The day of which this time would be the midnight.
    fn nearest_day(self, day: civil::Date) -> civil::Date {
        let next = day.tomorrow().ok();
        next.filter(|_| self.second >= EARLIEST_MIDNIGHT)
            .unwrap_or(day)
    }

    /// Whether it is written in UTC, or is a midnight there. Noon in UTC is a custom of its own.
    fn is_converted(self) -> bool {
        self.offset.is_some_and(|offset| match offset {
            0 => self.second != DAY / 2,
            _ => (self.second - offset) % DAY == 0,
        })
    }
}

/// Of `13:45` or `13:45:10`.
fn seconds(text: &str) -> Option<i32> {
    let parts = text.split(':').zip([HOUR, 60, 1]);
    parts
        .map(|(part, unit)| Some(i32::from(part.parse::<u8>().ok()?) * unit))
        .sum()
}

/// The seconds in `+09:00`, `-0330` or `+01`.
pub fn offset(text: &str) -> Option<i32> {
    let digits = text.strip_prefix(['+', '-'])?;
    let size = match digits.split_at_checked(2) {
        Some((hours, minutes)) if minutes.len() == 2 && !digits.contains(':') => {
            seconds(&format!("{hours}:{minutes}"))?
        }
        _ => seconds(digits)?,
    };
    Some(if text.starts_with('-') { -size } else { size })
}

/// Moves the moments to the next day if they are local midnights in another zone, and gives a note
/// if they might be.
pub fn find_midnights(moments: &mut [Moment<'_>], reading: &mut Reading<'_>) -> Option<()> {
    let is_late = |stamp: Stamp| stamp.second as i32 >= EARLIEST_MIDNIGHT;
    if !moments.iter().filter_map(Moment::stamp).any(is_late) {
        return None;
    }
    let mut clocks = HashSet::new();
    let mut written = Vec::new();
    let mut moved = Vec::new();
    for moment in moments.iter() {
        let clock = Some(Clock::of(moment.cell).unwrap_or_default())
            .filter(|clock| clock.may_be_midnight())?;
        let day = moment.stamp()?.to_day()?;
        clocks.insert(clock);
        written.push(day);
        moved.push(clock.nearest_day(day));
    }
    // Only a move into another month changes any period.
    let example = (0..moved.len()).find(|&k| moved[k].month() != written[k].month())?;
    let (cell, day) = (moments[example].cell.quoted(), moved[example]);

    let has_weekends = |days: &[civil::Date]| {
        (days.iter()).any(|day| matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday))
    };
    let begin_months = moved.iter().all(|day| day.day() == 1);
    let are_alike = clocks.len() <= MOST_OFFSETS;
    let fit_better = has_weekends(&written)
        && (!has_weekends(&moved) || moved.iter().min().is_some_and(|day| day.day() == 1));
    // Without a zone, times that change with the seasons give the conversion away.
    let has_zone = clocks.iter().any(|clock| clock.offset.is_some());
    let are_converted = match has_zone {
        true => clocks.iter().any(|clock| clock.is_converted()),
        false => clocks.len() > 1,
    };

    if are_converted && (begin_months || (are_alike && fit_better)) {
        reading.notes.push(format!(
            "the times are local midnights in another time zone, so {cell} is taken to be {day}; \
             if they are not, write the dates without times"
        ));
        for (moment, day) in moments.iter_mut().zip(moved) {
            if Clock::of(moment.cell).is_some() {
                moment.time = Time::Stamp(Stamp::of_day(day));
            }
        }
    } else if are_alike && (are_converted || begin_months) {
        reading.notes.push(format!(
            "{cell} is taken to be {}; if it is a local midnight in another time zone, such as \
             UTC, every date is a day early, so write the dates without times",
            written[example]
        ));
    }
    Some(())
}
