//! Scenarios that only some shocks bring about (Antolín-Díaz, Petrella and Rubio-Ramírez 2021).
//!
//! The volatilities, the drift and the other shocks are drawn as if nothing were given, so they keep
//! their distribution. The driving shocks ε are then standard normal given the conditions R'ε = e,
//! where R holds only their loadings. With R = QL', the conditions fix Q'ε and leave the rest free.

use super::condition::{Condition, limits_beyond, meet};
use super::figures::Units;
use super::future::Future;
use super::path::Path;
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

/// A path's errors before any driving shock is changed, with a column for each step.
pub(super) struct Undriven<'a> {
    /// Those of the model's own shocks.
    pub scales: &'a Mat<f64>,
    pub errors: Mat<f64>,
    pub drift: Option<Mat<f64>>,
}

impl Undriven<'_> {
    pub fn total(&self) -> Mat<f64> {
        (self.drift.as_ref()).map_or_else(|| self.errors.clone(), |drift| &self.errors + drift)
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

    /// Brings the path of one of the shocks' draws to some conditions, by changing the driving shocks
    /// after the newest data.
    pub fn steer<'a>(
        &self,
        index: usize,
        future: &Future<'a>,
        undriven: &Undriven<'_>,
        conditions: &[Condition],
        units: &Units,
        random: &mut Random,
    ) -> Result<Path<'a>> {
        let (form, impact) = self.shocks.form(index)?;
        let directions = form.whiten(impact.as_ref());
        let count = self.chosen.len();
        let rows = future.past.nrows();
        let ends = conditions
            .iter()
            .flat_map(|one| &one.terms)
            .map(|(row, _)| row + 1);
        let reach = ends.fold(rows + 1, usize::max) - rows;

        let mut errors = undriven.total();
        let mut impacts = vec![Mat::zeros(impact.nrows(), count); reach];
        let mut free = Col::zeros(count * reach);
        for step in units.data.rows() - rows..reach {
            let dated =
                form.with_root(future.impact(step) * undriven.scales.col(step).as_diagonal())?;
            impacts[step] = self.columns(&self.shocks.impact_at(&dated, &directions)?);
            let sizes = dated.sizes(impacts[step].as_ref(), undriven.errors.subcols(step, 1));
            free.subrows_mut(step * count, count)
                .copy_from(sizes.col(0));
            let mut error = errors.subcols_mut(step, 1);
            error -= &impacts[step] * sizes;
        }

        let limits = limits_beyond(&future.finish(Some(&errors)), conditions);
        let Loadings { basis, factor } = self.loadings(future, &impacts, conditions)?;
        let scores = limits.draw(factor.as_ref(), random);
        let sizes = &free + &basis * (ColRef::from_slice(&scores) - basis.transpose() * &free);

        meet(conditions, units, |shifts| {
            let mut further = Mat::from_fn(shifts.len(), 1, |k, _| shifts[k]);
            factor.solve_lower_triangular_in_place(&mut further);
            let sizes = &sizes + &basis * further.col(0);
            let mut errors = errors.clone();
            for (step, driving) in impacts.iter().enumerate() {
                let mut error = errors.col_mut(step);
                error += driving * sizes.subrows(step * count, count);
            }
            Ok(future.finish(Some(&errors)))
        })
    }

    /// The conditions' loadings on the driving shocks, which must be able to meet them all.
    pub fn loadings(
        &self,
        future: &Future<'_>,
        impacts: &[Mat<f64>],
        conditions: &[Condition],
    ) -> Result<Loadings> {
        let qr = future
            .combine(conditions, |cells| future.loadings_on(impacts, cells))
            .qr();
        let upper = qr.thin_R();
        let is_stuck = |&k: &usize| {
            let sd = future.impact(0).row(conditions[k].series).norm_l2();
            let sd = sd
                * conditions[k]
                    .terms
                    .iter()
                    .map(|term| term.1.abs())
                    .sum::<f64>();
            k >= upper.nrows() || upper[(k, k)].abs() <= NO_EFFECT * sd
        };
        if let Some(k) = (0..conditions.len()).find(is_stuck) {
            let design = self.shocks.posterior.design();
            return Err(Error::Data(format!(
                "`{}` cannot steer `{}` in {}{}; drive the scenario by more shocks, or give fewer \
                 values",
                self.names().join("`, `"),
                design.names()[conditions[k].series],
                conditions[k].date,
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
