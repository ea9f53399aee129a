//! A likelihood whose type is chosen at run time.

use bvar_core::draws::ErrorProperties;
use bvar_core::faer::{Mat, MatMut, MatRef};
use bvar_core::kernels::Panel;
use bvar_core::model::{Earlier, Form, RowScales, ScaledCovariance, ShockProcess};
use bvar_core::{Design, Draw, Likelihood, Precision, Random, Recorder, Result, Volatility};
use std::any::Any;
use std::sync::Arc;

/// The errors of a [Gaussian recipe](crate::Recipe::with_gaussian_sweep): whichever the model file
/// names.
#[derive(Clone)]
pub struct AnyLikelihood {
    settings: Arc<dyn Settings>,
    form: Form,
    is_scaled: bool,
}

/// The state of the likelihood inside.
pub struct AnyState(Box<dyn Started>);

trait Settings: Send + Sync {
    fn begin(self: Arc<Self>, design: &Design, precision: &mut Precision) -> Result<AnyState>;
    fn volatility(&self) -> &dyn Volatility;
}

type ScalesOf<L> = for<'a> fn(&L, &'a mut <L as Likelihood>::State) -> &'a mut dyn RowScales;

struct Known<L: Likelihood> {
    likelihood: L,
    scales: Option<ScalesOf<L>>,
}

/// A state together with its likelihood, so that no cast is needed to bring the two together.
trait Started: Any + Send + Sync {
    fn copy(&self) -> AnyState;
    fn warm_start(&mut self, precision: &mut Precision, earlier: Earlier<'_, dyn Any>) -> bool;
    fn update(
        &mut self,
        design: Option<&Design>,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()>;
    fn common_coefficients(&self) -> Option<MatRef<'_, f64>>;
    fn expect_warm_up(&mut self, sweeps: usize);
    fn update_series(
        &mut self,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()>;
    fn shift(&mut self, series: usize, shifts: &[f64], precision: &mut Precision) -> Option<f64>;
    fn disperse(&mut self, precision: &mut Precision, random: &mut Random);
    fn draw_from_prior(&mut self, precision: &mut Precision, random: &mut Random) -> Result<()>;
    fn notes(&self) -> Vec<String>;
    fn record(&self, recorder: &mut Recorder<'_>);
    fn scales(&mut self) -> Option<&mut dyn RowScales>;
}

struct Pair<L: Likelihood> {
    known: Arc<Known<L>>,
    state: L::State,
}

impl AnyLikelihood {
    pub(crate) fn new(likelihood: impl Likelihood) -> Self {
        Self::of(Known {
            likelihood,
            scales: None,
        })
    }

    pub(crate) fn scaled<L: ScaledCovariance>(likelihood: L) -> Self {
        Self::of(Known {
            likelihood,
            scales: Some(L::scales),
        })
    }

    /// Whether it is for conjugate priors. Only then may it serve as a [`ScaledCovariance`].
    pub(crate) fn is_scaled(&self) -> bool {
        self.is_scaled
    }

    fn of<L: Likelihood>(known: Known<L>) -> Self {
        Self {
            form: known.likelihood.form(),
            is_scaled: known.scales.is_some(),
            settings: Arc::new(known),
        }
    }
}

impl Clone for AnyState {
    fn clone(&self) -> Self {
        self.0.copy()
    }
}

impl<L: Likelihood> Settings for Known<L> {
    fn volatility(&self) -> &dyn Volatility {
        &self.likelihood
    }

    fn begin(self: Arc<Self>, design: &Design, precision: &mut Precision) -> Result<AnyState> {
        let state = self.likelihood.start(design, precision)?;
        Ok(AnyState(Box::new(Pair { known: self, state })))
    }
}

impl<L: Likelihood> Started for Pair<L> {
    fn copy(&self) -> AnyState {
        AnyState(Box::new(Self {
            known: self.known.clone(),
            state: self.state.clone(),
        }))
    }

    fn warm_start(&mut self, precision: &mut Precision, earlier: Earlier<'_, dyn Any>) -> bool {
        earlier.state().downcast_ref::<Self>().is_some_and(|old| {
            self.known
                .likelihood
                .warm_start(&mut self.state, precision, earlier.part(&old.state))
        })
    }

    fn update(
        &mut self,
        design: Option<&Design>,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let (likelihood, state) = (&self.known.likelihood, &mut self.state);
        match design {
            Some(design) => likelihood.update_on(design, state, residuals, precision, random),
            None => likelihood.update(state, residuals, precision, random),
        }
    }

    fn common_coefficients(&self) -> Option<MatRef<'_, f64>> {
        self.known.likelihood.common_coefficients(&self.state)
    }

    fn update_series(
        &mut self,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.known
            .likelihood
            .update_series(&mut self.state, series, residuals, precision, random)
    }

    fn shift(&mut self, series: usize, shifts: &[f64], precision: &mut Precision) -> Option<f64> {
        self.known
            .likelihood
            .shift_log_variances(&mut self.state, series, shifts, precision)
    }

    fn disperse(&mut self, precision: &mut Precision, random: &mut Random) {
        self.known
            .likelihood
            .disperse(&mut self.state, precision, random);
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        (self.known.likelihood).expect_warm_up(&mut self.state, sweeps);
    }

    fn draw_from_prior(&mut self, precision: &mut Precision, random: &mut Random) -> Result<()> {
        (self.known.likelihood).draw_from_prior(&mut self.state, precision, random)
    }

    fn notes(&self) -> Vec<String> {
        self.known.likelihood.notes(&self.state)
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        self.known.likelihood.record(&self.state, recorder);
    }

    fn scales(&mut self) -> Option<&mut dyn RowScales> {
        Some(self.known.scales?(&self.known.likelihood, &mut self.state))
    }
}

// A method that was left to its default would silently change the model.
#[deny(clippy::missing_trait_methods)]
impl Likelihood for AnyLikelihood {
    type State = AnyState;

    fn form(&self) -> Form {
        self.form
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<AnyState> {
        self.settings.clone().begin(design, precision)
    }

    fn update(
        &self,
        state: &mut AnyState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.0.update(None, residuals, precision, random)
    }

    fn update_on(
        &self,
        design: &Design,
        state: &mut AnyState,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.0.update(Some(design), residuals, precision, random)
    }

    fn common_coefficients<'a>(&self, state: &'a AnyState) -> Option<MatRef<'a, f64>> {
        state.0.common_coefficients()
    }

    fn update_series(
        &self,
        state: &mut AnyState,
        series: usize,
        residuals: &[f64],
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.0.update_series(series, residuals, precision, random)
    }

    fn shift_log_variances(
        &self,
        state: &mut AnyState,
        series: usize,
        shifts: &[f64],
        precision: &mut Precision,
    ) -> Option<f64> {
        state.0.shift(series, shifts, precision)
    }

    fn disperse(&self, state: &mut AnyState, precision: &mut Precision, random: &mut Random) {
        state.0.disperse(precision, random);
    }

    fn warm_start(
        &self,
        state: &mut AnyState,
        precision: &mut Precision,
        earlier: Earlier<'_, AnyState>,
    ) -> bool {
        state
            .0
            .warm_start(precision, earlier.part::<dyn Any>(&*earlier.state().0))
    }

    fn expect_warm_up(&self, state: &mut AnyState, sweeps: usize) {
        state.0.expect_warm_up(sweeps);
    }

    fn draw_from_prior(
        &self,
        state: &mut AnyState,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.0.draw_from_prior(precision, random)
    }

    fn notes(&self, state: &AnyState) -> Vec<String> {
        state.0.notes()
    }

    fn record(&self, state: &AnyState, recorder: &mut Recorder<'_>) {
        state.0.record(recorder);
    }
}

#[deny(clippy::missing_trait_methods)]
impl Volatility for AnyLikelihood {
    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        self.settings.volatility().scales_at(draw, period, scales)
    }

    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        self.settings
            .volatility()
            .simulate_scales(draw, scales, random)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        self.settings.volatility().shock_processes(draw)
    }

    fn shock_impact(&self, draw: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        self.settings.volatility().shock_impact(draw)
    }

    fn covariance_at(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        self.settings.volatility().covariance_at(draw, period)
    }

    fn covariance_given_tails(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        (self.settings.volatility()).covariance_given_tails(draw, period)
    }

    fn simulate_factors(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        self.settings
            .volatility()
            .simulate_factors(draw, horizon, random)
    }

    fn simulate_covariances(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        self.settings
            .volatility()
            .simulate_covariances(draw, horizon, random)
    }

    fn properties(&self) -> ErrorProperties {
        self.settings.volatility().properties()
    }

    fn has_separate_equations(&self) -> bool {
        self.settings.volatility().has_separate_equations()
    }
}

impl ScaledCovariance for AnyLikelihood {
    fn scales<'a>(&self, state: &'a mut AnyState) -> &'a mut dyn RowScales {
        state
            .0
            .scales()
            .expect("conjugate recipes take only a likelihood that `is_scaled`")
    }
}
