//! What every prior does, and the further things that only some can do.

use super::{Coefficients, Earlier, Evidence, Hyperparameter, LocalVariances, Precision};
use crate::distributions::{CorrelatedWalk, Rows};
use crate::{Design, Error, Random, Recorder, Result};
use faer::{Mat, MatRef};

/// Beliefs about the coefficients, and for some priors about the error covariance too.
///
/// The value holds settings; everything that depends on the data or changes along a chain is in its
/// `State`. A further trait says which samplers can serve it: [`GaussianPrior`], [`ConjugatePrior`]
/// or [`IsotropicPrior`].
///
/// Every coefficient is N(0, 1/τ), with τ ~ G(1, 0.04):
///
/// ```
/// use bvar_core::{Coefficients, Design, GaussianPrior, Prior, Random, Result};
///
/// struct Ridge;
///
/// impl Prior for Ridge {
///     type State = ();
///
///     fn start(&self, _: &Design, _: &mut Coefficients) -> Result<()> {
///         // Unless it is told otherwise, a coefficient starts as N(0, 1).
///         Ok(())
///     }
/// }
///
/// impl GaussianPrior for Ridge {
///     fn update(&self, _: &mut (), all: &mut Coefficients, random: &mut Random) -> Result<()> {
///         let values = || {
///             all.equations()
///                 .iter()
///                 .flat_map(|equation| equation.values())
///         };
///         let shape = 1.0 + 0.5 * values().count() as f64;
///         let rate = 0.04 + 0.5 * values().map(|value| value * value).sum::<f64>();
///         let log_variance = -random.gamma(shape, rate).ln();
///         for equation in all.equations_mut() {
///             (0..equation.count()).for_each(|j| equation.set_log_variance(j, log_variance));
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait Prior: Send + Sync + 'static {
    /// Hyperparameters, and whatever was derived from the design.
    type State: Clone + Send + Sync;

    /// Checks the settings against the design, and gives each coefficient its prior mean and first
    /// variance. For a marginal likelihood, it gets the [first origin's
    /// design](Design::prior_sample) at every origin.
    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<Self::State>;

    /// Moves a first state to the hyperparameters of a chain on an earlier sample, writes the
    /// variances that follow, and returns true. The coefficients then take their earlier values.
    ///
    /// By default it returns false, and a backtest starts every origin afresh.
    fn warm_start(
        &self,
        _state: &mut Self::State,
        _coefficients: &mut Coefficients,
        _earlier: Earlier<'_, Self::State>,
    ) -> bool {
        false
    }

    /// Draws the hyperparameters and the coefficients from the prior, for a fit of the prior alone. A
    /// prior that covers Σ also writes that to `precision`. One that is a [`SimulatePrior`] need only
    /// call [`SimulatePrior::simulate_with_covariance`].
    ///
    /// By default it refuses, as an improper prior must.
    fn draw_from_prior(
        &self,
        _state: &mut Self::State,
        _coefficients: &mut Coefficients,
        _precision: &mut Precision,
        _random: &mut Random,
    ) -> Result<()> {
        Err(Error::setting(
            "prior",
            "is improper or does not say how to draw from it, so it cannot be shown alone; use a \
             proper one such as `minnesota`",
        ))
    }

    /// Adds the hyperparameters to a draw: the same ones, in the same order, every time.
    fn record(&self, _state: &Self::State, _recorder: &mut Recorder<'_>) {}

    /// Choices made for the user, and warnings.
    fn notes(&self, _state: &Self::State) -> Vec<String> {
        Vec::new()
    }
}

/// Given its hyperparameters, the coefficients are independent normals with the moments in each
/// [`Equation`](super::Equation). [`Prior`] has an example.
pub trait GaussianPrior: Prior {
    /// Draws the hyperparameters given the coefficients, and writes the variances that follow.
    fn update(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()>;

    /// Overwrites those log variances of an equation that are independent given `state` by draws
    /// from their prior. The fast sampler then updates them with the coefficients integrated out,
    /// so `state` must hold no copy of them.
    fn propose_log_variances(
        &self,
        _state: &Self::State,
        _equation: usize,
        _out: &mut [f64],
        _random: &mut Random,
    ) {
    }

    /// The distribution that [`Self::propose_log_variances`] draws from, if it is the same for all.
    /// Chains then mix faster.
    fn local_variances<'a>(&self, _state: &'a Self::State) -> Option<&'a dyn LocalVariances> {
        None
    }

    /// What the fast sampler calls in place of [`Self::update`]. It may also move coefficients
    /// along with hyperparameters, at the cost that `evidence` gives.
    fn interweave(
        &self,
        state: &mut Self::State,
        evidence: &mut Evidence<'_>,
        random: &mut Random,
    ) -> Result<()> {
        self.update(state, evidence.coefficients(), random)
    }

    /// Moves the first hyperparameters to a random starting point, and writes the variances that
    /// follow. See [`GibbsBlock::disperse`](super::GibbsBlock::disperse).
    fn disperse(
        &self,
        _state: &mut Self::State,
        _coefficients: &mut Coefficients,
        _random: &mut Random,
    ) {
    }
}

/// A Gaussian prior whose means and variances never change, so that a block may factor them once.
pub trait FixedPrior: GaussianPrior {}

/// A normal-inverse-Wishart prior on B and Σ, possibly improper, given a few hyperparameters.
pub trait ConjugatePrior: Prior {
    /// Writes the prior as artificial observations, at the hyperparameters in `state`.
    fn push_rows(&self, state: &Self::State, rows: &mut Rows);

    /// The hyperparameters, for the sampler to optimise or draw.
    fn hyperparameters<'a>(&self, _state: &'a mut Self::State) -> &'a mut [Hyperparameter] {
        &mut []
    }
}

/// Given one precision τ, every coefficient is N(0, 1/τ).
pub trait IsotropicPrior: Prior {
    /// Draws τ given the number of coefficients and their sum of squares. Zero stands for a flat
    /// prior.
    fn draw_precision(
        &self,
        state: &mut Self::State,
        count: usize,
        sum_of_squares: f64,
        random: &mut Random,
    ) -> f64;
}

/// All reduced-form coefficients follow one random walk, in a model
/// [with drifting coefficients](super::Model::with_drifting_coefficients). To let forecasts go on
/// drifting, the prior [records the steps](Recorder::coefficient_steps).
pub trait RandomWalkPrior: Prior {
    /// The walk, with one equation's m coefficients after another's.
    fn walk<'a>(&self, state: &'a mut Self::State) -> &'a mut CorrelatedWalk;
}

/// A prior that includes one on Σ, independent of the coefficients.
pub trait IndependentPrior: Prior {
    /// The prior of Σ.
    fn covariance<'a>(&self, state: &'a Self::State) -> &'a CovarianceDensity;
}

/// A proper prior that can be drawn from, as the joint-distribution test needs.
pub trait SimulatePrior: Prior {
    /// Draws the hyperparameters and the coefficients.
    fn simulate(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()>;

    /// For a prior that covers Σ, the lower Cholesky factor of the one that [`Self::simulate`] drew
    /// with them.
    fn simulated_covariance<'a>(&self, _state: &'a Self::State) -> Option<MatRef<'a, f64>> {
        None
    }

    /// Calls [`Self::simulate`], and writes any Σ that it drew to `precision`.
    fn simulate_with_covariance(
        &self,
        state: &mut Self::State,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, coefficients, random)?;
        if let Some(factor) = self.simulated_covariance(state) {
            precision.set_covariance_factor(factor);
        }
        Ok(())
    }
}

/// π(Σ) ∝ |Σ|^(−b/2) ∏ᵢ<ⱼ |lᵢ − lⱼ|^(−c) exp(−½ tr ΦΣ⁻¹), where l are the eigenvalues of Σ.
#[derive(Clone, Debug)]
pub struct CovarianceDensity {
    determinant_power: f64,
    gap_power: f64,
    scale: Mat<f64>,
}

impl CovarianceDensity {
    /// From b, c and the n × n matrix Φ, which may be zero.
    pub fn new(determinant_power: f64, gap_power: f64, scale: Mat<f64>) -> Self {
        Self {
            determinant_power,
            gap_power,
            scale,
        }
    }

    /// The exponent b of the determinant.
    pub fn determinant_power(&self) -> f64 {
        self.determinant_power
    }

    /// The exponent c of the gaps between eigenvalues.
    pub fn gap_power(&self) -> f64 {
        self.gap_power
    }

    /// The scale matrix Φ.
    pub fn scale(&self) -> MatRef<'_, f64> {
        self.scale.as_ref()
    }
}
