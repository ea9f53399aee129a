//! The files that are computed from a run's draws.

use super::findings::Findings;
use super::style::Style;
use crate::error::{Error, Result};
use crate::presentation::columns;
use crate::presentation::pages::fit::Extras;
use crate::storage::files::{FORECAST, REPORT, SUMMARY};
use crate::storage::lock::DirectoryLock;
use crate::storage::{Manifest, SavedRun, Snapshot, finish_replacement, sealed};
use bvar_core::Progress;
use std::path::Path;

/// Writes them for a new run, and returns the manifest that lists them.
pub fn add_results(
    run: &SavedRun,
    findings: &Findings,
    directory: &Path,
    progress: &Progress,
) -> Result<Manifest> {
    let mut manifest = findings.recorded_in(run);
    let page = findings.page(run, &Style::of(run)?, Extras::default(), progress)?;
    for (name, content) in contents(findings, page) {
        manifest.add_file(directory, name, content.as_bytes())?;
    }
    Ok(manifest)
}

/// Writes the page again, and the tables that an interrupted run never got.
pub fn rewrite(run: &SavedRun, findings: &Findings, page: String, directory: &Path) -> Result<()> {
    let lock = DirectoryLock::acquire(directory)?;
    finish_replacement(directory, &lock)?;
    let mut manifest = Manifest {
        files: run.manifest.require_in(directory)?.files,
        ..findings.recorded_in(run)
    };
    for (name, content) in contents(findings, page) {
        let path = directory.join(name);
        if manifest.files.contains_key(name) {
            if name == REPORT {
                sealed::write_whole(&path, content.as_bytes())?;
            }
        } else if !path.exists() {
            manifest.add_file(directory, name, content.as_bytes())?;
            manifest.write(directory)?;
        } else if name == REPORT {
            return Err(Error::Occupied(format!(
                "{} is not part of this run; move it",
                path.display()
            )));
        }
    }
    run.files.update(&Snapshot::take(directory, &manifest)?);
    Ok(())
}

fn contents(findings: &Findings, page: String) -> Vec<(&'static str, String)> {
    let mut files = vec![
        (SUMMARY, columns::summary(&findings.summary).to_csv()),
        (REPORT, page),
    ];
    if let Some(forecast) = findings.forecast() {
        files.push((FORECAST, columns::forecast(forecast).to_csv()));
    }
    files
}
