//! Posterior predictive checks (Gelman, Meng and Stern 1996).

use super::errors::SampleErrors;
use super::statistic::Statistic;
use crate::slab::{count_step, spread};
use bvar_core::{Draw, Error, Posterior, Progress, Random, Result};
use faer::Mat;
use rayon::prelude::*;

/// Compares each draw's standardised residuals with errors that it simulates for the same dates.
///
/// The simulated errors have the draw's own path of volatility and its tails. So a check asks what
/// the model has left over, and the p-values of a true model are less often small than uniform ones.
#[derive(Clone, Debug)]
pub struct Checks {
    most_draws: usize,
    seed: u64,
    progress: Progress,
}

/// One statistic of one series.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The series, from 0.
    pub series: usize,
    /// What was measured.
    pub statistic: Statistic,
    /// Its posterior mean in the residuals.
    pub observed: f64,
    /// Twice the share of draws whose simulated value is above the observed one, or below if that is
    /// rarer. The data count as one such draw, so it is never 0.
    pub p: f64,
    /// Whether the observed value is the higher one in most draws.
    pub is_high: bool,
}

impl Default for Checks {
    fn default() -> Self {
        Self {
            most_draws: 1_000,
            seed: 1,
            progress: Progress::new(),
        }
    }
}

impl Checks {
    /// Checks from 1,000 draws, with seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most so many draws, evenly spread.
    pub fn most_draws(self, most_draws: usize) -> Self {
        Self { most_draws, ..self }
    }

    /// The seed of the simulated errors.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Counts the draws in `progress`, and stops when that is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Every statistic of the first series, then of the second, and so on.
    ///
    /// # Errors
    /// If no draw is to be used, or the model has paths and the draws were made without them.
    pub fn run(&self, posterior: &Posterior) -> Result<Vec<Check>> {
        if self.most_draws == 0 {
            return Err(Error::setting("draws", "must be at least 1"));
        }
        let rows = spread(posterior.draws(), self.most_draws);
        self.progress.plan(rows.len() as u64);
        let of_row = |&row: &usize| {
            count_step(&self.progress)?;
            compare(
                posterior.draw(row),
                &mut Random::stream(self.seed, row as u64),
            )
        };
        let pairs: Vec<Vec<[f64; 2]>> = rows.par_iter().map(of_row).collect::<Result<_>>()?;

        let draws = pairs.len() as f64;
        let check = |k: usize| {
            let own = || pairs.iter().map(|all| all[k]);
            let high = own()
                .filter(|[observed, simulated]| observed > simulated)
                .count() as f64;
            Check {
                series: k / Statistic::ALL.len(),
                statistic: Statistic::ALL[k % Statistic::ALL.len()],
                observed: own().map(|[observed, _]| observed).sum::<f64>() / draws,
                p: (2.0 * (high.min(draws - high) + 1.0) / (draws + 1.0)).min(1.0),
                is_high: 2.0 * high > draws,
            }
        };
        Ok((0..pairs[0].len()).map(check).collect())
    }
}

/// For each series and statistic, its observed and its simulated value.
fn compare(draw: Draw<'_>, random: &mut Random) -> Result<Vec<[f64; 2]>> {
    let design = draw.design();
    let sample = SampleErrors::new(draw)?;
    let mut both = [(); 2].map(|()| Mat::<f64>::zeros(design.periods(), design.series()));
    for &period in design.row_periods() {
        let distribution = sample.distribution(period)?;
        let (sds, simulated) = (distribution.sds(), distribution.draw(random));
        for i in 0..design.series() {
            both[0][(period, i)] = sample.errors[(i, period)] / sds[i];
            both[1][(period, i)] = simulated[i] / sds[i];
        }
    }
    let of_series = |i: usize| {
        Statistic::ALL.map(|one| {
            both.each_ref()
                .map(|all| one.of(all.col_as_slice(i), design))
        })
    };
    Ok((0..design.series()).flat_map(of_series).collect())
}
