//! The path h in the draws.

use bvar_core::draws::ErrorProperties;
use bvar_core::{Draw, Recorder, Result};

const PATH: &str = "common_log_variance";

pub fn properties() -> ErrorProperties {
    let caption = "The factor on the standard deviations of all errors";
    ErrorProperties::new()
        .absorbing_outliers()
        .with_path(PATH, caption)
}

pub fn record(path: &[f64], recorder: &mut Recorder<'_>) {
    recorder.by_date(PATH, |_| Vec::new(), path.iter().copied());
}

pub fn scales_at(draw: &Draw<'_>, period: usize, scales: &mut [f64]) -> Result<()> {
    let path = draw.values(PATH)?;
    scales.fill((0.5 * (path[period] - path[path.len() - 1])).exp());
    Ok(())
}
