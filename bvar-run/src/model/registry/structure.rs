//! Steady states, block exogeneity and univariate models, as a specification asks for them.

use crate::model::spec::{Intervals, Spec};
use bvar_core::data::find_name;
use bvar_core::model::Exclusions;
use bvar_core::{Design, Likelihood, Model, Prior, Result};
use bvar_samplers::blocks::SteadyStates;

#[derive(Clone, Default)]
pub struct Structure {
    block: Vec<String>,
    is_univariate: bool,
    steady_states: Option<Intervals>,
}

impl Structure {
    pub fn new(spec: &Spec) -> Self {
        Self {
            block: spec.block_exogenous.clone().unwrap_or_default(),
            is_univariate: spec.univariate == Some(true),
            steady_states: spec.steady_state.clone(),
        }
    }

    /// A key that leaves coefficients out, if there is one.
    pub fn key(&self) -> Option<&'static str> {
        let block = (!self.block.is_empty()).then_some("block_exogenous");
        self.steady_states
            .as_ref()
            .map(|_| "steady_state")
            .or(block)
            .or(self.is_univariate.then_some("univariate"))
    }

    fn has_steady_states(&self) -> bool {
        self.steady_states.is_some()
    }

    pub fn model<P: Prior, L: Likelihood>(
        &self,
        design: Design,
        prior: P,
        likelihood: L,
    ) -> Result<Model<P, L>> {
        let mut exclusions = Exclusions::new().block_exogenous(&self.block);
        if self.has_steady_states() {
            exclusions = exclusions.for_steady_states();
        }
        if self.is_univariate {
            exclusions = exclusions.univariate();
        }
        Model::with_exclusions(design, prior, likelihood, &exclusions)
    }

    pub fn steady_states(&self, design: &Design) -> Result<Option<SteadyStates>> {
        let Some(intervals) = &self.steady_states else {
            return Ok(None);
        };
        let (skipped, values): (Vec<String>, Vec<f64>) =
            design.skipped_exogenous().iter().cloned().unzip();
        let mut block = SteadyStates::new(design)?;
        let mut unchanged = Vec::new();
        for (term, by_series) in intervals {
            for (series, &[low, high]) in by_series {
                match find_name(&skipped, term) {
                    Ok(k) => unchanged.push((series, [low, high].map(|end| values[k] * end))),
                    Err(_) => block = block.with_interval(series, term, low..=high)?,
                }
            }
        }

        // Early in a backtest, a dummy that has not changed yet is part of a constant that has an
        // interval.
        let given: Vec<&String> = intervals
            .get("const")
            .into_iter()
            .flat_map(|by_series| by_series.keys())
            .collect();
        for (series, [one, other]) in unchanged
            .into_iter()
            .filter(|(series, _)| find_name(&given, series).is_ok())
        {
            let (low, high) = block.interval(series, "const")?.into_inner();
            let centre = 0.5 * (low + high + one + other);
            let reach = 0.5 * (high - low).hypot(other - one);
            block = block.with_interval(series, "const", centre - reach..=centre + reach)?;
        }
        Ok(Some(block))
    }

    /// Every interval, the vague ones too.
    pub fn intervals(&self, design: &Design) -> Result<Option<Intervals>> {
        let Some(block) = self.steady_states(design)? else {
            return Ok(None);
        };
        let mut all = Intervals::new();
        for term in block.terms() {
            for series in design.names() {
                let (low, high) = block.interval(series, term)?.into_inner();
                all.entry(term.clone())
                    .or_default()
                    .insert(series.clone(), [low, high]);
            }
        }
        Ok(Some(all))
    }
}
