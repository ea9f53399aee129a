//! Where data come from.

use crate::error::{Result, Within};
use bvar_core::data::Table;
use bvar_core::limits;
use bvar_core::read::Reader;
use std::fmt::{self, Display};
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

const SAMPLE: &str = include_str!("../../sample/us-quarterly.csv");

/// Where a table of series comes from. It is read when a model asks for it.
#[derive(Clone, Debug)]
pub struct Source(Origin);

#[derive(Clone, Debug)]
enum Origin {
    Sample,
    Files(Vec<PathBuf>),
    /// It can be read only once, and several models may need it.
    StandardInput(Arc<OnceLock<Vec<u8>>>),
    Contents(Arc<[(String, Vec<u8>)]>),
    Memory(Arc<Table>),
}

impl Source {
    /// A file in any layout that the manual describes.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::files([path])
    }

    /// Several files, joined by date.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self(Origin::Files(paths.into_iter().map(Into::into).collect()))
    }

    /// The contents of one or more files, each with a name for messages.
    pub fn contents(named: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        Self(Origin::Contents(named.into_iter().collect()))
    }

    /// The bundled quarterly US series. See
    /// [`Spec::or_sample_series`](crate::Spec::or_sample_series).
    pub fn sample() -> Self {
        Self(Origin::Sample)
    }

    /// The process's standard input.
    pub fn standard_input() -> Self {
        Self(Origin::StandardInput(Arc::default()))
    }

    /// Series that are in memory already.
    pub fn table(table: Table) -> Self {
        Self(Origin::Memory(Arc::new(table)))
    }

    pub(crate) fn is_sample(&self) -> bool {
        matches!(self.0, Origin::Sample)
    }

    pub(crate) fn read(&self, reader: &Reader) -> Result<Table> {
        Ok(match &self.0 {
            Origin::Sample => reader.stream(SAMPLE.as_bytes())?,
            Origin::Files(paths) => reader.files(paths)?,
            Origin::Contents(named) => reader.contents(named)?,
            Origin::Memory(table) => Table::clone(table),
            Origin::StandardInput(kept) => reader.stream(standard_input(kept)?)?,
        })
    }
}

fn standard_input(kept: &OnceLock<Vec<u8>>) -> Result<&[u8]> {
    let mut bytes = Vec::new();
    if kept.get().is_none() {
        // One byte too many is enough for the reader to refuse it.
        let mut input = std::io::stdin().take(limits::FILE_BYTES.most() + 1);
        input.read_to_end(&mut bytes).within("standard input")?;
    }
    Ok(kept.get_or_init(|| bytes))
}

impl Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Origin::Sample => out.write_str("the bundled sample"),
            Origin::Files(paths) => {
                let names: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
                out.write_str(&names.join(", "))
            }
            Origin::Contents(named) => {
                let names: Vec<&str> = named.iter().map(|(name, _)| name.as_str()).collect();
                out.write_str(&names.join(", "))
            }
            Origin::StandardInput(_) => out.write_str("standard input"),
            Origin::Memory(_) => out.write_str("the table"),
        }
    }
}
