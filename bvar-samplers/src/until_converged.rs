//! Runs that go on until the chains have converged.

use crate::chains::Chains;
use crate::spool::Spool;
use crate::{Sampler, Sweep};
use bvar_core::draws::{Convergence, Field, Memory, Sink};
use bvar_core::{Error, Likelihood, Model, Posterior, Prior, Result, limits};
use std::path::PathBuf;
use std::sync::Arc;

/// What the kept draws may take, with paths in single precision.
const STORAGE_BYTES: usize = 90_000_000;
/// Over all chains: with fewer, the edges of a band are noisy.
const ENOUGH_DRAWS: usize = 1_300;
/// What so many may take. With the draws that wait, a run then needs under 1 GB of disk.
const LARGE_STORAGE_BYTES: usize = 440_000_000;
/// However large they are.
const FEWEST_DRAWS: usize = 800;
/// The most sweeps of a chain after its first burn-in, unless the user says otherwise.
const USUAL_SWEEPS: usize = 100_000;

type Judge = dyn Fn(&Posterior) -> Result<Convergence> + Send + Sync;

/// Samples until a judge finds that the chains have converged, and keeps a bounded number of draws.
///
/// The [`Sampler`] gives the first burn-in, the first thinning and the most draws that a chain
/// keeps. Whenever that many have not satisfied the judge, every other one is discarded and the
/// thinning doubles; if the chains have not met, the first half also becomes burn-in. The judge is
/// asked again at three quarters of the draws and at all.
///
/// Only counts and draws decide when to stop, so a seed gives the same result on any number of
/// threads: that of a plain [`Sampler`] with the [`Length`] that was reached.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, NormalGamma};
/// use bvar_eval::diagnostics::convergence;
/// use bvar_samplers::{Sampler, Sweep, UntilConverged};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
/// # let prior = GlobalLocal::minnesota(NormalGamma::new());
/// # let model = Model::new(Design::new(&data, 2)?, prior, bvar_volatility::Robust::new())?;
/// let sampler = UntilConverged::new(Sampler::new().chains(2), convergence).max_sweeps(50_000);
/// let (posterior, length) = sampler.run(&model, &Sweep::fast())?;
/// assert!(length.sweeps() < 50_000);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone)]
pub struct UntilConverged {
    sampler: Sampler,
    judge: Arc<Judge>,
    max_sweeps: Option<usize>,
    fewest_draws: usize,
    scratch: PathBuf,
}

/// The length of each chain of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Length {
    /// The sweeps that were discarded first.
    pub burn: usize,
    /// The sweeps for each kept draw.
    pub thin: usize,
    /// The kept draws.
    pub draws: usize,
}

impl Length {
    /// The sweeps up to the last draw.
    pub fn sweeps(self) -> usize {
        self.burn + self.draws * self.thin
    }
}

impl UntilConverged {
    /// `judge` sees the draws so far. `bvar_eval::diagnostics::convergence` is the usual one.
    pub fn new(
        sampler: Sampler,
        judge: impl Fn(&Posterior) -> Result<Convergence> + Send + Sync + 'static,
    ) -> Self {
        Self {
            sampler,
            judge: Arc::new(judge),
            max_sweeps: None,
            fewest_draws: usize::MAX,
            scratch: std::env::temp_dir(),
        }
    }

    /// The most sweeps of each chain, burn-in included; by default 100,000 more than the first
    /// burn-in.
    pub fn max_sweeps(self, sweeps: usize) -> Self {
        Self {
            max_sweeps: Some(sweeps),
            ..self
        }
    }

    /// Asks the judge as soon as the chains have so many draws between them, and again whenever those
    /// have grown by a third. By default it is first asked when they have the most that they keep.
    pub fn fewest_draws(self, draws: usize) -> Self {
        Self {
            fewest_draws: draws,
            ..self
        }
    }

    /// Where draws wait, once they take more than 192 MB; by default the system's temporary
    /// directory.
    pub fn scratch(self, directory: impl Into<PathBuf>) -> Self {
        Self {
            scratch: directory.into(),
            ..self
        }
    }

    /// The most draws of some size that a run keeps over all chains: 90 MB of them; or 1,300 if
    /// those fit into 440 MB; but at least 800.
    pub fn most_draws(bytes_a_draw: usize) -> usize {
        let [usual, large] =
            [STORAGE_BYTES, LARGE_STORAGE_BYTES].map(|bytes| bytes / bytes_a_draw.max(1));
        usual.max(large.clamp(FEWEST_DRAWS, ENOUGH_DRAWS))
    }

    /// Keeps the draws in memory. They may not have converged, if the sweeps ran out or the run was
    /// cancelled.
    pub fn run<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
    ) -> Result<(Posterior, Length)> {
        let mut memory = Memory::default();
        let length = self.stream(model, sweep, &mut memory)?;
        Ok((self.sampler.posterior(model, sweep, memory)?, length))
    }

    /// Hands the kept draws to a sink, once it is known which they are.
    pub fn stream<P: Prior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        sink: &mut dyn Sink,
    ) -> Result<Length> {
        let limit = self.limit()?;
        let volatility = Arc::new(model.likelihood().clone());
        let judge = |spool: &Spool| {
            (self.judge)(&Posterior::new(
                model.design().clone(),
                spool.clone(),
                volatility.clone(),
                self.sampler.settings.chains,
            )?)
        };
        self.drive(self.sampler.start(model, sweep)?, limit, &judge, sink)
    }

    fn limit(&self) -> Result<usize> {
        self.sampler.sweeps()?;
        let Sampler { burn, thin, .. } = self.sampler;
        let limit = self.max_sweeps.unwrap_or(burn + USUAL_SWEEPS.max(thin));
        limits::SWEEPS.check(limit)?;
        if limit < burn + thin {
            let problem = format!(
                "is {limit}, which leaves no draw after a burn-in of {burn}; raise it, or lower \
                 `burn`"
            );
            return Err(Error::setting("max_sweeps", problem));
        }
        Ok(limit)
    }

    /// The draws that a chain may keep: a multiple of four, so that halving twice leaves them
    /// evenly spaced.
    fn capacity(&self, fields: &[Field]) -> usize {
        let bytes = fields.iter().map(Field::saved_bytes).sum();
        let affordable = Self::most_draws(bytes) / self.sampler.settings.chains;
        (self.sampler.draws.min(affordable) / 4).max(1) * 4
    }

    fn drive(
        &self,
        mut chains: Chains,
        limit: usize,
        judge: &dyn Fn(&Spool) -> Result<Convergence>,
        sink: &mut dyn Sink,
    ) -> Result<Length> {
        let capacity = self.capacity(chains.fields());
        let mut spool = Spool::new(chains.fields(), self.sampler.settings.chains, &self.scratch);
        let mut length = Length {
            burn: self.sampler.burn,
            thin: self.sampler.thin,
            draws: 0,
        };
        let fewest = self.fewest_draws.div_ceil(self.sampler.settings.chains);
        let mut target = fewest.clamp(1, capacity);
        let mut burn = length.burn;
        loop {
            let wanted = (target - length.draws).min((limit - length.sweeps()) / length.thin);
            chains.plan(burn + wanted * length.thin);
            chains.burn(std::mem::take(&mut burn))?;
            length.draws += chains.draw(wanted, length.thin, &mut |draw| spool.append(draw))?;
            let left = limit - length.sweeps();
            if length.draws < target || left < length.thin {
                break;
            }

            let convergence = judge(&spool)?;
            if convergence == Convergence::Converged {
                break;
            } else if target < capacity {
                target = capacity.min(target + target.div_ceil(3));
                continue;
            }
            // Discarding draws is a loss unless new ones can take their place.
            if left < capacity / 4 * 2 * length.thin {
                break;
            }
            if matches!(convergence, Convergence::Drifting | Convergence::Modes)
                && left >= capacity * length.thin
            {
                spool.retain(|position| position >= capacity / 2);
                length = Length {
                    burn: length.burn + capacity / 2 * length.thin,
                    draws: capacity / 2,
                    ..length
                };
            }
            spool.retain(|position| position % 2 == 1);
            length = Length {
                thin: 2 * length.thin,
                draws: length.draws / 2,
                ..length
            };
            target = capacity / 4 * 3;
        }
        if length.draws == 0 {
            return Err(Error::Cancelled);
        }
        spool.copy_to(sink).map(|()| length)
    }
}
