//! Replacing several files so that a kill at any moment leaves the old ones or the new.
//!
//! No system renames several files at once, and the directory itself cannot be swapped, because it
//! may hold the user's files or be a mount. So the new files first gather in a folder inside it.
//! One rename then makes them count, and from that moment a reader looks for each file in that
//! folder first. Moving them out, one by one, changes nothing that a reader sees.

use super::file_system::{rename_over_open, with_retries};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The folder of a run's new files.
pub const INCOMING: &str = "bvar-incoming";

/// One change that a reader sees whole or not at all.
pub enum Step {
    Rename(PathBuf, PathBuf),
    /// A file that is not there counts as removed.
    RemoveFile(PathBuf),
    /// It stays if someone has put a file of their own in it.
    RemoveFolder(PathBuf),
}

impl Step {
    pub fn apply(&self) -> io::Result<()> {
        match self {
            Self::Rename(from, to) => rename_over_open(from, to),
            Self::RemoveFile(path) => match with_retries(|| fs::remove_file(path)) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
                _ => Ok(()),
            },
            Self::RemoveFolder(path) => {
                with_retries(|| fs::remove_dir(path)).ok();
                Ok(())
            }
        }
    }
}

/// Reads a run's file where it currently is. Files only ever leave the folder, so none is missed.
pub fn read_current<T, E>(
    directory: &Path,
    name: &str,
    read: impl Fn(&Path) -> Result<T, E>,
) -> Result<T, E> {
    read(&directory.join(INCOMING).join(name)).or_else(|_| read(&directory.join(name)))
}
