//! The variances of one draw's future shocks.

use bvar_core::distributions::slice_step;
use bvar_core::kernels::dot;
use bvar_core::model::ShockProcess;
use bvar_core::{Random, Result};
use faer::Mat;

/// Shock j is normal, and its variance is `squared_scales[j] / weights[j]`. All n series of a step
/// are adjacent.
#[derive(Clone)]
pub(crate) struct Variances<'a> {
    processes: &'a [ShockProcess],
    /// The standard normal steps of the log variances.
    steps: Vec<f64>,
    pub squared_scales: Vec<f64>,
    pub weights: Vec<f64>,
}

impl<'a> Variances<'a> {
    /// The variances if no step and no weight is unusual.
    pub fn typical(processes: &'a [ShockProcess], periods: usize) -> Self {
        let count = processes.len() * periods;
        let mut variances = Self {
            processes,
            steps: vec![0.0; count],
            squared_scales: vec![0.0; count],
            weights: vec![1.0; count],
        };
        (0..processes.len()).for_each(|series| variances.follow_steps(series));
        variances
    }

    pub fn from_prior(processes: &'a [ShockProcess], periods: usize, random: &mut Random) -> Self {
        let mut variances = Self::typical(processes, 0);
        for j in 0..processes.len() * periods {
            variances.steps.push(random.normal());
            variances
                .weights
                .push(variances.process(j).draw_weight(random));
        }
        variances.follow_all_steps();
        variances
    }

    /// Takes the steps and the weights of the further periods that another draw has.
    pub fn go_on_as(&mut self, other: &Self) {
        self.steps
            .extend(other.steps.iter().skip(self.weights.len()));
        self.weights
            .extend(other.weights.iter().skip(self.weights.len()));
        self.follow_all_steps();
    }

    /// Takes one series' steps and weights from another draw, which is at least as long.
    pub fn copy_series(&mut self, series: usize, other: &Self) {
        for j in self.shocks_of(series) {
            (self.steps[j], self.weights[j]) = (other.steps[j], other.weights[j]);
        }
        self.follow_steps(series);
    }

    /// The standard deviations: a row for each series, a column for each step.
    pub fn scales(&self) -> Mat<f64> {
        let n = self.processes.len();
        let values = self.values();
        Mat::from_fn(n, values.len() / n, |i, step| values[step * n + i].sqrt())
    }

    pub fn processes(&self) -> &'a [ShockProcess] {
        self.processes
    }

    pub fn process(&self, shock: usize) -> &'a ShockProcess {
        &self.processes[shock % self.processes.len()]
    }

    pub fn values(&self) -> Vec<f64> {
        self.squared_scales
            .iter()
            .zip(&self.weights)
            .map(|(square, weight)| square / weight)
            .collect()
    }

    /// Draws the weight of a t shock from its posterior given the shock's value.
    pub fn weight_given(&self, shock: usize, value: f64, random: &mut Random) -> f64 {
        let nu = self.process(shock).degrees_of_freedom();
        let square = value * value / self.squared_scales[shock];
        if nu.is_finite() {
            random.gamma(0.5 * (nu + 1.0), 0.5 * (nu + square))
        } else {
            1.0
        }
    }

    /// A step that keeps the posterior of the variances given the shocks.
    pub fn update(&mut self, shocks: &[f64], random: &mut Random) {
        for (j, &shock) in shocks.iter().enumerate() {
            self.weights[j] = self.weight_given(j, shock, random);
        }
        (0..self.processes.len()).for_each(|series| self.update_steps(series, shocks, random));
    }

    /// Elliptical slice sampling (Murray, Adams and MacKay 2010) of one series' steps.
    fn update_steps(&mut self, series: usize, shocks: &[f64], random: &mut Random) {
        let own: Vec<usize> = self.shocks_of(series).collect();
        let axes: Vec<[f64; 2]> = own
            .iter()
            .map(|&j| [self.steps[j], random.normal()])
            .collect();
        let level = self.log_likelihood(series, shocks) - random.exponential();
        let mut angle = std::f64::consts::TAU * random.uniform();
        let mut bracket = [angle - std::f64::consts::TAU, angle];
        loop {
            let (sine, cosine) = angle.sin_cos();
            own.iter()
                .zip(&axes)
                .for_each(|(&j, [current, other])| self.steps[j] = current * cosine + other * sine);
            self.follow_steps(series);
            // The bracket closes on the current steps.
            if self.log_likelihood(series, shocks) > level || bracket[1] - bracket[0] < 1e-12 {
                return;
            }
            bracket[usize::from(angle > 0.0)] = angle;
            angle = bracket[0] + (bracket[1] - bracket[0]) * random.uniform();
        }
    }

    /// Slice sampling along the line on which the steps before a series' large shocks rise
    /// together. An ellipse gains only about 1/x on a path that is x standard deviations out, so it
    /// would take long to get there.
    pub fn stretch_steps(
        &mut self,
        series: usize,
        shocks: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        let own: Vec<usize> = self.shocks_of(series).collect();
        let start: Vec<f64> = own.iter().map(|&j| self.steps[j]).collect();
        let mut direction: Vec<f64> = own
            .iter()
            .map(|&j| shocks[j] * shocks[j] * self.weights[j])
            .collect();
        (1..direction.len())
            .rev()
            .for_each(|k| direction[k - 1] += direction[k]);
        let length = dot(&direction, &direction).sqrt();
        if length == 0.0 {
            return Ok(());
        }
        direction.iter_mut().for_each(|value| *value /= length);

        let position = dot(&start, &direction);
        let mut move_to = |to: f64| {
            for (k, &j) in own.iter().enumerate() {
                self.steps[j] = start[k] + (to - position) * direction[k];
            }
            self.follow_steps(series);
            self.log_likelihood(series, shocks) - 0.5 * to * to
        };
        let drawn = slice_step(position, 3.0, random, &mut move_to)?;
        move_to(drawn);
        Ok(())
    }

    fn shocks_of(&self, series: usize) -> impl Iterator<Item = usize> + use<> {
        (series..self.steps.len()).step_by(self.processes.len())
    }

    fn log_likelihood(&self, series: usize, shocks: &[f64]) -> f64 {
        let term = |j: usize| {
            self.squared_scales[j].ln()
                + shocks[j] * shocks[j] * self.weights[j] / self.squared_scales[j]
        };
        -0.5 * self.shocks_of(series).map(term).sum::<f64>()
    }

    /// Gives each of two series the other's steps, which are equally likely a priori.
    pub fn swap_steps(&mut self, [one, other]: [usize; 2]) {
        self.steps
            .chunks_exact_mut(self.processes.len())
            .for_each(|steps| steps.swap(one, other));
        self.follow_steps(one);
        self.follow_steps(other);
    }

    fn follow_all_steps(&mut self) {
        self.squared_scales.resize(self.steps.len(), 0.0);
        (0..self.processes.len()).for_each(|series| self.follow_steps(series));
    }

    fn follow_steps(&mut self, series: usize) {
        let n = self.processes.len();
        let squares = self.processes[series]
            .squared_scales(self.steps.iter().skip(series).step_by(n).copied());
        self.squared_scales
            .iter_mut()
            .skip(series)
            .step_by(n)
            .zip(squares)
            .for_each(|(slot, square)| *slot = square);
    }
}
