//! The way back from a transformed series to its levels, at its own frequency or a lower one.

use super::transform::Recipe;
use super::{Aggregation, Date, Frequency, Transform};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// What it takes to turn future values of a transformed series back into levels. The default
/// is for a series that was not transformed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    transform: Transform,
    /// The last raw values of the sample, oldest first.
    recent: Vec<f64>,
    /// The periods of the sample after those, where some raw values are missing.
    #[serde(default, skip_serializing_if = "is_zero")]
    lead: usize,
    /// How the raw series makes a period of a lower frequency, if the user said.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    aggregation: Option<Aggregation>,
}

/// A transformed series at its own frequency, from within the sample into the future.
#[derive(Clone, Copy, Debug)]
pub struct Continued<'a> {
    start: Date,
    values: &'a [f64],
    in_sample: usize,
}

impl<'a> Continued<'a> {
    /// Values from the date `start` on, of which the first `in_sample` lie within the sample.
    pub fn new(start: Date, values: &'a [f64], in_sample: usize) -> Self {
        Self {
            start,
            values,
            in_sample: in_sample.min(values.len()),
        }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Levels {
    /// From the raw values up to the end of the sample, of which the transform needs `memory`.
    pub(super) fn new(transform: Transform, memory: usize, raw: &[f64]) -> Self {
        let is_whole = |end: &usize| raw[end - memory..*end].iter().all(|value| !value.is_nan());
        let end = (memory..=raw.len()).rfind(is_whole);
        Self {
            transform,
            recent: end.map_or(Vec::new(), |end| raw[end - memory..end].to_vec()),
            lead: end.map_or(0, |end| raw.len() - end),
            aggregation: None,
        }
    }

    /// Says how the raw series makes a period of a lower frequency, unless that is known already.
    pub fn or_aggregation(self, aggregation: Option<Aggregation>) -> Self {
        Self {
            aggregation: self.aggregation.or(aggregation),
            ..self
        }
    }

    /// How the raw series makes a period of a lower frequency; by default as an average.
    pub fn aggregation(&self) -> Aggregation {
        match self.aggregation.unwrap_or_default() {
            // Said of a series that is differenced, it describes the differences of an average.
            Aggregation::Growth if !self.recent.is_empty() => Aggregation::Average,
            other => other,
        }
    }

    /// How many of the sample's last transformed values must come first in a path to
    /// [rebuild](Self::rebuild), because their levels are not all known.
    pub fn lead(&self) -> usize {
        self.lead
    }

    /// The transform that was applied.
    pub fn transform(&self) -> Transform {
        self.transform
    }

    /// Replaces the transformed values that follow the sample by the levels that they imply.
    pub fn rebuild(&self, frequency: Frequency, path: &mut [f64]) -> Result<()> {
        let recipe = self.recipe(frequency)?;
        for t in 0..path.len() {
            let earlier = |k: usize| match t.checked_sub(k) {
                Some(step) => recipe.base(path[step]),
                None => recipe.base(self.recent[self.recent.len() + t - k]),
            };
            path[t] = recipe.raw(recipe.next(path[t], earlier));
        }
        Ok(())
    }

    /// Writes a view of the series for some periods from `first` on, which may be of a lower
    /// frequency: its levels are rebuilt, aggregated, and then transformed at that frequency. A
    /// logarithm of a level that is not positive gives NaN.
    pub fn view(
        &self,
        series: Continued<'_>,
        view: Transform,
        first: Date,
        out: &mut [f64],
    ) -> Result<()> {
        let own = self.recipe(series.start.frequency())?;
        let recipe = view.recipe(first.frequency())?;
        let memory = recipe.memory();
        let mut bases = self.lowered_bases(series, first.before(memory), memory + out.len())?;
        if own.log != recipe.log {
            (bases.iter_mut()).for_each(|base| *base = recipe.base(own.raw(*base)));
        }
        for (t, value) in (memory..).zip(out) {
            *value = recipe.value(bases[t], |k| bases[t - k]);
        }
        Ok(())
    }

    /// Logarithms stay logarithms throughout, because the level of an explosive path may overflow.
    fn lowered_bases(&self, series: Continued<'_>, first: Date, count: usize) -> Result<Vec<f64>> {
        let own = series.start.frequency();
        let recipe = self.recipe(own)?;
        let bases = self.bases(recipe, series)?;
        let start = series.start.before(recipe.memory());
        let parts = first.frequency().parts_in(own);
        let parts = (parts.or((first.frequency() == own).then_some(1))).ok_or_else(out_of_reach)?;
        let weights = self.aggregation().weights(parts);

        let aggregate = |period: usize| {
            let end = first.after(period).parts(own).end().since(start)? + 1;
            let terms = bases.get(end.checked_sub(weights.len())?..end)?;
            let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
                (weights
                    .iter()
                    .zip(terms)
                    .map(|(weight, &base)| weight * term(base)))
                .sum()
            };
            let largest = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            Some(if recipe.log && weights.len() > 1 {
                largest + sum(&|base| (base - largest).exp()).ln()
            } else {
                sum(&|base| base)
            })
        };
        (0..count)
            .map(|period| aggregate(period).ok_or_else(out_of_reach))
            .collect()
    }

    /// x or ln x at each date of a series, after the earlier ones that its first value needs.
    fn bases(&self, recipe: Recipe, series: Continued<'_>) -> Result<Vec<f64>> {
        let memory = recipe.memory();
        let known = series
            .in_sample
            .checked_sub(self.lead)
            .ok_or_else(out_of_reach)?;
        let mut bases = vec![0.0; memory + series.values.len()];
        for (base, &raw) in bases[known..].iter_mut().zip(&self.recent) {
            *base = recipe.base(raw);
        }
        for t in known..series.values.len() {
            bases[t + memory] = recipe.next(series.values[t], |k| bases[t + memory - k]);
        }
        for t in (0..known).rev() {
            bases[t] = recipe.earliest(series.values[t], &bases[t + 1..]);
        }
        Ok(bases)
    }

    fn recipe(&self, frequency: Frequency) -> Result<Recipe> {
        let recipe = self.transform.recipe(frequency)?;
        if self.recent.len() < recipe.memory() {
            return Err(Error::Data(
                "too few raw values are kept to rebuild levels; fit the model again".into(),
            ));
        }
        Ok(recipe)
    }
}

fn out_of_reach() -> Error {
    Error::setting(
        "frequency",
        "is too low for so short a sample; ask for a higher one",
    )
}
