//! The bytes of a file or a stream, within the limit.

use crate::{Error, Result, limits};
use std::io::Read;
use std::path::Path;

pub fn file_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(|cause| Error::io(path.display(), cause))?;
    limits::FILE_BYTES.check(file.metadata().map_or(0, |metadata| metadata.len()))?;
    bounded(file, path.display())
}

pub fn bounded(source: impl Read, place: impl std::fmt::Display) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(limits::FILE_BYTES.most() + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io(place, cause))?;
    limits::FILE_BYTES.check(bytes.len()).map(|()| bytes)
}
