//! Putting a new run in place without losing anything.

use super::file_system::require_usable_name;
use super::files::{self, DATA, FORECAST, Fingerprint, MANIFEST, SUMMARY};
use super::lock::DirectoryLock;
use super::manifest::Manifest;
use super::replacement::{INCOMING, Step, read_current};
use super::sealed;
use crate::error::{Error, Result, Within};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// The files that a user may have edited. A report is not among them, because a later report changes
/// it too.
const TABLES: [&str; 3] = [DATA, SUMMARY, FORECAST];

/// A directory in which a run can be saved without losing a file.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
    replaces: bool,
}

impl Destination {
    /// Refuses a directory that holds a run, or a file with the name of one of a run's.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self> {
        Self {
            path: path.into(),
            replaces: false,
        }
        .checked_in_turn()
    }

    /// Accepts a directory that holds a run, which is replaced once the new one is complete. It
    /// refuses one whose tables were edited.
    pub fn replacing(path: impl Into<PathBuf>) -> Result<Self> {
        Self {
            path: path.into(),
            replaces: true,
        }
        .checked_in_turn()
    }

    /// The first of `base`, `base-2`, … that does not exist.
    pub fn first_free(base: impl AsRef<Path>) -> Self {
        let base = base.as_ref();
        let numbered = (2..).map(|number| PathBuf::from(format!("{}-{number}", base.display())));
        let free = std::iter::once(base.to_owned())
            .chain(numbered)
            .find(|path| path.symlink_metadata().is_err());
        Self {
            path: free.unwrap_or_default(),
            replaces: false,
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    fn checked(self) -> Result<Self> {
        let refuse = |problem: &str| {
            Err(Error::Occupied(format!(
                "{} {problem}",
                self.path.display()
            )))
        };
        if self.path.exists() && !self.path.is_dir() {
            return refuse("is a file; choose a directory for `out = …`");
        }

        let is_ours = |path: &Path| sealed::is_ours(path).then_some(()).ok_or(());
        let mut foreign = files::ALL.to_vec();
        if read_current(&self.path, MANIFEST, is_ours).is_ok() {
            if !self.replaces {
                return refuse(
                    "holds a run already; add `overwrite = true` to replace it, or choose another `out = …`",
                );
            }
            // A run that is damaged cannot say which files it has.
            let Ok(manifest) = Manifest::read(&self.path) else {
                return Ok(self);
            };
            if let Some(name) = TABLES.iter().find(|name| self.is_edited(&manifest, name)) {
                return refuse(&format!(
                    "has a {name} that was changed after bvar wrote it; move it, or choose another \
                     `out = …`"
                ));
            }
            // While files are still coming in, the others are those of the run before.
            let is_pending = self.path.join(INCOMING).join(MANIFEST).exists();
            foreign.retain(|name| !is_pending && manifest.file_names().all(|own| own != *name));
        }
        match foreign
            .into_iter()
            .find(|name| self.path.join(name).symlink_metadata().is_ok())
        {
            Some(name) => refuse(&format!(
                "has a {name} that is not part of a bvar run; move it, or choose another `out = …`"
            )),
            None => Ok(self),
        }
    }

    /// Checks under the directory's lock, since a run that is being replaced may look edited.
    fn checked_in_turn(self) -> Result<Self> {
        require_usable_name(&self.path)?;
        let is_used = |name: &str| self.path.join(name).exists();
        let _lock =
            (is_used(MANIFEST) || is_used(INCOMING)).then(|| DirectoryLock::acquire(&self.path));
        self.checked()
    }

    fn is_edited(&self, manifest: &Manifest, name: &str) -> bool {
        let read = |path: &Path| Fingerprint::of_reader(fs::File::open(path)?);
        let found = read_current(&self.path, name, read).ok();
        (manifest.files.get(name).zip(found)).is_some_and(|(listed, found)| *listed != found)
    }
}

/// A directory in which a run is written before it takes its name. Dropping it removes it.
pub struct Staging {
    holder: TempDir,
    destination: Destination,
}

impl Staging {
    pub fn new(destination: &Destination) -> Result<Self> {
        let target = destination.path();
        // Renaming works only within a file system, and an existing target may be a mount of its
        // own.
        let parent = if target.is_dir() {
            target
        } else {
            target.parent().unwrap_or(target)
        };
        let create = || {
            fs::create_dir_all(parent)?;
            let holder = tempfile::Builder::new()
                .prefix("bvar-partial-")
                .tempdir_in(parent)?;
            fs::create_dir(holder.path().join("run")).map(|()| holder)
        };
        let holder = create().within(format!("cannot write to {}", target.display()))?;
        Ok(Self {
            holder,
            destination: destination.clone(),
        })
    }

    pub fn path(&self) -> PathBuf {
        self.holder.path().join("run")
    }

    /// Gives the run its name, and returns that with the lock that keeps it there. If that would
    /// lose anything, as another process may have seen to in the meantime, the run goes beside the
    /// destination. An incomplete run replaces nothing.
    pub fn commit(self, is_complete: bool) -> Result<(PathBuf, DirectoryLock)> {
        let mut destination = self.destination.clone();
        destination.replaces &= is_complete;
        loop {
            match self.move_into(&destination) {
                Ok(Some(lock)) => return Ok((destination.path, lock)),
                Ok(None) => {
                    let wanted = &self.destination.path;
                    let base = dunce::canonicalize(wanted).unwrap_or_else(|_| wanted.clone());
                    destination = Destination::first_free(base);
                }
                Err(cause) if self.path().exists() => {
                    return Err(cause).within(format!(
                        "the run cannot be put in {}, so its files are in {}",
                        destination.path.display(),
                        self.holder.keep().display()
                    ));
                }
                Err(cause) => return Err(cause),
            }
        }
    }

    /// `None` if the destination is no longer free.
    fn move_into(&self, destination: &Destination) -> Result<Option<DirectoryLock>> {
        let target = destination.path();
        if target.symlink_metadata().is_err() {
            match Step::Rename(self.path(), target.to_owned()).apply() {
                Ok(()) => return DirectoryLock::acquire(target).map(Some),
                Err(cause) if !target.exists() => return Err(cause).within(target.display()),
                // Another process has just made it.
                Err(_) => {}
            }
        }
        if !target.is_dir() {
            return Ok(None);
        }

        let lock = DirectoryLock::acquire(target)?;
        finish_replacement(target, &lock)?;
        if destination.clone().checked().is_err() {
            return Ok(None);
        }
        self.keep_unverifiable_data(target)
            .within(target.display())?;
        self.first_step(target).apply().within(target.display())?;
        finish_replacement(target, &lock).map(|()| Some(lock))
    }

    /// The rename from which on the directory holds the new run.
    fn first_step(&self, target: &Path) -> Step {
        Step::Rename(self.path(), target.join(INCOMING))
    }

    /// A damaged manifest cannot tell whether the data were edited, so data that differ from the
    /// new run's are kept under another name.
    fn keep_unverifiable_data(&self, target: &Path) -> std::io::Result<()> {
        let old = target.join(DATA);
        let is_in_doubt = old.exists() && Manifest::read(target).is_err();
        if is_in_doubt && fs::read(&old)? != fs::read(self.path().join(DATA))? {
            let names = (1..).map(|number| target.join(format!("earlier-data-{number}.csv")));
            let free = names.into_iter().find(|path| !path.exists());
            fs::copy(old, free.unwrap_or_default())?;
        }
        Ok(())
    }
}

/// Moves any incoming files to their places.
pub fn finish_replacement(directory: &Path, _: &DirectoryLock) -> Result<()> {
    let steps = remaining_steps(directory);
    steps.iter().try_for_each(Step::apply).within(format!(
        "the new run in {} opens, but some of its files are still in {INCOMING}",
        directory.display()
    ))
}

fn remaining_steps(directory: &Path) -> Vec<Step> {
    let incoming = directory.join(INCOMING);
    if !incoming.exists() {
        return Vec::new();
    }
    let manifest = Manifest::read(&incoming).ok();
    let step = |name: &str| {
        if incoming.join(name).exists() {
            return Some(Step::Rename(incoming.join(name), directory.join(name)));
        }
        let is_of_old_run = manifest.as_ref()?.file_names().all(|own| own != name);
        is_of_old_run.then(|| Step::RemoveFile(directory.join(name)))
    };
    let mut steps: Vec<Step> = files::ALL.into_iter().filter_map(step).collect();
    steps.push(Step::RemoveFolder(incoming));
    steps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::Snapshot;
    use crate::{Fit, Registry, Run, Source, Spec};

    fn fit(model: &str) -> Run {
        let common = "lags = 1\nsampler.draws = 20\nprior.kind = 'jeffreys'";
        let spec: Spec = format!("{common}\n{model}").parse().unwrap();
        let fit = Fit::new(&Registry::standard(), &spec, &Source::sample());
        fit.unwrap().run().unwrap()
    }

    fn assert_holds(directory: &Path, run: &Run) {
        let (manifest, files) = Snapshot::of_run(directory).unwrap();
        assert!(manifest.is_of_same_run(&Manifest::read(run.directory()).unwrap()));
        for name in manifest.files.keys() {
            files.verify(&manifest, name).unwrap();
        }
    }

    #[test]
    fn a_kill_after_any_step_leaves_one_whole_run() {
        let old = fit("data.columns = ['gdp', 'rate']");
        // This one has no forecast, so the old one's must go.
        let new = fit("data.columns = ['prices']\nexogenous = 'rate'");
        let kill_after = |count: usize, target: &Path| {
            old.save(&Destination::new(target).unwrap()).unwrap();
            let staging = Staging::new(&Destination::replacing(target).unwrap()).unwrap();
            let copy = Destination::new(staging.path()).unwrap();
            new.save(&copy).unwrap();
            assert_holds(target, &old);

            staging.first_step(target).apply().unwrap();
            let steps = remaining_steps(target);
            assert_eq!(steps.len(), 7);
            steps[..count].iter().try_for_each(Step::apply).unwrap();
        };

        for count in 0..=7 {
            let folder = tempfile::tempdir().unwrap();
            let [opened, replaced] = ["opened", "replaced"].map(|name| folder.path().join(name));
            kill_after(count, &opened);
            assert_holds(&opened, &new);
            Run::open(&Registry::standard(), &opened).unwrap();
            assert_holds(&opened, &new);
            assert_eq!(fs::read_dir(&opened).unwrap().count(), 5);

            kill_after(count, &replaced);
            assert!(Destination::new(&replaced).is_err());
            old.save(&Destination::replacing(&replaced).unwrap())
                .unwrap();
            assert_holds(&replaced, &old);
        }
    }
}
