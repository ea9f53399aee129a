//! Cells as the file has them, before any has a meaning.

use super::number;
use crate::{Result, limits};
use std::borrow::Cow;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Cell {
    #[default]
    Empty,
    Text(Box<str>),
    /// A workbook's number, which has no decimal mark to guess.
    Number(f64),
    /// One that is shown as so many percent.
    Percent(f64),
    /// A code with its label, as Stata has them. It is both a number and a word.
    Labelled(i32, Box<str>),
}

impl Cell {
    pub fn new(text: &str) -> Self {
        // Exports write ="123" to stop a spreadsheet from reformatting a value.
        let text = text.trim();
        match text
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'))
            .unwrap_or(text)
        {
            "" => Self::Empty,
            text => Self::Text(text.into()),
        }
    }

    /// The number that a single-precision one prints as, which is what its author meant.
    pub fn of_single(value: f32) -> Self {
        Self::of_double(value.to_string().parse().unwrap_or(f64::NAN))
    }

    pub fn of_double(value: f64) -> Self {
        if value.is_nan() {
            Self::Empty
        } else {
            Self::Number(value)
        }
    }

    /// Moves the decimal point of a share that is shown as a percentage, because 100 × 0.07 is not
    /// the 7 that a text file would give.
    pub fn in_percent(share: f64) -> Self {
        Self::Percent(format!("{share}e2").parse().unwrap_or(f64::NAN))
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Empty => "".into(),
            Self::Text(text) | Self::Labelled(_, text) => (**text).into(),
            Self::Number(value) | Self::Percent(value) => value.to_string().into(),
        }
    }

    /// The text by which a row is chosen. A label comes with its code, and either will do.
    pub fn key(&self) -> Cow<'_, str> {
        match self {
            Self::Labelled(code, label) => format!("{code}: {label}").into(),
            other => other.text(),
        }
    }

    /// The text, cut short for a message.
    pub fn quoted(&self) -> String {
        format!(
            "`{}`",
            self.text()
                .chars()
                .take(40)
                .collect::<String>()
                .escape_debug()
        )
    }

    pub fn number(&self, decimal: char) -> Option<f64> {
        match self {
            Self::Empty => None,
            Self::Text(text) => number::parse(text, decimal),
            Self::Number(value) | Self::Percent(value) => {
                Some(*value).filter(|value| value.is_finite())
            }
            Self::Labelled(code, _) => Some(f64::from(*code)),
        }
    }

    /// The value under either decimal mark.
    pub fn any_number(&self) -> Option<f64> {
        self.number('.').or_else(|| self.number(','))
    }

    pub fn is_number(&self) -> bool {
        self.any_number().is_some()
    }

    /// The value, unless it is only the code of a label.
    pub fn bare_number(&self) -> Option<f64> {
        match self {
            Self::Labelled(..) => None,
            other => other.any_number(),
        }
    }

    pub fn is_missing(&self) -> bool {
        match self {
            Self::Empty => true,
            Self::Text(text) => number::is_missing(text),
            _ => false,
        }
    }

    /// Whether it has a label, or is neither a number nor missing.
    pub fn is_word(&self) -> bool {
        matches!(self, Self::Labelled(..)) || (!self.is_missing() && !self.is_number())
    }

    pub fn is_percent(&self) -> bool {
        matches!(self, Self::Percent(_)) || matches!(self, Self::Text(text) if text.contains('%'))
    }

    /// Drops the apostrophe that keeps a spreadsheet from running a name as a formula, and joins
    /// wrapped lines.
    pub fn name(&self) -> String {
        let text = self.text().replace('\n', " ");
        let is_formula = |rest: &&str| {
            rest.trim_start_matches('\'')
                .starts_with(['=', '+', '-', '@'])
        };
        text.strip_prefix('\'')
            .filter(is_formula)
            .unwrap_or(&text)
            .to_owned()
    }

    /// Whether the text, in any letter case, is one of some words.
    pub fn is_among(&self, words: &[&str]) -> bool {
        let Self::Text(text) = self else { return false };
        text.len() < 20 && words.contains(&text.trim_end_matches(':').to_lowercase().as_str())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    /// The line of a text file or the row of a sheet, from 1.
    pub line: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }

    pub fn set(&mut self, column: usize, cell: Cell) {
        self.cells
            .resize(self.cells.len().max(column + 1), Cell::Empty);
        self.cells[column] = cell;
    }
}

/// The rows that have any content.
#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    pub rows: Vec<Row>,
    pub separator: Option<u8>,
    /// Whether the first row is known to be no data, although it may look like numbers.
    pub starts_with_names: bool,
    /// Whether it is from a workbook that counts its days from 1904, and not from 1900.
    pub counts_from_1904: bool,
}

impl Grid {
    /// Other rows of the same file.
    pub fn part(&self, rows: Vec<Row>) -> Self {
        Self {
            rows,
            counts_from_1904: self.counts_from_1904,
            ..Self::default()
        }
    }

    /// The columns that have any content.
    pub fn columns(&self) -> Vec<usize> {
        let mut used = vec![
            false;
            self.rows
                .iter()
                .map(|row| row.cells.len())
                .max()
                .unwrap_or(0)
        ];
        for row in &self.rows {
            used.iter_mut()
                .zip(&row.cells)
                .for_each(|(used, cell)| *used |= *cell != Cell::Empty);
        }
        (0..used.len()).filter(|&column| used[column]).collect()
    }
}

/// A grid that a container fills row by row, within the limits.
#[derive(Default)]
pub(super) struct Filling {
    rows: Vec<Row>,
    cells: usize,
    /// A container can repeat one long text at no cost to itself.
    text_bytes: usize,
}

impl Filling {
    pub fn put(&mut self, line: usize, column: usize, cell: Cell) -> Result<()> {
        match &cell {
            Cell::Empty => return Ok(()),
            Cell::Text(text) | Cell::Labelled(_, text) => self.text_bytes += text.len(),
            Cell::Number(_) | Cell::Percent(_) => {}
        }
        limits::WORKBOOK_BYTES.check(self.text_bytes)?;

        if self.rows.last().is_none_or(|row| row.line != line) {
            self.rows.push(Row {
                line,
                cells: Vec::new(),
            });
        }
        if let Some(row) = self.rows.last_mut() {
            self.cells = self
                .cells
                .saturating_add(column.saturating_add(1).saturating_sub(row.cells.len()));
            limits::CELLS.check(self.cells)?;
            row.set(column, cell);
        }
        Ok(())
    }

    pub fn cells(&self) -> usize {
        self.cells
    }

    pub fn finish(self) -> Grid {
        Grid {
            // Only formats with typed columns have a line 0, for their names.
            starts_with_names: self.rows.first().is_some_and(|row| row.line == 0),
            rows: self.rows,
            ..Grid::default()
        }
    }
}
