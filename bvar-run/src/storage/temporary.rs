//! The directory of a run that was not asked to be saved.

use crate::error::{Result, Within};
use std::path::Path;
use tempfile::TempDir;

/// Dropping it removes it, but only in the process that made it: a forked one has a mere copy.
pub struct TemporaryDirectory {
    directory: TempDir,
    process: u32,
}

impl TemporaryDirectory {
    pub fn new() -> Result<Self> {
        let directory = tempfile::Builder::new().prefix("bvar-").tempdir();
        Ok(Self {
            directory: directory.within("the temporary directory")?,
            process: std::process::id(),
        })
    }

    pub fn path(&self) -> &Path {
        self.directory.path()
    }

    pub fn keep(mut self) {
        self.directory.disable_cleanup(true);
    }
}

impl Drop for TemporaryDirectory {
    fn drop(&mut self) {
        if std::process::id() != self.process {
            self.directory.disable_cleanup(true);
        }
    }
}
