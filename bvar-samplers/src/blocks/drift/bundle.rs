//! A few slopes of one equation, drawn together with its intercept.
//!
//! The state of the filter has the slopes of up to seven centred regressors, and first the level:
//! the intercept, its offset, and the slopes' starting values times their centres. So one draw moves
//! those starting values and all paths at once, which would otherwise hold each other in place.
//! Starting values are drawn as non-centred coefficients, which stay exact under a tiny variance.

use bvar_core::kernels::{Panel, WalkFilter, add_scaled};
use bvar_core::model::{Drift, Equation};
use bvar_core::{Design, Random};

/// With the level, they fill one vector of the filter.
pub(super) const MOST_SLOPES: usize = 7;
/// A starting value stays if its prior is wider than the noise by more than this factor in variance.
/// The filter would lose its digits, and another block draws that value anyway.
const WIDEST_PRIOR: f64 = 1e9;

#[derive(Default)]
pub(super) struct Bundle {
    pub filter: WalkFilter,
    /// The columns of the state, and for each its centre, the standard deviation of its steps and
    /// that of its starting value. The last is zero for a value that stays.
    columns: Vec<usize>,
    centres: Vec<f64>,
    step_sds: Vec<f64>,
    first_sds: Vec<f64>,
    path: Panel,
    normals: Vec<f64>,
}

impl Bundle {
    /// Takes the intercept and some slopes, and adds all that they explain back to `residuals`.
    pub fn open(
        &mut self,
        design: &Design,
        (equation, drift): (&Equation, &Drift),
        slopes: impl Iterator<Item = usize>,
        largest_weight: f64,
        residuals: &mut [f64],
    ) {
        self.columns.clear();
        self.columns.extend([0].into_iter().chain(slopes));
        for values in [&mut self.centres, &mut self.step_sds, &mut self.first_sds] {
            values.clear();
        }
        for &j in &self.columns {
            let variance = equation.log_variances()[j].exp();
            let reach = variance * (design.variance(j) + design.mean(j).powi(2)) * largest_weight;
            let is_drawn = reach < WIDEST_PRIOR;
            self.first_sds
                .push(if is_drawn { variance.sqrt() } else { 0.0 });
            self.centres.push(drift.centres()[j]);
            self.step_sds.push(drift.step_sds()[j]);
        }
        self.step_sds[0] = equation.offset_step_sd();
        self.add_fit(design, (equation, drift), 1.0, residuals);
    }

    /// Adds `factor` times all that the bundle explains.
    pub fn add_fit(
        &self,
        design: &Design,
        (equation, drift): (&Equation, &Drift),
        factor: f64,
        residuals: &mut [f64],
    ) {
        for (&j, &first_sd) in self.columns.iter().zip(&self.first_sds) {
            let deviation = first_sd * equation.scores()[j];
            add_scaled(residuals, factor * deviation, design.panel().padded(j));
            if j > 0 {
                drift.add_effect(design, j, factor, residuals);
            }
        }
        if !equation.offsets().is_empty() {
            for (residual, &period) in residuals.iter_mut().zip(design.row_periods()) {
                *residual += factor * equation.offsets()[period];
            }
        }
    }

    /// Lets the filter see what is left to explain at each row.
    pub fn observe(&mut self, design: &Design, residuals: &[f64], noises: &[f64]) {
        self.filter.reset(self.columns.len(), true);
        let mut regressors: [&[f64]; MOST_SLOPES + 1] = Default::default();
        for (regressor, &j) in regressors.iter_mut().zip(&self.columns) {
            *regressor = design.panel().column(j);
        }
        for (row, &period) in design.row_periods().iter().enumerate() {
            let loadings = self.filter.observe(period, residuals[row], noises[row]);
            for ((loading, values), centre) in
                loadings.iter_mut().zip(regressors).zip(&self.centres)
            {
                *loading = values[row] - centre;
            }
        }
        self.write_covariances(1.0);
    }

    /// Gives the filter the prior in which the slopes' steps are so many times as large as when the
    /// bundle was opened.
    pub fn write_covariances(&mut self, ratio: f64) {
        let [first, steps] = self.filter.covariances_mut();
        let mut level = self.first_sds[0].powi(2) + self.step_sds[0].powi(2);
        steps.column_mut(0)[0] = self.step_sds[0].powi(2);
        for k in 1..self.columns.len() {
            let variance = self.first_sds[k].powi(2);
            let step_variance = (ratio * self.step_sds[k]).powi(2);
            steps.column_mut(0)[k] = step_variance;
            first.column_mut(k)[k] = variance + step_variance;
            first.column_mut(k)[0] = variance * self.centres[k];
            first.column_mut(0)[k] = variance * self.centres[k];
            level += variance * self.centres[k].powi(2);
        }
        first.column_mut(0)[0] = level;
    }

    /// Draws the starting values and the paths into the equation, with steps that are `ratio` times
    /// as large as when the bundle was opened.
    pub fn draw(
        &mut self,
        periods: usize,
        ratio: f64,
        equation: &mut Equation,
        random: &mut Random,
    ) {
        self.write_covariances(ratio);
        let size = self.columns.len();
        let mut step_sds = [0.0; MOST_SLOPES + 1];
        let mut scores = [0.0; MOST_SLOPES + 1];
        for k in 0..size {
            step_sds[k] = self.step_sds[k] * if k == 0 { 1.0 } else { ratio };
            scores[k] = random.normal();
        }

        let mut state = self.starts(&scores);
        self.path.reshape(size, periods);
        self.normals.resize(size * periods + MOST_SLOPES, 0.0);
        random.fill_normal(&mut self.normals);
        // A window runs on into the next period's normals, which meet steps of no size.
        let normals = self.normals.windows(MOST_SLOPES + 1).step_by(size);
        for (own, normals) in self
            .path
            .values_mut()
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(normals)
        {
            (0..=MOST_SLOPES).for_each(|k| state[k] += step_sds[k] * normals[k]);
            *own = state;
        }
        let pulls = self.filter.condition(&mut self.path, random);
        for k in 0..size {
            scores[k] += self.first_sds[k] * (pulls[k] + self.centres[k] * pulls[0]);
        }

        let starts = self.starts(&scores);
        let write = |k: usize, out: &mut [f64]| {
            let states = self.path.values().as_chunks::<8>().0;
            (out.iter_mut().zip(states)).for_each(|(out, state)| *out = state[k] - starts[k]);
        };
        equation.set_offsets(step_sds[0], |offsets| write(0, offsets));
        equation.set_drift(|changes, _| {
            (1..size).for_each(|k| write(k, changes.column_mut(self.columns[k])));
        });
        equation.set_standardised(|_, own| {
            let drawn = (0..size).filter(|&k| self.first_sds[k] > 0.0);
            drawn.for_each(|k| own[self.columns[k]] = scores[k]);
        });
    }

    /// The state before the first period.
    fn starts(&self, scores: &[f64]) -> [f64; MOST_SLOPES + 1] {
        let mut starts = [0.0; MOST_SLOPES + 1];
        for k in 0..self.columns.len() {
            let deviation = self.first_sds[k] * scores[k];
            starts[k] += deviation;
            starts[0] += deviation * self.centres[k];
        }
        starts
    }
}
