//! Daily and weekly series, which a model sees only at a lower frequency.

use super::aggregation::{Aggregation, Lowered};
use super::periods::{Fault, Periods};
use super::{Date, Frequency};
use crate::{Error, Result};
use jiff::civil;
use std::ops::Range;

/// Markets close for up to two weeks. After a longer silence, values are missing.
const LONGEST_HOLIDAY: i64 = 14;

#[derive(Clone, Debug)]
pub(crate) struct Days {
    /// In order, and at least two. A day with a missing value is not among them.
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
}

fn number(day: civil::Date) -> i64 {
    day.duration_since(civil::Date::ZERO).as_hours() / 24
}

fn month_of(day: civil::Date) -> Date {
    Date::new(Frequency::Monthly, day.year().into(), day.month() as u8)
}

impl Rhythm {
    fn of(numbers: &[i64]) -> Self {
        let mut steps: Vec<i64> = numbers.array_windows().map(|[a, b]| b - a).collect();
        steps.sort_unstable();
        let mut weekdays = [false; 7];
        numbers
            .iter()
            .for_each(|day| weekdays[day.rem_euclid(7) as usize] = true);
        Self {
            step: steps.get(steps.len() / 2).copied().unwrap_or(1),
            weekdays,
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

    pub fn pace(&self) -> &'static str {
        let numbers: Vec<i64> = self.days.iter().map(|&day| number(day)).collect();
        if Rhythm::of(&numbers).step < 5 {
            "daily"
        } else {
            "weekly"
        }
    }

    /// A value belongs to the period of its date. A period that the values do not cover gets none.
    pub fn lower(
        &self,
        name: &str,
        aggregation: Aggregation,
        frequency: Frequency,
    ) -> Result<Lowered> {
        if aggregation == Aggregation::Growth {
            let problem = format!(
                "cannot be growth for `{name}`, which is {}; use average, sum or end",
                self.pace()
            );
            return Err(Error::setting("aggregation", problem));
        }
        let numbers: Vec<i64> = self.days.iter().map(|&day| number(day)).collect();
        let rhythm = Rhythm::of(&numbers);
        let [first, last] = self.span().map(|month| month.within(frequency));
        let row_of = |day: civil::Date| month_of(day).within(frequency).since(first).unwrap_or(0);

        let mut lowered = Lowered {
            periods: Periods::spanning(first, last),
            partial: Vec::new(),
        };
        let mut rows = 0..0;
        for days in self.days.chunk_by(|&a, &b| row_of(a) == row_of(b)) {
            rows = rows.end..rows.end + days.len();
            let row = row_of(days[0]);
            let coverage = Coverage::of(first.after(row), rows.clone(), &numbers, &rhythm);
            let values = &self.values[rows.clone()];
            let sum: f64 = values.iter().sum();
            match aggregation {
                Aggregation::End if coverage.has_end => {
                    lowered.periods.values[row] = values[values.len() - 1]
                }
                Aggregation::Sum if coverage.is_whole => lowered.periods.values[row] = sum,
                Aggregation::Average if coverage.is_whole => {
                    lowered.periods.values[row] = sum / values.len() as f64
                }
                _ => lowered.partial.push(first.after(row)),
            }
        }

        let moved = |fault: &Fault| Fault {
            row: row_of(self.days[fault.row]),
            ..fault.clone()
        };
        lowered.periods.faults = self.faults.iter().map(moved).collect();
        Ok(lowered)
    }
}

struct Coverage {
    has_end: bool,
    is_whole: bool,
}

impl Coverage {
    /// `rows` are those of `days` that lie in the period.
    fn of(period: Date, rows: Range<usize>, days: &[i64], rhythm: &Rhythm) -> Self {
        let months = period.parts(Frequency::Monthly);
        let [first, last] = [months.start(), months.end()].map(|month| {
            civil::Date::new(month.year() as i16, month.period() as i8, 1).unwrap_or_default()
        });
        let runs_through =
            |rows: Range<usize>| days.get(rows).is_some_and(|days| rhythm.is_unbroken(days));

        // Hardly anything is measured on New Year's Day.
        let holidays =
            usize::from(first.month() == 1 && rhythm.step == 1 && rhythm.weekdays.contains(&false));
        let has_start = (rows.start > 0 && runs_through(rows.start - 1..rows.start + 1))
            || rhythm.due(number(first)..days[rows.start]) <= holidays;
        let has_end = runs_through(rows.end - 1..rows.end + 1)
            || rhythm.due(days[rows.end - 1] + 1..number(last.last_of_month()) + 1) == 0;
        Self {
            has_end,
            is_whole: has_start && has_end && runs_through(rows),
        }
    }
}
