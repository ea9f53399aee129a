//! The scale s² of each series, which frees priors from the units of the data.

use super::Design;
use super::history::History;
use crate::data::find_name;
use crate::distributions::NormalInverseWishart;
use crate::{Error, Result};
use std::ops::Range;

/// Where the scales s² come from.
///
/// Each autoregression also has the design's trend, seasonal dummies and exogenous series, so that
/// a scale measures only what the model leaves to shocks.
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
    /// An autoregression without the rows in which the series or one of its lags is an
    /// [outlier](Design::outliers). If the others leave no residual, all rows count.
    Robust,
    /// An AR(1) on the rows after the presample, with two degrees of freedom taken off: the fixed
    /// scales in the code of Giannone, Lenza and Primiceri (2015).
    FirstOrder,
}

impl Scales {
    /// The order of the autoregressions behind the scales of the global-local priors and the
    /// likelihoods.
    pub const USUAL_ORDER: usize = 4;

    /// s² for each series. Autoregressions have `order` lags, or fewer where the sample is too
    /// short. They come from the design's [prior sample](Design::prior_sample).
    pub fn variances(&self, design: &Design, order: usize) -> Result<Vec<f64>> {
        let design = design.prior_sample();
        let first = design.presample();
        let (rows, order) = match self {
            Self::Autoregression | Self::Robust => (0..design.data.rows(), order),
            Self::FirstOrder => (first..design.data.rows(), 1),
            Self::TrainingSample => (0..first, order),
            Self::InitialConditions => (first - design.lags()..first, 0),
            Self::Given(values) => return given(design, values),
        };
        if rows.len() < 2 {
            return Err(Error::setting(
                "scales",
                "needs at least two initial rows; use more lags or another method",
            ));
        }
        let order = order.min(rows.len().saturating_sub(3) / 3);
        let variance = |series: usize| {
            let history = History::new(design, series);
            // Missing values may leave too few rows for the order that the dates allow.
            let suffices = |&order: &usize| {
                design.data.unknowns().is_none()
                    || history
                        .regress(order, rows.clone(), |_| true)
                        .degrees_of_freedom()
                        >= (2 * order + 3) as f64
            };
            let order = (1..=order).rfind(suffices).unwrap_or(0);

            let calm = (*self == Self::Robust).then(|| {
                let is_outlier = history.are_outliers(rows.clone());
                history.regress_with_terms(order, rows.clone(), |row| !is_outlier[row])
            });
            let plain = || {
                let distribution = if *self == Self::InitialConditions {
                    history.regress(order, rows.clone(), |_| true)
                } else {
                    history.regress_with_terms(order, rows.clone(), |_| true)
                };
                let lost = if *self == Self::FirstOrder { 2.0 } else { 0.0 };
                Some(
                    residual_variance(&distribution)?
                        * (distribution.degrees_of_freedom()
                            / (distribution.degrees_of_freedom() - lost)),
                )
            };
            if let Some(variance) = calm.as_ref().and_then(residual_variance).or_else(plain) {
                return Ok(variance);
            }
            Err(Error::Data(format!(
                "`{}` follows its own past exactly from {} to {}, so it has no scale; leave it \
                 out, make it `exogenous`, or set `scales`",
                design.names()[series],
                design.data.date(rows.start),
                design.data.date(rows.end - 1)
            )))
        };
        (0..design.series()).map(variance).collect()
    }
}

/// The mean squared residual of a regression of one series, unless it fits exactly.
fn residual_variance(distribution: &NormalInverseWishart) -> Option<f64> {
    let last = distribution.root().ncols() - 1;
    let residual = distribution.root()[(last, last)];
    (residual > 1e-11 * distribution.root().col(last).norm_l2())
        .then(|| residual * residual / distribution.degrees_of_freedom())
}

fn given(design: &Design, values: &[(String, f64)]) -> Result<Vec<f64>> {
    let mut variances = vec![None; design.series()];
    for (name, value) in values {
        let series = find_name(design.names(), name)?;
        let ratio = Error::require_positive("scales", *value)?
            / design.variance(design.regressors() + series);
        if !(1e-16..=1e16).contains(&ratio) {
            return Err(Error::setting(
                "scales",
                format!("gives `{name}` {ratio:.0e} times its variance; check the units"),
            ));
        }
        variances[series] = Some(*value);
    }
    let lacking = |name| {
        Error::setting(
            "scales",
            format!("has no variance for `{name}`; give one for every series"),
        )
    };
    variances
        .into_iter()
        .zip(design.names())
        .map(|(variance, name)| variance.ok_or_else(|| lacking(name)))
        .collect()
}

impl Design {
    /// The least-squares regression of one series on an intercept and `order` own lags, within some
    /// rows of [`Self::data`]. Excluded dates and missing values are left out. A series of a lower
    /// frequency gives its figures, scaled to have shocks like those of single rows.
    ///
    /// # Panics
    /// If the series or the rows do not exist.
    pub fn autoregression(
        &self,
        series: usize,
        order: usize,
        data_rows: Range<usize>,
    ) -> NormalInverseWishart {
        History::new(self, series).regress(order, data_rows, |_| true)
    }

    /// The coefficient of a series' AR(1), with this design's trend, seasonal dummies and exogenous
    /// series.
    ///
    /// # Panics
    /// If the series does not exist.
    pub fn persistence(&self, series: usize) -> f64 {
        History::new(self, series).first_order_coefficient()
    }

    /// For a series of a lower frequency: the coefficient of the AR(1) in rows that would give its
    /// figures their first autocorrelation, from 0 to almost 1.
    ///
    /// # Panics
    /// If the series does not exist.
    pub fn implied_persistence(&self, series: usize) -> Option<f64> {
        History::new(self, series).persistence
    }
}
