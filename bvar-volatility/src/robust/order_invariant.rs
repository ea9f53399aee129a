//! Robust shocks that any series may feel at once.

use super::recursive::{Robust, RobustState, processes};
use super::rows::Rows;
use super::shock::Shock;
use super::unsummarised::{self, CAPTION, SHOCK_LOG_VARIANCE};
use crate::stochastic::{LAST_LOG_VARIANCE, LOG_VARIANCE};
use bvar_core::draws::ErrorProperties;
use bvar_core::kernels::Panel;
use bvar_core::model::Earlier;
use bvar_core::model::{Form, ShockProcess, SimulateLikelihood};
use bvar_core::{Design, Draw, Likelihood, Precision, Random, Recorder, Result, Volatility};
use faer::Mat;

/// With more series than this, the chains seldom converge.
const MOST_SERIES: usize = 10;
/// The standard deviation of the entries of a random first row, times √n.
const FIRST_SPREAD: f64 = 0.3;

/// Errors eₜ whose shocks B₀eₜ are [`Robust`] with a mean log excess of 0, where every entry of B₀
/// is N(δᵢⱼ/sⱼ, 1/s²ⱼ) (after Chan, Koop and Yu 2024). The prior on the coefficients is on the
/// reduced form, so no result depends on the order of the series.
///
/// Shocks may change sign or place between chains, so their parameters are kept but not summarised.
/// `log_variance` and `last_log_variance` are those of each series' whole error.
///
/// ```
/// use bvar_volatility::{OrderInvariant, Robust};
///
/// let errors = OrderInvariant::new(Robust::new().degrees_of_freedom(5.0));
/// ```
#[derive(Clone, Debug, Default)]
pub struct OrderInvariant {
    shocks: Robust,
}

impl OrderInvariant {
    /// With the scales, the floor, the tails and the persistence of `shocks`.
    pub fn new(shocks: Robust) -> Self {
        Self { shocks }
    }
}

/// B₀, and the variances of the shocks.
#[derive(Clone, Debug)]
pub struct OrderInvariantState {
    inner: RobustState,
    /// B₀ times the scales.
    rows: Rows,
    mixing: Mat<f64>,
    sds: Vec<f64>,
    shocks: Panel,
    shifts: Vec<f64>,
}

impl OrderInvariantState {
    fn write_mixing(&mut self, precision: &mut Precision) -> Result<()> {
        self.rows.invert();
        for (j, sd) in self.sds.iter().enumerate() {
            let entries = self
                .mixing
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(self.rows.matrix.col_as_slice(j));
            entries.for_each(|(out, entry)| *out = entry / sd);
        }
        precision.set_dense_mixing(self.mixing.as_ref())
    }

    /// The data hardly tell a longer row from a higher path, so a Metropolis step multiplies the
    /// row by g and adds 2 ln g to the path. Its Jacobian is gⁿ, and the determinant gives gᵀ.
    fn rescale(&mut self, i: usize, random: &mut Random) {
        let n = self.sds.len();
        let periods = &self.inner.row_periods;
        let shock = &mut self.inner.shocks[i];
        let step = 2.0 * random.normal()
            / (4.0 * shock.process.precision_of_shift() + 2.0 * n as f64).sqrt();
        let row = self.rows.matrix.row(i);
        let log_density = |shock: &Shock, factor: f64| {
            shock.log_likelihood(self.shocks.column(i), factor, periods) + factor * row[i]
                - 0.5 * factor * factor * row.squared_norm_l2()
        };

        let before = log_density(shock, 1.0);
        self.shifts.fill(2.0 * step);
        let of_path = shock.shift(&self.shifts);
        let volume = (n + periods.len()) as f64 * step;
        if random.accept(log_density(shock, step.exp()) - before + of_path + volume) {
            self.rows
                .matrix
                .row_mut(i)
                .iter_mut()
                .for_each(|entry| *entry *= step.exp());
        } else {
            self.shifts.fill(-2.0 * step);
            shock.shift(&self.shifts);
        }
    }

    /// The effect on a series of a shock of one unit.
    fn loading(&self, series: usize, shock: usize) -> f64 {
        self.sds[series] * self.rows.inverse[(series, shock)]
    }

    /// ln Σₜ of each series, a column for each and a row for each of some last periods.
    fn log_variances(&self, periods: usize) -> Mat<f64> {
        let loading = |series, shock| self.loading(series, shock);
        unsummarised::log_variances(&self.inner.shocks, self.sds.len(), loading, periods)
    }
}

impl Likelihood for OrderInvariant {
    type State = OrderInvariantState;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<Self::State> {
        let (inner, scales) = self.shocks.start_without_units(design)?;
        inner.write(precision);
        let mut state = OrderInvariantState {
            inner,
            rows: Rows::new(design.series()),
            mixing: Mat::zeros(design.series(), design.series()),
            sds: scales.iter().map(|scale| scale.sqrt()).collect(),
            shocks: Panel::default(),
            shifts: vec![0.0; design.periods()],
        };
        state.write_mixing(precision)?;
        Ok(state)
    }

    fn update(
        &self,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let n = residuals.columns();
        for i in 0..n {
            state.rows.draw(
                i,
                residuals,
                &state.sds,
                precision.weights().padded(i),
                random,
            )?;
        }
        state.write_mixing(precision)?;
        precision.shocks(residuals, &mut state.shocks);
        self.shocks
            .update(&mut state.inner, &state.shocks, precision, random)?;

        (0..n).for_each(|i| state.rescale(i, random));
        state.inner.write(precision);
        state.write_mixing(precision)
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

    /// The rows move too, and the next update writes them.
    fn disperse(&self, state: &mut Self::State, precision: &mut Precision, random: &mut Random) {
        self.shocks.disperse(&mut state.inner, precision, random);
        let n = state.sds.len();
        state.rows.matrix += Mat::from_fn(n, n, |_, _| {
            FIRST_SPREAD * random.normal() / (n as f64).sqrt()
        });
        state.rows.invert();
    }

    fn notes(&self, state: &Self::State) -> Vec<String> {
        let notes = self.shocks.notes(&state.inner).into_iter();
        notes
            .map(|note| format!("{note}; every shock gets the highest"))
            .collect()
    }

    fn draw_from_prior(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate(state, precision, random)
    }

    fn record(&self, state: &Self::State, recorder: &mut Recorder<'_>) {
        let at_last = state.log_variances(1);
        recorder.by_series(LAST_LOG_VARIANCE, |series| at_last[(0, series)]);
        let loading = |series, shock| state.loading(series, shock);
        unsummarised::record(&state.inner.shocks, state.sds.len(), loading, recorder);
        let of_series = std::cell::LazyCell::new(|| state.log_variances(state.shifts.len()));
        recorder.path(LOG_VARIANCE, |series| of_series.col_as_slice(series));
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        let old = earlier.state();
        state.rows.matrix.copy_from(&old.rows.matrix);
        self.shocks
            .warm_start(&mut state.inner, precision, earlier.part(&old.inner))
            && state.write_mixing(precision).is_ok()
    }
}

impl Volatility for OrderInvariant {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
            .robust()
            .with_path(LOG_VARIANCE, CAPTION)
            .for_at_most(MOST_SERIES, "factor")
    }

    fn shock_impact(&self, draw: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        unsummarised::impact(draw).map(Some)
    }

    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        processes(draw, &vec![0.0; draw.design().series()])
    }

    fn covariance_at(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        unsummarised::covariance_at(draw, SHOCK_LOG_VARIANCE, period).map(Some)
    }
}

impl SimulateLikelihood for OrderInvariant {
    fn simulate(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let n = state.sds.len();
        state.rows.matrix = Mat::from_fn(n, n, |i, j| f64::from(i == j) + random.normal());
        state.write_mixing(precision)?;
        self.shocks.simulate(&mut state.inner, precision, random)
    }
}
