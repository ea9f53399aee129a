//! Slopes that drift independently, as one draw has them in the order of its equations.
//!
//! Let L be the inverse of the last date's contemporaneous matrix. If the coefficients of the
//! regressors have moved by ΔB since then, and those of the current values by ΔA, the model is
//! y = M[(B + ΔB L')'x + e], where M = (I − LΔA')⁻¹ and e are the errors of the last date's model.
//!
//! A draw keeps each slope's whole change over the sample, and what the changes add to each
//! equation's fit. The data depend on the paths only through those, so a path that is drawn from
//! its prior given them is a draw from the posterior. Given its two ends, a walk of T steps is a
//! straight line plus (T − t) times a walk on the clock t/(T(T − t)).

use super::draw::Draw;
use super::field::slope_fields::{CENTRES, CHANGES, EFFECTS, STEP_SDS};
use crate::kernels::{Panel, WalkFilter};
use crate::{Error, Random, Regressor, Result};
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::{Mat, MatRef, Par};

pub(super) struct Slopes {
    /// B at the last date.
    last: Mat<f64>,
    /// L, unless there are no current values.
    loading: Option<Mat<f64>>,
    centres: Vec<f64>,
    /// A row for each term, a column for each equation.
    pub step_sds: Mat<f64>,
}

impl Slopes {
    /// The draw must be as it was sampled.
    pub fn new(draw: &Draw<'_>) -> Result<Self> {
        let centres = draw.values(CENTRES)?;
        let (m, n) = (draw.design.regressors(), draw.design.series());
        if ![m, m + n - 1].contains(&centres.len()) {
            return Err(Error::Data(format!("`{CENTRES}` does not fit the design")));
        }
        let mut loading = None;
        if centres.len() > m {
            let factor = draw.covariance_factor(None)?;
            loading = Some(Mat::from_fn(n, n, |i, j| factor[(i, j)] / factor[(j, j)]));
        }
        Ok(Self {
            last: draw.coefficients()?,
            loading,
            step_sds: draw.matrix(STEP_SDS, centres.len())?,
            centres,
        })
    }

    /// M, for some changes since the last date.
    pub fn mixing(&self, changes: MatRef<'_, f64>) -> Option<Mat<f64>> {
        let loading = self.loading.as_ref()?;
        let (m, n) = self.last.shape();
        let mut inverse = Mat::<f64>::identity(n, n);
        let mut below = inverse.subcols_mut(0, n - 1);
        below -= loading * changes.subrows(m, n - 1).transpose();
        let mut mixing = Mat::identity(n, n);
        invert_unit_lower_triangular(mixing.as_mut(), inverse.as_ref(), Par::Seq);
        Some(mixing)
    }

    /// B + ΔB L', in which the intercept has made up for the centres.
    pub fn before_mixing(&self, changes: MatRef<'_, f64>) -> Mat<f64> {
        let mut moved = changes.subrows(0, self.last.nrows()).to_owned();
        for (i, column) in changes.col_iter().enumerate() {
            let terms = column.iter().zip(&self.centres);
            moved[(0, i)] -= terms.map(|(change, centre)| change * centre).sum::<f64>();
        }
        match &self.loading {
            Some(loading) => &self.last + moved * loading.transpose(),
            None => &self.last + moved,
        }
    }

    /// The changes since the last date, for each period of the sample. They are random, but the
    /// same whenever they are asked of the same draw.
    pub fn redraw(&self, draw: &Draw<'_>) -> Result<Vec<Mat<f64>>> {
        let design = draw.design;
        let periods = design.periods();
        let ends = draw.matrix(CHANGES, self.centres.len())?;
        let effects = draw.matrix(EFFECTS, periods)?;
        let data = draw.data()?;
        let centred = Mat::from_fn(self.centres.len(), design.rows(), |j, row| {
            let data_row = design.presample() + design.row_periods()[row];
            let value = match design.regressor(j) {
                Regressor::Lag { series, lag } => data[(data_row - lag, series)],
                Regressor::Current(series) => data[(data_row, series)],
                _ => design.x()[(row, j)],
            };
            value - self.centres[j]
        });

        let whole = periods as f64;
        let left = |period: usize| (periods - 1 - period) as f64;
        let clock = |period: usize| (period + 1) as f64 / (whole * left(period));
        let mut changes: Vec<Mat<f64>> = (0..periods).map(|t| &ends * (-left(t) / whole)).collect();
        let mut filter = WalkFilter::default();
        for (i, sds) in self.step_sds.col_iter().enumerate() {
            let drifting: Vec<usize> = (0..sds.nrows()).filter(|&j| sds[j] > 0.0).collect();
            if drifting.is_empty() || periods < 2 {
                continue;
            }
            filter.reset(drifting.len(), true);
            filter.set_clock((0..periods - 1).map(clock));
            let [first, steps] = filter.covariances_mut();
            for k in 0..drifting.len() {
                first.column_mut(k)[k] = clock(0);
                steps.column_mut(0)[k] = 1.0;
            }
            let rows = design.row_periods().iter().zip(centred.col_iter());
            for (&period, values) in rows.filter(|(period, _)| **period < periods - 1) {
                let line = (1.0 - left(period) / whole) * (values.transpose() * ends.col(i));
                let miss = (effects[(period, i)] - line) / left(period);
                let loadings = filter.observe(period, miss, 0.0).iter_mut().zip(&drifting);
                loadings.for_each(|(loading, &j)| *loading = sds[j] * values[j]);
            }

            // The bits of a continuous parameter serve as a seed that no thinning changes.
            let random = &mut Random::new(ends[(drifting[0], i)].to_bits());
            let mut path = standard_walks(drifting.len(), (0..periods - 1).map(clock), random);
            filter.condition(&mut path, random);
            for (period, changes) in changes[..periods - 1].iter_mut().enumerate() {
                for (&j, value) in drifting.iter().zip(path.column(period)) {
                    changes[(j, i)] += left(period) * sds[j] * value;
                }
            }
        }
        Ok(changes)
    }
}

/// So many Brownian motions from zero, with a column for each of some times.
fn standard_walks(
    count: usize,
    times: impl ExactSizeIterator<Item = f64>,
    random: &mut Random,
) -> Panel {
    let mut path = Panel::zeros(count, times.len());
    let mut levels = vec![0.0; count];
    let mut before = 0.0;
    for (period, time) in times.enumerate() {
        let sd = (time - std::mem::replace(&mut before, time)).sqrt();
        (levels.iter_mut()).for_each(|level| *level += sd * random.normal());
        path.column_mut(period).copy_from_slice(&levels);
    }
    path
}
