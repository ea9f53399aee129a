//! The variance of one series' shock, and its conditional draws.
//!
//! Given its tail weight w, a shock is ε ~ N(0, (eʰ + c)/w). So ε√w = u + η with independent u ~
//! N(0, eʰ) and η ~ N(0, c), and given u the path h is that of ordinary stochastic volatility. Each
//! sweep takes a step of [`joint_update`] and of [`below_floor`], draws ν and w with u integrated
//! out, then u, then h; no later step conditions on u, so it need not be kept.

use super::below_floor;
use super::joint_update::{self, Shocks};
use crate::mixture::draw_components;
use crate::process::Process;
use crate::tail::{Tail, variance_factor};
use bvar_core::kernels::{exp_in_place, ln, ln_in_place, sum_by, total, vectorised};
use bvar_core::model::Earlier;
use bvar_core::{Error, Random, Result};

#[derive(Clone, Debug)]
pub(super) struct Shock {
    pub process: Process,
    pub tail: Tail,
    /// The floor c of the variance.
    pub floor: f64,
    /// eʰ at each period.
    excess: Vec<f64>,
    /// The logarithm of the shock's variance at each period, with the weight integrated out.
    pub log_variances: Vec<f64>,
    /// eʰ at each row, during an update.
    by_row: Vec<f64>,
    /// By row: scratch for squared shocks, and the mean and the precision of each one's mixture
    /// component.
    squares: Vec<f64>,
    means: Vec<f64>,
    precisions: Vec<f64>,
}

impl Shock {
    pub fn new(process: Process, tail: Tail, floor: f64) -> Self {
        let by_period = process.path.clone();
        let by_row = tail.weights.clone();
        let mut shock = Self {
            process,
            tail,
            floor,
            excess: by_period.clone(),
            log_variances: by_period,
            by_row: by_row.clone(),
            squares: by_row.clone(),
            means: by_row.clone(),
            precisions: by_row,
        };
        shock.refresh();
        shock
    }

    /// `periods` has the period of each residual.
    pub fn update(
        &mut self,
        residuals: &[f64],
        periods: &[usize],
        random: &mut Random,
    ) -> Result<()> {
        self.update_jointly(residuals, periods, random);
        for (excess, &period) in self.by_row.iter_mut().zip(periods) {
            *excess = self.process.path[period];
        }
        exp_in_place(&mut self.by_row);
        let floor = self.floor;
        let rows = self.squares.iter_mut().zip(residuals).zip(&self.by_row);
        vectorised(
            #[inline(always)]
            || {
                rows.for_each(|((square, residual), excess)| {
                    *square = residual * residual / (excess + floor)
                })
            },
        );
        self.tail.update(&self.squares, random)?;
        self.draw_part_above_floor(residuals, random);
        self.observe_through_mixture(periods, random);
        self.process.update(random);
        self.refresh();
        if total(&self.log_variances).is_finite() {
            Ok(())
        } else {
            Err(Error::numerical("the log variance is not finite"))
        }
    }

    fn update_jointly(&mut self, residuals: &[f64], periods: &[usize], random: &mut Random) {
        // Scratch until the next refresh.
        let squares = &mut self.excess;
        squares.fill(-1.0);
        for (residual, &period) in residuals.iter().zip(periods) {
            squares[period] = residual * residual;
        }
        let shocks = Shocks {
            squares,
            floor: self.floor,
        };
        joint_update::update(&mut self.process, &mut self.tail, &shocks, random);
        below_floor::update(
            &mut self.process,
            self.tail.degrees_of_freedom(),
            &shocks,
            random,
        );
    }

    /// Leaves ln u² in `squares`.
    fn draw_part_above_floor(&mut self, residuals: &[f64], random: &mut Random) {
        random.fill_normal(&mut self.squares);
        let floor = self.floor;
        let inputs = residuals.iter().zip(&self.tail.weights).zip(&self.by_row);
        let rows = self.squares.iter_mut().zip(inputs);
        vectorised(
            #[inline(always)]
            || {
                for (slot, ((residual, weight), excess)) in rows {
                    let share = excess / (excess + floor);
                    let part = share * residual * weight.sqrt() + (share * floor).sqrt() * *slot;
                    *slot = part * part;
                }
            },
        );
        ln_in_place(&mut self.squares);
    }

    /// Given its mixture component, ln u² is a Gaussian observation of h.
    fn observe_through_mixture(&mut self, periods: &[usize], random: &mut Random) {
        for ((mean, log_square), &period) in self.means.iter_mut().zip(&self.squares).zip(periods) {
            *mean = log_square - self.process.path[period];
        }
        random.fill_uniform(&mut self.precisions);
        draw_components(&mut self.means, &mut self.precisions);
        for (row, &period) in periods.iter().enumerate() {
            self.process.observe(
                period,
                self.squares[row] - self.means[row],
                self.precisions[row],
            );
        }
    }

    /// Computes what follows from the path and ν.
    fn refresh(&mut self) {
        self.excess.copy_from_slice(&self.process.path);
        exp_in_place(&mut self.excess);
        let factor = variance_factor(self.tail.degrees_of_freedom());
        for (variance, excess) in self.log_variances.iter_mut().zip(&self.excess) {
            *variance = factor * (excess + self.floor);
        }
        ln_in_place(&mut self.log_variances);
    }

    /// The precision of each row.
    pub fn weights(&self, periods: &[usize]) -> impl Iterator<Item = f64> {
        self.tail
            .weights
            .iter()
            .zip(periods)
            .map(|(weight, &period)| weight / (self.excess[period] + self.floor))
    }

    /// The log density of `residuals` times `factor`, given the tail weights.
    pub fn log_likelihood(&self, residuals: &[f64], factor: f64, periods: &[usize]) -> f64 {
        let mut sum = 0.0;
        let mut weights = self.weights(periods);
        let mut part = [0.0; 64];
        for residuals in residuals.chunks(part.len()) {
            let part = &mut part[..residuals.len()];
            for ((slot, residual), weight) in part.iter_mut().zip(residuals).zip(&mut weights) {
                *slot = weight;
                sum -= weight * (factor * residual).powi(2);
            }
            sum += sum_by(part, ln);
        }
        0.5 * sum
    }

    /// Adds a shift to h at each period, and returns the change in its log prior density.
    pub fn shift(&mut self, shifts: &[f64]) -> f64 {
        let before = self.process.log_density_of_path();
        self.process
            .path
            .iter_mut()
            .zip(shifts)
            .for_each(|(value, shift)| *value += shift);
        self.refresh();
        self.process.log_density_of_path() - before
    }

    pub fn disperse(&mut self, random: &mut Random) {
        self.process.disperse(random);
        self.tail.disperse(random);
        self.refresh();
    }

    pub fn warm_start(&mut self, earlier: Earlier<'_, Self>) {
        self.process
            .warm_start(earlier.part(&earlier.state().process));
        self.tail.warm_start(earlier.part(&earlier.state().tail));
        self.refresh();
    }

    pub fn draw_from_prior(&mut self, random: &mut Random) {
        self.process.draw_from_prior(random);
        self.tail.draw_from_prior(random);
        self.refresh();
    }
}
