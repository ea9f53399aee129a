//! Which columns of a table with a row for each date are what.

use super::body::find_body;
use super::header::{complete_names, find_header, headings};
use crate::read::block::Place;
use crate::read::dates::{Calendar, resembles_date};
use crate::read::grid::{Cell, Grid, Row};
use crate::read::headings::Heading;
use crate::read::settings::Reading;
use crate::series::Name;
use crate::{Error, Result};
use std::collections::HashSet;
use std::ops::Range;

const COUNTER_HEADINGS: [&str; 13] = [
    "index",
    "obs",
    "row",
    "id",
    "t",
    "n",
    "#",
    "x",
    "horizon",
    "line",
    "no",
    "no.",
    "unnamed: 0",
];

/// Which rows and columns of a grid are what.
pub struct Frame {
    pub calendar: Option<Calendar>,
    /// A column that only numbers the rows.
    pub counter: Option<usize>,
    /// What makes the first of its numbers 1, for an index that has no name and starts at 0.
    pub counter_shift: f64,
    /// The row of the names.
    pub header: Option<usize>,
    pub body: Range<usize>,
    /// The column and the name of each series.
    pub series: Vec<(usize, Name)>,
    /// The row of FRED's transform codes.
    pub codes: Option<usize>,
}

impl Frame {
    pub fn find(
        grid: &Grid,
        calendar: Option<Calendar>,
        reading: &mut Reading<'_>,
    ) -> Result<Self> {
        let reader = reading.reader;
        let mut columns = grid.columns();
        let labels = calendar
            .map(|calendar| calendar.column)
            .or(columns.first().copied())
            .unwrap_or(0);
        columns.retain(|&column| calendar.is_none() || column != labels);
        let rows = find_body(grid, calendar)?;
        let above = &grid.rows[..rows.start];
        let body = &grid.rows[rows.clone()];

        let header = find_header(above, &columns, labels);
        let headings = header.map(|index| headings(above, index, body, grid.separator));
        if header.is_none() {
            reading
                .notes
                .push("the table has no row of names, so the series are called y1, y2, …".into());
        }

        let mut frame = Self {
            calendar,
            counter: None,
            counter_shift: 0.0,
            header,
            body: rows,
            series: Vec::new(),
            codes: None,
        };
        for &column in &columns {
            let heading = headings.as_ref().map(|row| row.cell(column));
            if let Some(heading) = heading.filter(|heading| reader.expects(heading)) {
                frame.series.push((column, Name::new(heading.name())));
            } else if let Some(row) = frame.classify(body, column, heading, reading)? {
                let refusal = format!(
                    "line {} has the number {} in column {}, which has no name; name or remove it",
                    row.line,
                    row.cell(column).quoted(),
                    column + 1
                );
                // In a line that is too long, or before all names, no other cell can be trusted.
                let width = headings.as_ref().map_or(0, |row| row.cells.len());
                let is_shifted =
                    grid.separator.is_some() && body.iter().any(|row| row.cells.len() > width);
                if is_shifted || frame.series.is_empty() || reader.sparse.is_some() {
                    return Err(Error::Data(format!("{refusal}, or check `separator`")));
                }
                let refusal = format!("{refusal}, or choose the series with `columns = …`");
                reading.unnamed.get_or_insert(refusal);
            }
        }
        frame.remark(body, headings.as_ref(), reading);
        if let Some(header) = header {
            complete_names(&mut frame.series, above, header, reading);
        }
        frame.review_other_rows(grid, header, labels, &mut reading.notes)?;
        Ok(frame)
    }

    /// Says where the rows may stand for other dates than they are given.
    fn remark(&self, body: &[Row], headings: Option<&Row>, reading: &mut Reading<'_>) {
        let heading = |column: usize| headings.map_or(&Cell::Empty, |row| row.cell(column));
        if let Some(column) = self.counter.filter(|_| reading.reader.sparse.is_none()) {
            let (heading, first) = (heading(column), body[0].cell(column));
            if heading.is_word() && !heading.is_among(&COUNTER_HEADINGS) {
                reading.infer(format!("{} only numbers the rows", heading.quoted()));
            } else if first.any_number() > Some(1.0) {
                reading.infer(format!(
                    "numbers such as {} count the rows, and are no dates",
                    first.quoted()
                ));
            }
        }
        let speaks_of_dates = |name: &&Name| {
            let text = name.text.to_lowercase();
            text.starts_with("date") || text.ends_with("date")
        };
        let mut names = self.series.iter().map(|(_, name)| name);
        if let Some(name) = names
            .find(speaks_of_dates)
            .filter(|_| self.calendar.is_none())
        {
            reading.infer(format!(
                "`{}` holds no dates that can be read, so the rows are numbered",
                name.text
            ));
        }
        let dates = self.calendar.map(|calendar| heading(calendar.column));
        if let Some(dates) = dates.filter(|cell| Heading::new(&cell.text()).is_fiscal()) {
            reading.infer(format!(
                "the dates under {} are taken for calendar ones",
                dates.quoted()
            ));
        }
    }

    /// Gives a column its part. Returns the row of its first number if it has numbers and no name.
    fn classify<'a>(
        &mut self,
        body: &'a [Row],
        column: usize,
        heading: Option<&Cell>,
        reading: &mut Reading<'_>,
    ) -> Result<Option<&'a Row>> {
        // Such tables may skip row numbers.
        let sparse = reading.reader.sparse.is_some();
        let first_number = body.iter().find(|row| row.cell(column).is_number());
        let names_dates = heading.is_some_and(Heading::names_dates);
        let names_rows = names_dates
            || heading.is_none_or(|cell| *cell == Cell::Empty || cell.is_among(&COUNTER_HEADINGS));
        // A few sorted whole numbers prove little, and after the dates no row needs a number.
        let follows_dates = self
            .calendar
            .is_some_and(|calendar| calendar.column < column);
        let may_count =
            !(sparse && follows_dates) || heading.is_some_and(|cell| cell.is_among(&["horizon"]));
        if may_count
            && self.series.is_empty()
            && self.counter.is_none()
            && counts_rows(body, column, names_rows, sparse)
        {
            self.counter = Some(column);
            self.counter_shift = f64::from(
                sparse
                    && heading == Some(&Cell::Empty)
                    && body[0].cell(column).number('.') == Some(0.0),
            );
            return Ok(None);
        }

        if self.calendar.is_none() {
            let labels_rows = self.series.is_empty() && first_number.is_none();
            require_no_dates(body, column, labels_rows, reading)?;
        }
        match (heading, first_number) {
            (Some(heading), _)
                if names_dates && self.calendar.is_none() && self.counter.is_none() =>
            {
                return Err(Error::Data(format!(
                    "column {} holds {} on line {}, which is not a date; write dates like 1960, \
                     1960Q2 or 1960-04, or remove the column",
                    heading.quoted(),
                    body[0].cell(column).quoted(),
                    body[0].line
                )));
            }
            _ if names_dates && !(sparse && first_number.is_some() && self.calendar.is_none()) => {}
            // R keeps the old row names of a filtered table.
            (Some(Cell::Empty), _)
                if self
                    .calendar
                    .is_some_and(|calendar| column < calendar.column) => {}
            (Some(Cell::Empty), Some(row)) => return Ok(Some(row)),
            (Some(Cell::Empty) | None, None) => {}
            (Some(heading), _) => self.series.push((column, Name::new(heading.name()))),
            (None, Some(_)) => self
                .series
                .push((column, Name::new(format!("y{}", self.series.len() + 1)))),
        }
        Ok(None)
    }

    /// Rows of numbers outside the body are FRED's codes, or get a note, or are data with a faulty
    /// date.
    fn review_other_rows(
        &mut self,
        grid: &Grid,
        header: Option<usize>,
        labels: usize,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        for index in (header.map_or(0, |header| header + 1)..self.body.start)
            .chain(self.body.end..grid.rows.len())
        {
            let row = &grid.rows[index];
            let label = grid.rows[index].cell(labels);
            if label.is_among(&["transform", "tcode"]) {
                self.codes = Some(index);
            } else if label.is_among(&["factors"])
                || !self
                    .series
                    .iter()
                    .any(|(column, _)| row.cell(*column).is_number())
            {
                continue;
            } else if label.text().starts_with(char::is_alphabetic)
                && !label.text().contains(|c: char| c.is_ascii_digit())
            {
                notes.push(format!(
                    "skipped line {}, which starts with {}",
                    row.line,
                    label.quoted()
                ));
            } else {
                return Err(Calendar::not_a_date(Place::Line(row.line), label));
            }
        }
        Ok(())
    }
}

/// Refuses a column of a table without dates that probably holds them in an unknown spelling: one
/// with years, or labels of the rows that have digits and do not simply count.
fn require_no_dates(
    body: &[Row],
    column: usize,
    labels_rows: bool,
    reading: &mut Reading<'_>,
) -> Result<()> {
    let number = |row: &Row| {
        let digits: String = row
            .cell(column)
            .text()
            .matches(|c: char| c.is_ascii_digit())
            .collect();
        digits.parse::<u64>().ok()
    };
    let are_distinct = || {
        let labels: HashSet<_> = body.iter().map(|row| row.cell(column).text()).collect();
        labels.len() == body.len()
    };
    let are_labels = labels_rows && body.len() > 2 && are_distinct();
    let follows = |[a, b]: &[Row; 2]| number(a).is_some_and(|a| a.checked_add(1) == number(b));
    let may_be_dates = are_labels && !body.array_windows().all(follows);
    let is_suspect =
        |row: &&Row| resembles_date(row.cell(column)) || (may_be_dates && number(row).is_some());

    let suspects = || body.iter().filter(is_suspect);
    match suspects().next() {
        Some(row) if 5 * suspects().count() >= 4 * body.len() => Err(Error::Data(format!(
            "column {} looks like dates, but {} on line {} cannot be read as one; write dates like \
             1960, 1960Q2 or 1960-04, or remove the column",
            column + 1,
            row.cell(column).quoted(),
            row.line
        ))),
        _ => {
            if are_labels {
                let first = body[0].cell(column).quoted();
                reading.infer(format!(
                    "labels such as {first} are no dates, so the rows are numbered"
                ));
            }
            Ok(())
        }
    }
}

/// Whether a column counts the rows: from 0 or 1, or from anywhere if its heading suggests so.
fn counts_rows(body: &[Row], column: usize, is_named_so: bool, may_skip: bool) -> bool {
    let whole = |row: &Row| {
        row.cell(column)
            .number('.')
            .filter(|value| value.fract() == 0.0 && value.abs() < 1e9)
    };
    let Some(numbers) = body.iter().map(whole).collect::<Option<Vec<f64>>>() else {
        return false;
    };
    let is_regular = numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    if may_skip {
        return is_named_so && numbers.is_sorted();
    }
    is_regular && (is_named_so || (numbers.len() > 2 && (0.0..=1.0).contains(&numbers[0])))
}
