//! A multivariate t distribution from which hyperparameters are proposed.

use crate::blocks::buffers::refill;
use crate::blocks::failures::indefinite;
use bvar_core::model::Hyperparameter;
use bvar_core::{Random, Result};
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, Par, Side};

/// Few enough that the tails are heavier than any posterior's.
const DEGREES_OF_FREEDOM: f64 = 5.0;
/// The length of a random walk's step in one dimension, in standard deviations.
const STEP: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Proposal {
    /// Each sampled hyperparameter's position, and its coordinate at the mode.
    members: Vec<(usize, f64)>,
    /// The Cholesky factor of the curvature.
    factor: Mat<f64>,
    offsets: Mat<f64>,
    point: Vec<f64>,
}

impl Proposal {
    pub fn new(members: Vec<(usize, f64)>, curvature: Mat<f64>) -> Result<Self> {
        let factor = curvature
            .llt(Side::Lower)
            .map_err(|_| indefinite())?
            .L()
            .to_owned();
        Ok(Self {
            offsets: Mat::zeros(members.len(), 1),
            point: Vec::new(),
            members,
            factor,
        })
    }

    /// Replaces the members of `point` by a draw. Returns the log density of the old ones less that
    /// of the new.
    pub fn replace(&mut self, point: &mut [f64], random: &mut Random) -> f64 {
        let before = self.log_density(point);
        self.draw_offsets(random);
        for (&(position, centre), offset) in self.members.iter().zip(self.offsets.col_as_slice(0)) {
            point[position] = centre + offset;
        }
        before - self.log_density(point)
    }

    /// Replaces the coordinates of some hyperparameters.
    pub fn replace_in(
        &mut self,
        hyperparameters: &mut [Hyperparameter],
        random: &mut Random,
    ) -> f64 {
        let mut point = std::mem::take(&mut self.point);
        refill(
            &mut point,
            hyperparameters.iter().map(Hyperparameter::coordinate),
        );
        let correction = self.replace(&mut point, random);
        hyperparameters
            .iter_mut()
            .zip(&point)
            .for_each(|(one, &coordinate)| one.set_coordinate(coordinate));
        self.point = point;
        correction
    }

    /// Moves the members of `point` by a symmetric step of the same shape.
    pub fn step(&mut self, point: &mut [f64], random: &mut Random) {
        self.draw_offsets(random);
        let length = STEP / (self.members.len() as f64).sqrt();
        for (&(position, _), offset) in self.members.iter().zip(self.offsets.col_as_slice(0)) {
            point[position] += length * offset;
        }
    }

    fn draw_offsets(&mut self, random: &mut Random) {
        let scale = random
            .gamma(0.5 * DEGREES_OF_FREEDOM, 0.5 * DEGREES_OF_FREEDOM)
            .sqrt();
        self.offsets
            .col_as_slice_mut(0)
            .fill_with(|| random.normal() / scale);
        solve_upper_triangular_in_place(self.factor.transpose(), self.offsets.as_mut(), Par::Seq);
    }

    fn log_density(&self, point: &[f64]) -> f64 {
        let offsets = || {
            self.members
                .iter()
                .map(|&(position, centre)| point[position] - centre)
        };
        let whitened = |j| {
            offsets()
                .zip(self.factor.col_as_slice(j))
                .map(|(offset, entry)| offset * entry)
                .sum::<f64>()
        };
        let distance: f64 = (0..self.members.len()).map(|j| whitened(j).powi(2)).sum();
        -0.5 * (DEGREES_OF_FREEDOM + self.members.len() as f64)
            * (distance / DEGREES_OF_FREEDOM).ln_1p()
    }
}
