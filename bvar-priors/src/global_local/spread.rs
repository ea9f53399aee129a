//! A move of the normal-gamma shape ν that spreads or gathers all local variances with it.

use super::shape::PRIOR;
use super::state::LagScales;
use bvar_core::Random;
use bvar_core::distributions::ln_gamma;
use bvar_core::kernels::{exp, ln, total, vectorised};
use bvar_core::model::Evidence;
use rayon::prelude::*;

/// The walk is in asinh √(ν / `BEND`): what the coefficients say of ln ν grows with ν up to about here, and then stays.
const BEND: f64 = 0.1;
/// Its mean step, times the square root of the number of lag coefficients.
const STEP: f64 = 0.9;

/// One equation's lag coefficients as they are proposed.
#[derive(Clone, Debug, Default)]
struct Proposal {
    log_variances: Vec<f64>,
    scores: Vec<f64>,
    changes: Vec<f64>,
    log_ratios: Vec<f64>,
}

/// The direction in which ν is moving, and scratch.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    pub is_rising: bool,
    equations: Vec<Proposal>,
}

/// Roughly the mean and the standard deviation of ln ψ.
fn moments(shape: f64) -> (f64, f64) {
    ((2.0 + 1.0 / shape).ln() - 1.0 / shape, (shape.powi(-2) + 1.0 / (shape + 0.5)).sqrt())
}

/// The log density of the walk's coordinate, with the constants of `count` gamma laws.
fn log_density(shape: f64, count: f64) -> f64 {
    PRIOR.log_density_of_log(shape.ln())
        + 0.5 * (BEND / shape).ln_1p()
        + count * (shape * (0.5 * shape).ln() - ln_gamma(shape) + moments(shape).1.ln())
}

impl Spread {
    /// Each ln ψ keeps its standard score, and each coefficient is rescaled like its posterior standard deviation: it
    /// stays where the data pin it, and follows its variance where they do not. Returns the new ν.
    pub fn draw(&mut self, shape: f64, scales: &LagScales, evidence: &mut Evidence<'_>, random: &mut Random) -> f64 {
        self.equations.resize_with(evidence.coefficients().equations().len(), Proposal::default);
        let (lags, count) = (scales.columns(), (self.equations.len() * scales.columns().len()) as f64);
        let length = STEP * (0.5 + random.uniform()) / count.sqrt();
        let coordinate = (shape / BEND).sqrt().asinh() + if self.is_rising { length } else { -length };
        let moved = BEND * coordinate.sinh().powi(2);
        let ((mean, sd), (moved_mean, moved_sd)) = (moments(shape), moments(moved));
        evidence.equations().zip(&mut self.equations).enumerate().for_each(
            |(i, ((equation, precisions), proposal))| {
                let Proposal { log_variances, scores, changes, log_ratios } = proposal;
                [&mut *log_variances, scores, changes, log_ratios]
                    .into_iter()
                    .for_each(|values| values.resize(lags.len(), 0.0));
                let (count, stretch) = (lags.len(), moved_sd / sd);
                let (old, old_scores) =
                    (&equation.log_variances()[lags.start..][..count], &equation.scores()[lags.start..][..count]);
                let (precisions, scales) = (&precisions[lags.start..][..count], &scales.of(i)[..count]);
                let (log_variances, scores, changes, log_ratios) = (
                    &mut log_variances[..count],
                    &mut scores[..count],
                    &mut changes[..count],
                    &mut log_ratios[..count],
                );
                vectorised(
                    #[inline(always)]
                    move || {
                        for j in 0..count {
                            let (local, moved_local) =
                                (old[j] - scales[j], moved_mean + stretch * (old[j] - scales[j] - mean));
                            log_variances[j] = scales[j] + moved_local;
                            log_ratios[j] =
                                moved * (moved_local - 0.5 * exp(moved_local)) - shape * (local - 0.5 * exp(local));
                        }
                        for j in 0..count {
                            let (sd, moved_sd) = (exp(0.5 * old[j]), exp(0.5 * log_variances[j]));
                            let factor = (1.0 + precisions[j] * sd * sd) / (1.0 + precisions[j] * moved_sd * moved_sd);
                            scores[j] = old_scores[j] * factor.sqrt();
                            changes[j] = moved_sd * scores[j] - sd * old_scores[j];
                            log_ratios[j] += 0.5 * (ln(factor) + old_scores[j] * old_scores[j] * (1.0 - factor));
                        }
                    },
                );
            },
        );
        let locals: f64 = self.equations.iter().map(|proposal| total(&proposal.log_ratios)).sum();
        let likelihood =
            evidence.along(|i, _, direction| direction[lags.clone()].copy_from_slice(&self.equations[i].changes));
        if coordinate <= 0.0
            || !random.accept(log_density(moved, count) - log_density(shape, count) + locals + likelihood.at(1.0))
        {
            self.is_rising = !self.is_rising;
            return shape;
        }
        evidence.step(1.0, |i, log_variances, scores| {
            log_variances[lags.clone()].copy_from_slice(&self.equations[i].log_variances);
            scores[lags.clone()].copy_from_slice(&self.equations[i].scores);
        });
        moved
    }
}
