//! Dates that a container keeps as counts of periods.

use crate::read::grid::Cell;
use jiff::civil;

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
