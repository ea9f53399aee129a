//! A predictive distribution as an even mixture of normals, one for each draw. Under a lower
//! bound, all that lies below it is at it.

use super::batches::Deviations;
use bvar_core::Random;
use bvar_core::kernels::{exp, total, vectorised};
use std::f64::consts::{SQRT_2, TAU};

/// Newton's method takes about four steps; bisection needs more where some draws explode.
const MOST_STEPS: usize = 200;
/// In the log odds of a quantile's probability.
const TOLERANCE: f64 = 1e-5;
/// The CRPS under a bound is a sum over quantiles whose normal scores are so far apart,
const SCORE_STEP: f64 = 0.1;
/// and so many steps to either side of zero.
const SCORE_STEPS: i32 = 40;

#[derive(Clone, Default)]
pub(super) struct Mixture {
    means: Vec<f64>,
    sds: Vec<f64>,
    bound: Option<f64>,
}

impl Mixture {
    pub fn above(bound: Option<f64>) -> Self {
        Self {
            bound,
            ..Self::default()
        }
    }

    pub fn push(&mut self, mean: f64, sd: f64) {
        self.means.push(mean);
        self.sds.push(sd);
    }

    pub fn extend(&mut self, other: &Self) {
        self.means.extend(&other.means);
        self.sds.extend(&other.sds);
    }

    /// Measured from the first part, so that equal means give exactly their value.
    pub fn mean(&self) -> f64 {
        let first = self.moments(0).0;
        first + self.average_moments(|mean, _| mean - first)
    }

    /// The Monte Carlo error of the mean.
    pub fn mean_error(&self) -> f64 {
        let first = self.moments(0).0;
        Deviations::of_mean(self.means.len(), |draw| self.moments(draw).0 - first).error()
    }

    pub fn sd(&self) -> f64 {
        let centre = self.mean();
        self.average_moments(|mean, variance| (mean - centre).powi(2) + variance)
            .sqrt()
    }

    /// Without the bound.
    pub fn probability_below(&self, value: f64) -> f64 {
        self.average(|mean, sd| normal_below((value - mean) / sd))
    }

    /// The probability integral transform. An outcome at the bound gets a random place within the
    /// probability of that, so that the transform is uniform under the model.
    pub fn rank(&self, actual: f64, random: &mut Random) -> f64 {
        match self.bound.filter(|bound| actual <= *bound) {
            Some(bound) => random.uniform() * self.probability_below(bound),
            None => self.probability_below(actual),
        }
    }

    /// CRPS = E|X − y| − ½ E|X − X'|. For two parts the difference is normal; random pairs stand for
    /// all of them.
    pub fn crps(&self, actual: f64, random: &mut Random) -> f64 {
        if self.bound.is_some() {
            return self.crps_of_quantiles(actual);
        }
        let count = self.means.len();
        let spread = |k: usize| {
            let other = (k + 1 + (random.uniform() * (count - 1) as f64) as usize) % count;
            mean_absolute(
                self.means[k] - self.means[other],
                self.sds[k].hypot(self.sds[other]),
            )
        };
        let spread = (0..count).map(spread).sum::<f64>() / count as f64;
        self.average(|mean, sd| mean_absolute(mean - actual, sd)) - 0.5 * spread
    }

    /// The quantile at which a standard normal variable has this score.
    pub fn quantile(&self, score: f64) -> f64 {
        let quantile = self.unbounded_quantile(score);
        self.bound.map_or(quantile, |bound| quantile.max(bound))
    }

    /// The CRPS is twice the mean quantile loss.
    fn crps_of_quantiles(&self, actual: f64) -> f64 {
        let loss = |step: i32| {
            let score = SCORE_STEP * f64::from(step);
            let excess = self.quantile(score) - actual;
            excess * (f64::from(excess > 0.0) - normal_below(score)) * normal_density(score)
        };
        2.0 * SCORE_STEP * (-SCORE_STEPS..=SCORE_STEPS).map(loss).sum::<f64>()
    }

    /// The mean and the variance of one part.
    fn moments(&self, part: usize) -> (f64, f64) {
        let (mean, sd) = (self.means[part], self.sds[part]);
        let Some(bound) = self.bound else {
            return (mean, sd * sd);
        };
        let score = (mean - bound) / sd;
        let excess = score * normal_below(score) + normal_density(score);
        let square = score * excess + normal_below(score);
        (bound + sd * excess, sd * sd * (square - excess * excess))
    }

    fn average_moments(&self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let moments = (0..self.means.len()).map(|part| self.moments(part));
        moments
            .map(|(mean, variance)| term(mean, variance))
            .sum::<f64>()
            / self.means.len() as f64
    }

    /// By Newton's method on the log odds, within a bracket.
    fn unbounded_quantile(&self, score: f64) -> f64 {
        let log_odds = |probability: f64| (probability / (1.0 - probability)).ln();
        let wanted = log_odds(normal_below(score));
        let own = || (self.means.iter().zip(&self.sds)).map(|(mean, sd)| mean + score * sd);
        let mut bracket = [
            own().fold(f64::MAX, f64::min),
            own().fold(f64::MIN, f64::max),
        ];

        let mut value = own().sum::<f64>() / self.means.len() as f64;
        let mut scratch = [self.means.clone(), self.means.clone()];
        for _ in 0..MOST_STEPS {
            let (below, density) = self.roughly_at(value, &mut scratch);
            let miss = log_odds(below) - wanted;
            bracket[usize::from(miss > 0.0)] = value;
            if miss.abs() < TOLERANCE || bracket[0] >= bracket[1] {
                break;
            }
            value -= miss * below * (1.0 - below) / density;
            if !(bracket[0] < value && value < bracket[1]) {
                value = 0.5 * (bracket[0] + bracket[1]);
            }
        }
        value
    }

    /// The distribution function to 10⁻⁷ (Abramowitz and Stegun, 26.2.17), which unlike the exact
    /// one becomes vector code, and the density.
    fn roughly_at(&self, value: f64, [belows, densities]: &mut [Vec<f64>; 2]) -> (f64, f64) {
        const SERIES: [f64; 5] = [
            1.330274429,
            -1.821255978,
            1.781477937,
            -0.356563782,
            0.319381530,
        ];
        let parts = self.means.iter().zip(&self.sds);
        let entries = belows.iter_mut().zip(densities.iter_mut()).zip(parts);
        vectorised(
            #[inline(always)]
            || {
                for ((below, density), (mean, sd)) in entries {
                    let score = (value - mean) / sd;
                    let height = exp(-0.5 * score * score) / TAU.sqrt();
                    let t = 1.0 / (1.0 + 0.2316419 * score.abs());
                    let tail = height * SERIES.iter().fold(0.0, |sum, term| (sum + term) * t);
                    *below = if score < 0.0 { tail } else { 1.0 - tail };
                    *density = height / sd;
                }
            },
        );
        let count = self.means.len() as f64;
        (total(belows) / count, total(densities) / count)
    }

    fn average(&self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let terms = (self.means.iter().zip(&self.sds)).map(|(&mean, &sd)| term(mean, sd));
        terms.sum::<f64>() / self.means.len() as f64
    }
}

/// The standard normal distribution function.
pub(super) fn normal_below(score: f64) -> f64 {
    0.5 * special::Error::compl_error(-score / SQRT_2)
}

fn normal_density(score: f64) -> f64 {
    (-0.5 * score * score).exp() / TAU.sqrt()
}

/// E|X| for a normal X.
fn mean_absolute(mean: f64, sd: f64) -> f64 {
    mean * special::Error::error(mean / (sd * SQRT_2))
        + 2.0 * sd * (-0.5 * (mean / sd).powi(2)).exp() / TAU.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn quantiles_invert_the_distribution_function_also_beside_an_explosive_draw() {
        let mut mixture = Mixture::default();
        (0..2_000).for_each(|k| mixture.push(f64::from(k % 2) * 30.0, 0.1 + f64::from(k % 7)));
        mixture.push(1e25, 1e24);
        for score in [-3.2, -1.0, 0.0, 0.5, 2.6] {
            let found = mixture.probability_below(mixture.quantile(score));
            assert_relative_eq!(found, normal_below(score), epsilon = 1e-5);
        }
    }
}
