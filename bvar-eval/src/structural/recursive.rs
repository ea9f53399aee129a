//! Shocks that are named after the series, and ordered on impact or in the long run.

use super::block::Block;
use super::identifier::{Candidates, Identifier};
use super::reduced_form::{ReducedForm, lower_part, triangularising};
use bvar_core::data::find_name;
use bvar_core::{Design, Error, Random, Result};
use faer::{Mat, MatRef};
use std::ops::Range;

/// No shock moves an earlier series: on impact, or in the long run (Blanchard and Quah 1989).
#[derive(Debug)]
pub(super) struct Recursive {
    order: Vec<usize>,
    is_long_run: bool,
    /// The first shocks, which alone move so many first series.
    foreign: usize,
}

impl Recursive {
    /// With some series first, and the others after them. The block comes before all domestic
    /// series, unless `first` itself puts one of those ahead of a foreign one.
    pub fn new(first: &[String], is_long_run: bool, block: Block, design: &Design) -> Result<Self> {
        let mut order = first
            .iter()
            .map(|name| find_name(design.names(), name))
            .collect::<Result<Vec<_>>>()?;
        let is_domestic = |series: &usize| !block.contains(*series);
        let keeps_block = order.is_sorted_by_key(is_domestic);
        let others: Vec<usize> = (0..design.series())
            .filter(|i| !order.contains(i))
            .collect();
        order.extend(others);
        if order.len() > design.series() {
            return Err(Error::setting("order", "names a series twice; remove one"));
        }
        if keeps_block {
            order.sort_by_key(is_domestic);
        }
        Ok(Self {
            order,
            is_long_run,
            foreign: if keeps_block { block.foreign } else { 0 },
        })
    }

    fn impact(&self, form: &ReducedForm<'_>) -> Result<Mat<f64>> {
        let n = self.order.len();
        let in_order =
            |effects: MatRef<'_, f64>| Mat::from_fn(n, n, |i, j| effects[(self.order[i], j)]);
        if self.is_long_run {
            let mut impact =
                form.factor() * triangularising(in_order(form.long_run()?.as_ref()).as_ref());
            // Only rounding has left anything there.
            (impact.submatrix_mut(0, self.foreign, self.foreign, n - self.foreign)).fill(0.0);
            return Ok(impact);
        }

        let mut impact = form.factor().to_owned();
        if !self.order.is_sorted() {
            let rows = in_order(form.factor());
            let reordered = lower_part(&rows * triangularising(rows.as_ref()));
            for (i, &series) in self.order.iter().enumerate() {
                impact.row_mut(series).copy_from(reordered.row(i));
            }
        }
        Ok(impact)
    }
}

impl Identifier for Recursive {
    fn names(&self, design: &Design) -> Result<Vec<String>> {
        Ok(self
            .order
            .iter()
            .map(|&i| design.names()[i].clone())
            .collect())
    }

    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        _: &mut Random,
    ) -> Result<()> {
        self.impact(form).map(|impact| found.add(impact))
    }

    fn impact_at(&self, form: &ReducedForm<'_>, _: MatRef<'_, f64>) -> Result<Mat<f64>> {
        self.impact(form)
    }

    fn needs_long_run(&self) -> bool {
        self.is_long_run
    }
}

/// Each series as if it were first (Pesaran and Shin 1998), or first after the block. These shocks
/// alone are correlated.
#[derive(Debug)]
pub(super) struct Generalised(pub Block);

impl Identifier for Generalised {
    fn names(&self, design: &Design) -> Result<Vec<String>> {
        Ok(design.names().to_vec())
    }

    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        _: &mut Random,
    ) -> Result<()> {
        self.impact_at(form, form.factor())
            .map(|impact| found.add(impact))
    }

    fn impact_at(&self, form: &ReducedForm<'_>, _: MatRef<'_, f64>) -> Result<Mat<f64>> {
        let covariance = |side: Range<usize>| {
            let factor = form.factor().subcols(side.start, side.len());
            factor * factor.transpose()
        };
        let [foreign, domestic] =
            [true, false].map(|is_foreign| covariance(self.0.side(is_foreign)));
        let n = domestic.nrows();
        Ok(Mat::from_fn(n, n, |i, j| {
            let covariance = if self.0.contains(j) {
                &foreign
            } else {
                &domestic
            };
            covariance[(i, j)] / covariance[(j, j)].sqrt()
        }))
    }
}
