//! Dates that a container keeps as counts of periods.

use crate::read::grid::Cell;
use jiff::civil;

const SECONDS_A_DAY: i64 = 86_400;

#[derive(Clone, Copy)]
pub enum Unit {
    Day,
    /// Stata's: 52 in every year.
    Week,
    Month,
    Quarter,
    HalfYear,
    Year,
}

/// The period that is `count` after the start of a year, written as a text file would have it.
pub fn date(year: i16, unit: Unit, count: i64) -> Cell {
    let part = |per_year: i64, mark: char| {
        let year = i64::from(year).saturating_add(count.div_euclid(per_year));
        format!("{year}{mark}{}", count.rem_euclid(per_year) + 1)
    };
    Cell::new(&match unit {
        Unit::Day => {
            let day = jiff::Span::new()
                .try_days(count)
                .and_then(|days| civil::date(year, 1, 1).checked_add(days));
            day.map_or_else(|_| format!("day {count}"), |day| day.to_string())
        }
        Unit::Week => part(52, 'w'),
        Unit::Month => part(12, 'm'),
        Unit::Quarter => part(4, 'q'),
        Unit::HalfYear => part(2, 'h'),
        Unit::Year => format!("{}y", i64::from(year).saturating_add(count)),
    })
}

/// A time so many seconds after the start of a year, with its offset from UTC if it has one.
pub fn time(year: i16, seconds: i64, offset: Option<jiff::tz::Offset>) -> Cell {
    let seconds = seconds.saturating_add(offset.map_or(0, |offset| offset.seconds().into()));
    let day = date(year, Unit::Day, seconds.div_euclid(SECONDS_A_DAY));
    let second = seconds.rem_euclid(SECONDS_A_DAY);
    if second == 0 && offset.is_none() {
        return day;
    }
    let [hour, minute, second] = [second / 3_600, second / 60 % 60, second % 60];
    let offset = offset.map_or(String::new(), |offset| offset.to_string());
    Cell::new(&format!(
        "{} {hour:02}:{minute:02}:{second:02}{offset}",
        day.text()
    ))
}
