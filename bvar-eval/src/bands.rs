//! The summary of one uncertain number.

use crate::slab::{self, Shape};
use bvar_core::kernels::{dot, total};
use bvar_core::{Error, Posterior, Progress, Result};
use std::ops::Range;

/// The mean, the standard deviation and five quantiles of some draws.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bands {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 5% quantile.
    pub q05: f64,
    /// The 16% quantile.
    pub q16: f64,
    /// The median.
    pub q50: f64,
    /// The 84% quantile.
    pub q84: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// Whether a handful of extreme draws make the standard deviation over twice what the 90% band
    /// suggests. The mean and the standard deviation are then no estimates, and may not exist; the
    /// quantiles hold.
    pub has_erratic_moments: bool,
}

/// A normal distribution's standard deviation is 0.30 of its 90% band, and a t distribution's with
/// three degrees of freedom 0.37.
const ERRATIC_SD: f64 = 0.6;
/// The effective number of draws behind a variance that count as a handful.
const HANDFUL: f64 = 20.0;

const PROBABILITIES: [f64; 5] = [0.05, 0.16, 0.5, 0.84, 0.95];

impl Bands {
    /// Summarises values, which it overwrites. Quantiles interpolate linearly, as in NumPy and R.
    /// No values give NaN.
    pub fn of(values: &mut [f64]) -> Self {
        let [q05, q16, q50, q84, q95] = if values.is_empty() {
            [f64::NAN; 5]
        } else {
            select_quantiles(values)
        };
        // Centred on the median, equal values give their own mean exactly.
        values.iter_mut().for_each(|value| *value -= q50);
        let count = values.len() as f64;
        let offset = total(values) / values.len() as f64;
        let variance = (dot(values, values) - count * offset * offset) / (count - 1.0).max(1.0);
        let sd = variance.abs().sqrt();
        let has_erratic_moments = sd > ERRATIC_SD * (q95 - q05)
            && draws_behind_variance(values) < HANDFUL.min(0.1 * count);
        Self {
            mean: q50 + offset,
            sd,
            q05,
            q16,
            q50,
            q84,
            q95,
            has_erratic_moments,
        }
    }

    /// The bands of each element of a field, such as a path, from at most so many evenly spread
    /// draws.
    pub fn of_field(posterior: &Posterior, field: &str, most_draws: usize) -> Result<Vec<Self>> {
        let draws = slab::spread(posterior.draws(), most_draws.max(1));
        Self::of_cells(
            Shape {
                draws: draws.len(),
                groups: posterior.field(field)?.size(),
                cells: 1,
            },
            &Default::default(),
            |k, elements, out| posterior.read(field, elements, draws[k]..draws[k] + 1, out),
        )
    }

    /// The bands of every cell, where `fill(draw, groups, out)` writes one draw's cells for some
    /// groups.
    pub(crate) fn of_cells(
        shape: Shape,
        progress: &Progress,
        fill: impl Fn(usize, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<Bands>> {
        let fill_rows = |draws: Range<usize>, groups: Range<usize>, rows: &mut [f64]| {
            draws
                .zip(rows.chunks_exact_mut(groups.len() * shape.cells))
                .try_for_each(|(draw, row)| fill(draw, groups.clone(), row))
        };
        let bands = slab::by_column(
            shape,
            progress,
            fill_rows,
            || (),
            |(), _, column| Bands::of(column),
        )?;
        if bands.iter().all(|bands| bands.sd.is_finite()) {
            return Ok(bands);
        }
        Err(Error::numerical(
            "explosive draws overflow at this horizon; shorten it, or drop them",
        ))
    }
}

/// The effective number of deviations in their sum of squares.
fn draws_behind_variance(deviations: &[f64]) -> f64 {
    let squares = dot(deviations, deviations);
    1.0 / deviations
        .iter()
        .map(|deviation| (deviation * deviation / squares).powi(2))
        .sum::<f64>()
}

/// Each selection works within the part that the previous ones left.
fn select_quantiles(values: &mut [f64]) -> [f64; 5] {
    let last = values.len() - 1;
    let mut found = [0.0; 5];
    let below = PROBABILITIES.map(|probability| (probability * last as f64) as usize);
    let after = below.map(|position| position + 1);
    for (k, part) in [
        (2, 0..last + 1),
        (1, 0..below[2]),
        (0, 0..below[1]),
        (3, after[2]..last + 1),
        (4, after[3]..last + 1),
    ] {
        if part.contains(&below[k]) {
            values[part.clone()].select_nth_unstable_by(below[k] - part.start, f64::total_cmp);
        }
    }
    for k in 0..5 {
        let end = below
            .iter()
            .copied()
            .find(|&next| next > below[k])
            .unwrap_or(last);
        let above = values[last.min(below[k] + 1)..=end]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min);
        found[k] = interpolate(values[below[k]], above, PROBABILITIES[k] * last as f64);
    }
    found
}

fn interpolate(below: f64, above: f64, position: f64) -> f64 {
    below + position.fract() * (above - below)
}

/// A quantile of `count` values of which `ordered(k)` is the kth smallest.
pub(crate) fn quantile(count: usize, probability: f64, ordered: impl Fn(usize) -> f64) -> f64 {
    let position = probability * (count - 1) as f64;
    interpolate(
        ordered(position as usize),
        ordered((count - 1).min(position as usize + 1)),
        position,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use bvar_core::Random;

    #[test]
    fn selected_quantiles_equal_those_of_a_sort() {
        let mut random = Random::new(1);
        for count in (1..40).chain([1000, 1001]) {
            let mut values: Vec<f64> = (0..count).map(|_| random.normal()).collect();
            let found = select_quantiles(&mut values);
            values.sort_by(f64::total_cmp);
            assert_eq!(
                found,
                PROBABILITIES.map(|probability| quantile(count, probability, |k| values[k]))
            );
        }
    }
}
