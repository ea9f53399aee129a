//! Gaussian cells that must lie within limits.
//!
//! The cells are c = Lz for standard normal z and lower triangular L, and those that are fixed come
//! first. A start draws each z in turn within the limits of its cell (Geweke, Hajivassiliou and
//! Keane). Gibbs steps then keep the truncated distribution: along each z, which mixes where ranges
//! are wide, and along each cell, which mixes where they are narrow.

use bvar_core::kernels::{add_scaled, dot};
use bvar_core::{Error, Random, Result};
use faer::{Mat, MatRef, Side};
use special::Error as _;
use std::f64::consts::{SQRT_2, TAU};

/// The rounds of Gibbs steps that follow a start.
const ROUNDS: usize = 30;
const ROUNDS_TO_NEAREST: usize = 200;

/// The lowest and the highest value of each cell.
#[derive(Clone)]
pub(super) struct Limits(pub Vec<[f64; 2]>);

impl Limits {
    pub fn has_ranges(&self) -> bool {
        self.fixed() < self.0.len()
    }

    /// Draws z, and returns it with the logarithm of an unbiased estimate of the fixed cells'
    /// density times the ranges' probability, up to a constant.
    pub fn start(&self, factor: MatRef<'_, f64>, random: &mut Random) -> (Vec<f64>, f64) {
        let mut log_weight = 0.0;
        let scores = self.in_turn(factor, |k, [low, high]| {
            if self.0[k][0] == self.0[k][1] {
                log_weight -= 0.5 * low * low + factor[(k, k)].ln();
                return low;
            }
            log_weight += log_probability(low, high);
            truncated_normal(low, high, random)
        });
        (scores, log_weight)
    }

    /// Draws z afresh: a start, refined.
    pub fn draw(&self, factor: MatRef<'_, f64>, random: &mut Random) -> Vec<f64> {
        let (mut scores, _) = self.start(factor, random);
        self.refine(factor, &mut scores, ROUNDS, random);
        scores
    }

    /// Rounds of Gibbs steps.
    pub fn refine(
        &self,
        factor: MatRef<'_, f64>,
        scores: &mut [f64],
        rounds: usize,
        random: &mut Random,
    ) {
        self.move_along_lines(factor, scores, rounds, |low, high| {
            truncated_normal(low, high, random)
        });
    }

    /// The z of the most probable cells within the limits.
    pub fn nearest(&self, factor: MatRef<'_, f64>) -> Vec<f64> {
        let closest = |low: f64, high: f64| low.max(0.0).min(high);
        let mut scores = self.in_turn(factor, |_, [low, high]| closest(low, high));
        self.move_along_lines(factor, &mut scores, ROUNDS_TO_NEAREST, closest);
        scores
    }

    /// The cells of some z.
    pub fn cells(&self, factor: MatRef<'_, f64>, scores: &[f64]) -> Vec<f64> {
        // They hold to rounding error already.
        let within = |(k, &[low, high]): (usize, &[f64; 2])| {
            (0..=k)
                .map(|j| factor[(k, j)] * scores[j])
                .sum::<f64>()
                .max(low)
                .min(high)
        };
        self.0.iter().enumerate().map(within).collect()
    }

    fn fixed(&self) -> usize {
        self.0.iter().take_while(|[low, high]| low == high).count()
    }

    /// `choose` gets each cell with the limits of its z, given those before it.
    fn in_turn(
        &self,
        factor: MatRef<'_, f64>,
        mut choose: impl FnMut(usize, [f64; 2]) -> f64,
    ) -> Vec<f64> {
        let mut scores: Vec<f64> = Vec::new();
        for (k, limits) in self.0.iter().enumerate() {
            let mean: f64 = (0..k).map(|j| factor[(k, j)] * scores[j]).sum();
            scores.push(choose(
                k,
                limits.map(|limit| (limit - mean) / factor[(k, k)]),
            ));
        }
        scores
    }

    /// `choose` gets the limits of the standard normal coordinate along each line.
    fn move_along_lines(
        &self,
        factor: MatRef<'_, f64>,
        scores: &mut [f64],
        rounds: usize,
        mut choose: impl FnMut(f64, f64) -> f64,
    ) {
        let fixed = self.fixed();
        let count = self.0.len() - fixed;
        let mut cells = self.cells(factor, scores).split_off(fixed);
        let scores = &mut scores[fixed..];
        let (directions, effects) = lines(factor.submatrix(fixed, fixed, count, count));

        for line in (0..2 * count).cycle().take(2 * count * rounds) {
            let effects = effects.col_as_slice(line);
            let mut reach = [f64::NEG_INFINITY, f64::INFINITY];
            for (k, &effect) in effects
                .iter()
                .enumerate()
                .filter(|(_, effect)| **effect != 0.0)
            {
                let [a, b] = self.0[fixed + k].map(|limit| (limit - cells[k]) / effect);
                reach = [reach[0].max(a.min(b)), reach[1].min(a.max(b))];
            }
            let direction = directions.col_as_slice(line);
            let now = dot(direction, scores);
            let step = choose(now + reach[0].min(0.0), now + reach[1].max(0.0)) - now;
            add_scaled(scores, step, direction);
            add_scaled(&mut cells, step, effects);
        }
    }
}

/// For cells with mean zero, the logarithm of an unbiased estimate of the density of those that are
/// fixed, times the probability that the others then lie within their limits.
pub(crate) fn log_likelihood_of_limits(
    limits: &[[f64; 2]],
    covariance: &Mat<f64>,
    random: &mut Random,
) -> Result<f64> {
    let mut order: Vec<usize> = (0..limits.len()).collect();
    order.sort_by_key(|&k| limits[k][0] < limits[k][1]);
    let sorted = Limits(order.iter().map(|&k| limits[k]).collect());
    let factor = Mat::from_fn(order.len(), order.len(), |i, j| {
        covariance[(order[i], order[j])]
    })
    .llt(Side::Lower)
    .map_err(|_| Error::numerical("a predictive covariance is singular"))?;
    Ok(sorted.start(factor.L(), random).1 - 0.5 * sorted.fixed() as f64 * TAU.ln())
}

/// Unit directions of z, and how they move the cells: one z at a time, then one cell at a time.
fn lines(factor: MatRef<'_, f64>) -> (Mat<f64>, Mat<f64>) {
    let count = factor.nrows();
    let mut inverse = Mat::<f64>::identity(count, count);
    factor.solve_lower_triangular_in_place(&mut inverse);
    let lengths: Vec<f64> = inverse.col_iter().map(|column| column.norm_l2()).collect();
    let directions = Mat::from_fn(count, 2 * count, |i, line| match line.checked_sub(count) {
        None => f64::from(i == line),
        Some(cell) => inverse[(i, cell)] / lengths[cell],
    });
    let effects = Mat::from_fn(count, 2 * count, |i, line| match line.checked_sub(count) {
        None => {
            if i >= line {
                factor[(i, line)]
            } else {
                0.0
            }
        }
        Some(cell) => f64::from(i == cell) / lengths[cell],
    });
    (directions, effects)
}

/// By rejection from a normal, a uniform or an exponential distribution (Robert 1995).
fn truncated_normal(low: f64, high: f64, random: &mut Random) -> f64 {
    if low.partial_cmp(&high) != Some(std::cmp::Ordering::Less) {
        return low;
    } else if high < 0.0 {
        return -truncated_normal(-high, -low, random);
    }
    let peak = low.max(0.0);
    let rate = 0.5 * (peak + peak.hypot(2.0));
    loop {
        let (value, log_chance) = if (high - low) * rate < 2.0 {
            let value = low + (high - low) * random.uniform();
            (value, 0.5 * (peak - value) * (peak + value))
        } else if low < 0.0 {
            (random.normal(), 0.0)
        } else {
            let excess = random.exponential() / rate;
            (low + excess, -0.5 * (excess - 1.0 / rate).powi(2))
        };
        if (low..=high).contains(&value) && random.accept(log_chance) {
            return value;
        }
    }
}

/// ln P(low < z < high).
pub(crate) fn log_probability(low: f64, high: f64) -> f64 {
    if high < 0.0 {
        return log_probability(-high, -low);
    }
    let log_tail = |x: f64| {
        if x < 30.0 {
            (0.5 * (x / SQRT_2).compl_error()).ln()
        } else {
            -0.5 * x * x - (TAU.sqrt() * (x + 1.0 / x)).ln()
        }
    };
    log_tail(low) + (-(log_tail(high) - log_tail(low)).exp_m1()).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn truncated_normals_have_the_mean_and_the_mass_of_quadrature() {
        let random = &mut Random::new(1);
        for [low, high] in [
            [-0.3, 0.8],
            [-0.5, 9.0],
            [0.0, 9.0],
            [1.0, 1.7],
            [-6.0, -2.0],
            [33.0, 34.0],
        ] {
            let step = (high - low) / 1e5;
            let points = (0..100_000).map(|k| low + step * (f64::from(k) + 0.5));
            let moment = |power: i32| {
                points
                    .clone()
                    .map(|x| x.powi(power) * (-0.5 * x * x).exp() * step / TAU.sqrt())
                    .sum::<f64>()
            };
            let mean = moment(1) / moment(0);
            let error = ((moment(2) / moment(0) - mean * mean) / 1e5).sqrt();

            let drawn = (0..100_000)
                .map(|_| truncated_normal(low, high, random))
                .sum::<f64>()
                / 1e5;
            assert!(
                (drawn - mean).abs() < 4.0 * error,
                "{low}..{high}: {drawn} for {mean}"
            );
            assert!((log_probability(low, high) - moment(0).ln()).abs() < 1e-5);
        }
    }
}
