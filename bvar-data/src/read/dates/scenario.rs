//! Which periods the dates of a scenario stand for.
//!
//! `2024`, `2024Q3` and `2024-09` say so themselves, unless they are finer than the model. Such
//! dates, and those with a day, are told by their spacing, as in a data file. But a scenario may
//! also skip dates, so some spacings have two readings.

use super::spacing::{distinct, months};
use crate::read::block::Moment;
use crate::series::Stamp;
use crate::{Date, Error, Frequency, Result};

/// The frequency of each moment, in a scenario for the dates after `last`.
pub fn frequencies(moments: &[Moment<'_>], last: Date) -> Result<Vec<Frequency>> {
    let model = last.frequency();
    let open_stamp = |moment: &Moment<'_>| {
        let has_day = Stamp::has_day(&moment.cell.text());
        (moment.stamp()).filter(|stamp| {
            stamp.frequency > model || (has_day && stamp.frequency == Frequency::Monthly)
        })
    };
    let stamps: Vec<Stamp> = moments.iter().filter_map(open_stamp).collect();
    let spaced = match moments.iter().find(|moment| open_stamp(moment).is_some()) {
        Some(example) if model != Frequency::Undated => by_spacing(&stamps, last)
            .map_err(|lower| two_readings(example, stamps[0], lower, model))?,
        _ => model,
    };
    let of_moment = |moment: &Moment<'_>| match moment.stamp() {
        Some(stamp) if open_stamp(moment).is_none() && model != Frequency::Undated => {
            stamp.frequency
        }
        _ => spaced,
    };
    Ok(moments.iter().map(of_moment).collect())
}

/// The error is a lower frequency that the dates could have as well as the model's.
fn by_spacing(stamps: &[Stamp], last: Date) -> Result<Frequency, Frequency> {
    let model = last.frequency();
    let months = distinct(&months(stamps));
    let Stamp { month, day, .. } = stamps[0];
    if months.len() == 1 {
        // The next period is what a nowcast gives, whichever day it has.
        let could_be_year = [(1, 1), (12, 31)].contains(&(month, day))
            && stamps[0].at(model) != last.after(1)
            && model > Frequency::Annual;
        return if could_be_year {
            Err(Frequency::Annual)
        } else {
            Ok(model)
        };
    }

    let steps = || {
        months
            .array_windows()
            .map(|[earlier, later]| later - earlier)
    };
    for (lower, length) in [(Frequency::Annual, 12), (Frequency::Quarterly, 3)] {
        if lower < model && steps().all(|step| step % length == 0) {
            let is_edge = [0, 1].contains(&(i32::from(month) % length));
            let is_regular = steps().all(|step| step == length);
            return if is_edge && is_regular {
                Ok(lower)
            } else {
                Err(lower)
            };
        }
    }
    Ok(model)
}

fn two_readings(example: &Moment<'_>, stamp: Stamp, lower: Frequency, model: Frequency) -> Error {
    Error::Data(format!(
        "{} on {} could stand for {} or for all of {}; write the dates like one of those",
        example.cell.quoted(),
        example.place,
        stamp.at(model),
        stamp.at(lower)
    ))
}
