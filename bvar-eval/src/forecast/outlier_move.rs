//! A Metropolis–Hastings move that changes which shock is the outlier.
//!
//! The target is the posterior of the t shocks' weights given their scales and the conditions, with
//! the shocks integrated out. Under an extreme condition it has a mode for each shock that could
//! have been the outlier, and Gibbs steps stay in theirs.
//!
//! The move redraws one weight from its prior, by preference a small one. From that intermediate
//! state it picks the shock to make an outlier, roughly in proportion to how well that would
//! explain the conditions, and draws its weight. The reverse move passes through the same state, so
//! the Metropolis–Hastings ratio is one of two importance weights.

use super::constraints::{Constraints, Whitened};
use super::variances::Variances;
use crate::logs::{log_add, log_normal, pick};
use bvar_core::distributions::StandardT;
use bvar_core::kernels::dot;
use bvar_core::{Random, Result};

/// Shocks with a smaller share in the conditions are left to the Gibbs steps.
const LEAST_LEVERAGE: f64 = 1e-9;

pub(super) struct OutlierMove {
    candidates: Vec<Candidate>,
}

/// A t shock that moves the conditions.
struct Candidate {
    shock: usize,
    /// Its share in the conditions' variance when all variances are typical.
    leverage: f64,
    distribution: StandardT,
}

/// What the conditions say of one shock when the others are integrated out: it is `value` plus
/// normal noise.
struct ShockLikelihood {
    value: f64,
    noise: f64,
    squared_scale: f64,
    /// The log density of the value if the shock alone made it.
    log_alone: f64,
    /// The log probabilities, up to a common factor, of proposing a weight from the prior, and one
    /// given the value.
    log_ordinary: f64,
    log_outlier: f64,
}

impl OutlierMove {
    /// `None` without t shocks.
    pub fn new(typical: &Variances<'_>, leverages: &[f64]) -> Option<Self> {
        let candidate = |shock: usize| {
            let nu = typical.process(shock).degrees_of_freedom();
            let leverage = leverages[shock];
            (nu.is_finite() && leverage > LEAST_LEVERAGE).then(|| Candidate {
                shock,
                leverage,
                distribution: StandardT::new(nu, 1),
            })
        };
        let candidates: Vec<Candidate> = (0..typical.weights.len()).filter_map(candidate).collect();
        (!candidates.is_empty()).then_some(Self { candidates })
    }

    pub fn step(
        &self,
        conditions: &Constraints,
        variances: &mut Variances<'_>,
        random: &mut Random,
    ) -> Result<()> {
        let old = pick(&self.log_chances_to_reset(variances), random);
        let mut proposal = variances.clone();
        let former_outlier = self.candidates[old].shock;
        proposal.weights[former_outlier] = proposal.process(former_outlier).draw_weight(random);

        let intermediate = proposal.values();
        let whitened = conditions.whiten(&intermediate)?;
        let likelihoods: Vec<ShockLikelihood> = self
            .candidates
            .iter()
            .map(|one| ShockLikelihood::new(one, &proposal, &whitened))
            .collect();
        let log_gain = |(likelihood, candidate): (&ShockLikelihood, &Candidate)| {
            log_add(likelihood.log_ordinary, likelihood.log_outlier)
                - log_normal(
                    likelihood.value,
                    intermediate[candidate.shock] + likelihood.noise,
                )
        };
        let new = pick(
            &likelihoods
                .iter()
                .zip(&self.candidates)
                .map(log_gain)
                .collect::<Vec<_>>(),
            random,
        );
        let likelihood = &likelihoods[new];
        let new_outlier = self.candidates[new].shock;
        proposal.weights[new_outlier] =
            match pick(&[likelihood.log_ordinary, likelihood.log_outlier], random) {
                0 => proposal.process(new_outlier).draw_weight(random),
                _ => proposal.weight_given(new_outlier, likelihood.value, random),
            };

        let log_weight = |k: usize, state: &Variances<'_>| {
            self.log_chances_to_reset(state)[k]
                + likelihoods[k].log_importance(state.weights[self.candidates[k].shock])
        };
        if random.accept(log_weight(new, &proposal) - log_weight(old, variances)) {
            *variances = proposal;
        }
        Ok(())
    }

    fn log_chances_to_reset(&self, variances: &Variances<'_>) -> Vec<f64> {
        let odds = || {
            self.candidates
                .iter()
                .map(|one| one.leverage / variances.weights[one.shock].powi(2))
        };
        let sum: f64 = odds().sum();
        odds().map(|own| (own / sum).ln()).collect()
    }
}

impl ShockLikelihood {
    fn new(candidate: &Candidate, variances: &Variances<'_>, whitened: &Whitened) -> Self {
        let loadings = whitened.loadings.col_as_slice(candidate.shock);
        let precision = dot(loadings, loadings);
        let value = dot(loadings, &whitened.misses) / precision;
        let squared_scale = variances.squared_scales[candidate.shock];
        // Where the conditions fix the shock, rounding may leave this below zero.
        let noise = (1.0 / precision - squared_scale / variances.weights[candidate.shock]).max(0.0);
        let log_student = |square: f64| {
            candidate.distribution.log_density(value * value / square) - 0.5 * square.ln()
        };
        let log_alone = log_student(squared_scale);
        Self {
            value,
            noise,
            squared_scale,
            log_alone,
            log_ordinary: candidate.leverage.ln() + log_normal(value, squared_scale + noise),
            log_outlier: log_alone.min(log_student(squared_scale + noise)),
        }
    }

    /// The target over the chance of proposing this shock with this weight.
    fn log_importance(&self, weight: f64) -> f64 {
        let variance = self.squared_scale / weight;
        let log_posterior_over_prior = log_normal(self.value, variance) - self.log_alone;
        log_normal(self.value, variance + self.noise)
            - log_add(
                self.log_ordinary,
                self.log_outlier + log_posterior_over_prior,
            )
    }
}
