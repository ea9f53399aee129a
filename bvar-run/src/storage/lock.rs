//! Taking turns with other processes in one directory.
//!
//! The system releases a lock when its process dies, so a kill never blocks later work.

use super::file_system::with_retries;
use crate::error::{Result, Within};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const LOCK: &str = ".bvar-lock";

/// The sole right to change a directory's run or study, until it is dropped.
pub struct DirectoryLock {
    file: File,
    path: PathBuf,
}

impl DirectoryLock {
    /// Waits for whoever holds it. On a file system that has no locks, nobody does.
    pub fn acquire(directory: &Path) -> Result<Self> {
        let path = directory.join(LOCK);
        let acquire = || loop {
            let file = open_for_locking(&path)?;
            if file.lock().is_err() || file.metadata()?.len() == 0 {
                return Ok(file);
            }
            // On Windows a removed file may keep its name until all who waited have closed it.
            drop(file);
            std::thread::sleep(Duration::from_millis(1));
        };
        let file: io::Result<File> = acquire();
        Ok(Self {
            file: file.within(format!("cannot write to {}", directory.display()))?,
            path,
        })
    }
}

impl Drop for DirectoryLock {
    fn drop(&mut self) {
        // The byte tells those who wait for this file that it no longer has the name.
        if fs::remove_file(&self.path).is_ok() {
            self.file.write_all(&[1]).ok();
        }
        self.file.unlock().ok();
    }
}

/// Creates the file if it is not there. Network file systems lock only what is open for writing.
pub fn open_for_locking(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    with_retries(|| options.open(path))
}
