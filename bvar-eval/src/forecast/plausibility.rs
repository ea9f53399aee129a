//! How far a scenario lies from what the model expects.
//!
//! The distance of the given cells from their expected values is χ² only if the parameters and the
//! future variances are known. So it is ranked among the distances of paths that the model
//! simulates. Both use one centre and one covariance, which none of those paths helped to choose;
//! the rank of a path from the model is then uniform, whatever the distribution of the errors.

use super::condition::{Condition, limits_beyond};
use super::constraints::covariance;
use super::driven::{Drivers, Loadings};
use super::future::Future;
use super::ranges::Limits;
use crate::Bands;
use crate::slab::{count_step, spread};
use bvar_core::kernels::dot;
use bvar_core::{Error, Posterior, Progress, Random, Result};
use faer::{Col, ColRef, Mat, MatRef, Side};
use rayon::prelude::*;

/// Keeps these random numbers apart from those of the forecast.
const STREAMS: u64 = 3 << 48;
const PATHS: usize = 4_000;
/// The draws behind the centre, the covariance and the sizes of the shocks.
const DRAWS: usize = 200;

/// How unusual a scenario is. A range counts as its least surprising point, and a cell with a
/// spread as its mean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plausibility {
    /// The share of the model's own paths whose given cells lie as far from what it expects.
    pub rank: f64,
    /// The number of those paths.
    pub paths: usize,
    /// The driving shock that must be largest to bring the expected path to the scenario.
    pub shock: String,
    /// Its period ahead.
    pub ahead: usize,
    /// Its median size, in standard deviations as the shocks were identified.
    pub size: f64,
}

pub(super) struct Scenario<'a> {
    pub posterior: &'a Posterior,
    pub draws: &'a [usize],
    pub regressors: MatRef<'a, f64>,
    pub conditions: &'a [Condition],
    /// Those of them that future shocks must bring about, of which there are some.
    pub ahead: &'a [Condition],
    pub seed: u64,
    pub progress: &'a Progress,
}

impl Scenario<'_> {
    pub fn judge(&self, drivers: &Drivers) -> Result<Plausibility> {
        self.progress.plan(PATHS as u64);
        let sizes = self.median_sizes(drivers)?;
        let largest = (0..sizes.len())
            .max_by(|&a, &b| sizes[a].abs().total_cmp(&sizes[b].abs()))
            .unwrap_or(0);
        let names = drivers.names();
        Ok(Plausibility {
            rank: self.rank()?,
            paths: PATHS,
            shock: names[largest % names.len()].to_owned(),
            ahead: largest / names.len() + 1,
            size: sizes[largest],
        })
    }

    fn future(&self, row: usize) -> Result<Future<'_>> {
        Future::new(self.posterior.draw(row), self.regressors)
    }

    fn rank(&self) -> Result<f64> {
        let (centre, factor) = self.yardstick()?;
        let beyond = |(one, centre): (&Condition, &f64)| one.limits.map(|limit| limit - centre);
        let scores = Limits(self.conditions.iter().zip(&centre).map(beyond).collect())
            .nearest(factor.as_ref());
        let own = dot(&scores, &scores);

        let is_as_far = |k: usize| {
            count_step(self.progress)?;
            let random = &mut Random::stream(self.seed, STREAMS + k as u64);
            let path = self
                .future(self.draws[k * self.draws.len() / PATHS])?
                .draw_path(random)?;
            let mut misses = Mat::from_fn(centre.len(), 1, |k, _| {
                self.conditions[k].sum(&path) - centre[k]
            });
            factor.solve_lower_triangular_in_place(&mut misses);
            Ok(usize::from(misses.squared_norm_l2() >= own))
        };
        Ok((0..PATHS)
            .into_par_iter()
            .map(is_as_far)
            .sum::<Result<usize>>()? as f64
            / PATHS as f64)
    }

    /// The cells' mean, and the factor of their covariance if volatility stayed as it is.
    fn yardstick(&self) -> Result<(Vec<f64>, Mat<f64>)> {
        let cells = self.conditions;
        let draws = spread(self.draws.len(), DRAWS);
        let mut means = Mat::zeros(draws.len(), cells.len());
        let mut sum = Mat::<f64>::zeros(cells.len(), cells.len());
        for (row, &k) in draws.iter().enumerate() {
            if self.progress.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let future = self.future(self.draws[k])?;
            let path = future.finish(None);
            (means.row_mut(row).iter_mut().zip(cells))
                .for_each(|(mean, one)| *mean = one.sum(&path));
            sum += covariance(&future.combine(cells, |cells| future.loadings(cells)), &[]);
        }

        let count = draws.len() as f64;
        let centre: Vec<f64> = means
            .col_iter()
            .map(|column| column.sum() / count)
            .collect();
        let deviations = Mat::from_fn(draws.len(), cells.len(), |row, k| {
            means[(row, k)] - centre[k]
        });
        let factor = ((sum + deviations.transpose() * &deviations) / count)
            .llt(Side::Lower)
            .map_err(|_| {
                Error::numerical(
                    "explosive draws swamp the others at this horizon; shorten the scenario, or \
                     drop them",
                )
            })?;
        Ok((centre, factor.L().to_owned()))
    }

    /// The smallest driving shocks that take a draw's expected path to the scenario, step by step.
    fn median_sizes(&self, drivers: &Drivers) -> Result<Vec<f64>> {
        let of_draw = |&index: &usize| -> Result<Col<f64>> {
            let (draw, impact) = drivers.shocks.draw(index)?;
            let future = Future::new(draw, self.regressors)?;
            let Loadings { basis, factor } =
                drivers.loadings(&future, &[drivers.columns(&impact)], self.ahead)?;
            let scores = limits_beyond(&future.finish(None), self.ahead).nearest(factor.as_ref());
            Ok(basis * ColRef::from_slice(&scores))
        };
        let sizes = spread(drivers.shocks.draws(), DRAWS)
            .par_iter()
            .map(of_draw)
            .collect::<Result<Vec<_>>>()?;
        let median =
            |k: usize| Bands::of(&mut sizes.iter().map(|one| one[k]).collect::<Vec<_>>()).q50;
        Ok((0..sizes[0].nrows()).map(median).collect())
    }
}
