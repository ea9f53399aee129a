//! One equation at a time, under a flat or spherical prior.
//!
//! Given the other equations and τ, the coefficients that are not left out are normal with
//! precision X'WX + τI, and this is an exact draw of their change.

use super::buffers::refill;
use super::failures::indefinite;
use bvar_core::kernels::{Panel, Pool, back_substitute, dot, eliminate, gram};
use bvar_core::model::Handover;
use bvar_core::model::{Equation, IsotropicPrior, Regression};
use bvar_core::{Design, GibbsBlock, Likelihood, Model, Random, Result, State};

/// Draws the prior's precision τ, and then each equation given the others. Unlike
/// [`IsotropicCoefficients`](super::IsotropicCoefficients), it allows coefficients to be left out.
#[derive(Clone, Default)]
pub struct IsotropicEquations {
    workspaces: Pool<Workspace>,
}

#[derive(Default)]
struct Workspace {
    columns: Vec<usize>,
    weighted: Panel,
    system: Panel,
    changes: Vec<f64>,
}

impl IsotropicEquations {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Workspace {
    fn draw(
        &mut self,
        design: &Design,
        regression: Regression<'_>,
        equation: &mut Equation,
        prior_precision: f64,
        random: &mut Random,
    ) -> Result<()> {
        refill(
            &mut self.columns,
            (0..equation.count()).filter(|&j| !equation.is_left_out(j)),
        );
        let count = self.columns.len();
        self.weighted.reshape(design.rows(), count + 1);
        let sources = self.columns.iter().map(|&j| design.panel().padded(j));
        for (k, source) in sources.chain([regression.residuals()]).enumerate() {
            for ((out, value), weight) in self
                .weighted
                .padded_mut(k)
                .iter_mut()
                .zip(source)
                .zip(regression.weights())
            {
                *out = value * weight.sqrt();
            }
        }

        gram(&self.weighted, count + 1, &mut self.system);
        for (k, &j) in self.columns.iter().enumerate() {
            self.system.column_mut(k)[k] += prior_precision;
            self.system.column_mut(k)[count] -= prior_precision * equation.values()[j];
        }
        if !eliminate(&mut self.system, 0..count) {
            return Err(indefinite());
        }
        refill(
            &mut self.changes,
            (0..count).map(|k| self.system.column(k)[count] + random.normal()),
        );
        back_substitute(&self.system, 0..count, &mut self.changes);
        for (&j, change) in self.columns.iter().zip(&self.changes) {
            equation.set_value(j, equation.values()[j] + change);
        }
        Ok(())
    }
}

impl<P: IsotropicPrior, L: Likelihood> GibbsBlock<P, L> for IsotropicEquations {
    fn name(&self) -> &'static str {
        "isotropic equations"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let equations = || state.coefficients.equations().iter();
        let count = equations()
            .map(|equation| equation.count() - equation.left_out().len())
            .sum();
        let squares = equations()
            .map(|equation| dot(equation.values(), equation.values()))
            .sum();
        let prior_precision =
            model
                .prior()
                .draw_precision(&mut state.prior, count, squares, random);

        let design = model.design();
        state.coefficients.update_equations(
            design,
            &state.precision,
            random,
            |regression, equation, random| {
                self.workspaces.with(|workspace| {
                    workspace.draw(design, regression, equation, prior_precision, random)
                })
            },
        )
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
