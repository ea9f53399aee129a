//! Conditions on a future path, as linear constraints R'ε = e on its shocks.
//!
//! Given the shocks' variances V, a free draw plus VR(R'VR)⁻¹(e − R'ε) is a draw given the
//! conditions (Waggoner and Zha 1999), and e itself is N(0, R'VR). Where a condition is a range, e
//! is drawn within it. What moves the [recent unknown cells](super::recent), and then the steps of
//! drifting intercepts, are *other* shocks, with variance one.

use super::condition::{Condition, limits_beyond};
use super::future::Future;
use super::ranges::Limits;
use super::recent::Recent;
use bvar_core::kernels::{add_scaled, dot};
use bvar_core::{Error, Random, Result};
use faer::linalg::solvers::{Llt, Solve};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par, Side};

/// The rounds of Gibbs steps in an update of the ranges.
const STEPS: usize = 3;

pub(super) struct Constraints {
    /// R: a row for each shock up to the last condition, a column for each condition.
    loadings: Mat<f64>,
    /// Likewise for the other shocks.
    other_loadings: Mat<f64>,
    /// What those add to the covariance of the conditions.
    other_covariance: Mat<f64>,
    /// What each condition allows, less the path without shocks.
    limits: Limits,
    /// e, within those limits.
    misses: Vec<f64>,
    /// The conditions' sums on that path.
    expected: Vec<f64>,
}

/// R' and e, in coordinates in which the conditions are independent standard normals.
pub(super) struct Whitened {
    pub loadings: Mat<f64>,
    pub misses: Vec<f64>,
}

impl Whitened {
    /// Each shock's share in the conditions, from 0 to 1, under the variances that whitened them.
    pub fn leverages(&self, variances: &[f64]) -> Vec<f64> {
        let columns = self.loadings.col_iter().zip(variances);
        columns
            .map(|(loadings, variance)| variance * loadings.squared_norm_l2())
            .collect()
    }
}

impl Constraints {
    /// A range starts at its point nearest to the path without shocks.
    pub fn new(future: &Future<'_>, recent: &Recent<'_>, conditions: &[Condition]) -> Self {
        let of_past = recent.loadings(future, conditions);
        let of_drift = future.combine(conditions, |cells| future.drift_loadings(cells));
        let other_loadings = faer::concat![[of_past], [of_drift]];
        let path = future.finish(None);
        let limits = limits_beyond(&path, conditions);
        let misses = limits
            .0
            .iter()
            .map(|[low, high]| low.max(0.0).min(*high))
            .collect();
        Self {
            loadings: future.combine(conditions, |cells| future.loadings(cells)),
            other_covariance: covariance(&other_loadings, &[]),
            other_loadings,
            limits,
            misses,
            expected: conditions.iter().map(|one| one.sum(&path)).collect(),
        }
    }

    /// Puts the sums of ranges where the same conditions have them under other coefficients.
    pub fn take_sums(&mut self, other: &Self) {
        for (k, [low, high]) in self.limits.0.iter().enumerate() {
            let miss = other.misses[k] + (other.expected[k] - self.expected[k]);
            self.misses[k] = miss.max(*low).min(*high);
        }
    }

    pub fn has_ranges(&self) -> bool {
        self.limits.has_ranges()
    }

    /// Draws e afresh, given the variances.
    pub fn draw_ranges(&mut self, variances: &[f64], random: &mut Random) -> Result<()> {
        if self.has_ranges() {
            let factor = self.factor(variances)?;
            let scores = self.limits.draw(factor.L(), random);
            self.misses = self.limits.cells(factor.L(), &scores);
        }
        Ok(())
    }

    /// A step that keeps the distribution of e given the variances.
    pub fn update_ranges(&mut self, variances: &[f64], random: &mut Random) -> Result<()> {
        if self.has_ranges() {
            let factor = self.factor(variances)?;
            let mut scores = self.whitened_misses(&factor);
            self.limits.refine(factor.L(), &mut scores, STEPS, random);
            self.misses = self.limits.cells(factor.L(), &scores);
        }
        Ok(())
    }

    /// How probable the conditions are under some variances; for ranges, an unbiased estimate. It
    /// is a logarithm, up to a constant.
    pub fn log_weight(&self, variances: &[f64], random: &mut Random) -> Result<f64> {
        Ok(self.limits.start(self.factor(variances)?.L(), random).1)
    }

    /// Turns shocks that were drawn with these variances, and the other shocks, into a draw given
    /// the conditions.
    pub fn impose(&self, variances: &[f64], shocks: &mut [f64], others: &mut [f64]) -> Result<()> {
        let left = |k: usize| {
            self.misses[k]
                - dot(self.loadings.col_as_slice(k), &shocks[..self.shocks()])
                - dot(
                    self.other_loadings.col_as_slice(k),
                    &others[..self.others()],
                )
        };
        let left: Vec<f64> = (0..self.misses.len()).map(left).collect();
        self.shift(&left, variances, shocks, others)
    }

    /// Adds the most probable shocks that move the conditions' sums by so much.
    pub fn shift(
        &self,
        by: &[f64],
        variances: &[f64],
        shocks: &mut [f64],
        others: &mut [f64],
    ) -> Result<()> {
        if by.iter().all(|shift| *shift == 0.0) {
            return Ok(());
        }
        let multipliers = self
            .factor(variances)?
            .solve(Mat::from_fn(by.len(), 1, |k, _| by[k]));
        let pulls = &self.loadings * &multipliers;
        for ((shock, pull), variance) in shocks.iter_mut().zip(pulls.col_as_slice(0)).zip(variances)
        {
            *shock += variance * pull;
        }
        let pulls = &self.other_loadings * multipliers;
        add_scaled(&mut others[..self.others()], 1.0, pulls.col_as_slice(0));
        Ok(())
    }

    /// The covariance of the conditions' sums.
    pub fn covariance(&self, variances: &[f64]) -> Mat<f64> {
        covariance(&self.loadings, variances) + &self.other_covariance
    }

    /// The number of other shocks up to the last condition.
    pub fn others(&self) -> usize {
        self.other_loadings.nrows()
    }

    /// The number of shocks up to the last condition.
    pub fn shocks(&self) -> usize {
        self.loadings.nrows()
    }

    pub fn whiten(&self, variances: &[f64]) -> Result<Whitened> {
        let factor = self.factor(variances)?;
        let mut loadings = self.loadings.transpose().to_owned();
        solve_lower_triangular_in_place(factor.L(), loadings.as_mut(), Par::Seq);
        Ok(Whitened {
            loadings,
            misses: self.whitened_misses(&factor),
        })
    }

    /// ln N(e; 0, R'VR), up to a constant.
    pub fn log_density(&self, variances: &[f64]) -> Result<f64> {
        let factor = self.factor(variances)?;
        let misses = self.whitened_misses(&factor);
        let log_volume: f64 = factor
            .L()
            .diagonal()
            .column_vector()
            .iter()
            .map(|pivot| pivot.ln())
            .sum();
        Ok(-log_volume - 0.5 * dot(&misses, &misses))
    }

    fn whitened_misses(&self, factor: &Llt<f64>) -> Vec<f64> {
        let mut misses = Mat::from_fn(self.misses.len(), 1, |k, _| self.misses[k]);
        solve_lower_triangular_in_place(factor.L(), misses.as_mut(), Par::Seq);
        misses.col_as_slice(0).to_vec()
    }

    fn factor(&self, variances: &[f64]) -> Result<Llt<f64>> {
        let singular = |_| {
            Error::numerical(
                "the conditions all but determine each other, as they do over many periods of an explosive draw; give fewer, or set `drop_explosive`",
            )
        };
        self.covariance(variances)
            .llt(Side::Lower)
            .map_err(singular)
    }
}

/// The columns end to end, which is the order of the shocks in R.
pub(super) fn stack(by_step: &Mat<f64>) -> Vec<f64> {
    by_step
        .col_iter()
        .flat_map(|column| column.iter().copied())
        .collect()
}

/// The shocks' variances, from their scales.
pub(crate) fn stack_squares(scales: &Mat<f64>) -> Vec<f64> {
    stack(scales)
        .into_iter()
        .map(|scale| scale * scale)
        .collect()
}

/// R'VR: the covariance of some cells. Variances beyond the loadings' reach are ignored.
pub(crate) fn covariance(loadings: &Mat<f64>, variances: &[f64]) -> Mat<f64> {
    let mut weighted = loadings.clone();
    for cell in 0..weighted.ncols() {
        weighted
            .col_as_slice_mut(cell)
            .iter_mut()
            .zip(variances)
            .for_each(|(loading, variance)| *loading *= variance);
    }
    loadings.transpose() * weighted
}
