//! The random walk of one log variance, and its conditional draws.

use crate::mixture::draw_components;
use bvar_core::distributions::slice_step;
use bvar_core::kernels::{exp, ln, vectorised};
use bvar_core::{Error, Random, Result};

const INITIAL_VARIANCE: f64 = 10.0;
const STEP_SHAPE: f64 = 5.0;
const STEP_RATE: f64 = 0.04;
/// Added to each squared shock, relative to s², so that an exact zero has a logarithm.
const OFFSET: f64 = 1e-8;
/// The offset is taken to matter where the variance is less than this many times as large.
const NEAR_OFFSET: f64 = 100.0;

/// h₀, h₁, … with hₜ = hₜ₋₁ + N(0, σ²).
#[derive(Clone, Debug)]
pub(crate) struct Path {
    /// h₀ and then a value for each period.
    nodes: Vec<f64>,
    pub step_variance: f64,
    initial_mean: f64,
    offset: f64,
    /// The squared shock at each row, padded; the caller fills it before [`Self::update`].
    pub squares: Vec<f64>,
    /// exp(−h) at each row, padded.
    pub weights: Vec<f64>,
    work: Work,
}

#[derive(Clone, Debug)]
struct Work {
    // By row:
    means: Vec<f64>,
    precisions: Vec<f64>,
    // By node: what the mixture says about h, as a precision and a precision times a mean.
    evidence: Vec<f64>,
    pull: Vec<f64>,
    variances: Vec<f64>,
    noise: Vec<f64>,
}

impl Path {
    pub fn new(scale: f64, initial_mean: f64, periods: usize, rows: usize) -> Self {
        let (by_row, by_node) = (|value| vec![value; rows.next_multiple_of(8)], || vec![0.0; periods + 1]);
        let (means, precisions) = (by_row(0.0), by_row(0.0));
        Self {
            nodes: vec![scale.ln(); periods + 1],
            step_variance: STEP_RATE / (STEP_SHAPE - 1.0),
            initial_mean,
            offset: OFFSET * scale,
            squares: by_row(0.0),
            weights: by_row(1.0 / scale),
            work: Work {
                means,
                precisions,
                evidence: by_node(),
                pull: by_node(),
                variances: by_node(),
                noise: by_node(),
            },
        }
    }

    /// h at each period.
    pub fn values(&self) -> &[f64] {
        &self.nodes[1..]
    }

    pub fn last(&self) -> f64 {
        self.nodes[self.nodes.len() - 1]
    }

    /// The number of periods whose variance is so small that the offset holds it up.
    pub fn held_by_offset(&self) -> usize {
        let bound = (NEAR_OFFSET * self.offset).ln();
        self.values().iter().filter(|&&value| value < bound).count()
    }

    /// Draws the mixture's components, the path, and σ². `periods` holds the period of each row.
    pub fn update(&mut self, periods: &[usize], interweave: bool, random: &mut Random) -> Result<()> {
        self.weigh_evidence(periods, random);
        self.draw_nodes(random);
        let squared_steps: f64 = self.nodes.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        if !squared_steps.is_finite() {
            return Err(Error::numerical("the log variance is not finite"));
        }
        let shape = STEP_SHAPE + 0.5 * self.values().len() as f64;
        self.step_variance = 1.0 / random.gamma(shape, STEP_RATE + 0.5 * squared_steps);
        if interweave {
            self.stretch(random)?;
        }
        self.refresh_weights(periods);
        Ok(())
    }

    fn weigh_evidence(&mut self, periods: &[usize], random: &mut Random) {
        let (offset, Self { squares, work, nodes, .. }) = (self.offset, &mut *self);
        vectorised(
            #[inline(always)]
            || squares.iter_mut().for_each(|square| *square = ln(*square + offset)),
        );
        for (t, &period) in periods.iter().enumerate() {
            work.means[t] = squares[t] - nodes[period + 1];
        }
        random.fill_uniform(&mut work.precisions);
        draw_components(&mut work.means, &mut work.precisions);
        for (t, &period) in periods.iter().enumerate() {
            work.evidence[period + 1] = work.precisions[t];
            work.pull[period + 1] = work.precisions[t] * (squares[t] - work.means[t]);
        }
        (self.work.evidence[0], self.work.pull[0]) = (1.0 / INITIAL_VARIANCE, self.initial_mean / INITIAL_VARIANCE);
    }

    /// Draws all nodes at once from their tridiagonal precision, factored as LDL'.
    fn draw_nodes(&mut self, random: &mut Random) {
        let (link, last) = (1.0 / self.step_variance, self.nodes.len() - 1);
        let Work { evidence, pull, variances, noise, .. } = &mut self.work;
        let (mut variance, mut mean) = (0.0, 0.0);
        for t in 0..=last {
            let diagonal = evidence[t] + if t == 0 || t == last { link } else { 2.0 * link };
            variance = 1.0 / (diagonal - link * link * variance);
            mean = variance * (pull[t] + link * mean);
            (variances[t], self.nodes[t]) = (variance, mean);
        }
        random.fill_normal(noise);
        let mut later = 0.0;
        for t in (0..=last).rev() {
            later = (self.nodes[t] + variances[t].sqrt() * noise[t]) + (link * variances[t]) * later;
            self.nodes[t] = later;
        }
    }

    /// Redraws σ and the level with the standardised path held fixed (Kastner and Frühwirth-Schnatter 2014).
    fn stretch(&mut self, random: &mut Random) -> Result<()> {
        // The new path is level + factor · (h − h₀): a regression on a constant and one variable.
        let (origin, Work { evidence, pull, .. }) = (self.nodes[0], &self.work);
        let (mut weight, mut sum, mut squares, mut target, mut product) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((node, evidence), pull) in self.nodes.iter().zip(evidence).zip(pull) {
            let x = node - origin;
            (weight, sum, squares) = (weight + evidence, sum + evidence * x, squares + evidence * x * x);
            (target, product) = (target + pull, product + pull * x);
        }
        let (curvature, slope) = (squares - sum * sum / weight, product - sum * target / weight);
        let log_factor = slice_step(0.0, 0.5, random, |log_factor| {
            let factor = log_factor.exp();
            let log_prior = -2.0 * STEP_SHAPE * log_factor - STEP_RATE / (self.step_variance * factor * factor);
            log_prior + factor * (slope - 0.5 * factor * curvature)
        })?;
        let factor = log_factor.exp();
        let level = (target - factor * sum) / weight + random.normal() / weight.sqrt();
        self.nodes.iter_mut().for_each(|node| *node = level + factor * (*node - origin));
        self.step_variance *= factor * factor;
        Ok(())
    }

    fn refresh_weights(&mut self, periods: &[usize]) {
        let weights = &mut self.weights[..periods.len()];
        weights.iter_mut().zip(periods).for_each(|(weight, period)| *weight = self.nodes[period + 1]);
        vectorised(
            #[inline(always)]
            || weights.iter_mut().for_each(|weight| *weight = exp(-*weight)),
        );
    }

    pub fn draw_from_prior(&mut self, periods: &[usize], random: &mut Random) {
        self.step_variance = 1.0 / random.gamma(STEP_SHAPE, STEP_RATE);
        self.nodes[0] = self.initial_mean + INITIAL_VARIANCE.sqrt() * random.normal();
        for t in 1..self.nodes.len() {
            self.nodes[t] = self.nodes[t - 1] + self.step_variance.sqrt() * random.normal();
        }
        self.refresh_weights(periods);
    }
}
