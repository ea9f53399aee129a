//! The update of one equation's drifting intercept.
//!
//! Given the other equations, one is a weighted regression whose intercept is a random walk with
//! steps N(0, ω²). A normal prior on ω leaves mass near no drift (Frühwirth-Schnatter and Wagner
//! 2010). With the walk and its start integrated out, ω takes a Gibbs step on a grid.
//!
//! A persistent regressor and the walk can explain the same slow movement, so each holds the other
//! in place. But the filter's innovations of the response and of the regressors form an ordinary
//! regression without the walk, in which a block may draw coefficients, their variances and ω. The
//! walk is drawn last, so nothing conditions on what was integrated out.

use super::walk::{LANES, Walk};
use crate::blocks::buffers::refill;
use bvar_core::kernels::{Panel, ln};
use bvar_core::model::Equation;
use bvar_core::{Design, Random};
use std::array::from_fn;

/// The standard deviation of the Metropolis proposal for ln ω.
const PROPOSAL_SD: f64 = 1.2;

/// Its public methods are called in the order in which they stand. The walk is the intercept less
/// its prior mean, plus the offset.
#[derive(Default)]
pub(in crate::blocks) struct Intercept {
    walk: Walk,
    offsets: Vec<f64>,
    /// That of ω's half-normal prior.
    prior_scale: f64,
    step_sd: f64,
    /// The part of the log likelihood of ω that does not depend on the observations.
    log_volume: f64,
    earlier_step_sd: f64,
}

impl Intercept {
    pub fn begin(&mut self, equation: &Equation, prior_scale: f64) {
        refill(&mut self.offsets, equation.offsets().iter().copied());
        self.walk.first_variance = equation.log_variances()[0].exp();
        self.prior_scale = prior_scale;
        // A model starts without drift, which no step in ln ω could leave.
        self.step_sd = Some(equation.offset_step_sd())
            .filter(|sd| *sd > 0.0)
            .unwrap_or(prior_scale);
    }

    /// Takes `residuals` with the intercept at its prior mean, adds the offsets to them, and draws ω.
    pub fn integrate_out(
        &mut self,
        design: &Design,
        weights: &[f64],
        residuals: &mut [f64],
        random: &mut Random,
    ) {
        let walk = &mut self.walk;
        for values in [&mut walk.weights, &mut walk.observations] {
            refill(values, std::iter::repeat_n(0.0, design.periods()));
        }
        for ((&period, weight), residual) in design.row_periods().iter().zip(weights).zip(residuals)
        {
            *residual += self.offsets[period];
            walk.weights[period] = *weight;
            walk.observations[period] = *residual;
        }
        let step_sd = self.draw_step_sd(random);
        self.set_step_sd(step_sd);
    }

    /// Writes the standardised innovations of some columns, each padded like those of the design.
    pub fn whiten<'a>(
        &mut self,
        design: &Design,
        column: impl Fn(usize) -> &'a [f64],
        out: &mut Panel,
    ) {
        self.walk.whiten(design.row_periods(), column, out);
    }

    /// Moves to a proposal for ω. Returns the logarithm of the Metropolis ratio, but for the
    /// likelihood of the innovations.
    pub fn propose(&mut self, random: &mut Random) -> f64 {
        let before = self.log_volume + self.log_prior(self.step_sd);
        self.earlier_step_sd = self.step_sd;
        self.set_step_sd(self.step_sd * (PROPOSAL_SD * random.normal()).exp());
        self.log_volume + self.log_prior(self.step_sd) - before
    }

    pub fn reject(&mut self) {
        self.set_step_sd(self.earlier_step_sd);
    }

    /// Draws the walk, and takes it off the `residuals`.
    pub fn draw(
        &mut self,
        design: &Design,
        equation: &mut Equation,
        residuals: &mut [f64],
        random: &mut Random,
    ) {
        let periods = design.row_periods();
        for (residual, &period) in residuals.iter().zip(periods) {
            self.walk.observations[period] = *residual;
        }
        let mut score = 0.0;
        equation.set_offsets(self.step_sd, |offsets| {
            score = self.walk.draw(offsets, random);
        });
        equation.set_standardised(|_, scores| scores[0] = score);

        let start = equation.values()[0] - equation.means()[0];
        for (residual, &period) in residuals.iter_mut().zip(periods) {
            *residual -= start + equation.offsets()[period];
        }
    }

    /// Lays a grid of ln ω with the current value at a random place, and picks a point in
    /// proportion to its density. Every point would have led to the same grid with the same
    /// probability, so this is a Gibbs step.
    fn draw_step_sd(&self, random: &mut Random) -> f64 {
        let spacing = 0.1 + 0.7 * random.uniform();
        let place = (LANES as f64 * random.uniform()).floor();
        let sds: [f64; LANES] = from_fn(|k| self.step_sd * (spacing * (k as f64 - place)).exp());
        let log_likelihoods = self.walk.log_likelihoods(sds.map(|sd| sd * sd));
        let with_gumbel_noise: [f64; LANES] =
            from_fn(|k| log_likelihoods[k] + self.log_prior(sds[k]) - ln(random.exponential()));
        let finite = (0..LANES).filter(|&k| with_gumbel_noise[k].is_finite());
        let chosen = finite.max_by(|&a, &b| with_gumbel_noise[a].total_cmp(&with_gumbel_noise[b]));
        chosen.map_or(self.step_sd, |k| sds[k])
    }

    fn set_step_sd(&mut self, step_sd: f64) {
        self.step_sd = step_sd;
        self.log_volume = self.walk.prepare(step_sd * step_sd);
    }

    /// Of ln ω, up to a constant.
    fn log_prior(&self, step_sd: f64) -> f64 {
        ln(step_sd) - 0.5 * (step_sd / self.prior_scale).powi(2)
    }
}
