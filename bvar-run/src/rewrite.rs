//! Writing the report of whatever a directory holds.

use crate::error::{Error, Result};
use crate::model::registry::Registry;
use crate::notice::Notice;
use crate::results::{ReportOptions, Run};
use crate::studies::StudyResults;
use bvar_core::Progress;
use std::path::Path;

/// Writes `report.html` again for a run or a finished study, and returns what there is to say.
/// An interrupted run also gets the tables that it lacks.
pub fn write_report(
    registry: &Registry,
    directory: &Path,
    options: &ReportOptions,
    progress: &Progress,
) -> Result<Vec<Notice>> {
    if StudyResults::are_in(directory) {
        if options.responses.is_some() || options.scenario.is_some() {
            return Err(Error::specification(format!(
                "{} holds a study, which has no shocks or scenarios; give a run",
                directory.display()
            )));
        }
        let results = StudyResults::open(directory)?;
        results.write(directory)?;
        return Ok(results.notices().to_vec());
    }
    let run = Run::open(registry, directory)?.progress(progress.clone());
    let mut further = run.write_report(options)?;
    further.retain(|notice| !run.notices().contains(notice));
    Ok([run.notices(), &further].concat())
}
