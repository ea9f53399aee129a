//! Trying rotations for every draw, and resampling the draws by what they found.
//!
//! All draws get the same number of tries, so the sum of a draw's weights is in proportion to its
//! posterior probability under the restrictions.

use super::identifier::{Candidates, Identifier};
use super::reduced_form::ReducedForm;
use crate::logs::log_sum;
use crate::slab::count_step;
use bvar_core::{Error, Posterior, Progress, Random, Result, limits};
use faer::Mat;
use rayon::prelude::*;

/// Keeps the rotations' random numbers apart from those of a chain with the same seed.
const STREAMS: u64 = 2 << 48;
/// The round of the streams for what is not a draw's own search.
pub(super) const SHARED_ROUND: u64 = 1 << 15;
/// The most rotations of a search that goes on by itself, for up to `FEW_SERIES`. Beyond that it
/// falls with the square of their number, as each costs more.
const MOST_ROTATIONS: usize = 200_000_000;
const FEW_SERIES: usize = 10;
/// If nothing is found in this part of the limit, all of it would not find enough.
const HOPELESS: f64 = 0.1;
/// The search ends when further tries could add no more than this share to the effective draws.
const LITTLE_GAIN: f64 = 0.1;

/// How the search for rotations went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The rotations that were tried.
    pub tried: usize,
    /// The rotations that met every restriction.
    pub accepted: usize,
    /// The effective number of draws after weighting. Rotations of one draw count as one.
    pub effective_draws: f64,
    /// The restriction that failed most, in words.
    pub hardest: Option<String>,
    /// Whether a search that was to go on until it had enough draws stopped at its limit.
    pub has_reached_limit: bool,
}

/// A draw's position in the posterior, and its impact matrix.
type Kept = (usize, Mat<f64>);

/// How long to search.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effort {
    Tries(usize),
    EffectiveDraws(usize),
}

/// The generator of one draw in one round.
pub(super) fn stream(seed: u64, round: u64, draw: usize) -> Random {
    Random::stream(seed, STREAMS + (round << 32) + draw as u64)
}

pub(super) struct Searcher<'a> {
    pub scheme: &'a dyn Identifier,
    pub posterior: &'a Posterior,
    pub period: Option<usize>,
    pub seed: u64,
    pub progress: &'a Progress,
}

impl Searcher<'_> {
    /// Equally weighted draws, each with its impact matrix; none if no rotation succeeded.
    pub fn run(&self, draws: &[usize], effort: Effort) -> Result<(Vec<Kept>, Search)> {
        let n = self.posterior.design().series();
        let most =
            (MOST_ROTATIONS * FEW_SERIES.pow(2) / n.max(FEW_SERIES).pow(2) / draws.len()).max(1);
        let mut found: Vec<Candidates> = draws
            .iter()
            .map(|&index| Candidates::new(stream(self.seed, 0, index)))
            .collect();

        let mut tries = 0;
        let mut wanted = match effort {
            Effort::Tries(tries) => tries,
            Effort::EffectiveDraws(_) => (400 / n).max(16).min(most),
        };
        let mut has_reached_limit = false;
        for round in 1.. {
            limits::ROTATIONS.check(wanted.saturating_mul(draws.len()))?;
            self.try_more(draws, &mut found, wanted - tries, round)?;
            tries = wanted;
            let Effort::EffectiveDraws(target) = effort else {
                break;
            };
            let Some(growth) = Tally::of(&found)?.growth_for(target as f64) else {
                break;
            };
            let is_empty = found.iter().all(|one| one.count == 0);
            has_reached_limit =
                tries >= most || (is_empty && tries as f64 >= HOPELESS * most as f64);
            if has_reached_limit {
                break;
            }
            wanted = ((growth * tries as f64).ceil() as usize).min(most);
        }

        let search = Search {
            tried: tries * draws.len(),
            accepted: found.iter().map(|one| one.count).sum(),
            effective_draws: Tally::of(&found)?.effective_draws,
            hardest: None,
            has_reached_limit,
        };
        Ok((
            resample(draws, &found, &mut stream(self.seed, SHARED_ROUND, 2)),
            search,
        ))
    }

    fn try_more(
        &self,
        draws: &[usize],
        found: &mut [Candidates],
        tries: usize,
        round: u64,
    ) -> Result<()> {
        self.progress.plan(draws.len() as u64);
        draws.par_iter().zip(found).try_for_each(|(&index, found)| {
            found.tries = tries;
            let form = ReducedForm::new(self.posterior.draw(index), self.period)?;
            self.scheme
                .identify(&form, found, &mut stream(self.seed, round, index))?;
            count_step(self.progress)
        })
    }
}

struct Tally {
    effective_draws: f64,
    /// The part of the sum of the draws' squared weights that further tries would average away.
    noise: f64,
}

impl Tally {
    fn of(found: &[Candidates]) -> Result<Self> {
        if found
            .iter()
            .any(|one| one.log_total.is_nan() || one.log_total == f64::INFINITY)
        {
            return Err(Error::setting(
                "restrictions",
                "have zeros that imply each other; remove some",
            ));
        }
        let sum = |log: fn(&Candidates) -> f64| log_sum(&found.iter().map(log).collect::<Vec<_>>());
        let log_squares = sum(|one| 2.0 * one.log_total);
        if log_squares == f64::NEG_INFINITY {
            return Ok(Self {
                effective_draws: 0.0,
                noise: 1.0,
            });
        }
        Ok(Self {
            effective_draws: (2.0 * sum(|one| one.log_total) - log_squares).exp(),
            noise: (sum(|one| one.log_squares) - log_squares).exp(),
        })
    }

    /// The factor by which to raise the tries, if more are needed and would help.
    fn growth_for(&self, target: f64) -> Option<f64> {
        (self.effective_draws < target && self.noise > LITTLE_GAIN)
            .then(|| (1.3 * target / self.effective_draws).clamp(1.5, 5.0))
    }
}

/// Stratified resampling, to as many draws as have found anything. Equal weights keep each once,
/// and unlike a fixed grid it cannot fall in step with the turns that the chains take.
fn resample(draws: &[usize], found: &[Candidates], random: &mut Random) -> Vec<Kept> {
    let log_sum = log_sum(&found.iter().map(|one| one.log_total).collect::<Vec<_>>());
    let count = found.iter().filter(|one| one.count > 0).count();
    let mut kept = Vec::new();
    let mut reached = 0.0;
    let mut next = random.uniform();
    for (&index, one) in draws.iter().zip(found) {
        let Some(impact) = &one.chosen else { continue };
        reached += (one.log_total - log_sum).exp() * count as f64;
        while next < reached {
            kept.push((index, impact.clone()));
            next = kept.len() as f64 + random.uniform();
        }
    }
    kept
}
