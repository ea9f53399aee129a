//! The joint draw of the coefficients that the data inform, and of the intercept.

use super::Fit;
use super::collapsed::Collapsed;
use crate::blocks::indefinite;
use bvar_core::kernels::{Panel, back_substitute, dot, eliminate, gram, subtract_columns, vectorised};
use bvar_core::{Random, Result};

/// Where precision times variance is below this, a score's conditional is its prior to the last bit. Solving at this
/// variance instead gives the same score without overflow.
const INVISIBLE: f64 = 1e-40;

#[derive(Default)]
pub(super) struct Workspace {
    /// Those with a fixed variance first.
    order: Vec<usize>,
    terms: Vec<(usize, f64)>,
    roots: Vec<f64>,
    centres: Vec<f64>,
    gathered: Panel,
    products: Panel,
    sds: Vec<f64>,
    solution: Vec<f64>,
    collapsed: Collapsed,
}

impl Workspace {
    pub fn draw(&mut self, fit: &mut Fit<'_>, columns: &[usize], random: &mut Random) -> Result<()> {
        let (sites, count) = (fit.sites, columns.len());
        let is_fixed = |j: &usize| sites.proposals[*j] == fit.log_variances[*j];
        self.order.clear();
        self.order.extend(columns.iter().copied().filter(is_fixed));
        let fixed = self.order.len();
        self.order.extend(columns.iter().copied().filter(|j| !is_fixed(j)));
        self.gather(fit);
        gram(&self.gathered, count + 1, &mut self.products);

        self.sds.clear();
        self.sds.extend(self.order.iter().map(|&j| sites.sds[j]));
        self.solution.clear();
        self.solution.extend((0..count).map(|k| self.products.column(k)[k]));
        self.eliminate_with_prior(0..fixed)?;
        if fixed < count {
            self.collapsed.swap_variances(&self.products, fit, &self.order[fixed..], &mut self.sds[fixed..], random);
            self.eliminate_with_prior(fixed..count)?;
        }

        for (k, &j) in self.order.iter().enumerate() {
            self.solution[k] = self.products.column(k)[count] + sites.normals[j];
        }
        back_substitute(&self.products, 0..count, &mut self.solution);
        self.order
            .iter()
            .zip(&self.solution)
            .zip(&self.sds)
            .for_each(|((&j, deviation), sd)| fit.scores[j] = deviation / sd);
        if fit.design.has_intercept() {
            let mean = self.centres[count] - dot(&self.solution, &self.centres);
            fit.scores[0] = (mean + fit.intercept.0.sqrt() * sites.normals[0]) / sites.sds[0];
        }
        Ok(())
    }

    /// Weights and centres the columns and the response. A last row carries the intercept's prior.
    fn gather(&mut self, fit: &mut Fit<'_>) {
        let (panel, rows) = (fit.design.panel(), fit.design.rows());
        self.terms.clear();
        self.terms.extend(self.order.iter().map(|&j| (j, -fit.sites.deviations[j])));
        subtract_columns(fit.residuals, panel, &self.terms);
        self.roots.resize(fit.weights.len(), 0.0);
        self.centres.clear();
        self.gathered.reshape(rows + 1, self.order.len() + 1);
        vectorised(
            #[inline(always)]
            || {
                self.roots.iter_mut().zip(fit.weights).for_each(|(root, weight)| *root = weight.sqrt());
                for k in 0..=self.order.len() {
                    let column = self.order.get(k).map_or(&*fit.residuals, |&j| panel.padded(j));
                    let centre = fit.intercept.0 * dot(fit.weights, column);
                    let (out, padding) = self.gathered.padded_mut(k).split_at_mut(column.len());
                    let inputs = column.as_chunks::<8>().0.iter().zip(self.roots.as_chunks::<8>().0);
                    for (out, (x, root)) in out.as_chunks_mut::<8>().0.iter_mut().zip(inputs) {
                        *out = std::array::from_fn(|lane| (x[lane] - centre) * root[lane]);
                    }
                    padding.iter_mut().for_each(|value| *value = 0.0);
                    self.gathered.padded_mut(k)[rows] = centre * fit.intercept.1.sqrt();
                    self.centres.push(centre);
                }
            },
        );
    }

    /// Until the solve, `solution` holds each column's precision.
    fn eliminate_with_prior(&mut self, pivots: std::ops::Range<usize>) -> Result<()> {
        for k in pivots.clone() {
            self.sds[k] = self.sds[k].max((INVISIBLE / self.solution[k]).sqrt());
            self.products.column_mut(k)[k] += self.sds[k].powi(-2);
        }
        if eliminate(&mut self.products, pivots) { Ok(()) } else { Err(indefinite()) }
    }
}
