//! Splitting text into cells.

use crate::read::dates::is_written_date;
use crate::read::grid::{Cell, Grid, Row};
use crate::{Error, Result, limits};

/// In order of preference.
const SEPARATORS: [u8; 5] = *b",;\t| ";
/// The separator is judged on so many first rows, and on as many later ones that lie apart.
const SAMPLED_ROWS: usize = 100;
const LATER_STEP: usize = 20;

pub(super) fn split(text: &str, separator: Option<char>) -> Result<Grid> {
    // Excel's own way to name the separator.
    let declared = text
        .trim_start_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.chars().next());
    let separator = match separator.or(declared) {
        Some(separator) if separator.is_ascii() && !matches!(separator, '\n' | '"') => {
            separator as u8
        }
        Some(_) => {
            return Err(Error::setting(
                "separator",
                "must be one plain character, such as \";\"",
            ));
        }
        None => SEPARATORS
            .into_iter()
            .rev()
            .max_by_key(|&separator| {
                (
                    quoted_names(text, separator) > 1,
                    plausibility(text, separator),
                )
            })
            .unwrap_or(b','),
    };
    limits::CELLS.check(
        text.bytes()
            .filter(|&byte| byte == separator || byte == b'\n')
            .count(),
    )?;
    let rows: Vec<Row> = rows(text, separator).collect();
    let swallows_lines = |row: &&Row| {
        row.cells
            .last()
            .is_some_and(|cell| cell.text().contains('\n'))
    };
    if let Some(row) = rows
        .last()
        .filter(swallows_lines)
        .filter(|_| text.matches('"').count() % 2 == 1)
    {
        return Err(Error::Data(format!(
            "a quotation mark on line {} is never closed; remove or close it",
            row.line
        )));
    }
    Ok(Grid {
        rows,
        separator: Some(separator),
        starts_with_names: quotes_only_names(text, separator),
        ..Grid::default()
    })
}

/// The number of cells in the first line, if each is in quotes.
fn quoted_names(text: &str, separator: u8) -> usize {
    let is_quoted = |cell: &str| cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"');
    let cells = text
        .lines()
        .next()
        .unwrap_or_default()
        .split(char::from(separator));
    if cells.clone().all(is_quoted) {
        cells.count()
    } else {
        0
    }
}

/// Whether later lines end without quotes, as from programs that quote all text and no number.
fn quotes_only_names(text: &str, separator: u8) -> bool {
    let mut lines = text.lines().take(SAMPLED_ROWS);
    quoted_names(text, separator) > 0 && lines.any(|line| !line.is_empty() && !line.ends_with('"'))
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // The reader's own iterator would copy the room of the longest line for every line.
    let mut record = csv::StringRecord::new();
    let next = move || {
        reader
            .read_record(&mut record)
            .ok()?
            .then(|| row(&record, text, separator))
    };
    std::iter::from_fn(next).flatten()
}

/// None if the line has no content.
fn row(record: &csv::StringRecord, text: &str, separator: u8) -> Option<Row> {
    // Columns aligned with spaces have runs of them.
    let fields = record
        .iter()
        .filter(|field| separator != b' ' || !field.is_empty());
    let unquoted = |field: &str| {
        let inner = field
            .strip_prefix(" \"")
            .and_then(|rest| rest.trim_end().strip_suffix('"'));
        Cell::new(inner.unwrap_or(field))
    };
    let cells: Vec<Cell> = fields.map(unquoted).collect();

    // The reader's position is that of any blank lines before the record.
    let position = record.position()?;
    let rest = text.as_bytes().iter().skip(position.byte() as usize);
    let line = position.line() as usize + rest.take_while(|&&byte| byte == b'\n').count();
    cells
        .iter()
        .any(|cell| *cell != Cell::Empty)
        .then_some(Row { line, cells })
}

/// The cells that a separator turns into numbers or dates under a heading, less the other cells in
/// their rows.
fn plausibility(text: &str, separator: u8) -> isize {
    let sample = &text[..text.floor_char_boundary(1 << 20)];
    // A series may start long after the first date.
    let mut all = rows(sample, separator);
    let mut rows: Vec<Row> = all.by_ref().take(SAMPLED_ROWS).collect();
    rows.extend(all.step_by(LATER_STEP).take(SAMPLED_ROWS));
    let is_value = |cell: &Cell| cell.is_number() || is_written_date(cell);
    // Dates that run across are headings too.
    let is_heading = |row: &&Row| {
        let values = || row.cells.iter().filter(|cell| is_value(cell));
        values().next().is_none() || (values().count() > 2 && values().all(is_written_date))
    };
    let (headings, data): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(is_heading);
    let width = headings
        .iter()
        .map(|row| row.cells.len())
        .max()
        .unwrap_or(usize::MAX);

    let worth = |row: &Row| {
        // A long table has more words than numbers, in rows that match its header.
        let is_aligned = row.cells.len() == width && width > 2;
        let worth = |(column, cell): (usize, &Cell)| match cell {
            _ if cell.is_missing() => 0,
            _ if column < width && is_value(cell) => 2,
            _ => -isize::from(!is_aligned),
        };
        row.cells.iter().enumerate().map(worth).sum::<isize>()
    };
    // On a tie in one column of numbers, a comma is a decimal mark.
    let stray = data.iter().filter(|row| row.cells.len() > width).count() as isize;
    data.iter().map(|row| worth(row)).sum::<isize>() - stray / 2
}
