//! Dates that are spread over several cells: a year beside or above its quarters or months.

use super::spelling::{SPELLINGS, unmarked};
use crate::read::grid::{Cell, Grid};
use crate::read::headings::Heading;
use crate::read::settings::{Layout, Reading};
use crate::series::{DayOrder, Stamp};
use crate::{Date, Frequency};
use std::collections::BTreeSet;

const YEAR_HEADINGS: [&str; 4] = ["year", "yr", "jahr", "année"];
const QUARTER_HEADINGS: [&str; 5] = ["quarter", "qtr", "q", "quartal", "trimestre"];
const MONTH_HEADINGS: [&str; 3] = ["month", "monat", "mois"];
const DAY_HEADINGS: [&str; 3] = ["day", "tag", "jour"];
/// What stands in place of a quarter or a month beside the figure for a whole year.
const WHOLE_YEARS: [&str; 18] = [
    "annual", "year", "yearly", "total", "average", "a", "a01", "m13", "q05", "jahr", "année",
    "annuel", "anual", "año", "ano", "anno", "annuale", "jaar",
];
const SAMPLED_ROWS: usize = 400;

/// The columns that make up a date.
struct Parts {
    years: usize,
    periods: usize,
    days: Option<usize>,
    /// What a bare number among the periods counts: `q` or `m`.
    mark: char,
}

/// The quarter or month that a text such as `Qtr1`, `M01` or `Jan` names, in some year.
pub fn period_of_year(text: &str) -> Option<Date> {
    let text = unmarked(text).unwrap_or(text);
    if text.len() > 12 || !text.contains(char::is_alphabetic) || text.starts_with(['w', 'W']) {
        return None;
    }
    let stamp = Stamp::parse(&format!("2000 {text}"), DayOrder::MonthFirst)?;
    (stamp.frequency != Frequency::Annual && stamp.day == 1).then(|| stamp.at(stamp.frequency))
}

/// Writes each date into one cell. Returns the column whose periods went into them, if any.
pub fn join_parts(grid: &mut Grid, reading: &mut Reading<'_>) -> Option<usize> {
    let may_infer = reading.reader.layout != Some(Layout::Wide);
    let by_content = || Parts::by_content(grid).filter(|_| may_infer);
    let Some(parts) =
        Parts::by_headings(grid).or_else(|| by_content().inspect(|parts| parts.say(reading)))
    else {
        for column in grid.columns().into_iter().take(4) {
            carry_years(grid, column, reading);
        }
        return None;
    };
    parts.join(grid);
    Some(parts.periods)
}

fn year_in(cell: &Cell) -> Option<i32> {
    if let Some(number) = cell.number('.').filter(|number| number.fract() == 0.0) {
        return (1000.0..3000.0).contains(&number).then_some(number as i32);
    }
    let stamp = SPELLINGS[0]
        .read(cell)
        .filter(|stamp| stamp.frequency == Frequency::Annual)?;
    Some(stamp.year).filter(|year| *year < 3000)
}

impl Parts {
    fn by_headings(grid: &Grid) -> Option<Self> {
        grid.rows.iter().take(SAMPLED_ROWS).find_map(|row| {
            let headed = |words: &[&str]| row.cells.iter().position(|cell| cell.is_among(words));
            let years = headed(&YEAR_HEADINGS)?;
            match headed(&MONTH_HEADINGS) {
                Some(periods) => Some(Self {
                    years,
                    periods,
                    days: headed(&DAY_HEADINGS),
                    mark: 'm',
                }),
                None => Some(Self {
                    years,
                    periods: headed(&QUARTER_HEADINGS)?,
                    days: None,
                    mark: 'q',
                }),
            }
        })
    }

    /// A column of years, each of which has several rows, beside one that runs through the year.
    fn by_content(grid: &Grid) -> Option<Self> {
        let columns = grid.columns();
        let has_years = |column: usize| {
            let cells = || {
                grid.rows
                    .iter()
                    .take(SAMPLED_ROWS)
                    .map(|row| row.cell(column))
            };
            let years = cells()
                .take(SAMPLED_ROWS / 4)
                .any(|cell| year_in(cell).is_some());
            years
                && 10
                    * cells()
                        .filter(|cell| cell.is_number() && year_in(cell).is_none())
                        .count()
                    < cells().count()
        };
        let pairs = columns.array_windows().flat_map(|&[a, b]| [[a, b], [b, a]]);
        pairs
            .filter(|&[years, _]| has_years(years))
            .find_map(|[years, periods]| Self::beside(grid, years, periods))
    }

    fn beside(grid: &Grid, years: usize, periods: usize) -> Option<Self> {
        let first = grid
            .rows
            .iter()
            .position(|row| year_in(row.cell(years)).is_some())?;
        // The numbers of a few countries run from 1 to 4 too.
        let heading = first
            .checked_sub(1)
            .map(|above| grid.rows[above].cell(periods).text());
        if grid.rows[first].cell(periods).is_number()
            && heading.is_some_and(|text| Heading::new(&text).is_identifier())
        {
            return None;
        }

        let mut year = None;
        let mut seen = BTreeSet::new();
        let mut strangers = 0;
        let mut rows = 0;
        let mut named = None;
        for row in &grid.rows[first..] {
            year = year_in(row.cell(years)).or(year);
            let cell = row.cell(periods);
            if *cell == Cell::Empty || cell.is_among(&WHOLE_YEARS) {
                continue;
            }
            rows += 1;
            let counted = cell
                .bare_number()
                .filter(|number| number.fract() == 0.0 && (1.0..=12.0).contains(number));
            let period = period_of_year(&cell.text());
            named = period.map(Date::frequency).or(named);
            match (counted.map(|number| number as usize)).or(period.map(Date::period)) {
                Some(period) => drop(seen.insert((year, period))),
                None if strangers > SAMPLED_ROWS => return None,
                None => strangers += 1,
            }
        }

        let all_years: BTreeSet<_> = seen.iter().map(|(year, _)| year).collect();
        let all_periods: BTreeSet<usize> = seen.iter().map(|(_, period)| *period).collect();
        // Periods that have names need not all be there; the timeline says which one is wrong.
        let mark = match (all_periods.len(), all_periods.last(), named) {
            (4, Some(4), _) | (3, _, Some(Frequency::Quarterly)) => 'q',
            (12, ..) | (4.., _, Some(Frequency::Monthly)) => 'm',
            _ => return None,
        };
        let has_several_years = (2..=seen.len() / 2).contains(&all_years.len());
        (10 * strangers <= rows && has_several_years).then_some(Self {
            years,
            periods,
            days: None,
            mark,
        })
    }

    fn say(&self, reading: &mut Reading<'_>) {
        let periods = if self.mark == 'q' {
            "quarters"
        } else {
            "months"
        };
        reading.infer(format!("the years have their {periods} beside them"));
    }

    /// A year may be written only once.
    fn join(&self, grid: &mut Grid) {
        let mut year = None;
        for row in &mut grid.rows {
            if *row.cell(self.years) != Cell::Empty {
                year = year_in(row.cell(self.years));
            }
            let period = row.cell(self.periods);
            let Some(year) = year.filter(|_| *period != Cell::Empty) else {
                // Above the first year, this is the periods' heading.
                if !period.is_number() {
                    row.set(self.periods, Cell::Empty);
                }
                continue;
            };

            let joined = match (
                period.bare_number(),
                self.days.map(|days| row.cell(days).text()),
            ) {
                _ if period.is_among(&WHOLE_YEARS) => year.to_string(),
                (_, Some(day)) => format!("{year} {} {day}", period.text()),
                (Some(period), None) => format!("{year}{}{period}", self.mark),
                (None, None) => format!("{year} {}", period.text()),
            };
            // What is no date goes along, so that the refusal shows it.
            row.set(self.years, Cell::new(&joined));
            row.set(self.periods, Cell::Empty);
        }
    }
}

/// Gives a year to the bare quarters or months under a date, as in `2019 Q1`, `Q2`, `Q3`.
fn carry_years(grid: &mut Grid, column: usize, reading: &mut Reading<'_>) {
    let mut year = None;
    let mut dated = 0;
    let mut carried = Vec::new();
    let mut periods = BTreeSet::new();
    for (index, row) in grid.rows.iter().enumerate() {
        let cell = row.cell(column);
        if index == SAMPLED_ROWS && carried.is_empty() {
            return;
        } else if let Some(period) = period_of_year(&cell.text()) {
            // If the years follow their quarters, each would go to the wrong ones.
            let Some(year) = year else { return };
            periods.insert(period);
            carried.push((index, Cell::new(&format!("{year} {}", cell.text()))));
        } else if let Some(stamp) = SPELLINGS[0].read(cell) {
            year = Some(stamp.year);
            dated += 1;
        }
    }

    if periods.len() >= 3 && carried.len() >= dated {
        reading.infer("quarters or months without a year take the one before them");
        for (index, cell) in carried {
            grid.rows[index].set(column, cell);
        }
    }
}
