//! A design as a conjugate distribution.

use super::Design;
use crate::distributions::{NormalInverseWishart, Rows};
use crate::{Error, Result};
use faer::Mat;

impl NormalInverseWishart {
    /// The data alone: its mean is least squares, its scale the residuals' cross-product, and ν the
    /// number of rows.
    pub fn of_data(design: &Design) -> Self {
        let mut distribution = Self::empty(design.regressors(), design.series());
        let mut rows = Rows::default();
        rows.push_matrices(design.x(), design.y());
        distribution.absorb(&mut rows);
        distribution
    }
}

impl NormalInverseWishart {
    /// Least squares on the training sample: the rows of the design's
    /// [presample](crate::DesignBuilder::presample) that have all their lags.
    ///
    /// # Errors
    /// If those rows are too few, have missing or censored values, or fit a series or a regressor exactly.
    pub fn of_training_sample(design: &Design) -> Result<Self> {
        let (m, n) = (design.regressors(), design.series());
        let count = design.training_rows();
        let refuse = |problem: String| Err(Error::setting("training_rows", problem));
        if count < m + n {
            return refuse(format!(
                "leaves {count} rows with all their lags, and least squares on them needs {}; \
                 raise it, or use fewer series or lags",
                m + n
            ));
        }
        let data = design.data();
        let mut cells = data.unknowns().into_iter().flat_map(|all| all.cells());
        if let Some(&(row, series)) = cells.find(|(row, _)| *row < design.presample()) {
            let (name, date) = (&design.names()[series], data.date(row));
            return refuse(if data.aggregation_of(series).is_some() {
                format!(
                    "must be complete, and `{name}` has a lower frequency; fit all series at that \
                     one, or use `drift = \"all\"` under the default prior"
                )
            } else {
                format!(
                    "must be complete, and `{name}` is missing or at its lower bound in {date}; \
                     start the sample later"
                )
            });
        }

        let values = Mat::from_fn(count, m + n, |t, j| {
            (design.regressor_value(j, design.presample() - count + t)).unwrap_or(f64::NAN)
        });
        let mut distribution = Self::empty(m, n);
        let mut rows = Rows::default();
        rows.push_matrices(values.subcols(0, m), values.subcols(m, n));
        distribution.absorb(&mut rows);
        match distribution.first_dependent_column() {
            None => Ok(distribution),
            Some(column) => refuse(format!(
                "are rows in which `{}` is constant or a combination of other regressors; raise \
                 it, or leave that out",
                [&design.regressor_names(), design.names()].concat()[column]
            )),
        }
    }
}
