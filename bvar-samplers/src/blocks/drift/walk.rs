//! The Kalman filter of a random walk that is seen with noise.
//!
//! The walk starts from N(0, V) before the first period, and takes a step N(0, ω²) into each. At a
//! period with the weight w it is seen with the variance 1/w; a weight of zero says nothing.
//!
//! Each period would wait for a division in the one before. So the variance is carried as a spread
//! over a determinant, whose recursions are linear.

use bvar_core::Random;
use bvar_core::kernels::{Panel, ln, vectorised};
use std::array::from_fn;

/// So many filters run side by side in about the time of one.
pub(super) const LANES: usize = 8;
/// So many rows are whitened at once. A padded column has a whole number of such stretches.
const ROWS: usize = 8;
/// After so many periods the determinant is divided out, which keeps it far from overflow.
const RUN: usize = 16;

#[derive(Default)]
pub(super) struct Walk {
    /// By period.
    pub weights: Vec<f64>,
    pub observations: Vec<f64>,
    /// V.
    pub first_variance: f64,
    step_variance: f64,
    /// The variance of the walk at each period, given the observations up to it.
    variances: Vec<f64>,
    /// The precision of each period's innovation.
    precisions: Vec<f64>,
    /// The share of each innovation that the walk's mean takes up.
    gains: Vec<f64>,
    stretches: Vec<Stretch>,
}

impl Walk {
    /// The log likelihood of each of some step variances, up to a constant.
    pub fn log_likelihoods(&self, step_variances: [f64; LANES]) -> [f64; LANES] {
        vectorised(
            #[inline(always)]
            || {
                let mut means = [0.0; LANES];
                let mut variances = [self.first_variance; LANES];
                let mut deviances = [0.0; LANES];
                let runs = self.weights.chunks(RUN).zip(self.observations.chunks(RUN));
                for (weights, observations) in runs {
                    let mut spreads = variances;
                    let mut determinants = [1.0; LANES];
                    for (weight, observation) in weights.iter().zip(observations) {
                        for k in 0..LANES {
                            let before = determinants[k];
                            spreads[k] += step_variances[k] * before;
                            determinants[k] += weight * spreads[k];
                            let shrinkage = before / determinants[k];
                            let innovation = observation - means[k];
                            means[k] = shrinkage * means[k] + (1.0 - shrinkage) * observation;
                            deviances[k] += weight * shrinkage * innovation * innovation;
                        }
                    }
                    variances = from_fn(|k| spreads[k] / determinants[k]);
                    deviances = from_fn(|k| deviances[k] + ln(determinants[k]));
                }
                deviances.map(|deviance| -0.5 * deviance)
            },
        )
    }

    /// Finds the gains and the precisions, which do not depend on the observations. Returns the
    /// part of the log likelihood that does not either, up to a constant.
    pub fn prepare(&mut self, step_variance: f64) -> f64 {
        self.step_variance = step_variance;
        for values in [&mut self.variances, &mut self.precisions, &mut self.gains] {
            values.resize(self.weights.len(), 0.0);
        }
        let mut variance = self.first_variance;
        let mut log_determinant = 0.0;
        let outs = self
            .variances
            .chunks_mut(RUN)
            .zip(self.precisions.chunks_mut(RUN));
        for (weights, (variances, precisions)) in self.weights.chunks(RUN).zip(outs) {
            let (mut spread, mut determinant) = (variance, 1.0);
            for (weight, (own, precision)) in
                weights.iter().zip(variances.iter_mut().zip(precisions))
            {
                let before = determinant;
                spread += step_variance * before;
                determinant += weight * spread;
                let inverse = 1.0 / determinant;
                variance = spread * inverse;
                (*own, *precision) = (variance, weight * before * inverse);
            }
            log_determinant += ln(determinant);
        }
        for (gain, (weight, variance)) in self
            .gains
            .iter_mut()
            .zip(self.weights.iter().zip(&self.variances))
        {
            *gain = weight * variance;
        }
        -0.5 * log_determinant
    }

    /// After [`Self::prepare`], fills each column of `out` with the standardised innovations of
    /// `column(k)`, which has a value for each of the `periods` and is padded likewise.
    pub fn whiten<'a>(
        &mut self,
        periods: &[usize],
        column: impl Fn(usize) -> &'a [f64],
        out: &mut Panel,
    ) {
        let Self {
            gains,
            precisions,
            stretches,
            ..
        } = self;
        stretches.resize(periods.len().div_ceil(ROWS), Stretch::default());
        vectorised(
            #[inline(always)]
            || {
                for (stretch, periods) in stretches.iter_mut().zip(periods.chunks(ROWS)) {
                    let (mut own_gains, mut own_precisions) = ([0.0; ROWS], [0.0; ROWS]);
                    for (row, &period) in periods.iter().enumerate() {
                        (own_gains[row], own_precisions[row]) = (gains[period], precisions[period]);
                    }
                    stretch.set(own_gains, own_precisions);
                }
            },
        );
        for k in 0..out.columns() {
            let values = column(k).as_chunks().0;
            let outs = out.padded_mut(k).as_chunks_mut().0;
            let entries = stretches.iter().zip(values).zip(outs);
            vectorised(
                #[inline(always)]
                move || {
                    let mut mean = 0.0;
                    for ((stretch, values), out) in entries {
                        (*out, mean) = stretch.whiten(values, mean);
                    }
                },
            );
        }
    }

    /// After [`Self::prepare`], draws the walk less its start into `path`, and returns the start in
    /// its prior standard deviations.
    pub fn draw(&mut self, path: &mut [f64], random: &mut Random) -> f64 {
        let mut mean = 0.0;
        for (observation, gain) in self.observations.iter_mut().zip(&self.gains) {
            mean = (1.0 - gain) * mean + gain * *observation;
            *observation = mean;
        }
        let means = &self.observations;

        // Given the next value, one is normal with `pulls` of the way from its filtered mean to that.
        random.fill_normal(path);
        let last = path.len() - 1;
        path[last] = means[last] + self.variances[last].sqrt() * path[last];
        let pulls = &mut self.gains[..last];
        let entries = (path.iter_mut().zip(&mut *pulls)).zip(means.iter().zip(&self.variances));
        vectorised(
            #[inline(always)]
            || {
                for ((value, pull), (mean, variance)) in entries {
                    *pull = variance / (variance + self.step_variance);
                    *value = mean * (1.0 - *pull) + (*pull * self.step_variance).sqrt() * *value;
                }
            },
        );
        let mut next = path[last];
        for (value, pull) in path[..last].iter_mut().zip(&*pulls).rev() {
            next = *value + pull * next;
            *value = next;
        }

        let first_sd = self.first_variance.sqrt();
        let whole = self.first_variance + self.step_variance;
        let score = first_sd * next / whole + (self.step_variance / whole).sqrt() * random.normal();
        path.iter_mut().for_each(|value| *value -= first_sd * score);
        score
    }
}

/// The filter over some adjacent rows as a matrix, so that no row waits for the one before.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Stretch {
    /// The share of each value in the mean that is predicted for each row.
    shares: [[f64; ROWS]; ROWS - 1],
    /// Likewise of the mean that is predicted for the first row.
    carried: [f64; ROWS],
    /// The roots of the innovations' precisions.
    roots: [f64; ROWS],
    last_gain: f64,
}

impl Stretch {
    #[inline(always)]
    fn set(&mut self, gains: [f64; ROWS], precisions: [f64; ROWS]) {
        let unit = |one: usize| from_fn(|row| f64::from(row == one));
        let mut carried: [f64; ROWS] = unit(ROWS - 1);
        for first in (0..ROWS - 1).rev() {
            let own: [f64; ROWS] = unit(first);
            self.shares[first] = from_fn(|row| gains[first] * carried[row]);
            carried = from_fn(|row| (1.0 - gains[first]) * carried[row] + own[row]);
        }
        self.carried = carried;
        self.roots = from_fn(|row| precisions[row].sqrt());
        self.last_gain = gains[ROWS - 1];
    }

    /// The standardised innovations, and the mean that is predicted for the row after these.
    #[inline(always)]
    fn whiten(&self, values: &[f64; ROWS], mean: f64) -> ([f64; ROWS], f64) {
        let mut innovations = *values;
        for (shares, value) in self.shares.iter().zip(values) {
            innovations = from_fn(|row| innovations[row] - shares[row] * value);
        }
        let kept = 1.0 - self.last_gain;
        let of_values = values[ROWS - 1] - kept * innovations[ROWS - 1];
        (
            from_fn(|row| self.roots[row] * (innovations[row] - self.carried[row] * mean)),
            of_values + kept * self.carried[ROWS - 1] * mean,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;
    use bvar_core::faer::{Mat, Side};

    /// The sample has a hole, and ends within a stretch and within a run.
    #[test]
    fn the_filter_gives_the_dense_innovations_and_likelihood() {
        let mut random = Random::new(1);
        let periods = Vec::from_iter((0..23).filter(|period| !(5..7).contains(period)));
        let rows = periods.len();
        let columns = Panel::from_fn(rows, 2, |_, _| 3.0 + random.normal());
        let mut walk = Walk {
            weights: vec![0.0; 23],
            observations: vec![0.0; 23],
            first_variance: 9.0,
            ..Walk::default()
        };
        for (row, &period) in periods.iter().enumerate() {
            walk.weights[period] = random.normal().exp();
            walk.observations[period] = columns.column(1)[row];
        }

        let step_variances: [f64; LANES] = from_fn(|k| 0.001 * 4_f64.powi(k as i32));
        let log_likelihoods = walk.log_likelihoods(step_variances);
        for (step_variance, log_likelihood) in step_variances.into_iter().zip(log_likelihoods) {
            let covariance = Mat::from_fn(rows, rows, |i, j| {
                let steps = (periods[i.min(j)] + 1) as f64;
                9.0 + steps * step_variance + f64::from(i == j) / walk.weights[periods[i]]
            });
            let factor = covariance.llt(Side::Lower).unwrap();
            let mut expected = columns.as_mat().to_owned();
            factor.L().solve_lower_triangular_in_place(&mut expected);
            let pivot = |i: usize| factor.L()[(i, i)] * walk.weights[periods[i]].sqrt();
            let log_volume = -(0..rows).map(|i| pivot(i).ln()).sum::<f64>();

            assert_relative_eq!(walk.prepare(step_variance), log_volume, epsilon = 1e-9);
            let fit = 0.5 * expected.col(1).squared_norm_l2();
            assert_relative_eq!(log_likelihood, log_volume - fit, epsilon = 1e-9);
            let mut found = Panel::from_fn(rows, 2, |_, _| f64::NAN);
            walk.whiten(&periods, |k| columns.padded(k), &mut found);
            assert!((found.as_mat() - expected).norm_l2() < 1e-9);
            assert!(found.padded(1)[rows..].iter().all(|&value| value == 0.0));
        }
    }
}
