//! A run, as its users see it.

use super::checks::{self, CheckOptions};
use super::convergence;
use super::extras::{self, ReportOptions};
use super::findings::Findings;
use super::forecast::{self, ForecastOptions, Member, Paths};
use super::imputed;
use super::result_files;
use super::shocks::ShockOptions;
use super::shocks::{Analysis, Cumulate, HistoryOptions, ResponseOptions, ShareOptions};
use super::style::{Style, TableOptions};
use super::trend;
use crate::error::{Error, Result, Within};
use crate::model::registry::Registry;
use crate::model::source::Source;
use crate::model::spec::ReadingSpec;
use crate::notice::Notice;
use crate::presentation::{ResultTable, columns};
use crate::storage::{Destination, SavedRun, Staging, TemporaryDirectory, file_system};
use bvar_core::{Posterior, Progress};
use bvar_eval::forecast::Event;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

const COPY_BYTES: usize = 1 << 20;

/// A fitted model. Its draws stay on disk, and are read as they are needed. Clones and forked
/// processes share them.
///
/// It stays the same run if another replaces it in its directory.
#[derive(Clone)]
pub struct Run {
    saved: SavedRun,
    directory: PathBuf,
    notices: Vec<Notice>,
    /// The warning that the chains have not converged, if they have not.
    unconverged: Option<Notice>,
    /// They take a pass over all draws, so a run that is opened finds them on demand.
    findings: Arc<OnceLock<Findings>>,
    style: Style,
    progress: Progress,
    /// Keeps a temporary directory alive.
    holder: Option<Arc<TemporaryDirectory>>,
}

impl Run {
    /// Opens a directory that this or any earlier release wrote, and checks its files.
    ///
    /// The registry must have the run's model of the errors. It need not have its prior.
    ///
    /// # Errors
    /// [`Error::Unreadable`] if the directory holds no run, or one that is damaged, too new, or has
    /// errors that the registry lacks.
    pub fn open(registry: &Registry, directory: impl AsRef<Path>) -> Result<Self> {
        let mut notices = Vec::new();
        let saved = SavedRun::open(directory.as_ref(), registry, &mut notices)?;
        let mut run = Self::new(saved, directory.as_ref().to_owned(), notices)?;
        run.notices.extend(run.unconverged.clone());
        Ok(run)
    }

    /// Counts later work in `progress`, and stops it when that is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Chooses the series and the quantiles of later tables, and the labels of their charts.
    ///
    /// # Errors
    /// If a probability is not between 0 and 1, or a label is for no series of the run.
    pub fn tables(self, options: &TableOptions) -> Result<Self> {
        let style = Style::new([&self.saved].into_iter(), options)?;
        Ok(Self { style, ..self })
    }

    /// Where its files are, `report.html` among them.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Copies the run, and returns the directory of the copy.
    ///
    /// # Errors
    /// [`Error::Occupied`] if saving would lose a file, and [`Error::Model`] if writing fails.
    pub fn save(&self, destination: &Destination) -> Result<PathBuf> {
        let staging = Staging::new(destination)?;
        for name in self.saved.files.names() {
            let mut original = self.saved.files.reader(name)?;
            let mut write = |path: &Path| {
                let mut copy = BufWriter::with_capacity(COPY_BYTES, File::create(path)?);
                io::copy(&mut original, &mut copy)?;
                file_system::sync(&copy.into_inner()?)
            };
            let path = staging.path().join(name);
            write(&path).within(format!("cannot write {}", path.display()))?;
        }
        Ok(staging.commit(self.saved.manifest.complete)?.0)
    }

    /// The content of one of the run's own files, such as `run.json`.
    pub fn file(&self, name: &str) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        let read = self.saved.files.reader(name)?.read_to_end(&mut content);
        read.within(self.directory.join(name).display())?;
        Ok(content)
    }

    /// Warnings about the results of a new run, or about the files and the convergence of one that
    /// was opened.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The draws, for whatever else `bvar_eval` computes.
    pub fn posterior(&self) -> &Posterior {
        &self.saved.posterior
    }

    /// Whether the chains have converged. If they have not, every table has a warning.
    pub fn is_converged(&self) -> Result<bool> {
        Ok(self.unconverged.is_none())
    }

    /// The warning that every table has if the chains have not converged, for those who take the
    /// draws themselves.
    pub fn convergence_warning(&self) -> Option<&Notice> {
        self.unconverged.as_ref()
    }

    /// The verdict on the chains: a note if they have converged, and otherwise a warning with what
    /// would help.
    pub fn verdict(&self) -> Result<Notice> {
        let findings = self.findings()?;
        let text = findings.describe_verdict(&self.saved);
        Ok(if findings.is_converged() {
            Notice::note(text)
        } else {
            Notice::warning(text)
        })
    }

    /// The sample, the model, the draws and the verdict, as a few lines of text.
    pub fn description(&self) -> Result<String> {
        let manifest = &self.saved.manifest;
        Ok(format!(
            "Data     {}\nSeries   {}\nModel    {}\nSampled  {}\n{}",
            manifest.describe_sample(),
            manifest.describe_series(),
            manifest.describe_model(),
            manifest.describe_draws(),
            self.verdict()?.text()
        ))
    }

    /// The hyperparameters, the verdict and a short forecast, as text.
    pub fn overview(&self) -> Result<String> {
        Ok(self.findings()?.overview(&self.saved))
    }

    /// The moments and diagnostics of every parameter, as in `summary.csv`.
    pub fn summary(&self) -> Result<ResultTable> {
        // The file has the exact moments of a conjugate model, which the draws cannot give again.
        self.result(match convergence::saved_summary(&self.saved)? {
            Some(table) => table,
            None => columns::summary(&self.findings()?.summary),
        })
    }

    /// A forecast, a scenario or a nowcast.
    ///
    /// # Errors
    /// If the options do not suit the run, the conditions contradict each other, or the exogenous
    /// series lack future values.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<ResultTable> {
        Ok(self.paths(options)?.summarise()?.0)
    }

    /// The predictive paths behind a forecast.
    ///
    /// # Errors
    /// As [`Self::forecast`].
    pub fn paths(&self, options: &ForecastOptions) -> Result<Paths> {
        Paths::new(&[self.member()], options, &self.style, &self.progress)
    }

    /// The probability of each event at each horizon, and by then.
    ///
    /// # Errors
    /// As [`Self::forecast`], or if an event names an unknown series or view.
    pub fn probabilities(
        &self,
        events: &[Event],
        options: &ForecastOptions,
    ) -> Result<ResultTable> {
        forecast::probabilities(
            &[self.member()],
            events,
            options,
            &self.style,
            &self.progress,
        )
    }

    /// Why a newer file moves the expected value of a target such as `gdp:2016Q4`: what each release
    /// and each revision adds. The file is read as the fit read its own, unless `reading` says
    /// anything.
    ///
    /// # Errors
    /// If the target is unknown, or the file lacks a series.
    pub fn news(&self, newer: &Source, target: &str, reading: &ReadingSpec) -> Result<ResultTable> {
        self.result(forecast::news(
            &self.saved,
            newer,
            target,
            reading,
            &self.style,
            &self.progress,
        )?)
    }

    /// Each series' [trend](bvar_eval::Trends) at each date.
    pub fn trend(&self) -> Result<ResultTable> {
        self.by_series(|| trend::table(&self.saved.posterior, &self.style, &self.progress))
    }

    /// The cells of the sample that were not observed, shadow rates among them.
    pub fn imputed(&self) -> Result<ResultTable> {
        self.by_series(|| imputed::table(&self.saved.posterior, &self.style))
    }

    /// Each series' fit and residual at each date, as posterior means.
    pub fn residuals(&self) -> Result<ResultTable> {
        self.by_series(|| checks::residuals(&self.saved, &self.style, &self.progress))
    }

    /// [Posterior predictive checks](bvar_eval::checks::Checks) of each series' residuals. The
    /// table's notices say what would help where one fails.
    pub fn check(&self, options: &CheckOptions) -> Result<ResultTable> {
        let shown = self.style.shown_series()?;
        self.result(checks::table(&self.saved, options, &shown, &self.progress)?)
    }

    /// Impulse responses.
    ///
    /// # Errors
    /// If the options name an unknown series or date, or the scheme identifies no shock.
    pub fn responses(&self, options: &ResponseOptions) -> Result<ResultTable> {
        self.by_series(|| {
            let analysis = self.analysis(&options.shocks, Some(&options.cumulate))?;
            analysis.table(|analysis| analysis.responses(options))
        })
    }

    /// Each shock's share in the forecast-error variance.
    pub fn variance_shares(&self, options: &ShareOptions) -> Result<ResultTable> {
        self.by_series(|| {
            let analysis = self.analysis(&options.shocks, Some(&options.cumulate))?;
            analysis.table(|analysis| analysis.shares(options.horizon))
        })
    }

    /// Each shock's contribution to the data.
    pub fn history(&self, options: &ShockOptions) -> Result<ResultTable> {
        self.history_with(&HistoryOptions {
            shocks: options.clone(),
            ..HistoryOptions::default()
        })
    }

    /// The contributions since some date, or the data without some shocks.
    ///
    /// # Errors
    /// If the date is not in the sample, or a name is neither a shock's nor an exogenous series'.
    pub fn history_with(&self, options: &HistoryOptions) -> Result<ResultTable> {
        self.by_series(|| {
            let analysis = self.analysis(&options.shocks, None)?;
            analysis.table(|analysis| analysis.history(options))
        })
    }

    /// The shocks themselves at each date, in standard deviations.
    pub fn shocks(&self, options: &ShockOptions) -> Result<ResultTable> {
        if !self.style.show.is_empty() {
            return Err(Error::specification(
                "a table of shocks has no series to choose; remove `show = …`",
            ));
        }
        self.result(self.analysis(options, None)?.table(Analysis::series)?)
    }

    /// The page of the run with some shocks or a scenario, and what there is to say of those.
    pub fn report(&self, options: &ReportOptions) -> Result<(String, Vec<Notice>)> {
        let chosen = options
            .tables
            .as_ref()
            .map(|tables| Style::new([&self.saved].into_iter(), tables));
        let style = &chosen.transpose()?.unwrap_or_else(|| self.style.clone());
        let (extras, mut notices) = extras::compute(&self.saved, options, style, &self.progress)?;
        notices.splice(..0, self.unconverged.clone());
        Ok((
            self.findings()?
                .page(&self.saved, style, extras, &self.progress)?,
            notices,
        ))
    }

    /// Writes that page as `report.html`. An interrupted run also gets the tables that it lacks.
    pub fn write_report(&self, options: &ReportOptions) -> Result<Vec<Notice>> {
        let (page, notices) = self.report(options)?;
        result_files::rewrite(&self.saved, self.findings()?, page, &self.directory)?;
        Ok(notices)
    }

    pub(crate) fn fresh(saved: SavedRun, directory: PathBuf, findings: Findings) -> Result<Self> {
        let notices = saved
            .manifest
            .warnings
            .iter()
            .map(Notice::warning)
            .collect();
        Ok(Self {
            findings: Arc::new(findings.into()),
            ..Self::new(saved, directory, notices)?
        })
    }

    /// This run as a pool of one.
    pub(super) fn member(&self) -> Member {
        Member {
            run: self.saved.clone(),
            weight: 1.0,
            name: None,
            unconverged: self.unconverged.clone(),
        }
    }

    pub(crate) fn held_by(mut self, holder: TemporaryDirectory) -> Self {
        self.holder = Some(Arc::new(holder));
        self
    }

    fn analysis<'a>(
        &'a self,
        options: &ShockOptions,
        cumulate: Option<&'a Cumulate>,
    ) -> Result<Analysis<'a>> {
        Analysis::new(&self.saved, options, cumulate, &self.style, &self.progress)
    }

    fn new(saved: SavedRun, directory: PathBuf, notices: Vec<Notice>) -> Result<Self> {
        Ok(Self {
            unconverged: convergence::warning(&saved)?,
            style: Style::of(&saved)?,
            saved,
            directory,
            notices,
            findings: Arc::default(),
            progress: Progress::new(),
            holder: None,
        })
    }

    /// A table of the series that are to be shown.
    fn by_series(&self, compute: impl FnOnce() -> Result<ResultTable>) -> Result<ResultTable> {
        let shown = self.style.shown_series()?;
        self.result(compute()?.only(&shown, self.posterior().design().names()))
    }

    /// Adds the warning that every table has if the chains have not converged.
    fn result(&self, table: ResultTable) -> Result<ResultTable> {
        Ok(match &self.unconverged {
            Some(warning) => table.unconverged(warning.clone()),
            None => table,
        })
    }

    fn findings(&self) -> Result<&Findings> {
        if let Some(findings) = self.findings.get() {
            return Ok(findings);
        }
        let findings = Findings::new(&self.saved, None, &self.progress)?;
        Ok(self.findings.get_or_init(|| findings))
    }
}
