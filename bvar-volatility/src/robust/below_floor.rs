//! A move for the spells in which a log variance h lies below its floor.
//!
//! There the data hardly see h, so it may be far down or just under the floor, and the persistence
//! depends on which. But given the part of each shock that is above the floor, h is seen as well as
//! anywhere, and only creeps. So the target here is the posterior of h with those parts and the tail
//! weights integrated out.
//!
//! **The move** adds a multiple of a tent to one spell. The multiple comes from its distribution
//! under the prior, given the rest of the path, so the Metropolis–Hastings ratio is that of the
//! likelihoods. A proposal that leaves the spell is rejected. The spells then never change, so each
//! is as likely to be chosen after the move as before.

use super::joint_update::Shocks;
use crate::process::Process;
use bvar_core::Random;
use std::ops::Range;

/// The other moves are enough for a shorter spell.
const SHORTEST_SPELL: usize = 6;

/// One at its peak, and zero next to the spell. It stays at one towards an end of the sample.
struct Tent {
    spell: Range<usize>,
    peak: usize,
    periods: usize,
}

impl Tent {
    fn at(&self, period: usize) -> f64 {
        let Range { start, end } = self.spell;
        if !self.spell.contains(&period) {
            0.0
        } else if period < self.peak && start > 0 {
            (period + 1 - start) as f64 / (self.peak + 1 - start) as f64
        } else if period > self.peak && end < self.periods {
            (end - period) as f64 / (end - self.peak) as f64
        } else {
            1.0
        }
    }

    /// Draws the multiple from the prior, in which the path's steps are independent.
    fn draw_height(&self, process: &Process, random: &mut Random) -> f64 {
        let dynamics = process.dynamics();
        let deviation = |period: usize| process.path[period] - process.level;
        let mut precision = 0.0;
        let mut slope = 0.0;
        for period in self.spell.start..self.periods.min(self.spell.end + 1) {
            let (change, step, variance) = match period.checked_sub(1) {
                None => (self.at(0), deviation(0), dynamics.stationary_variance()),
                Some(before) => (
                    self.at(period) - dynamics.persistence * self.at(before),
                    deviation(period) - dynamics.persistence * deviation(before),
                    dynamics.step_variance,
                ),
            };
            precision += change * change / variance;
            slope += change * step / variance;
        }
        -slope / precision + random.normal() / precision.sqrt()
    }
}

pub(super) fn update(
    process: &mut Process,
    degrees_of_freedom: f64,
    shocks: &Shocks<'_>,
    random: &mut Random,
) {
    let ceiling = shocks.floor.ln();
    let periods = process.path.len();
    let mut start = 0;
    while start < periods {
        let below = process.path[start..].iter().take_while(|h| **h < ceiling);
        let spell = start..start + below.count();
        start = spell.end + 1;
        if spell.len() < SHORTEST_SPELL {
            continue;
        }

        let tent = Tent {
            peak: spell.start + (spell.len() as f64 * random.uniform()) as usize,
            spell: spell.clone(),
            periods,
        };
        let height = tent.draw_height(process, random);
        let proposed = |period: usize| process.path[period] + height * tent.at(period);
        if !spell.clone().all(|period| proposed(period) < ceiling) {
            continue;
        }
        let log_ratio = |period: usize| {
            let [old, new] =
                [process.path[period], proposed(period)].map(|h| h.exp() + shocks.floor);
            let weighted = shocks.squares[period] / degrees_of_freedom;
            0.5 * degrees_of_freedom * (new / old).ln()
                - 0.5 * (degrees_of_freedom + 1.0) * ((new + weighted) / (old + weighted)).ln()
        };
        let seen = (spell.clone()).filter(|&period| shocks.squares[period] >= 0.0);
        if random.accept(seen.map(log_ratio).sum()) {
            spell.for_each(|period| process.path[period] += height * tent.at(period));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIODS: usize = 24;
    const NU: f64 = 5.0;
    const FLOOR: f64 = 1.0;

    /// Functions of the path and the shocks, at both ends and inside.
    fn moments(process: &Process, squares: &[f64]) -> Vec<f64> {
        let h = &process.path;
        let mut moments = Vec::new();
        for t in [0, 7, PERIODS / 2, PERIODS - 1] {
            let step = h[t] - h[t.max(1) - 1];
            moments.extend([h[t], h[t] * h[t], step * step]);
        }
        let fit = |t: usize| h[t].exp().min(FLOOR) * squares[t].abs().min(4.0);
        moments.extend([(0..PERIODS).map(fit).sum(), process.log_density_of_path()]);
        moments
    }

    /// A path from the prior is a draw from the posterior given the shocks that it makes, so the
    /// move must leave every moment as it is.
    #[test]
    fn the_move_alone_keeps_the_joint_distribution() {
        const CHAINS: usize = 40_000;
        let mut random = Random::new(1);
        let prior = crate::process::ProcessPrior {
            step_variance_mean: Some(0.3),
            ..Default::default()
        };
        let mut process = Process::new(0.0, -0.5, prior, PERIODS);
        let mut sums = [[0.0; 2]; 14];
        let mut moved = 0;
        for _ in 0..CHAINS {
            process.draw_from_prior(&mut random);
            let mut square = |h: &f64| {
                (h.exp() + FLOOR) * random.normal().powi(2) / random.gamma(0.5 * NU, 0.5 * NU)
            };
            let mut squares: Vec<f64> = process.path.iter().map(&mut square).collect();
            squares[9] = -1.0;
            let shocks = Shocks {
                squares: &squares,
                floor: FLOOR,
            };

            let before = moments(&process, &squares);
            (0..4).for_each(|_| update(&mut process, NU, &shocks, &mut random));
            let after = moments(&process, &squares);
            moved += usize::from(after != before);
            for (sum, (after, before)) in sums.iter_mut().zip(after.iter().zip(before)) {
                *sum = [sum[0] + after - before, sum[1] + (after - before).powi(2)];
            }
        }
        let scores = sums.map(|[sum, squares]| sum / squares.max(f64::MIN_POSITIVE).sqrt());
        assert!(moved > CHAINS / 2, "{moved}");
        assert!(scores.iter().all(|z| z.abs() < 3.5), "{scores:.1?}");
    }
}
