//! The variances of future shocks, given some cells of the path.
//!
//! The target is p(V)·N(e; 0, R'VR), for the [conditions](super::conditions) R'ε = e: an extreme
//! condition means a large variance somewhere. A short chain for each draw alternates the shocks
//! and their variances. That stays with one explanation, so under surprising conditions it also
//! [changes which shock is the outlier](super::outlier_move), and proposes that two series swap
//! volatility paths.

use super::conditions::{Conditions, stack_squares};
use super::outlier_move::OutlierMove;
use super::variances::Variances;
use crate::logs::{Lottery, pick};
use bvar_core::model::ShockProcess;
use bvar_core::{Draw, Random, Result};
use faer::Mat;

const FEWEST_ROUNDS: usize = 8;
const FEWEST_WITH_RANGES: usize = 24;
const MOST_ROUNDS: usize = 80;
/// Conditions within so many standard deviations, each given those before it, are no surprise.
const ORDINARY: f64 = 2.0;
const ROUNDS_PER_EXCESS_SD: f64 = 6.0;
/// The simulated paths of volatility among which one is chosen, where nothing more is known of
/// their distribution.
pub(super) const CANDIDATES: usize = 200;

/// Draws the shocks' scales given the conditions: a row for each series, a column for each step.
pub(super) fn draw_scales(
    conditions: &mut Conditions,
    draw: Draw<'_>,
    steps: usize,
    random: &mut Random,
) -> Result<Mat<f64>> {
    let processes = draw.shock_processes()?;
    if processes.is_empty() {
        let scales = choose_scales(conditions, draw, steps, random)?;
        return conditions
            .draw_ranges(&stack_squares(&scales), random)
            .map(|()| scales);
    }
    let mut variances = run_chain(conditions, &processes, random)?;
    variances.extend(steps, random);
    let n = processes.len();
    let values = variances.values();
    Ok(Mat::from_fn(n, steps, |i, step| {
        values[step * n + i].sqrt()
    }))
}

fn run_chain<'a>(
    conditions: &mut Conditions,
    processes: &'a [ShockProcess],
    random: &mut Random,
) -> Result<Variances<'a>> {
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
    let leverages: Vec<f64> = (whitened.loadings.col_iter().zip(&typical.squared_scales))
        .map(|(loadings, square)| square * loadings.squared_norm_l2())
        .collect();
    let outlier_move = OutlierMove::new(&typical, &leverages);

    let mut variances = Variances::from_prior(processes, periods, random);
    conditions.draw_ranges(&variances.values(), random)?;
    for _ in 0..rounds {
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
        conditions.impose(&values, &mut shocks, random)?;
        variances.update(&shocks, random);
        if is_surprising {
            (0..n).try_for_each(|series| variances.stretch_steps(series, &shocks, random))?;
        }
        conditions.update_ranges(&variances.values(), random)?;
    }
    Ok(variances)
}

/// A Metropolis step with the shocks integrated out. Series are chosen by their share in the
/// conditions.
fn swap_paths(
    conditions: &Conditions,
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

/// Importance resampling among simulated scales.
fn choose_scales(
    conditions: &Conditions,
    draw: Draw<'_>,
    steps: usize,
    random: &mut Random,
) -> Result<Mat<f64>> {
    let first = draw.simulate_scales(steps, random)?;
    // Scales that come out the same twice are not random.
    if draw.simulate_scales(steps, random)? == first {
        return Ok(first);
    }
    let mut lottery = Lottery::new(first);
    for _ in 0..CANDIDATES {
        let scales = draw.simulate_scales(steps, random)?;
        let log_weight = conditions.log_weight(&stack_squares(&scales), random)?;
        lottery.enter(scales, log_weight, random);
    }
    Ok(lottery.winner)
}
