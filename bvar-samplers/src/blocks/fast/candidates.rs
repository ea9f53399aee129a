//! Choosing one local variance among many draws from its distribution.
//!
//! The candidates are auxiliary variables with the distribution of ψ. Given the set of them and the
//! current ψ, each is the coefficient's with a chance in proportion to its likelihood. The move
//! keeps that distribution by reflection: it lays the chances end to end in the order of ψ, takes a
//! random point in the current one, and goes to the point as far from the other end. The old ψ
//! joins the candidates, so they serve the next coefficient too.

use super::collapsed::Site;
use bvar_core::Random;
use bvar_core::kernels::{exp, total, vectorised};
use bvar_core::model::LocalVariances;

/// Two values of ln ψ are the same but for rounding if they are this close.
const TIED: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Candidates {
    /// ln ψ, in ascending order.
    logs: Vec<f64>,
    chances: Vec<f64>,
}

impl Candidates {
    pub fn draw(&mut self, distribution: &dyn LocalVariances, random: &mut Random) {
        // Larger models are sparser, and need more for a few to be large.
        let count = (distribution.columns().len() / 3).clamp(8, 96);
        // With the current value they fill whole vectors.
        self.logs.resize(count.next_multiple_of(8) - 1, 0.0);
        distribution.fill_log(&mut self.logs, random);
        self.logs.sort_unstable_by(f64::total_cmp);
    }

    /// Returns the new ln ψ.
    pub fn choose(&mut self, site: Site, log_scale: f64, current: f64, random: &mut Random) -> f64 {
        let place = self.place_of(current, random);
        self.logs.insert(place, current);
        self.weigh(site, log_scale);

        let point = total(&self.chances[..place]) + random.uniform() * self.chances[place];
        let mut passed = 0.0;
        let holds_point = |chance: &f64| {
            passed += chance;
            passed >= point
        };
        // If rounding has left a chance undefined, nothing moves.
        let chosen = if total(&self.chances).is_finite() {
            self.chances.iter().rposition(holds_point)
        } else {
            None
        };
        self.logs.remove(chosen.unwrap_or(place))
    }

    /// Under a discrete distribution some candidates equal the current ψ, and it must be as likely at
    /// any place among them.
    fn place_of(&self, current: f64, random: &mut Random) -> usize {
        let first = self.logs.partition_point(|&other| other < current - TIED);
        match self.logs[first..].partition_point(|&other| other <= current + TIED) {
            0 => first,
            ties => first + (random.uniform() * (ties + 1) as f64) as usize,
        }
    }

    fn weigh(&mut self, Site { precision, pull }: Site, log_scale: f64) {
        let largest = exp(log_scale + self.logs[self.logs.len() - 1]);
        let best_fit = largest / (1.0 + precision * largest);
        self.chances.resize(self.logs.len(), 0.0);
        let entries = self.chances.iter_mut().zip(&self.logs);
        vectorised(
            #[inline(always)]
            || {
                for (chance, log_local) in entries {
                    let variance = exp(log_scale + log_local);
                    let kept = 1.0 / (1.0 + precision * variance);
                    *chance = kept.sqrt() * exp(0.5 * pull * pull * (variance * kept - best_fit));
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// ψ is 1 or 10⁻⁴, equally likely.
    struct TwoPoints;

    impl LocalVariances for TwoPoints {
        fn columns(&self) -> std::ops::Range<usize> {
            0..1
        }

        fn log_scales(&self, _: usize) -> &[f64] {
            &[0.0]
        }

        fn fill_log(&self, out: &mut [f64], random: &mut Random) {
            out.fill_with(|| f64::from(random.uniform() < 0.5) * 1e-4_f64.ln());
        }
    }

    #[test]
    fn a_discrete_distribution_keeps_its_posterior() {
        const STEPS: usize = 100_000;
        let site = Site {
            precision: 4.0,
            pull: 3.0,
        };
        let random = &mut Random::new(1);
        let mut candidates = Candidates::default();
        let (mut current, mut large) = (0.0, 0.0);
        for _ in 0..STEPS {
            candidates.draw(&TwoPoints, random);
            current = candidates.choose(site, 0.0, current, random);
            large += f64::from(current == 0.0) / STEPS as f64;
        }
        let expected = 1.0 / (1.0 + (site.evidence(1e-4) - site.evidence(1.0)).exp());
        assert!(
            (large - expected).abs() < 0.006,
            "{large} against {expected}"
        );
    }
}
