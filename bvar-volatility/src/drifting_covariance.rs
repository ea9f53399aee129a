//! The errors of Primiceri (2005), in the order of Del Negro and Primiceri (2015).
//!
//! Each row of the contemporaneous matrix is a regression with drifting coefficients. The log
//! variances are seen through ln ε², whose distribution is replaced by a normal mixture. Its
//! components are drawn from the newest shocks, used at once, and forgotten, since no other step may
//! condition on them. What is drawn given them is a reversible proposal, so a Metropolis–Hastings
//! step with the true density makes it exact.

use crate::mixture::{draw_components, log_correction};
use crate::stochastic::{LAST_LOG_VARIANCE, LOG_VARIANCE, OWN_SHOCK, STEP_VARIANCE};
use bvar_core::distributions::{CorrelatedWalk, NormalInverseWishart};
use bvar_core::draws::{Axis, ErrorProperties};
use bvar_core::kernels::{Panel, exp_in_place, ln_in_place};
use bvar_core::model::{Earlier, Form, SimulateLikelihood};
use bvar_core::{Design, Draw, Error, Likelihood, Precision, Random, Recorder, Result, Volatility};
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::{Col, Mat, MatRef, Par, Side};

const ENTRY_PATH: &str = "A_path";
/// The lower Cholesky factor of the steps of all entries of A, and then of the log variances.
const STEPS: &str = "covariance_steps";
/// The first entries' covariance, over that of their least-squares estimate.
const FIRST_WIDENING: f64 = 4.0;
/// The share of the sweeps in which the covariance of a walk's steps moves with the path integrated
/// out.
const CHANCE_OF_MOVES: f64 = 0.3;

/// Errors eₜ with Aₜeₜ = εₜ and εᵢₜ ~ N(0, exp hᵢₜ), where Aₜ is unit lower triangular. The entries of
/// each row of A, and all of h, are random walks with correlated steps.
///
/// The priors come from least squares on the τ rows of the design's
/// [presample](bvar_core::DesignBuilder::presample) that have their lags, which give Â, the
/// covariance Vᵢ of its row i, and the shocks' variances d.
///
/// | | first value | covariance of the steps | in the draws |
/// |---|---|---|---|
/// | row i of A | N(âᵢ, 4Vᵢ) | IW(k²iVᵢ, i); see [`Self::covariance_drift`] | `A_path`, `A_step_sd` |
/// | h | N(ln d, I) | IW(k²(n + 1)I, n + 1); see [`Self::volatility_drift`] | `log_variance`, `step_variance` |
#[derive(Clone, Debug)]
#[doc(alias("Primiceri"))]
pub struct DriftingCovariance {
    covariance_drift: f64,
    volatility_drift: f64,
}

impl Default for DriftingCovariance {
    fn default() -> Self {
        Self {
            covariance_drift: Self::USUAL_COVARIANCE_DRIFT,
            volatility_drift: Self::USUAL_VOLATILITY_DRIFT,
        }
    }
}

impl DriftingCovariance {
    /// The paper's k for the contemporaneous matrix.
    pub const USUAL_COVARIANCE_DRIFT: f64 = 0.1;
    /// The paper's k for the log variances.
    pub const USUAL_VOLATILITY_DRIFT: f64 = 0.01;

    /// The model with the priors of the paper.
    pub fn new() -> Self {
        Self::default()
    }

    /// k for the contemporaneous matrix, from 10⁻⁶ to 1.
    pub fn covariance_drift(self, covariance_drift: f64) -> Self {
        Self {
            covariance_drift,
            ..self
        }
    }

    /// k for the log variances, from 10⁻⁶ to 1.
    pub fn volatility_drift(self, volatility_drift: f64) -> Self {
        Self {
            volatility_drift,
            ..self
        }
    }
}

/// The walks of A's rows and of the log variances.
#[derive(Clone, Debug)]
pub struct DriftingCovarianceState {
    /// From the second row on.
    rows: Vec<CorrelatedWalk>,
    log_variances: CorrelatedWalk,
    row_periods: Vec<usize>,
    last_factor: Mat<f64>,
    /// By row and then series: ln ε², that less h, and the precision of its component.
    log_squares: Vec<f64>,
    distances: Vec<f64>,
    precisions: Vec<f64>,
}

impl DriftingCovarianceState {
    fn draw_rows(&mut self, errors: &Panel, weights: &Panel, random: &mut Random) -> Result<()> {
        for (i, walk) in (1..).zip(&mut self.rows) {
            walk.begin(walk.path().columns());
            for (row, &period) in self.row_periods.iter().enumerate() {
                let noise = 1.0 / weights.column(i)[row];
                walk.observe(period, errors.column(i)[row], noise, |loadings| {
                    (0..i).for_each(|j| loadings[j] = -errors.column(j)[row]);
                });
            }
            move_steps_now_and_then(walk, random);
            walk.draw_path(random)?;
            walk.draw_steps(random)?;
        }
        Ok(())
    }

    fn draw_log_variances(&mut self, errors: &Panel, random: &mut Random) -> Result<()> {
        let n = errors.columns();
        self.log_squares.clear();
        for (row, &period) in self.row_periods.iter().enumerate() {
            self.log_squares.push(errors.column(0)[row].powi(2));
            for (i, walk) in (1..).zip(&self.rows) {
                let entries = walk.path().column(period).iter().enumerate();
                let earlier: f64 = entries.map(|(j, a)| a * errors.column(j)[row]).sum();
                self.log_squares
                    .push((errors.column(i)[row] + earlier).powi(2));
            }
        }
        ln_in_place(&mut self.log_squares);

        let before = self.measure_distances();
        self.precisions.resize(self.distances.len(), 0.0);
        random.fill_uniform(&mut self.precisions);
        draw_components(&mut self.distances, &mut self.precisions);

        let walk = &mut self.log_variances;
        walk.save();
        walk.begin(walk.path().columns());
        for (row, &period) in self.row_periods.iter().enumerate() {
            for (i, k) in (row * n..(row + 1) * n).enumerate() {
                let value = self.log_squares[k] - self.distances[k];
                walk.observe(period, value, 1.0 / self.precisions[k], |z| z[i] = 1.0);
            }
        }
        move_steps_now_and_then(walk, random);
        walk.draw_path(random)?;
        if !random.accept(self.measure_distances() - before) {
            self.log_variances.restore();
        }
        self.log_variances.draw_steps(random)
    }

    /// Writes ln ε² − h, and returns the mixture's correction there.
    fn measure_distances(&mut self) -> f64 {
        let path = self.log_variances.path();
        let log_variances = (self.row_periods.iter()).flat_map(|&period| path.column(period));
        self.distances.clear();
        (self.distances).extend(
            self.log_squares
                .iter()
                .zip(log_variances)
                .map(|(s, h)| s - h),
        );
        log_correction(&self.distances)
    }

    fn write(&mut self, precision: &mut Precision) {
        let log_variances = self.log_variances.path();
        let last = log_variances.columns() - 1;
        for j in 0..log_variances.rows() {
            let column = self.last_factor.col_as_slice_mut(j);
            column[j] = (0.5 * log_variances.column(last)[j]).exp();
            for i in j + 1..column.len() {
                let entries = self.rows[i - 1].path().column(last);
                column[i] = -(j..i).map(|k| entries[k] * column[k]).sum::<f64>();
            }
        }

        let copy = |path: &Panel, element: usize, sign: f64, out: &mut [f64]| {
            let rows = out.iter_mut().zip(&self.row_periods);
            rows.for_each(|(out, &period)| *out = sign * path.column(period)[element]);
        };
        precision.set_by_row(self.last_factor.as_ref(), |weights, entries| {
            for i in 0..log_variances.rows() {
                copy(log_variances, i, -1.0, weights.column_mut(i));
                exp_in_place(weights.column_mut(i));
            }
            for (k, (walk, j)) in self.entries().enumerate() {
                copy(walk.path(), j, 1.0, entries.column_mut(k));
            }
        });
    }

    /// Each entry of A below the diagonal, as an element of its row's walk.
    fn entries(&self) -> impl Iterator<Item = (&CorrelatedWalk, usize)> {
        (self.rows.iter()).flat_map(|walk| (0..walk.path().rows()).map(move |j| (walk, j)))
    }

    fn walks_mut(&mut self) -> impl Iterator<Item = &mut CorrelatedWalk> {
        self.rows.iter_mut().chain([&mut self.log_variances])
    }
}

/// A run of Metropolis steps needs one filter more than it has steps, so they come in long runs.
fn move_steps_now_and_then(walk: &mut CorrelatedWalk, random: &mut Random) {
    if random.uniform() < CHANCE_OF_MOVES {
        walk.move_steps(2 * walk.path().rows(), random);
    }
}

impl Likelihood for DriftingCovariance {
    type State = DriftingCovarianceState;

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, design: &Design, precision: &mut Precision) -> Result<Self::State> {
        let of_rows = Error::require_within("covariance_drift", self.covariance_drift, 1e-6..=1.0)?;
        let of_variances =
            Error::require_within("volatility_drift", self.volatility_drift, 1e-6..=1.0)?;
        let training = NormalInverseWishart::of_training_sample(design.prior_sample())?;
        let (n, count) = (design.series(), training.degrees_of_freedom());
        let singular = |_| Error::numerical("the errors of the training sample are collinear");
        let factor = (training.scale() / count)
            .llt(Side::Lower)
            .map_err(singular)?;
        let variances: Vec<f64> = (0..n).map(|i| factor.L()[(i, i)].powi(2)).collect();
        let mixing = mixing_of(factor.L());

        let row = |i: usize| {
            // The inverse of the earlier errors' covariance is A'D⁻¹A.
            let earlier = Mat::from_fn(i, i, |k, j| mixing[(k, j)] / variances[k].sqrt());
            let share = variances[i] / (count - n as f64 + i as f64 - 1.0);
            let covariance = earlier.transpose() * &earlier * share;
            let degrees_of_freedom = (i + 1) as f64;
            CorrelatedWalk::new(
                (0..i).map(|j| mixing[(i, j)]).collect(),
                (&covariance * FIRST_WIDENING).as_ref(),
                (&covariance * (of_rows * of_rows * degrees_of_freedom)).as_ref(),
                degrees_of_freedom,
                design.periods(),
            )
        };
        let identity = Mat::<f64>::identity(n, n);
        let degrees_of_freedom = (n + 1) as f64;
        let mut state = DriftingCovarianceState {
            rows: (1..n).map(row).collect::<Result<_>>()?,
            log_variances: CorrelatedWalk::new(
                variances.iter().map(|variance| variance.ln()).collect(),
                identity.as_ref(),
                (&identity * (of_variances * of_variances * degrees_of_freedom)).as_ref(),
                degrees_of_freedom,
                design.periods(),
            )?,
            row_periods: design.row_periods().to_vec(),
            last_factor: Mat::zeros(n, n),
            log_squares: Vec::new(),
            distances: Vec::new(),
            precisions: Vec::new(),
        };
        state.write(precision);
        Ok(state)
    }

    fn update(
        &self,
        state: &mut Self::State,
        residuals: &Panel,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        state.draw_rows(residuals, precision.weights(), random)?;
        state.draw_log_variances(residuals, random)?;
        state.write(precision);
        Ok(())
    }

    fn disperse(&self, state: &mut Self::State, _: &mut Precision, random: &mut Random) {
        state.walks_mut().for_each(|walk| walk.disperse(random));
    }

    fn warm_start(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        earlier: Earlier<'_, Self::State>,
    ) -> bool {
        let old = earlier.state();
        for (walk, old) in state
            .walks_mut()
            .zip(old.rows.iter().chain([&old.log_variances]))
        {
            walk.warm_start(old, |old, own| earlier.copy_periods(old, own));
        }
        state.write(precision);
        true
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
        let log_variances = state.log_variances.path().as_mat();
        let (n, periods) = log_variances.shape();
        let step_sd = |walk: &CorrelatedWalk, j: usize| walk.step_factor().row(j).norm_l2();
        recorder.by_series(STEP_VARIANCE, |i| step_sd(&state.log_variances, i).powi(2));
        recorder.by_series(LAST_LOG_VARIANCE, |i| log_variances[(i, periods - 1)]);
        let series = |design: &Design| vec![Axis::new("series", design.names())];
        let paths = log_variances.row_iter().flat_map(|row| row.iter().copied());
        recorder.by_date(LOG_VARIANCE, series, paths);

        if n > 1 {
            let entries = |design: &Design| {
                let names = design.names();
                let of_row = |i: usize| (0..i).map(move |j| format!("{},{}", names[i], names[j]));
                vec![Axis::new("entry", (1..n).flat_map(of_row))]
            };
            let step_sds = state.entries().map(|(walk, j)| step_sd(walk, j));
            recorder.array("A_step_sd", entries, step_sds);
            let paths = state.entries().map(|(walk, j)| walk.path().as_mat().row(j));
            recorder.by_date(
                ENTRY_PATH,
                entries,
                paths.flat_map(|row| row.iter().copied()),
            );
        }

        // The walks are independent, so each row of the factor needs only n entries.
        let walks = state.rows.iter().chain([&state.log_variances]);
        let rows = walks.flat_map(|walk| walk.step_factor().row_iter());
        let padded = rows.flat_map(|row| row.iter().copied().chain(std::iter::repeat(0.0)).take(n));
        let axes = |_: &Design| {
            vec![
                Axis::new("element", 1..=n * (n + 1) / 2),
                Axis::new("step", 1..=n),
            ]
        };
        recorder.auxiliary(STEPS, axes, padded);
    }
}

/// A, from the lower Cholesky factor of a covariance.
fn mixing_of(factor: MatRef<'_, f64>) -> Mat<f64> {
    let n = factor.nrows();
    inverse(Mat::from_fn(n, n, |i, j| factor[(i, j)] / factor[(j, j)]))
}

fn inverse(unit_lower: Mat<f64>) -> Mat<f64> {
    let mut inverse = Mat::identity(unit_lower.nrows(), unit_lower.nrows());
    invert_unit_lower_triangular(inverse.as_mut(), unit_lower.as_ref(), Par::Seq);
    inverse
}

/// The factor of Σ once the entries of A, and then the log variances, have changed by so much since
/// the last date.
fn factor_after(last_factor: MatRef<'_, f64>, changes: &[f64]) -> Mat<f64> {
    let n = last_factor.nrows();
    let (of_entries, of_variances) = changes.split_at(changes.len() - n);
    let mut mixing = mixing_of(last_factor);
    let entries = (1..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    (entries.zip(of_entries)).for_each(|(entry, change)| mixing[entry] += change);
    let sds = Col::from_fn(n, |j| last_factor[(j, j)] * (0.5 * of_variances[j]).exp());
    inverse(mixing) * sds.as_diagonal()
}

impl Volatility for DriftingCovariance {
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
            .random_walk(STEP_VARIANCE)
            .with_path(LOG_VARIANCE, OWN_SHOCK)
    }

    fn covariance_at(&self, draw: &Draw<'_>, period: usize) -> Result<Option<Mat<f64>>> {
        let mut paths = Vec::new();
        if draw.design().series() > 1 {
            paths = draw.values(ENTRY_PATH)?;
        }
        paths.extend(draw.values(LOG_VARIANCE)?);
        let change = |path: &[f64]| path[period] - path[path.len() - 1];
        let changes: Vec<f64> = paths
            .chunks_exact(draw.design().periods())
            .map(change)
            .collect();
        let last = draw.covariance_factor(None)?;
        let factor = factor_after(last.as_ref(), &changes);
        Ok(Some(&factor * factor.transpose()))
    }

    fn simulate_covariances(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        let factors = self.simulate_factors(draw, horizon, random)?;
        Ok(factors.iter().map(|one| one * one.transpose()).collect())
    }

    fn simulate_factors(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        let n = draw.design().series();
        let last = draw.covariance_factor(None)?;
        let factors = draw.values(STEPS)?;
        let mut changes = vec![0.0; factors.len() / n];
        let mut normals = vec![0.0; n];
        let step = |_| {
            let mut elements = changes.iter_mut().zip(factors.chunks_exact(n));
            for size in 1..=n {
                random.fill_normal(&mut normals[..size]);
                for (change, row) in elements.by_ref().take(size) {
                    *change += row.iter().zip(&normals).map(|(a, z)| a * z).sum::<f64>();
                }
            }
            factor_after(last.as_ref(), &changes)
        };
        Ok((0..horizon).map(step).collect())
    }
}

impl SimulateLikelihood for DriftingCovariance {
    fn simulate(
        &self,
        state: &mut Self::State,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        (state.walks_mut()).try_for_each(|walk| walk.draw_from_prior(random))?;
        state.write(precision);
        Ok(())
    }
}
