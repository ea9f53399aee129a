//! Origins, windows and horizons.

use super::density::TRUSTED_DRAWS;
use super::predictive::Predictive;
use super::{Prediction, forecast_convergence};
use bvar_core::data::find_name;
use bvar_core::draws::Convergence;
use bvar_core::{Dataset, Date, Error, Posterior, Random, Result, limits};
use rayon::prelude::*;

const MOST_FITS: usize = 31;
/// After so many fits it shows whether further ones would help.
const TRIAL_FITS: usize = 6;

/// The settings of a backtest: by default one period ahead, from an expanding window, for every
/// explained series.
#[derive(Clone, Debug)]
pub struct Backtest {
    start: Date,
    horizons: Vec<usize>,
    window: Option<usize>,
    series: Vec<String>,
    delays: Vec<(String, usize)>,
    seed: u64,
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
            seed: 1,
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

    /// Fits and scores at every origin, in parallel.
    pub fn run(
        &self,
        data: &Dataset,
        fit: impl Fn(&Dataset, u64) -> Result<Posterior> + Sync,
    ) -> Result<Vec<Prediction>> {
        let origins: Vec<_> = self
            .origins(data)?
            .into_par_iter()
            .map(|origin| self.run_origin(data, origin, &fit))
            .collect();
        Ok(origins.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// Fits and scores at one origin, as [`Self::run`] would. Exogenous series stay at their last
    /// known values.
    ///
    /// The density of an outcome far in the tail rests on a few draws, and would dominate the Monte
    /// Carlo error of a whole backtest. While that of any series is
    /// [doubtful](super::Accuracy::is_doubtful) and gaining effective draws, the origin is fitted
    /// up to 30 more times with other seeds, for its densities alone.
    pub fn run_origin(
        &self,
        data: &Dataset,
        origin: Date,
        fit: impl Fn(&Dataset, u64) -> Result<Posterior>,
    ) -> Result<Vec<Prediction>> {
        if !self.origins(data)?.contains(&origin) {
            return Err(Error::Data(format!(
                "{origin} is not an origin of this backtest"
            )));
        }
        let end = origin.since(data.date(0)).unwrap_or(0) + 1;
        let mut seeds = Random::stream(
            self.seed,
            (12 * origin.year() + origin.period() as i64) as u64,
        );
        let past = self.past(data, origin)?;

        let horizons: Vec<usize> = self
            .horizons
            .iter()
            .copied()
            .filter(|&horizon| end + horizon <= data.rows())
            .collect();
        let fit_to_origin = |seed: u64| {
            let posterior = fit(&past, seed)?;
            let design = posterior.design();
            if design.date(design.periods() - 1) != origin {
                return Err(Error::Data(format!(
                    "the fit must end at the origin, {origin}"
                )));
            }
            Ok(posterior)
        };

        let posterior = fit_to_origin(seeds.seed())?;
        let scored = data.select(if self.series.is_empty() {
            posterior.design().names()
        } else {
            &self.series
        })?;
        let converged = forecast_convergence(&posterior)? == Convergence::Converged;
        let random = &mut Random::new(seeds.seed());
        let mut distributions = Predictive::at_horizons(&posterior, &scored, &horizons, random)?;
        drop(posterior);
        for fits in 1..MOST_FITS {
            if !would_gain(&distributions, fits) {
                break;
            }
            let further =
                Predictive::at_horizons(&fit_to_origin(seeds.seed())?, &scored, &horizons, random)?;
            distributions
                .iter_mut()
                .zip(&further)
                .for_each(|(distribution, other)| distribution.pool(other));
        }
        Ok(distributions
            .iter()
            .map(|distribution| Prediction::new(origin, distribution, converged, random))
            .collect())
    }
}

/// Whether some series' density is doubtful after so many fits, and on course for at least half the
/// draws it needs.
fn would_gain(distributions: &[Predictive], fits: usize) -> bool {
    distributions
        .iter()
        .flat_map(|distribution| &distribution.densities)
        .map(|density| density.accuracy())
        .any(|accuracy| {
            let at_most_fits = accuracy.effective_draws() * MOST_FITS as f64 / fits as f64;
            accuracy.is_doubtful() && (fits < TRIAL_FITS || at_most_fits >= 0.5 * TRUSTED_DRAWS)
        })
}
