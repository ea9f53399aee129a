//! The ways in which people spell a date.

use super::Frequency;
use jiff::civil;

/// Which comes first in a date like 01/04/2005.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// A date as it is written, before the spacing of its neighbours has settled the frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stamp {
    pub year: i32,
    pub month: u8,
    /// 1 if the spelling has none.
    pub day: u8,
    /// The time of day, which only tells two events of one day apart.
    pub second: u32,
    /// The finest frequency that the spelling can express.
    pub frequency: Frequency,
    /// The year had two digits, so its century is a guess.
    pub short_year: bool,
}

/// Each month in English, German, French, Spanish, Italian, Portuguese and Dutch. The first three
/// letters or more stand for it too.
const MONTHS: [&str; 12] = [
    "january januari jänner jaenner janvier janv enero gennaio janeiro",
    "february februari feber febr février fevrier febrero febbraio fevereiro",
    "march märz maerz marz mrz mars marzo março marco maart mrt",
    "aprile avril abril",
    "mayo maio maggio mei",
    "june junio junho juin giugno",
    "july julio julho juillet luglio",
    "augustus août aout agosto",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];

#[derive(Clone, Copy, PartialEq)]
enum Token {
    /// A value and its number of digits.
    Number(i32, usize),
    QuarterMark,
    MonthMark,
    WeekMark,
    DayMark,
    YearMark,
    Month(i32),
    Roman(i32),
}

fn tokens(text: &str) -> Option<Vec<Token>> {
    let mut rest = text;
    let mut found = Vec::new();
    loop {
        rest = rest.trim_start_matches([' ', '\u{a0}', '-', '/', '.', ':', ',', '_', '\'', '–']);
        let Some(first) = rest.chars().next() else {
            return Some(found);
        };
        let same_kind = |c: char| {
            if first.is_ascii_digit() {
                c.is_ascii_digit()
            } else {
                c.is_alphabetic()
            }
        };
        let (word, after) = rest.split_at(rest.find(|c| !same_kind(c)).unwrap_or(rest.len()));
        rest = after;
        if let ("st" | "nd" | "rd" | "th", Some(Token::Number(..))) | ("to", Some(_)) =
            (word, found.last())
        {
            continue;
        }
        found.push(match word {
            _ if first.is_ascii_digit() => Token::Number(word.parse().ok()?, word.len()),
            "q" | "t" | "k" | "qtr" | "quarter" | "quartal" => Token::QuarterMark,
            "m" => Token::MonthMark,
            "w" | "wk" | "week" => Token::WeekMark,
            "d" => Token::DayMark,
            "y" | "yr" => Token::YearMark,
            "i" | "ii" | "iii" => Token::Roman(word.len() as i32),
            "iv" => Token::Roman(4),
            _ => Token::Month(month_named(word)?),
        });
    }
}

fn month_named(word: &str) -> Option<i32> {
    let is_named = |names: &&str| names.split(' ').any(|name| name.starts_with(word));
    let index = MONTHS
        .iter()
        .position(is_named)
        .filter(|_| word.len() >= 3)?;
    Some(index as i32 + 1)
}

/// The date and any time of day, as in `2005-01-01 00:00:00` and `2005-01-01T00:00:00Z`.
pub(crate) fn split_time(text: &str) -> (&str, Option<&str>) {
    let cut = text
        .find(':')
        .and_then(|colon| text[..colon].rfind([' ', 't', 'T']));
    cut.filter(|&at| at >= 6)
        .map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}

/// The middle of three months such as `Nov-Jan 1993`, as a year and a month. A single year is that
/// of the last month.
fn middle_of_three(tokens: &[Token]) -> Option<(Token, i32)> {
    use Token::{Month, Number};
    let (first, last, year, digits) = match *tokens {
        [Month(first), Month(last), Number(year, digits)]
        | [Number(year, digits @ 4), Month(first), Month(last)]
        | [Month(first), Number(..), Month(last), Number(year, digits)] => {
            (first, last, year, digits)
        }
        _ => return None,
    };
    let year = if last == 1 { year - 1 } else { year };
    let year = if digits == 2 {
        year.rem_euclid(100)
    } else {
        year
    };
    ((last - first).rem_euclid(12) == 2).then_some((Number(year, digits), first % 12 + 1))
}

/// The middle day of a week. ISO's weeks, as in `2012-W09`, start on Mondays, and those of
/// statistics programs on the first of January.
fn middle_of_week(year: i32, week: i32, is_iso: bool) -> Option<civil::Date> {
    if !is_iso && week <= 52 {
        return day_of_year(year, 7 * week - 3);
    }
    let thursday = civil::Weekday::Thursday;
    let week = civil::ISOWeekDate::new(year.try_into().ok()?, week.try_into().ok()?, thursday);
    Some(week.ok()?.date())
}

fn day_of_year(year: i32, day: i32) -> Option<civil::Date> {
    let new_year = civil::Date::new(year.try_into().ok()?, 1, 1).ok()?;
    new_year
        .with()
        .day_of_year(day.try_into().ok()?)
        .build()
        .ok()
}

impl Stamp {
    pub fn of_day(date: civil::Date) -> Self {
        Self {
            year: date.year().into(),
            month: date.month() as u8,
            day: date.day() as u8,
            second: 0,
            frequency: Frequency::Monthly,
            short_year: false,
        }
    }

    pub fn parse(text: &str, order: DayOrder) -> Option<Self> {
        use Token::{DayMark, Month, MonthMark, Number, QuarterMark, Roman, WeekMark, YearMark};
        if text.len() > 40 {
            return None;
        }
        let text = text.trim().to_lowercase();
        let quarter = |year, q: i32| {
            let is_quarter = (1..=4).contains(&q);
            is_quarter.then(|| Self::new(year, 3 * q - 2, 1, Frequency::Quarterly))?
        };
        let day = |year, month, day| Self::new(year, month, day, Frequency::Monthly);

        let tokens = tokens(split_time(&text).0)?;
        if let Some((year, month)) = middle_of_three(&tokens) {
            return day(year, month, 1);
        }
        match *tokens {
            [year @ Number(_, 4)]
            | [year @ Number(_, 4), YearMark]
            | [YearMark, year @ Number(_, 4)] => Self::new(year, 1, 1, Frequency::Annual),
            [Number(packed, 6)] => day(Number(packed / 100, 4), packed % 100, 1),
            [Number(packed, 8)] => {
                day(Number(packed / 10_000, 4), packed / 100 % 100, packed % 100)
            }
            [year @ Number(_, 2 | 4), QuarterMark, Number(q, 1 | 2)]
            | [year @ Number(_, 4), Number(q, 1), QuarterMark]
            | [QuarterMark, Number(q, 1), year]
            | [Number(q, 1), QuarterMark, year]
            | [year, Roman(q)]
            | [Roman(q), year] => quarter(year, q),
            [year, MonthMark, Number(month, 1 | 2)]
            | [Month(month), year]
            | [year, Month(month)]
            | [year @ Number(_, 4), Number(month, 1 | 2)]
            | [Number(month, 1 | 2), year @ Number(_, 4)] => day(year, month, 1),
            [Number(year @ 1000.., 4), WeekMark, Number(week, 1 | 2)] => {
                middle_of_week(year, week, text.contains("-w")).map(Self::of_day)
            }
            [Number(year @ 1000.., 4), DayMark, Number(d, 1..=3)] => {
                day_of_year(year, d).map(Self::of_day)
            }
            [
                year @ Number(_, 4),
                Number(month, 1 | 2) | Month(month),
                Number(d, 1 | 2),
            ]
            | [Number(d, 1 | 2), Month(month), year]
            | [Month(month), Number(d, 1 | 2), year] => day(year, month, d),
            [Number(first, 1 | 2), Number(second, 1 | 2), year] => match order {
                DayOrder::DayFirst => day(year, second, first),
                DayOrder::MonthFirst => day(year, first, second),
            },
            _ => None,
        }
    }

    /// Whether a date is written with its day, and so does not say which period it stands for.
    pub fn has_day(text: &str) -> bool {
        let text = text.trim().to_lowercase();
        match tokens(split_time(&text).0).as_deref() {
            // Five digits are a spreadsheet's count of days.
            Some([Token::Number(_, 5 | 8)]) => true,
            Some(three @ [_, _, _]) => {
                (three.iter()).all(|one| matches!(one, Token::Number(..) | Token::Month(_)))
            }
            _ => false,
        }
    }

    /// Whether a date is written as three months, like `Nov-Jan 1993`.
    pub fn spans_months(text: &str) -> bool {
        tokens(&text.to_lowercase()).is_some_and(|tokens| middle_of_three(&tokens).is_some())
    }

    pub fn to_day(self) -> Option<civil::Date> {
        civil::Date::new(self.year.try_into().ok()?, self.month as i8, self.day as i8).ok()
    }

    fn new(year: Token, month: i32, day: i32, frequency: Frequency) -> Option<Self> {
        let (year, short_year) = match year {
            Token::Number(year @ 1000.., 4) => (year, false),
            Token::Number(year, 2) => (year + if year < 40 { 2000 } else { 1900 }, true),
            _ => return None,
        };
        let date = civil::Date::new(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        );
        Some(Self {
            frequency,
            short_year,
            ..Self::of_day(date.ok()?)
        })
    }

    /// A year and a bare number that is written as a quarter's may be: `2005:3`, `2005:03`,
    /// `2005-3` or `3/2005`.
    pub fn numbered_quarter(text: &str) -> Option<Self> {
        let (year, quarter, digits) = match *tokens(text.trim())? {
            [Token::Number(year, 4), Token::Number(quarter, digits)]
            | [Token::Number(quarter, digits), Token::Number(year, 4)] => (year, quarter, digits),
            [Token::Number(packed, 5)] => (packed / 10, packed % 10, 1),
            _ => return None,
        };
        // Two digits are a month's, except after the colon of RATS and EViews.
        Self::parse(&format!("{year}q{quarter}"), DayOrder::MonthFirst)
            .filter(|_| digits == 1 || text.contains(':'))
    }
}
