//! Long tables, in which each date has a row for each series or each country.
//!
//! The keys are the fewest columns that, with the date, tell the rows apart. Whatever else stays
//! the same along a series describes it too. What changes along it is a value or a remark.

use super::filter::Filter;
use super::keys::{Key, Keys};
use crate::Result;
use crate::read::block::{Block, Entries, Moment};
use crate::read::grid::Row;
use crate::read::headings::Heading;
use crate::read::settings::Reading;
use crate::series::Name;
use std::collections::HashMap;
use std::hash::Hash;

/// Fewer repeated dates than this are mistakes in a wide table.
const FEWEST_REPEATS: usize = 3;
/// No agency needs more keys, and the search for each reads the whole table.
const MOST_KEYS: usize = 12;
const MOST_COLUMNS: usize = 200;

struct Column<'a> {
    index: usize,
    title: &'a str,
    heading: Heading,
    /// The rows, by their text here.
    classes: Classes,
    /// Of its distinct cells: whether most are words, whether most are numbers, and whether all
    /// numbers are whole. Codes with labels are both.
    is_text: bool,
    is_numeric: bool,
    is_whole: bool,
    has_numbers: bool,
}

/// For each row, a number that it shares with those that are like it, in order of first appearance.
#[derive(Clone)]
struct Classes {
    of_row: Vec<u32>,
    /// The first row of each class.
    firsts: Vec<usize>,
}

impl Classes {
    fn by<T: Eq + Hash>(items: impl Iterator<Item = T>) -> Self {
        let mut known = HashMap::new();
        let mut firsts = Vec::new();
        let class = |(row, item)| {
            *known.entry(item).or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            })
        };
        Self {
            of_row: items.enumerate().map(class).collect(),
            firsts,
        }
    }

    fn count(&self) -> usize {
        self.firsts.len()
    }

    fn and(&self, other: &Self) -> Self {
        Self::by(self.of_row.iter().zip(&other.of_row))
    }

    /// Whether rows that are alike here are alike in `other` too.
    fn determines(&self, other: &Self) -> bool {
        let mut rows = self.of_row.iter().zip(&other.of_row);
        rows.all(|(&class, theirs)| other.of_row[self.firsts[class as usize]] == *theirs)
    }
}

impl<'a> Column<'a> {
    fn new(index: usize, title: &'a str, rows: &[&Row]) -> Self {
        let classes = Classes::by(rows.iter().map(|row| row.cell(index).text()));
        let cells = || classes.firsts.iter().map(|&row| rows[row].cell(index));
        let numbers: Vec<f64> = cells().filter_map(|cell| cell.any_number()).collect();
        let filled = cells().filter(|cell| !cell.is_missing()).count();
        Self {
            index,
            title,
            heading: Heading::new(title),
            is_text: 2 * cells().filter(|cell| cell.is_word()).count() > filled,
            is_numeric: 2 * numbers.len() >= filled.max(1),
            is_whole: numbers.iter().all(|number| number.fract() == 0.0),
            has_numbers: !numbers.is_empty(),
            classes,
        }
    }

    fn may_be_key(&self) -> bool {
        (self.is_text || self.is_whole) && !self.heading.is_value() && !self.heading.is_remark()
    }
}

/// A block for each group of rows, or none if the table is wide.
pub fn blocks<'a>(
    rows: &[&'a Row],
    moments: &[Moment<'a>],
    columns: &[(usize, Name)],
    filter: &Filter,
    reading: &mut Reading<'_>,
) -> Result<Option<Vec<Block<'a>>>> {
    let times = Classes::by(moments.iter().map(|moment| moment.time));
    let repeats = rows.len() - times.count() >= FEWEST_REPEATS;
    let has_value = columns
        .iter()
        .any(|(_, name)| Heading::new(&name.text).is_value());
    // Countries that share no date would otherwise be spliced into one.
    let has_places = columns.iter().any(|(index, name)| {
        let heading = Heading::new(&name.text);
        heading.is_place()
            && heading.is_identifier()
            && rows
                .iter()
                .any(|row| row.cell(*index).is_word() && row.cell(*index) != rows[0].cell(*index))
    });
    let has_groups = repeats || has_places;
    if !(has_groups || has_value) || (has_value && columns.len() > MOST_COLUMNS) {
        return Ok(None);
    }

    let columns: Vec<Column<'_>> = columns
        .iter()
        .map(|(index, name)| Column::new(*index, &name.text, rows))
        .collect();
    let value = columns
        .iter()
        .find(|column| column.heading.is_value() && column.has_numbers);
    let has_names = columns
        .iter()
        .any(|column| column.is_text && column.heading.names_series() == 2);
    let is_declared = value.is_some_and(|value| has_names || value.heading.is_observation());
    if !has_groups && !is_declared {
        return Ok(None);
    }
    let groups = find_groups(&columns, &times, filter);
    if groups.count() == 1 && !is_declared {
        return Ok(None);
    }

    let (keys, rest): (Vec<&Column<'_>>, Vec<&Column<'_>>) = columns
        .iter()
        .partition(|column| column.may_be_key() && groups.determines(&column.classes));
    let values: Vec<&Column<'_>> = value.map_or_else(
        || {
            rest.into_iter()
                .filter(|column| column.is_numeric)
                .collect()
        },
        |value| vec![value],
    );
    let key = |column: &&Column<'_>| {
        let texts = groups
            .firsts
            .iter()
            .map(|&row| rows[row].cell(column.index).name());
        Key::new(column.title, texts.collect(), filter.has(column.index))
    };
    let keys = Keys::new(
        keys.iter().take(MOST_COLUMNS).map(key).collect(),
        groups.count(),
    );
    let names = names(&keys, &values, groups.count(), reading)?;

    let block = |names: Vec<Name>| Block {
        moments: Vec::new(),
        series: names
            .into_iter()
            .map(|name| Entries::new(name, Vec::new()))
            .collect(),
        may_skip: true,
    };
    let mut blocks: Vec<Block<'a>> = names.into_iter().map(block).collect();
    for ((row, moment), &group) in rows.iter().zip(moments).zip(&groups.of_row) {
        let block = &mut blocks[group as usize];
        block.moments.push(*moment);
        for (entries, column) in block.series.iter_mut().zip(&values) {
            entries.cells.push((row.line, row.cell(column.index)));
        }
    }
    Ok(Some(blocks))
}

/// The rows, by their series.
fn find_groups(columns: &[Column<'_>], times: &Classes, filter: &Filter) -> Classes {
    let rows = times.of_row.len();
    let candidates = || {
        columns
            .iter()
            .filter(|column| column.may_be_key() && column.classes.count() > 1)
    };

    // Series that share no date are still different ones.
    let mut groups = Classes::by(std::iter::repeat_n((), rows));
    for column in candidates() {
        let is_named = column.heading.is_place() || column.heading.names_series() == 2;
        if filter.has(column.index) || (column.is_text && is_named) {
            groups = groups.and(&column.classes);
        }
    }

    for _ in 0..MOST_KEYS {
        let cells = groups.and(times);
        if cells.count() == rows {
            break;
        }
        // A column that is different in most rows tells them apart without being a key.
        let keys = candidates()
            .filter(|column| 3 * column.classes.count() <= rows)
            .take(MOST_COLUMNS);
        let scored = keys.map(|column| (cells.and(&column.classes).count(), column));
        let best = scored.min_by_key(|(count, column)| (rows - count, column.classes.count()));
        match best.filter(|(count, _)| *count >= cells.count() + FEWEST_REPEATS) {
            Some((_, column)) => groups = groups.and(&column.classes),
            None => break,
        }
    }
    groups
}

/// For each group, a name for each column of values.
fn names(
    keys: &Keys,
    values: &[&Column<'_>],
    groups: usize,
    reading: &mut Reading<'_>,
) -> Result<Vec<Vec<Name>>> {
    if let [value] = values
        && let Some(naming) = keys.naming(true)?
    {
        reading.infer(format!(
            "a long table, with names in `{}` and values in `{}`",
            naming.key.title, value.title
        ));
        let mut names = naming.names;
        if let [only] = &mut names[..] {
            only.aliases.push(value.title.into());
        }
        return Ok(names.into_iter().map(|name| vec![name]).collect());
    }

    keys.require_alike()?;
    reading.infer("a long table");
    let name = |column: &Column<'_>, group: usize| {
        let is_mute = column.heading.is_value() && groups > 1;
        Name::new(keys.qualified(if is_mute { "" } else { column.title }, group))
    };
    Ok((0..groups)
        .map(|group| values.iter().map(|column| name(column, group)).collect())
        .collect())
}
