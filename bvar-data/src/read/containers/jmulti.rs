//! JMulTi's data files, which come with several textbooks: a comment between `/*` and `*/`, the
//! first date in angle brackets, the names, and rows without dates.

use crate::read::grid::{Cell, Filling, Grid};
use crate::series::{DayOrder, Stamp};
use crate::{Error, Frequency, Result};

/// The text with a comment at its start made blank, so that the lines keep their numbers.
pub fn without_comment(text: String) -> String {
    match text.split_once("*/") {
        Some((comment, rest)) if comment.trim_start().starts_with("/*") => {
            "\n".repeat(comment.matches('\n').count()) + rest
        }
        _ => text,
    }
}

/// The table with its dates, if the text starts with the first one.
pub fn grid(text: &str) -> Result<Option<Grid>> {
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    let start = lines.next().and_then(|(number, line)| {
        let inside = line.trim().strip_prefix('<')?.strip_suffix('>')?.trim();
        Some((number, inside)).filter(|_| inside.starts_with(|c: char| c.is_ascii_digit()))
    });
    let Some((number, start)) = start else {
        return Ok(None);
    };
    // `1960.1` and a day do not say how far apart the rows are.
    let says_frequency =
        |stamp: &Stamp| stamp.frequency != Frequency::Monthly || start.contains(['m', 'M']);
    let stamp = Stamp::parse(start, DayOrder::MonthFirst).filter(says_frequency);
    let Some(mut date) = stamp.map(|stamp| stamp.at(stamp.frequency)) else {
        return Err(Error::Data(format!(
            "the first date, {} on line {number}, is no year, quarter or month; write it like \
             <1960>, <1960 Q2> or <1960 M4>",
            Cell::new(start).quoted()
        )));
    };

    let mut grid = Filling::default();
    for (index, (number, line)) in lines.enumerate() {
        let cells = || line.split_whitespace().map(Cell::new);
        if index == 0 && cells().any(|cell| cell.is_word()) {
            grid.put(number, 0, Cell::new("date"))?;
        } else {
            grid.put(number, 0, Cell::new(&date.to_string()))?;
            date = date.after(1);
        }
        (1..)
            .zip(cells())
            .try_for_each(|(column, cell)| grid.put(number, column, cell))?;
    }
    Ok(Some(Grid {
        separator: Some(b' '),
        ..grid.finish()
    }))
}
