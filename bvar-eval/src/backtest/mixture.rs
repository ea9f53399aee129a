//! A predictive distribution as an even mixture of normals, one for each draw.

use super::batches::Deviations;
use bvar_core::Random;
use bvar_core::kernels::{exp, total, vectorised};
use std::f64::consts::{SQRT_2, TAU};

/// Newton's method takes about four steps; bisection needs more where some draws explode.
const MOST_STEPS: usize = 200;
/// In the log odds of a quantile's probability.
const TOLERANCE: f64 = 1e-5;

#[derive(Clone, Default)]
pub(super) struct Mixture {
    means: Vec<f64>,
    sds: Vec<f64>,
}

impl Mixture {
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
        self.means[0] + self.average(|mean, _| mean - self.means[0])
    }

    /// The Monte Carlo error of the mean.
    pub fn mean_error(&self) -> f64 {
        Deviations::of_mean(self.means.len(), |draw| self.means[draw] - self.means[0]).error()
    }

    pub fn sd(&self) -> f64 {
        let centre = self.mean();
        self.average(|mean, sd| (mean - centre).powi(2) + sd * sd)
            .sqrt()
    }

    pub fn probability_below(&self, value: f64) -> f64 {
        self.average(|mean, sd| normal_below((value - mean) / sd))
    }

    /// CRPS = E|X − y| − ½ E|X − X'|. For two parts the difference is normal; random pairs stand for
    /// all of them.
    pub fn crps(&self, actual: f64, random: &mut Random) -> f64 {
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

    /// The quantile at which a standard normal variable has this score, by Newton's method on the
    /// log odds, within a bracket.
    pub fn quantile(&self, score: f64) -> f64 {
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
