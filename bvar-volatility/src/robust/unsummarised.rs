//! Robust shocks in the draws, where they may change sign or place between chains.

use super::recursive::{LAST_LOG_EXCESS, VARIANCE_FLOOR, last};
use super::shock::Shock;
use crate::process::PERSISTENCE;
use crate::stochastic::STEP_VARIANCE;
use crate::tail::DEGREES_OF_FREEDOM;
use bvar_core::draws::Axis;
use bvar_core::kernels::ln;
use bvar_core::{Design, Draw, Error, Recorder, Result};
use faer::{Mat, MatRef};

const IMPACT: &str = "shock_impact";
pub(super) const SHOCK_LOG_VARIANCE: &str = "shock_log_variance";
pub(super) const CAPTION: &str = "The standard deviation of each series' forecast error";

pub(super) fn shock_axis(count: usize) -> Vec<Axis> {
    vec![Axis::new("shock", 1..=count)]
}

/// `loading(series, shock)` is the effect of a shock of one unit on one of n series.
pub(super) fn record(
    shocks: &[Shock],
    n: usize,
    loading: impl Fn(usize, usize) -> f64,
    recorder: &mut Recorder<'_>,
) {
    let count = shocks.len();
    let impact =
        |k: usize| loading(k % n, k / n) * (0.5 * last(&shocks[k / n].log_variances)).exp();
    recorder.auxiliary(
        IMPACT,
        |design: &Design| [shock_axis(count), vec![Axis::new("series", design.names())]].concat(),
        (0..n * count).map(impact),
    );
    let mut by_shock = |name: &str, value: fn(&Shock) -> f64| {
        recorder.auxiliary(name, |_| shock_axis(count), shocks.iter().map(value))
    };
    by_shock(STEP_VARIANCE, |shock| {
        shock.process.dynamics().step_variance
    });
    by_shock(PERSISTENCE, |shock| shock.process.dynamics().persistence);
    by_shock(DEGREES_OF_FREEDOM, |shock| shock.tail.degrees_of_freedom());
    by_shock(LAST_LOG_EXCESS, |shock| last(&shock.process.path));
    by_shock(VARIANCE_FLOOR, |shock| shock.floor);

    let paths = (shocks.iter()).flat_map(|shock| shock.log_variances.iter().copied());
    recorder.by_date(SHOCK_LOG_VARIANCE, |_| shock_axis(count), paths);
}

/// ln Σₜ of each of n series, a column for each and a row for each of some last periods.
pub(super) fn log_variances(
    shocks: &[Shock],
    n: usize,
    loading: impl Fn(usize, usize) -> f64,
    periods: usize,
) -> Mat<f64> {
    let of_shock = |t: usize, shock: usize| {
        let path = &shocks[shock].log_variances;
        path[path.len() - periods + t].exp()
    };
    let variances = Mat::from_fn(periods, shocks.len(), of_shock)
        * Mat::from_fn(shocks.len(), n, |shock, series| {
            loading(series, shock).powi(2)
        });
    Mat::from_fn(periods, n, |t, series| ln(variances[(t, series)]))
}

pub(super) fn impact(draw: &Draw<'_>) -> Result<Mat<f64>> {
    let n = draw.design().series();
    let values = draw.values(IMPACT)?;
    if values.len() % n != 0 {
        return Err(Error::Data(format!("`{IMPACT}` does not fit the design")));
    }
    Ok(MatRef::from_column_major_slice(&values, n, values.len() / n).to_owned())
}

/// Σ at a period, with the shocks' log variances there from a field of paths.
pub(super) fn covariance_at(draw: &Draw<'_>, field: &str, period: usize) -> Result<Mat<f64>> {
    let periods = draw.design().periods();
    let mut root = impact(draw)?;
    let (own, usual) = (draw.values(field)?, draw.values(SHOCK_LOG_VARIANCE)?);
    let paths = own.chunks_exact(periods).zip(usual.chunks_exact(periods));
    for (column, (own, usual)) in root.col_iter_mut().zip(paths) {
        let scale = (0.5 * (own[period] - last(usual))).exp();
        column.iter_mut().for_each(|entry| *entry *= scale);
    }
    Ok(&root * root.transpose())
}
