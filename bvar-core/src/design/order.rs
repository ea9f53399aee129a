//! The order of the recursive equations, apart from that of the columns.
//!
//! A series inherits the variance of the shocks before it, so it cannot be calm while they are not.
//! The series whose variance changes most should therefore come first. That is often a policy rate.

use super::history::History;
use super::{Design, Scales};
use crate::data::find_name;
use crate::{Dataset, Error, Result};
use std::sync::Arc;

/// A series' variance is averaged over so many years.
const WINDOW_YEARS: usize = 3;
/// The order is reviewed when a year begins that is a multiple of this.
const REVIEW_YEARS: usize = 4;
/// At a review, a series keeps its figure unless that has changed by more than this.
const LEAST_REVISION: f64 = 0.1;
/// Relative to the whole sample, the least variance of a window. A constant stretch has none.
const LEAST_VARIANCE: f64 = 1e-4;

impl Design {
    /// The names of the series, in falling order of how much their variance changes. That is
    /// measured for each series alone, so the order of the columns has no effect.
    ///
    /// The measure is the standard deviation of the log variance in a moving window of three years,
    /// from the mean size of the AR(4) residuals that are no outliers. So that forecasts do not jump
    /// between vintages, it is reviewed only every fourth year, and small changes in it are ignored.
    pub fn order_by_changing_variance(&self) -> Vec<String> {
        let per_year = self.data.frequency().per_year().unwrap_or(4);
        let window = (WINDOW_YEARS * per_year).max(8);
        let is_review = |&row: &usize| {
            let date = self.data.date(row);
            let period = match self.data.frequency().per_year() {
                Some(_) => date.year() * per_year as i64 + date.period() as i64 - 1,
                None => row as i64,
            };
            period.rem_euclid((REVIEW_YEARS * per_year) as i64) == 0
        };
        let mut reviews: Vec<usize> = (3 * window..self.data.rows()).filter(is_review).collect();
        if reviews.is_empty() {
            reviews.push(self.data.rows());
        }

        let measure = |series: usize| {
            let history = History::new(self, series);
            let figures = reviews.iter().map(|&end| {
                spread_of_log_variance(
                    &history.ordinary_residuals(Scales::USUAL_ORDER, end),
                    window,
                )
            });
            let review = |held: f64, new: f64| {
                if (new - held).abs() > LEAST_REVISION {
                    new
                } else {
                    held
                }
            };
            figures.reduce(review).unwrap_or(0.0)
        };
        let mut ranked: Vec<(f64, &String)> =
            (0..self.series()).map(measure).zip(self.names()).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
        ranked.into_iter().map(|(_, name)| name.clone()).collect()
    }

    /// This design with its series, and so its recursive equations, in another order. A model of it
    /// sees only that order. Its draws and its [`Posterior`](crate::Posterior) keep the given one.
    ///
    /// # Errors
    /// If the names are not those of the explained series, each once.
    pub fn reordered(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let given = self.as_given();
        let positions = (names
            .iter()
            .map(|name| find_name(given.names(), name.as_ref())))
        .collect::<Result<std::collections::BTreeSet<_>, _>>()?;
        if positions.len() != given.series() || names.len() != given.series() {
            return Err(Error::setting(
                "equation_order",
                "must name each explained series once",
            ));
        }
        let data: Dataset = given.data.select(names)?;
        if data.names() == given.names() {
            return Ok(given.clone());
        }

        let prior_sample = given.prior_sample.as_ref();
        let mut design = Self {
            data,
            prior_sample: (prior_sample.map(|earlier| earlier.reordered(names).map(Arc::new)))
                .transpose()?,
            given: Some(Arc::new(given.clone())),
            ..given.clone()
        };
        design.fill_panel();
        Ok(design)
    }

    /// The design in the order of the columns: this one, unless it was
    /// [reordered](Self::reordered).
    pub fn as_given(&self) -> &Self {
        self.given.as_deref().unwrap_or(self)
    }
}

/// From residuals with their rows, and the rows of a window; 0 if they fill no window.
fn spread_of_log_variance(residuals: &[(usize, f64)], window: usize) -> f64 {
    let size = |some: &[(usize, f64)]| {
        some.iter().map(|(_, value)| value.abs()).sum::<f64>() / some.len() as f64
    };
    let least = LEAST_VARIANCE * size(residuals).powi(2);
    let log_variance = |(last, &(row, _)): (usize, &(usize, f64))| {
        let first = residuals.partition_point(|&(earlier, _)| earlier + window <= row);
        // A window that begins with the sample, or after a gap, is not full.
        let is_full = row - residuals[first].0 >= window * 3 / 4;
        is_full.then(|| (size(&residuals[first..=last]).powi(2) + least).ln())
    };
    let logs: Vec<f64> = residuals
        .iter()
        .enumerate()
        .filter_map(log_variance)
        .collect();
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    let squares: f64 = logs.iter().map(|log| (log - mean).powi(2)).sum();
    Some((squares / logs.len() as f64).sqrt())
        .filter(|spread| spread.is_finite())
        .unwrap_or(0.0)
}
