//! Series over a run of consecutive dates.

use super::gaps::Gaps;
use super::unknowns::{Unknowns, uncensored};
use super::{Aggregation, Date, Frequency, find_name};
use crate::{Error, Result};
use faer::{Mat, MatMut, MatRef};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

/// Named series with a finite value at each of a run of consecutive dates.
///
/// In data [with gaps](Self::with_gaps), the cells that were not observed hold a first guess, which
/// samplers replace by draws.
///
/// ```
/// use bvar_data::{Dataset, Date, Frequency, faer::mat};
///
/// let start = Date::new(Frequency::Quarterly, 2019, 4);
/// let data = Dataset::new(
///     ["gdp", "rate"],
///     start,
///     mat![[2.6, 1.6], [-5.3, 1.1], [-28.0, 0.1]],
/// )?;
/// assert_eq!(data.column(0)[data.row_of("2020Q2")?], -28.0);
/// # Ok::<(), bvar_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    names: Vec<String>,
    start: Date,
    values: Mat<f64>,
    incomplete: Option<Arc<Incomplete>>,
}

#[derive(Debug)]
struct Incomplete {
    /// NaN where there is no figure.
    observed: Mat<f64>,
    gaps: Gaps,
    unknowns: Unknowns,
}

impl PartialEq for Incomplete {
    fn eq(&self, other: &Self) -> bool {
        // The values that were observed are compared as part of the dataset.
        self.gaps == other.gaps && self.unknowns.cells() == other.unknowns.cells()
    }
}

impl Dataset {
    /// Series from a matrix with a row for each date from `start` on and a column for each name.
    pub fn new(
        names: impl IntoIterator<Item = impl Into<String>>,
        start: Date,
        values: Mat<f64>,
    ) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        if names.len() != values.ncols() || names.is_empty() || values.nrows() == 0 {
            let count = names.len();
            let rows = values.nrows();
            let columns = values.ncols();
            return Err(Error::Data(format!(
                "{count} names for {rows} rows of {columns} series; give one name for each \
                 series, and some rows"
            )));
        }
        let mut seen = HashSet::new();
        for (j, name) in names.iter().enumerate() {
            if !seen.insert(name) {
                return Err(Error::Data(format!(
                    "two series are named `{name}`; rename or remove one"
                )));
            }
            if let Some(t) = values
                .col_as_slice(j)
                .iter()
                .position(|value| !value.is_finite())
            {
                return Err(Error::Data(format!(
                    "`{name}` is not a finite number at {}; correct it",
                    start.after(t)
                )));
            }
        }
        Ok(Self {
            names,
            start,
            values,
            incomplete: None,
        })
    }

    /// Series with NaN where a value is missing, and what is known of those values.
    ///
    /// ```
    /// use bvar_data::series::{Aggregation, Gaps};
    /// use bvar_data::{Dataset, Date, Frequency, faer::mat};
    ///
    /// let start = Date::new(Frequency::Monthly, 2025, 7);
    /// let observed = mat![[4.2, f64::NAN], [f64::NAN, f64::NAN], [4.4, 3.0]];
    /// let gaps = Gaps::new().aggregated(1, Frequency::Quarterly, Aggregation::Average);
    /// let data = Dataset::with_gaps(["jobless", "gdp"], start, observed, gaps)?;
    /// assert_eq!(data.unknowns().map(|unknowns| unknowns.cells().len()), Some(4));
    /// # Ok::<(), bvar_data::Error>(())
    /// ```
    pub fn with_gaps(
        names: impl IntoIterator<Item = impl Into<String>>,
        start: Date,
        observed: Mat<f64>,
        gaps: Gaps,
    ) -> Result<Self> {
        if !observed.has_nan() && gaps == Gaps::new() {
            return Self::new(names, start, observed);
        }
        let without_nan = Mat::from_fn(observed.nrows(), observed.ncols(), |t, j| {
            Some(observed[(t, j)])
                .filter(|value| !value.is_nan())
                .unwrap_or(0.0)
        });
        let checked = Self::new(names, start, without_nan)?;
        let (unknowns, values) = Unknowns::find(&checked.names, start, &observed, &gaps)?;
        Ok(Self {
            values,
            incomplete: Some(Arc::new(Incomplete {
                observed,
                gaps,
                unknowns,
            })),
            ..checked
        })
    }

    /// These data with a series that is seen only above a bound. Its values at or below the bound
    /// are *censored*: they become unknown cells, of which only that is known.
    ///
    /// # Errors
    /// If the bound is not finite, or the series is not there or is of a lower frequency.
    pub fn with_lower_bound(&self, name: &str, bound: f64) -> Result<Self> {
        let series = find_name(&self.names, name)?;
        if !bound.is_finite() {
            return Err(Error::Data(format!(
                "the lower bound of `{name}` is {bound}; give a finite number"
            )));
        }
        let mut gaps = self.gaps().cloned().unwrap_or_default();
        gaps.bounds.retain(|(own, _)| *own != series);
        gaps.bounds.push((series, bound));
        Self::with_gaps(&self.names, self.start, self.all_observed().clone(), gaps)
    }

    /// The [lower bound](Self::with_lower_bound) of a series, if it has one.
    pub fn lower_bound(&self, series: usize) -> Option<f64> {
        self.gaps()?.lower_bound(series)
    }

    /// A series as it was [observed](Self::observed), with NaN also where it is
    /// [censored](Self::with_lower_bound).
    pub fn uncensored(&self, series: usize) -> Vec<f64> {
        uncensored(self.observed(series), self.lower_bound(series))
    }

    /// The cells that were not observed, if there are any.
    pub fn unknowns(&self) -> Option<&Unknowns> {
        let unknowns = &self.incomplete.as_ref()?.unknowns;
        (!unknowns.cells().is_empty()).then_some(unknowns)
    }

    /// What is known of those cells.
    pub fn gaps(&self) -> Option<&Gaps> {
        self.incomplete.as_ref().map(|incomplete| &incomplete.gaps)
    }

    /// A series as it was observed: NaN where it has no figure, and a figure of a lower frequency
    /// in the last row of its period.
    pub fn observed(&self, series: usize) -> &[f64] {
        self.all_observed().col_as_slice(series)
    }

    /// The frequency and the aggregation of a series that is seen only at a lower frequency.
    pub fn aggregation_of(&self, series: usize) -> Option<(Frequency, Aggregation)> {
        self.gaps()?.aggregation_of(series)
    }

    /// The frequency at which a series is observed, which may be lower than that of the rows.
    pub fn frequency_of(&self, series: usize) -> Frequency {
        (self.aggregation_of(series)).map_or(self.frequency(), |(frequency, _)| frequency)
    }

    /// The weights with which a series' last values make one of its figures: `[1]`, unless those
    /// are of a lower frequency.
    pub fn figure_weights(&self, series: usize) -> Vec<f64> {
        let weights = |(frequency, aggregation): (Frequency, Aggregation)| {
            Some(aggregation.weights(frequency.parts_in(self.frequency())?))
        };
        self.aggregation_of(series)
            .and_then(weights)
            .unwrap_or(vec![1.0])
    }

    /// The mean and the variance of a series' figures. A sum over several rows counts as its
    /// average.
    pub fn observed_moments(&self, series: usize) -> (f64, f64) {
        let parts: f64 = self.figure_weights(series).iter().sum();
        let figures = self.observed(series).iter().filter(|value| !value.is_nan());
        let values: Vec<f64> = figures.map(|figure| figure / parts).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        (mean, squares / values.len() as f64)
    }

    /// The data as they were before a series' figures for the last so many rows came out.
    pub fn held_back(&self, series: usize, rows: usize) -> Result<Self> {
        let first = self.rows().saturating_sub(rows);
        let all = self.all_observed();
        let observed = Mat::from_fn(self.rows(), self.names.len(), |t, j| {
            if j == series && t >= first {
                f64::NAN
            } else {
                all[(t, j)]
            }
        });
        let mut gaps = self.gaps().cloned().unwrap_or_default();
        gaps.sums
            .retain(|sum| sum.series != series || sum.terms.iter().all(|(row, _)| *row < first));
        Self::with_gaps(&self.names, self.start, observed, gaps)
    }

    /// The values as a matrix that can be cloned: a row for each date, a column for each series.
    pub fn matrix(&self) -> &Mat<f64> {
        &self.values
    }

    pub(super) fn all_observed(&self) -> &Mat<f64> {
        self.incomplete
            .as_ref()
            .map_or(&self.values, |incomplete| &incomplete.observed)
    }

    /// Series named `y1`, `y2`, … on rows numbered from 1, as simulations produce them.
    pub fn unnamed(values: Mat<f64>) -> Result<Self> {
        Self::new(
            (1..=values.ncols()).map(|i| format!("y{i}")),
            Date::new(Frequency::Undated, 1, 1),
            values,
        )
    }

    /// The names of the series.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The values: a row for each date, a column for each series.
    pub fn values(&self) -> MatRef<'_, f64> {
        self.values.as_ref()
    }

    /// The values of one series.
    pub fn column(&self, series: usize) -> &[f64] {
        self.values.col_as_slice(series)
    }

    /// The number of dates.
    pub fn rows(&self) -> usize {
        self.values.nrows()
    }

    /// The date of a row, which may lie beyond the last.
    pub fn date(&self, row: usize) -> Date {
        self.start.after(row)
    }

    /// The frequency.
    pub fn frequency(&self) -> Frequency {
        self.start.frequency()
    }

    /// The row of a date written as text.
    pub fn row_of(&self, date: &str) -> Result<usize> {
        Date::parse(date, self.frequency())?
            .since(self.start)
            .filter(|&row| row < self.rows())
            .ok_or_else(|| {
                Error::Data(format!(
                    "{date} is outside the data; choose from {} to {}",
                    self.start,
                    self.date(self.rows() - 1)
                ))
            })
    }

    /// A copy of some consecutive rows.
    pub fn window(&self, rows: Range<usize>) -> Result<Self> {
        if rows.is_empty() || rows.end > self.rows() {
            return Err(Error::Data(format!(
                "rows {rows:?} are not among the {} rows of the data",
                self.rows()
            )));
        }
        let observed = self
            .all_observed()
            .subrows(rows.start, rows.len())
            .to_owned();
        let gaps = self
            .gaps()
            .map(|gaps| gaps.within(rows.clone()))
            .unwrap_or_default();
        Self::with_gaps(&self.names, self.date(rows.start), observed, gaps)
    }

    /// Changes one value. Unlike [`Self::edit`] it checks nothing, so the caller must keep the
    /// value finite.
    ///
    /// # Panics
    /// If the cell does not exist.
    pub fn set(&mut self, row: usize, series: usize, value: f64) {
        self.values[(row, series)] = value;
    }

    /// Changes values in place.
    ///
    /// # Errors
    /// If one of them is no longer finite.
    pub fn edit(&mut self, edit: impl FnOnce(MatMut<'_, f64>)) -> Result<()> {
        edit(self.values.as_mut());
        match (0..self.names.len()).find(|&j| !self.column(j).iter().all(|value| value.is_finite()))
        {
            Some(j) => {
                Err(Error::numerical("a rewritten value is not finite").in_series(&self.names[j]))
            }
            None => Ok(()),
        }
    }

    /// A copy of the named series, in that order.
    pub fn select(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let columns = names
            .iter()
            .map(|name| find_name(&self.names, name.as_ref()))
            .collect::<Result<Vec<_>>>()?;
        let all = self.all_observed();
        let observed = Mat::from_fn(self.rows(), columns.len(), |t, j| all[(t, columns[j])]);
        let gaps = self
            .gaps()
            .map(|gaps| gaps.of_series(&columns))
            .unwrap_or_default();
        Self::with_gaps(
            columns.iter().map(|&j| &self.names[j]),
            self.start,
            observed,
            gaps,
        )
    }
}
