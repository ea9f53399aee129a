//! What other programs need for checks of their own.

use super::errors::SampleErrors;
use crate::slab::count_step;
use bvar_core::{Draw, Posterior, Progress, Random, Result};
use rayon::prelude::*;
use std::collections::BTreeSet;

/// For every draw, the distribution of each row in the likelihood given the actual rows before it
/// and the draw's volatility there: a simulation from it, and the log density of the data.
#[derive(Clone, Debug)]
pub struct Replications {
    data: Vec<f64>,
    periods: Vec<usize>,
    log_densities: Vec<f64>,
}

impl Replications {
    /// The replications for a seed.
    ///
    /// # Errors
    /// If the model has paths and the draws were made without them.
    pub fn of(posterior: &Posterior, seed: u64, progress: &Progress) -> Result<Self> {
        let design = posterior.design();
        let cells = design.data().rows() * design.series();
        let mut data = vec![0.0; posterior.draws() * cells];
        let mut log_densities = vec![0.0; posterior.draws() * design.rows()];
        progress.plan(posterior.draws() as u64);
        let parts = (data.par_chunks_mut(cells)).zip(log_densities.par_chunks_mut(design.rows()));
        parts
            .enumerate()
            .try_for_each(|(index, (data, log_densities))| {
                let random = &mut Random::stream(seed, index as u64);
                replicate(posterior.draw(index), data, log_densities, random)?;
                count_step(progress)
            })?;

        // A draw's own values for the other cells are no data to predict.
        let unknowns = design.data().unknowns().into_iter();
        let incomplete: BTreeSet<usize> = (unknowns.flat_map(|all| all.cells()))
            .map(|&(row, _)| row)
            .collect();
        let is_observed = |period: &usize| !incomplete.contains(&(design.presample() + period));
        let mut periods = design.row_periods().iter().cycle();
        log_densities.retain(|_| periods.next().is_some_and(is_observed));
        Ok(Self {
            data,
            periods: (design.row_periods().iter().copied().filter(is_observed)).collect(),
            log_densities,
        })
    }

    /// By draw, row of the data and series. Initial and excluded rows are as they were, and no value
    /// is below its lower bound.
    pub fn data(&self) -> &[f64] {
        &self.data
    }

    /// The design's periods that are in the likelihood and were observed in full.
    pub fn periods(&self) -> &[usize] {
        &self.periods
    }

    /// By draw and each of the [`periods`](Self::periods).
    pub fn log_densities(&self) -> &[f64] {
        &self.log_densities
    }
}

fn replicate(
    draw: Draw<'_>,
    out: &mut [f64],
    log_densities: &mut [f64],
    random: &mut Random,
) -> Result<()> {
    let design = draw.design();
    let sample = SampleErrors::new(draw)?;
    let mut data = draw.data()?.into_owned();
    for (&period, log_density) in design.row_periods().iter().zip(log_densities) {
        let (distribution, errors) = (sample.distribution(period)?, sample.errors.col(period));
        *log_density = distribution.log_density(errors);
        let mut row = data.row_mut(design.presample() + period);
        row += (distribution.draw(random) - errors).transpose();
    }
    for (cell, out) in out.iter_mut().enumerate() {
        let (row, series) = (cell / design.series(), cell % design.series());
        let bound = design.data().lower_bound(series);
        *out = data[(row, series)].max(bound.unwrap_or(f64::NEG_INFINITY));
    }
    Ok(())
}
