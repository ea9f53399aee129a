//! Models of the errors.

use super::earlier::Earlier;
use super::form::Form;
use super::precision::Precision;
use crate::draws::Volatility;
use crate::kernels::Panel;
use crate::{Design, Error, Random, Recorder, Result};
use faer::MatRef;

/// A model of the errors: Gaussian given its state, with the [`Precision`] that it writes.
///
/// Independent shocks with constant variances σ²ᵢ ~ IG(3, 2):
///
/// ```
/// use bvar_core::kernels::{Panel, dot};
/// use bvar_core::{Design, Likelihood, Precision, Random, Result, Volatility};
///
/// #[derive(Clone)]
/// struct Steady;
///
/// impl Likelihood for Steady {
///     type State = ();
///
///     fn start(&self, _: &Design, _: &mut Precision) -> Result<()> {
///         Ok(())
///     }
///
///     fn update(
///         &self,
///         _: &mut (),
///         errors: &Panel,
///         out: &mut Precision,
///         random: &mut Random,
///     ) -> Result<()> {
///         for i in 0..errors.columns() {
///             let shape = 3.0 + 0.5 * errors.rows() as f64;
///             let rate = 2.0 + 0.5 * dot(errors.column(i), errors.column(i));
///             out.set_variance(i, 1.0 / random.gamma(shape, rate));
///         }
///         Ok(())
///     }
/// }
///
/// impl Volatility for Steady {}
/// ```
pub trait Likelihood: Volatility + Clone {
    /// Variances, their parameters, and whatever was derived from the design.
    type State: Clone + Send + Sync;

    /// The form of the coefficients.
    fn form(&self) -> Form {
        Form::Structural
    }

    /// Checks the settings against the design, and writes the first precision. Whatever the priors
    /// of its parameters take from the data should come from [`Design::prior_sample`], as
    /// [scales](crate::Scales) do.
    fn start(&self, design: &Design, precision: &mut Precision) -> Result<Self::State>;

    /// Draws the state given the T × n residuals, and writes the precision that follows.
    fn update(
        &self,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()>;

    /// What a sweep calls in place of [`Self::update`], with the design as the chain's blocks have
    /// left it. A model with [common coefficients](Self::common_coefficients) draws those here.
    fn update_on(
        &self,
        _design: &Design,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.update(state, residuals, precision, random)
    }

    /// For errors with a part that the regressors predict, such as factors that depend on the lags:
    /// the m × n matrix that this adds to the coefficients. The residuals and the recorded `B`
    /// allow for it.
    fn common_coefficients<'a>(&self, _state: &'a Self::State) -> Option<MatRef<'a, f64>> {
        None
    }

    /// In the structural form, does what [`Self::update`] does for one series alone, given its
    /// residuals. The fast sampler calls it for equations that mix slowly. By default nothing
    /// moves.
    fn update_series(
        &self,
        _state: &mut Self::State,
        _series: usize,
        _residuals: &[f64],
        _precision: &mut Precision,
        _random: &mut Random,
    ) -> Result<()> {
        Ok(())
    }

    /// Adds `shifts`, one for each period, to the path that drives a shock's log variance, and
    /// writes the precision that follows. Returns the change in the path's log prior density. The
    /// opposite shifts undo it. A model with no such path does nothing, and returns `None`.
    ///
    /// With this a block can propose variances together with coefficients, or with coefficients
    /// integrated out, whatever the likelihood.
    fn shift_log_variances(
        &self,
        _state: &mut Self::State,
        _series: usize,
        _shifts: &[f64],
        _precision: &mut Precision,
    ) -> Option<f64> {
        None
    }

    /// Says, before the first update, how long the warm-up is. See
    /// [`GibbsBlock::expect_warm_up`](super::GibbsBlock::expect_warm_up).
    fn expect_warm_up(&self, _state: &mut Self::State, _sweeps: usize) {}

    /// Moves the first state to a random starting point, and writes the precision that follows. See
    /// [`GibbsBlock::disperse`](super::GibbsBlock::disperse).
    fn disperse(&self, _state: &mut Self::State, _precision: &mut Precision, _random: &mut Random) {
    }

    /// Moves a first state to that of a chain on an earlier sample, writes the precision that
    /// follows, and returns true. What was derived from the new design stays.
    ///
    /// By default it returns false, and a backtest starts every origin afresh.
    fn warm_start(
        &self,
        _state: &mut Self::State,
        _precision: &mut Precision,
        _earlier: Earlier<'_, Self::State>,
    ) -> bool {
        false
    }

    /// Draws the state from its prior and writes the precision that follows, for a fit of the prior
    /// alone. A [`SimulateLikelihood`] need only call [`SimulateLikelihood::simulate`]. By default it
    /// refuses.
    fn draw_from_prior(
        &self,
        _state: &mut Self::State,
        _precision: &mut Precision,
        _random: &mut Random,
    ) -> Result<()> {
        Err(Error::setting(
            "volatility",
            "does not say how to draw from its prior, so that cannot be shown alone; give it \
             `Likelihood::draw_from_prior`",
        ))
    }

    /// Choices made for the user, and warnings.
    fn notes(&self, _state: &Self::State) -> Vec<String> {
        Vec::new()
    }

    /// Adds the parameters to a draw: the same ones, in the same order, every time.
    fn record(&self, _state: &Self::State, _recorder: &mut Recorder<'_>) {}
}

/// A reduced form with one Σ that the likelihood leaves alone, so that a block may draw it under
/// the prior's rule.
pub trait ConstantCovariance: Likelihood {}

/// A likelihood whose state can be drawn from its prior, as the joint-distribution test needs.
pub trait SimulateLikelihood: Likelihood {
    /// Draws the state and writes the precision that follows.
    fn simulate(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()>;
}
