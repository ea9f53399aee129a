//! Features of the data that mislead a VAR or slow its sampler.

use super::Design;
use super::history::{History, OUTLYING};
use crate::Date;
use crate::distributions::{NormalInverseWishart, Rows};
use faer::Par;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use std::ops::RangeInclusive;

/// A series is constant, as a rate at its lower bound is, if it has one value in so many periods in
/// a row.
const CONSTANT_STRETCH: usize = 8;
/// A series is nearly a combination of others if they leave less than this share of the standard
/// deviation of its shocks.
const NEARLY_EXACT: f64 = 0.04;
/// The search for such a series needs so many more rows than regressors.
const SPARE_ROWS: usize = 20;
/// Another series is part of the combination if its term is so many times what is left over.
const SUBSTANTIAL: f64 = 5.0;

/// A change of more than ten interquartile ranges of a series' changes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlier {
    /// The period, which may be excluded from the likelihood.
    pub period: usize,
    /// The position of the series.
    pub series: usize,
    /// Its distance from the median change, in interquartile ranges.
    pub size: f64,
}

/// A series whose shocks are almost a combination of those of others, as a spread is of its two
/// rates but for rounding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearIdentity {
    /// The position of the series.
    pub series: usize,
    /// The positions of the others.
    pub others: Vec<usize>,
    /// The share of the standard deviation of its shocks that they leave unexplained.
    pub unexplained: f64,
}

impl Design {
    /// The outliers of all periods, excluded ones too, with the largest first.
    pub fn outliers_by_size(&self) -> Vec<Outlier> {
        let mut outliers = Vec::new();
        for series in 0..self.series() {
            let rows = self.first_row..self.data.rows();
            let sizes = History::new(self, series).relative_changes(rows);
            let large = (0..).zip(sizes).filter(|(_, size)| *size > OUTLYING);
            outliers.extend(large.map(|(period, size)| Outlier {
                period,
                series,
                size,
            }));
        }
        outliers.sort_by(|a, b| b.size.total_cmp(&a.size));
        outliers
    }

    /// The series that are nearly combinations of earlier ones. None are found in a sample that is
    /// too short to tell.
    pub fn near_identities(&self) -> Vec<NearIdentity> {
        let n = self.series();
        let Some((distribution, regressors)) = self.first_order_regression() else {
            return Vec::new();
        };
        let shocks = distribution.root().submatrix(regressors, regressors, n, n);
        let spare = distribution.degrees_of_freedom() - regressors as f64;

        let identity = |series: usize| {
            let left = shocks[(series, series)] * (spare / (spare - series as f64)).sqrt();
            let unexplained = left / shocks.col(series).norm_l2();
            let mut weights = shocks.submatrix(0, series, series, 1).to_owned();
            let earlier = shocks.submatrix(0, 0, series, series);
            solve_upper_triangular_in_place(earlier, weights.as_mut(), Par::Seq);

            let least = SUBSTANTIAL * left.max(1e-3 * shocks.col(series).norm_l2());
            let matters = |&j: &usize| weights[(j, 0)].abs() * shocks[(j, j)] > least;
            let others: Vec<usize> = (0..series).filter(matters).collect();
            (unexplained < NEARLY_EXACT && !others.is_empty()).then_some(NearIdentity {
                series,
                others,
                unexplained,
            })
        };
        (1..n).filter_map(identity).collect()
    }

    /// The VAR(1) of the rows without outliers, with its number of regressors. An outlier would
    /// make all series that it hit look alike. In a short sample, the changes stand in for shocks.
    fn first_order_regression(&self) -> Option<(NormalInverseWishart, usize)> {
        let n = self.series();
        let outliers = self.outliers_by_size();
        let is_ordinary = |&row: &usize| outliers.iter().all(|one| one.period != self.periods[row]);
        let ordinary: Vec<usize> = (0..self.rows()).filter(is_ordinary).collect();
        let suffices = |regressors: &usize| ordinary.len() >= regressors + n + SPARE_ROWS;
        let regressors = [1 + n, 1].into_iter().find(suffices)?;

        let mut rows = Rows::default();
        for row in ordinary {
            let lag = |series: usize| self.x()[(row, self.column_of(series, 1))];
            let (x, y) = rows.push(regressors, n, 1.0);
            x[0] = 1.0;
            (x[1..].iter_mut().enumerate()).for_each(|(series, value)| *value = lag(series));
            for (series, value) in y.iter_mut().enumerate() {
                *value = self.y()[(row, series)] - lag(series);
            }
        }
        let mut distribution = NormalInverseWishart::empty(regressors, n);
        distribution.absorb(&mut rows);
        Some((distribution, regressors))
    }

    /// The dates in the likelihood at which series change by more than ten interquartile ranges of
    /// their changes, and those series.
    pub fn outliers(&self) -> Vec<(Date, Vec<&str>)> {
        let mut found = vec![Vec::new(); self.rows()];
        let rows: Vec<usize> = self
            .periods
            .iter()
            .map(|period| self.first_row + period)
            .collect();
        for (series, name) in self.names().iter().enumerate() {
            let marked = found
                .iter_mut()
                .zip(History::new(self, series).are_outliers(rows.iter().copied()));
            marked
                .filter(|(_, is_outlier)| *is_outlier)
                .for_each(|(names, _)| names.push(name.as_str()));
        }
        let dates = self.periods.iter().map(|&period| self.date(period));
        dates
            .zip(found)
            .filter(|(_, names)| !names.is_empty())
            .collect()
    }

    /// The series that keep one value for eight periods or more, each with the dates of its longest
    /// such stretch.
    #[doc(alias("lower bound", "constant stretches"))]
    pub fn standstills(&self) -> Vec<(&str, RangeInclusive<Date>)> {
        let mut found = Vec::new();
        for (series, name) in self.names().iter().enumerate() {
            let mut start = 0;
            let mut longest = 0..0;
            for stretch in self.data.observed(series)[self.first_row..].chunk_by(|a, b| a == b) {
                if stretch.len() > longest.len() {
                    longest = start..start + stretch.len();
                }
                start += stretch.len();
            }
            if longest.len() >= CONSTANT_STRETCH {
                found.push((
                    name.as_str(),
                    self.date(longest.start)..=self.date(longest.end - 1),
                ));
            }
        }
        found
    }
}
