//! The driver: burn-in, thinning, chains, threads and cancellation.

use crate::Sweep;
use crate::blocks::USUAL_WARM_UP;
use crate::chains::{Chains, Settings};
use bvar_core::draws::{Memory, Sink};
use bvar_core::{Error, Likelihood, Model, Posterior, Prior, Progress, Random, Result, limits};
use std::sync::Arc;

/// The distribution of the next period varies little with the hyperparameters, so a few values of
/// them stand for all.
const MOST_PARTS: usize = 200;

/// Runs chains on rayon's current thread pool. The draws depend on the seed and not on the number
/// of threads.
///
/// Its runs have a fixed length; those of [`UntilConverged`](crate::UntilConverged) go on as long
/// as they need.
#[derive(Clone, Debug)]
pub struct Sampler {
    pub(crate) draws: usize,
    pub(crate) burn: usize,
    pub(crate) thin: usize,
    warm_up: Option<usize>,
    pub(crate) settings: Settings,
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            draws: 2_000,
            burn: 500,
            thin: 1,
            warm_up: None,
            settings: Settings {
                chains: 1,
                seed: 1,
                paths: true,
                progress: None,
            },
        }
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

    /// The sweeps in which blocks may [tune themselves](bvar_core::GibbsBlock::expect_warm_up). By
    /// default that is the burn-in but at least 1,000, so that a shorter burn-in keeps earlier
    /// sweeps of the same chain.
    pub fn warm_up(self, sweeps: usize) -> Self {
        Self {
            warm_up: Some(sweeps),
            ..self
        }
    }

    /// The sweeps for each kept draw.
    pub fn thin(self, thin: usize) -> Self {
        Self { thin, ..self }
    }

    /// The number of chains. They [start apart](bvar_core::GibbsBlock::disperse).
    pub fn chains(self, chains: usize) -> Self {
        Self {
            settings: Settings {
                chains,
                ..self.settings
            },
            ..self
        }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            settings: Settings {
                seed,
                ..self.settings
            },
            ..self
        }
    }

    /// Whether draws hold paths, such as the log variances. Forecasts do not need them.
    pub fn paths(self, paths: bool) -> Self {
        Self {
            settings: Settings {
                paths,
                ..self.settings
            },
            ..self
        }
    }

    /// Counts every sweep in `progress`, and stops when it is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self {
            settings: Settings {
                progress: Some(progress),
                ..self.settings
            },
            ..self
        }
    }

    /// The number of sweeps over all chains, or why the settings cannot work.
    pub fn sweeps(&self) -> Result<u64> {
        let counts = [
            ("draws", self.draws),
            ("thin", self.thin),
            ("chains", self.settings.chains),
        ];
        if let Some((name, _)) = counts.iter().find(|(_, count)| *count == 0) {
            return Err(Error::setting(*name, "must be at least 1"));
        }
        let sweeps = self
            .draws
            .saturating_mul(self.thin)
            .saturating_add(self.burn);
        limits::SWEEPS.check(sweeps)?;
        limits::CHAINS.check(self.settings.chains)?;
        Ok(sweeps as u64 * self.settings.chains as u64)
    }

    /// Keeps the draws in memory. After a cancellation, the posterior has those that every chain
    /// had finished.
    ///
    /// # Errors
    /// If a setting is out of range, a block breaks down, or the run is cancelled before it has a
    /// draw.
    pub fn run<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
    ) -> Result<Posterior> {
        let mut memory = Memory::default();
        self.stream(model, sweep, &mut memory)?;
        self.posterior(model, sweep, memory)
    }

    pub(crate) fn posterior<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        draws: Memory,
    ) -> Result<Posterior> {
        let posterior = Posterior::new(
            model.design().clone(),
            draws,
            Arc::new(model.likelihood().clone()),
            self.settings.chains,
        )?
        .with_separate_equations(sweep.keeps_equations_separate(model.design()));
        // A closed form would be in the order of the equations.
        if posterior.equation_order() != posterior.design().names() {
            return Ok(posterior);
        }
        let parts = posterior.draws().clamp(2, MOST_PARTS);
        Ok(posterior.with_next_period(sweep.next_period(
            model,
            parts,
            &mut Random::stream(self.settings.seed, u64::MAX),
        )?))
    }

    /// Hands the draws to a sink as they come, and returns how many each chain gave.
    pub fn stream<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        self.sweeps()?;
        let mut chains = self.start(model, sweep)?;
        self.stream_chains(&mut chains, sink)
    }

    pub(crate) fn start<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
    ) -> Result<Chains> {
        let warm_up = self.warm_up.unwrap_or(self.burn.max(USUAL_WARM_UP));
        Chains::new(&self.settings, model, sweep, warm_up)
    }

    pub(crate) fn stream_chains(&self, chains: &mut Chains, sink: &mut dyn Sink) -> Result<usize> {
        sink.begin(chains.fields(), self.draws * self.settings.chains)?;
        chains.plan(self.burn + self.draws * self.thin);
        chains.burn(self.burn)?;
        match chains.draw(self.draws, self.thin, &mut |draw| sink.append(draw))? {
            0 => Err(Error::Cancelled),
            kept => Ok(kept),
        }
    }
}
