//! Responses and regressors.

use super::builder::DesignBuilder;
use super::moments::Moments;
use super::regressor::Regressor;
use crate::kernels::Panel;
use crate::{Dataset, Date, Identity, Result};
use faer::{Mat, MatMut, MatRef};
use std::ops::Range;
use std::sync::Arc;

/// Responses Y and regressors X, with the dates and names behind them.
///
/// A *period* counts dates from the first one that is explained. A *row* counts the periods that
/// are not excluded.
///
/// ```
/// use bvar_core::{Dataset, Design, Regressor, faer::Mat};
///
/// let data = Dataset::unnamed(Mat::from_fn(40, 2, |t, j| ((t * t + j) as f64).sin()))?;
/// let design = Design::builder(3).trend(true).build(&data)?;
/// assert_eq!(design.x().shape(), (37, 8));
/// assert_eq!(design.regressor(4), Regressor::Lag { series: 1, lag: 2 });
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    pub(super) settings: DesignBuilder,
    pub(super) data: Dataset,
    pub(super) exogenous: Option<Dataset>,
    pub(super) regressors: Vec<Regressor>,
    pub(super) first_row: usize,
    pub(super) periods: Vec<usize>,
    pub(super) panel: Panel,
    pub(super) moments: Moments,
    pub(super) identity: Identity,
    /// Empty until something is taken off the data.
    pub(super) offsets: Mat<f64>,
    pub(super) skipped: Vec<(String, f64)>,
    /// An earlier design from which priors are taken.
    pub(super) prior_sample: Option<Arc<Design>>,
    /// The exogenous series in the period after the sample, if they are known.
    pub(super) next_exogenous: Vec<f64>,
    /// The design that this one has in another order.
    pub(super) given: Option<Arc<Design>>,
}

impl Design {
    /// Settings for a design with other regressors or fewer rows.
    pub fn builder(lags: usize) -> DesignBuilder {
        DesignBuilder::new(lags)
    }

    /// Differs from that of any other design, and changes with the data.
    pub fn identity(&self) -> Identity {
        self.identity
    }

    /// The settings that built this design, to apply to other data.
    pub fn settings(&self) -> &DesignBuilder {
        &self.settings
    }

    /// The explained series at all their dates, the initial ones included.
    pub fn data(&self) -> &Dataset {
        &self.data
    }

    /// The exogenous series at the same dates.
    pub fn exogenous(&self) -> Option<&Dataset> {
        self.exogenous.as_ref()
    }

    /// The exogenous series that were [left out](DesignBuilder::skip_constant_exogenous), each with
    /// its one value.
    pub fn skipped_exogenous(&self) -> &[(String, f64)] {
        &self.skipped
    }

    /// What was [taken off](crate::Model::take_off) a cell of [`Self::data`], given by its row and
    /// its series.
    pub fn offset(&self, cell: (usize, usize)) -> f64 {
        if self.offsets.nrows() == 0 {
            0.0
        } else {
            self.offsets[cell]
        }
    }

    /// The columns of the regressors that are no lags.
    pub fn outside_columns(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let lags = self.lag_columns();
        (0..lags.start).chain(lags.end..self.regressors())
    }

    /// The names of the explained series.
    pub fn names(&self) -> &[String] {
        self.data.names()
    }

    /// The number of series, n.
    pub fn series(&self) -> usize {
        self.names().len()
    }

    /// The number of lags, p.
    pub fn lags(&self) -> usize {
        self.settings.lags
    }

    /// The number of [lags of the exogenous series](DesignBuilder::exogenous_lags).
    pub fn exogenous_lags(&self) -> usize {
        self.settings.exogenous_lags
    }

    /// The number of rows before the first period that have all their lags.
    pub fn training_rows(&self) -> usize {
        self.first_row - self.lags().max(self.exogenous_lags())
    }

    /// The number of regression rows, T.
    pub fn rows(&self) -> usize {
        self.periods.len()
    }

    /// The number of regressors of the reduced form, m.
    pub fn regressors(&self) -> usize {
        self.regressors.len()
    }

    /// Whether the first regressor is an intercept.
    pub fn has_intercept(&self) -> bool {
        self.settings.intercept
    }

    /// The positions of the np lags among the regressors.
    pub fn lag_columns(&self) -> Range<usize> {
        let first = usize::from(self.has_intercept());
        first..first + self.series() * self.lags()
    }

    /// What the coefficient at a position multiplies. Positions from m on are the structural form's
    /// current values.
    pub fn regressor(&self, column: usize) -> Regressor {
        self.regressors
            .get(column)
            .copied()
            .unwrap_or_else(|| Regressor::Current(column - self.regressors()))
    }

    /// The names of the m regressors, such as `const` and `UNRATE.l2`.
    pub fn regressor_names(&self) -> Vec<String> {
        let exogenous = self.exogenous().map_or(&[][..], Dataset::names);
        let name = |regressor: &Regressor| match *regressor {
            Regressor::Intercept => "const".to_owned(),
            Regressor::Lag { series, lag } => format!("{}.l{lag}", self.names()[series]),
            Regressor::Exogenous(series) => exogenous[series].clone(),
            Regressor::ExogenousLag { series, lag } => format!("{}.l{lag}", exogenous[series]),
            Regressor::Trend => "trend".to_owned(),
            Regressor::Season(season) => format!("season{season}"),
            Regressor::Current(series) => self.names()[series].clone(),
        };
        self.regressors.iter().map(name).collect()
    }

    /// The names of the [unknown cells](crate::data::Unknowns::cells), such as `gdp,2019-06`.
    pub fn unknown_names(&self) -> Vec<String> {
        let name = |&(row, series): &(usize, usize)| {
            format!("{},{}", self.names()[series], self.data.date(row))
        };
        let all = self.data.unknowns().into_iter();
        all.flat_map(|all| all.cells()).map(name).collect()
    }

    /// The number of rows of the data that come before the first period.
    pub fn presample(&self) -> usize {
        self.first_row
    }

    /// The number of periods, excluded ones too.
    pub fn periods(&self) -> usize {
        self.data.rows() - self.first_row
    }

    /// The period of each row.
    pub fn row_periods(&self) -> &[usize] {
        &self.periods
    }

    /// The period of a date within the sample.
    pub fn period_of(&self, date: Date) -> Result<usize> {
        let first = self.date(0);
        let last = self.date(self.periods() - 1);
        let problem =
            format!("is {date}, outside the fitted periods; choose from {first} to {last}");
        date.since(first)
            .filter(|_| date <= last)
            .ok_or(crate::Error::setting("date", problem))
    }

    /// The date of a period, which may lie in the future.
    pub fn date(&self, period: usize) -> Date {
        self.data.date(self.first_row + period)
    }

    /// A regressor's value at any row of [`Self::data`], or beyond; `None` where that takes data
    /// that are not there.
    pub fn regressor_value(&self, column: usize, data_row: usize) -> Option<f64> {
        let value = |data: &Dataset, series, row: usize| data.column(series).get(row).copied();
        match self.regressor(column) {
            Regressor::Intercept => Some(1.0),
            Regressor::Lag { series, lag } => value(&self.data, series, data_row.checked_sub(lag)?),
            Regressor::Exogenous(j) if data_row == self.data.rows() => {
                self.next_exogenous.get(j).copied()
            }
            Regressor::Exogenous(j) => value(self.exogenous.as_ref()?, j, data_row),
            Regressor::ExogenousLag { series, lag } => {
                value(self.exogenous.as_ref()?, series, data_row.checked_sub(lag)?)
            }
            Regressor::Trend => Some(data_row as f64 + 1.0 - self.first_row as f64),
            Regressor::Season(season) => {
                Some(f64::from(self.data.date(data_row).period() == season))
            }
            Regressor::Current(series) => value(&self.data, series, data_row),
        }
    }

    /// The regressors of the period after the sample. Exogenous series stay at their last values,
    /// unless [the next are given](Self::with_next_exogenous).
    pub fn next_regressors(&self) -> Vec<f64> {
        let next = self.data.rows();
        let value = |j| {
            self.regressor_value(j, next)
                .or(self.regressor_value(j, next - 1))
                .unwrap_or(f64::NAN)
        };
        (0..self.regressors()).map(value).collect()
    }

    /// The regressors X, T × m.
    pub fn x(&self) -> MatRef<'_, f64> {
        self.panel.as_mat().subcols(0, self.regressors())
    }

    /// The responses Y, T × n.
    pub fn y(&self) -> MatRef<'_, f64> {
        self.panel
            .as_mat()
            .subcols(self.regressors(), self.series())
    }

    /// X and Y side by side, for the kernels.
    pub fn panel(&self) -> &Panel {
        &self.panel
    }

    /// The mean over the rows of a column of [`Self::panel`].
    pub fn mean(&self, column: usize) -> f64 {
        self.moments.means[column]
    }

    /// The variance over the rows of a column of [`Self::panel`].
    pub fn variance(&self, column: usize) -> f64 {
        self.moments.variances[column]
    }

    pub(crate) fn moments(&self) -> &Moments {
        &self.moments
    }

    /// Changes Y alone, so that the rows no longer belong to one history.
    pub(crate) fn replace_responses(&mut self, responses: &Mat<f64>) {
        let columns = self.regressors()..self.regressors() + self.series();
        self.panel
            .as_mat_mut()
            .subcols_mut(columns.start, columns.len())
            .copy_from(responses);
        self.panel_has_changed();
    }

    /// Changes the explained series, and with them the responses and the lags that repeat them.
    pub(crate) fn rewrite_data(&mut self, edit: impl FnOnce(MatMut<'_, f64>)) -> Result<()> {
        self.data.edit(edit)?;
        for column in 0..self.panel.columns() {
            let (series, lag) = match self.regressor(column) {
                Regressor::Lag { series, lag } => (series, lag),
                Regressor::Current(series) => (series, 0),
                _ => continue,
            };
            let values = &self.data.column(series)[self.first_row - lag..];
            for (cell, &period) in self.panel.column_mut(column).iter_mut().zip(&self.periods) {
                *cell = values[period];
            }
        }
        self.panel_has_changed();
        Ok(())
    }

    pub(crate) fn take_off(&mut self, means: MatRef<'_, f64>) -> Result<()> {
        let mut offsets = std::mem::replace(&mut self.offsets, Mat::new());
        offsets.resize_with(means.nrows(), means.ncols(), |_, _| 0.0);
        let outcome = self.rewrite_data(|mut data| {
            data += &offsets;
            data -= means;
        });
        offsets.copy_from(means);
        self.offsets = offsets;
        outcome
    }

    /// The row that explains a row of [`Self::data`]; none for an initial or an excluded one.
    pub fn row_explaining(&self, data_row: usize) -> Option<usize> {
        let period = data_row.checked_sub(self.first_row)?;
        match self.periods.get(period) {
            Some(&same) if same == period => Some(period),
            _ => self.periods.binary_search(&period).ok(),
        }
    }

    /// The column of [`Self::panel`] that holds a series at a lag, or at 0 as a response.
    pub(crate) fn column_of(&self, series: usize, lag: usize) -> usize {
        match lag {
            0 => self.regressors() + series,
            _ => self.lag_columns().start + (lag - 1) * self.series() + series,
        }
    }

    /// Adds to some cells of the data, at a cost that does not grow with the other series.
    pub(crate) fn shift_cells(&mut self, cells: &[(usize, usize)], shifts: &[f64]) {
        for (&(data_row, series), shift) in cells.iter().zip(shifts) {
            let value = self.data.column(series)[data_row] + shift;
            self.data.set(data_row, series, value);
            for lag in 0..=self.lags() {
                if let Some(row) = self.row_explaining(data_row + lag) {
                    let column = self.column_of(series, lag);
                    self.panel.column_mut(column)[row] = value;
                }
            }
        }
        for series in 0..self.series() {
            let has_moved = cells.iter().any(|cell| cell.1 == series);
            for lag in (0..=self.lags()).filter(|_| has_moved) {
                self.moments
                    .measure_column(&self.panel, self.column_of(series, lag));
            }
        }
        self.identity = Identity::new();
    }

    pub(super) fn fill_panel(&mut self) {
        self.panel = Panel::from_fn(self.rows(), self.regressors() + self.series(), |t, j| {
            self.regressor_value(j, self.first_row + self.periods[t])
                .unwrap_or(f64::NAN)
        });
        self.panel_has_changed();
    }

    fn panel_has_changed(&mut self) {
        self.identity = Identity::new();
        self.moments.measure(&self.panel);
    }
}
