//! A shock that is identified by an external instrument z (Stock and Watson 2012; Mertens and Ravn
//! 2013).
//!
//! If z is correlated with one shock only, the slope of the whitened errors on z points in that
//! shock's direction. The slope is drawn from its posterior under a flat prior, so a weak
//! instrument widens the bands. With N dates and the residuals E, that is the least-squares slope
//! plus Eg/√(χ²·Σ(z − z̄)²), for standard normal g and N − n − 1 degrees of freedom.

use super::block::{Block, impact_within};
use super::identifier::{Candidates, Identifier};
use super::reduced_form::ReducedForm;
use crate::slab::count_step;
use bvar_core::data::find_name;
use bvar_core::{Date, Design, Error, Posterior, Progress, Random, Result};
use faer::{Col, Mat, MatRef};
use rayon::prelude::*;
use std::ops::Range;

/// The errors of so many draws are summed by one task.
const CHUNK: usize = 64;

/// The regression of a series' errors on a constant and the instrument. The errors are their
/// posterior means, with any changes in volatility taken out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FirstStage {
    /// The first date that is used.
    pub first: Date,
    /// The last.
    pub last: Date,
    /// The number of dates.
    pub dates: usize,
    /// The F statistic of the slope.
    pub f: f64,
    /// The first-stage F statistic with White's standard error.
    pub robust_f: f64,
    /// The share of the errors' variance that the instrument explains.
    pub r_squared: f64,
}

#[derive(Debug)]
pub(super) struct Instrument {
    series: usize,
    /// The Cholesky shocks that the shock is a mixture of.
    side: Range<usize>,
    /// The fitted periods at which it has a value.
    periods: Vec<usize>,
    /// The instrument's values less their mean, over the length of that vector.
    values: Col<f64>,
}

impl Instrument {
    pub fn new(
        series: &str,
        start: Date,
        values: &[f64],
        block: Block,
        design: &Design,
    ) -> Result<Self> {
        let refuse = |problem: String| Err(Error::setting("instrument", problem));
        let series = find_name(design.names(), series)?;
        let value_at = |&period: &usize| {
            let value = *values.get(design.date(period).since(start)?)?;
            (!value.is_nan()).then_some((period, value))
        };
        let (periods, values): (Vec<usize>, Vec<f64>) =
            design.row_periods().iter().filter_map(value_at).unzip();

        let needed = design.series() + 3;
        if periods.len() < needed {
            return refuse(format!(
                "has {} values among the fitted dates, {} to {}, and needs {needed}; check its \
                 dates, which start at {start}",
                periods.len(),
                design.date(0),
                design.date(design.periods() - 1)
            ));
        } else if values.iter().all(|&value| value == values[0]) {
            return refuse(format!(
                "is {} at every fitted date; choose another",
                values[0]
            ));
        }
        let mean = Error::require_finite(
            "instrument",
            values.iter().sum::<f64>() / values.len() as f64,
        )?;
        let centred = Col::from_fn(values.len(), |k| values[k] - mean);
        Ok(Self {
            series,
            side: block.side_of(series),
            periods,
            values: &centred / centred.norm_l2(),
        })
    }

    /// The slopes of some rows on the instrument, and their residuals.
    fn regress(&self, by_period: MatRef<'_, f64>) -> (Col<f64>, Mat<f64>) {
        let count = self.periods.len();
        let rows = Mat::from_fn(by_period.nrows(), count, |i, k| {
            by_period[(i, self.periods[k])]
        });
        let means = &rows * Col::<f64>::full(count, 1.0 / count as f64);
        let slopes = &rows * &self.values;
        let residuals = Mat::from_fn(rows.nrows(), count, |i, k| {
            rows[(i, k)] - means[i] - slopes[i] * self.values[k]
        });
        (slopes, residuals)
    }

    pub fn first_stage(
        &self,
        posterior: &Posterior,
        draws: &[usize],
        period: Option<usize>,
        progress: &Progress,
    ) -> Result<FirstStage> {
        let design = posterior.design();
        let zeros = || Mat::<f64>::zeros(1, design.periods());
        let add_errors = |sum: Mat<f64>, &index: &usize| -> Result<Mat<f64>> {
            count_step(progress)?;
            let form = ReducedForm::new(posterior.draw(index), period)?;
            let first = self.side.start;
            let count = self.side.len();
            let loadings = form.factor().submatrix(self.series, first, 1, count);
            Ok(sum + loadings * form.whitened_errors()?.subrows(first, count))
        };
        progress.plan(draws.len() as u64);
        let parts = draws
            .par_chunks(CHUNK)
            .map(|chunk| chunk.iter().try_fold(zeros(), add_errors));
        let sum = parts
            .collect::<Result<Vec<_>>>()?
            .iter()
            .fold(zeros(), |sum, part| sum + part);

        let (slopes, residuals) = self.regress(sum.as_ref());
        let explained = slopes[0] * slopes[0];
        let unexplained = residuals.squared_norm_l2();
        let dates = self.periods.len();
        let white: f64 = (0..dates)
            .map(|k| (residuals[(0, k)] * self.values[k]).powi(2))
            .sum();
        Ok(FirstStage {
            first: design.date(self.periods[0]),
            last: design.date(self.periods[dates - 1]),
            dates,
            f: (dates - 2) as f64 * explained / unexplained,
            robust_f: explained / white,
            r_squared: explained / (explained + unexplained),
        })
    }
}

impl Identifier for Instrument {
    fn names(&self, design: &Design) -> Result<Vec<String>> {
        Ok(vec![design.names()[self.series].clone()])
    }

    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        random: &mut Random,
    ) -> Result<()> {
        let (slopes, residuals) = self.regress(form.whitened_errors()?.as_ref());
        let (n, dates) = residuals.shape();
        let chi_square = random.gamma(0.5 * (dates - n - 1) as f64, 0.5);
        let slopes =
            slopes + residuals * Col::from_fn(dates, |_| random.normal()) / chi_square.sqrt();

        let impact = self.impact_at(form, slopes.as_mat())?;
        found.add(&impact * impact[(self.series, 0)].signum());
        Ok(())
    }

    fn impact_at(&self, form: &ReducedForm<'_>, directions: MatRef<'_, f64>) -> Result<Mat<f64>> {
        Ok(impact_within(self.side.clone(), form.factor(), directions))
    }
}
