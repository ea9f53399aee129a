//! Coefficients that share an estimated κ, and the three ways to move it.
//!
//! Each is a Gibbs step for κ in other coordinates of the same posterior (Yu and Meng 2011). They
//! hold, in turn, the coefficients and the local variances; the coefficients and their whole
//! variances; and the local variances, the coefficients that the data pin down, and the scores of
//! the others.

use super::LocalLaw;
use super::lag_scales::LagScales;
use bvar_core::distributions::{Hyperprior, log_gig, slice_reflection, slice_step};
use bvar_core::kernels::{dot, exp};
use bvar_core::model::{Equation, Evidence, GammaPrior};
use bvar_core::{Coefficients, Design, Random, Regressor, Result};
use rayon::prelude::*;
use std::ops::Range;

/// The standard deviation of an auxiliary variable around ln κ.
const BLUR: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    /// Among the groups that divide the lag coefficients between them.
    Lags,
    /// A further factor on one lag.
    OneLag,
    /// Coefficients with no local variance.
    Other,
}

/// The prior of a κ.
#[derive(Clone, Copy, Debug)]
pub(super) enum GlobalPrior {
    Gamma(GammaPrior),
    /// With the distribution of 1/κ.
    InverseGamma(GammaPrior),
}

impl GlobalPrior {
    pub fn log_density_of_log(self, log_value: f64) -> f64 {
        match self {
            Self::Gamma(prior) => prior.log_density_of_log(log_value),
            Self::InverseGamma(prior) => prior.log_density_of_log(-log_value),
        }
    }

    pub fn draw_log(self, random: &mut Random) -> f64 {
        match self {
            Self::Gamma(prior) => prior.draw_log(random),
            Self::InverseGamma(prior) => -prior.draw_log(random),
        }
    }

    /// Draws ln κ given so many N(0, κ) variables, from the logarithm of their sum of squares.
    fn draw_log_given(self, count: f64, log_squares: f64, random: &mut Random) -> Result<f64> {
        match self {
            Self::Gamma(prior) => {
                let order = prior.shape() - 0.5 * count;
                log_gig(order, (2.0 * prior.rate()).ln(), log_squares, random)
            }
            Self::InverseGamma(prior) => {
                let rate = prior.rate() + 0.5 * log_squares.exp();
                Ok(rate.ln() - random.log_gamma(prior.shape() + 0.5 * count))
            }
        }
    }

    pub fn hyperprior(self) -> Hyperprior {
        match self {
            Self::Gamma(prior) => prior.into(),
            Self::InverseGamma(prior) => Hyperprior::inverse_gamma(prior.shape(), prior.rate()),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Group {
    pub name: &'static str,
    pub part: Part,
    pub prior: GlobalPrior,
    pub log_value: f64,
    /// For each equation, the runs of its members.
    runs: Vec<Vec<Range<usize>>>,
    count: usize,
}

/// For one equation: the members that a move of κ carries along, and what the others say about κ.
#[derive(Clone, Debug, Default)]
pub(super) struct Split {
    carried: Vec<bool>,
    held: f64,
    held_squares: f64,
}

impl Split {
    fn divide(
        &mut self,
        equation: &Equation,
        members: &[Range<usize>],
        is_weak: impl Fn(usize) -> bool,
    ) {
        self.carried.clear();
        self.carried.resize(equation.count(), false);
        self.held = 0.0;
        self.held_squares = 0.0;
        for j in members.iter().cloned().flatten() {
            self.carried[j] = is_weak(j);
            let held = f64::from(!self.carried[j]);
            self.held += held;
            self.held_squares += held * equation.scores()[j].powi(2);
        }
    }
}

impl Group {
    /// The group of all coefficients for which `is_member(equation, regressor)`, if there are any.
    pub fn new(
        name: &'static str,
        part: Part,
        (prior, start): (GlobalPrior, f64),
        design: &Design,
        coefficients: &Coefficients,
        is_member: impl Fn(usize, Regressor) -> bool,
    ) -> Option<Self> {
        let runs = |(i, equation): (usize, &Equation)| {
            let present = (0..equation.count()).filter(|&j| !equation.is_left_out(j));
            let members: Vec<usize> = present
                .filter(|&j| is_member(i, design.regressor(j)))
                .collect();
            members
                .chunk_by(|a, b| a + 1 == *b)
                .map(|run| run[0]..run[0] + run.len())
                .collect()
        };
        let runs: Vec<Vec<Range<usize>>> = coefficients
            .equations()
            .iter()
            .enumerate()
            .map(runs)
            .collect();
        let count = runs.iter().flatten().map(Range::len).sum();
        // Each lag keeps its factor, so that they can be told by their order.
        (count > 0 || part == Part::OneLag).then(|| Self {
            name,
            part,
            prior,
            log_value: start.ln(),
            runs,
            count,
        })
    }

    /// Each run of members, with its equation.
    pub fn members(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.runs
            .iter()
            .enumerate()
            .flat_map(|(i, runs)| runs.iter().map(move |run| (i, run.clone())))
    }

    /// Changes κ alone, so that the local variances take up the change.
    pub fn shift(&mut self, change: f64, scales: &mut LagScales) {
        self.log_value += change;
        if self.part != Part::Other {
            self.members().for_each(|(i, run)| {
                scales
                    .run_mut(i, run)
                    .iter_mut()
                    .for_each(|scale| *scale += change)
            });
        }
    }

    /// Changes κ and the variances with it.
    pub fn shift_with_variances(
        &mut self,
        change: f64,
        scales: &mut LagScales,
        coefficients: &mut Coefficients,
    ) {
        self.shift(change, scales);
        self.members()
            .for_each(|(i, run)| coefficients.equations_mut()[i].shift_log_variances(run, change));
    }

    /// Draws κ given the coefficients and the local variances.
    pub fn draw_given_locals(
        &mut self,
        scales: &mut LagScales,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        let scores = self
            .members()
            .map(|(i, run)| &coefficients.equations()[i].scores()[run]);
        let squares: f64 = scores.map(|scores| dot(scores, scores)).sum();
        let log_squares = self.log_value + squares.ln();
        let drawn = (self.prior).draw_log_given(self.count as f64, log_squares, random)?;
        self.shift_with_variances(drawn - self.log_value, scales, coefficients);
        Ok(())
    }

    /// Draws κ given the products κψ, if the distribution has a density. `log_locals` is scratch.
    pub fn draw_given_variances(
        &mut self,
        distribution: &impl LocalLaw,
        scales: &mut LagScales,
        coefficients: &Coefficients,
        log_locals: &mut Vec<f64>,
        random: &mut Random,
    ) -> Result<()> {
        log_locals.clear();
        self.members()
            .for_each(|(i, run)| scales.append_log_locals(coefficients, i, run, log_locals));
        let Some(log_density) = distribution.shifted_log_density(log_locals) else {
            return Ok(());
        };
        let conditional = |change: f64| {
            self.prior.log_density_of_log(self.log_value + change) + log_density(-change)
        };
        // Only the gamma distribution's density is cheap enough to find a slice's ends.
        let change = if distribution.as_normal_gamma().is_some() {
            slice_reflection(0.0, self.width(), random, conditional)?
        } else {
            slice_step(0.0, self.width(), random, conditional)?
        };
        self.shift(change, scales);
        Ok(())
    }

    /// Draws κ given the local variances, carrying along the coefficients that the data say little
    /// about.
    pub fn draw_carrying_weak(
        &mut self,
        scales: &mut LagScales,
        evidence: &mut Evidence<'_>,
        splits: &mut Vec<Split>,
        random: &mut Random,
    ) -> Result<()> {
        // Weakness is judged at an auxiliary κ, which the move holds, so that it cannot change who
        // is carried.
        let to_auxiliary = BLUR * random.normal();
        splits.resize_with(self.runs.len(), Split::default);
        evidence
            .equations()
            .zip(&mut *splits)
            .zip(&self.runs)
            .for_each(|(((equation, precisions), split), runs)| {
                split.divide(equation, runs, |j| {
                    precisions[j] * exp(equation.log_variances()[j] + to_auxiliary) < 1.0
                });
            });
        let held: f64 = splits.iter().map(|split| split.held).sum();
        let squares: f64 = splits.iter().map(|split| split.held_squares).sum();

        // Carried coefficients keep their scores, so they stretch by the root of κ's change.
        let likelihood = evidence.along(|i, equation, direction| {
            for (j, change) in direction
                .iter_mut()
                .enumerate()
                .filter(|(j, _)| splits[i].carried[*j])
            {
                *change = equation.values()[j] - equation.means()[j];
            }
        });
        let change = slice_step(0.0, self.width(), random, |change| {
            let prior = self.prior.log_density_of_log(self.log_value + change)
                - 0.5 * ((to_auxiliary - change) / BLUR).powi(2);
            prior - 0.5 * (held * change + squares * (-change).exp())
                + likelihood.at((0.5 * change).exp_m1())
        })?;

        evidence.step((0.5 * change).exp_m1(), |i, log_variances, _| {
            log_variances
                .iter_mut()
                .zip(&splits[i].carried)
                .for_each(|(value, &carried)| *value += f64::from(carried) * change);
        });
        evidence.equations().zip(&*splits).zip(&self.runs).for_each(
            |(((equation, _), split), runs)| {
                for j in runs
                    .iter()
                    .cloned()
                    .flatten()
                    .filter(|&j| !split.carried[j])
                {
                    equation.set_log_variance(j, equation.log_variances()[j] + change);
                }
            },
        );
        self.shift(change, scales);
        Ok(())
    }

    /// A slice width for ln κ.
    fn width(&self) -> f64 {
        (15.0 / (self.count as f64).sqrt()).min(3.0)
    }
}
