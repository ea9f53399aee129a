//! The paths of all coefficients at once, and the covariance of their steps.
//!
//! Given the errors' precision A'WA at a row, shock i is a scalar observation of the coefficients,
//! with the loadings (row i of A) ⊗ x and the variance 1/wᵢ. Both draws are exact, and no path is
//! rejected for being explosive: that would be another prior (Primiceri 2005).

use bvar_core::kernels::add_scaled;
use bvar_core::model::{Handover, RandomWalkPrior};
use bvar_core::{Error, GibbsBlock, Likelihood, Model, Random, Result, State};

/// Draws the walk of a [`RandomWalkPrior`], in a model
/// [with drifting coefficients](Model::with_drifting_coefficients).
#[derive(Clone, Debug, Default)]
#[doc(alias("time-varying parameters", "Carter and Kohn"))]
pub struct DriftingCoefficients {
    /// The responses with nothing of the walk taken off, by series and then row.
    responses: Vec<f64>,
    /// At one row: the regressors, and one row of A.
    regressors: Vec<f64>,
    entries: Vec<f64>,
}

impl DriftingCoefficients {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<P: RandomWalkPrior, L: Likelihood> GibbsBlock<P, L> for DriftingCoefficients {
    fn name(&self) -> &'static str {
        "drifting coefficients"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let design = model.design();
        let (m, n, rows) = (design.regressors(), design.series(), design.rows());
        self.responses.clear();
        let residuals = state.coefficients.residuals(design);
        (0..n).for_each(|i| self.responses.extend(residuals.column(i)));
        let equations = state.coefficients.equations();
        for (equation, responses) in equations.iter().zip(self.responses.chunks_exact_mut(rows)) {
            let Some(drift) = equation.drift().filter(|drift| drift.step_sds().is_empty()) else {
                return Err(Error::setting(
                    "prior",
                    "needs paths of the coefficients; call `Model::with_drifting_coefficients`",
                ));
            };
            for (j, &value) in equation.values().iter().enumerate() {
                add_scaled(responses, value, design.panel().column(j));
                drift.add_effect(design, j, 1.0, responses);
            }
        }

        let walk = model.prior().walk(&mut state.prior);
        walk.begin(design.periods());
        for (row, &period) in design.row_periods().iter().enumerate() {
            self.regressors.clear();
            (self.regressors).extend((0..m).map(|j| design.panel().column(j)[row]));
            for shock in 0..n {
                self.entries.clear();
                (self.entries).extend((0..n).map(|i| state.precision.mixing_at(row, shock, i)));
                let responses = self.responses[row..].iter().step_by(rows);
                let value = self.entries.iter().zip(responses).map(|(a, y)| a * y);
                let noise = 1.0 / state.precision.weights().column(shock)[row];
                walk.observe(period, value.sum(), noise, |loadings| {
                    for (loadings, entry) in loadings.chunks_exact_mut(m).zip(&self.entries) {
                        let loadings = loadings.iter_mut().zip(&self.regressors);
                        loadings.for_each(|(loading, regressor)| *loading = entry * regressor);
                    }
                });
            }
        }
        walk.draw_path(random)?;
        state.coefficients.set_paths(walk.path());
        walk.draw_steps(random)
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        model.prior().walk(&mut state.prior).disperse(random);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
