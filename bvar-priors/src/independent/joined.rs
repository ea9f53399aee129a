//! Joining a prior on the coefficients with one on the covariance.

use super::Covariance;
use crate::propriety::RowBounds;
use bvar_core::distributions::{covariance_factor, inverse_wishart_factor};
use bvar_core::kernels::Panel;
use bvar_core::model::Earlier;
use bvar_core::model::{
    CovarianceDensity, Evidence, FixedPrior, IndependentPrior, IsotropicPrior, LocalVariances,
    SimulatePrior,
};
use bvar_core::{
    Coefficients, Design, Error, GaussianPrior, Precision, Prior, Random, Recorder, Result,
};
use faer::{Mat, MatRef};

/// A prior on the coefficients alone, which [`Independent`] can join with one on the covariance.
pub trait CoefficientPrior: Prior {
    /// For an improper prior ∝ ‖φ‖⁻ᵃ on `count` coefficients, a. By default the prior is proper.
    fn tail_exponent(&self, _count: usize) -> Option<f64> {
        None
    }
}

/// π(B, Σ) = π(B) π(Σ).
///
/// An improper posterior has proper conditionals, so a chain would run and mislead. A model is
/// therefore refused unless the sufficient conditions of Ni and Sun (2003) hold.
///
/// ```
/// use bvar_priors::independent::{Covariance, Independent, Shrinkage};
///
/// let prior = Independent::new(Shrinkage::new(), Covariance::jeffreys());
/// ```
#[derive(Clone, Debug)]
pub struct Independent<C> {
    coefficients: C,
    covariance: Covariance,
}

impl<C: CoefficientPrior> Independent<C> {
    /// The product of two priors.
    pub fn new(coefficients: C, covariance: Covariance) -> Self {
        Self {
            coefficients,
            covariance,
        }
    }

    /// The lower Cholesky factor of a Σ from the prior.
    fn draw_covariance(
        &self,
        density: &CovarianceDensity,
        random: &mut Random,
    ) -> Result<Mat<f64>> {
        if !self.covariance.is_proper() {
            return Err(Error::setting(
                "covariance",
                "is improper, so nothing can be drawn from it; use an inverse Wishart",
            ));
        }
        let n = density.scale().nrows();
        let scale = covariance_factor("scale", density.scale(), n)?;
        let mut factor = Mat::zeros(n, n);
        let degrees_of_freedom = density.determinant_power() - n as f64 - 1.0;
        inverse_wishart_factor(
            scale.as_ref(),
            degrees_of_freedom,
            factor.as_mut(),
            &mut Panel::default(),
            random,
        )?;
        Ok(factor)
    }

    /// The bounds for E ‖φ‖² tr Σ². A power c between 0 and 1 gives a density below the sum of
    /// those at 0 and 1.
    fn bounds(&self, design: &Design, density: &CovarianceDensity) -> Result<RowBounds> {
        let m = design.regressors() as f64;
        let n = design.series() as f64;
        let b = density.determinant_power();
        let c = density.gap_power();
        let (without_gaps, with_gaps) = match self
            .coefficients
            .tail_exponent(design.regressors() * design.series())
        {
            None => ([2.0 * n - b, 2.0 * n - b + 4.0], [2.0 - b, 6.0 - b]),
            Some(0.0) if c > 0.0 && b >= m + 2.0 => {
                return Err(Error::setting(
                    "determinant_power",
                    format!("must be below {} with flat coefficients", m + 2.0),
                ));
            }
            Some(0.0) => (
                [m + 2.0 * n - b, m + 2.0 * n - b + 6.0],
                [m - b + 2.0, m - b + 8.0],
            ),
            Some(a) => {
                let tail = m * n - a - b + 2.0;
                (
                    [tail.max(2.0 * n - b), (tail + 2.0).max(2.0 * n - b + 4.0)],
                    [tail, tail + 2.0],
                )
            }
        };
        let [proper, moments] = match c {
            0.0 => without_gaps,
            1.0 => with_gaps,
            _ => [0, 1].map(|k| without_gaps[k].max(with_gaps[k])),
        };
        Ok(RowBounds { proper, moments })
    }
}

/// The state of the coefficients' prior, and the density of Σ.
#[derive(Clone, Debug)]
pub struct IndependentState<S> {
    inner: S,
    density: CovarianceDensity,
    warnings: Vec<String>,
    simulated: Option<Mat<f64>>,
}

// A method that was left to its default would silently change the prior inside.
#[deny(clippy::missing_trait_methods)]
impl<C: CoefficientPrior> Prior for Independent<C> {
    type State = IndependentState<C::State>;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<Self::State> {
        let inner = self.coefficients.start(design, coefficients)?;
        let density = self.covariance.density(design)?;
        if self.covariance.is_proper()
            && self
                .coefficients
                .tail_exponent(design.regressors() * design.series())
                .is_none()
        {
            return Ok(IndependentState {
                inner,
                density,
                warnings: Vec::new(),
                simulated: None,
            });
        }
        let (least_squares, warnings) = self.bounds(design, &density)?.check(design)?;
        coefficients.set_matrix(least_squares.as_ref());
        Ok(IndependentState {
            inner,
            density,
            warnings,
            simulated: None,
        })
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        let inner = earlier.part(&earlier.state().inner);
        self.coefficients
            .warm_start(&mut state.inner, coefficients, inner)
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        (self.coefficients).draw_from_prior(&mut state.inner, coefficients, precision, random)?;
        precision.set_covariance_factor(self.draw_covariance(&state.density, random)?.as_ref());
        Ok(())
    }

    fn record(&self, state: &Self::State, recorder: &mut Recorder<'_>) {
        self.coefficients.record(&state.inner, recorder);
    }

    fn notes(&self, state: &Self::State) -> Vec<String> {
        [
            self.coefficients.notes(&state.inner),
            state.warnings.clone(),
        ]
        .concat()
    }
}

impl<C: CoefficientPrior> IndependentPrior for Independent<C> {
    fn covariance<'a>(&self, state: &'a Self::State) -> &'a CovarianceDensity {
        &state.density
    }
}

impl<C: CoefficientPrior + IsotropicPrior> IsotropicPrior for Independent<C> {
    fn draw_precision(
        &self,
        state: &mut Self::State,
        count: usize,
        sum_of_squares: f64,
        random: &mut Random,
    ) -> f64 {
        self.coefficients
            .draw_precision(&mut state.inner, count, sum_of_squares, random)
    }
}

#[deny(clippy::missing_trait_methods)]
impl<C: CoefficientPrior + GaussianPrior> GaussianPrior for Independent<C> {
    fn update(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        self.coefficients
            .update(&mut state.inner, coefficients, random)
    }

    fn propose_log_variances(
        &self,
        state: &Self::State,
        equation: usize,
        out: &mut [f64],
        random: &mut Random,
    ) {
        self.coefficients
            .propose_log_variances(&state.inner, equation, out, random);
    }

    fn interweave(
        &self,
        state: &mut Self::State,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        self.coefficients
            .interweave(&mut state.inner, evidence, random)
    }

    fn local_variances<'a>(&self, state: &'a Self::State) -> Option<&'a dyn LocalVariances> {
        self.coefficients.local_variances(&state.inner)
    }

    fn disperse(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) {
        self.coefficients
            .disperse(&mut state.inner, coefficients, random);
    }
}

impl<C: CoefficientPrior + FixedPrior> FixedPrior for Independent<C> {}

#[deny(clippy::missing_trait_methods)]
impl<C: CoefficientPrior + SimulatePrior> SimulatePrior for Independent<C> {
    fn simulate(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        state.simulated = Some(self.draw_covariance(&state.density, random)?);
        self.coefficients
            .simulate(&mut state.inner, coefficients, random)
    }

    fn simulated_covariance<'a>(&self, state: &'a Self::State) -> Option<MatRef<'a, f64>> {
        state.simulated.as_ref().map(Mat::as_ref)
    }

    fn simulate_with_covariance(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, coefficients, random)?;
        (state.simulated.iter())
            .for_each(|factor| precision.set_covariance_factor(factor.as_ref()));
        Ok(())
    }
}
