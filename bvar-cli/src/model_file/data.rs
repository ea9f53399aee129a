//! The [data] section: how to read a file, and which series to take from it.

use super::Keys;
use super::values::{Text, Texts};
use crate::arguments::{DataFlags, ReadingFlags};
use anyhow::{Result, bail};
use bvar_core::data::{Selected, Selection, Table, Transform, find_name};
use bvar_core::read::Reader;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::OnceLock;

const SAMPLE: &str = include_str!("../../sample/us-quarterly.csv");
pub const SAMPLE_SETTINGS: &str = include_str!("../../sample/data.toml");
pub const KEYS: [&str; 8] = ["columns", "from", "to", "transform", "transforms", "sheet", "separator", "decimal"];

pub struct DataSettings {
    reader: Reader,
    selection: Selection,
}

impl DataSettings {
    /// `exogenous` series are read even if `columns` leaves them out.
    pub fn parse(keys: &mut Keys, flags: &DataFlags, exogenous: &[String]) -> Result<Self> {
        keys.set("columns", flags.columns.clone().map(|names| names.0));
        for (key, flag) in [("from", &flags.from), ("to", &flags.to), ("transform", &flags.transform)] {
            keys.set(key, flag.clone());
        }
        let mut selection = Selection::new();
        if let Some(Texts(mut columns)) = keys.optional("columns")? {
            columns.extend(
                exogenous.iter().filter(|name| find_name(&columns, name).is_err()).cloned().collect::<Vec<_>>(),
            );
            selection = selection.columns(columns);
        }
        selection = keys.optional("from")?.into_iter().fold(selection, |selection, Text(date)| selection.from(date));
        selection = keys.optional("to")?.into_iter().fold(selection, |selection, Text(date)| selection.to(date));
        selection = keys.optional("transform")?.into_iter().fold(selection, Selection::transform);
        for (name, transform) in keys.optional::<BTreeMap<String, Transform>>("transforms")?.unwrap_or_default() {
            selection = selection.transform_of(name, transform);
        }
        Ok(Self { reader: reader(keys, &flags.reading)?, selection })
    }

    /// The series from a file, from standard input, or by default from the bundled sample.
    pub fn load(&self, path: Option<&Path>) -> Result<Selected> {
        Ok(self.selection.apply(
            &path.map_or_else(|| Ok(self.reader.stream(SAMPLE.as_bytes())?), |path| table(&self.reader, path))?,
        )?)
    }
}

pub fn reader(keys: &mut Keys, flags: &ReadingFlags) -> Result<Reader> {
    for (key, flag) in [("sheet", &flags.sheet), ("separator", &flags.separator), ("decimal", &flags.decimal)] {
        keys.set(key, flag.clone());
    }
    let mut reader = keys.optional("sheet")?.into_iter().fold(Reader::new(), |reader, Text(sheet)| reader.sheet(sheet));
    if let Some(separator) = keys.optional::<String>("separator")? {
        let Ok(separator) = separator.replace("tab", "\t").replace("\\t", "\t").parse() else {
            bail!("`separator` must be one character, or \"tab\"")
        };
        reader = reader.separator(separator);
    }
    Ok(keys.optional("decimal")?.into_iter().fold(reader, Reader::decimal))
}

/// Reads a file, or standard input for `-`. That can be read only once, and several models may need it.
pub fn table(reader: &Reader, path: &Path) -> Result<Table> {
    static INPUT: OnceLock<Table> = OnceLock::new();
    if path != Path::new("-") {
        return Ok(reader.file(path)?);
    } else if let Some(table) = INPUT.get() {
        return Ok(table.clone());
    }
    let table = reader.stream(std::io::stdin())?;
    Ok(INPUT.get_or_init(|| table).clone())
}
