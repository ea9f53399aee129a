//! Correlated errors, so that the prior is on the reduced-form coefficients.

use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::{Panel, back_substitute, eliminate, gram};
use bvar_core::model::Earlier;
use bvar_core::model::{Form, ShockProcess, SimulateLikelihood};
use bvar_core::{
    Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Scales, Volatility,
};
use faer::{Mat, MatMut, MatRef};

/// Errors eₜ whose shocks Aeₜ follow another likelihood, with A unit lower triangular and Aᵢⱼ ~
/// N(0, s²ᵢ/s²ⱼ) (Carriero, Clark and Marcellino 2019).
///
/// The equations can no longer be drawn side by side, so it gains little from a second thread.
#[derive(Clone, Debug, Default)]
pub struct ReducedForm<L> {
    shocks: L,
    scales: Scales,
}

impl<L> ReducedForm<L> {
    /// The reduced form of a likelihood with independent shocks.
    pub fn new(shocks: L) -> Self {
        Self {
            shocks,
            scales: Scales::default(),
        }
    }

    /// Where the scales s² in the prior of A come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales, ..self }
    }
}

/// A, and the state of the shocks' likelihood.
#[derive(Clone, Debug)]
pub struct ReducedFormState<S> {
    inner: S,
    mixing: Mat<f64>,
    scales: Vec<f64>,
    names: Vec<String>,
    panel: Panel,
    products: Panel,
    roots: Vec<f64>,
    row: Vec<f64>,
}

impl<S> ReducedFormState<S> {
    /// Row i of A comes from the weighted regression of error i on the errors before it.
    fn draw_row(
        &mut self,
        i: usize,
        errors: &Panel,
        weights: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        self.roots.clear();
        self.roots
            .extend(weights.iter().map(|weight| weight.sqrt()));
        self.panel.reshape(errors.rows(), i + 1);
        for j in 0..=i {
            let weighted = self
                .panel
                .padded_mut(j)
                .iter_mut()
                .zip(errors.padded(j))
                .zip(&self.roots);
            weighted.for_each(|((out, error), root)| *out = error * root);
        }
        gram(&self.panel, i + 1, &mut self.products);
        (0..i).for_each(|j| self.products.column_mut(j)[j] += self.scales[j] / self.scales[i]);
        if !eliminate(&mut self.products, 0..i) {
            return Err(
                Error::numerical("the errors' precision is not positive definite")
                    .in_series(&self.names[i]),
            );
        }
        self.row.clear();
        self.row
            .extend((0..i).map(|j| self.products.column(j)[i] + random.normal()));
        back_substitute(&self.products, 0..i, &mut self.row);
        self.row
            .iter()
            .enumerate()
            .for_each(|(j, value)| self.mixing[(i, j)] = -value);
        Ok(())
    }
}

// A method that was left to its default would silently change the likelihood inside.
#[deny(clippy::missing_trait_methods)]
impl<L: Likelihood> Likelihood for ReducedForm<L> {
    type State = ReducedFormState<L::State>;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<Self::State> {
        if self.shocks.form() != Form::Structural {
            return Err(Error::setting(
                "form",
                "is reduced already; use that likelihood on its own",
            ));
        }
        Ok(ReducedFormState {
            inner: self.shocks.start(design, precision)?,
            mixing: Mat::identity(design.series(), design.series()),
            scales: self.scales.variances(design, Scales::USUAL_ORDER)?,
            names: design.names().to_vec(),
            panel: Panel::default(),
            products: Panel::default(),
            roots: Vec::new(),
            row: Vec::new(),
        })
    }

    fn update(
        &self,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        for i in 1..residuals.columns() {
            state.draw_row(i, residuals, precision.weights().padded(i), random)?;
        }
        precision.set_mixing(state.mixing.as_ref());
        precision.shocks(residuals, &mut state.panel);
        self.shocks
            .update(&mut state.inner, &state.panel, precision, random)
    }

    /// The shocks inside are no errors of the design's equations, so they do not get it.
    fn update_on(
        &self,
        _: &Design,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.update(state, residuals, precision, random)
    }

    fn expect_warm_up(&self, state: &mut Self::State, sweeps: usize) {
        self.shocks.expect_warm_up(&mut state.inner, sweeps);
    }

    fn common_coefficients<'a>(&self, _: &'a Self::State) -> Option<MatRef<'a, f64>> {
        None
    }

    /// One equation's residuals are not its shocks here, so nothing moves.
    fn update_series(
        &self,
        _: &mut Self::State,
        _: usize,
        _: &[f64],
        _: &mut Precision,
        _: &mut Random,
    ) -> Result<()> {
        Ok(())
    }

    fn shift_log_variances(
        &self,
        state: &mut Self::State,
        series: usize,
        shifts: &[f64],
        precision: &mut Precision,
    ) -> Option<f64> {
        self.shocks
            .shift_log_variances(&mut state.inner, series, shifts, precision)
    }

    fn disperse(&self, state: &mut Self::State, precision: &mut Precision, random: &mut Random) {
        self.shocks.disperse(&mut state.inner, precision, random);
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.draw_mixing_from_prior(precision, random);
        (self.shocks).draw_from_prior(&mut state.inner, precision, random)
    }

    fn notes(&self, state: &Self::State) -> Vec<String> {
        self.shocks.notes(&state.inner)
    }

    fn record(&self, state: &Self::State, recorder: &mut Recorder<'_>) {
        self.shocks.record(&state.inner, recorder);
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        let old = earlier.state();
        state.mixing.copy_from(&old.mixing);
        precision.set_mixing(state.mixing.as_ref());
        self.shocks
            .warm_start(&mut state.inner, precision, earlier.part(&old.inner))
    }
}

#[deny(clippy::missing_trait_methods)]
impl<L: Volatility> Volatility for ReducedForm<L> {
    fn properties(&self) -> ErrorProperties {
        self.shocks.properties()
    }

    fn scales_at(&self, draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
        self.shocks.scales_at(draw, period, scales)
    }

    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        self.shocks.simulate_scales(draw, scales, random)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        self.shocks.shock_processes(draw)
    }

    fn shock_impact(&self, draw: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        self.shocks.shock_impact(draw)
    }

    fn covariance_at(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        self.shocks.covariance_at(draw, period)
    }

    fn covariance_given_tails(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        self.shocks.covariance_given_tails(draw, period)
    }

    fn simulate_factors(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        self.shocks.simulate_factors(draw, horizon, random)
    }

    fn simulate_covariances(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        self.shocks.simulate_covariances(draw, horizon, random)
    }

    /// Each equation's coefficients enter the shocks of all later ones.
    fn has_separate_equations(&self) -> bool {
        false
    }
}

impl<S> ReducedFormState<S> {
    fn draw_mixing_from_prior(&mut self, precision: &mut Precision, random: &mut Random) {
        for (i, scale) in self.scales.iter().enumerate() {
            for j in 0..i {
                self.mixing[(i, j)] = (scale / self.scales[j]).sqrt() * random.normal();
            }
        }
        precision.set_mixing(self.mixing.as_ref());
    }
}

impl<L: SimulateLikelihood> SimulateLikelihood for ReducedForm<L> {
    fn simulate(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.draw_mixing_from_prior(precision, random);
        self.shocks.simulate(&mut state.inner, precision, random)
    }
}
