//! The random walk of one log variance, and its conditional draws.
//!
//! The logarithm of a squared shock is hₜ plus ln χ²(1), for which a mixture of normals stands
//! (Kim, Shephard and Chib 1998). Given each row's component the model is linear and Gaussian, so
//! the whole path is one exact draw, and σ² can be drawn first with the path integrated out.

use crate::mixture::draw_components;
use crate::smoother::{LANES, Smoother};
use bvar_core::kernels::{dot, exp, ln, vectorised};
use bvar_core::model::{Earlier, GammaPrior};
use bvar_core::{Error, Random, Result};

/// Added to each squared shock, relative to s², so that an exact zero has a logarithm.
const OFFSET: f64 = 1e-8;
/// The offset is taken to matter where the variance is less than this many times as large.
const NEAR_OFFSET: f64 = 100.0;

/// The priors of the first log variance and of the steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathPrior {
    pub initial_variance: f64,
    /// That of 1/σ².
    pub step_precision: GammaPrior,
}

/// Rows with no excluded period between them, and the node of the first.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    rows: std::ops::Range<usize>,
    node: usize,
}

impl Run {
    pub fn all(row_periods: &[usize]) -> Vec<Self> {
        let mut end = 0;
        let run = |periods: &[usize]| {
            end += periods.len();
            Self {
                rows: end - periods.len()..end,
                node: periods[0] + 1,
            }
        };
        row_periods.chunk_by(|a, b| a + 1 == *b).map(run).collect()
    }
}

/// h₀, h₁, … with hₜ = hₜ₋₁ + N(0, σ²).
#[derive(Clone, Debug)]
pub(crate) struct Path {
    /// h₀ and then a value for each period.
    nodes: Vec<f64>,
    pub step_variance: f64,
    initial_mean: f64,
    prior: PathPrior,
    offset: f64,
    /// The squared shock at each row, padded; the caller fills it before [`Self::update`].
    pub squares: Vec<f64>,
    /// exp(−h) at each row, padded.
    pub weights: Vec<f64>,
    /// By row: the mean and the precision of its mixture component.
    components: [Vec<f64>; 2],
    smoother: Smoother,
    steps: Vec<f64>,
}

impl Path {
    pub fn new(
        scale: f64,
        initial_mean: f64,
        prior: PathPrior,
        periods: usize,
        rows: usize,
    ) -> Self {
        let by_row = |value| vec![value; rows.next_multiple_of(8)];
        Self {
            nodes: vec![scale.ln(); periods + 1],
            // The prior mean, where that exists.
            step_variance: prior.step_precision.rate()
                / (prior.step_precision.shape() - 1.0).max(1.0),
            initial_mean,
            prior,
            offset: OFFSET * scale,
            squares: by_row(0.0),
            weights: by_row(1.0 / scale),
            components: [by_row(0.0), by_row(0.0)],
            smoother: Smoother::new(periods + 1),
            steps: Vec::new(),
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

    pub fn set_squares(&mut self, shocks: &[f64]) {
        let (squares, padding) = self.squares.split_at_mut(shocks.len());
        for (square, shock) in squares.iter_mut().zip(shocks) {
            *square = shock * shock;
        }
        padding.fill(0.0);
    }

    /// Draws the mixture's components, the path, and σ².
    pub fn update(&mut self, runs: &[Run], collapse: bool, random: &mut Random) -> Result<()> {
        self.weigh_evidence(runs, random);
        // The candidates for σ² are a grid in which the current value has a random place, so that
        // each of them would have led to the same grid.
        let place = (random.uniform() * LANES as f64) as usize;
        let spacing = if collapse {
            0.15 + 0.6 * random.uniform()
        } else {
            0.0
        };
        let steps = std::array::from_fn(|lane| {
            self.step_variance * (spacing * (lane as f64 - place as f64)).exp()
        });
        let log_likelihoods = self.smoother.filter(steps);
        let prior = self.prior.step_precision;
        let score = |lane: usize| {
            log_likelihoods[lane]
                - prior.shape() * steps[lane].ln()
                - prior.rate() / steps[lane]
                - random.exponential().ln()
        };
        let scores: [f64; LANES] = std::array::from_fn(score);
        let lane = (0..LANES)
            .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
            .unwrap_or(place);
        self.smoother
            .draw_backwards(lane, steps[lane], &mut self.nodes, random);

        self.steps.clear();
        self.steps.extend(
            self.nodes[1..]
                .iter()
                .zip(&self.nodes)
                .map(|(later, earlier)| later - earlier),
        );
        let squared_steps = dot(&self.steps, &self.steps);
        if !squared_steps.is_finite() {
            return Err(Error::numerical("the log variance is not finite"));
        }
        let shape = prior.shape() + 0.5 * self.values().len() as f64;
        self.step_variance = 1.0 / random.gamma(shape, prior.rate() + 0.5 * squared_steps);
        self.refresh_weights(runs);
        Ok(())
    }

    fn weigh_evidence(&mut self, runs: &[Run], random: &mut Random) {
        let offset = self.offset;
        let Self {
            squares,
            smoother,
            nodes,
            components: [means, precisions],
            ..
        } = &mut *self;
        vectorised(
            #[inline(always)]
            || {
                squares
                    .iter_mut()
                    .for_each(|square| *square = ln(*square + offset))
            },
        );
        for Run { rows, node } in runs {
            let residuals = squares[rows.clone()]
                .iter()
                .zip(&nodes[*node..])
                .map(|(observed, level)| observed - level);
            means[rows.clone()]
                .iter_mut()
                .zip(residuals)
                .for_each(|(out, residual)| *out = residual);
        }
        random.fill_uniform(precisions);
        draw_components(means, precisions);
        for Run { rows, node } in runs {
            smoother.evidence[*node..][..rows.len()].copy_from_slice(&precisions[rows.clone()]);
            let targets = squares[rows.clone()]
                .iter()
                .zip(&means[rows.clone()])
                .zip(&precisions[rows.clone()]);
            smoother.pull[*node..].iter_mut().zip(targets).for_each(
                |(out, ((observed, mean), precision))| *out = precision * (observed - mean),
            );
        }
        (self.smoother.evidence[0], self.smoother.pull[0]) = (
            1.0 / self.prior.initial_variance,
            self.initial_mean / self.prior.initial_variance,
        );
    }

    fn refresh_weights(&mut self, runs: &[Run]) {
        for Run { rows, node } in runs {
            let entries = self.weights[rows.clone()]
                .iter_mut()
                .zip(&self.nodes[*node..]);
            vectorised(
                #[inline(always)]
                || {
                    for (weight, level) in entries {
                        *weight = exp(-level);
                    }
                },
            );
        }
    }

    /// Adds a shift to h at each period, and returns the change in its log prior density.
    pub fn shift(&mut self, shifts: &[f64], runs: &[Run]) -> f64 {
        let squared_steps = |nodes: &[f64]| {
            nodes
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).powi(2))
                .sum::<f64>()
        };
        let before = squared_steps(&self.nodes);
        self.nodes[1..]
            .iter_mut()
            .zip(shifts)
            .for_each(|(node, shift)| *node += shift);
        self.refresh_weights(runs);
        0.5 * (before - squared_steps(&self.nodes)) / self.step_variance
    }

    /// A random level and step variance around the first ones.
    pub fn disperse(&mut self, runs: &[Run], random: &mut Random) {
        let shift = random.normal();
        self.nodes.iter_mut().for_each(|node| *node += shift);
        self.step_variance *= random.normal().exp();
        self.refresh_weights(runs);
    }

    pub fn warm_start(&mut self, earlier: Earlier<'_, Self>, runs: &[Run]) {
        self.step_variance = earlier.state().step_variance;
        earlier.copy_periods(&earlier.state().nodes, &mut self.nodes);
        self.refresh_weights(runs);
    }

    pub fn draw_from_prior(&mut self, runs: &[Run], random: &mut Random) {
        let prior = self.prior.step_precision;
        self.step_variance = 1.0 / random.gamma(prior.shape(), prior.rate());
        self.nodes[0] = self.initial_mean + self.prior.initial_variance.sqrt() * random.normal();
        for t in 1..self.nodes.len() {
            self.nodes[t] = self.nodes[t - 1] + self.step_variance.sqrt() * random.normal();
        }
        self.refresh_weights(runs);
    }
}
