//! The scale s² of each series, which frees priors from the units of the data.

use super::Design;
use crate::data::find_name;
use crate::distributions::{NormalInverseWishart, Rows};
use crate::{Error, Result};
use std::ops::Range;

/// Where the scales s² come from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Scales {
    /// The mean squared residual of an autoregression with intercept.
    #[default]
    Autoregression,
    /// The variance of the p initial observations.
    InitialConditions,
    /// An autoregression on the design's [presample](crate::DesignBuilder::presample) alone.
    TrainingSample,
    /// Variances by name, one for every series.
    Given(Vec<(String, f64)>),
}

impl Scales {
    /// s² for each series. Autoregressions have `order` lags, or fewer where the sample is too short.
    pub fn variances(&self, design: &Design, order: usize) -> Result<Vec<f64>> {
        let first = design.presample();
        let (rows, order) = match self {
            Self::Autoregression => (0..design.data.rows(), order),
            Self::TrainingSample => (0..first, order),
            Self::InitialConditions => (first - design.lags()..first, 0),
            Self::Given(values) => return given(design, values),
        };
        if rows.len() < 2 {
            return Err(Error::setting("scales", "needs at least two initial rows; use more lags or another method"));
        }
        let order = order.min(rows.len().saturating_sub(3) / 3);
        let variance = |series: usize| {
            let law = design.autoregression(series, order, rows.clone());
            let residual = law.root()[(order + 1, order + 1)];
            if residual > 1e-11 * law.root().col(order + 1).norm_l2() {
                return Ok(residual * residual / law.degrees_of_freedom());
            }
            Err(Error::Data(format!(
                "`{}` follows its own past exactly from {} to {}, so it has no scale; leave it out, make it \
                 `exogenous`, or set `scales`",
                design.names()[series],
                design.data.date(rows.start),
                design.data.date(rows.end - 1)
            )))
        };
        (0..design.series()).map(variance).collect()
    }
}

fn given(design: &Design, values: &[(String, f64)]) -> Result<Vec<f64>> {
    let mut variances = vec![None; design.series()];
    for (name, value) in values {
        variances[find_name(design.names(), name)?] = Some(Error::require_positive("scales", *value)?);
    }
    let lacking = |name| Error::setting("scales", format!("has no variance for `{name}`; give one for every series"));
    variances.into_iter().zip(design.names()).map(|(variance, name)| variance.ok_or_else(|| lacking(name))).collect()
}

impl Design {
    /// The least-squares regression of one series on an intercept and `order` own lags, within some rows of
    /// [`Self::data`]. Excluded dates are left out.
    ///
    /// # Panics
    /// If the series or the rows do not exist.
    pub fn autoregression(&self, series: usize, order: usize, data_rows: Range<usize>) -> NormalInverseWishart {
        let (values, mut rows) = (self.data.column(series), Rows::default());
        for t in data_rows.skip(order).filter(|&t| !self.settings.is_excluded(self.data.date(t))) {
            let (x, y) = rows.push(order + 1, 1, 1.0);
            x.iter_mut().enumerate().for_each(|(lag, value)| *value = if lag == 0 { 1.0 } else { values[t - lag] });
            y[0] = values[t];
        }
        let mut law = NormalInverseWishart::empty(order + 1, 1);
        law.absorb(&mut rows);
        law
    }
}
