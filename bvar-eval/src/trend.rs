//! Where each series was heading at each date of the sample.
//!
//! The mean that a date's coefficients imply does not exist at a unit root, so a trend is the
//! forecast far ahead, which does. With the moving-average matrices Ψ, the forecast H periods on is
//! Σₕ Ψ(H − h) fₕ, where fₕ is all that forces period h: the other regressors, and the lags that
//! reach back into the sample.

use crate::dynamics::Dynamics;
use crate::slab::{Shape, spread};
use crate::{BandTable, Bands, Quantiles};
use bvar_core::draws::CoefficientPath;
use bvar_core::{Design, Draw, Posterior, Progress, Result, limits};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

const YEARS_AHEAD: usize = 10;

/// The expected value of each series far ahead, from each date of the sample with that date's
/// coefficients frozen. For a growth rate that is trend growth, and for a policy rate the neutral
/// rate. Exogenous series stay at that date's values.
///
/// The parameters are those of the whole sample, so these are not the forecasts that were possible
/// at the time. The bands show what is known of the trend, and hold no future shocks.
///
/// ```
/// # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
/// let trends = bvar_eval::Trends::new().run(posterior)?;
/// println!("{:?}", trends[0].last());
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[doc(alias("neutral rate", "r-star", "trend inflation"))]
pub struct Trends {
    most_draws: usize,
    progress: Progress,
}

impl Default for Trends {
    fn default() -> Self {
        Self {
            most_draws: usize::MAX,
            progress: Progress::new(),
        }
    }
}

impl Trends {
    /// Ten years ahead, or 40 periods without dates, from every draw.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most so many draws, evenly spread.
    pub fn most_draws(self, most_draws: usize) -> Self {
        Self { most_draws, ..self }
    }

    /// Counts the draws in `progress`, and stops when it is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// For each series, its trend at each of the design's periods.
    ///
    /// # Errors
    /// If coefficients drift and the draws hold no paths, or explosive draws overflow.
    pub fn run(&self, posterior: &Posterior) -> Result<Vec<Vec<Bands>>> {
        let table = self.table(posterior, &Quantiles::usual())?;
        Ok(table.in_runs(posterior.design().periods()))
    }

    /// What [`Self::run`] gives, with some quantiles: by series, then period.
    pub fn table(&self, posterior: &Posterior, quantiles: &Quantiles) -> Result<BandTable> {
        let design = posterior.design();
        let horizon = YEARS_AHEAD * design.data().frequency().per_year().unwrap_or(4);
        limits::HORIZON.check(horizon)?;
        let draws = spread(posterior.draws(), self.most_draws.max(1));
        let shape = Shape {
            draws: draws.len(),
            groups: design.series(),
            cells: design.periods(),
        };

        BandTable::of_cells(shape, quantiles, &self.progress, |k, series, out| {
            let forecasts = forecasts(posterior.draw(draws[k]), horizon)?;
            for (i, out) in series.zip(out.chunks_exact_mut(design.periods())) {
                let bound = design.data().lower_bound(i);
                for (out, &value) in out.iter_mut().zip(forecasts.row(i).iter()) {
                    *out = bound.map_or(value, |bound| value.max(bound));
                }
            }
            Ok(())
        })
    }
}

/// One draw's forecasts so many periods on, with a column for each origin.
fn forecasts(draw: Draw<'_>, horizon: usize) -> Result<Mat<f64>> {
    if let Some(path) = CoefficientPath::new(draw)? {
        return forecasts_by_date(draw, &path, horizon);
    }
    let design = draw.design();
    let (n, lags, periods) = (design.series(), design.lags(), design.periods());
    let coefficients = draw.coefficients()?;
    let dynamics = Dynamics::of(design, &coefficients);
    let responses = dynamics.responses(Mat::identity(n, n).as_ref(), horizon);
    // The effect on the forecast of what forces a step, counted from 0.
    let effect = |step: usize| responses.at(horizon - 1 - step);
    let lasting_effect = (0..horizon).fold(Mat::zeros(n, n), |sum, step| sum + effect(step));

    let changes = draw.intercept_changes()?;
    let changes = changes.unwrap_or_else(|| Mat::zeros(n, periods));
    let mut forecasts = &lasting_effect * &changes;

    let data = draw.data()?;
    for back in 0..lags {
        let steps = 0..horizon.min(lags - back);
        let weights = steps.fold(Mat::zeros(n, n), |sum, step| {
            sum + effect(step) * dynamics.lag(step + back + 1)
        });
        let values = data.subrows(design.presample() - back, periods).transpose();
        matmul(&mut forecasts, Accum::Add, weights, values, 1.0, Par::Seq);
    }

    // What the other regressors add after an origin, with the intercepts of the last date.
    let outside = |origin: usize, steps: usize| -> Result<Mat<f64>> {
        let row = design.presample() + origin;
        let regressors = regressors_after(design, row, steps);
        let mut effects =
            draw.outside_effects(coefficients.as_ref(), regressors.as_ref(), row + 1)?;
        let within = steps.min(periods - 1 - origin);
        let mut in_sample = effects.subcols_mut(0, within);
        in_sample -= changes.subcols(origin + 1, within);
        Ok(effects)
    };
    if design.outside_columns().count() == usize::from(design.has_intercept()) {
        let constant = lasting_effect * outside(periods - 1, 1)?;
        (forecasts.col_iter_mut()).for_each(|mut forecast| forecast += constant.col(0));
    } else if design.exogenous().is_none() {
        let effects = outside(0, periods - 1 + horizon)?;
        for step in 0..horizon {
            let ahead = effects.subcols(step, periods);
            matmul(
                &mut forecasts,
                Accum::Add,
                effect(step),
                ahead,
                1.0,
                Par::Seq,
            );
        }
    } else {
        for (origin, mut forecast) in forecasts.col_iter_mut().enumerate() {
            let effects = outside(origin, horizon)?;
            (0..horizon).for_each(|step| forecast += effect(step) * effects.col(step));
        }
    }
    Ok(forecasts)
}

/// Where the slopes drift, each origin has a recursion of its own.
fn forecasts_by_date(
    draw: Draw<'_>,
    path: &CoefficientPath<'_>,
    horizon: usize,
) -> Result<Mat<f64>> {
    let design = draw.design();
    let data = draw.data()?;
    let mut forecasts = Mat::zeros(design.series(), design.periods());
    for (origin, mut forecast) in forecasts.col_iter_mut().enumerate() {
        let row = design.presample() + origin;
        let dated = path.at(origin)?;
        let dynamics = Dynamics::by_step(design, dated.coefficients(), std::iter::empty());
        let outside = dated.coefficients().transpose() * regressors_after(design, row, horizon);
        let mut future = dynamics.paths(horizon, 1);
        future.continue_from(0, Mat::as_ref(&data), row + 1);
        (0..horizon).for_each(|step| future.at_mut(step).copy_from(outside.subcols(step, 1)));
        dynamics.run(&mut future);
        forecast.copy_from(future.at(horizon - 1).col(0));
    }
    Ok(forecasts)
}

/// The regressors in the periods after a row of the data, with zeros for the lags and the exogenous
/// series as they are in that row.
fn regressors_after(design: &Design, row: usize, steps: usize) -> Mat<f64> {
    let mut regressors = Mat::zeros(design.regressors(), steps);
    for j in design.outside_columns() {
        let exogenous = design.regressor(j).as_exogenous();
        let held_from = exogenous.map_or(usize::MAX, |(_, lag)| row + lag);
        for (step, value) in regressors.row_mut(j).iter_mut().enumerate() {
            let source = held_from.min(row + 1 + step);
            *value = design.regressor_value(j, source).unwrap_or(f64::NAN);
        }
    }
    regressors
}
