//! Block exogeneity: foreign series that no domestic shock moves.
//!
//! The foreign series come first, so the first Cholesky shocks are the only ones that move them on
//! impact, and the model's zero coefficients see to all later horizons. A domestic shock therefore
//! has a direction among the later Cholesky shocks. A foreign one is uncorrelated with all of
//! those, and so has its direction among the first.

use bvar_core::data::find_name;
use bvar_core::{Design, Error, Result};
use faer::{Mat, MatRef};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// The number of foreign series; 0 if there is no block.
    pub foreign: usize,
    series: usize,
}

impl Block {
    pub fn new(names: &[String], design: &Design) -> Result<Self> {
        let mut members = (names.iter())
            .map(|name| find_name(design.names(), name))
            .collect::<Result<Vec<_>>>()?;
        members.sort_unstable();
        members.dedup();
        if !members.iter().copied().eq(0..members.len()) {
            return Err(Error::setting(
                "block_exogenous",
                "must be the first series for shocks to be identified; reorder them",
            ));
        }
        Ok(Self {
            foreign: members.len(),
            series: design.series(),
        })
    }

    pub fn exists(self) -> bool {
        self.foreign > 0
    }

    pub fn contains(self, series: usize) -> bool {
        series < self.foreign
    }

    /// The Cholesky shocks of which a foreign or a domestic shock is a mixture.
    pub fn side(self, is_foreign: bool) -> Range<usize> {
        if is_foreign {
            0..self.foreign
        } else {
            self.foreign..self.series
        }
    }

    /// The side of the shock that is named after a series.
    pub fn side_of(self, series: usize) -> Range<usize> {
        self.side(self.contains(series))
    }
}

/// The impact of the one shock whose direction is nearest to `direction` within a side.
pub(super) fn impact_within(
    side: Range<usize>,
    factor: MatRef<'_, f64>,
    direction: MatRef<'_, f64>,
) -> Mat<f64> {
    let own = direction.subrows(side.start, side.len());
    factor.subcols(side.start, side.len()) * own / own.norm_l2()
}
