//! Chains that give more draws on request, and from which chains on a later sample can start.

use crate::chains::Chains;
use crate::{Sampler, Sweep};
use bvar_core::draws::Memory;
use bvar_core::{Likelihood, Model, Posterior, Prior, Random, Result};

/// A warm start discards the sampler's burn-in divided by this.
const WARM_BURN_DIVISOR: usize = 20;

type Finish = dyn Fn(Memory, u64) -> Result<Posterior> + Send;

/// The chains of a [`Sampler`], for a model of any type.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, NormalGamma};
/// use bvar_samplers::{Running, Sampler, Sweep};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
/// # let prior = || GlobalLocal::minnesota(NormalGamma::new());
/// # let errors = bvar_volatility::Robust::new;
/// let model = |rows| Model::new(Design::new(&data.window(0..rows)?, 2)?, prior(), errors());
/// let sampler = Sampler::new().draws(200);
///
/// let mut first = Running::new(&sampler, &model(79)?, &Sweep::fast(), None)?;
/// first.draw()?;
/// let mut next = Running::new(&sampler, &model(80)?, &Sweep::fast(), Some(&first))?;
/// assert!(next.is_warm() && next.draw()?.draws() == 200);
/// # Ok::<(), bvar_core::Error>(())
/// ```
pub struct Running {
    chains: Chains,
    /// With the burn-in that is still to do.
    sampler: Sampler,
    is_warm: bool,
    finish: Box<Finish>,
    /// For the closed forms of each posterior.
    seeds: Random,
}

impl Running {
    /// Chains that start where `earlier` ones stand, with a twentieth of the sampler's burn-in.
    /// Without those, or if the model [cannot start warm](crate::Chain::warm_start), they start as
    /// [`Sampler::run`] does. No sweep is taken yet.
    ///
    /// # Errors
    /// If a setting is out of range, or a block breaks down.
    pub fn new<P: Prior, L: Likelihood>(
        sampler: &Sampler,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        sampler.sweeps()?;
        let settings = &sampler.settings;
        let short = sampler.burn.div_ceil(WARM_BURN_DIVISOR);
        let warm = match earlier {
            Some(earlier) => earlier.chains.warm(settings, model, sweep, short)?,
            None => None,
        };
        let is_warm = warm.is_some();
        let (chains, burn) = match warm {
            Some(chains) => (chains, short),
            None => (sampler.start(model, sweep)?, sampler.burn),
        };

        let finish = {
            let sampler = sampler.clone();
            let model = model.clone();
            let sweep = sweep.clone();
            move |draws, seed| sampler.clone().seed(seed).posterior(&model, &sweep, draws)
        };
        Ok(Self {
            chains,
            sampler: sampler.clone().burn(burn),
            is_warm,
            finish: Box::new(finish),
            seeds: Random::stream(settings.seed, u64::MAX),
        })
    }

    /// Whether the chains started from earlier ones.
    pub fn is_warm(&self) -> bool {
        self.is_warm
    }

    /// The next draws of the chains, as many as the sampler asks for.
    ///
    /// # Errors
    /// If a block breaks down, or the run is cancelled before it has a draw.
    pub fn draw(&mut self) -> Result<Posterior> {
        let mut memory = Memory::default();
        self.sampler.stream_chains(&mut self.chains, &mut memory)?;
        self.sampler.burn = 0;
        (self.finish)(memory, self.seeds.seed())
    }
}
