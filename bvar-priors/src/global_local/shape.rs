//! Draws of the normal-gamma shape ν.
//!
//! Given all the local variances ν can hardly move, yet the data inform only the few large ones.
//! The move here changes ν together with every variance that is too small for the data to see.
//!
//! **Coordinates.** For each of the N lag coefficients, x = ln ψ has the density (ν/2)^ν exp(νx −
//! νeˣ/2)/Γ(ν). Let r be the x at which the data begin to resolve the coefficient, or a ceiling
//! near the distribution's upper end if that is lower. Write x = b − d, with the bound b = max(x,
//! r) and the depth d ≥ 0. Below the ceiling, νd is close to a standard exponential whatever ν is.
//! The ceiling follows an auxiliary variable that is ln ν plus noise, so that the move can hold it.
//!
//! **The move** multiplies ν by e^δ and divides each depth by it. It holds each κ, the bounds, νd
//! and the coefficients' scores. So the large variances stay, the S small ones stay small, and −δ
//! undoes it. Its Jacobian is e^(−Sδ), and ln ν has the log density
//!
//! ```text
//! its log prior + the auxiliary's + N(ν ln(ν/2) − ln Γ(ν)) + νΣb − S ln ν − νΣψ/2
//! ```
//!
//! plus the log likelihood, which hardly changes because only unresolved coefficients move.
//!
//! **The proposal** reflects ν in that density, without the likelihood and with the sum of the
//! small ψ as a power of ν that fits it at the auxiliary variable. A Metropolis–Hastings step
//! corrects for both. Far from the posterior a reflection would overshoot every time, so some
//! proposals are short steps instead.

use super::lag_scales::LagScales;
use bvar_core::distributions::{ln_gamma, slice_reflection, slice_step};
use bvar_core::kernels::{dot, exp, ln, sum_by, total, vectorised};
use bvar_core::model::{Equation, Evidence, GammaPrior};
use bvar_core::{Random, Result};
use rayon::prelude::*;
use std::ops::Range;

/// A variance is below the data's resolution if its product with their precision is less than this.
const RESOLUTION: f64 = 0.6;
/// The ceiling, as ln(νψ/2). Above it the gamma density is no power distribution, and stretching
/// would not follow it.
const CEILING: f64 = -1.0;
/// The sum of the small ψ grows about as ν does. A far higher power fits only a sum that is next to
/// nothing, and would overflow.
const STEEPEST: f64 = 4.0;
/// The share of short steps among the proposals.
const SHORT_STEPS: f64 = 0.05;
/// The standard deviation of the auxiliary variable around ln ν, times the fourth root of N.
const BLUR: f64 = 1.6;

/// Draws ν given every ln ψ.
pub(super) fn draw_given_locals(
    shape: f64,
    prior: GammaPrior,
    log_locals: &[f64],
    random: &mut Random,
) -> Result<f64> {
    let count = log_locals.len() as f64;
    let statistic = total(log_locals) - 0.5 * sum_by(log_locals, exp);
    let drawn = slice_step(shape.ln(), 3.0 / count.sqrt(), random, |log_shape| {
        let shape = log_shape.exp();
        prior.log_density_of_log(log_shape)
            + count * (shape * (0.5 * shape).ln() - ln_gamma(shape))
            + shape * statistic
    })?;
    Ok(drawn.exp())
}

/// One equation's lag coefficients in the move's coordinates.
#[derive(Clone, Debug, Default)]
struct Depths {
    bounds: Vec<f64>,
    /// Zero for a variance that the data can resolve.
    depths: Vec<f64>,
    scratch: Vec<f64>,
    /// Its parts of Σb and of S.
    sum_of_bounds: f64,
    small: f64,
    /// The sum of the large ψ.
    large: f64,
}

impl Depths {
    fn measure(
        &mut self,
        index: usize,
        equation: &Equation,
        scales: &LagScales,
        precisions: &[f64],
        ceiling: f64,
    ) {
        let lags = scales.columns();
        for values in [&mut self.bounds, &mut self.depths, &mut self.scratch] {
            values.resize(lags.len(), 0.0);
        }
        let inputs = equation.log_variances()[lags.clone()]
            .iter()
            .zip(scales.of(index))
            .zip(&precisions[lags]);
        let entries = self.bounds.iter_mut().zip(&mut self.depths).zip(inputs);
        vectorised(
            #[inline(always)]
            || {
                for ((bound, depth), ((log_variance, log_scale), precision)) in entries {
                    let local = log_variance - log_scale;
                    *bound = local.max(ceiling.min(-log_scale - ln(precision / RESOLUTION)));
                    *depth = *bound - local;
                }
            },
        );
        for k in scales.left_out(equation) {
            self.bounds[k] = 0.0;
            self.depths[k] = 0.0;
        }
        self.sum_of_bounds = total(&self.bounds);
        self.small = self.depths.iter().filter(|&&depth| depth > 0.0).count() as f64;
        // A coefficient that is left out has the bound 0, and so adds 1.
        self.large = self.sum_by(
            #[inline(always)]
            |bound, depth| if depth > 0.0 { 0.0 } else { exp(bound) },
        ) - scales.left_out(equation).count() as f64;
    }

    /// With the depths multiplied by `stretch`: the sum of the small ψ, and its slope in ln ν.
    fn small_locals(&mut self, stretch: f64) -> [f64; 2] {
        let sum = self.sum_by(
            #[inline(always)]
            move |bound, depth| {
                // Inside the branch, this would keep the loop from being vectorised.
                let local = exp(bound - stretch * depth);
                if depth > 0.0 { local } else { 0.0 }
            },
        );
        [sum, stretch * dot(&self.scratch, &self.depths)]
    }

    #[inline(always)]
    fn sum_by(&mut self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let entries = self.scratch.iter_mut().zip(&self.bounds).zip(&self.depths);
        vectorised(
            #[inline(always)]
            move || {
                for ((out, &bound), &depth) in entries {
                    *out = term(bound, depth);
                }
            },
        );
        total(&self.scratch)
    }

    /// Writes the changes in the coefficients when each log variance rises by `rise` times its
    /// depth.
    fn write_changes(
        &self,
        equation: &Equation,
        lags: Range<usize>,
        rise: f64,
        changes: &mut [f64],
    ) {
        let current = equation.log_variances()[lags.clone()]
            .iter()
            .zip(&equation.scores()[lags.clone()]);
        let entries = changes[lags].iter_mut().zip(current).zip(&self.depths);
        vectorised(
            #[inline(always)]
            || {
                for ((change, (log_variance, score)), depth) in entries {
                    *change = score
                        * (exp(0.5 * (log_variance + rise * depth)) - exp(0.5 * log_variance));
                }
            },
        );
    }
}

/// The move, with its scratch.
#[derive(Clone, Debug, Default)]
pub(super) struct Reflection {
    equations: Vec<Depths>,
}

impl Reflection {
    /// Takes one step, and returns the new ν.
    pub fn draw(
        &mut self,
        shape: f64,
        prior: GammaPrior,
        scales: &LagScales,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<f64> {
        let count = scales.count() as f64;
        let blur = BLUR / count.powf(0.25);
        let noise = blur * random.normal();
        let ceiling = CEILING - (0.5 * shape).ln() - noise;
        self.equations
            .resize_with(evidence.coefficients().equations().len(), Depths::default);
        evidence
            .equations()
            .zip(&mut self.equations)
            .enumerate()
            .for_each(|(i, ((equation, precisions), depths))| {
                depths.measure(i, equation, scales, precisions, ceiling);
            });

        let small = self.sum(|depths| depths.small);
        let slope = self.sum(|depths| depths.sum_of_bounds - 0.5 * depths.large);
        let log_density = |change: f64, small_locals: f64| {
            let moved = shape * change.exp();
            prior.log_density_of_log(moved.ln()) - 0.5 * ((noise - change) / blur).powi(2)
                + count * (moved * (0.5 * moved).ln() - ln_gamma(moved))
                + moved * (slope - 0.5 * small_locals)
                - small * change
        };
        let [anchor, rate] = self.small_locals(noise);
        let power = (rate / anchor).min(STEEPEST);
        let expected = |change: f64| log_density(change, anchor * (power * (change - noise)).exp());

        let sd = 1.0 / (1.0 + count - small).sqrt();
        let (change, foreseen) = if random.uniform() < SHORT_STEPS {
            (2.0 * sd * random.normal(), 0.0)
        } else {
            let change = slice_reflection(0.0, 3.0 * sd, random, expected)?;
            (change, expected(change) - expected(0.0))
        };

        let [before, after] =
            [0.0, change].map(|change| log_density(change, self.small_locals(change)[0]));

        let lags = scales.columns();
        let rise = -(-change).exp_m1();
        let likelihood = evidence.along(|i, equation, changes| {
            self.equations[i].write_changes(equation, lags.clone(), rise, changes)
        });
        if !random.accept(after - before - foreseen + likelihood.at(1.0)) {
            return Ok(shape);
        }

        evidence.step(1.0, |i, log_variances, _| {
            for (log_variance, depth) in log_variances[lags.clone()]
                .iter_mut()
                .zip(&self.equations[i].depths)
            {
                *log_variance += rise * depth;
            }
        });
        Ok(shape * change.exp())
    }

    /// After this change in ln ν: the sum of the small ψ, and its slope.
    fn small_locals(&mut self, change: f64) -> [f64; 2] {
        let parts = self
            .equations
            .iter_mut()
            .map(|depths| depths.small_locals((-change).exp()));
        parts.fold([0.0; 2], |sums, part| {
            [sums[0] + part[0], sums[1] + part[1]]
        })
    }

    fn sum(&self, part: impl Fn(&Depths) -> f64) -> f64 {
        self.equations.iter().map(part).sum()
    }
}
