//! Reading one cell as a date.

use crate::Frequency;
use crate::read::grid::Cell;
use crate::series::{DayOrder, Stamp};
use jiff::civil;

/// One way to read a cell as a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    Written(DayOrder),
    /// 2005:3 for the third quarter.
    QuarterNumber,
    /// 2005.25, as R prints it.
    DecimalYear,
    /// 2005.01 for January, and 2005.1 for October once a spreadsheet has dropped the zero.
    Hundredths,
    /// A spreadsheet's date that lost its format: the days since the start of 1900, or of 1904.
    Serial {
        from_1904: bool,
    },
}

/// Those that need no heading of dates.
pub const SPELLINGS: [Spelling; 5] = [
    Spelling::Written(DayOrder::MonthFirst),
    Spelling::Written(DayOrder::DayFirst),
    Spelling::QuarterNumber,
    Spelling::DecimalYear,
    Spelling::Hundredths,
];

/// Provisional, revised, estimated, forecast, and actual or annual.
const MARKS: [&str; 11] = [
    "p", "r", "e", "f", "a", "prov", "prel", "rev", "est", "proj", "forecast",
];

impl Spelling {
    pub fn read(self, cell: &Cell) -> Option<Stamp> {
        let text = cell.text();
        self.read_text(&text)
            .or_else(|| self.read_text(unmarked(&text)?))
    }

    fn read_text(self, text: &str) -> Option<Stamp> {
        let number = || text.replace(',', ".").parse::<f64>().ok();
        let year = || number().filter(|year| (1000.0..3000.0).contains(year));
        let month = |year: i32, month: i32| {
            civil::Date::new(year as i16, month as i8, 1)
                .ok()
                .map(Stamp::of_day)
        };
        let written = |text: &str| Stamp::parse(text, DayOrder::MonthFirst);
        if text.len() > 40 {
            return None;
        }
        match self {
            Self::Written(order) => Stamp::parse(text, order),
            Self::QuarterNumber => written(&text.replacen([':', '.', '-', '/', ' ', ','], "q", 1))
                .or_else(|| written(&format!("{}q{}", text.get(..4)?, text.get(4..)?)))
                .filter(|stamp| stamp.frequency == Frequency::Quarterly),
            Self::DecimalYear => {
                let months = 12.0 * year()?;
                let whole = months.round() as i32;
                month(whole / 12, whole % 12 + 1).filter(|_| (months - months.round()).abs() < 0.07)
            }
            Self::Hundredths => {
                let hundredths = 100.0 * year()?.fract();
                let is_whole = (hundredths - hundredths.round()).abs() < 1e-6;
                month(year()? as i32, hundredths.round() as i32).filter(|_| is_whole)
            }
            Self::Serial { from_1904 } => {
                let days = number()
                    .filter(|days| (3_000.0..80_000.0).contains(days) && days.fract() == 0.0)?;
                // Spreadsheets take 1900 for a leap year, so its count starts a day early.
                let zero = match from_1904 {
                    true => civil::date(1904, 1, 1),
                    false => civil::date(1899, 12, 30),
                };
                let date = zero.checked_add(jiff::Span::new().days(days as i64));
                date.ok().map(Stamp::of_day)
            }
        }
    }
}

/// A date without the mark beside it, if it has one: `2019Q4 (p)`, `2019*`, `2019Q4r`, or the
/// `X2019` that R makes of a heading.
pub fn unmarked(text: &str) -> Option<&str> {
    let mut rest = text.trim_end_matches(|c: char| c.is_whitespace() || "*†‡#¹²³⁴⁵⁾⁽".contains(c));
    if let Some((before, _)) = rest
        .strip_suffix([')', ']'])
        .and_then(|inside| inside.rsplit_once(['(', '[']))
    {
        rest = before;
    }
    let word = rest.trim_end_matches('.');
    let before = word.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    if MARKS
        .iter()
        .any(|mark| word[before.len()..].eq_ignore_ascii_case(mark))
    {
        rest = before;
    }
    let is_digit = |c: char| c.is_ascii_digit();
    rest = rest
        .strip_prefix('X')
        .filter(|rest| rest.starts_with(is_digit))
        .unwrap_or(rest)
        .trim_end();
    Some(rest).filter(|rest| !rest.is_empty() && rest.len() < text.len())
}

/// What follows a date, such as the `(f)` of `2025 (f)`.
pub fn mark_beside(cell: &Cell) -> Option<&str> {
    let Cell::Text(text) = cell else { return None };
    text.strip_prefix(unmarked(text)?)
}

pub fn is_written_date(cell: &Cell) -> bool {
    SPELLINGS[..2]
        .iter()
        .any(|spelling| spelling.read(cell).is_some())
}

/// Whether a short text holds a year, as dates in an unknown spelling do.
pub fn resembles_date(cell: &Cell) -> bool {
    let text = cell.text();
    let is_year = |digits: &str| digits.len() == 4 && ("1800".."2200").contains(&digits);
    cell.is_word() && text.len() <= 24 && text.split(|c: char| !c.is_ascii_digit()).any(is_year)
}
