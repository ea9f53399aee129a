//! Backtests that fit every origin afresh.

use super::density::TRUSTED_DRAWS;
use super::origin::Origin;
use super::predictive::Predictive;
use super::{Backtest, Prediction, forecast_convergence};
use bvar_core::draws::Convergence;
use bvar_core::{Dataset, Date, Posterior, Result};
use rayon::prelude::*;

const MOST_FITS: usize = 31;
/// After so many fits it shows whether further ones would help.
const TRIAL_FITS: usize = 6;

impl Backtest {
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
        let mut origin = Origin::new(self, data, origin)?;
        let posterior = fit(&origin.past, origin.seeds.seed())?;
        let mut forecasts = origin.forecasts(self, data, &posterior)?;
        let converged = forecast_convergence(&posterior)? == Convergence::Converged;
        drop(posterior);

        for fits in 1..MOST_FITS {
            let further = || fit(&origin.past, origin.seeds.seed());
            if !forecasts.refine_densities(|one| would_gain(one, fits), further)? {
                break;
            }
        }
        Ok(forecasts.finish(Some(converged)))
    }
}

/// Whether some series' density is doubtful after so many fits, and on course for at least half the
/// draws it needs.
fn would_gain(distribution: &Predictive, fits: usize) -> bool {
    (distribution.densities.iter())
        .map(|density| density.accuracy())
        .any(|accuracy| {
            let at_most_fits = accuracy.effective_draws() * MOST_FITS as f64 / fits as f64;
            accuracy.is_doubtful() && (fits < TRIAL_FITS || at_most_fits >= 0.5 * TRUSTED_DRAWS)
        })
}
