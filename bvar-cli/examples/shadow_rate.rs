//! The default model with one more block, as a whole `bvar` command.
//!
//! Empty the cells of an interest rate where it was at its lower bound, and fit with
//! `--prior shadow-rate`. They are then drawn at or below `bound`, and `impute` prints them.

use bvar_run::bvar_core::{Error, distributions::slice_step, kernels::Panel};
use bvar_run::bvar_samplers::blocks::MissingValues;
use bvar_run::prelude::*;

/// Draws each unknown cell from its normal conditional, truncated at the bound.
#[derive(Clone)]
struct ShadowRate {
    bound: f64,
}

impl<P: Prior, L: Likelihood> DataBlock<P, L> for ShadowRate {
    fn name(&self) -> &'static str {
        "shadow rate"
    }

    /// Without this, the chain would add a block that draws the same cells without the bound.
    fn draws_missing_values(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> ModelResult<()> {
        let Some(unknowns) = model.design().data().unknowns().cloned() else {
            return Ok(());
        };
        let is_explained = |cell: &(usize, usize)| model.design().row_explaining(cell.0).is_some();
        let are_free = unknowns.directions().len() == unknowns.cells().len();
        if !are_free || !unknowns.cells().iter().all(is_explained) {
            let problem = "allows only empty cells in fitted rows, at one frequency";
            return Err(Error::setting("shadow-rate", problem));
        }

        for &cell in unknowns.cells() {
            // The shocks are linear in the cell, so a unit step gives its whole conditional.
            let value = model.design().data().values()[cell] + model.design().offset(cell);
            let before = shocks(model, state);
            model.shift_cells(&[cell], &[1.0], &mut state.coefficients)?;
            let (mut slope, mut precision) = (0.0, 0.0);
            for (old, new) in before.iter().zip(shocks(model, state)) {
                slope -= (new - old) * old;
                precision += (new - old).powi(2);
            }

            let log_density = |x: f64| match x - value {
                step if x <= self.bound => step * (slope - 0.5 * precision * step),
                _ => f64::NEG_INFINITY,
            };
            let width = 3.0 / precision.sqrt();
            let drawn = slice_step(value.min(self.bound), width, random, log_density)?;
            model.shift_cells(&[cell], &[drawn - value - 1.0], &mut state.coefficients)?;
        }
        Ok(())
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        MissingValues::new().record(model, recorder);
    }
}

/// Every standardised shock.
fn shocks<P: Prior, L: Likelihood>(model: &Model<P, L>, state: &mut State<P, L>) -> Vec<f64> {
    let mut shocks = Panel::default();
    let residuals = state.coefficients.residuals(model.design());
    state.precision.shocks(residuals, &mut shocks);
    let pairs = shocks
        .values()
        .iter()
        .zip(state.precision.weights().values());
    pairs.map(|(shock, weight)| shock * weight.sqrt()).collect()
}

fn main() -> std::process::ExitCode {
    let extend = |recipe: Recipe, settings: &mut bvar_run::PriorSettings<'_>| {
        let bound = settings.keys().or("bound", 0.25)?;
        Ok(recipe.then_data(ShadowRate { bound }))
    };
    bvar_cli::run(Registry::standard().extending("shadow-rate", "minnesota-normal-gamma", extend))
}
