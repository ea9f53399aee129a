//! What the distances between dates say of their frequency.

use crate::series::Stamp;
use crate::{Date, Error, Frequency, Result};

/// Months since the year 0. Two-digit years take the century nearest to that of the next row.
pub fn months(stamps: &[Stamp]) -> Vec<i32> {
    let mut months: Vec<i32> = stamps
        .iter()
        .map(|stamp| 12 * stamp.year + i32::from(stamp.month) - 1)
        .collect();
    for t in (1..months.len()).rev() {
        if stamps[t - 1].short_year {
            months[t - 1] = months[t] + (months[t - 1] - months[t] + 600).rem_euclid(1200) - 600;
        }
    }
    months
}

/// The commonest distance between neighbours, and how often it occurs.
pub fn commonest_step(months: &[i32]) -> Option<(i32, usize)> {
    let mut steps: Vec<i32> = months
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    steps.sort_unstable();
    steps
        .chunk_by(i32::eq)
        .map(|run| (run[0], run.len()))
        .rev()
        .max_by_key(|&(_, count)| count)
}

pub fn distinct(months: &[i32]) -> Vec<i32> {
    let mut months = months.to_vec();
    months.sort_unstable();
    months.dedup();
    months
}

/// How many neighbours are a month, a quarter or a year apart, whichever is commonest.
pub fn regular_steps(months: &[i32]) -> usize {
    commonest_step(months)
        .filter(|(step, _)| [1, 3, 12].contains(step))
        .map_or(0, |(_, count)| count)
}

/// The dates of some stamps, at the expected frequency or at the one that their spacing shows.
pub fn dates(stamps: &[Stamp], expected: Option<Frequency>, may_skip: bool) -> Result<Vec<Date>> {
    let months = months(stamps);
    let spelt = stamps
        .iter()
        .map(|stamp| stamp.frequency)
        .min()
        .unwrap_or(Frequency::Annual);
    let frequency = match expected {
        Some(expected) if expected > spelt => {
            return Err(Error::Data(format!(
                "the dates are {spelt} and the model is {expected}; use its frequency"
            )));
        }
        Some(expected) => expected,
        None => frequency(&distinct(&months), spelt, may_skip)?,
    };
    let month = |month: i32| {
        Date::new(
            Frequency::Monthly,
            month.div_euclid(12),
            month.rem_euclid(12) as u8 + 1,
        )
    };
    Ok(months
        .into_iter()
        .map(|index| month(index).within(frequency))
        .collect())
}

fn frequency(months: &[i32], spelt: Frequency, may_skip: bool) -> Result<Frequency> {
    let Some((step, _)) = commonest_step(months) else {
        return Ok(spelt);
    };
    let all_apart = |step: i32| months.iter().all(|month| (month - months[0]) % step == 0);
    Ok(match step {
        _ if may_skip && all_apart(12) => Frequency::Annual,
        _ if may_skip && all_apart(3) => Frequency::Quarterly,
        _ if may_skip => spelt,
        3 if spelt >= Frequency::Quarterly => Frequency::Quarterly,
        12 => Frequency::Annual,
        13 if spelt == Frequency::Monthly => {
            return Err(Error::Data(
                "the dates look like fiscal years, as 2001-02 is one; write each as a single year"
                    .into(),
            ));
        }
        2.. if spelt == Frequency::Monthly => {
            return Err(Error::Data(format!(
                "the dates are not annual, quarterly or monthly: they are {step} months apart; \
                 keep one row for each period, or remove the dates"
            )));
        }
        _ => spelt,
    })
}
