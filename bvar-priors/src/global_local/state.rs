//! The hyperparameters of a global-local prior along a chain, and the order in which they move.

use super::LocalLaw;
use super::group::{Group, Part, Split};
use super::lag_scales::LagScales;
use super::shape::{self, Reflection};
use super::spread::Spread;
use bvar_core::distributions::slice_step;
use bvar_core::model::{Earlier, Equation, Evidence, GammaPrior, LocalVariances};
use bvar_core::{Coefficients, Random, Recorder, Result};
use rayon::prelude::*;
use std::ops::Range;

pub(super) const SHAPE: &str = "shape";
/// Under a smaller gamma shape the few large variances move κ well, and carrying the rest is not
/// worth its time,
const SPARSE_SHAPE: f64 = 0.2;
/// unless the model has so few lag coefficients that hardly any is large.
const FEW_COEFFICIENTS: usize = 1_000;
/// A coefficient is clearly away from its mean if its squared distance, times the data's precision,
/// is above this.
const LARGE: f64 = 4.0;

/// Exactly at their means, coefficients would leave the conditionals of the variances improper.
pub(super) const FIRST_SCORE: f64 = 0.1;

/// The κ's and the local distribution, with its shape.
#[derive(Clone, Debug)]
pub struct GlobalLocalState<W> {
    distribution: W,
    shape_prior: GammaPrior,
    groups: Vec<Group>,
    scales: LagScales,
    /// The logarithm of the floor on ψ.
    floor: Option<f64>,
    /// How many ψ the last sweep raised to it.
    floored: usize,
    pub(super) notes: Vec<String>,
    log_locals: Vec<f64>,
    splits: Vec<Split>,
    reflection: Reflection,
    spread: Spread,
}

impl<W: LocalLaw> GlobalLocalState<W> {
    pub(super) fn new(
        mut distribution: W,
        shape_prior: GammaPrior,
        groups: Vec<Group>,
        scales: LagScales,
        floor: Option<f64>,
        notes: Vec<String>,
    ) -> Self {
        if distribution
            .as_normal_gamma()
            .is_some_and(|distribution| distribution.is_estimated)
        {
            // Larger models turn out sparser, and a sweep is much slower until the shape has come
            // down.
            distribution.set_shape(2.0 / (scales.count() as f64).sqrt());
        }
        Self {
            distribution,
            shape_prior,
            groups,
            scales,
            floor: floor.map(f64::ln),
            floored: 0,
            notes,
            log_locals: Vec::new(),
            splits: Vec::new(),
            reflection: Reflection::default(),
            spread: Default::default(),
        }
    }

    pub(super) fn groups_of(&self, part: Part) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(move |group| group.part == part)
    }

    /// The names of the hyperparameters that are estimated.
    pub(super) fn names(&self) -> impl Iterator<Item = &'static str> {
        let shape = self.estimated_shape().map(|_| SHAPE);
        self.groups.iter().map(|group| group.name).chain(shape)
    }

    fn estimated_shape(&self) -> Option<f64> {
        self.distribution
            .as_normal_gamma()
            .filter(|distribution| distribution.is_estimated)
            .map(|distribution| distribution.shape)
    }

    /// The plain conditionals of ψ, κ and ν.
    pub(super) fn update(
        &mut self,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        self.floored = 0;
        for (i, equation) in coefficients
            .equations_mut()
            .iter_mut()
            .enumerate()
            .filter(|_| !W::IS_CONSTANT)
        {
            for (j, &scale) in self.scales.columns().zip(self.scales.of(i)) {
                if equation.is_left_out(j) {
                    continue;
                }
                let drawn = draw_local(&self.distribution, equation, j, scale, random)?;
                let floor = self.floor.filter(|&floor| drawn < floor);
                self.floored += usize::from(floor.is_some());
                equation.set_log_variance(j, scale + floor.unwrap_or(drawn));
            }
        }

        self.groups.iter_mut().try_for_each(|group| {
            group.draw_given_locals(&mut self.scales, coefficients, random)
        })?;
        if let Some(current) = self.estimated_shape() {
            self.log_locals.clear();
            for i in 0..coefficients.equations().len() {
                self.scales.append_log_locals(
                    coefficients,
                    i,
                    self.scales.columns(),
                    &mut self.log_locals,
                );
            }
            self.distribution.set_shape(shape::draw_given_locals(
                current,
                self.shape_prior,
                &self.log_locals,
                random,
            )?);
        }
        self.update_with_lag_factors(random)
    }

    pub(super) fn has_free_locals(&self) -> bool {
        !W::IS_CONSTANT && self.floor.is_none()
    }

    pub(super) fn propose(&self, equation: usize, out: &mut [f64], random: &mut Random) {
        if self.has_free_locals() {
            let out = &mut out[self.scales.columns()];
            self.distribution.fill_log(out, random);
            out.iter_mut()
                .zip(self.scales.of(equation))
                .for_each(|(value, scale)| *value += scale);
        }
    }

    /// The moves of the fast sampler. A floor is no part of any model, so it allows only the plain
    /// ones.
    pub(super) fn interweave(
        &mut self,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        if self.floor.is_some() {
            return self.update(evidence.coefficients(), random);
        }
        if !W::IS_CONSTANT {
            self.draw_large_locals(evidence, random)?;
        }
        let is_sparse = self
            .distribution
            .as_normal_gamma()
            .is_some_and(|distribution| distribution.shape < SPARSE_SHAPE)
            && self.scales.count() > FEW_COEFFICIENTS;
        for group in &mut self.groups {
            if group.part == Part::Other {
                group.draw_given_locals(&mut self.scales, evidence.coefficients(), random)?;
                continue;
            }
            group.draw_given_variances(
                &self.distribution,
                &mut self.scales,
                evidence.coefficients(),
                &mut self.log_locals,
                random,
            )?;
            if !is_sparse {
                group.draw_carrying_weak(&mut self.scales, evidence, &mut self.splits, random)?;
            }
        }
        if let Some(current) = self.estimated_shape() {
            let current =
                self.reflection
                    .draw(current, self.shape_prior, &self.scales, evidence, random)?;
            let current =
                self.spread
                    .draw(current, self.shape_prior, &self.scales, evidence, random);
            self.distribution.set_shape(current);
        }
        self.update_with_lag_factors(random)
    }

    /// Proposals from the prior rarely suit a coefficient that is clearly away from its mean; its
    /// conditional does.
    fn draw_large_locals(&self, evidence: &mut Evidence<'_>, random: &mut Random) -> Result<()> {
        let seed = random.seed();
        evidence
            .equations()
            .enumerate()
            .try_for_each(|(i, (equation, precisions))| {
                let random = &mut Random::stream(seed, i as u64);
                for (j, &scale) in self.scales.columns().zip(self.scales.of(i)) {
                    if precisions[j] * (equation.values()[j] - equation.means()[j]).powi(2) > LARGE
                    {
                        equation.set_log_variance(
                            j,
                            scale + draw_local(&self.distribution, equation, j, scale, random)?,
                        );
                    }
                }
                Ok(())
            })
    }

    /// Only products of a lag's factor and the other κ's matter, so the priors alone settle how
    /// they share.
    fn update_with_lag_factors(&mut self, random: &mut Random) -> Result<()> {
        if self.groups.iter().any(|group| group.part == Part::OneLag) {
            let sign = |group: &Group| {
                f64::from(group.part == Part::Lags) - f64::from(group.part == Part::OneLag)
            };
            let change = slice_step(0.0, 2.0, random, |change| {
                self.groups
                    .iter()
                    .map(|group| {
                        group
                            .prior
                            .log_density_of_log(group.log_value + sign(group) * change)
                    })
                    .sum()
            })?;
            self.groups
                .iter_mut()
                .for_each(|group| group.log_value += sign(group) * change);
        }
        Ok(())
    }

    pub(super) fn record(&self, recorder: &mut Recorder<'_>) {
        let by_lag = || self.groups_of(Part::OneLag);
        for group in self
            .groups
            .iter()
            .filter(|group| group.part != Part::OneLag)
        {
            recorder.scalar(group.name, group.log_value.exp());
            recorder.set_hyperprior(group.name, group.prior.hyperprior());
        }
        if let Some(first) = by_lag().next() {
            recorder.by_lag(first.name, |lag| {
                by_lag()
                    .nth(lag - 1)
                    .map_or(f64::NAN, |group| group.log_value.exp())
            });
            recorder.set_hyperprior(first.name, first.prior.hyperprior());
        }
        if let Some(shape) = self.estimated_shape() {
            recorder.scalar(SHAPE, shape);
            recorder.set_hyperprior(SHAPE, self.shape_prior.into());
        }
        if self.floor.is_some() {
            let wording = "`local_floor` raised {count} local variances a sweep on average";
            recorder.monitor_with_wording("locals_at_floor", self.floored as f64, wording);
        }
    }

    pub(super) fn simulate(&mut self, coefficients: &mut Coefficients, random: &mut Random) {
        for group in &mut self.groups {
            group.shift_with_variances(
                group.prior.draw_log(random) - group.log_value,
                &mut self.scales,
                coefficients,
            );
        }
        if self.estimated_shape().is_some() {
            self.distribution
                .set_shape(self.shape_prior.draw_log(random).exp());
            self.spread.is_rising = random.uniform() < 0.5;
        }
        self.draw_locals_from_distribution(coefficients, random);
    }

    /// Which coefficients start unshrunk differs from chain to chain, so that modes in that choice
    /// can show.
    pub(super) fn disperse(&mut self, coefficients: &mut Coefficients, random: &mut Random) {
        for group in &mut self.groups {
            group.shift_with_variances(random.normal(), &mut self.scales, coefficients);
        }
        if let Some(shape) = self.estimated_shape() {
            self.distribution
                .set_shape(shape * (0.5 * random.normal()).exp());
        }
        self.draw_locals_from_distribution(coefficients, random);
    }

    /// Takes the earlier κ's, shape and local variances. The fixed factors C are the new sample's.
    pub(super) fn warm_start(
        &mut self,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, Self>,
    ) -> bool {
        let old = earlier.state();
        if old.groups.len() != self.groups.len() {
            return false;
        }
        for (group, old) in self.groups.iter_mut().zip(&old.groups) {
            let change = old.log_value - group.log_value;
            group.shift_with_variances(change, &mut self.scales, coefficients);
        }
        if let (Some(_), Some(shape)) = (self.estimated_shape(), old.estimated_shape()) {
            self.distribution.set_shape(shape);
        }

        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            let old_equation = &earlier.coefficients().equations()[i];
            let scales = self.scales.of(i).iter().zip(old.scales.of(i));
            for (j, (scale, old_scale)) in self.scales.columns().zip(scales) {
                // Under a new prior mean, the old local variance need not suit the old value.
                if equation.means()[j] == old_equation.means()[j] && !old_equation.is_left_out(j) {
                    let log_local = old_equation.log_variances()[j] - old_scale;
                    equation.set_prior(j, equation.means()[j], scale + log_local);
                }
            }
            equation.set_standardised(|_, scores| scores.fill(FIRST_SCORE));
        }
        true
    }

    /// The coefficients are drawn with them.
    fn draw_locals_from_distribution(&self, coefficients: &mut Coefficients, random: &mut Random) {
        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            equation.set_standardised(|log_variances, scores| {
                self.scales
                    .columns()
                    .zip(self.scales.of(i))
                    .for_each(|(j, scale)| {
                        log_variances[j] = scale + self.distribution.draw_log(random)
                    });
                random.fill_normal(scores);
            });
        }
    }
}

impl<W: LocalLaw> LocalVariances for GlobalLocalState<W> {
    fn columns(&self) -> Range<usize> {
        self.scales.columns()
    }

    fn log_scales(&self, equation: usize) -> &[f64] {
        self.scales.of(equation)
    }

    fn fill_log(&self, out: &mut [f64], random: &mut Random) {
        self.distribution.fill_log(out, random);
    }
}

/// Draws ln ψ of one coefficient given its value.
fn draw_local(
    distribution: &impl LocalLaw,
    equation: &Equation,
    column: usize,
    scale: f64,
    random: &mut Random,
) -> Result<f64> {
    let log_local = equation.log_variances()[column] - scale;
    distribution.update_log(
        log_local,
        log_local + 2.0 * equation.scores()[column].abs().ln(),
        random,
    )
}
