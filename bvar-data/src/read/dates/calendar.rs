//! Finding the column of dates, and how it is spelled.

use super::clock::{Clock, find_midnights};
use super::other_calendars::require_calendar_dates;
use super::spacing::{dates, distinct, months, regular_steps};
use super::spelling::{SPELLINGS, Spelling, is_written_date, unmarked};
use crate::read::block::{Moment, Place, Time};
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::settings::{Reader, Reading};
use crate::series::{DayOrder, Stamp};
use crate::{Date, Error, Frequency, Result};

const SAMPLED_CELLS: usize = 400;

/// A column that holds dates.
#[derive(Clone, Copy, Debug)]
pub struct Calendar {
    pub column: usize,
    spelling: Spelling,
    /// In a sample: the distinct months, and how many of them follow each other regularly.
    pub months: usize,
    pub regular: usize,
    /// How many cells of the sample are dates.
    count: usize,
    /// Whether they are regular and written out, which numbers that look like years are not.
    is_plain: bool,
    /// Whether they are numbers under no heading of dates, as the labels of rows may be too.
    is_bare: bool,
}

impl Calendar {
    /// The column and the spelling that give the most regular dates.
    pub fn find(grid: &Grid, reader: &Reader) -> Option<Self> {
        Self::best(Self::all(grid, 2, reader))
    }

    /// Every column of dates. Bare numbers with no heading count only in the first `bare` columns.
    pub fn all(grid: &Grid, bare: usize, reader: &Reader) -> Vec<Self> {
        let columns = grid.columns().into_iter().enumerate();
        columns
            .filter_map(|(position, column)| Self::of(grid, column, position < bare, reader))
            .collect()
    }

    /// Among equals, the first.
    pub fn best(calendars: Vec<Self>) -> Option<Self> {
        calendars
            .into_iter()
            .rev()
            .max_by_key(|one| (one.is_plain, one.regular, !one.is_bare, one.count))
    }

    fn of(grid: &Grid, column: usize, may_be_bare: bool, reader: &Reader) -> Option<Self> {
        let cells = sample(grid, column);
        let is_headed = cells.iter().any(|cell| Heading::names_dates(cell));
        let numbers = cells.iter().filter_map(|cell| cell.bare_number()).count();
        let is_numeric = 2 * numbers >= cells.len();
        if is_numeric
            && (!is_headed && !may_be_bare || cells.iter().any(|cell| reader.expects(cell)))
        {
            return None;
        }

        let heading = cells
            .array_windows()
            .find(|[_, next]| !is_numeric && is_written_date(next));
        let is_remark =
            !is_headed && heading.is_some_and(|[cell, _]| Heading::new(&cell.text()).is_remark());
        let spelt = |spelling: Spelling| {
            let stamps: Vec<Stamp> = cells
                .iter()
                .filter_map(|cell| spelling.read(cell))
                .collect();
            let in_order = months(&stamps);
            let sorted = distinct(&in_order);
            let regular = regular_steps(&sorted);
            // Any series can hold 2005, so bare numbers must also advance like dates.
            let is_bare = is_numeric && !is_headed;
            let convinces = if is_bare {
                let advancing = regular_steps(&in_order);
                let has_days =
                    stamps.len() >= numbers.max(4) && stamps.iter().any(|one| one.day > 1);
                (advancing >= 2 && regular >= 2 && 5 * advancing >= 4 * (numbers - 1))
                    || (has_days && (stamps.is_sorted() || stamps.iter().rev().is_sorted()))
            } else {
                2 * stamps.len() > numbers
            };
            let is_plain = !is_numeric && !is_remark && regular >= 2;
            convinces.then_some(Self {
                column,
                spelling,
                months: sorted.len(),
                regular,
                count: stamps.len(),
                is_plain,
                is_bare,
            })
        };
        let serial = Spelling::Serial {
            from_1904: grid.counts_from_1904,
        };
        (SPELLINGS.into_iter().chain(is_headed.then_some(serial)))
            .rev()
            .filter_map(spelt)
            .max_by_key(|one| one.count + one.regular)
    }

    pub fn read(self, cell: &Cell) -> Option<Stamp> {
        self.spelling.read(cell)
    }

    /// Whether the cells are three dates or more, each of which is the period after the last.
    pub fn are_consecutive<'a>(self, cells: impl Iterator<Item = &'a Cell>) -> bool {
        let stamps: Option<Vec<Stamp>> = cells.map(|cell| self.read(cell)).collect();
        let mut months = months(&stamps.unwrap_or_default());
        months.dedup();
        months.len() >= 3 && regular_steps(&months) == months.len() - 1
    }

    /// Reads cells that must be dates.
    pub fn moments<'a>(
        self,
        cells: impl Iterator<Item = (Place, &'a Cell)>,
        reading: &mut Reading<'_>,
    ) -> Result<Vec<Moment<'a>>> {
        let mut moments: Vec<Moment<'a>> = Vec::new();
        for (place, cell) in cells {
            let time = match moments.last() {
                Some(last) if last.cell == cell => last.time,
                _ => Time::Stamp(Stamp {
                    second: Clock::of(cell).map_or(0, Clock::second),
                    ..(self.read(cell)).ok_or_else(|| Self::not_a_date(place, cell))?
                }),
            };
            moments.push(Moment { time, place, cell });
        }
        require_calendar_dates(&moments)?;
        find_midnights(&mut moments, reading);
        self.remark(&moments, reading);
        Ok(moments)
    }

    /// Says how spellings were read that allow another reading.
    fn remark(self, moments: &[Moment<'_>], reading: &mut Reading<'_>) {
        let spans_months = |moment: &&Moment<'_>| Stamp::spans_months(&moment.cell.text());
        if let Some(first) = moments.first().filter(spans_months) {
            reading.infer(format!(
                "three months such as {}, also rolling ones, are dated by the middle one",
                first.cell.quoted()
            ));
        }
        if self.spelling == (Spelling::Serial { from_1904: true }) {
            reading.infer("the dates count days from 1904, as this workbook does");
        }
        if let Some(marked) = moments
            .iter()
            .find(|moment| unmarked(&moment.cell.text()).is_some())
        {
            reading.infer(format!(
                "marks beside dates, as in {}, are dropped",
                marked.cell.quoted()
            ));
        }
        if let Spelling::Written(order) = self.spelling {
            let readings = |moment: &Moment<'_>| [0, 1].map(|k| SPELLINGS[k].read(moment.cell));
            if moments
                .iter()
                .take(SAMPLED_CELLS)
                .map(readings)
                .any(|[a, b]| a != b)
            {
                reading.infer(match order {
                    DayOrder::DayFirst => "dates have the day before the month",
                    DayOrder::MonthFirst => "dates have the month before the day",
                });
            }
        }
    }

    pub fn not_a_date(place: Place, cell: &Cell) -> Error {
        let found = if *cell == Cell::Empty {
            "nothing".into()
        } else {
            cell.quoted()
        };
        let what = if matches!(place, Place::Line(_)) {
            "line"
        } else {
            "column"
        };
        Error::Data(format!(
            "{place} has {found} where its date should be; correct or remove the {what}"
        ))
    }

    /// For a few scattered dates, whose spacing settles nothing: the spelling under which they all
    /// begin or end a period, if the spellings disagree at all.
    pub fn settle(self, body: &[&Row], frequency: Frequency) -> Result<Self> {
        let cells = || body.iter().map(|row| row.cell(self.column));
        let is_numbered = |cell: &Cell| Stamp::numbered_quarter(&cell.text()).is_some();
        let are_numbered = frequency == Frequency::Quarterly && cells().all(is_numbered);
        if are_numbered && cells().all(|cell| Date::parse(&cell.text(), frequency).is_ok()) {
            return Ok(Self {
                spelling: Spelling::QuarterNumber,
                ..self
            });
        }
        let applies = |spelling: &Spelling| match spelling {
            Spelling::QuarterNumber => {
                are_numbered || cells().all(|cell| !cell.text().contains(['-', '/']))
            }
            Spelling::DecimalYear => {
                cells().any(|cell| cell.any_number().is_some_and(|year| year.fract() != 0.0))
            }
            Spelling::Hundredths | Spelling::Serial { .. } => *spelling == self.spelling,
            Spelling::Written(_) => true,
        };
        let read = |spelling: Spelling| {
            let stamps: Vec<Stamp> = cells()
                .map(|cell| spelling.read(cell))
                .collect::<Option<_>>()?;
            let is_edge = |stamp: &Stamp| {
                is_first_or_last_day(stamp)
                    && (frequency != Frequency::Quarterly || stamp.month % 3 != 2)
            };
            Some((
                spelling,
                stamps.iter().all(is_edge),
                dates(&stamps, Some(frequency), true).ok()?,
            ))
        };
        let serial = Some(self.spelling).filter(|own| matches!(own, Spelling::Serial { .. }));
        let mut readings: Vec<_> = (SPELLINGS.into_iter().chain(serial))
            .filter(applies)
            .filter_map(read)
            .collect();
        if readings.iter().any(|(_, are_edges, _)| *are_edges) {
            readings.retain(|(_, are_edges, _)| *are_edges);
        }
        let Some((spelling, _, first)) = readings.first() else {
            return Ok(self);
        };
        match readings.iter().find_map(|(_, _, other)| {
            (0..first.len())
                .find(|&t| first[t] != other[t])
                .map(|t| (t, other[t]))
        }) {
            Some((t, other)) => Err(Error::Data(format!(
                "{} on line {} could be {} or {other}; write it like one of those",
                body[t].cell(self.column).quoted(),
                body[t].line,
                first[t]
            ))),
            None => Ok(Self {
                spelling: *spelling,
                ..self
            }),
        }
    }
}

/// The first cells of a column. A long table repeats each date, so a run counts once.
fn sample(grid: &Grid, column: usize) -> Vec<&Cell> {
    let mut cells: Vec<&Cell> = Vec::new();
    for cell in grid.rows.iter().map(|row| row.cell(column)) {
        if cells.len() == SAMPLED_CELLS {
            break;
        } else if cells.last() != Some(&cell) && !cell.is_missing() {
            cells.push(cell);
        }
    }
    cells
}

fn is_first_or_last_day(stamp: &Stamp) -> bool {
    stamp.day == 1 || stamp.to_day().is_some_and(|day| day == day.last_of_month())
}
