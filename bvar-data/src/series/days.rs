//! Daily, weekly and irregular series, which a model sees only at a lower frequency.

use super::aggregation::{Aggregation, Lowered};
use super::periods::{Fault, Periods};
use super::{Date, Frequency};
use crate::{Error, Result};
use jiff::civil;
use std::ops::Range;

/// Markets close for up to two weeks. After a longer silence, values are missing.
const LONGEST_HOLIDAY: i64 = 14;
/// The longest step of a regular series that is finer than monthly: half a month.
const LONGEST_STEP: i64 = 16;
/// The first working day of a month is one of so many, as is any other day that avoids holidays.
const NEARBY_DAYS: i8 = 5;

#[derive(Clone, Debug)]
pub(crate) struct Days {
    /// In order, and at least two. A day with a missing value is not among them, and one with
    /// several events is repeated.
    pub days: Vec<civil::Date>,
    pub values: Vec<f64>,
    pub faults: Vec<Fault>,
}

/// On which days a series has values.
struct Rhythm {
    /// The median distance between them.
    step: i64,
    /// By the remainder of a day's number, whether any falls on that day of the week.
    weekdays: [bool; 7],
    /// Whether nearly all distances are a weekend, a week or the median at most.
    is_regular: bool,
}

fn number(day: civil::Date) -> i64 {
    day.duration_since(civil::Date::ZERO).as_hours() / 24
}

fn month_of(day: civil::Date) -> Date {
    Date::new(Frequency::Monthly, day.year().into(), day.month() as u8)
}

/// The numbers of a period's first day and of the day after it.
fn days_of(period: Date) -> Range<i64> {
    let months = period.parts(Frequency::Monthly);
    let [first, last] = [months.start(), months.end()].map(|month| {
        civil::Date::new(month.year() as i16, month.period() as i8, 1).unwrap_or_default()
    });
    number(first)..number(last.last_of_month()) + 1
}

/// Whether days, in order, are those of events and not one for each month, quarter or year: they
/// fall anywhere in their months, and skip or repeat some. If periods `may_skip`, a few gaps are
/// only missing values.
pub(crate) fn are_scattered(days: &[civil::Date], may_skip: bool) -> bool {
    let mut steps: Vec<usize> = (days.array_windows())
        .filter_map(|[a, b]| month_of(*b).since(month_of(*a)))
        .collect();
    steps.sort_unstable();
    let usual = steps.chunk_by(usize::eq).map(<[usize]>::len).max();
    let is_periodic = steps.first() != Some(&0)
        && usual.is_none_or(|usual| {
            usual == steps.len() || (may_skip && 10 * usual >= 9 * steps.len())
        });
    !is_periodic && fall_anywhere(days)
}

/// Whether the days have no usual place in their months.
pub(crate) fn fall_anywhere(days: &[civil::Date]) -> bool {
    let share_a_day = |position: fn(&civil::Date) -> i8| {
        (-30..=31).any(|first| {
            let is_near =
                |day: &&civil::Date| (first..first + NEARBY_DAYS).contains(&position(day));
            10 * days.iter().filter(is_near).count() >= 9 * days.len()
        })
    };
    // Counted from the nearer end of the month, the last day is next to the first.
    let from_an_end = |day: &civil::Date| match day.day() {
        early @ ..=15 => early,
        late => late - day.days_in_month(),
    };
    days.len() >= 3 && !share_a_day(|day| day.day()) && !share_a_day(from_an_end)
}

impl Rhythm {
    fn of(numbers: &[i64]) -> Self {
        let mut steps: Vec<i64> = numbers.array_windows().map(|[a, b]| b - a).collect();
        steps.retain(|&step| step > 0);
        steps.sort_unstable();
        let median = steps.get(steps.len() / 2).copied().unwrap_or(1);
        let is_usual =
            |step: &&i64| **step <= 4 || (6..=8).contains(*step) || step.abs_diff(median) <= 3;
        let unusual = steps.len() - steps.iter().filter(is_usual).count();
        let mut weekdays = [false; 7];
        numbers
            .iter()
            .for_each(|day| weekdays[day.rem_euclid(7) as usize] = true);
        Self {
            step: median,
            weekdays,
            is_regular: median <= LONGEST_STEP && 10 * unusual <= steps.len(),
        }
    }

    /// How many values would be due on some days next to one that has a value.
    fn due(&self, days: Range<i64>) -> usize {
        if self.step > 1 {
            return ((days.end - days.start) / self.step) as usize;
        }
        days.filter(|day| self.weekdays[day.rem_euclid(7) as usize])
            .count()
    }

    fn is_unbroken(&self, days: &[i64]) -> bool {
        days.array_windows()
            .all(|[a, b]| b - a <= LONGEST_HOLIDAY.max(2 * self.step))
    }
}

impl Days {
    /// The months of the first value and of the last.
    pub fn span(&self) -> [Date; 2] {
        [0, self.days.len() - 1].map(|row| month_of(self.days[row]))
    }

    fn numbers(&self) -> Vec<i64> {
        self.days.iter().map(|&day| number(day)).collect()
    }

    /// Whether the days are those of meetings, changes or other events.
    pub fn is_irregular(&self) -> bool {
        !Rhythm::of(&self.numbers()).is_regular
    }

    pub fn pace(&self) -> &'static str {
        match Rhythm::of(&self.numbers()) {
            Rhythm {
                is_regular: false, ..
            } => "irregular",
            Rhythm { step: ..5, .. } => "daily",
            _ => "weekly",
        }
    }

    /// A value belongs to the period of its date. A period that the values do not cover gets none.
    /// Without an `aggregation`, they are averaged.
    pub fn lower(
        &self,
        name: &str,
        aggregation: Option<Aggregation>,
        frequency: Frequency,
    ) -> Result<Lowered> {
        let numbers = self.numbers();
        let rhythm = Rhythm::of(&numbers);
        if aggregation.is_none() && !rhythm.is_regular && self.often_changes_sign() {
            return Err(Error::Data(format!(
                "`{name}` is irregular and often changes its sign; say `aggregation = \"sum\"` if \
                 it lists surprises or changes, or `aggregation = \"average\"` if each value \
                 holds until the next"
            )));
        }
        let aggregation = aggregation.unwrap_or_default();
        if aggregation == Aggregation::Growth {
            let problem = format!(
                "cannot be growth for `{name}`, which is {}; use average, sum or end",
                self.pace()
            );
            return Err(Error::setting("aggregation", problem));
        }

        let [first, last] = self.span().map(|month| month.within(frequency));
        let mut lowered = Lowered {
            periods: Periods::spanning(first, last),
            partial: Vec::new(),
        };
        for (row, value) in lowered.periods.values.iter_mut().enumerate() {
            let period = first.after(row);
            let span = days_of(period);
            let [start, end] =
                [span.start, span.end].map(|edge| numbers.partition_point(|&day| day < edge));
            let found = if !rhythm.is_regular {
                self.of_events(aggregation, span, start..end, &numbers)
            } else if start < end {
                let coverage = Coverage::of(period, start..end, &numbers, &rhythm);
                coverage.value(aggregation, &self.values[start..end])
            } else {
                continue;
            };
            match found {
                Some(found) => *value = found,
                None => lowered.partial.push(period),
            }
        }

        let moved = |fault: &Fault| Fault {
            row: (month_of(self.days[fault.row])
                .within(frequency)
                .since(first))
            .unwrap_or(0),
            ..fault.clone()
        };
        lowered.periods.faults = self.faults.iter().map(moved).collect();
        Ok(lowered)
    }

    /// Events add up, to zero where there is none. Otherwise each value holds until the next, and
    /// nothing is known before the first day or after the last. `rows` are the events in `span`.
    fn of_events(
        &self,
        aggregation: Aggregation,
        span: Range<i64>,
        rows: Range<usize>,
        days: &[i64],
    ) -> Option<f64> {
        if aggregation == Aggregation::Sum {
            return Some(self.values[rows].iter().fold(0.0, |sum, value| sum + value));
        } else if days[days.len() - 1] + 1 < span.end {
            return None;
        }
        let last = self.values[rows.end - 1];
        if aggregation == Aggregation::End {
            return Some(last);
        }

        // Measured from the last value, a period without a change gets it exactly.
        let first = days
            .partition_point(|&day| day <= span.start)
            .checked_sub(1)?;
        let excess = |row: usize| {
            let held = days[row + 1] - days[row].max(span.start);
            held as f64 * (self.values[row] - last)
        };
        Some(last + (first..rows.end - 1).map(excess).sum::<f64>() / (span.end - span.start) as f64)
    }

    fn often_changes_sign(&self) -> bool {
        let changes = self.values.array_windows().filter(|[a, b]| a * b <= 0.0);
        5 * changes.count() > self.values.len()
    }
}

struct Coverage {
    has_end: bool,
    is_whole: bool,
}

impl Coverage {
    /// `rows` are those of `days` that lie in the period.
    fn of(period: Date, rows: Range<usize>, days: &[i64], rhythm: &Rhythm) -> Self {
        let span = days_of(period);
        let runs_through =
            |rows: Range<usize>| days.get(rows).is_some_and(|days| rhythm.is_unbroken(days));

        // Hardly anything is measured on New Year's Day.
        let holidays = usize::from(
            period.period() == 1 && rhythm.step == 1 && rhythm.weekdays.contains(&false),
        );
        let has_start = (rows.start > 0 && runs_through(rows.start - 1..rows.start + 1))
            || rhythm.due(span.start..days[rows.start]) <= holidays;
        let has_end = runs_through(rows.end - 1..rows.end + 1)
            || rhythm.due(days[rows.end - 1] + 1..span.end) == 0;
        Self {
            has_end,
            is_whole: has_start && has_end && runs_through(rows),
        }
    }

    fn value(&self, aggregation: Aggregation, values: &[f64]) -> Option<f64> {
        let sum: f64 = values.iter().sum();
        match aggregation {
            Aggregation::End if self.has_end => values.last().copied(),
            Aggregation::Sum if self.is_whole => Some(sum),
            Aggregation::Average if self.is_whole => Some(sum / values.len() as f64),
            _ => None,
        }
    }
}
