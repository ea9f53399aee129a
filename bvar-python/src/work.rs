//! Running the library without the interpreter's lock.

use crate::failure::{failure, from_error};
use crate::remedies::as_keywords;
use bvar_run::bvar_core::{Progress, limits};
use bvar_run::{Error, Notice, Result};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// The Python object that shows progress and notices, and knows the number of threads.
#[derive(FromPyObject)]
pub struct Watcher<'py> {
    threads: usize,
    show: Bound<'py, PyAny>,
    tell: Bound<'py, PyAny>,
}

impl Watcher<'_> {
    pub fn tell(&self, notices: &[Notice]) -> PyResult<()> {
        notices.iter().try_for_each(|notice| {
            self.tell
                .call1((notice.is_warning(), as_keywords(notice.text())))
                .map(drop)
        })
    }

    /// Runs `work` on other threads, while this one shows its progress and listens for Ctrl-C. A
    /// panic ends only that work. Each call has its own pool, since a global one would not survive
    /// a fork.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Progress) -> Result<T> + Send) -> PyResult<T> {
        let py = self.show.py();
        limits::CHAINS
            .check(self.threads)
            .map_err(|cause| from_error(cause.into()))?;
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(STACK_BYTES);
        let pool = builder
            .build()
            .map_err(|error| failure("resources", error))?;
        let progress = Progress::new();

        std::thread::scope(|scope| {
            let (working, mut finished) = mpsc::channel::<()>();
            let worker = scope.spawn(|| {
                let _working = working;
                pool.install(|| work(&progress))
            });
            let mut interruption = None;
            loop {
                let waiting = &mut finished;
                if py.detach(move || waiting.recv_timeout(TICK)) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
                let shown = py.check_signals().and_then(|()| {
                    self.show
                        .call1((progress.task(), progress.done(), progress.planned()))
                });
                if let Err(raised) = shown {
                    progress.cancel();
                    interruption.get_or_insert(raised);
                }
            }

            match (worker.join(), interruption) {
                // The message says where the draws so far are.
                (Ok(Err(error @ Error::Incomplete { .. })), Some(raised))
                    if raised.is_instance_of::<PyKeyboardInterrupt>(py) =>
                {
                    Err(PyKeyboardInterrupt::new_err(error.to_string()))
                }
                (_, Some(raised)) => Err(raised),
                (Ok(outcome), None) => outcome.map_err(from_error),
                (Err(_), None) => Err(failure(
                    "internal",
                    "this is a bug in bvar; please report it with the lines above",
                )),
            }
        })
    }
}
