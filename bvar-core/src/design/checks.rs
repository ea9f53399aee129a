//! Features of the data that break a VAR.

use super::{Design, Regressor};
use crate::distributions::{NormalInverseWishart, Rows};
use crate::{Error, Result};
use faer::Par;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;

/// A series whose unexplained part is a smaller share of its standard deviation is an exact
/// combination.
const EXACT: f64 = 1e-6;
/// Fewer figures than this say too little even about a series' scale.
const FEWEST_FIGURES: usize = 6;

impl Design {
    pub(super) fn require_figures(&self) -> Result<()> {
        if let Some(outside) = &self.exogenous
            && let Some(&(row, series)) = outside
                .unknowns()
                .and_then(|unknowns| unknowns.cells().first())
        {
            return Err(Error::Data(format!(
                "`{}` is exogenous, so its missing value at {} cannot be estimated; fill it in, \
                 shorten the sample, or let the model explain the series",
                outside.names()[series],
                outside.date(row)
            )));
        }
        for (series, name) in self.names().iter().enumerate() {
            let figures: Vec<&f64> = self
                .data
                .observed(series)
                .iter()
                .filter(|value| !value.is_nan())
                .collect();
            let bound = self.data.lower_bound(series).unwrap_or(f64::NEG_INFINITY);
            let above = figures.iter().filter(|figure| ***figure > bound).count();
            if above < FEWEST_FIGURES.min(figures.len()) {
                return Err(Error::setting(
                    "lower_bound",
                    format!(
                        "is {bound} for `{name}`, which has {above} values above it and needs \
                         {FEWEST_FIGURES}; give a lower one, in the units of the data"
                    ),
                ));
            } else if figures.len() < FEWEST_FIGURES {
                return Err(Error::Data(format!(
                    "`{name}` has {} values in the sample, and needs {FEWEST_FIGURES} for the \
                     others to be estimated; add data, or leave it out",
                    figures.len()
                )));
            } else if figures.iter().all(|figure| *figure == figures[0]) {
                return Err(Error::Data(format!(
                    "`{name}` never changes in the sample; leave it out of the model"
                )));
            }
        }
        Ok(())
    }

    pub(super) fn require_variation(&self) -> Result<()> {
        let m = self.regressors();
        let names = self.regressor_names();
        for j in 0..m + self.series() {
            if let Regressor::Intercept | Regressor::Lag { .. } = self.regressor(j) {
                continue;
            }
            let name = if j < m {
                &names[j]
            } else {
                &self.names()[j - m]
            };
            let column = self.panel.column(j);
            if column.iter().all(|value| *value == column[0]) {
                return Err(Error::Data(format!(
                    "`{name}` never changes in the sample; leave it out of the model"
                )));
            }
            if !(1e-120..1e120).contains(&self.variance(j)) {
                return Err(Error::Data(format!(
                    "`{name}` is too large or too small to compute with; change its units"
                )));
            }
        }
        Ok(())
    }

    /// Refuses a series that is an exact combination of others, which makes the error covariance
    /// singular.
    pub fn require_distinct_series(&self) -> Result<()> {
        let m = self.regressors();
        let n = self.series();
        let mut distribution = NormalInverseWishart::empty(0, n);
        let mut rows = Rows::default();
        for t in 0..self.rows() {
            for (i, value) in rows.push(0, n, 1.0).1.iter_mut().enumerate() {
                *value = (self.y()[(t, i)] - self.mean(m + i))
                    / (self.variance(m + i) * self.rows() as f64).sqrt();
            }
        }
        distribution.absorb(&mut rows);
        // With as many series as rows, any series is a combination of the others.
        let Some(last) = (0..n.min(self.rows() - 2)).find(|&i| distribution.root()[(i, i)] < EXACT)
        else {
            return Ok(());
        };
        let mut weights = distribution.root().submatrix(0, last, last, 1).to_owned();
        solve_upper_triangular_in_place(
            distribution.root().submatrix(0, 0, last, last),
            weights.as_mut(),
            Par::Seq,
        );
        let others: Vec<String> = (0..last)
            .filter(|&i| weights[(i, 0)].abs() > 100.0 * EXACT)
            .map(|i| format!("`{}`", self.names()[i]))
            .collect();
        Err(Error::Data(format!(
            "`{}` is an exact combination of {}, so their errors have no joint density; leave one \
             of them out with `columns`",
            self.names()[last],
            others.join(", ")
        )))
    }
}
