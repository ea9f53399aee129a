//! One draw's coefficients at other dates than the last, in the sample and after it.

use super::draw::Draw;
use super::field::{COEFFICIENT_PATH, COEFFICIENT_STEPS, slope_fields};
use super::slopes::Slopes;
use crate::{Error, Random, Regressor, Result};
use faer::{Col, Mat, MatRef};

/// The reduced form at one date of a draw whose slopes drift.
#[derive(Clone, Debug)]
pub struct DatedCoefficients {
    coefficients: Mat<f64>,
    mixing: Option<Mat<f64>>,
}

impl DatedCoefficients {
    /// B: a row for each regressor, a column for each equation.
    pub fn coefficients(&self) -> MatRef<'_, f64> {
        self.coefficients.as_ref()
    }

    /// If the coefficients of the current values drift: the matrix that turns the errors that some
    /// shocks would make at the last date into those that they make at this one.
    pub fn mixing(&self) -> Option<MatRef<'_, f64>> {
        self.mixing.as_ref().map(Mat::as_ref)
    }
}

/// The coefficients at every period of the sample, for a draw whose slopes drift.
pub struct CoefficientPath<'a> {
    draw: Draw<'a>,
    kind: Kind,
    intercept_changes: Option<Mat<f64>>,
}

enum Kind {
    /// B at the last date, and each element's path in a column.
    Kept { last: Mat<f64>, paths: Mat<f64> },
    /// The changes since the last date, by period.
    Redrawn(Slopes, Vec<Mat<f64>>),
}

impl<'a> CoefficientPath<'a> {
    /// The path of a draw, or none unless its [slopes drift](Draw::has_drifting_slopes).
    ///
    /// # Errors
    /// If the draws were made without paths.
    pub fn new(draw: Draw<'a>) -> Result<Option<Self>> {
        let kind = if draw.has(slope_fields::STEP_SDS) {
            draw.as_sampled(|draw| {
                let slopes = Slopes::new(draw)?;
                let changes = slopes.redraw(draw)?;
                Ok::<_, Error>(Kind::Redrawn(slopes, changes))
            })?
        } else if draw.has_drifting_slopes() {
            let periods = draw.design.periods();
            let values = draw.values(COEFFICIENT_PATH)?;
            let paths = MatRef::from_column_major_slice(&values, periods, values.len() / periods);
            Kind::Kept {
                last: draw.coefficients()?,
                paths: paths.to_owned(),
            }
        } else {
            return Ok(None);
        };
        Ok(Some(Self {
            intercept_changes: draw.intercept_changes()?,
            draw,
            kind,
        }))
    }

    /// The reduced form at a period, with that period's intercepts.
    ///
    /// # Errors
    /// If the period is after the sample.
    pub fn at(&self, period: usize) -> Result<DatedCoefficients> {
        self.draw.require_in_sample(period)?;
        let (mut coefficients, mixing) = match &self.kind {
            Kind::Kept { last, paths } => {
                let (m, n) = last.shape();
                // Paths may be stored less precisely than B, and differences keep the two in line.
                let change = |k: usize| paths[(period, k)] - paths[(paths.nrows() - 1, k)];
                (last + Mat::from_fn(m, n, |j, i| change(i * m + j)), None)
            }
            Kind::Redrawn(slopes, changes) => self.draw.moved(slopes, changes[period].as_ref()),
        };
        if let Some(changes) = &self.intercept_changes {
            let mut intercepts = coefficients.row_mut(0);
            intercepts += changes.col(period).transpose();
        }
        Ok(mixed(coefficients, mixing))
    }

    /// The mixing at a period of the sample, in the order of the equations.
    pub(super) fn mixing_as_sampled(&self, period: usize) -> Option<Mat<f64>> {
        match &self.kind {
            Kind::Kept { .. } => None,
            Kind::Redrawn(slopes, changes) => slopes.mixing(changes[period].as_ref()),
        }
    }
}

fn mixed(mut coefficients: Mat<f64>, mixing: Option<Mat<f64>>) -> DatedCoefficients {
    if let Some(mixing) = &mixing {
        coefficients = coefficients * mixing.transpose();
    }
    DatedCoefficients {
        coefficients,
        mixing,
    }
}

impl Draw<'_> {
    /// Whether other coefficients than the intercepts change over time.
    pub fn has_drifting_slopes(&self) -> bool {
        [slope_fields::STEP_SDS, COEFFICIENT_STEPS, COEFFICIENT_PATH]
            .into_iter()
            .any(|name| self.has(name))
    }

    /// The reduced-form B at a period of the sample. For many periods, [`CoefficientPath`] is
    /// faster.
    ///
    /// # Errors
    /// If the period is after the sample, or coefficients drift and the draws hold no paths.
    pub fn coefficients_at(&self, period: usize) -> Result<Mat<f64>> {
        if let Some(path) = CoefficientPath::new(*self)? {
            return Ok(path.at(period)?.coefficients);
        }
        self.require_in_sample(period)?;
        let mut coefficients = self.coefficients()?;
        if let Some(changes) = self.intercept_changes()? {
            let mut intercepts = coefficients.row_mut(0);
            intercepts += changes.col(period).transpose();
        }
        Ok(coefficients)
    }

    /// Whether [`Self::simulate_coefficients`] gives any.
    pub fn has_future_slopes(&self) -> bool {
        !self.is_frozen && (self.has(slope_fields::STEP_SDS) || self.has(COEFFICIENT_STEPS))
    }

    /// Simulates the reduced form for each period ahead, apart from the
    /// [steps of the intercepts](Self::intercept_steps). There is none if the slopes are constant or
    /// [frozen](crate::Posterior::with_frozen_coefficients).
    pub fn simulate_coefficients(
        &self,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<DatedCoefficients>> {
        if !self.has_future_slopes() {
            return Ok(Vec::new());
        }
        if self.has(COEFFICIENT_STEPS) {
            let mut coefficients = self.coefficients()?;
            let (m, n) = coefficients.shape();
            let values = self.values(COEFFICIENT_STEPS)?;
            let factor = MatRef::from_row_major_slice(&values, m * n, values.len() / (m * n));
            let step = |_| {
                let step = factor * Col::from_fn(factor.ncols(), |_| random.normal());
                coefficients += Mat::from_fn(m, n, |j, i| step[i * m + j]);
                mixed(coefficients.clone(), None)
            };
            return Ok((0..horizon).map(step).collect());
        }

        let slopes = self.as_sampled(Slopes::new)?;
        let (terms, n) = slopes.step_sds.shape();
        let mut changes = Mat::zeros(terms, n);
        let step = |_| {
            changes += Mat::from_fn(terms, n, |j, i| slopes.step_sds[(j, i)] * random.normal());
            let (coefficients, mixing) = self.moved(&slopes, changes.as_ref());
            mixed(coefficients, mixing)
        };
        Ok((0..horizon).map(step).collect())
    }

    /// The coefficients before their mixing, and that, both in the order of the series.
    fn moved(&self, slopes: &Slopes, changes: MatRef<'_, f64>) -> (Mat<f64>, Option<Mat<f64>>) {
        let (m, n) = (self.design.regressors(), self.design.series());
        let row = |j: usize| match self.design.regressor(j) {
            Regressor::Lag { series, lag } => self.design.column_of(self.equation_of(series), lag),
            _ => j,
        };
        let rows: Vec<usize> = (0..m).map(row).collect();
        let columns: Vec<usize> = (0..n).map(|series| self.equation_of(series)).collect();
        let coefficients = slopes.before_mixing(changes);
        (
            Mat::from_fn(m, n, |j, i| coefficients[(rows[j], columns[i])]),
            (slopes.mixing(changes))
                .map(|mixing| Mat::from_fn(n, n, |i, k| mixing[(columns[i], columns[k])])),
        )
    }
}
