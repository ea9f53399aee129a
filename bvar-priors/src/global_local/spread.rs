//! A move of the normal-gamma shape ν that spreads or gathers all local variances with it.
//!
//! The target is the joint posterior of ν, the local variances and the lag coefficients. A guided
//! walk proposes ν', and a deterministic map carries the rest:
//!
//! - each ln ψ keeps its standard score under the approximate [`Moments`], with the Jacobian
//!   sd'/sd;
//! - each coefficient's score is multiplied by √f, where f = (1 + Pv)/(1 + Pv') for its variance v
//!   and the data's precision P. That rescales it like its posterior standard deviation: it stays
//!   where the data pin it, and follows its variance where they do not. The Jacobian is √f.
//!
//! The step back is the inverse map, so the Metropolis–Hastings ratio is that of the densities
//! times the Jacobians. The approximations affect only how often it accepts.

use super::lag_scales::LagScales;
use bvar_core::Random;
use bvar_core::distributions::ln_gamma;
use bvar_core::kernels::{exp, ln, total, vectorised};
use bvar_core::model::{Equation, Evidence, GammaPrior};
use rayon::prelude::*;

/// The walk is in asinh √(ν / `BEND`): what the coefficients say of ln ν grows with ν up to about
/// here, and then stays.
const BEND: f64 = 0.015;
/// Its mean step, times the square root of the number of lag coefficients.
const STEP: f64 = 0.9;

/// A shape, with roughly the mean and the standard deviation of ln ψ under it.
#[derive(Clone, Copy)]
struct Moments {
    shape: f64,
    mean: f64,
    sd: f64,
}

impl Moments {
    fn new(shape: f64) -> Self {
        Self {
            shape,
            mean: (2.0 + 1.0 / shape).ln() - 1.0 / shape,
            sd: (shape.powi(-2) + 1.0 / (shape + 0.5)).sqrt(),
        }
    }

    /// The log density of the walk's coordinate, with the constants and the Jacobians of `count`
    /// local variances.
    fn log_density(self, prior: GammaPrior, count: f64) -> f64 {
        let Self { shape, sd, .. } = self;
        prior.log_density_of_log(shape.ln())
            + 0.5 * (BEND / shape).ln_1p()
            + count * (shape * (0.5 * shape).ln() - ln_gamma(shape) + sd.ln())
    }

    /// The rest of the log density of one ln ψ.
    #[inline(always)]
    fn log_kernel(self, log_local: f64) -> f64 {
        self.shape * (log_local - 0.5 * exp(log_local))
    }
}

/// One equation's lag coefficients as they are proposed.
#[derive(Clone, Debug, Default)]
struct Proposal {
    log_variances: Vec<f64>,
    scores: Vec<f64>,
    changes: Vec<f64>,
    log_ratios: Vec<f64>,
}

impl Proposal {
    fn make(
        &mut self,
        index: usize,
        equation: &Equation,
        scales: &LagScales,
        precisions: &[f64],
        [old, new]: [Moments; 2],
    ) {
        let lags = scales.columns();
        let count = lags.len();
        // Slices of one known length let the loops be vectorised.
        let [log_variances, scores, changes, log_ratios] = [
            &mut self.log_variances,
            &mut self.scores,
            &mut self.changes,
            &mut self.log_ratios,
        ]
        .map(|values| {
            values.resize(count, 0.0);
            &mut values[..]
        });
        let [old_log_variances, old_scores, precisions] =
            [equation.log_variances(), equation.scores(), precisions]
                .map(|values| &values[lags.clone()]);
        let log_scales = scales.of(index);
        let stretch = new.sd / old.sd;

        vectorised(
            #[inline(always)]
            move || {
                let log_variances = &mut log_variances[..count];
                let log_ratios = &mut log_ratios[..count];
                let old_log_variances = &old_log_variances[..count];
                for (j, log_scale) in log_scales[..count].iter().enumerate() {
                    let local = old_log_variances[j] - log_scale;
                    let moved = new.mean + stretch * (local - old.mean);
                    log_variances[j] = log_scale + moved;
                    log_ratios[j] = new.log_kernel(moved) - old.log_kernel(local);
                }

                let scores = &mut scores[..count];
                let changes = &mut changes[..count];
                let old_scores = &old_scores[..count];
                for (j, precision) in precisions[..count].iter().enumerate() {
                    let sd = exp(0.5 * old_log_variances[j]);
                    let moved_sd = exp(0.5 * log_variances[j]);
                    let factor =
                        (1.0 + precision * sd * sd) / (1.0 + precision * moved_sd * moved_sd);
                    scores[j] = old_scores[j] * factor.sqrt();
                    changes[j] = moved_sd * scores[j] - sd * old_scores[j];
                    log_ratios[j] +=
                        0.5 * (ln(factor) + old_scores[j] * old_scores[j] * (1.0 - factor));
                }
            },
        );
        for k in scales.left_out(equation) {
            self.log_ratios[k] = 0.0;
        }
    }
}

/// The direction in which ν is moving, and scratch.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    pub is_rising: bool,
    equations: Vec<Proposal>,
}

impl Spread {
    /// Takes one step, and returns the new ν.
    pub fn draw(
        &mut self,
        shape: f64,
        prior: GammaPrior,
        scales: &LagScales,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> f64 {
        let count = scales.count() as f64;
        let length = STEP * (0.5 + random.uniform()) / count.sqrt();
        let coordinate =
            (shape / BEND).sqrt().asinh() + if self.is_rising { length } else { -length };
        let old = Moments::new(shape);
        let new = Moments::new(BEND * coordinate.sinh().powi(2));

        self.equations
            .resize_with(evidence.coefficients().equations().len(), Proposal::default);
        evidence
            .equations()
            .zip(&mut self.equations)
            .enumerate()
            .for_each(|(i, ((equation, precisions), proposal))| {
                proposal.make(i, equation, scales, precisions, [old, new]);
            });
        let lags = scales.columns();
        let locals: f64 = self
            .equations
            .iter()
            .map(|proposal| total(&proposal.log_ratios))
            .sum();
        let likelihood = evidence.along(|i, _, changes| {
            changes[lags.clone()].copy_from_slice(&self.equations[i].changes)
        });
        let log_ratio = new.log_density(prior, count) - old.log_density(prior, count)
            + locals
            + likelihood.at(1.0);
        if coordinate <= 0.0 || !random.accept(log_ratio) {
            self.is_rising = !self.is_rising;
            return shape;
        }

        evidence.step(1.0, |i, log_variances, scores| {
            log_variances[lags.clone()].copy_from_slice(&self.equations[i].log_variances);
            scores[lags.clone()].copy_from_slice(&self.equations[i].scores);
        });
        new.shape
    }
}
