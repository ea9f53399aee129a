//! A run's files as they were when it was opened, whatever happens to its directory afterwards.

use super::files::{self, DRAWS, Fingerprint, MANIFEST};
use super::manifest::Manifest;
use super::replacement::read_current;
use super::shared_file::SharedFile;
use crate::error::{Error, Result, Within};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How often to start again when another process replaces the run while it is being opened.
const ATTEMPTS: usize = 8;

type Contents = BTreeMap<&'static str, Arc<[u8]>>;

/// The draws are held open, and the other files, which are small, in memory.
pub struct Snapshot {
    directory: PathBuf,
    pub draws: SharedFile,
    contents: Mutex<Contents>,
}

impl Snapshot {
    /// The files of a finished run, with the manifest that they belong to.
    pub fn of_run(directory: &Path) -> Result<(Manifest, Self)> {
        let record = || read_current(directory, MANIFEST, |path| std::fs::read(path)).ok();
        let take = || {
            let manifest = Manifest::read(directory)?;
            Self::take(directory, &manifest).map(|snapshot| (manifest, snapshot))
        };
        for _ in 1..ATTEMPTS {
            let before = record();
            let taken = take();
            if record() == before {
                return taken;
            }
        }
        take()
    }

    /// Opens the files that `manifest` lists, if they are there. The draws must be.
    pub fn take(directory: &Path, manifest: &Manifest) -> Result<Self> {
        let mut contents = Contents::new();
        for name in manifest.file_names().filter(|name| *name != DRAWS) {
            match read_current(directory, name, |path| std::fs::read(path)) {
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                read => {
                    let content = read.within(directory.join(name).display())?;
                    contents.insert(name, content.into());
                }
            }
        }
        let draws = read_current(directory, DRAWS, SharedFile::open).map_err(|cause| {
            files::damaged(format!("{}: {cause}", directory.join(DRAWS).display()))
        })?;
        Ok(Self {
            directory: directory.to_owned(),
            draws,
            contents: Mutex::new(contents),
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    /// The names of the files that it has.
    pub fn names(&self) -> Vec<&'static str> {
        self.contents().keys().copied().chain([DRAWS]).collect()
    }

    /// One file, from its start.
    pub fn reader(&self, name: &str) -> Result<Box<dyn Read>> {
        if name == DRAWS {
            return Ok(Box::new(self.draws.clone()));
        }
        let content = self.contents().get(name).cloned();
        let missing = || Error::unreadable(format!("{} is missing", self.path(name).display()));
        Ok(Box::new(io::Cursor::new(content.ok_or_else(missing)?)))
    }

    /// Fails unless a file is as it was written.
    pub fn verify(&self, manifest: &Manifest, name: &str) -> Result<()> {
        let path = self.path(name);
        let found = Fingerprint::of_reader(self.reader(name)?).within(path.display())?;
        let listed = manifest.files.get(name).copied().unwrap_or_default();
        listed.require(found, &path)
    }

    /// Takes in what the run itself has written since.
    pub fn update(&self, later: &Self) {
        let contents = later.contents().clone();
        *self.contents() = contents;
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
