//! The summary of one uncertain number.

use crate::selection::order_statistics;
use crate::slab::{self, Shape};
use bvar_core::kernels::{dot, total};
use bvar_core::{Error, Posterior, Progress, Result};
use std::array::from_fn;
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
        BandTable::of_field(posterior, field, most_draws, &Quantiles::usual()).map(|all| all.bands)
    }
}

/// The quantiles that a result gives beside its [`Bands`]. The usual ones are those of the bands.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quantiles(Vec<f64>);

impl Quantiles {
    /// The 5, 16, 50, 84 and 95% quantiles.
    pub fn usual() -> Self {
        Self::default()
    }

    /// The quantiles at some probabilities, in their order. With none, they are the usual ones.
    ///
    /// # Errors
    /// If one is repeated, or is not between 0 and 1.
    pub fn new(probabilities: &[f64]) -> Result<Self> {
        if let Some(wrong) = probabilities
            .iter()
            .find(|one| !(0.0 < **one && **one < 1.0))
        {
            let problem = format!("has {wrong}; give probabilities between 0 and 1, such as 0.975");
            return Err(Error::setting("quantiles", problem));
        }
        let chosen = Self(probabilities.to_vec());
        let names = chosen.names();
        match (1..names.len()).find(|&k| names[..k].contains(&names[k])) {
            Some(k) => Err(Error::setting(
                "quantiles",
                format!("has {} twice; remove one", probabilities[k]),
            )),
            None => Ok(chosen),
        }
    }

    /// The names of their columns, such as `q05` and `q97.5`.
    pub fn names(&self) -> Vec<String> {
        let probabilities = if self.0.is_empty() {
            &PROBABILITIES[..]
        } else {
            &self.0
        };
        let name = |probability: &f64| format!("q{:02}", (1e12 * probability).round() / 1e10);
        probabilities.iter().map(name).collect()
    }

    /// Summarises values, which it overwrites.
    pub(crate) fn summarise(&self, values: &mut [f64]) -> (Bands, Vec<f64>) {
        if !self.0.is_empty() {
            values.sort_unstable_by(f64::total_cmp);
        }
        let at = |&probability: &f64| quantile(values.len(), probability, |k| values[k]);
        let chosen = self.0.iter().map(at).collect();
        (Bands::of(values), chosen)
    }
}

/// The bands of many numbers, with the [`Quantiles`] that were asked for.
#[derive(Clone, Debug)]
pub struct BandTable {
    pub(crate) bands: Vec<Bands>,
    quantiles: Quantiles,
    /// For each number in turn; none for the usual quantiles.
    chosen: Vec<f64>,
}

impl BandTable {
    /// The table of each element of a field, from at most so many evenly spread draws.
    pub fn of_field(
        posterior: &Posterior,
        field: &str,
        most_draws: usize,
        quantiles: &Quantiles,
    ) -> Result<Self> {
        let draws = slab::spread(posterior.draws(), most_draws.max(1));
        let shape = Shape {
            draws: draws.len(),
            groups: posterior.field(field)?.size(),
            cells: 1,
        };
        Self::of_cells(shape, quantiles, &Progress::new(), |k, elements, out| {
            posterior.read(field, elements, draws[k]..draws[k] + 1, out)
        })
    }

    /// The bands of each number.
    pub fn bands(&self) -> &[Bands] {
        &self.bands
    }

    /// The quantiles that were asked for.
    pub fn quantiles(&self) -> &Quantiles {
        &self.quantiles
    }

    /// The mean, the standard deviation and those quantiles of one number; none if there is no such
    /// number.
    pub fn row(&self, index: usize) -> Vec<f64> {
        let Some(bands) = self.bands.get(index) else {
            return Vec::new();
        };
        let usual = [bands.q05, bands.q16, bands.q50, bands.q84, bands.q95];
        let quantiles = if self.chosen.is_empty() {
            &usual
        } else {
            self.chosen_of(index)
        };
        [&[bands.mean, bands.sd], quantiles].concat()
    }

    /// The table of every cell, where `fill(draw, groups, out)` writes one draw's cells for some
    /// groups.
    pub(crate) fn of_cells(
        shape: Shape,
        quantiles: &Quantiles,
        progress: &Progress,
        fill: impl Fn(usize, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Self> {
        let summarise = |_, column: &mut [f64]| quantiles.summarise(column);
        let rows = slab::by_draw(shape, slab::SLAB_VALUES, progress, fill, summarise)?;
        Self::of_rows(rows, quantiles)
    }

    /// From what [`Quantiles::summarise`] gave.
    pub(crate) fn of_rows(rows: Vec<(Bands, Vec<f64>)>, quantiles: &Quantiles) -> Result<Self> {
        if !rows.iter().all(|(bands, _)| bands.sd.is_finite()) {
            return Err(overflow());
        }
        Ok(Self {
            bands: rows.iter().map(|(bands, _)| *bands).collect(),
            chosen: rows.into_iter().flat_map(|(_, chosen)| chosen).collect(),
            quantiles: quantiles.clone(),
        })
    }

    /// The numbers at some positions, in that order.
    pub(crate) fn select(&self, positions: impl Iterator<Item = usize> + Clone) -> Self {
        Self {
            bands: positions.clone().map(|index| self.bands[index]).collect(),
            chosen: positions
                .flat_map(|index| self.chosen_of(index))
                .copied()
                .collect(),
            quantiles: self.quantiles.clone(),
        }
    }

    /// The bands in runs of so many.
    pub(crate) fn in_runs(&self, length: usize) -> Vec<Vec<Bands>> {
        self.bands.chunks(length).map(<[Bands]>::to_vec).collect()
    }

    fn chosen_of(&self, index: usize) -> &[f64] {
        let count = self.quantiles.0.len();
        &self.chosen[index * count..][..count]
    }
}

pub(crate) fn overflow() -> Error {
    Error::numerical("explosive draws overflow at this horizon; shorten it, or drop them")
}

/// The effective number of deviations in their sum of squares.
fn draws_behind_variance(deviations: &[f64]) -> f64 {
    let squares = dot(deviations, deviations);
    1.0 / deviations
        .iter()
        .map(|deviation| (deviation * deviation / squares).powi(2))
        .sum::<f64>()
}

fn select_quantiles(values: &[f64]) -> [f64; 5] {
    let last = values.len() - 1;
    let positions = PROBABILITIES.map(|probability| probability * last as f64);
    let ranks: [usize; 10] = from_fn(|k| last.min(positions[k / 2] as usize + k % 2));
    let found = order_statistics(values, ranks);
    from_fn(|k| interpolate(found[2 * k], found[2 * k + 1], positions[k]))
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
            let found = select_quantiles(&values);
            values.sort_by(f64::total_cmp);
            assert_eq!(
                found,
                PROBABILITIES.map(|probability| quantile(count, probability, |k| values[k]))
            );
        }
    }
}
