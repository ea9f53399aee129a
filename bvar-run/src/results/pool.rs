//! Several runs that forecast together.

use super::forecast::{self, ForecastOptions, Member, Paths};
use super::handle::Run;
use super::style::{Style, TableOptions};
use crate::error::{Error, Result};
use crate::presentation::ResultTable;
use bvar_core::Progress;
use bvar_eval::forecast::Event;

/// Runs with weights. Each path comes whole from one of them, and a series that some lack comes from
/// the others.
///
/// ```no_run
/// use bvar_run::{ForecastOptions, Pool, Registry, Run};
///
/// let open = |directory| Run::open(&Registry::standard(), directory);
/// let pool = Pool::new(&[open("small")?, open("large")?], &[0.7, 0.3])?;
/// println!("{}", pool.forecast(&ForecastOptions::default())?.to_csv());
/// # Ok::<(), bvar_run::Error>(())
/// ```
#[derive(Clone)]
pub struct Pool {
    members: Vec<Member>,
    style: Style,
    progress: Progress,
    /// Keeps temporary directories alive.
    _runs: Vec<Run>,
}

impl Pool {
    /// With no weights they are even. Only their ratios count.
    ///
    /// # Errors
    /// If there is no run, the numbers of runs and weights differ, or a weight is negative.
    pub fn new(runs: &[Run], weights: &[f64]) -> Result<Self> {
        let is_usable = |weight: &f64| weight.is_finite() && *weight >= 0.0;
        let has_each = weights.len() == runs.len()
            && weights.iter().all(is_usable)
            && weights.iter().sum::<f64>() > 0.0;
        if runs.is_empty() || !(weights.is_empty() || has_each) {
            return Err(Error::specification(format!(
                "a pool of {} runs needs as many weights, none negative and not all zero; correct \
                 `weights = …`, or leave it out for even ones",
                runs.len()
            )));
        }
        let member = |(k, run): (usize, &Run)| Member {
            weight: weights.get(k).copied().unwrap_or(1.0),
            name: (runs.len() > 1).then(|| run.directory().display().to_string()),
            ..run.member()
        };
        let pool = Self {
            members: runs.iter().enumerate().map(member).collect(),
            style: Style::default(),
            progress: Progress::new(),
            _runs: runs.to_vec(),
        };
        pool.tables(&TableOptions::default())
    }

    /// Counts later work in `progress`, and stops it when that is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// As [`Run::tables`].
    pub fn tables(self, options: &TableOptions) -> Result<Self> {
        let style = Style::new(self.members.iter().map(|member| &member.run), options)?;
        Ok(Self { style, ..self })
    }

    /// As [`Run::forecast`]. Every run must have the series of a scenario.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<ResultTable> {
        Ok(self.paths(options)?.summarise()?.0)
    }

    /// As [`Run::paths`].
    pub fn paths(&self, options: &ForecastOptions) -> Result<Paths> {
        Paths::new(&self.members, options, &self.style, &self.progress)
    }

    /// As [`Run::probabilities`].
    pub fn probabilities(
        &self,
        events: &[Event],
        options: &ForecastOptions,
    ) -> Result<ResultTable> {
        forecast::probabilities(&self.members, events, options, &self.style, &self.progress)
    }
}
