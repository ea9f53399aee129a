//! The warning that goes with every result of a run that has not converged.

use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::presentation::{ResultTable, columns};
use crate::storage::SavedRun;
use crate::storage::files::SUMMARY;
use bvar_eval::diagnostics::{Summary, is_settled};

/// The table in `summary.csv`, if the run has that as it was written.
pub fn saved_summary(run: &SavedRun) -> Result<Option<ResultTable>> {
    if run.files.verify(&run.manifest, SUMMARY).is_err() {
        return Ok(None);
    }
    let table = columns::saved_summary(run.files.reader(SUMMARY)?);
    table.map(Some).map_err(Error::unreadable)
}

/// Runs of the first format and interrupted ones hold no verdict, so unless the manifest says that
/// the run has converged, its summary decides.
pub fn warning(run: &SavedRun) -> Result<Option<Notice>> {
    if run.manifest.converged {
        return Ok(None);
    }
    let summary = match saved_summary(run)? {
        Some(table) => table,
        None => columns::summary(&Summary::new(&run.posterior)?),
    };

    let names = summary.texts("parameter").unwrap_or_default();
    let [rhats, sizes] = ["rhat", "ess_bulk"].map(|name| summary.numbers(name).unwrap_or_default());
    let unsettled = || (0..names.len()).filter(|&row| !is_settled(rhats[row], sizes[row]));
    let worst = unsettled().max_by(|&a, &b| rhats[a].total_cmp(&rhats[b]));
    let slowest = unsettled().min_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
    let Some((worst, slowest)) = worst.zip(slowest) else {
        return Ok(None);
    };

    let evidence = if rhats[worst].is_nan() {
        "there are too few draws to judge".to_owned()
    } else {
        format!(
            "R-hat reaches {:.2} for {}, and the effective sample size falls to {:.0} for {}",
            rhats[worst], names[worst], sizes[slowest], names[slowest]
        )
    };
    Ok(Some(Notice::warning(format!(
        "the chains of this run have not converged, so its results may be wrong: {evidence}; the \
         run's report says what would help"
    ))))
}
