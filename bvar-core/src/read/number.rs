//! Numbers and missing values, as spreadsheets and statistics packages print them.

use super::grid::Cell;
use crate::{Error, Result};

const MISSING: [&str; 27] = [
    "", ".", "..", "...", "…", "-", "--", "–", "—", ":", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "#nv",
    "#n/d", "nan", "null", "none", "nd", "n.d.", "missing", "\\n",
];

pub(super) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|marker| text.eq_ignore_ascii_case(marker))
}

/// Reads a number with optional thousands separators, currency or percent sign, and a minus or parentheses.
pub(super) fn parse(text: &str, decimal: char) -> Option<f64> {
    if decimal == '.'
        && let Ok(value) = text.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    // East Asian keyboards type digits and signs in full width.
    let narrow = |c: char| char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic);
    if text.chars().any(|c| narrow(c).is_some()) {
        return parse(&text.chars().map(|c| narrow(c).unwrap_or(c)).collect::<String>(), decimal);
    }
    let bare = |text| str::trim_matches(text, |c: char| c.is_whitespace() || "%$€£¥".contains(c));
    let text = bare(text);
    let negated = text
        .strip_prefix(['-', '−', '–'])
        .or(text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let text = bare(negated.unwrap_or_else(|| text.strip_prefix('+').unwrap_or(text)));
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(|c: char| c.is_whitespace() || ".,'’".contains(c)).collect();
    let grouped_well = match groups[..] {
        // Indian numbers have inner groups of two.
        [first, ref inner @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (inner.iter().all(|group| group.len() == 3) || inner.iter().all(|group| group.len() == 2))
        }
        _ => true,
    };
    let digits = groups.concat();
    if !grouped_well || !digits.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let value: f64 = format!("{digits}.{fraction}e{}", exponent.replace('−', "-")).parse().ok()?;
    value.is_finite().then_some(if negated.is_some() { -value } else { value })
}

/// The decimal mark under which most cells are numbers. `cells` come with their lines.
pub(super) fn decimal_mark<'a>(cells: impl Iterator<Item = (usize, &'a Cell)>, separator: Option<u8>) -> Result<char> {
    let (mut only_point, mut only_comma, mut doubtful) = (0, 0, None);
    for (line, cell) in cells {
        match (cell.number('.'), cell.number(',')) {
            (Some(_), None) => only_point += 1,
            (None, Some(_)) => only_comma += 1,
            // Outside files with semicolons, nobody writes 2.500 for two and a half thousand.
            (Some(a), Some(b)) if a != b && (separator == Some(b';') || cell.text().contains(',')) => {
                doubtful = doubtful.or(Some((line, cell, a, b)));
            }
            _ => {}
        }
    }
    match doubtful {
        Some((line, cell, a, b)) if only_point == only_comma => Err(Error::Data(format!(
            "{} on line {line} could be {a} or {b}; give the decimal mark with `decimal`, \".\" or \",\"",
            cell.quoted()
        ))),
        _ => Ok(if only_comma > only_point { ',' } else { '.' }),
    }
}
