//! The Kalman filter and the simulation smoother of a vector of random walks.
//!
//! The state starts from N(0, P) at period 0, takes a step N(0, Q) into each later one, and is seen
//! through scalars y = z'state + N(0, d). The draw is that of Durbin and Koopman (2002). Nothing is
//! inverted, so P and Q may be singular, and d may be zero.

use super::dispatch::chosen;
use super::elementary::{ln, sum_by};
use super::linear::dispatched;
use super::panel::Panel;
use crate::Random;
use pulp::{Simd, WithSimd};

/// Up to this size a diagonal Q is added as a whole matrix, which is quicker than its entries.
const SMALL: usize = 8;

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
    /// Q as a whole matrix, if it is small and diagonal.
    whole_steps: Panel,
    /// The mean of the first state, if it is not zero.
    first_mean: Vec<f64>,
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
        self.first_mean.clear();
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
        self.vectors.reset(self.first.rows(), 2);
        self.vectors.values_mut()[..self.first_mean.len()].copy_from_slice(&self.first_mean);
        -0.5 * (self.filter() + sum_by(&self.variances, ln))
    }

    /// Turns a draw of the walks from their prior, with a column for each period, into a draw given
    /// the observations. Returns the vector r for which the first state has moved by Pr.
    pub fn condition(&mut self, path: &mut Panel, random: &mut Random) -> &[f64] {
        self.targets.resize(self.values.len(), 0.0);
        random.fill_normal(&mut self.targets);
        subtract_simulated(self, path);
        self.vectors.reset(self.first.rows(), 2);
        self.filter();
        self.pulls.reshape(path.rows(), path.columns());
        smooth(self, path);
        self.pulls.column(0)
    }

    /// Gives the first state a mean. Only the likelihood needs it: a draw has it from its path.
    pub(crate) fn set_first_mean(&mut self, mean: &[f64]) {
        self.first_mean.clear();
        self.first_mean.extend(mean);
    }

    /// Makes the covariance of each step Q times the time that it takes.
    pub(crate) fn set_clock(&mut self, times: impl Iterator<Item = f64>) {
        self.clock.extend(times);
    }

    /// Filters the targets from the mean in `vectors`, and returns the sum of the squared
    /// standardised innovations.
    fn filter(&mut self) -> f64 {
        let count = self.periods.len();
        self.gains.reshape(self.first.rows(), count);
        self.variances.resize(count, 0.0);
        self.scores.resize(count, 0.0);
        self.covariance.copy_from(&self.first);
        let size = self.first.rows();
        if self.steps.columns() < size && size <= SMALL {
            self.whole_steps.reset(size, size);
            (0..size).for_each(|k| self.whole_steps.column_mut(k)[k] = self.steps.column(0)[k]);
        }
        filter(self)
    }

    #[inline(always)]
    fn filter_in<S: Simd>(&mut self, simd: S, stride: usize, size: usize) -> f64 {
        let width = stride / lanes::<S>();
        let covariance = &mut vectors_mut::<S>(self.covariance.values_mut())[..size * width];
        let (mean, spread) = self.vectors.values_mut().split_at_mut(stride);
        let (mean, spread) = (vectors_mut::<S>(mean), &mut spread[..stride]);
        let gains = vectors_mut::<S>(self.gains.values_mut()).chunks_exact_mut(width);
        let loadings = self.loadings.values().chunks_exact(stride);
        let steps = match self.steps.columns() {
            1 if (2..=SMALL).contains(&size) => &self.whole_steps,
            _ => &self.steps,
        };

        let mut squares = 0.0;
        let mut period = 0;
        for (index, (z, gain)) in loadings.zip(gains).enumerate() {
            if self.periods[index] > period {
                let time = elapsed(&self.clock, period, self.periods[index]);
                period = self.periods[index];
                if steps.columns() == size {
                    add(
                        simd,
                        covariance,
                        time,
                        &vectors::<S>(steps.values())[..size * width],
                    );
                } else {
                    let entries: &mut [f64] = pulp::bytemuck::cast_slice_mut(covariance);
                    let diagonal = entries.iter_mut().step_by(stride + 1);
                    (diagonal.zip(steps.column(0))).for_each(|(entry, step)| *entry += time * step);
                }
            }

            multiply(simd, vectors_mut::<S>(spread), covariance, &z[..size]);
            let z = vectors::<S>(z);
            let variance = dot(simd, z, vectors::<S>(spread)) + self.noises[index];
            let innovation = self.targets[index] - dot(simd, z, mean);
            // An exact observation of what is known already says nothing.
            let precision = if variance == 0.0 { 0.0 } else { 1.0 / variance };
            for (gain, &spread) in gain.iter_mut().zip(vectors::<S>(spread)) {
                *gain = simd.mul_f64s(spread, simd.splat_f64s(precision));
            }
            add(simd, mean, innovation, gain);
            for j in 0..size {
                add(
                    simd,
                    &mut covariance[j * width..][..width],
                    -spread[j],
                    gain,
                );
            }

            self.variances[index] = if variance == 0.0 { 1.0 } else { variance };
            self.scores[index] = innovation * precision;
            squares += innovation * innovation * precision;
        }
        squares
    }

    #[inline(always)]
    fn smooth_in<S: Simd>(&mut self, simd: S, stride: usize, path: &mut Panel) {
        let (size, width) = (path.rows(), stride / lanes::<S>());
        self.vectors.values_mut().fill(0.0);
        let (pull, shift) = vectors_mut::<S>(self.vectors.values_mut()).split_at_mut(width);
        let shift = &mut shift[..width];
        let [gains, loadings] = [&self.gains, &self.loadings].map(|all| vectors::<S>(all.values()));

        let mut left = self.periods.len();
        let pulls = vectors_mut::<S>(self.pulls.values_mut()).chunks_exact_mut(width);
        for (period, out) in pulls.enumerate().rev() {
            while left > 0 && self.periods[left - 1] >= period {
                left -= 1;
                let size = self.scores[left] - dot(simd, &gains[left * width..][..width], pull);
                add(simd, pull, size, &loadings[left * width..][..width]);
            }
            out.copy_from_slice(pull);
        }

        let (step, steps) = (pull, vectors::<S>(self.steps.values()));
        let states = vectors_mut::<S>(path.values_mut()).chunks_exact_mut(width);
        let pulls = self.pulls.values().chunks_exact(stride);
        for (period, (state, pull)) in states.zip(pulls).enumerate() {
            if period == 0 {
                multiply(
                    simd,
                    shift,
                    vectors::<S>(self.first.values()),
                    &pull[..size],
                );
            } else {
                if self.steps.columns() == size {
                    multiply(simd, step, steps, &pull[..size]);
                } else {
                    let terms = step.iter_mut().zip(steps).zip(vectors::<S>(pull));
                    terms.for_each(|((out, &step), &pull)| *out = simd.mul_f64s(step, pull));
                }
                add(simd, shift, elapsed(&self.clock, period - 1, period), step);
            }
            add(simd, state, 1.0, shift);
        }
    }
}

dispatched! {
    /// Turns standard normal targets into the values less those that a path and such noise give.
    fn subtract_simulated<'a, S>(simd, walks: &'a mut WalkFilter, path: &'a Panel) -> () {
        for (index, target) in walks.targets.iter_mut().enumerate() {
            let state = vectors::<S>(path.padded(walks.periods[index]));
            let signal = dot(simd, vectors::<S>(walks.loadings.padded(index)), state);
            *target = walks.values[index] - signal - walks.noises[index].sqrt() * *target;
        }
    }
}

dispatched! {
    /// With sizes that the compiler knows, the short loops of small states are unrolled.
    fn filter<'a, S>(simd, walks: &'a mut WalkFilter) -> f64 {
        match (walks.first.stride(), walks.first.rows()) {
            (8, 3) => walks.filter_in(simd, 8, 3),
            (8, 8) => walks.filter_in(simd, 8, 8),
            (8, size) => walks.filter_in(simd, 8, size),
            (24, size) => walks.filter_in(simd, 24, size),
            (stride, size) => walks.filter_in(simd, stride, size),
        }
    }
}

dispatched! {
    /// Adds the smoothed mean of the targets to a path.
    fn smooth<'a, S>(simd, walks: &'a mut WalkFilter, path: &'a mut Panel) -> () {
        match walks.first.stride() {
            8 => walks.smooth_in(simd, 8, path),
            stride => walks.smooth_in(simd, stride, path),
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
fn lanes<S: Simd>() -> usize {
    size_of::<S::f64s>() / size_of::<f64>()
}

#[inline(always)]
fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}

#[inline(always)]
fn add<S: Simd>(simd: S, out: &mut [S::f64s], factor: f64, values: &[S::f64s]) {
    let factor = simd.splat_f64s(factor);
    for (out, &value) in out.iter_mut().zip(values) {
        *out = simd.mul_add_e_f64s(factor, value, *out);
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[S::f64s], b: &[S::f64s]) -> f64 {
    let mut sum = simd.mul_f64s(a[0], b[0]);
    for (&a, &b) in a.iter().zip(b).skip(1) {
        sum = simd.mul_add_e_f64s(a, b, sum);
    }
    simd.reduce_sum_f64s(sum)
}

/// out = matrix · factors, with two running sums to hide the latency of addition.
#[inline(always)]
fn multiply<S: Simd>(simd: S, out: &mut [S::f64s], matrix: &[S::f64s], factors: &[f64]) {
    let width = out.len();
    let (pairs, last) = factors.as_chunks::<2>();
    for row in 0..width {
        let [mut even, mut odd] = [simd.splat_f64s(0.0); 2];
        for (pair, columns) in pairs.iter().zip(matrix.chunks_exact(2 * width)) {
            even = simd.mul_add_e_f64s(simd.splat_f64s(pair[0]), columns[row], even);
            odd = simd.mul_add_e_f64s(simd.splat_f64s(pair[1]), columns[width + row], odd);
        }
        if let [last] = *last {
            let entry = matrix[(factors.len() - 1) * width + row];
            odd = simd.mul_add_e_f64s(simd.splat_f64s(last), entry, odd);
        }
        out[row] = simd.add_f64s(even, odd);
    }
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
