//! Blocks that give the prior and the likelihood their turn.

use bvar_core::model::Handover;
use bvar_core::model::{Evidence, EvidenceWorkspace};
use bvar_core::{GaussianPrior, GibbsBlock, Likelihood, Model, Prior, Random, Result, State};

/// Calls [`GaussianPrior::update`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hyperparameters;

impl Hyperparameters {
    /// The block.
    pub fn new() -> Self {
        Self
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for Hyperparameters {
    fn name(&self) -> &'static str {
        "hyperparameters"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        model
            .prior()
            .update(&mut state.prior, &mut state.coefficients, random)
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        model
            .prior()
            .disperse(&mut state.prior, &mut state.coefficients, random);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}

/// Calls [`GaussianPrior::interweave`]. It belongs after
/// [`FastCoefficients`](super::FastCoefficients), which moves the local variances that it may leave
/// alone.
#[derive(Clone, Debug, Default)]
pub struct Interweave {
    workspace: EvidenceWorkspace,
}

impl Interweave {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for Interweave {
    fn name(&self) -> &'static str {
        "interweave"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let mut evidence = Evidence::new(
            model.design(),
            &mut state.coefficients,
            &state.precision,
            &mut self.workspace,
        );
        model
            .prior()
            .interweave(&mut state.prior, &mut evidence, random)
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        model
            .prior()
            .disperse(&mut state.prior, &mut state.coefficients, random);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}

/// Calls [`Likelihood::update_on`], and hands any [common
/// coefficients](Likelihood::common_coefficients) on to the equations.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Errors;

impl Errors {
    /// The block.
    pub fn new() -> Self {
        Self
    }
}

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Errors {
    fn name(&self) -> &'static str {
        "errors"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        model.likelihood().update_on(
            model.design(),
            &mut state.errors,
            state.coefficients.residuals(model.design()),
            &mut state.precision,
            random,
        )?;
        hand_on_common(model, state);
        Ok(())
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        model
            .likelihood()
            .disperse(&mut state.errors, &mut state.precision, random);
        hand_on_common(model, state);
    }

    fn draw_from_prior(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        _: &mut Random,
    ) -> Result<()> {
        hand_on_common(model, state);
        Ok(())
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}

fn hand_on_common<P: Prior, L: Likelihood>(model: &Model<P, L>, state: &mut State<P, L>) {
    let common = model.likelihood().common_coefficients(&state.errors);
    state.coefficients.set_common(common);
}
