//! The driver: burn-in, thinning, chains, threads and cancellation.

use crate::Sweep;
use crate::chain::Chain;
use bvar_core::draws::{Field, Memory, Sink};
use bvar_core::{Error, Likelihood, Model, Posterior, Prior, Progress, Recorder, Result, limits};
use rayon::prelude::*;
use std::sync::Arc;

/// The values that a chain gathers before the sink gets them.
const ROUND_VALUES: usize = 1 << 18;
const ROUND_DRAWS: usize = 256;

/// Runs chains on rayon's current thread pool. The draws depend on the seed and not on the number of threads.
#[derive(Clone, Debug)]
pub struct Sampler {
    draws: usize,
    burn: usize,
    thin: usize,
    chains: usize,
    seed: u64,
    paths: bool,
    progress: Option<Progress>,
}

impl Default for Sampler {
    fn default() -> Self {
        Self { draws: 2_000, burn: 500, thin: 1, chains: 1, seed: 1, paths: true, progress: None }
    }
}

impl Sampler {
    /// One chain of 2,000 draws after 500 sweeps of burn-in, with seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The draws that each chain keeps.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// The sweeps that each chain discards first.
    pub fn burn(self, burn: usize) -> Self {
        Self { burn, ..self }
    }

    /// The sweeps for each kept draw.
    pub fn thin(self, thin: usize) -> Self {
        Self { thin, ..self }
    }

    /// The number of chains.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains, ..self }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether draws hold paths, such as the log variances. Forecasts do not need them.
    pub fn paths(self, paths: bool) -> Self {
        Self { paths, ..self }
    }

    /// Counts every sweep in `progress`, and stops when it is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// The number of sweeps over all chains, or why the settings cannot work.
    pub fn sweeps(&self) -> Result<u64> {
        let counts = [("draws", self.draws), ("thin", self.thin), ("chains", self.chains)];
        if let Some((name, _)) = counts.iter().find(|(_, count)| *count == 0) {
            return Err(Error::setting(*name, "must be at least 1"));
        }
        let sweeps = self.draws.saturating_mul(self.thin).saturating_add(self.burn);
        limits::SWEEPS.check(sweeps)?;
        limits::CHAINS.check(self.chains)?;
        Ok(sweeps as u64 * self.chains as u64)
    }

    /// Keeps the draws in memory. After a cancellation, the posterior has those that every chain had finished.
    pub fn run<P: Prior, L: Likelihood>(&self, model: &Model<P, L>, sweep: &Sweep<P, L>) -> Result<Posterior> {
        let mut memory = Memory::default();
        self.stream(model, sweep, &mut memory)?;
        Posterior::new(model.design().clone(), memory, Arc::new(model.likelihood().clone()), self.chains)
    }

    /// Hands the draws to a sink as they come, and returns how many each chain gave.
    pub fn stream<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        self.sweeps()?;
        let fields = Chain::new(model, sweep, self.seed, 0).fields(model, self.paths);
        let chain = |index| {
            let (mut chain, fields) = (Chain::new(model, sweep, self.seed, index), &fields);
            Box::new(move |sweeps: usize, values: Option<&mut Vec<f64>>| {
                let is_done = chain.advance(model, sweeps, self.progress.as_ref())?;
                if let Some(values) = values.filter(|_| is_done) {
                    let start = values.len();
                    chain.record(model, Recorder::new(model.design(), values).paths(self.paths));
                    chain.check(fields, &values[start..])?;
                }
                Ok(is_done)
            }) as Advance<'_>
        };
        self.drive((0..self.chains).map(chain).collect(), &fields, sink)
    }

    /// Chains go in rounds, so that the sink sees one order on any number of threads. It takes one round while the
    /// next is drawn.
    fn drive(&self, mut chains: Vec<Advance<'_>>, fields: &[Field], sink: &mut dyn Sink) -> Result<usize> {
        let width: usize = fields.iter().map(Field::size).sum();
        sink.begin(fields, self.draws * self.chains)?;
        first_error(chains.par_iter_mut().map(|advance| advance(self.burn, None).map(drop)))?;
        let (mut filling, mut full) = (vec![Vec::new(); self.chains], vec![Vec::new(); self.chains]);
        let (mut kept, mut is_cancelled) = (0, false);
        loop {
            let wanted =
                if is_cancelled { 0 } else { (ROUND_VALUES / width).clamp(1, ROUND_DRAWS).min(self.draws - kept) };
            let draw = |(advance, values): (&mut Advance<'_>, &mut Vec<f64>)| {
                values.clear();
                while values.len() < wanted * width && advance(self.thin, Some(values))? {}
                Ok(())
            };
            let (drawn, written) = rayon::join(
                || first_error(chains.par_iter_mut().zip(&mut filling).map(draw)),
                || write(&full, width, sink),
            );
            drawn.and(written)?;
            if wanted == 0 {
                return if kept == 0 { Err(Error::Cancelled) } else { Ok(kept) };
            }
            std::mem::swap(&mut filling, &mut full);
            kept += common_draws(&full, width);
            is_cancelled = common_draws(&full, width) < wanted;
        }
    }
}

/// A chain of any model: it runs some sweeps, appends a draw if asked, and returns false if it was cancelled.
type Advance<'a> = Box<dyn FnMut(usize, Option<&mut Vec<f64>>) -> Result<bool> + Send + 'a>;

/// The error of the first chain that has one, whichever failed sooner.
fn first_error(outcomes: impl IndexedParallelIterator<Item = Result<()>>) -> Result<()> {
    outcomes.reduce(|| Ok(()), Result::and)
}

fn common_draws(round: &[Vec<f64>], width: usize) -> usize {
    round.iter().map(|values| values.len() / width).min().unwrap_or(0)
}

fn write(round: &[Vec<f64>], width: usize, sink: &mut dyn Sink) -> Result<()> {
    (0..common_draws(round, width))
        .try_for_each(|draw| round.iter().try_for_each(|values| sink.append(&values[draw * width..][..width])))
}
