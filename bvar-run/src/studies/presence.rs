//! Which study is at work in a directory.

use crate::error::{Error, Result, Within};
use crate::storage::lock::{DirectoryLock, open_for_locking};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

const PREFIX: &str = ".bvar-running-";

/// A shared lock on a file that is named after a study. All its shards hold it while they work.
pub struct Presence {
    file: File,
    path: PathBuf,
}

impl Presence {
    /// Refuses a directory in which a study with another checksum is at work.
    pub fn announce(directory: &Path, checksum: u32, _: &DirectoryLock) -> Result<Self> {
        let place = format!("cannot write to {}", directory.display());
        let path = directory.join(format!("{PREFIX}{checksum:08x}"));
        for entry in fs::read_dir(directory).within(&place)?.flatten() {
            let is_presence = entry.file_name().to_string_lossy().starts_with(PREFIX);
            if is_presence && entry.path() != path && !remove_unless_held(&entry.path()) {
                return Err(Error::Occupied(format!(
                    "a study with different data or settings is running in {}; choose another \
                     `out = …`, or wait for it to end",
                    directory.display()
                )));
            }
        }

        let file = open_for_locking(&path).within(&place)?;
        // Where the file system has no locks, the checksums of the pieces still keep studies apart.
        file.lock_shared().ok();
        Ok(Self { file, path })
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        let _lock = self.path.parent().map(DirectoryLock::acquire);
        self.file.unlock().ok();
        remove_unless_held(&self.path);
    }
}

/// Returns whether nobody held it.
fn remove_unless_held(path: &Path) -> bool {
    let is_held = open_for_locking(path)
        .is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)));
    if !is_held {
        fs::remove_file(path).ok();
    }
    !is_held
}
