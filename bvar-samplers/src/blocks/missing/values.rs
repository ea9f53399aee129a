//! All unknown cells at once (Chan, Poon and Zhu 2023).
//!
//! The standardised shocks of all rows are linear in the data. After a step u along the directions
//! that keep all that is known, they are s + Gu, so the density of u is ∝ exp(−½|s + Gu|²): normal,
//! with precision G'G and mean −(G'G)⁻¹G's. This is an exact draw from that conditional. A
//! direction moves only the rows within p of its cells, so G'G is banded, and the cost is linear in
//! the cells.

use super::conditional::Conditional;
use bvar_core::draws::{Axis, IMPUTED};
use bvar_core::model::Handover;
use bvar_core::{
    DataBlock, Design, Identity, Likelihood, Model, Prior, Random, Recorder, Result, State,
};

/// Draws the cells that were not observed, under any prior and any errors, and records them as
/// `imputed`.
///
/// A chain adds this block to the end of its sweep if the data [have
/// gaps](bvar_core::Dataset::with_gaps) and no block of the sweep
/// [draws them](DataBlock::draws_missing_values). Cells that are
/// [censored](bvar_core::data::Unknowns::censored) are only recorded here; a chain draws those in a
/// further step.
#[derive(Clone, Default)]
pub struct MissingValues {
    /// With the identity of the model that it is for.
    conditional: Option<(Identity, Conditional)>,
    cells: Vec<(usize, usize)>,
    shifts: Vec<f64>,
}

impl MissingValues {
    pub(super) const NAME: &str = "missing values";

    /// The block.
    pub fn new() -> Self {
        Self::default()
    }

    /// See [`Conditional::fit`].
    pub(super) fn fit<P: Prior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
    ) -> Result<f64> {
        let design = model.design();
        let Some(unknowns) = design.data().unknowns() else {
            return Ok(0.0);
        };
        let (_, conditional) = match &mut self.conditional {
            Some(known) if known.0 == model.identity() => known,
            other => {
                self.cells = unknowns.cells().to_vec();
                self.shifts = vec![0.0; self.cells.len()];
                other.insert((model.identity(), Conditional::new(design, unknowns)?))
            }
        };
        conditional.fit(design, unknowns, &mut state.coefficients, &state.precision)
    }

    pub(super) fn draw<P: Prior, L: Likelihood>(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let (Some((_, conditional)), Some(unknowns)) =
            (&mut self.conditional, model.design().data().unknowns())
        else {
            return Ok(());
        };
        conditional.draw(unknowns, || random.normal(), &mut self.shifts);
        model.shift_cells(&self.cells, &self.shifts, &mut state.coefficients)
    }
}

impl<P: Prior, L: Likelihood> DataBlock<P, L> for MissingValues {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn draws_missing_values(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.fit(model, state)?;
        self.draw(model, state, random)
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let data = model.design().data();
        let Some(unknowns) = data.unknowns() else {
            return;
        };
        let axes = |_: &Design| vec![Axis::new("cell", model.design().unknown_names())];
        recorder.array(
            IMPUTED,
            axes,
            unknowns
                .cells()
                .iter()
                .map(|&cell| data.values()[cell] + model.design().offset(cell)),
        );
    }

    fn simulate(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        let design = model.design();
        let Some(unknowns) = design.data().unknowns() else {
            return Ok(());
        };
        let unexplained = unknowns
            .cells()
            .iter()
            .enumerate()
            .filter(|(_, cell)| design.row_explaining(cell.0).is_none());
        let draw = |(index, &cell): (usize, &(usize, usize))| {
            let (mean, sd) = unknowns.prior(index);
            (cell, mean - design.offset(cell) + sd * random.normal())
        };
        let draws: Vec<_> = unexplained.map(draw).collect();
        model.rewrite_data(|mut data| {
            draws
                .into_iter()
                .for_each(|(cell, value)| data[cell] = value)
        })
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
