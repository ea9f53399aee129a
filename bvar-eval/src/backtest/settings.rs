//! Origins, windows and horizons.

use super::target::View;
use bvar_core::data::{Transform, find_name};
use bvar_core::{Dataset, Date, Error, Result, limits};

/// The most rounds of draws for the forecasts from a warm origin, unless the user says otherwise.
const USUAL_ROUNDS: usize = 10;

/// The settings of a backtest: by default one period ahead, from an expanding window, for every
/// explained series.
#[derive(Clone, Debug)]
pub struct Backtest {
    start: Date,
    pub(super) horizons: Vec<usize>,
    window: Option<usize>,
    pub(super) series: Vec<String>,
    pub(super) views: Vec<View>,
    delays: Vec<(String, usize)>,
    pub(super) seed: u64,
    pub(super) most_rounds: usize,
    pub(super) is_for_marginal_likelihood: bool,
}

impl Backtest {
    /// A backtest whose first forecast is for `start`, made from the data before it.
    pub fn new(start: Date) -> Self {
        Self {
            start,
            horizons: vec![1],
            window: None,
            series: Vec::new(),
            delays: Vec::new(),
            views: Vec::new(),
            seed: 1,
            most_rounds: USUAL_ROUNDS,
            is_for_marginal_likelihood: false,
        }
    }

    /// The periods ahead that are scored.
    pub fn horizons(self, horizons: impl IntoIterator<Item = usize>) -> Self {
        let horizons = horizons
            .into_iter()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        Self { horizons, ..self }
    }

    /// Fits only the last so many rows at each origin, initial lags included.
    pub fn rolling(self, rows: usize) -> Self {
        Self {
            window: Some(rows),
            ..self
        }
    }

    /// Scores only these series, so that models with different series can be compared.
    pub fn series(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            series: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// At each origin, a series is known only up to so many rows before it, as when its figures
    /// come out late. Data without that series are not affected.
    pub fn delay(mut self, series: impl Into<String>, rows: usize) -> Self {
        self.delays.push((series.into(), rows));
        self
    }

    /// Scores a series that the model has under the transform `own` as `outcomes` has it, under the
    /// transform `other`. So a model in log levels can meet one in growth rates. The series must
    /// have no gaps.
    ///
    /// # Errors
    /// If the forecasts under one transform [do not add up](Transform::error_weights) to those
    /// under the other.
    pub fn view(
        mut self,
        series: &str,
        own: Transform,
        other: Transform,
        outcomes: &Dataset,
    ) -> Result<Self> {
        let outcomes = outcomes.select(&[series])?;
        if outcomes.unknowns().is_some() {
            return Err(Error::Data(format!(
                "`{series}` has gaps, so it cannot be scored under another transform; give it the \
                 same one in all models"
            )));
        }
        self.views.push(View::new(outcomes, own, other)?);
        Ok(self)
    }

    /// The most rounds of draws for the forecasts from a [warm](Self::run_warm) origin; by default
    /// 10.
    pub fn most_rounds(self, most_rounds: usize) -> Self {
        Self {
            most_rounds,
            ..self
        }
    }

    /// Scores one period ahead, and spends the draws on the joint densities, which are the terms of
    /// a [marginal likelihood](super::MarginalLikelihood).
    pub fn for_marginal_likelihood(self) -> Self {
        Self {
            horizons: vec![1],
            is_for_marginal_likelihood: true,
            ..self
        }
    }

    /// The seed, from which each origin gets its own.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The last date used by each fit.
    pub fn origins(&self, data: &Dataset) -> Result<Vec<Date>> {
        let (Some(&nearest @ 1..), Some(&furthest)) = (self.horizons.first(), self.horizons.last())
        else {
            return Err(Error::setting(
                "horizons",
                "must be one or more numbers from 1 up",
            ));
        };
        limits::HORIZON.check(furthest)?;
        if self.window == Some(0) {
            return Err(Error::setting("window", "must have some rows"));
        }
        let first = self
            .start
            .since(data.date(1))
            .filter(|first| first + furthest < data.rows())
            .ok_or_else(|| {
                let first = data.date(0);
                let last = data.date(data.rows() - 1);
                Error::setting(
                    "start",
                    format!(
                        "must leave data before it and {furthest} periods from it on; the data \
                         run from {first} to {last}"
                    ),
                )
            })?;
        Ok((first..data.rows() - nearest)
            .map(|row| data.date(row))
            .collect())
    }

    /// The data that the fit at an origin sees.
    pub fn past(&self, data: &Dataset, origin: Date) -> Result<Dataset> {
        let end = origin.since(data.date(0)).map_or(0, |row| row + 1);
        let mut past = data.window(self.window.map_or(0, |rows| end.saturating_sub(rows))..end)?;
        for (name, rows) in &self.delays {
            if let Ok(series) = find_name(data.names(), name) {
                past = past.held_back(series, *rows)?;
            }
        }
        Ok(past)
    }
}
