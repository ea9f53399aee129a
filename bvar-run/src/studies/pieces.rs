//! The directory of a study: whose it is, and its finished pieces.

use super::backtest_record::carried_pieces;
use super::manifest::{MANIFEST, StudyManifest};
use super::presence::Presence;
use crate::error::{Error, Result, Within};
use crate::storage::file_system::require_usable_name;
use crate::storage::files::REPORT;
use crate::storage::lock::DirectoryLock;
use crate::storage::replacement::Step;
use crate::storage::sealed;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const PIECES: &str = "pieces";
const RESULTS: [&str; 6] = [
    "forecasts.csv",
    "scores.csv",
    "pool_weights.csv",
    "marginal_likelihood.csv",
    "risks.csv",
    REPORT,
];
const REMEDY: &str = "delete it, and run the study's command again";

#[derive(Serialize, Deserialize)]
struct Piece {
    /// The checksum of the study's manifest.
    study: u32,
    index: usize,
    result: Value,
}

pub struct Pieces {
    pub manifest: StudyManifest,
    pub directory: PathBuf,
    /// A replacement grows beside the old study, which stays whole until the end.
    replaces: bool,
    checksum: u32,
    inherited: Option<Box<Inheritance>>,
}

/// A study that is replaced by one that has all its work.
struct Inheritance {
    earlier: Pieces,
    /// The index of each of its pieces, with the new one.
    indices: Vec<(usize, usize)>,
}

impl Pieces {
    pub fn open(directory: &Path) -> Result<Self> {
        Ok(Self::new(StudyManifest::read(directory)?, directory, false))
    }

    /// Makes the directory this study's, unless that would lose something. No other study can
    /// claim it while the presence is held.
    pub fn claim(
        manifest: StudyManifest,
        directory: &Path,
        overwrite: bool,
    ) -> Result<(Self, Presence)> {
        require_usable_name(directory)?;
        let place = format!("cannot write to {}", directory.display());
        fs::create_dir_all(directory).within(&place)?;
        let lock = DirectoryLock::acquire(directory)?;
        let (pieces, is_recorded) = if sealed::is_ours(&directory.join(MANIFEST)) {
            Self::claim_used(manifest, directory, overwrite)?
        } else {
            (Self::claim_fresh(manifest, directory)?, false)
        };
        let presence = Presence::announce(directory, pieces.checksum, &lock)?;

        let is_due = !is_recorded && !pieces.replaces;
        let recorded = is_due.then(|| pieces.manifest.write(directory)).transpose();
        // Dropping the presence takes the lock.
        drop(lock);
        recorded?;
        fs::create_dir_all(pieces.folder()).within(&place)?;
        pieces.copy_inherited()?;
        Ok((pieces, presence))
    }

    pub fn has(&self, index: usize) -> bool {
        self.current_path(index).exists()
    }

    pub fn write(&self, index: usize, result: Value) -> Result<()> {
        // Another process with the same study may have finished, and removed the folder.
        let folder = self.folder();
        fs::create_dir_all(&folder).within(format!("cannot write to {}", folder.display()))?;
        sealed::write(
            &folder.join(file_name(index)),
            &Piece {
                study: self.checksum,
                index,
                result,
            },
        )
    }

    pub fn read<T: DeserializeOwned>(&self, index: usize) -> Result<T> {
        let path = self.current_path(index);
        let place = path.display();
        if !path.exists() {
            return Err(Error::unreadable(format!(
                "the study is not finished: {place} is missing; run its command again"
            )));
        }
        let piece: Piece = sealed::read(&path, REMEDY)?;
        if (piece.study, piece.index) != (self.checksum, index) {
            return Err(Error::unreadable(format!(
                "{place} comes from different data or settings; {REMEDY}"
            )));
        }
        serde_json::from_value(piece.result)
            .map_err(Error::unreadable)
            .within(place)
    }

    pub fn read_all<T: DeserializeOwned>(&self) -> Result<Vec<T>> {
        (0..self.manifest.pieces)
            .map(|index| self.read(index))
            .collect()
    }

    /// Once all pieces are there, removes the study that this one replaces. It also finishes a
    /// replacement that was interrupted.
    pub fn take_over(self) -> Result<Self> {
        let _lock = DirectoryLock::acquire(&self.directory)?;
        let place = format!("cannot write to {}", self.directory.display());
        if self.replaces {
            // The old study can still give these again, until its manifest goes.
            let results = RESULTS.map(|name| Step::RemoveFile(self.directory.join(name)));
            results.iter().try_for_each(Step::apply).within(&place)?;
            self.manifest.write(&self.directory)?;
        }
        let steps = self.remaining_steps().within(&place)?;
        steps.iter().try_for_each(Step::apply).within(&place)?;
        Ok(Self {
            replaces: false,
            ..self
        })
    }

    /// What is left to do once the manifest is this study's. As with a run's
    /// [replacement](crate::storage::replacement), none of it changes what a reader finds.
    fn remaining_steps(&self) -> std::io::Result<Vec<Step>> {
        let incoming = self.incoming();
        if !incoming.exists() {
            return Ok(Vec::new());
        }
        let home = self.directory.join(PIECES);
        fs::create_dir_all(&home)?;
        let names: BTreeSet<String> = (0..self.manifest.pieces).map(file_name).collect();

        let surplus = (fs::read_dir(&home)?.flatten())
            .filter(|entry| !names.contains(&*entry.file_name().to_string_lossy()))
            .map(|entry| entry.path())
            .filter(|path| sealed::is_ours(path))
            .map(Step::RemoveFile);
        let moves = (names.iter())
            .filter(|name| incoming.join(name).exists())
            .map(|name| Step::Rename(incoming.join(name), home.join(name)));
        let last = Step::RemoveFolder(incoming.clone());
        Ok(surplus.chain(moves).chain([last]).collect())
    }

    fn new(manifest: StudyManifest, directory: &Path, replaces: bool) -> Self {
        Self {
            checksum: sealed::checksum(&manifest),
            manifest,
            directory: directory.to_owned(),
            replaces,
            inherited: None,
        }
    }

    fn claim_fresh(manifest: StudyManifest, directory: &Path) -> Result<Self> {
        let is_there = |name: &&str| directory.join(name).exists();
        match RESULTS.into_iter().chain([MANIFEST]).find(is_there) {
            Some(name) => Err(Error::Occupied(format!(
                "{} has a {name} that is not part of a study; move it, or choose another `out = …`",
                directory.display()
            ))),
            None => Ok(Self::new(manifest, directory, false)),
        }
    }

    /// Also says whether the manifest in the directory is this study's already.
    fn claim_used(
        manifest: StudyManifest,
        directory: &Path,
        overwrite: bool,
    ) -> Result<(Self, bool)> {
        let earlier = match StudyManifest::read(directory) {
            Err(_) if overwrite => return Ok((Self::new(manifest, directory, true), false)),
            earlier => Self::new(earlier?, directory, false),
        };
        let Some(changed) = manifest.difference(&earlier.manifest) else {
            return Ok((earlier, true));
        };

        // A study that failed before its first piece has nothing to lose.
        let has_results = directory.join(REPORT).exists()
            || (0..earlier.manifest.pieces).any(|index| earlier.has(index));
        if let Some(indices) = carried_pieces(&earlier.manifest, &manifest).filter(|_| has_results)
        {
            let inherited = Some(Box::new(Inheritance { earlier, indices }));
            return Ok((
                Self {
                    inherited,
                    ..Self::new(manifest, directory, true)
                },
                false,
            ));
        }
        if has_results && !overwrite {
            return Err(Error::Occupied(format!(
                "{} holds a study with different data or settings (its `{changed}`); choose \
                 another `out = …`, or add `overwrite = true`",
                directory.display()
            )));
        }
        Ok((Self::new(manifest, directory, has_results), false))
    }

    fn copy_inherited(&self) -> Result<()> {
        let Some(Inheritance { earlier, indices }) = self.inherited.as_deref() else {
            return Ok(());
        };
        let is_due = |&&(old, new): &&(usize, usize)| earlier.has(old) && !self.has(new);
        (indices.iter().filter(is_due))
            .try_for_each(|&(old, new)| self.write(new, earlier.read(old)?))
    }

    /// Where the pieces of a replacement gather.
    fn incoming(&self) -> PathBuf {
        let name = format!("{PIECES}-{:08x}", self.checksum);
        self.directory.join(name)
    }

    /// Where new pieces go.
    fn folder(&self) -> PathBuf {
        if self.replaces {
            self.incoming()
        } else {
            self.directory.join(PIECES)
        }
    }

    fn current_path(&self, index: usize) -> PathBuf {
        let incoming = self.incoming().join(file_name(index));
        if incoming.exists() {
            return incoming;
        }
        self.folder().join(file_name(index))
    }
}

fn file_name(index: usize) -> String {
    format!("{index:06}.json")
}

#[cfg(test)]
mod tests {
    use super::super::manifest::StudyKind;
    use super::*;

    /// A study whose pieces are all done, and each hold their number in all.
    fn done(pieces: usize, directory: &Path) -> Pieces {
        let manifest = StudyManifest {
            kind: StudyKind::Risk,
            names: Vec::new(),
            pieces,
            description: String::new(),
            settings: Value::Null,
        };
        let (claimed, _presence) = Pieces::claim(manifest, directory, true).unwrap();
        for index in (0..pieces).filter(|&index| !claimed.has(index)) {
            claimed.write(index, pieces.into()).unwrap();
        }
        claimed
    }

    #[test]
    fn a_kill_after_any_step_leaves_one_whole_study() {
        for count in 0..=6 {
            let folder = tempfile::tempdir().unwrap();
            let directory = folder.path();
            let found = || {
                Pieces::open(directory)
                    .unwrap()
                    .read_all::<usize>()
                    .unwrap()
            };
            done(5, directory).take_over().unwrap();
            let new = done(3, directory);
            assert_eq!(found(), [5; 5]);

            new.manifest.write(directory).unwrap();
            let steps = new.remaining_steps().unwrap();
            assert_eq!(steps.len(), 6);
            steps[..count].iter().try_for_each(Step::apply).unwrap();
            assert_eq!(found(), [3; 3]);

            done(3, directory).take_over().unwrap();
            assert_eq!(found(), [3; 3]);
            let entries = |path: &Path| fs::read_dir(path).unwrap().count();
            assert_eq!([directory, &directory.join(PIECES)].map(entries), [2, 3]);
        }
    }
}
