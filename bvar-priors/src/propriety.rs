//! What improper priors need from the data.

use bvar_core::distributions::NormalInverseWishart;
use bvar_core::{Design, Error, Result};
use faer::Mat;

/// Bounds on T above which an improper prior has a proper posterior, and one with finite second
/// moments.
pub(crate) struct RowBounds {
    pub proper: f64,
    pub moments: f64,
}

impl RowBounds {
    /// Refuses a sample whose posterior may be improper. Returns least squares, and a warning if
    /// moments may not exist.
    pub fn check(&self, design: &Design) -> Result<(Mat<f64>, Vec<String>)> {
        if design.data().unknowns().is_some() {
            let problem = "is improper, and with missing values the posterior may be so too; use \
                           a proper prior such as `minnesota`, or data without gaps";
            return Err(Error::setting("prior", problem));
        }
        let m = design.regressors();
        let n = design.series();
        let have = design.data().rows();
        let data_rows =
            |bound: f64| ((bound.floor() + 1.0) as usize).saturating_add(have - design.rows());
        let need = data_rows(self.proper.max((m + n - 1) as f64));
        if have < need {
            let reason = "for this improper prior to have a proper posterior; use fewer lags or \
                          series, or a proper prior such as `minnesota`, \
                          `minnesota-normal-gamma`, or `litterman` with a fixed covariance";
            return Err(Error::too_few_rows(have, need, reason));
        }
        let data = NormalInverseWishart::of_data(design);
        if let Some(column) = data.first_dependent_column() {
            let name = if column < m {
                design.regressor_names()[column].clone()
            } else {
                design.names()[column - m].clone()
            };
            return Err(Error::Data(format!(
                "`{name}` is an exact combination of other regressors or series, so this prior's \
                 posterior is improper; leave it out, or use a proper prior such as `minnesota`"
            )));
        }
        let need = data_rows(self.moments);
        let warning = format!(
            "with {have} rows, posterior means and standard deviations may not exist ({need} \
             would do); rely on quantiles"
        );
        Ok((
            data.coefficient_mean(),
            (have < need).then_some(warning).into_iter().collect(),
        ))
    }
}

/// Refuses degrees of freedom with which an inverse Wishart distribution is improper.
pub(crate) fn require_wishart_degrees(degrees_of_freedom: f64, series: usize) -> Result<()> {
    if degrees_of_freedom.is_finite() && degrees_of_freedom > series as f64 - 1.0 {
        return Ok(());
    }
    Err(Error::setting(
        "degrees_of_freedom",
        format!(
            "must be above {}, one less than the number of series",
            series - 1
        ),
    ))
}
