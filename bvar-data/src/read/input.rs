//! From files to one table.

use super::bytes::{bounded, file_bytes};
use super::settings::{Reader, Reading};
use super::{containers, shapes};
use crate::series::{Selection, Table, suggestion};
use crate::{Dataset, Error, Frequency, Result};
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

/// Reads every series in a file, untransformed, over the dates at which all have values.
///
/// It discards the notes on what was trimmed or skipped; [`Reader`] and [`Selection`] return them.
pub fn dataset(path: impl AsRef<Path>) -> Result<Dataset> {
    Ok(Selection::new()
        .apply(&Reader::new().file(path)?)?
        .data()
        .clone())
}

impl Reader {
    /// Reads a file.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.files(&[path])
    }

    /// Reads files and joins them by date. A setting applies to each file that has a use for it.
    pub fn files(&self, paths: &[impl AsRef<Path>]) -> Result<Table> {
        self.several(paths, |index| file_bytes(paths[index].as_ref()))
    }

    /// Reads contents that are in memory, each with a name for messages.
    pub fn contents(&self, named: &[(String, Vec<u8>)]) -> Result<Table> {
        let names: Vec<&String> = named.iter().map(|(name, _)| name).collect();
        self.several(&names, |index| bounded(&named[index].1[..], names[index]))
    }

    fn several(
        &self,
        paths: &[impl AsRef<Path>],
        load: impl Fn(usize) -> Result<Vec<u8>>,
    ) -> Result<Table> {
        let mut reading = Reading::new(self);
        let mut has_workbook = false;
        let mut tables = Vec::new();
        for (index, path) in paths.iter().map(AsRef::as_ref).enumerate() {
            let bytes = load(index)?;
            has_workbook |= containers::is_workbook(&bytes);
            self.check(has_workbook || index + 1 < paths.len())?;
            let table = read(&bytes, &mut reading).map_err(|error| match error {
                Error::Data(message) => Error::Data(format!("{}: {message}", path.display())),
                other => other,
            })?;
            tables.push((path, table));
        }
        require_filters_used(&reading)?;

        match <[_; 1]>::try_from(tables) {
            Ok([(_, only)]) => Ok(only),
            Err(tables) => join(tables),
        }
    }

    /// Reads a stream, such as standard input, to its end.
    pub fn stream(&self, source: impl Read) -> Result<Table> {
        let bytes = bounded(source, "the input")?;
        self.check(containers::is_workbook(&bytes))?;
        let mut reading = Reading::new(self);
        let table = read(&bytes, &mut reading)?;
        require_filters_used(&reading).map(|()| table)
    }

    fn check(&self, may_have_sheets: bool) -> Result<()> {
        if !matches!(self.decimal, None | Some('.' | ',')) {
            return Err(Error::setting("decimal", "must be \".\" or \",\""));
        }
        if self.sheet.is_some() && !may_have_sheets {
            return Err(Error::setting(
                "sheet",
                "is for workbooks, and this is none; remove it",
            ));
        }
        Ok(())
    }
}

fn read(bytes: &[u8], reading: &mut Reading<'_>) -> Result<Table> {
    containers::read(bytes, reading.reader, |grid| match reading.reader.end {
        Some(end) => shapes::table(super::ranges::keep_end(grid, end), reading),
        None => shapes::table(grid, reading),
    })
}

fn require_filters_used(reading: &Reading<'_>) -> Result<()> {
    let mut columns = reading.reader.filters.keys();
    let Some(column) = columns.find(|column| !reading.filtered.contains(*column)) else {
        return Ok(());
    };
    let hint = suggestion(reading.keys.iter().map(String::as_str), column);
    Err(Error::setting(
        "where",
        format!("names `{column}`, which is not a column of the data; {hint}"),
    ))
}

fn join(tables: Vec<(&Path, Table)>) -> Result<Table> {
    let mut homes: HashMap<String, (usize, &Path)> = HashMap::new();
    let mut series = Vec::new();
    let mut notes = Vec::new();
    let mut unnamed = None;
    for (index, (path, table)) in tables.into_iter().enumerate() {
        let place = path.display();
        if table
            .start()
            .is_none_or(|start| start.frequency() == Frequency::Undated)
        {
            return Err(Error::Data(format!(
                "{place} has no dates, so it cannot be joined with other files; add them"
            )));
        }
        notes.extend(table.notes.iter().map(|note| format!("{place}: {note}")));
        unnamed = unnamed.or(table.unnamed.map(|refusal| format!("{place}: {refusal}")));

        for one in table.series {
            let name = &one.name.text;
            // Columns of text, such as units or flags, often have the same name in every file.
            if one.has_numbers()
                && let Some((earlier, other)) = homes.insert(name.clone(), (index, path))
                && earlier != index
            {
                return Err(Error::Data(format!(
                    "both {} and {place} have a series `{name}`; rename or remove one",
                    other.display()
                )));
            }
            series.push(one);
        }
    }
    if series.is_empty() {
        return Err(Error::Data("there is no file to read; name one".into()));
    }
    let mut table = Table::new(series, true, notes);
    table.unnamed = unnamed;
    Ok(table)
}
