//! From a specification and data to a design and a job.

use super::chains::{Chains, Purpose};
use super::design::DesignSettings;
use crate::error::{Error, Result, Within};
use crate::model::registry::{Chosen, Job, Recipe, Registry, Resolution};
use crate::model::resources::{Demand, Needs};
use crate::model::spec::{Lags, Spec};
use bvar_core::data::find_name;
use bvar_core::model::Choice;
use bvar_core::{Dataset, Design, DesignBuilder};
use bvar_priors::conjugate::Minnesota;
use bvar_samplers::compare_lags;
use bvar_volatility::Homoskedastic;

pub struct Plan {
    /// The specification with every default filled in.
    pub resolved: Spec,
    pub chosen: Chosen,
    pub design: DesignSettings,
    pub chains: Chains,
    pub recipe: Recipe,
}

pub struct ChosenDesign {
    pub design: Design,
    /// If the lags were chosen, the log marginal likelihood of each number of them.
    pub lag_comparison: Vec<f64>,
}

impl Plan {
    pub fn new(registry: &Registry, spec: &Spec, purpose: Purpose) -> Result<Self> {
        let plan = Self::resolve(registry, spec, purpose);
        match &spec.origin.file {
            Some(file) => plan.within(file.display()),
            None => plan,
        }
    }

    pub fn design_for(&self, data: &Dataset) -> Result<ChosenDesign> {
        self.design_from(self.design.builder(data.frequency())?, data)
    }

    /// The design at an origin of a backtest, without the dummies of events that are yet to come.
    pub fn design_at_origin(&self, past: &Dataset) -> Result<Design> {
        let builder = self
            .design
            .builder(past.frequency())?
            .skip_constant_exogenous(true);
        Ok(self.design_from(builder, past)?.design)
    }

    pub fn job(&self, design: Design) -> bvar_core::Result<Job> {
        let job = if self.chosen.chooses_order {
            (self.recipe.build)(design.reordered(&self.equation_order(&design))?)?
        } else {
            (self.recipe.build)(design)?
        };
        Ok(if self.is_prior_only() {
            job.prior_only()
        } else {
            job
        })
    }

    pub fn is_prior_only(&self) -> bool {
        self.resolved.prior_only == Some(true)
    }

    /// An exogenous block must stay first. A shadow rate comes last, or its unseen shocks would
    /// serve to explain those of the series after it.
    fn equation_order(&self, design: &Design) -> Vec<String> {
        let position = |name: &String| find_name(design.names(), name).ok();
        let block = self.resolved.block_exogenous.iter().flatten();
        let block: Vec<usize> = block.filter_map(position).collect();
        let rank = |series: usize| {
            (
                !block.contains(&series),
                design.data().lower_bound(series).is_some(),
            )
        };

        // The order is part of the prior.
        let mut order = design.prior_sample().order_by_changing_variance();
        order.sort_by_key(|name| position(name).map(rank));
        order
    }

    pub fn needs(&self, design: &Design) -> Needs {
        let demand = Demand {
            chains: self.chains.chains,
            draws: self.chains.draws,
            runs_until_converged: self.chains.max_sweeps.is_some(),
            has_paths: !self.chosen.errors.is_constant(),
            has_drift: self.resolved.drift_scale.is_some(),
            has_drifting_slopes: self.chosen.has_drifting_slopes,
            shared_bytes: (self.recipe.shared_memory)(design),
        };
        Needs::of(design, demand)
    }

    /// Whether the lags are chosen under another prior, for want of a marginal likelihood.
    pub fn has_stand_in_for_lags(&self) -> bool {
        self.chooses_lags() && self.recipe.compare_lags.is_none()
    }

    fn resolve(registry: &Registry, spec: &Spec, purpose: Purpose) -> Result<Self> {
        if spec.prior_only == Some(true) && purpose != Purpose::Fit {
            return Err(Error::specification(
                "a study compares what models learn from data; remove `prior_only`",
            ));
        }
        // A risk study measures how well constant coefficients are estimated.
        let mut spec = spec.clone();
        spec.origin.has_plain_defaults |= purpose == Purpose::Risk;
        let Resolution {
            recipe,
            mut chosen,
            spec: mut resolved,
        } = registry.resolve(&spec)?;
        let mut design = DesignSettings::resolve(&mut resolved);
        if chosen.training_rows.is_some() {
            let initial = design.lags.max(design.exogenous_lags);
            design.training_rows = design.training_rows.saturating_add(initial);
        }
        let chains = Chains::resolve(&mut resolved.sampler, purpose, &mut chosen.notices)?;
        Ok(Self {
            resolved,
            chosen,
            design,
            chains,
            recipe,
        })
    }

    fn chooses_lags(&self) -> bool {
        self.resolved.lags == Some(Lags::Auto)
    }

    fn design_from(&self, mut builder: DesignBuilder, data: &Dataset) -> Result<ChosenDesign> {
        let mut lag_comparison = Vec::new();
        if self.chooses_lags() {
            lag_comparison = self.compare_lags(&builder, data)?;
            let best = (1..).zip(&lag_comparison).max_by(|a, b| a.1.total_cmp(b.1));
            builder = builder.lags(best.map_or(1, |(lags, _)| lags));
        }
        // The lags are compared without the bounds, which leave no exact marginal likelihood.
        let design = self.design.bounded(builder).build(data)?;
        design.require_distinct_series()?;
        Ok(ChosenDesign {
            design,
            lag_comparison,
        })
    }

    fn compare_lags(&self, builder: &DesignBuilder, data: &Dataset) -> Result<Vec<f64>> {
        // Two years of annual or quarterly data, and a year and a month of monthly.
        let usual = data
            .frequency()
            .per_year()
            .map_or(8, |periods| (periods + 1).max(2 * periods.min(4)));
        let most = self
            .resolved
            .max_lags
            .unwrap_or(usual.min(data.rows() / 5).max(1));
        self.needs(&builder.clone().lags(most).build(data)?)
            .require_for_lag_choice()?;

        let stand_in = Minnesota::new().tightness(Choice::Optimise);
        Ok(match &self.recipe.compare_lags {
            Some(compare) => compare(data, builder, most)?,
            None => compare_lags(data, builder, &stand_in, &Homoskedastic::new(), most)?,
        })
    }
}
