//! A series' own past, from which scales and persistence are taken. Only what was observed counts,
//! and nothing that is censored.

use super::{Design, Regressor};
use crate::distributions::{NormalInverseWishart, Rows};
use std::collections::BTreeMap;
use std::ops::Range;

/// Changes more than so many interquartile ranges from the median are outliers (McCracken and Ng's
/// rule).
pub(super) const OUTLYING: f64 = 10.0;
const BISECTIONS: usize = 20;

/// A series' figures, in the rows of the data.
pub(super) struct History<'a> {
    design: &'a Design,
    /// NaN where there is none.
    values: Vec<f64>,
    /// The rows from one figure to the next.
    step: usize,
    /// With which the last rows make a figure.
    weights: Vec<f64>,
    /// What makes the figures' shocks about as large as those of single rows.
    factor: f64,
    /// For figures of a lower frequency: the coefficient of the AR(1) in rows that would give them
    /// their first autocorrelation, from 0 to almost 1.
    pub persistence: Option<f64>,
}

impl<'a> History<'a> {
    pub fn new(design: &'a Design, series: usize) -> Self {
        let data = design.data();
        let parts = data
            .aggregation_of(series)
            .and_then(|(own, _)| own.parts_in(data.frequency()));
        let mut history = Self {
            design,
            values: data.uncensored(series),
            step: parts.unwrap_or(1),
            weights: data.figure_weights(series),
            factor: 1.0,
            persistence: None,
        };
        if history.step == 1 {
            return history;
        }

        let weights = history.weights.clone();
        let moments =
            |persistence| [0, history.step].map(|rows| autocovariance(&weights, persistence, rows));
        let found = history.first_order_coefficient();
        let mut bracket = [0.0, 1.0];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (bracket[0] + bracket[1]);
            let [variance, covariance] = moments(middle);
            bracket[usize::from(found.is_nan() || covariance > found * variance)] = middle;
        }

        let [variance, covariance] = moments(bracket[0]);
        history.factor = (variance - covariance * covariance / variance)
            .sqrt()
            .recip();
        history.persistence = Some(bracket[0]);
        history
    }

    /// The coefficient of the AR(1) with the design's other regressors.
    pub fn first_order_coefficient(&self) -> f64 {
        let rows = 0..self.design.data.rows();
        self.regress_with_terms(1, rows, |_| true)
            .coefficient_mean()[(1, 0)]
    }

    /// The regression on an intercept and `order` earlier figures, within some rows. Excluded dates
    /// are left out, and so are the rows that need a figure that is missing or not `usable`.
    pub fn regress(
        &self,
        order: usize,
        data_rows: Range<usize>,
        usable: impl Fn(usize) -> bool,
    ) -> NormalInverseWishart {
        self.regress_on(order, &[], &self.usable_rows(order, data_rows, usable))
    }

    /// [`Self::regress`] with the design's trend, seasons and exogenous series after the lags, so
    /// that what they explain does not count as a shock. Each takes a degree of freedom. Those that
    /// add nothing in these rows are left out, and all are if too few rows would remain.
    pub fn regress_with_terms(
        &self,
        order: usize,
        data_rows: Range<usize>,
        usable: impl Fn(usize) -> bool,
    ) -> NormalInverseWishart {
        let rows = self.usable_rows(order, data_rows, usable);
        self.regress_on_useful_terms(order, &rows).0
    }

    /// Also returns the columns of the design that the regression has.
    fn regress_on_useful_terms(
        &self,
        order: usize,
        rows: &[usize],
    ) -> (NormalInverseWishart, Vec<usize>) {
        let mut terms: Vec<usize> = (self.design.outside_columns())
            .filter(|&column| self.design.regressor(column) != Regressor::Intercept)
            .collect();
        if rows.len() < terms.len() + 2 * order + 3 {
            terms.clear();
        }
        loop {
            let distribution = self.regress_on(order, &terms, rows);
            let dependent = distribution.first_dependent_column();
            match dependent.and_then(|column| column.checked_sub(order + 1)) {
                Some(term) if term < terms.len() => drop(terms.remove(term)),
                // A series that the terms fit exactly takes its scale from its own past alone.
                Some(_) if !terms.is_empty() => terms.clear(),
                _ => return (distribution, terms),
            }
        }
    }

    /// The residuals of [`Self::regress_with_terms`] in the first so many rows, each with its row.
    /// Outliers are left out. There are none if the regression is not determined.
    pub fn ordinary_residuals(&self, order: usize, end: usize) -> Vec<(usize, f64)> {
        let is_outlier = self.are_outliers(0..end);
        let rows = self.usable_rows(order, 0..end, |row| !is_outlier[row]);
        let (distribution, terms) = self.regress_on_useful_terms(order, &rows);
        if rows.len() < 2 * order + 3 || distribution.first_dependent_column().is_some() {
            return Vec::new();
        }
        let coefficients = distribution.coefficient_mean();
        let residual = |&row: &usize| {
            let regressors = self.regressors(order, &terms, row).enumerate();
            let fitted: f64 = regressors.map(|(j, x)| coefficients[(j, 0)] * x).sum();
            (row, self.factor * self.values[row] - fitted)
        };
        rows.iter().map(residual).collect()
    }

    fn usable_rows(
        &self,
        order: usize,
        data_rows: Range<usize>,
        usable: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let has_figures = |&t: &usize| {
            (0..=order)
                .map(|lag| t - lag * self.step)
                .all(|row| !self.values[row].is_nan() && usable(row))
        };
        let is_fitted = |&t: &usize| !self.design.settings.is_excluded(self.design.data.date(t));
        let rows = data_rows.skip(order * self.step);
        rows.filter(has_figures).filter(is_fitted).collect()
    }

    /// `terms` are columns of the design.
    fn regress_on(
        &self,
        order: usize,
        terms: &[usize],
        data_rows: &[usize],
    ) -> NormalInverseWishart {
        let regressors = 1 + order + terms.len();
        let mut rows = Rows::default();
        for &t in data_rows {
            let (x, y) = rows.push(regressors, 1, 1.0);
            (x.iter_mut().zip(self.regressors(order, terms, t)))
                .for_each(|(slot, value)| *slot = value);
            y[0] = self.factor * self.values[t];
        }
        rows.add_degrees_of_freedom(-(terms.len() as f64));
        let mut distribution = NormalInverseWishart::empty(regressors, 1);
        distribution.absorb(&mut rows);
        distribution
    }

    /// The intercept, the earlier figures and the terms in a row.
    fn regressors(&self, order: usize, terms: &[usize], row: usize) -> impl Iterator<Item = f64> {
        let lags = (1..=order).map(move |lag| self.factor * self.values[row - lag * self.step]);
        let others = terms.iter().map(move |&column| self.term(column, row));
        [1.0].into_iter().chain(lags).chain(others)
    }

    /// A regressor, aggregated like the figure in a row.
    fn term(&self, column: usize, row: usize) -> f64 {
        // Before the data, an exogenous series is taken at its first value.
        let exogenous = self.design.regressor(column).as_exogenous();
        let first = exogenous.map_or(0, |(_, lag)| lag);
        let part = |(back, weight): (usize, &f64)| {
            let value = (self.design).regressor_value(column, row.saturating_sub(back).max(first));
            weight * value.unwrap_or(0.0)
        };
        self.weights.iter().enumerate().map(part).sum()
    }

    /// For some rows, whether the change of the figure there is an outlier among theirs.
    pub fn are_outliers(&self, data_rows: impl Iterator<Item = usize>) -> Vec<bool> {
        let sizes = self.relative_changes(data_rows).into_iter();
        sizes.map(|size| size > OUTLYING).collect()
    }

    /// For some rows, by how many interquartile ranges the change of the figure there differs from
    /// the median of theirs. With seasonal dummies, each season's usual change is taken off first.
    pub fn relative_changes(&self, data_rows: impl Iterator<Item = usize>) -> Vec<f64> {
        let change = |row: usize| {
            row.checked_sub(self.step)
                .map_or(f64::NAN, |before| self.values[row] - self.values[before])
        };
        let rows: Vec<usize> = data_rows.collect();
        // Periods in which a series is constant say nothing of how far it moves when it does.
        let moves = || rows.iter().copied().filter(|&row| change(row).abs() > 0.0);

        let season = |row: usize| self.design.data.date(row).period();
        let mut usual = BTreeMap::new();
        for one in moves()
            .map(season)
            .filter(|_| self.design.settings.seasonal)
        {
            let own = moves().filter(|&row| season(row) == one).map(change);
            usual.entry(one).or_insert_with(|| quartiles(own)[1]);
        }
        let surprise = |row: usize| change(row) - usual.get(&season(row)).unwrap_or(&0.0);

        let [low, median, high] = quartiles(moves().map(surprise));
        let size = |&row: &usize| (surprise(row) - median).abs() / (high - low);
        let sizes = rows.iter().map(size);
        sizes
            .map(|size| if size.is_finite() { size } else { 0.0 })
            .collect()
    }
}

/// Zeros if there are no values.
fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| *sorted.get(sorted.len() * quarter / 4).unwrap_or(&0.0))
}

/// Of two weighted sums, so many rows apart, of an AR(1) with shocks of variance one.
fn autocovariance(weights: &[f64], persistence: f64, rows: usize) -> f64 {
    let mut sum = 0.0;
    for (a, one) in weights.iter().enumerate() {
        for (b, other) in weights.iter().enumerate() {
            sum += one * other * persistence.powi((rows + a).abs_diff(b) as i32);
        }
    }
    sum / (1.0 - persistence * persistence)
}
