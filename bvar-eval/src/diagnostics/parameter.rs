//! The diagnostics of one parameter.

use super::chains::Centred;
use super::ranks;
use crate::Bands;
use crate::bands::quantile;
use bvar_core::kernels::total;
use bvar_core::{Error, Result};

/// Shorter chains get NaN for every diagnostic.
const SHORTEST: usize = 4;
const RHAT_BOUND: f64 = 1.05;
const FEWEST_EFFECTIVE: f64 = 100.0;

/// What the draws of one parameter say, and how far they can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 5% quantile.
    pub q05: f64,
    /// The median.
    pub q50: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// The effective sample size of the ranks.
    pub ess_bulk: f64,
    /// The smaller effective sample size of the 5% and 95% quantiles.
    pub ess_tail: f64,
    /// The larger R-hat of the ranks and of the folded ranks; 1 for a constant.
    pub rhat: f64,
    /// Geweke's (1992) z for the first tenth of the chains against their last half.
    pub geweke_z: f64,
}

/// Whether a parameter with this R-hat and this bulk effective sample size has converged: the one
/// is below 1.05, and the other at least 100.
pub fn is_settled(rhat: f64, ess_bulk: f64) -> bool {
    rhat < RHAT_BOUND && ess_bulk >= FEWEST_EFFECTIVE
}

impl Diagnostics {
    /// From draws in a posterior's order: the first of every chain, then the second, and so on.
    pub fn new(draws: &[f64], chains: usize) -> Result<Self> {
        if draws.is_empty()
            || !draws.len().is_multiple_of(chains)
            || draws.iter().any(|draw| !draw.is_finite())
        {
            return Err(Error::Data(format!(
                "{} values are not {chains} equally long chains of finite numbers",
                draws.len()
            )));
        }
        Ok(Workspace::default().diagnose(&mut draws.to_vec(), &Layout::new(draws.len(), chains)))
    }

    pub(super) fn is_settled(&self) -> bool {
        is_settled(self.rhat, self.ess_bulk)
    }

    /// For a parameter that should vary: a constant is then one draw, and says nothing of
    /// convergence.
    pub(super) fn expecting_movement(self) -> Self {
        let is_stuck = self.sd == 0.0 && !self.rhat.is_nan();
        if is_stuck {
            Self {
                ess_bulk: 1.0,
                ess_tail: 1.0,
                rhat: f64::INFINITY,
                ..self
            }
        } else {
            self
        }
    }
}

/// What all parameters of a posterior share.
pub(super) struct Layout {
    chains: usize,
    length: usize,
    scores: Vec<f64>,
}

impl Layout {
    pub fn new(draws: usize, chains: usize) -> Self {
        let length = draws / chains;
        Self {
            chains,
            length,
            scores: ranks::normal_scores(length / 2 * 2 * chains),
        }
    }

    /// Writes, for each chain in turn, `count` draws from each of some starts.
    fn gather(&self, draws: &[f64], starts: &[usize], count: usize, out: &mut Vec<f64>) {
        out.clear();
        for chain in 0..self.chains {
            for start in starts {
                out.extend(
                    draws[start * self.chains..]
                        .chunks_exact(self.chains)
                        .take(count)
                        .map(|row| row[chain]),
                );
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    halves: Vec<f64>,
    scratch: Vec<f64>,
    keys: Vec<u64>,
    sorted: Vec<(f64, usize)>,
    folded: Vec<(f64, usize)>,
}

impl Workspace {
    pub fn diagnose(&mut self, draws: &mut [f64], layout: &Layout) -> Diagnostics {
        let half = layout.length / 2;
        let nan = f64::NAN;
        if layout.length < SHORTEST {
            let Bands {
                mean,
                sd,
                q05,
                q50,
                q95,
                ..
            } = Bands::of(draws);
            return Diagnostics {
                mean,
                sd,
                q05,
                q50,
                q95,
                ess_bulk: nan,
                ess_tail: nan,
                rhat: nan,
                geweke_z: nan,
            };
        }
        layout.gather(draws, &[0, layout.length - half], half, &mut self.halves);
        ranks::sort(&self.halves, &mut self.keys, &mut self.sorted);
        self.scratch.resize(self.halves.len(), 0.0);
        ranks::normalise(&self.sorted, &layout.scores, &mut self.scratch);
        let bulk = Centred::new(&mut self.scratch, half);
        let ess_bulk = bulk.effective_size();
        let bulk_rhat = bulk.rhat();
        ranks::fold(&self.sorted, &mut self.folded);
        ranks::normalise(&self.folded, &layout.scores, &mut self.scratch);
        let rhat = bulk_rhat.max(Centred::new(&mut self.scratch, half).rhat());

        // Splitting a chain of odd length drops its middle draw, which the quantiles need.
        if self.halves.len() < draws.len() {
            ranks::sort(draws, &mut self.keys, &mut self.sorted);
        }
        let [q05, q50, q95] = [0.05, 0.5, 0.95]
            .map(|probability| quantile(draws.len(), probability, |k| self.sorted[k].0));
        let [low, high] = [q05, q95].map(|bound| {
            self.scratch
                .iter_mut()
                .zip(&self.halves)
                .for_each(|(out, &value)| *out = f64::from(value <= bound));
            Centred::new(&mut self.scratch, half).effective_size()
        });

        draws.iter_mut().for_each(|draw| *draw -= q50);
        let geweke_z = self.geweke_z(draws, layout);
        let count = draws.len();
        let mean = q50 + total(draws) / count as f64;
        let sd = Centred::new(draws, count).pooled.sqrt();
        let sd = sd * (count as f64 / (count as f64 - 1.0)).sqrt();
        if sd == 0.0 {
            return Diagnostics {
                mean,
                sd,
                q05,
                q50,
                q95,
                ess_bulk: count as f64,
                ess_tail: count as f64,
                rhat: 1.0,
                geweke_z: 0.0,
            };
        }
        Diagnostics {
            mean,
            sd,
            q05,
            q50,
            q95,
            ess_bulk,
            ess_tail: low.min(high),
            rhat,
            geweke_z,
        }
    }

    fn geweke_z(&mut self, draws: &[f64], layout: &Layout) -> f64 {
        if layout.length < 10 * SHORTEST {
            return f64::NAN;
        }
        let [early, late] = [
            (0, layout.length / 10),
            (layout.length - layout.length / 2, layout.length / 2),
        ]
        .map(|(start, count)| {
            layout.gather(draws, &[start], count, &mut self.scratch);
            let part = Centred::new(&mut self.scratch, count);
            (part.mean, part.pooled / part.effective_size())
        });
        (early.0 - late.0) / (early.1 + late.1).sqrt()
    }
}
