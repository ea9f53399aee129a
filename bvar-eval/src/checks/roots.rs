//! How persistent each draw is.

use crate::slab::spread;
use bvar_core::{Posterior, Result};
use rayon::prelude::*;

/// For at most so many draws, evenly spread: the largest modulus of an eigenvalue of the companion
/// matrix at the last date, to about 0.2%. Above 1, the draw is explosive.
///
/// # Errors
/// If the draws cannot be read.
pub fn largest_roots(posterior: &Posterior, most_draws: usize) -> Result<Vec<f64>> {
    let of_row = |row: usize| posterior.largest_root(row);
    let rows = spread(posterior.draws(), most_draws);
    rows.into_par_iter().map(of_row).collect()
}
