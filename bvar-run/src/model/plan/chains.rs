//! How long the chains run.

use crate::error::{Error, Result};
use crate::model::spec::SamplerSpec;
use crate::notice::Notice;
use bvar_core::draws::Field;
use bvar_eval::backtest::forecast_convergence;
use bvar_eval::diagnostics::convergence;
use bvar_samplers::{Sampler, UntilConverged};

/// What the draws of drifting coefficients may take, unless the user fixes their number.
const MOST_DRIFT_BYTES: usize = 450_000_000;
/// With so many, the edge of a 90% band has a Monte Carlo error of about 0.05 standard deviations.
pub const STEADY_DRAWS: usize = 2_000;

/// One fit, or each of the many in a backtest or a risk study.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Fit,
    Backtest,
    WarmBacktest,
    Risk,
}

#[derive(Clone, Copy)]
pub struct Chains {
    purpose: Purpose,
    /// The most that a chain keeps; in a warm backtest, those of one round.
    pub draws: usize,
    pub burn: usize,
    thin: usize,
    pub chains: usize,
    pub seed: u64,
    /// For a run that goes on until it has converged.
    pub max_sweeps: Option<usize>,
}

/// What a purpose sets if the user does not.
struct Defaults {
    draws: usize,
    burn: usize,
    chains: usize,
    /// The most sweeps after the first burn-in.
    further_sweeps: usize,
}

impl Defaults {
    fn new(purpose: Purpose, is_fixed: bool) -> Self {
        match purpose {
            Purpose::Fit => Self {
                draws: 5_000,
                burn: 1_000,
                chains: 2,
                further_sweeps: 99_000,
            },
            Purpose::Backtest => Self {
                draws: 1_000,
                burn: 500,
                chains: if is_fixed { 1 } else { 2 },
                further_sweeps: 4_500,
            },
            Purpose::WarmBacktest => Self {
                draws: 400,
                burn: 500,
                chains: 1,
                further_sweeps: 4_000,
            },
            Purpose::Risk => Self {
                draws: 600,
                burn: 50,
                chains: 1,
                further_sweeps: 0,
            },
        }
    }
}

impl Chains {
    /// Also writes the defaults into `spec`.
    pub(super) fn resolve(
        spec: &mut SamplerSpec,
        purpose: Purpose,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let is_fixed = spec.draws.is_some() || purpose == Purpose::Risk;
        if is_fixed && spec.max_sweeps.take().is_some() {
            notices.push(Notice::note(
                "ignoring `max_sweeps`, because the number of draws is fixed",
            ));
        }

        let default = Defaults::new(purpose, is_fixed);
        let usual_burn = spec
            .max_sweeps
            .map_or(default.burn, |limit| default.burn.min(limit / 2));
        let mut chains = Self {
            purpose,
            draws: if is_fixed {
                *spec.draws.get_or_insert(default.draws)
            } else {
                default.draws
            },
            burn: *spec.burn.get_or_insert(usual_burn),
            thin: *spec.thin.get_or_insert(1),
            chains: *spec.chains.get_or_insert(default.chains),
            seed: *spec.seed.get_or_insert(1),
            max_sweeps: None,
        };
        chains.sampler().sweeps()?;

        if !is_fixed {
            let further = default.further_sweeps.max(chains.thin * chains.draws);
            chains.max_sweeps = Some(*spec.max_sweeps.get_or_insert(chains.burn + further));
        }
        Ok(chains)
    }

    /// For a model with drifting slopes, whose draws have these fields: keeps their size within
    /// bounds, and says what it will be.
    pub fn limit_size(&mut self, fields: &[Field]) -> Notice {
        let bytes: usize = fields.iter().map(Field::saved_bytes).sum();
        let mut draws = self.draws.saturating_mul(self.chains);
        if self.max_sweeps.is_some() {
            self.draws = self
                .draws
                .min(MOST_DRIFT_BYTES / (bytes * self.chains))
                .max(1);
            draws = (self.draws * self.chains).min(UntilConverged::most_draws(bytes));
        }
        let size = draws.saturating_mul(bytes);
        let text = format!(
            "with the paths of the coefficients, the draws will take up to {} MB",
            size.div_ceil(1_000_000)
        );
        if size > MOST_DRIFT_BYTES {
            return Notice::warning(format!(
                "{text}; keep fewer with `draws = …` and `thin = …`"
            ));
        }
        Notice::note(text)
    }

    pub fn sampler(self) -> Sampler {
        Sampler::new()
            .draws(self.draws)
            .burn(self.burn)
            .thin(self.thin)
            .chains(self.chains)
            .seed(self.seed)
    }

    /// For a warm backtest: the draws of a round, and the most rounds.
    pub fn rounds(self) -> Result<(usize, usize)> {
        let Some(limit) = self.max_sweeps else {
            return Ok((self.draws, 1));
        };
        match limit.saturating_sub(self.burn) / self.thin {
            0 => Err(Error::specification(format!(
                "`max_sweeps` is {limit}, which leaves no draw after a burn-in of {}; raise it, or \
                 lower `burn`",
                self.burn
            ))),
            most => Ok((self.draws.min(most), (most / self.draws).max(1))),
        }
    }

    /// `sampler` with the rule for stopping, unless the number of draws is fixed.
    pub fn until_converged(self, sampler: &Sampler) -> Option<UntilConverged> {
        let judge = if self.purpose == Purpose::Fit {
            convergence
        } else {
            forecast_convergence
        };
        Some(UntilConverged::new(sampler.clone(), judge).max_sweeps(self.max_sweeps?))
    }
}
