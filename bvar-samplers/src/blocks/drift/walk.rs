//! The Kalman filter of a random walk that is seen with noise.
//!
//! The walk starts from N(0, V) before the first period, and takes a step N(0, ω²) into each. At a
//! period with the weight w it is seen with the variance 1/w; a weight of zero says nothing.

use bvar_core::Random;
use bvar_core::kernels::{ln, vectorised};
use std::array::from_fn;

/// So many filters run side by side in the time of one, which must wait for each division.
pub(super) const LANES: usize = 8;
/// The variances of so many periods are multiplied before their logarithm is taken.
const RUN: usize = 8;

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
    pub precisions: Vec<f64>,
    /// The share of each innovation that the walk's mean takes up.
    pub gains: Vec<f64>,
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
                    let mut products = [1.0; LANES];
                    for (weight, observation) in weights.iter().zip(observations) {
                        for k in 0..LANES {
                            let predicted = variances[k] + step_variances[k];
                            let shrinkage = 1.0 / (1.0 + weight * predicted);
                            let innovation = observation - means[k];
                            variances[k] = predicted * shrinkage;
                            means[k] += weight * variances[k] * innovation;
                            deviances[k] += weight * shrinkage * innovation * innovation;
                            products[k] *= shrinkage;
                        }
                    }
                    deviances = from_fn(|k| deviances[k] - ln(products[k]));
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
        let mut log_volume = 0.0;
        let mut product = 1.0;
        for (period, weight) in self.weights.iter().enumerate() {
            let predicted = variance + step_variance;
            let shrinkage = 1.0 / (1.0 + weight * predicted);
            variance = predicted * shrinkage;
            self.variances[period] = variance;
            self.precisions[period] = weight * shrinkage;
            self.gains[period] = weight * variance;
            product *= shrinkage;
            if period % RUN == RUN - 1 {
                log_volume += ln(std::mem::replace(&mut product, 1.0));
            }
        }
        0.5 * (log_volume + ln(product))
    }

    /// After [`Self::prepare`], draws the walk less its start into `path`, and returns the start in
    /// its prior standard deviations.
    pub fn draw(&mut self, path: &mut [f64], random: &mut Random) -> f64 {
        let mut mean = 0.0;
        for (observation, gain) in self.observations.iter_mut().zip(&self.gains) {
            mean += gain * (*observation - mean);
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
