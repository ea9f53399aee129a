//! Data from a model's own likelihood, for tests of samplers.

use super::{Likelihood, Model, Prior, State};
use crate::{Random, Regressor, Result};
use faer::Mat;

impl<P: Prior, L: Likelihood> Model<P, L> {
    /// Replaces Y by a simulation from `state`. X and every setting stay as they are.
    pub fn simulate_responses(&mut self, state: &mut State<P, L>, random: &mut Random) {
        let x = self.design().x();
        let mut responses = state.precision.simulate_errors(random);
        for (i, equation) in state.coefficients.equations().iter().enumerate() {
            for t in 0..x.nrows() {
                let regressor = |j: usize| {
                    if j < x.ncols() {
                        x[(t, j)]
                    } else {
                        responses[(t, j - x.ncols())]
                    }
                };
                let fitted = equation.fit(self.design().row_periods()[t], regressor);
                responses[(t, i)] += fitted;
            }
        }
        self.design_mut().replace_responses(&responses);
    }

    /// Replaces the data at the fitted dates by a simulation from `state`, each row from the rows
    /// before it.
    pub fn simulate_data(&mut self, state: &State<P, L>, random: &mut Random) -> Result<()> {
        let design = self.design();
        let errors = state.precision.simulate_errors(random);
        let mut data: Mat<f64> = design.data().values().to_owned();
        for (t, period) in design.row_periods().iter().enumerate() {
            let row = design.presample() + period;
            for (i, equation) in state.coefficients.equations().iter().enumerate() {
                let regressor = |j: usize| match design.regressor(j) {
                    Regressor::Lag { series, lag } => data[(row - lag, series)],
                    Regressor::Current(series) => data[(row, series)],
                    _ => design.x()[(t, j)],
                };
                let fitted = equation.fit(*period, regressor);
                data[(row, i)] = fitted + errors[(t, i)];
            }
        }
        self.rewrite_data(|mut values| values.copy_from(&data))
    }
}
