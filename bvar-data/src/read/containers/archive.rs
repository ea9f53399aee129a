//! The zip archive of a workbook.

use super::workbook::damaged;
use crate::{Result, limits};
use std::io::{Cursor, Read};
use zip::ZipArchive;

/// An archive that is known to unpack within the limit.
pub struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    /// Unpacks everything into nothing, because the sizes that an archive declares may be false.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut total = 0;
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(damaged)?;
            limits::WORKBOOK_BYTES.check(entry.size().saturating_add(total))?;
            let mut bounded = entry.take(limits::WORKBOOK_BYTES.most() + 1 - total);
            total += std::io::copy(&mut bounded, &mut std::io::sink()).map_err(damaged)?;
            limits::WORKBOOK_BYTES.check(total)?;
        }
        Ok(Self(archive))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    pub fn text(&mut self, name: &str) -> Result<String> {
        std::io::read_to_string(self.0.by_name(name).map_err(damaged)?).map_err(damaged)
    }
}
