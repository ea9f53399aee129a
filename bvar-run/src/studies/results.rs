//! The results of a finished study.

use super::conclusion::Conclusion;
use super::manifest::StudyKind;
use super::pieces::Pieces;
use super::{backtest_results, risk_results};
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::ResultTable;
use crate::storage::files::REPORT;
use crate::storage::sealed;
use std::path::Path;

/// What a finished [`Study`](crate::Study) found.
pub struct StudyResults(Conclusion);

impl StudyResults {
    /// Computes them again from the pieces in a study's directory.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Self::gather(&Pieces::open(directory.as_ref())?)
    }

    /// Whether a directory holds a study, and not a run.
    pub fn are_in(directory: impl AsRef<Path>) -> bool {
        super::manifest::is_in(directory.as_ref())
    }

    /// The comparison and its advice, as text.
    pub fn overview(&self) -> &str {
        &self.0.overview
    }

    /// The names of the tables: `risks` of a risk study; `forecasts` and `scores` of a backtest,
    /// and `pool_weights` and `marginal_likelihood` if it has them.
    pub fn table_names(&self) -> Vec<&'static str> {
        self.0.tables.iter().map(|(name, _)| *name).collect()
    }

    /// One of the [tables](Self::table_names).
    pub fn table(&self, name: &str) -> Option<&ResultTable> {
        self.0
            .tables
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, table)| table)
    }

    /// The page, as in `report.html`.
    pub fn report(&self) -> &str {
        &self.0.page
    }

    /// Warnings about the results.
    pub fn notices(&self) -> &[Notice] {
        &self.0.notices
    }

    pub(super) fn gather(pieces: &Pieces) -> Result<Self> {
        Ok(Self(match pieces.manifest.kind {
            StudyKind::Backtest => {
                backtest_results::conclude(&pieces.manifest, pieces.read_all()?)?
            }
            StudyKind::Risk => risk_results::conclude(&pieces.manifest, pieces.read_all()?)?,
        }))
    }

    pub(crate) fn write(&self, directory: &Path) -> Result<()> {
        for (name, table) in &self.0.tables {
            sealed::write_whole(
                &directory.join(format!("{name}.csv")),
                table.to_csv().as_bytes(),
            )?;
        }
        sealed::write_whole(&directory.join(REPORT), self.0.page.as_bytes())
    }
}
