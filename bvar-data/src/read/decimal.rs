//! Finding the decimal mark.

use super::grid::Cell;
use crate::{Error, Result};

/// The decimal mark under which most cells are numbers. `cells` come with their lines.
pub(super) fn decimal_mark<'a>(
    cells: impl Iterator<Item = (usize, &'a Cell)>,
    separator: Option<u8>,
) -> Result<char> {
    let mut only_point = 0;
    let mut only_comma = 0;
    let mut doubtful = None;
    for (line, cell) in cells {
        match (cell.number('.'), cell.number(',')) {
            (Some(_), None) => only_point += 1,
            (None, Some(_)) => only_comma += 1,
            // Outside files with semicolons, nobody writes 2.500 for two and a half thousand.
            (Some(a), Some(b))
                if a != b && (separator == Some(b';') || cell.text().contains(',')) =>
            {
                doubtful = doubtful.or(Some((line, cell, a, b)));
            }
            _ => {}
        }
    }
    match doubtful {
        Some((line, cell, a, b)) if only_point == only_comma => Err(Error::Data(format!(
            "{} on line {line} could be {a} or {b}; give the decimal mark with `decimal`, \".\" \
             or \",\"",
            cell.quoted()
        ))),
        _ => Ok(if only_comma > only_point { ',' } else { '.' }),
    }
}
