//! The shock that explains most of one forecast error (Uhlig 2003; Francis, Owyang, Roush and
//! DiCecio 2014).
//!
//! With rₕ the target's responses to the Cholesky shocks, a direction q explains q'(Σ rₕrₕ')q, so
//! the best is that matrix's leading eigenvector.

use super::block::{Block, impact_within};
use super::identifier::{Candidates, Identifier};
use super::reduced_form::ReducedForm;
use bvar_core::data::find_name;
use bvar_core::{Design, Error, Random, Result, limits};
use faer::{Col, Mat, MatRef, Side};
use std::ops::Range;

#[derive(Debug)]
pub(super) struct MaxShare {
    target: usize,
    horizon: usize,
    is_cumulated: bool,
    /// The Cholesky shocks that the shock is a mixture of.
    side: Range<usize>,
}

impl MaxShare {
    pub fn new(
        series: &str,
        horizon: usize,
        is_cumulated: bool,
        block: Block,
        design: &Design,
    ) -> Result<Self> {
        limits::HORIZON.check(horizon)?;
        if horizon == 0 {
            return Err(Error::setting("max_share", "needs a horizon of at least 1"));
        }
        let target = find_name(design.names(), series)?;
        Ok(Self {
            target,
            horizon,
            is_cumulated,
            side: block.side_of(target),
        })
    }
}

impl Identifier for MaxShare {
    fn names(&self, design: &Design) -> Result<Vec<String>> {
        Ok(vec![design.names()[self.target].clone()])
    }

    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        _: &mut Random,
    ) -> Result<()> {
        let n = form.draw().design().series();
        let target = self.target;
        let rows = form.dynamics()?.rows_of(target..target + 1, self.horizon);
        let mut effects = Mat::from_fn(n, self.horizon, |i, step| rows.at(step)[(i, 0)]);
        for step in (1..self.horizon).filter(|_| self.is_cumulated) {
            (0..n).for_each(|i| effects[(i, step)] += effects[(i, step - 1)]);
        }
        let factor = form.factor().subcols(self.side.start, self.side.len());
        let effects = factor.transpose() * effects;

        let eigen = (&effects * effects.transpose())
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| {
                Error::numerical(
                    "explosive draws overflow at the horizon of the max share; shorten it",
                )
            })?;
        let direction = eigen.U().subcols(self.side.len() - 1, 1);
        let sum = direction.col(0).transpose() * (&effects * Col::<f64>::ones(self.horizon));
        found.add(factor * direction * sum.signum());
        Ok(())
    }

    fn impact_at(&self, form: &ReducedForm<'_>, directions: MatRef<'_, f64>) -> Result<Mat<f64>> {
        Ok(impact_within(self.side.clone(), form.factor(), directions))
    }
}
