//! Scenarios that only some shocks bring about (Antolín-Díaz, Petrella and Rubio-Ramírez 2021).
//!
//! The volatilities, the drift and the other shocks are drawn as if nothing were given, so they keep
//! their distribution. The driving shocks ε are then standard normal given the conditions R'ε = e,
//! where R holds only their loadings. With R = QL', the conditions fix Q'ε and leave the rest free.

use super::future::{Future, cells_of, limits_beyond};
use super::given::Condition;
use crate::structural::Shocks;
use bvar_core::{Error, Random, Result};
use faer::{Col, ColRef, Mat};
use std::fmt;

/// Driving shocks that move a cell by less than this share of its forecast error do not move it.
const NO_EFFECT: f64 = 1e-10;

#[derive(Clone)]
pub(super) struct Drivers {
    pub shocks: Shocks,
    /// Positions among those, in order.
    pub chosen: Vec<usize>,
}

impl fmt::Debug for Drivers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.names()).finish()
    }
}

/// The conditions' loadings on the shocks, factored as R = QL'.
pub(super) struct Loadings {
    pub basis: Mat<f64>,
    pub factor: Mat<f64>,
}

impl Drivers {
    pub fn new(shocks: Shocks, names: &[String]) -> Result<Self> {
        shocks.require_uncorrelated()?;
        let mut chosen = names
            .iter()
            .map(|name| shocks.position(name))
            .collect::<Result<Vec<_>>>()?;
        chosen.sort_unstable();
        chosen.dedup();
        if chosen.is_empty() {
            return Err(Error::setting("driven_by", "names no shock; name one"));
        }
        Ok(Self { shocks, chosen })
    }

    pub fn names(&self) -> Vec<&str> {
        self.chosen
            .iter()
            .map(|&shock| self.shocks.names()[shock].as_str())
            .collect()
    }

    /// Then the scenario is an ordinary conditional forecast.
    pub fn are_all(&self) -> bool {
        self.chosen.len() == self.shocks.posterior.design().series()
    }

    pub fn columns(&self, impact: &Mat<f64>) -> Mat<f64> {
        Mat::from_fn(impact.nrows(), self.chosen.len(), |i, k| {
            impact[(i, self.chosen[k])]
        })
    }

    /// The path of one of the shocks' draws, a column for each step.
    pub fn simulate(
        &self,
        index: usize,
        future: &mut Future<'_>,
        conditions: &[Condition],
        random: &mut Random,
    ) -> Result<Mat<f64>> {
        let (form, impact) = self.shocks.form(index)?;
        let directions = form.whiten(impact.as_ref());
        let roots = future.draw_roots(random)?;
        let n = impact.nrows();
        let reach = conditions
            .iter()
            .map(|one| one.cell.1 + 1)
            .max()
            .unwrap_or(0);

        let mut errors = Mat::zeros(n, roots.len());
        let mut impacts = Vec::new();
        for (step, root) in roots.into_iter().enumerate() {
            let mut error = &root * Mat::from_fn(n, 1, |_, _| random.normal());
            if step < reach {
                let dated = form.with_root(root)?;
                let driving = self.columns(&self.shocks.impact_at(&dated, &directions)?);
                error -= &driving * dated.sizes(driving.as_ref(), error.as_ref());
                impacts.push(driving);
            }
            errors.col_mut(step).copy_from(error.col(0));
        }

        if let Some(drift) = future.draw_drift(errors.ncols(), &[], random) {
            errors += drift;
        }

        let limits = limits_beyond(&future.path_of_errors(Some(&errors)), conditions);
        let Loadings { basis, factor } = self.loadings(future, &impacts, conditions)?;
        let scores = limits.draw(factor.as_ref(), random);
        let free = Col::from_fn(basis.nrows(), |_| random.normal());
        let sizes = &free + &basis * (ColRef::from_slice(&scores) - basis.transpose() * &free);

        let count = self.chosen.len();
        for (step, driving) in impacts.iter().enumerate() {
            let error = errors.col(step) + driving * sizes.subrows(step * count, count);
            errors.col_mut(step).copy_from(error);
        }
        Ok(future.finish(&errors, conditions))
    }

    /// The conditions' loadings on the driving shocks, which must be able to meet them all.
    pub fn loadings(
        &self,
        future: &Future<'_>,
        impacts: &[Mat<f64>],
        conditions: &[Condition],
    ) -> Result<Loadings> {
        let qr = future.loadings_on(impacts, &cells_of(conditions)).qr();
        let upper = qr.thin_R();
        let is_stuck = |&k: &usize| {
            let sd = future.impact(0).row(conditions[k].cell.0).norm_l2();
            k >= upper.nrows() || upper[(k, k)].abs() <= NO_EFFECT * sd
        };
        if let Some(k) = (0..conditions.len()).find(is_stuck) {
            let design = self.shocks.posterior.design();
            let (series, step) = conditions[k].cell;
            return Err(Error::Data(format!(
                "`{}` cannot steer `{}` in {}{}; drive the scenario by more shocks, or give fewer \
                 values",
                self.names().join("`, `"),
                design.names()[series],
                design.date(design.periods() + step),
                if k == 0 {
                    ""
                } else {
                    " beside the other given values"
                }
            )));
        }

        let sign = |k: usize| upper[(k, k)].signum();
        let basis = qr.compute_thin_Q();
        Ok(Loadings {
            basis: Mat::from_fn(basis.nrows(), basis.ncols(), |i, k| sign(k) * basis[(i, k)]),
            factor: Mat::from_fn(upper.nrows(), upper.nrows(), |i, k| sign(k) * upper[(k, i)]),
        })
    }
}
