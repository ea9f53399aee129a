//! One update of every equation, by the three kinds of moves.

use super::fit::{Fit, Sites};
use super::slow_variances::SlowVariances;
use super::{strong, weak};
use crate::blocks::buffers::refill;
use crate::blocks::drift::{DriftingIntercepts, Intercept};
use bvar_core::kernels::{Pool, add_scaled, dot, select, total};
use bvar_core::model::{Earlier, Equation, Handover, LocalVariances, Regression};
use bvar_core::{
    Design, GaussianPrior, GibbsBlock, Identity, Likelihood, Model, Random, Result, State,
};
use std::any::Any;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The longest warm-up that the fast blocks use, and the one that they expect unless they are told.
pub(crate) const USUAL_WARM_UP: usize = 1_000;
/// The slow variances are chosen after the warm-up divided by each of these.
const CHOICES: [usize; 3] = [10, 4, 2];
/// Above this product of data precision and prior variance, a coefficient is strong.
const STRONG: f64 = 25.0;
/// Below this one it is negligible.
const NEGLIGIBLE: f64 = 0.04;

/// Draws each coefficient together with its variance, for which the prior proposes a new value.
///
/// The larger of the two variances, times the data's precision, sorts the coefficients of an
/// equation; swapping the two leaves that unchanged, and the coefficient's value plays no part.
///
/// - *Negligible* ones take their proposal and a draw from the prior, in batches that the
///   likelihood accepts.
/// - *Weak* ones swap one at a time with the coefficient integrated out, which is then drawn.
/// - *Strong* ones swap with all strong coefficients integrated out, which are then drawn jointly.
///
/// The intercept is integrated out throughout, so regressors are in effect centred.
///
/// The first half of the warm-up also finds the variances that are slow to switch on and off. If the prior
/// has [`LocalVariances`], those are always strong, choose among many proposals, and exchange their
/// values.
#[derive(Clone, Default)]
pub struct FastCoefficients {
    workspaces: Pool<Workspace>,
    /// If the intercepts drift, their paths are integrated out of the strong moves.
    pub(super) drift: Option<DriftingIntercepts>,
    /// The model that the slow variances are for, and its sweeps so far.
    model: Option<Identity>,
    sweeps: usize,
    warm_up: Option<usize>,
    slow_variances: Vec<Shared>,
}

/// Only one task ever asks for an equation's slow variances, but the compiler cannot know.
struct Shared(Mutex<SlowVariances>);

impl Shared {
    fn get(&self) -> MutexGuard<'_, SlowVariances> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Shared {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.get().clone()))
    }
}

impl FastCoefficients {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sweeps in which the blocks may tune themselves.
    pub(super) fn warm_up(&self) -> usize {
        self.warm_up.unwrap_or(USUAL_WARM_UP)
    }

    /// Keeps the slow variances that were found for an earlier sample, and looks for no others.
    pub(super) fn keep_tuning(&mut self, earlier: &Self, model: Identity) {
        if earlier.model.is_some() {
            self.model = Some(model);
            self.sweeps = USUAL_WARM_UP;
            self.slow_variances.clone_from(&earlier.slow_variances);
        }
    }

    /// Updates the equations that are wanted, with more effort if they `are_slow`. It must follow an
    /// update of all.
    pub(super) fn update_some<P: GaussianPrior, L: Likelihood>(
        &self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        is_wanted: impl Fn(usize) -> bool + Sync,
        are_slow: bool,
        random: &mut Random,
    ) -> Result<()> {
        let prior_state = &state.prior;
        let distribution = model.prior().local_variances(prior_state);
        let drift_scales = (self.drift.as_ref())
            .map(|drift| drift.prior_scales(state.coefficients.equations()))
            .transpose()?;
        let update = |regression: Regression<'_>, equation: &mut Equation, random: &mut Random| {
            let index = regression.index();
            if !is_wanted(index) {
                return Ok(());
            }
            self.workspaces.with(|workspace| {
                let proposals = &mut workspace.sites.proposals;
                refill(proposals, equation.log_variances().iter().copied());
                model
                    .prior()
                    .propose_log_variances(prior_state, index, proposals, random);
                let visit = Visit {
                    distribution,
                    slow: &mut self.slow_variances[index].get(),
                    drift_scale: drift_scales.map(|scales| scales[index]),
                    is_slow: are_slow,
                };
                workspace.update(model.design(), regression, equation, visit, random)
            })
        };
        state
            .coefficients
            .update_equations(model.design(), &state.precision, random, update)
    }

    /// Sets what tuning would find, for each equation.
    #[cfg(test)]
    pub(super) fn set_slow(&mut self, columns: &[&[usize]]) {
        for (slow, columns) in self.slow_variances.iter().zip(columns) {
            *slow.get() = SlowVariances::of(columns);
        }
    }

    #[cfg(test)]
    pub(super) fn slow_columns(&self) -> Vec<Vec<usize>> {
        let all = self.slow_variances.iter();
        all.map(|slow| slow.get().columns().to_vec()).collect()
    }

    fn tune(
        &mut self,
        model: Identity,
        equations: &[Equation],
        distribution: Option<&dyn LocalVariances>,
    ) {
        if self.model.replace(model) != Some(model) {
            self.sweeps = 0;
            let slow = |equation| {
                Shared(Mutex::new(
                    distribution
                        .map_or_else(SlowVariances::default, |_| SlowVariances::new(equation)),
                ))
            };
            self.slow_variances = equations.iter().map(slow).collect();
        }
        let choices = CHOICES.map(|divisor| self.warm_up() / divisor);
        if let Some(distribution) = distribution.filter(|_| choices.contains(&self.sweeps)) {
            let is_final = choices.last() == Some(&self.sweeps);
            for (i, slow) in self.slow_variances.iter().enumerate() {
                let eligible = (distribution.columns()).filter(|&j| distribution.includes(i, j));
                slow.get().choose(eligible, is_final);
            }
        }
        self.sweeps += 1;
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for FastCoefficients {
    fn name(&self) -> &'static str {
        "fast coefficients"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let distribution = model.prior().local_variances(&state.prior);
        self.tune(
            model.identity(),
            state.coefficients.equations(),
            distribution,
        );
        self.update_some(model, state, |_| true, false, random)
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        state.coefficients.draw_from_prior(random);
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        self.warm_up = Some(sweeps.min(USUAL_WARM_UP));
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(self.clone()))
    }

    fn warm_start(&mut self, model: &Model<P, L>, earlier: Earlier<'_, dyn Any>) {
        if let Some(earlier) = earlier.state().downcast_ref() {
            self.keep_tuning(earlier, model.identity());
        }
    }
}

/// What the update of one equation needs beside its regression.
struct Visit<'a> {
    distribution: Option<&'a dyn LocalVariances>,
    slow: &'a mut SlowVariances,
    /// That of the steps' prior, if the intercept drifts.
    drift_scale: Option<f64>,
    is_slow: bool,
}

#[derive(Default)]
struct Workspace {
    sites: Sites,
    residuals: Vec<f64>,
    negligible: Vec<usize>,
    weak: Vec<usize>,
    strong: Vec<usize>,
    batch: weak::Batch,
    joint: strong::Workspace,
    intercept: Intercept,
}

impl Workspace {
    fn update(
        &mut self,
        design: &Design,
        regression: Regression<'_>,
        equation: &mut Equation,
        visit: Visit<'_>,
        random: &mut Random,
    ) -> Result<()> {
        let Self {
            sites,
            residuals,
            negligible,
            weak,
            strong,
            batch,
            joint,
            intercept,
        } = self;
        let slow = visit.slow;
        let has_intercept = equation.has_intercept(design);
        sites.survey(design, &regression, equation, random);

        slow.count_visit();
        // The slow variances are in no class: they join the strong ones in any case.
        for &j in slow.columns() {
            sites.signal_to_noise[j] = -1.0;
        }

        let signal_to_noise = || {
            sites
                .signal_to_noise
                .iter()
                .enumerate()
                .skip(usize::from(has_intercept))
        };
        select(
            negligible,
            signal_to_noise().map(|(j, &ratio)| (j, (0.0..NEGLIGIBLE).contains(&ratio))),
        );
        select(
            weak,
            signal_to_noise().map(|(j, &ratio)| (j, (NEGLIGIBLE..=STRONG).contains(&ratio))),
        );
        select(
            strong,
            signal_to_noise().map(|(j, &ratio)| (j, ratio > STRONG || ratio.is_nan())),
        );

        let weights = regression.weights();
        let mut intercept_variance = 0.0;
        refill(residuals, regression.residuals().iter().copied());
        if has_intercept {
            intercept_variance = 1.0 / (total(weights) + sites.sds[0].powi(-2));
            add_scaled(residuals, sites.deviations[0], design.panel().padded(0));
        }

        if let Some(scale) = visit.drift_scale {
            intercept.begin(equation, scale);
        }
        equation.set_standardised(|log_variances, scores| {
            let level = dot(weights, residuals);
            let mut fit = Fit {
                design,
                index: regression.index(),
                distribution: visit.distribution,
                slow,
                has_intercept,
                weights,
                residuals,
                level,
                intercept_variance,
                sites,
                log_variances,
                scores,
            };
            batch.draw_negligible(&mut fit, negligible, random);
            weak.iter()
                .for_each(|&j| weak::draw_one(&mut fit, j, random));
            let drifting = visit.drift_scale.map(|_| {
                intercept.integrate_out(design, weights, fit.residuals, random);
                (fit.has_intercept, fit.intercept_variance) = (false, 0.0);
                strong::Drifting {
                    intercept: &mut *intercept,
                    is_slow: visit.is_slow,
                }
            });
            joint.draw(&mut fit, strong, drifting, random)
        })?;
        if visit.drift_scale.is_some() {
            intercept.draw(design, equation, residuals, random);
        }
        regression.finish(equation, residuals);
        Ok(())
    }
}
