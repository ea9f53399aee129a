//! The Kalman filter and the simulation smoother of a vector of random walks.
//!
//! The state starts from N(0, P) at period 0, takes a step N(0, Q) into each later one, and is seen
//! through scalars y = z'state + N(0, d). The draw is that of Durbin and Koopman (2002). Nothing is
//! inverted, so P and Q may be singular, and d may be zero.

use super::dispatch::vectorised;
use super::elementary::{ln, sum_by};
use super::linear::{add_scaled, dot};
use super::panel::Panel;
use crate::Random;
use std::array::from_fn;

type Lanes = [f64; 8];

/// Random walks that are seen through scalar observations, as drifting coefficients are.
///
/// ```
/// use bvar_core::kernels::WalkFilter;
///
/// // One walk, which starts from N(0, 3) and is seen once with noise of variance 1.
/// let mut filter = WalkFilter::default();
/// filter.reset(1, true);
/// filter.covariances_mut()[0].column_mut(0)[0] = 3.0;
/// filter.observe(0, 2.0, 1.0)[0] = 1.0;
/// assert!((filter.log_likelihood() + 0.5 * (4.0_f64.ln() + 1.0)).abs() < 1e-14);
/// ```
#[derive(Clone, Debug, Default)]
#[doc(alias("Kalman filter", "simulation smoother"))]
pub struct WalkFilter {
    first: Panel,
    steps: Panel,
    /// The time of each period, if a step's covariance is not always Q.
    clock: Vec<f64>,
    /// z, with a column for each observation.
    loadings: Panel,
    periods: Vec<usize>,
    values: Vec<f64>,
    noises: Vec<f64>,
    /// What is filtered: the values, or their distances from simulated ones.
    targets: Vec<f64>,
    gains: Panel,
    /// The variance of each innovation, and the innovation over that.
    variances: Vec<f64>,
    scores: Vec<f64>,
    covariance: Panel,
    /// The filtered mean, and Pz. The smoother uses both again.
    vectors: Panel,
    /// The smoother's r, with a column for each period.
    pulls: Panel,
}

impl WalkFilter {
    /// Starts afresh with so many walks, no observations, and P and Q at zero.
    pub fn reset(&mut self, size: usize, has_diagonal_steps: bool) {
        self.first.reset(size, size);
        (self.steps).reset(size, if has_diagonal_steps { 1 } else { size });
        self.loadings.reshape(size, 0);
        self.clock.clear();
        self.periods.clear();
        self.values.clear();
        self.noises.clear();
    }

    /// P and Q, each with both triangles. A diagonal Q is one column.
    pub fn covariances_mut(&mut self) -> [&mut Panel; 2] {
        [&mut self.first, &mut self.steps]
    }

    /// Adds an observation y with the noise variance d, and returns its z to be written over zeros.
    /// The periods must not decrease.
    #[inline]
    pub fn observe(&mut self, period: usize, value: f64, noise: f64) -> &mut [f64] {
        let index = self.periods.len();
        self.periods.push(period);
        self.values.push(value);
        self.noises.push(noise);
        self.loadings.reshape(self.first.rows(), index + 1);
        self.loadings.padded_mut(index).fill(0.0);
        self.loadings.column_mut(index)
    }

    /// Changes the value of each observation.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The log density of the observations with the walks integrated out, less a constant.
    pub fn log_likelihood(&mut self) -> f64 {
        self.targets.clone_from(&self.values);
        -0.5 * (self.filter() + sum_by(&self.variances, ln))
    }

    /// Turns a draw of the walks from their prior, with a column for each period, into a draw given
    /// the observations. Returns the vector r for which the first state has moved by Pr.
    pub fn condition(&mut self, path: &mut Panel, random: &mut Random) -> &[f64] {
        self.targets.resize(self.values.len(), 0.0);
        random.fill_normal(&mut self.targets);
        for (index, target) in self.targets.iter_mut().enumerate() {
            let signal = dot(
                self.loadings.padded(index),
                path.padded(self.periods[index]),
            );
            *target = self.values[index] - signal - self.noises[index].sqrt() * *target;
        }
        self.filter();

        self.pulls.reshape(path.rows(), path.columns());
        vectorised(
            #[inline(always)]
            || match self.first.stride() {
                8 => self.smooth_in(1, path),
                stride => self.smooth_in(stride / 8, path),
            },
        );
        self.pulls.column(0)
    }

    /// Makes the covariance of each step Q times the time that it takes.
    pub(crate) fn set_clock(&mut self, times: impl Iterator<Item = f64>) {
        self.clock.extend(times);
    }

    /// Returns the sum of the squared standardised innovations.
    fn filter(&mut self) -> f64 {
        let count = self.periods.len();
        self.gains.reshape(self.first.rows(), count);
        self.variances.resize(count, 0.0);
        self.scores.resize(count, 0.0);
        self.covariance.copy_from(&self.first);
        self.vectors.reset(self.first.rows(), 2);
        // With a known width, the short loops of small states are unrolled.
        vectorised(
            #[inline(always)]
            || match self.first.stride() {
                8 => self.filter_in(1),
                16 => self.filter_in(2),
                24 => self.filter_in(3),
                stride => self.filter_in(stride / 8),
            },
        )
    }

    #[inline(always)]
    fn filter_in(&mut self, width: usize) -> f64 {
        let size = self.first.rows();
        let covariance = lanes_mut(self.covariance.values_mut());
        let (mean, spread) = lanes_mut(self.vectors.values_mut()).split_at_mut(width);
        let spread = &mut spread[..width];
        let gains = lanes_mut(self.gains.values_mut()).chunks_exact_mut(width);
        let loadings = lanes(self.loadings.values()).chunks_exact(width);

        let mut squares = 0.0;
        let mut period = 0;
        for (index, (z, gain)) in loadings.zip(gains).enumerate() {
            if self.periods[index] > period {
                let time = elapsed(&self.clock, period, self.periods[index]);
                period = self.periods[index];
                if self.steps.columns() == size {
                    add_lanes(covariance, time, lanes(self.steps.values()));
                } else {
                    let diagonal = covariance.as_flattened_mut().iter_mut();
                    for (entry, step) in diagonal.step_by(8 * width + 1).zip(self.steps.column(0)) {
                        *entry += time * step;
                    }
                }
            }

            spread.fill([0.0; 8]);
            for (column, &loading) in covariance.chunks_exact(width).zip(z.as_flattened()) {
                add_lanes(spread, loading, column);
            }
            let variance = dot_lanes(z, spread) + self.noises[index];
            let innovation = self.targets[index] - dot_lanes(z, mean);
            // An exact observation of what is known already says nothing.
            let precision = if variance == 0.0 { 0.0 } else { 1.0 / variance };
            for (gain, spread) in gain.iter_mut().zip(&*spread) {
                *gain = spread.map(|value| value * precision);
            }
            add_lanes(mean, innovation, gain);
            let columns = covariance.chunks_exact_mut(width);
            for (column, &entry) in columns.zip(spread.as_flattened()) {
                add_lanes(column, -entry, gain);
            }

            self.variances[index] = if variance == 0.0 { 1.0 } else { variance };
            self.scores[index] = innovation * precision;
            squares += innovation * innovation * precision;
        }
        squares
    }

    #[inline(always)]
    fn smooth_in(&mut self, width: usize, path: &mut Panel) {
        self.vectors.values_mut().fill(0.0);
        let (pull, shift) = lanes_mut(self.vectors.values_mut()).split_at_mut(width);
        let shift = &mut shift[..width];

        let mut left = self.periods.len();
        for period in (0..path.columns()).rev() {
            while left > 0 && self.periods[left - 1] >= period {
                left -= 1;
                let size = self.scores[left] - dot_lanes(lanes(self.gains.padded(left)), pull);
                add_lanes(pull, size, lanes(self.loadings.padded(left)));
            }
            lanes_mut(self.pulls.padded_mut(period))[..width].copy_from_slice(pull);
        }

        for (j, &pull) in self.pulls.column(0).iter().enumerate() {
            add_scaled(shift.as_flattened_mut(), pull, self.first.padded(j));
        }
        add_lanes(lanes_mut(path.padded_mut(0)), 1.0, shift);
        for period in 1..path.columns() {
            let time = elapsed(&self.clock, period - 1, period);
            let pulls = self.pulls.padded(period);
            if self.steps.columns() == path.rows() {
                let columns = lanes(self.steps.values()).chunks_exact(width);
                (columns.zip(pulls))
                    .for_each(|(column, pull)| add_lanes(shift, time * pull, column));
            } else {
                let terms = lanes(self.steps.values()).iter().zip(lanes(pulls));
                for (shift, (steps, pulls)) in shift.iter_mut().zip(terms) {
                    *shift = from_fn(|k| shift[k] + time * steps[k] * pulls[k]);
                }
            }
            add_lanes(lanes_mut(path.padded_mut(period)), 1.0, shift);
        }
    }
}

#[inline(always)]
fn elapsed(clock: &[f64], from: usize, to: usize) -> f64 {
    if clock.is_empty() {
        (to - from) as f64
    } else {
        clock[to] - clock[from]
    }
}

#[inline(always)]
fn lanes(values: &[f64]) -> &[Lanes] {
    values.as_chunks().0
}

#[inline(always)]
fn lanes_mut(values: &mut [f64]) -> &mut [Lanes] {
    values.as_chunks_mut().0
}

#[inline(always)]
fn add_lanes(out: &mut [Lanes], factor: f64, values: &[Lanes]) {
    for (out, values) in out.iter_mut().zip(values) {
        *out = from_fn(|k| out[k] + factor * values[k]);
    }
}

#[inline(always)]
fn dot_lanes(a: &[Lanes], b: &[Lanes]) -> f64 {
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let halves: [f64; 4] = from_fn(|k| sums[k] + sums[k + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::linalg::solvers::Solve;
    use faer::{Mat, Side};

    /// Two observations at some periods, and none at others.
    const PERIODS: [usize; 6] = [1, 1, 2, 4, 4, 5];

    #[test]
    fn the_likelihood_and_the_smoothed_mean_are_those_of_dense_algebra() {
        let random = &mut Random::new(1);
        for (size, is_diagonal) in [(1, true), (3, false), (8, true), (21, false), (30, true)] {
            let mut square = |is_diagonal: bool| {
                let entry = |i, j| f64::from(i == j || !is_diagonal) * random.normal();
                let root = Mat::from_fn(size, size, entry);
                &root * root.transpose()
            };
            let (first, steps) = (square(false), square(is_diagonal));
            let loadings = Mat::from_fn(size, PERIODS.len(), |_, _| random.normal());
            let values = Mat::from_fn(PERIODS.len(), 1, |_, _| random.normal());

            let mut filter = WalkFilter::default();
            filter.reset(size, is_diagonal);
            let [own_first, own_steps] = filter.covariances_mut();
            own_first.as_mat_mut().copy_from(&first);
            *own_steps = Panel::from_fn(size, own_steps.columns(), |i, j| {
                steps[(i, if is_diagonal { i } else { j })]
            });
            for (k, &period) in PERIODS.iter().enumerate() {
                // Without noise, the draw from a path of zeros is the mean.
                let noise = if size == 1 { 0.5 } else { 0.0 };
                (filter.observe(period, values[(k, 0)], noise))
                    .copy_from_slice(loadings.col_as_slice(k));
            }

            let with_state = |period: usize, k: usize| {
                (&first + &steps * period.min(PERIODS[k]) as f64) * loadings.col(k)
            };
            let covariance = Mat::from_fn(PERIODS.len(), PERIODS.len(), |k, l| {
                loadings.col(k).transpose() * with_state(PERIODS[k], l)
                    + f64::from(k == l) * filter.noises[k]
            });
            let factor = covariance.llt(Side::Lower).unwrap();
            let weights = factor.solve(&values);
            let log_volume: f64 = (0..PERIODS.len()).map(|k| factor.L()[(k, k)].ln()).sum();
            let expected = -log_volume - 0.5 * (values.col(0).transpose() * weights.col(0));
            approx::assert_relative_eq!(filter.log_likelihood(), expected, max_relative = 1e-9);

            let mut path = Panel::zeros(size, 7);
            filter.condition(&mut path, random);
            for period in (0..7).filter(|_| size > 1) {
                let terms = Mat::from_fn(size, PERIODS.len(), |i, k| with_state(period, k)[i]);
                assert!((terms * &weights - path.as_mat().subcols(period, 1)).norm_max() < 1e-9);
            }
        }
    }
}
