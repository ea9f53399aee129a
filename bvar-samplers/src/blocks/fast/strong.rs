//! The joint draw of the intercept and the coefficients that the data inform.
//!
//! The columns are centred, which keeps series in levels well conditioned. The first unknown is
//! then the fit at the columns' centres, and an extra row ties it and the slopes to the intercept's
//! prior. The centres are the means times the data's share in the intercept's precision, because a
//! tight prior would otherwise swamp every column.
//!
//! An intercept that drifts is no unknown here. The columns are then their innovations, which
//! integrates out its whole path.

use super::fit::Fit;
use super::variances::Variances;
use crate::blocks::buffers::refill;
use crate::blocks::drift::Intercept;
use crate::blocks::failures::indefinite;
use bvar_core::kernels::{
    Panel, add_scaled, back_substitute, centre_and_scale, dot, eliminate, gram, ln,
    subtract_columns, total, vectorised,
};
use bvar_core::{Random, Result};
use std::ops::Range;

/// Where precision times variance is below this, a score's conditional is its prior to the last
/// bit. Solving at this variance instead gives the same score without overflow.
const PINNED: f64 = 1e-40;

#[derive(Default)]
pub(super) struct Workspace {
    /// The intercept, those with a fixed variance, the slow ones and the others. The vectors below
    /// follow this order.
    order: Vec<usize>,
    centres: Vec<f64>,
    sds: Vec<f64>,
    precisions: Vec<f64>,
    unknowns: Vec<f64>,
    terms: Vec<(usize, f64)>,
    roots: Vec<f64>,
    gathered: Panel,
    /// The inner products of the columns and, in a last row, the response.
    products: Panel,
    variances: Variances,
    /// The products and the standard deviations before a proposal for the drift.
    earlier: (Panel, Vec<f64>),
}

/// An intercept whose path is integrated out.
pub(super) struct Drifting<'a> {
    pub intercept: &'a mut Intercept,
    /// Whether the size of its steps moves with the coefficients integrated out too.
    pub is_slow: bool,
}

impl Workspace {
    pub fn draw(
        &mut self,
        fit: &mut Fit<'_>,
        columns: &[usize],
        mut drifting: Option<Drifting<'_>>,
        random: &mut Random,
    ) -> Result<()> {
        let intercepts = usize::from(fit.has_intercept);
        let fixed = self.arrange(fit, columns);
        let count = self.order.len();

        match &mut drifting {
            Some(drifting) => self.gather_innovations(fit, drifting.intercept),
            None => self.gather(fit),
        }
        self.multiply(fit);
        self.eliminate_with_prior(0..fixed, intercepts)?;
        if fixed < count {
            self.variances.update(
                &self.products,
                fit,
                &self.order[fixed..],
                &mut self.sds[fixed..],
                random,
            );
            self.eliminate_with_prior(fixed..count, intercepts)?;
        }
        if let Some(drifting) = drifting.filter(|drifting| drifting.is_slow) {
            self.move_step_sd(fit, drifting.intercept, random)?;
        }

        // The last row now holds L⁻¹b, so L⁻ᵀ(L⁻¹b + z) has precision LL' and mean (LL')⁻¹b.
        let perturbed = self
            .order
            .iter()
            .enumerate()
            .map(|(k, &j)| self.products.column(k)[count] + fit.sites.normals[j]);
        refill(&mut self.unknowns, perturbed);
        back_substitute(&self.products, 0..count, &mut self.unknowns);
        if fit.has_intercept {
            self.unknowns[0] -= dot(&self.unknowns, &self.centres);
        }
        self.write_back(fit);
        Ok(())
    }

    /// A Metropolis step that starts from the eliminated products, and leaves those of its result.
    fn move_step_sd(
        &mut self,
        fit: &Fit<'_>,
        intercept: &mut Intercept,
        random: &mut Random,
    ) -> Result<()> {
        let before = self.log_evidence();
        std::mem::swap(&mut self.products, &mut self.earlier.0);
        self.earlier.1.clone_from(&self.sds);

        let log_ratio = intercept.propose(random);
        self.gather_innovations(fit, intercept);
        self.multiply(fit);
        self.eliminate_with_prior(0..self.order.len(), 0)?;
        if !random.accept(log_ratio + self.log_evidence() - before) {
            std::mem::swap(&mut self.products, &mut self.earlier.0);
            self.sds.copy_from_slice(&self.earlier.1);
            intercept.reject();
        }
        Ok(())
    }

    /// The log likelihood of the innovations with the unknowns integrated out, up to a constant.
    fn log_evidence(&self) -> f64 {
        let diagonal = |k: usize| self.products.column(k)[k];
        let volumes = (self.sds.iter().enumerate()).map(|(k, sd)| ln(sd * diagonal(k)));
        -volumes.sum::<f64>() - 0.5 * diagonal(self.order.len())
    }

    /// Orders the unknowns, and returns how many of them have a fixed variance.
    fn arrange(&mut self, fit: &Fit<'_>, columns: &[usize]) -> usize {
        let is_fixed = |j: &usize| fit.sites.proposals[*j] == fit.log_variances[*j];
        let intercept = fit.has_intercept.then_some(0);
        refill(
            &mut self.order,
            intercept
                .into_iter()
                .chain(columns.iter().copied().filter(is_fixed)),
        );
        let fixed = self.order.len();
        self.order.extend(fit.slow.columns());
        self.order
            .extend(columns.iter().copied().filter(|j| !is_fixed(j)));

        let share = fit.intercept_variance * total(fit.weights);
        refill(
            &mut self.centres,
            self.order.iter().map(|&j| {
                if j > 0 {
                    share * fit.design.mean(j)
                } else {
                    0.0
                }
            }),
        );
        refill(&mut self.sds, self.order.iter().map(|&j| fit.sites.sds[j]));
        fixed
    }

    /// Sets the scores and the residuals from the drawn deviations.
    fn write_back(&mut self, fit: &mut Fit<'_>) {
        self.terms.clear();
        for ((&j, &deviation), sd) in self.order.iter().zip(&self.unknowns).zip(&self.sds) {
            fit.scores[j] = deviation / sd;
            // The residuals have the intercept at its prior mean already.
            let is_intercept = fit.has_intercept && j == 0;
            self.terms.push((
                j,
                if is_intercept {
                    deviation
                } else {
                    deviation - fit.sites.deviations[j]
                },
            ));
        }
        subtract_columns(fit.residuals, fit.design.panel(), &self.terms);
    }

    /// Weights and centres the columns, and after them the residuals.
    fn gather(&mut self, fit: &Fit<'_>) {
        let panel = fit.design.panel();
        let rows = fit.design.rows();
        let tie = if fit.has_intercept {
            1.0 / fit.sites.sds[0]
        } else {
            0.0
        };
        self.roots.resize(fit.weights.len(), 0.0);
        self.gathered.reshape(rows + 1, self.order.len() + 1);
        vectorised(
            #[inline(always)]
            || {
                for (root, weight) in self.roots.iter_mut().zip(fit.weights) {
                    *root = weight.sqrt();
                }
            },
        );
        let columns = self
            .order
            .iter()
            .map(|&j| panel.padded(j))
            .zip(self.centres.iter().copied());
        for (k, (column, centre)) in columns.chain([(&*fit.residuals, 0.0)]).enumerate() {
            let out = self.gathered.padded_mut(k);
            centre_and_scale(out, column, centre, &self.roots);
            out[rows] = tie * if k == 0 { 1.0 } else { -centre };
        }
    }

    fn gather_innovations(&mut self, fit: &Fit<'_>, intercept: &mut Intercept) {
        let column = |k: usize| match self.order.get(k) {
            Some(&j) => fit.design.panel().padded(j),
            None => &*fit.residuals,
        };
        (self.gathered).reshape(fit.design.rows(), self.order.len() + 1);
        intercept.whiten(fit.design, column, &mut self.gathered);
    }

    fn multiply(&mut self, fit: &Fit<'_>) {
        let count = self.order.len();
        gram(&self.gathered, count + 1, &mut self.products);
        self.restore_fitted_part(fit);
        refill(
            &mut self.precisions,
            (0..count).map(|k| self.products.column(k)[k]),
        );
    }

    /// Turns the last row from the products with the residuals into those with the response that
    /// the columns explain.
    fn restore_fitted_part(&mut self, fit: &Fit<'_>) {
        let count = self.order.len();
        let current = &mut self.unknowns;
        let carried = &mut self.precisions;
        refill(current, self.order.iter().map(|&j| fit.sites.deviations[j]));
        if fit.has_intercept {
            current[0] = dot(current, &self.centres);
        }
        refill(carried, std::iter::repeat_n(0.0, count));
        let mut explained = 0.0;
        for k in 0..count {
            let column = self.products.column_mut(k);
            let with_residuals = column[count];
            column[count] += carried[k] + dot(&current[k..], &column[k..]);
            explained += current[k] * (with_residuals + column[count]);
            add_scaled(&mut carried[k..], current[k], &column[k..]);
        }
        self.products.column_mut(count)[count] += explained;
    }

    /// Unknowns before `first` have their prior in the extra row.
    fn eliminate_with_prior(&mut self, pivots: Range<usize>, first: usize) -> Result<()> {
        for k in pivots.start.max(first)..pivots.end {
            if self.sds[k] * self.sds[k] * self.precisions[k] < PINNED {
                self.sds[k] = (PINNED / self.precisions[k]).sqrt();
            }
            self.products.column_mut(k)[k] += self.sds[k].powi(-2);
        }
        if eliminate(&mut self.products, pivots) {
            Ok(())
        } else {
            Err(indefinite())
        }
    }
}
