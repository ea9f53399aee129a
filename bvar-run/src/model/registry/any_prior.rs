//! A Gaussian prior whose type is chosen at run time.
//!
//! With [`AnyLikelihood`](super::any_likelihood::AnyLikelihood) it lets any two kinds meet, and the
//! samplers are compiled once for all pairs. The price is a virtual call for each equation.

use bvar_core::model::{Earlier, Evidence, LocalVariances};
use bvar_core::{Coefficients, Design, GaussianPrior, Precision, Prior, Random, Recorder, Result};
use std::any::Any;
use std::sync::Arc;

/// The prior of a [Gaussian recipe](crate::Recipe::with_gaussian_sweep), whatever its type.
#[derive(Clone)]
pub struct AnyPrior(Arc<dyn Settings>);

/// The state of the prior inside.
pub struct AnyState(Box<dyn Started>);

trait Settings: Send + Sync {
    fn begin(self: Arc<Self>, design: &Design, coefficients: &mut Coefficients)
    -> Result<AnyState>;
}

/// A state together with its prior, so that no cast is needed to bring the two together.
trait Started: Any + Send + Sync {
    fn copy(&self) -> AnyState;
    fn warm_start(
        &mut self,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, dyn Any>,
    ) -> bool;
    fn draw_from_prior(
        &mut self,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()>;
    fn record(&self, recorder: &mut Recorder<'_>);
    fn notes(&self) -> Vec<String>;
    fn update(&mut self, coefficients: &mut Coefficients, random: &mut Random) -> Result<()>;
    fn propose(&self, equation: usize, out: &mut [f64], random: &mut Random);
    fn local_variances(&self) -> Option<&dyn LocalVariances>;
    fn interweave(&mut self, evidence: &mut Evidence<'_>, random: &mut Random) -> Result<()>;
    fn disperse(&mut self, coefficients: &mut Coefficients, random: &mut Random);
}

struct Pair<P: Prior> {
    prior: Arc<P>,
    state: P::State,
}

impl AnyPrior {
    pub(crate) fn new(prior: impl GaussianPrior) -> Self {
        Self(Arc::new(prior))
    }
}

impl Clone for AnyState {
    fn clone(&self) -> Self {
        self.0.copy()
    }
}

impl<P: GaussianPrior> Settings for P {
    fn begin(
        self: Arc<Self>,
        design: &Design,
        coefficients: &mut Coefficients,
    ) -> Result<AnyState> {
        let state = self.start(design, coefficients)?;
        Ok(AnyState(Box::new(Pair { prior: self, state })))
    }
}

impl<P: GaussianPrior> Started for Pair<P> {
    fn copy(&self) -> AnyState {
        AnyState(Box::new(Self {
            prior: self.prior.clone(),
            state: self.state.clone(),
        }))
    }

    fn warm_start(
        &mut self,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, dyn Any>,
    ) -> bool {
        earlier.state().downcast_ref::<Self>().is_some_and(|old| {
            self.prior
                .warm_start(&mut self.state, coefficients, earlier.part(&old.state))
        })
    }

    fn draw_from_prior(
        &mut self,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        (self.prior).draw_from_prior(&mut self.state, coefficients, precision, random)
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        self.prior.record(&self.state, recorder);
    }

    fn notes(&self) -> Vec<String> {
        self.prior.notes(&self.state)
    }

    fn update(&mut self, coefficients: &mut Coefficients, random: &mut Random) -> Result<()> {
        self.prior.update(&mut self.state, coefficients, random)
    }

    fn propose(&self, equation: usize, out: &mut [f64], random: &mut Random) {
        self.prior
            .propose_log_variances(&self.state, equation, out, random);
    }

    fn local_variances(&self) -> Option<&dyn LocalVariances> {
        self.prior.local_variances(&self.state)
    }

    fn interweave(&mut self, evidence: &mut Evidence<'_>, random: &mut Random) -> Result<()> {
        self.prior.interweave(&mut self.state, evidence, random)
    }

    fn disperse(&mut self, coefficients: &mut Coefficients, random: &mut Random) {
        self.prior.disperse(&mut self.state, coefficients, random);
    }
}

// A method that was left to its default would silently change the model.
#[deny(clippy::missing_trait_methods)]
impl Prior for AnyPrior {
    type State = AnyState;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<AnyState> {
        self.0.clone().begin(design, coefficients)
    }

    fn warm_start(
        &self,
        state: &mut AnyState,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, AnyState>,
    ) -> bool {
        state
            .0
            .warm_start(coefficients, earlier.part::<dyn Any>(&*earlier.state().0))
    }

    fn draw_from_prior(
        &self,
        state: &mut AnyState,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.0.draw_from_prior(coefficients, precision, random)
    }

    fn record(&self, state: &AnyState, recorder: &mut Recorder<'_>) {
        state.0.record(recorder);
    }

    fn notes(&self, state: &AnyState) -> Vec<String> {
        state.0.notes()
    }
}

#[deny(clippy::missing_trait_methods)]
impl GaussianPrior for AnyPrior {
    fn update(
        &self,
        state: &mut AnyState,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        state.0.update(coefficients, random)
    }

    fn propose_log_variances(
        &self,
        state: &AnyState,
        equation: usize,
        out: &mut [f64],
        random: &mut Random,
    ) {
        state.0.propose(equation, out, random);
    }

    fn local_variances<'a>(&self, state: &'a AnyState) -> Option<&'a dyn LocalVariances> {
        state.0.local_variances()
    }

    fn interweave(
        &self,
        state: &mut AnyState,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        state.0.interweave(evidence, random)
    }

    fn disperse(&self, state: &mut AnyState, coefficients: &mut Coefficients, random: &mut Random) {
        state.0.disperse(coefficients, random);
    }
}
