//! Which cells of an old Excel workbook are shown as percentages, which calamine does not say.
//!
//! The workbook is a stream of records. A cell's record names a style, and a style a number format.

use super::workbook::shows_percent;
use std::collections::HashSet;
use std::io::{self, Cursor, Read};

const SHEET: usize = 0x0085;
const FORMAT: usize = 0x041E;
const STYLE: usize = 0x00E0;
const END: usize = 0x000A;
/// A number, a packed number, and a formula.
const CELLS: [usize; 3] = [0x0203, 0x027E, 0x0006];
const RUN_OF_CELLS: usize = 0x00BD;
/// `0%` and `0.00%`.
const BUILT_IN: [usize; 2] = [9, 10];

/// Rows and columns, from 0.
pub type Positions = HashSet<(usize, usize)>;

/// For each sheet, in the workbook's order.
pub fn percent_cells(bytes: &[u8]) -> io::Result<Vec<Positions>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes))?;
    let name = if file.is_stream("Workbook") {
        "Workbook"
    } else {
        "Book"
    };
    let mut stream = Vec::new();
    file.open_stream(name)?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)?;

    let mut formats = HashSet::from(BUILT_IN);
    let mut styles = Vec::new();
    let mut offsets = Vec::new();
    for (kind, data) in records(&stream) {
        match kind {
            SHEET => offsets.push(word(data, 0) | word(data, 2) << 16),
            STYLE => styles.push(word(data, 2)),
            FORMAT if shows_percent(&format_code(data, name == "Book")) => {
                formats.insert(word(data, 0));
            }
            _ => {}
        }
    }

    let is_percent = |style: usize| {
        styles
            .get(style)
            .is_some_and(|format| formats.contains(format))
    };
    let sheet = |offset: usize| cells(stream.get(offset..).unwrap_or_default(), is_percent);
    Ok(offsets.into_iter().map(sheet).collect())
}

fn cells(sheet: &[u8], is_percent: impl Fn(usize) -> bool) -> Positions {
    let mut positions = Positions::new();
    for (kind, data) in records(sheet) {
        // After its row and first column, a run has six bytes for each cell.
        let count = if kind == RUN_OF_CELLS {
            data.len().saturating_sub(6) / 6
        } else {
            CELLS.contains(&kind).into()
        };
        let shown = (0..count).filter(|cell| is_percent(word(data, 4 + 6 * cell)));
        positions.extend(shown.map(|cell| (word(data, 0), word(data, 2) + cell)));
    }
    positions
}

/// The kind and the data of each record, up to the end of a part.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    std::iter::from_fn(move || {
        let head = rest.split_off(..4)?;
        let data = rest.split_off(..word(head, 2))?;
        Some((word(head, 0), data)).filter(|(kind, _)| *kind != END)
    })
}

/// Two bytes as a number; zero beyond the end.
fn word(data: &[u8], at: usize) -> usize {
    data.get(at..at + 2).map_or(0, |bytes| {
        usize::from(bytes[0]) | usize::from(bytes[1]) << 8
    })
}

/// The characters that matter are ASCII, so the zeros of wide ones can simply go.
fn format_code(data: &[u8], is_excel_95: bool) -> String {
    let text = data.iter().skip(if is_excel_95 { 3 } else { 5 });
    text.filter(|&&byte| byte != 0)
        .map(|&byte| char::from(byte))
        .collect()
}
