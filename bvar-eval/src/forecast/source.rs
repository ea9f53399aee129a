//! The paths of one posterior: which draw each comes from, and how it is simulated and read.

use super::condition::Condition;
use super::constraints::Constraints;
use super::driven::Drivers;
use super::evidence::log_evidence;
use super::figures::Figures;
use super::future::Future;
use super::path::Path;
use super::plan::Plan;
use super::reading::Reading;
use super::recent::Recent;
use super::simulation::{Streams, simulate};
use crate::logs::log_sum;
use crate::slab::{count_step, spread};
use bvar_core::{Error, Posterior, Progress, Random, Result};
use faer::Mat;
use rayon::prelude::*;
use std::sync::Arc;

/// These keep the random numbers apart from those of a chain with the same seed, and from each other.
const PATH_STREAMS: u64 = 1 << 48;
const WEIGHT_STREAMS: u64 = 5 << 48;
const TAIL_STREAMS: u64 = 7 << 48;
/// The draws that must agree on a past figure for it to count as known.
const WITNESSES: usize = 3;

/// Where one path comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The position of its draw in the posterior.
    pub row: usize,
    /// The position of that among the draws of the driving shocks.
    pub index: usize,
    /// The number of its random stream.
    pub stream: usize,
}

#[derive(Clone)]
pub(super) struct Source {
    pub posterior: Posterior,
    pub plan: Arc<Plan>,
    pub reading: Reading,
    /// Unless all shocks bring the conditions about.
    pub drivers: Option<Drivers>,
    pub seed: u64,
    pub has_one_stream: bool,
}

impl Source {
    /// One path's figures with a row for each period, starting so many periods `earlier`.
    pub fn figures(&self, origin: Origin, earlier: usize) -> Result<Mat<f64>> {
        self.reading
            .read(&self.plan.units, &self.path(origin)?, earlier)
    }

    /// Some figures in at most so many periods before the first that is read, with NaN where they
    /// depend on values that were not observed.
    pub fn history(&self, figures: &Figures, most: usize) -> Vec<f64> {
        let units = &self.plan.units;
        let series = figures.series;
        let fitted = self.posterior.design().data().column(series);
        let draws = spread(self.posterior.draws(), WITNESSES).into_iter();
        let completions: Vec<_> = draws
            .filter_map(|draw| self.posterior.draw(draw).data().ok())
            .collect();
        // A draw's unknown cells differ from the first guess only in ways that keep every figure.
        let is_hole = |row: usize| {
            units.data.aggregation_of(series).is_none() && units.observed(series, row).is_none()
        };
        let freedom = |past: &Mat<f64>, row: usize| match fitted.get(row) {
            Some(guess) => past[(row, series)] - guess,
            None if is_hole(row) => f64::NAN,
            None => 0.0,
        };

        let figure = |back: usize| {
            let moved = |by: &dyn Fn(usize) -> f64| {
                let value = |row: usize| {
                    units.published(series, row, units.data.column(series)[row] + by(row))
                };
                figures.at(value, self.reading.first.before(back)).ok()
            };
            let known = moved(&|_| 0.0)?;
            let is_same = |other: f64| (other - known).abs() <= 1e-9 * (1.0 + known.abs());
            let agrees = |past: &Mat<f64>| moved(&|row| freedom(past, row)).is_some_and(is_same);
            Some(if completions.iter().all(|past| agrees(past)) {
                known
            } else {
                f64::NAN
            })
        };
        let mut history: Vec<f64> = (1..=most).map_while(figure).collect();
        history.reverse();
        history
    }

    fn path(&self, origin: Origin) -> Result<Path<'_>> {
        let plan = &self.plan;
        let random = &mut Random::stream(self.seed, PATH_STREAMS + origin.stream as u64);
        let mut future = Future::new(self.posterior.draw(origin.row), plan.regressors.as_ref())?;
        if self.has_one_stream && plan.conditions.is_empty() && !plan.window.is_revised() {
            return future.draw_path(random);
        }
        let drivers = self.drivers.as_ref().map(|drivers| (drivers, origin.index));
        simulate(
            future,
            plan,
            drivers,
            Streams::new(random, self.tails(origin)),
        )
    }

    /// The random numbers for the weights of a draw's last t shocks. They are part of the draw, so
    /// its weight and all its paths must have the same.
    fn tails(&self, origin: Origin) -> Random {
        Random::stream(self.seed, TAIL_STREAMS + origin.index as u64)
    }

    /// Resamples some draws by how probable they make some conditions. Returns as many paths, and
    /// the effective number of draws behind them.
    pub fn resample(
        &self,
        origins: &[Origin],
        conditions: &[Condition],
        progress: &Progress,
    ) -> Result<(Vec<Origin>, f64)> {
        let log_weight = |origin: &Origin| {
            count_step(progress)?;
            let random = &mut Random::stream(self.seed, WEIGHT_STREAMS + 1 + origin.stream as u64);
            let mut future = Future::new(
                self.posterior.draw(origin.row),
                self.plan.regressors.as_ref(),
            )?;
            let recent = Recent::new(
                &self.plan.window,
                &mut future,
                &mut self.tails(*origin),
                random,
            )?;
            log_evidence(
                &mut future,
                |future| Constraints::new(future, &recent, conditions),
                random,
            )
        };
        progress.plan(origins.len() as u64);
        let logs = origins
            .par_iter()
            .map(log_weight)
            .collect::<Result<Vec<f64>>>()?;
        let total = log_sum(&logs);
        if !total.is_finite() {
            return Err(Error::numerical(
                "no draw makes the observed values possible; check them, or fit again",
            ));
        }
        let weights: Vec<f64> = logs.iter().map(|log| (log - total).exp()).collect();

        // One path for each stratum of the weights, at a random place in it.
        let random = &mut Random::stream(self.seed, WEIGHT_STREAMS);
        let (mut draw, mut reached) = (0, weights[0]);
        let resampled = (0..origins.len()).map(|stream| {
            let place = (stream as f64 + random.uniform()) / origins.len() as f64;
            while reached < place && draw + 1 < origins.len() {
                draw += 1;
                reached += weights[draw];
            }
            Origin {
                stream,
                ..origins[draw]
            }
        });
        let effective = 1.0 / weights.iter().map(|weight| weight * weight).sum::<f64>();
        Ok((resampled.collect(), effective))
    }
}
