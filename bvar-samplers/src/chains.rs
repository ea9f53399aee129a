//! All chains of a run, side by side.

use crate::{Chain, Sweep};
use bvar_core::draws::{Field, Reordering};
use bvar_core::{Likelihood, Model, Prior, Progress, Recorder, Result};
use rayon::prelude::*;
use std::any::Any;

/// The values that a chain gathers before they are handed on.
const ROUND_VALUES: usize = 1 << 18;
const ROUND_DRAWS: usize = 256;

type Append<'a> = dyn FnMut(&[f64]) -> Result<()> + Send + 'a;

/// What the chains need to know of a run, whatever its length.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub chains: usize,
    pub seed: u64,
    pub paths: bool,
    pub progress: Option<Progress>,
}

/// What a draw holds.
struct Layout {
    /// As the chains record them.
    fields: Vec<Field>,
    paths: bool,
    /// Into the order of the columns, if the equations have another.
    reordering: Option<Reordering>,
}

/// A chain of any model.
trait AnyChain: Any + Send {
    fn step(&mut self) -> Result<()>;
    fn append_draw(&mut self, layout: &Layout, values: &mut Vec<f64>) -> Result<()>;
}

/// With the model whose data are as they were given.
struct Typed<P: Prior, L: Likelihood> {
    chain: Chain<P, L>,
    given: Model<P, L>,
    draw: Vec<f64>,
}

impl<P: Prior, L: Likelihood> AnyChain for Typed<P, L> {
    fn step(&mut self) -> Result<()> {
        self.chain.step()
    }

    fn append_draw(&mut self, layout: &Layout, values: &mut Vec<f64>) -> Result<()> {
        self.draw.clear();
        let recorder = Recorder::new(self.given.design(), &mut self.draw);
        self.chain.record(&mut recorder.paths(layout.paths));
        self.chain.check(&layout.fields, &self.draw)?;
        match &layout.reordering {
            Some(reordering) => reordering.append(&self.draw, values),
            None => values.extend_from_slice(&self.draw),
        }
        Ok(())
    }
}

pub(crate) struct Chains {
    chains: Vec<Box<dyn AnyChain>>,
    layout: Layout,
    settings: Settings,
}

impl Chains {
    /// Chains that start apart, and whose blocks may tune themselves for `warm_up` sweeps.
    pub fn new<P: Prior, L: Likelihood>(
        settings: &Settings,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        warm_up: usize,
    ) -> Result<Self> {
        let start = |index| {
            let mut chain = Chain::numbered(model, sweep, settings.seed, index);
            chain.expect_warm_up(warm_up);
            if index > 0 {
                chain.disperse()?;
            }
            Ok(chain)
        };
        let chains = (0..settings.chains).map(start).collect::<Result<_>>()?;
        Ok(Self::of(chains, settings, model, sweep))
    }

    /// Chains that start where these stand, if the later model allows it.
    pub fn warm<P: Prior, L: Likelihood>(
        &self,
        settings: &Settings,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        warm_up: usize,
    ) -> Result<Option<Self>> {
        let mut chains = Vec::new();
        for index in 0..settings.chains {
            let earlier = (self.chains.get(index))
                .and_then(|earlier| (&**earlier as &dyn Any).downcast_ref::<Typed<P, L>>());
            let mut chain = Chain::numbered(model, sweep, settings.seed, index);
            chain.expect_warm_up(warm_up);
            match earlier {
                Some(earlier) if chain.warm_start(&earlier.chain)? => chains.push(chain),
                _ => return Ok(None),
            }
        }
        Ok(Some(Self::of(chains, settings, model, sweep)))
    }

    fn of<P: Prior, L: Likelihood>(
        chains: Vec<Chain<P, L>>,
        settings: &Settings,
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
    ) -> Self {
        let erase = |chain| {
            let given = model.clone();
            Box::new(Typed {
                chain,
                given,
                draw: Vec::new(),
            }) as Box<dyn AnyChain>
        };
        let design = model.design();
        let fields = Chain::new(model, sweep, settings.seed).fields(settings.paths);
        let reordering = (design.names() != design.as_given().names())
            .then(|| Reordering::new(&fields, design, design.as_given()));
        Self {
            chains: chains.into_iter().map(erase).collect(),
            layout: Layout {
                fields,
                paths: settings.paths,
                reordering,
            },
            settings: settings.clone(),
        }
    }

    pub fn fields(&self) -> &[Field] {
        (self.layout.reordering.as_ref()).map_or(&self.layout.fields, Reordering::fields)
    }

    /// Announces further sweeps of every chain.
    pub fn plan(&self, sweeps: usize) {
        (self.settings.progress.as_ref())
            .inspect(|progress| progress.plan(sweeps as u64 * self.chains.len() as u64));
    }

    pub fn burn(&mut self, sweeps: usize) -> Result<()> {
        let progress = self.settings.progress.as_ref();
        let chains = self.chains.par_iter_mut();
        first_error(chains.map(|chain| run_sweeps(&mut **chain, sweeps, progress).map(drop)))
    }

    /// Takes `count` draws from each chain, or fewer after a cancellation, and returns how many.
    ///
    /// Chains go in rounds, so that `append` sees one order on any number of threads. It takes one
    /// round while the next is drawn.
    pub fn draw(&mut self, count: usize, thin: usize, append: &mut Append<'_>) -> Result<usize> {
        let width: usize = self.fields().iter().map(Field::size).sum();
        let mut filling = vec![Vec::new(); self.chains.len()];
        let mut full = filling.clone();
        let mut kept = 0;
        let mut is_cancelled = false;
        loop {
            let wanted = if is_cancelled {
                0
            } else {
                (ROUND_VALUES / width)
                    .clamp(1, ROUND_DRAWS)
                    .min(count - kept)
            };
            let draw = |(chain, values): (&mut Box<dyn AnyChain>, &mut Vec<f64>)| {
                let progress = self.settings.progress.as_ref();
                values.clear();
                while values.len() < wanted * width && run_sweeps(&mut **chain, thin, progress)? {
                    chain.append_draw(&self.layout, values)?;
                }
                Ok(())
            };
            let (drawn, written) = rayon::join(
                || first_error(self.chains.par_iter_mut().zip(&mut filling).map(draw)),
                || write(&full, width, append),
            );
            drawn.and(written)?;
            if wanted == 0 {
                return Ok(kept);
            }

            std::mem::swap(&mut filling, &mut full);
            kept += common_draws(&full, width);
            is_cancelled = common_draws(&full, width) < wanted;
        }
    }
}

/// False if it was cancelled first.
fn run_sweeps(
    chain: &mut dyn AnyChain,
    sweeps: usize,
    progress: Option<&Progress>,
) -> Result<bool> {
    for _ in 0..sweeps {
        if progress.is_some_and(Progress::is_cancelled) {
            return Ok(false);
        }
        chain.step()?;
        progress.inspect(|progress| progress.advance());
    }
    Ok(true)
}

/// The error of the first chain that has one, whichever failed sooner.
fn first_error(outcomes: impl IndexedParallelIterator<Item = Result<()>>) -> Result<()> {
    outcomes.reduce(|| Ok(()), Result::and)
}

fn common_draws(round: &[Vec<f64>], width: usize) -> usize {
    round
        .iter()
        .map(|values| values.len() / width)
        .min()
        .unwrap_or(0)
}

fn write(round: &[Vec<f64>], width: usize, append: &mut Append<'_>) -> Result<()> {
    (0..common_draws(round, width)).try_for_each(|draw| {
        round
            .iter()
            .try_for_each(|values| append(&values[draw * width..][..width]))
    })
}
