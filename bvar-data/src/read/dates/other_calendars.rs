//! Dates that can each be read, but that together show that they are not the calendar's.

use super::spacing::{commonest_step, distinct, months};
use crate::read::block::Moment;
use crate::series::Stamp;
use crate::{Error, Frequency, Result};

/// The moments are in the order of the file.
pub fn require_calendar_dates(moments: &[Moment<'_>]) -> Result<()> {
    require_calendar_days(moments)?;
    require_four_quarters(moments)?;
    require_calendar_years(moments)
}

/// Some programs write `2012d47` for the 47th working day, whose date depends on the holidays.
fn require_calendar_days(moments: &[Moment<'_>]) -> Result<()> {
    let Some(first) = moments.first() else {
        return Ok(());
    };
    let text = first.cell.text();
    let is_numbered = text
        .split_once(['d', 'D'])
        .is_some_and(|(year, day)| year.len() == 4 && day.parse::<u16>().is_ok());
    let reaches_autumn = moments
        .iter()
        .filter_map(Moment::stamp)
        .any(|stamp| stamp.month > 9);
    if is_numbered && !reaches_autumn {
        return Err(Error::Data(format!(
            "dates such as {} on {} may count working days or all days; write them like 2012-02-16",
            first.cell.quoted(),
            first.place
        )));
    }
    Ok(())
}

/// `2005-T1` is a quarter in French, but a third of a year in SDMX.
fn require_four_quarters(moments: &[Moment<'_>]) -> Result<()> {
    let is_marked = |moment: &&Moment<'_>| {
        let text = moment.cell.text();
        text.matches(char::is_alphabetic).eq(["T"]) || text.matches(char::is_alphabetic).eq(["t"])
    };
    let Some(first) = moments.first().filter(is_marked) else {
        return Ok(());
    };
    let stamps = || moments.iter().filter_map(Moment::stamp);
    let has_third = |stamp: Stamp| stamp.frequency == Frequency::Quarterly && stamp.month == 7;
    let ends_a_year = (stamps().filter(|&stamp| has_third(stamp)).min())
        .zip(stamps().max())
        .is_some_and(|(third, last)| last.year > third.year);
    if ends_a_year && stamps().all(|stamp| stamp.month < 10) {
        return Err(Error::Data(format!(
            "dates such as {} on {} have no T4, so they are trimesters of four months; use \
             months, quarters or years, and write a quarter like 2005Q1",
            first.cell.quoted(),
            first.place
        )));
    }
    Ok(())
}

/// In rows that are otherwise in order, a period that is a year early belongs to a fiscal year, or
/// is three months that go by the year of their first. Sorting would put it in the wrong place.
fn require_calendar_years(moments: &[Moment<'_>]) -> Result<()> {
    let stamps: Vec<Stamp> = moments.iter().filter_map(Moment::stamp).collect();
    let months = months(&stamps);
    let Some((step @ (1 | 3), count)) = commonest_step(&months) else {
        return Ok(());
    };
    let position = |distance: i32| months.array_windows().position(|[a, b]| b - a == distance);
    let is_alike = stamps
        .iter()
        .all(|stamp| stamp.frequency == stamps[0].frequency);
    match position(step - 12).zip(position(step + 12)) {
        Some((before, _))
            if is_alike
                && 2 * count >= months.len() - 1
                && distinct(&months).len() == months.len() =>
        {
            let [before, early] = [moments[before], moments[before + 1]];
            Err(Error::Data(format!(
                "{} on {} comes after {} but is read as a year earlier, so the years are fiscal \
                 ones or count otherwise; write calendar dates, like 1960Q2 or 1960-04",
                early.cell.quoted(),
                early.place,
                before.cell.quoted()
            )))
        }
        _ => Ok(()),
    }
}
