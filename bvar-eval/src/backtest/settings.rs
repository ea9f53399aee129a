//! Origins, windows and horizons.

use super::prediction::{Prediction, pool_densities, predict};
use bvar_core::{Dataset, Date, Error, Posterior, Random, Result, limits};
use rayon::prelude::*;

/// Where the draws' densities vary by more than this many times their mean, a few draws decide the average.
const UNEVEN: f64 = 2.5;
const MOST_FURTHER_FITS: usize = 30;

/// The settings of a backtest: by default one period ahead, from an expanding window, for every explained series.
#[derive(Clone, Debug)]
pub struct Backtest {
    start: Date,
    horizons: Vec<usize>,
    window: Option<usize>,
    series: Vec<String>,
    seed: u64,
}

impl Backtest {
    /// A backtest whose first forecast is for `start`, made from the data before it.
    pub fn new(start: Date) -> Self {
        Self { start, horizons: vec![1], window: None, series: Vec::new(), seed: 1 }
    }

    /// The periods ahead that are scored.
    pub fn horizons(self, horizons: impl IntoIterator<Item = usize>) -> Self {
        let horizons = horizons.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        Self { horizons, ..self }
    }

    /// Fits only the last so many rows at each origin, initial lags included.
    pub fn rolling(self, rows: usize) -> Self {
        Self { window: Some(rows), ..self }
    }

    /// Scores only these series, so that models with different series can be compared.
    pub fn series(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { series: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// The seed, from which each origin gets its own.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The last date used by each fit.
    pub fn origins(&self, data: &Dataset) -> Result<Vec<Date>> {
        let (Some(&nearest @ 1..), Some(&furthest)) = (self.horizons.first(), self.horizons.last()) else {
            return Err(Error::setting("horizons", "must be one or more numbers from 1 up"));
        };
        limits::HORIZON.check(furthest)?;
        if self.window == Some(0) {
            return Err(Error::setting("window", "must have some rows"));
        }
        let first = self.start.since(data.date(1)).filter(|first| first + furthest < data.rows()).ok_or_else(|| {
            let (first, last) = (data.date(0), data.date(data.rows() - 1));
            Error::setting(
                "start",
                format!(
                    "must leave data before it and {furthest} periods from it on; the data run from {first} to {last}"
                ),
            )
        })?;
        Ok((first..data.rows() - nearest).map(|row| data.date(row)).collect())
    }

    /// Fits and scores at every origin, in parallel.
    pub fn run(
        &self,
        data: &Dataset,
        fit: impl Fn(&Dataset, u64) -> Result<Posterior> + Sync,
    ) -> Result<Vec<Prediction>> {
        let origins: Vec<_> =
            self.origins(data)?.into_par_iter().map(|origin| self.run_origin(data, origin, &fit)).collect();
        Ok(origins.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// Fits and scores at one origin, as [`Self::run`] would. Exogenous series stay at their last known values.
    ///
    /// The density of an outcome far in the tail rests on a few draws, and would dominate the Monte Carlo error of a
    /// whole backtest. For its densities alone, such an origin is fitted up to 30 more times with other seeds.
    pub fn run_origin(
        &self,
        data: &Dataset,
        origin: Date,
        fit: impl Fn(&Dataset, u64) -> Result<Posterior>,
    ) -> Result<Vec<Prediction>> {
        if !self.origins(data)?.contains(&origin) {
            return Err(Error::Data(format!("{origin} is not an origin of this backtest")));
        }
        let end = origin.since(data.date(0)).unwrap_or(0) + 1;
        let mut seeds = Random::stream(self.seed, (12 * origin.year() + origin.period() as i64) as u64);
        let (past, later) =
            (data.window(self.window.map_or(0, |rows| end.saturating_sub(rows))..end)?, data.window(end..data.rows())?);
        let horizons: Vec<usize> = self.horizons.iter().copied().filter(|&horizon| horizon <= later.rows()).collect();
        let mut fit_and_predict = || {
            let posterior = fit(&past, seeds.seed())?;
            let design = posterior.design();
            if design.date(design.periods() - 1) != origin {
                return Err(Error::Data(format!("the fit must end at the origin, {origin}")));
            }
            predict(
                &posterior,
                &later.select(if self.series.is_empty() { design.names() } else { &self.series })?,
                &horizons,
                seeds.seed(),
            )
        };
        let (mut predictions, unevenness) = fit_and_predict()?;
        let further =
            if unevenness > UNEVEN { MOST_FURTHER_FITS.min((2.0 * unevenness * unevenness) as usize) } else { 0 };
        pool_densities(&mut predictions, &(0..further).map(|_| Ok(fit_and_predict()?.0)).collect::<Result<Vec<_>>>()?);
        Ok(predictions)
    }
}
