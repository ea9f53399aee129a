//! The variances of future shocks, given some cells of the path.
//!
//! The target is p(V)·N(e; 0, R'VR), for the [conditions](super::constraints) R'ε = e: an extreme
//! condition means a large variance somewhere. A short chain for each draw alternates the shocks
//! and their variances. That stays with one explanation, so under surprising conditions it also
//! [changes which shock is the outlier](super::outlier_move), and proposes that two series swap
//! volatility paths.
//!
//! Last, Metropolis steps propose the variances that the same path has when nothing is given. Those
//! are a draw from p(V) that the chain has not seen, so the target stays; and two scenarios then
//! share their variances wherever the conditions allow, which keeps noise out of their difference.
//!
//! If the slopes drift, their future is part of the chain, with proposals from its prior.

use super::constraints::{Constraints, stack_squares};
use super::future::Future;
use super::outlier_move::OutlierMove;
use super::variances::Variances;
use crate::logs::{Lottery, pick};
use bvar_core::{Random, Result};
use faer::Mat;

const FEWEST_ROUNDS: usize = 8;
const FEWEST_WITH_RANGES: usize = 24;
const MOST_ROUNDS: usize = 80;
/// Conditions within so many standard deviations, each given those before it, are no surprise.
const ORDINARY: f64 = 2.0;
const ROUNDS_PER_EXCESS_SD: f64 = 6.0;
/// The simulated paths of volatility among which one is chosen, where nothing more is known of
/// their distribution.
const CANDIDATES: usize = 200;
/// The series with most share in the conditions get their free variances proposed one by one, and
/// the others all at once.
const PROPOSED_ALONE: usize = 3;

/// Draws the variances of shocks with known processes given the conditions. `free` are those of the
/// same path with nothing given.
///
/// It leaves future coefficients in `future`, of which `free_coefficients` gives those with nothing
/// given, and returns the conditions under them.
pub(super) fn draw_variances<'a>(
    future: &mut Future<'_>,
    constrain: impl Fn(&Future<'_>) -> Constraints,
    (free, free_coefficients): (&Variances<'a>, Random),
    random: &mut Random,
) -> Result<(Variances<'a>, Constraints)> {
    let processes = free.processes();
    let mut constraints = constrain(future);
    let conditions = &mut constraints;
    let n = processes.len();
    let periods = conditions.shocks() / n;

    // The length and the moves depend on the conditions, never on the chain's state.
    let typical = Variances::typical(processes, periods);
    let whitened = conditions.whiten(&typical.values())?;
    let excess: f64 = whitened
        .misses
        .iter()
        .map(|miss| (miss.abs() - ORDINARY).max(0.0))
        .sum();
    let is_surprising = excess > 0.0;
    let rounds = if conditions.has_ranges() {
        FEWEST_WITH_RANGES
    } else {
        FEWEST_ROUNDS
    }
    .saturating_add((ROUNDS_PER_EXCESS_SD * excess) as usize)
    .min(MOST_ROUNDS);
    let leverages = whitened.leverages(&typical.squared_scales);
    let outlier_move = OutlierMove::new(&typical, &leverages);

    let mut slopes = Slopes::start(future, &constrain, conditions, random)?;
    let mut variances = Variances::from_prior(processes, periods, random);
    conditions.draw_ranges(&variances.values(), random)?;
    for _ in 0..rounds {
        if let Some(slopes) = &mut slopes {
            slopes.propose(Random::new(random.seed()), conditions, &variances, random)?;
        }
        if is_surprising {
            if let Some(outlier_move) = &outlier_move {
                outlier_move.step(conditions, &mut variances, random)?;
            }
            swap_paths(conditions, &mut variances, &leverages, n, random)?;
        }
        let values = variances.values();
        let mut shocks: Vec<f64> = values
            .iter()
            .map(|variance| variance.sqrt() * random.normal())
            .collect();
        let mut others: Vec<f64> = (0..conditions.others()).map(|_| random.normal()).collect();
        conditions.impose(&values, &mut shocks, &mut others)?;
        variances.update(&shocks, random);
        if is_surprising {
            (0..n).try_for_each(|series| variances.stretch_steps(series, &shocks, random))?;
        }
        conditions.update_ranges(&variances.values(), random)?;
    }

    let share = |series: &usize| leverages.iter().skip(*series).step_by(n).sum::<f64>();
    let mut series: Vec<usize> = (0..n).collect();
    series.sort_by(|a, b| share(b).total_cmp(&share(a)));
    let (most, others) = series.split_at(n.min(PROPOSED_ALONE));
    let mut current = conditions.log_density(&variances.values())?;
    for group in most
        .chunks(1)
        .chain([others])
        .filter(|group| !group.is_empty())
    {
        let mut proposal = variances.clone();
        group
            .iter()
            .for_each(|&series| proposal.copy_series(series, free));
        let proposed = conditions.log_density(&proposal.values())?;
        if random.accept(proposed - current) {
            (variances, current) = (proposal, proposed);
        }
    }
    if let Some(mut slopes) = slopes {
        slopes.propose(free_coefficients, conditions, &variances, random)?;
        slopes.future.draw_coefficients(&mut slopes.source)?;
    }
    variances.go_on_as(free);
    Ok((variances, constraints))
}

/// The future of drifting slopes in the chain.
struct Slopes<'a, 'draw> {
    future: &'a mut Future<'draw>,
    constrain: &'a dyn Fn(&Future<'_>) -> Constraints,
    /// The random numbers that give the current ones.
    source: Random,
}

impl<'a, 'draw> Slopes<'a, 'draw> {
    /// Draws them from their prior, if they drift.
    fn start(
        future: &'a mut Future<'draw>,
        constrain: &'a dyn Fn(&Future<'_>) -> Constraints,
        conditions: &mut Constraints,
        random: &mut Random,
    ) -> Result<Option<Self>> {
        if !future.has_drifting_slopes() {
            return Ok(None);
        }
        let source = Random::new(random.seed());
        future.draw_coefficients(&mut source.clone())?;
        *conditions = constrain(future);
        Ok(Some(Self {
            future,
            constrain,
            source,
        }))
    }

    /// A Metropolis step with the shocks integrated out.
    fn propose(
        &mut self,
        source: Random,
        conditions: &mut Constraints,
        variances: &Variances<'_>,
        random: &mut Random,
    ) -> Result<()> {
        self.future.draw_coefficients(&mut source.clone())?;
        let mut proposal = (self.constrain)(self.future);
        proposal.take_sums(conditions);
        let values = variances.values();
        if random.accept(proposal.log_density(&values)? - conditions.log_density(&values)?) {
            (self.source, *conditions) = (source, proposal);
        }
        Ok(())
    }
}

/// A Metropolis step with the shocks integrated out. Series are chosen by their share in the
/// conditions.
fn swap_paths(
    conditions: &Constraints,
    variances: &mut Variances<'_>,
    leverages: &[f64],
    n: usize,
    random: &mut Random,
) -> Result<()> {
    let mut log_shares: Vec<f64> = (0..n)
        .map(|i| leverages.iter().skip(i).step_by(n).sum::<f64>().ln())
        .collect();
    let one = pick(&log_shares, random);
    log_shares[one] = f64::NEG_INFINITY;
    let mut proposal = variances.clone();
    proposal.swap_steps([one, pick(&log_shares, random)]);
    if random.accept(
        conditions.log_density(&proposal.values())?
            - conditions.log_density(&variances.values())?,
    ) {
        *variances = proposal;
    }
    Ok(())
}

/// Whether a model of volatility simulates different futures. It leaves one of them in `future`.
pub(super) fn is_random(future: &mut Future<'_>) -> Result<bool> {
    let first = future.draw_scales(&mut Random::new(1))?;
    Ok(future.has_changing_loadings() || future.draw_scales(&mut Random::new(2))? != first)
}

/// The volatility that each seed gives, with the logarithm of how probable it makes the conditions.
/// `constrain` gives those for the covariances that `future` has.
pub(super) fn weigh_seeds(
    future: &mut Future<'_>,
    seeds: &[u64],
    constrain: impl Fn(&Future<'_>) -> Constraints,
    random: &mut Random,
) -> Result<Vec<f64>> {
    let mut kept: Option<Constraints> = None;
    let weigh = |&seed: &u64| {
        let scales = future.draw_scales(&mut Random::new(seed))?;
        kept.take_if(|_| future.has_changing_loadings());
        let constraints = kept.get_or_insert_with(|| constrain(future));
        constraints.log_weight(&stack_squares(&scales), random)
    };
    seeds.iter().map(weigh).collect()
}

/// Draws any other volatility given the conditions by importance resampling, and returns its scales.
/// `free` is the seed of the same path with nothing given.
pub(super) fn choose_scales(
    future: &mut Future<'_>,
    free: u64,
    constrain: impl Fn(&Future<'_>) -> Constraints,
    random: &mut Random,
) -> Result<Mat<f64>> {
    let mut chosen = free;
    if is_random(future)? {
        let seeds: Vec<u64> = [free]
            .into_iter()
            .chain((0..CANDIDATES).map(|_| random.seed()))
            .collect();
        let logs = weigh_seeds(future, &seeds, constrain, random)?;
        let mut lottery = Lottery::new(0);
        (1..seeds.len()).for_each(|k| lottery.enter(k, logs[k], random));
        if !random.accept(logs[0] - logs[lottery.winner]) {
            chosen = seeds[lottery.winner];
        }
    }
    future.draw_scales(&mut Random::new(chosen))
}
