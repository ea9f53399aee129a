//! A prior from a structural model.

use super::dummy_observations::{RowsState, prior_of_rows};
use super::dummy_rows::{DummyRows, Kind};
use super::simulation::simulated_distribution;
use crate::hyperpriors::Hyperpriors;
use bvar_core::model::{Choice, GammaPrior};
use bvar_core::{Dataset, Design, Result};

/// The second moments Γ of a long simulation, counted as wT observations (Del Negro and Schorfheide
/// 2004): Ω⁻¹ = wTΓₓₓ, B₀ = Γₓₓ⁻¹Γₓᵧ, Φ = wT(Γᵧᵧ − ΓᵧₓB₀) and ν = wT − m.
///
/// By default the weight w is estimated; its excess over the least proper value, (m + n)/T, is
/// gamma with mode 0.5 and standard deviation 1. For the Minnesota prior centred on B₀, see
/// [`Minnesota::centred_on`](super::Minnesota::centred_on).
///
/// ```
/// # fn example(simulation: bvar_core::Dataset) {
/// let prior = bvar_priors::conjugate::ModelBased::new(simulation).weight(0.5);
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct ModelBased {
    simulation: Dataset,
    weight: Choice,
    hyperpriors: Hyperpriors,
}

impl ModelBased {
    /// From a simulation that has every series of the data, exogenous ones too, under the same
    /// name.
    pub fn new(simulation: Dataset) -> Self {
        Self {
            simulation,
            weight: Choice::Estimate,
            hyperpriors: Hyperpriors::default(),
        }
    }

    /// w: the size of the artificial sample relative to the real one.
    pub fn weight(self, weight: impl Into<Choice>) -> Self {
        Self {
            weight: weight.into(),
            ..self
        }
    }

    /// Replaces the prior of the weight's excess over its least proper value.
    pub fn weight_prior(self, prior: GammaPrior) -> Self {
        Self {
            hyperpriors: self.hyperpriors.with("weight", prior),
            ..self
        }
    }

    fn prepare(&self, design: &Design) -> Result<RowsState> {
        let rows = Kind::Simulated {
            distribution: simulated_distribution(&self.simulation, design)?,
            weight: self.weight,
        };
        RowsState::new(
            design,
            vec![DummyRows::of(rows)],
            -(design.regressors() as f64),
        )?
        .with_hyperpriors(&self.hyperpriors)
    }
}

prior_of_rows!(ModelBased);
