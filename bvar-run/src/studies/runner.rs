//! Doing the pieces of a study that are missing.

use super::manifest::StudyManifest;
use super::pieces::Pieces;
use super::presence::Presence;
use super::results::StudyResults;
use crate::error::{Error, Result};
use crate::notice::Notice;
use bvar_core::Progress;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Where a [`Study`] is saved, and which part of it to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyOptions {
    /// An interrupted study resumes from it.
    pub directory: PathBuf,
    /// Only part i of n, counted from 1.
    pub shard: Option<(usize, usize)>,
    /// Whether a study with other settings there is replaced, once this one is complete.
    pub overwrite: bool,
}

impl StudyOptions {
    /// The whole study, in a directory that holds no other.
    pub fn new(directory: impl Into<PathBuf>) -> Self {
        Self {
            directory: directory.into(),
            shard: None,
            overwrite: false,
        }
    }
}

/// Does some consecutive pieces, and hands on the result of each as it comes.
type Work = dyn Fn(Range<usize>, &mut dyn FnMut(Value) -> Result<()>) -> Result<()> + Send + Sync;

/// A backtest or a risk study that has claimed its directory, and is ready to run.
pub struct Study {
    pieces: Pieces,
    _presence: Presence,
    /// The tasks that lack a piece.
    missing: Vec<Range<usize>>,
    is_shard: bool,
    work: Box<Work>,
    notices: Vec<Notice>,
    progress: Progress,
}

impl Study {
    /// Counts the pieces in `progress`. When that is cancelled, those under way are finished and
    /// saved, and the study ends with an error.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Notes on the settings, the data and the pieces that are done already.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Does the missing pieces, and saves the tables and the report. A shard has no results.
    pub fn run(self) -> Result<Option<StudyResults>> {
        self.do_missing()?;
        if self.is_shard {
            return Ok(None);
        }
        let pieces = self.pieces.take_over()?;
        let results = StudyResults::gather(&pieces)?;
        results.write(&pieces.directory)?;
        Ok(Some(results))
    }

    /// A study whose pieces are independent.
    pub(super) fn new<T: Serialize + DeserializeOwned>(
        manifest: StudyManifest,
        options: &StudyOptions,
        notices: Vec<Notice>,
        work: impl Fn(usize) -> Result<T> + Send + Sync + 'static,
    ) -> Result<Self> {
        let tasks = (0..manifest.pieces).map(|index| index..index + 1).collect();
        Self::of_tasks(manifest, tasks, options, notices, move |task, keep| {
            keep(work(task.start)?)
        })
    }

    /// A task is some pieces that must be done in turn. One that was interrupted starts again.
    pub(super) fn of_tasks<T: Serialize + DeserializeOwned>(
        manifest: StudyManifest,
        tasks: Vec<Range<usize>>,
        options: &StudyOptions,
        mut notices: Vec<Notice>,
        work: impl Fn(Range<usize>, &mut dyn FnMut(T) -> Result<()>) -> Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Result<Self> {
        let (part, parts) = options.shard.unwrap_or((1, 1));
        if !(1..=parts).contains(&part) {
            return Err(Error::specification(format!(
                "there is no shard {part} of {parts}; they count from 1"
            )));
        }
        let (pieces, presence) = Pieces::claim(manifest, &options.directory, options.overwrite)?;
        let mut missing: Vec<_> = tasks.into_iter().skip(part - 1).step_by(parts).collect();
        let own: Vec<usize> = missing.iter().cloned().flatten().collect();
        let done: Vec<usize> = own
            .iter()
            .copied()
            .filter(|&index| pieces.has(index))
            .collect();
        missing.retain(|task| {
            task.clone()
                .any(|index| done.binary_search(&index).is_err())
        });

        // A damaged piece should show now, and not after hours of work on the others.
        for &index in &done {
            pieces.read::<T>(index)?;
        }
        if !done.is_empty() {
            let all = own.len();
            notices.push(Notice::note(format!(
                "{} of {all} pieces were done already",
                done.len()
            )));
        }
        Ok(Self {
            pieces,
            _presence: presence,
            missing,
            is_shard: options.shard.is_some(),
            work: Box::new(move |task, keep| {
                work(task, &mut |result| {
                    keep(serde_json::to_value(result).map_err(Error::output)?)
                })
            }),
            notices,
            progress: Progress::new(),
        })
    }

    /// Each thread takes one task at a time and does all of it, so that no more are unfinished
    /// than there are threads.
    fn do_missing(&self) -> Result<()> {
        self.progress.begin("fitting");
        self.progress
            .plan(self.missing.iter().map(|task| task.len() as u64).sum());
        let next = AtomicUsize::new(0);
        let worker = || {
            while let Some(task) = self.missing.get(next.fetch_add(1, Relaxed)) {
                // A failure leaves nothing for the other threads to take.
                self.do_task(task.clone())
                    .inspect_err(|_| next.store(self.missing.len(), Relaxed))?;
            }
            Ok(())
        };
        let alone = |_: rayon::BroadcastContext<'_>| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
            pool.map_err(|error| Error::Resources(error.to_string()))?
                .install(worker)
        };
        rayon::broadcast(alone).into_iter().collect()
    }

    fn do_task(&self, task: Range<usize>) -> Result<()> {
        let require_wanted = || match self.progress.is_cancelled() {
            true => Err(bvar_core::Error::Cancelled.into()),
            false => Ok(()),
        };
        require_wanted()?;
        let mut index = task.start;
        (self.work)(task.clone(), &mut |result| {
            if !self.pieces.has(index) {
                self.pieces.write(index, result)?;
            }
            self.progress.advance();
            index += 1;
            if index < task.end {
                require_wanted()
            } else {
                Ok(())
            }
        })
    }
}
