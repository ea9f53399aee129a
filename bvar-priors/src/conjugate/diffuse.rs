//! Flat coefficients with a power of |Σ|.

use crate::propriety::RowBounds;
use bvar_core::distributions::Rows;
use bvar_core::model::ConjugatePrior;
use bvar_core::model::Earlier;
use bvar_core::{Coefficients, Design, Prior, Result};

/// π(B, Σ) ∝ |Σ|^(−b/2), under which the posterior mean of B is least squares and Σ | Y ~ IW(Ŝ, T −
/// m + b − n − 1). It is improper: it has no marginal likelihood and needs T ≥ m + n.
///
/// ```
/// let prior = bvar_priors::conjugate::Diffuse::jeffreys();
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Diffuse {
    /// ν − T as a function of m and n.
    degrees_of_freedom: fn(f64, f64) -> f64,
}

impl Diffuse {
    /// b = n + 1: the independence Jeffreys prior, or "weak" prior (Geisser 1965).
    pub fn jeffreys() -> Self {
        Self {
            degrees_of_freedom: |m, _| -m,
        }
    }

    /// b = m + n + 1: the prior of the RATS package.
    pub fn rats() -> Self {
        Self {
            degrees_of_freedom: |_, _| 0.0,
        }
    }

    /// b = 3 − m: uniform over joint impulse responses (Arias, Rubio-Ramírez and Waggoner 2025).
    pub fn uniform_irf() -> Self {
        Self {
            degrees_of_freedom: |m, n| 2.0 - 2.0 * m - n,
        }
    }
}

/// ν − T, and warnings about the posterior.
#[derive(Clone, Debug)]
pub struct DiffuseState(f64, Vec<String>);

impl Prior for Diffuse {
    type State = DiffuseState;

    fn start(&self, design: &Design, _: &mut Coefficients) -> Result<DiffuseState> {
        let added = (self.degrees_of_freedom)(design.regressors() as f64, design.series() as f64);
        let proper = design.series() as f64 - 1.0 - added;
        Ok(DiffuseState(
            added,
            RowBounds {
                proper,
                moments: proper + 4.0,
            }
            .check(design)?
            .1,
        ))
    }

    fn notes(&self, state: &DiffuseState) -> Vec<String> {
        state.1.clone()
    }

    fn warm_start(
        &self,
        _: &mut Self::State,
        _: &mut Coefficients,
        _: Earlier<'_, Self::State>,
    ) -> bool {
        true
    }
}

impl ConjugatePrior for Diffuse {
    fn push_rows(&self, state: &DiffuseState, rows: &mut Rows) {
        rows.add_degrees_of_freedom(state.0);
    }
}
