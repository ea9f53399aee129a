//! The NumPy sampler that speed is measured against, and its data.

use crate::tools::{capture, python, shared};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

/// Shared machines change speed within seconds, so each comparison is the median of some
/// alternating rounds.
pub const ROUNDS: usize = 3;

pub fn data(series: usize) -> Result<PathBuf> {
    shared(&format!("data/us{series}.csv"))
}

/// The baseline's milliseconds a sweep.
pub fn baseline(data: &Path, flags: &[&str]) -> Result<f64> {
    let printed = capture(
        python("")?
            .arg(shared("baseline/sv_baseline.py")?)
            .arg(data)
            .args(flags),
    )?;
    printed
        .split_whitespace()
        .rev()
        .nth(3)
        .and_then(|word| word.parse().ok())
        .context("the baseline printed no time")
}
