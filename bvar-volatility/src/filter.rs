//! A stationary Gaussian AR(1) that is observed with noise.
//!
//! Kalman's filter is linear in the observations, so running it on a column of ones as well gives
//! the likelihood as a parabola in the process's mean, which can then be integrated out or drawn.

use crate::lanes::Lanes;
use bvar_core::Random;
use bvar_core::kernels::{ln, vectorised};
use std::array::from_fn;

/// The product of so many prediction variances stays far from overflow.
const PRODUCT_LENGTH: usize = 32;

/// A first-order autoregression, xₜ = μ + φ(xₜ₋₁ − μ) + N(0, σ²).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dynamics {
    pub persistence: f64,
    pub step_variance: f64,
}

impl Dynamics {
    pub fn stationary_variance(self) -> f64 {
        self.step_variance / ((1.0 - self.persistence) * (1.0 + self.persistence))
    }

    /// Draws the value that follows `current`.
    pub fn step(self, level: f64, current: f64, random: &mut Random) -> f64 {
        level + self.persistence * (current - level) + self.step_variance.sqrt() * random.normal()
    }
}

/// What is known of x − μ at a period from the observations up to it: its mean is
/// `mean − μ · response`.
#[derive(Clone, Copy, Debug, Default)]
struct Belief {
    mean: f64,
    response: f64,
    variance: f64,
}

/// What all observations say, for one [`Dynamics`].
#[derive(Clone, Copy)]
struct Fit {
    /// With μ integrated out, up to a constant.
    log_likelihood: f64,
    level_mean: f64,
    level_precision: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Filter {
    /// For each period, an observation of x and its precision, which is zero where there is none.
    pub observations: Vec<f64>,
    pub precisions: Vec<f64>,
    /// The prior of μ is normal with mean zero and this variance, which may be zero.
    level_variance: f64,
    beliefs: Vec<Belief>,
    /// How far each period follows the next, while a path is drawn.
    gains: Vec<f64>,
}

impl Filter {
    pub fn new(periods: usize, level_variance: f64) -> Self {
        Self {
            observations: vec![0.0; periods],
            precisions: vec![0.0; periods],
            level_variance,
            beliefs: vec![Belief::default(); periods],
            gains: vec![0.0; periods],
        }
    }

    /// The log likelihood of each candidate, with the path and μ integrated out.
    pub fn log_likelihoods<const LANES: usize>(
        &mut self,
        candidates: [Dynamics; LANES],
    ) -> [f64; LANES] {
        self.run::<LANES, false>(candidates)
            .map(|fit| fit.log_likelihood)
    }

    /// Draws μ, which it returns, and then the path.
    pub fn draw(&mut self, dynamics: Dynamics, path: &mut [f64], random: &mut Random) -> f64 {
        // A single lane compiles to slower code than four that are alike.
        let [fit, ..] = self.run::<4, true>([dynamics; 4]);
        let level = fit.level_mean + random.normal() / fit.level_precision.sqrt();

        random.fill_normal(path);
        let Dynamics {
            persistence,
            step_variance,
        } = dynamics;
        let last = path.len() - 1;
        let at_last = self.beliefs[last];
        let mut later =
            at_last.mean - level * at_last.response + at_last.variance.sqrt() * path[last];
        path[last] = level + later;
        let entries = (path[..last].iter_mut().zip(&mut self.gains)).zip(&self.beliefs);
        vectorised(
            #[inline(always)]
            move || {
                for ((value, gain), belief) in entries {
                    let mean = belief.mean - level * belief.response;
                    let share = belief.variance
                        / (persistence * persistence * belief.variance + step_variance);
                    *gain = persistence * share;
                    *value =
                        mean - *gain * persistence * mean + (share * step_variance).sqrt() * *value;
                }
            },
        );
        for (value, gain) in path[..last].iter_mut().zip(&self.gains).rev() {
            later = *value + gain * later;
            *value = level + later;
        }
        level
    }

    /// Keeps the first candidate's beliefs if asked.
    fn run<const LANES: usize, const KEEPS: bool>(
        &mut self,
        candidates: [Dynamics; LANES],
    ) -> [Fit; LANES] {
        let mut pass = Pass::new(candidates, 1.0 / self.level_variance);
        let mut log_determinant = [0.0; LANES];
        let inputs = self
            .observations
            .chunks(PRODUCT_LENGTH)
            .zip(self.precisions.chunks(PRODUCT_LENGTH));
        for (beliefs, (observations, precisions)) in
            self.beliefs.chunks_mut(PRODUCT_LENGTH).zip(inputs)
        {
            vectorised(
                #[inline(always)]
                || {
                    let mut local = pass;
                    for (belief, (&observation, &precision)) in
                        beliefs.iter_mut().zip(observations.iter().zip(precisions))
                    {
                        let found = local.advance(observation, precision);
                        if KEEPS {
                            *belief = found;
                        }
                    }
                    pass = local;
                },
            );
            log_determinant = from_fn(|k| log_determinant[k] + ln(pass.determinant.0[k]));
            pass.spread = pass.spread / pass.determinant;
            pass.determinant = Lanes::all(1.0);
        }

        from_fn(|k| {
            let [squares, products, curvature] =
                [pass.squares, pass.products, pass.curvature].map(|sum| sum.0[k]);
            let level_mean = products / curvature;
            let of_level = if self.level_variance > 0.0 {
                ln(curvature)
            } else {
                0.0
            };
            Fit {
                log_likelihood: -0.5
                    * (log_determinant[k] + of_level + squares - level_mean * products),
                level_mean,
                level_precision: curvature,
            }
        })
    }
}

/// The filter on its way, for several candidates. Each step waits for the last, so they cost little
/// more than one.
#[derive(Clone, Copy)]
struct Pass<const N: usize> {
    persistence: Lanes<N>,
    step: Lanes<N>,
    mean: Lanes<N>,
    response: Lanes<N>,
    /// The variance is `spread / determinant`, whose recursions have no division to wait for.
    spread: Lanes<N>,
    determinant: Lanes<N>,
    /// The sum of squares is `squares − 2μ · products + μ² · curvature`.
    squares: Lanes<N>,
    products: Lanes<N>,
    curvature: Lanes<N>,
}

impl<const N: usize> Pass<N> {
    fn new(candidates: [Dynamics; N], level_precision: f64) -> Self {
        let zero = Lanes::all(0.0);
        Self {
            persistence: Lanes(candidates.map(|one| one.persistence)),
            step: Lanes(candidates.map(|one| one.step_variance)),
            mean: zero,
            response: zero,
            spread: Lanes(candidates.map(Dynamics::stationary_variance)),
            determinant: Lanes::all(1.0),
            squares: zero,
            products: zero,
            curvature: Lanes::all(level_precision),
        }
    }

    /// Takes in one period. Returns the first candidate's belief.
    #[inline(always)]
    fn advance(&mut self, observation: f64, precision: f64) -> Belief {
        let [observation, precision, one] = [
            Lanes::all(observation),
            Lanes::all(precision),
            Lanes::all(1.0),
        ];
        let determinant = self.determinant + self.spread * precision;
        let inverse = one / determinant;
        let kept = self.determinant * inverse;
        let variance = self.spread * inverse;

        let error = observation - self.mean;
        let unit_error = one - self.response;
        let weight = precision * kept;
        self.squares = self.squares + weight * error * error;
        self.products = self.products + weight * unit_error * error;
        self.curvature = self.curvature + weight * unit_error * unit_error;

        let gain = variance * precision;
        let mean = kept * self.mean + gain * observation;
        let response = kept * self.response + gain;
        self.mean = self.persistence * mean;
        self.response = self.persistence * response;
        self.spread = self.persistence * self.persistence * self.spread + self.step * determinant;
        self.determinant = determinant;
        Belief {
            mean: mean.0[0],
            response: response.0[0],
            variance: variance.0[0],
        }
    }
}
