//! What a comparison by marginal likelihood needs of the models.

use super::entrant::{Entrant, Sampled};
use super::spec::BacktestSpec;
use crate::error::{Error, Result, Within};
use crate::model::plan::DesignSettings;
use crate::presentation::text::some_of;
use bvar_core::{Dataset, Date, Design};
use bvar_eval::backtest::Backtest;

/// The fits whose joint densities add up to the marginal likelihoods.
pub(super) struct Sequence {
    pub origins: Vec<Date>,
    /// The dates that every model leaves out of its likelihood.
    pub excluded: Vec<Date>,
    /// For each model that has a prior: its position, and its design at the first origin.
    pub firsts: Vec<(usize, Design)>,
}

impl Sequence {
    pub fn new(
        spec: &BacktestSpec,
        backtest: &Backtest,
        entrants: &[Entrant],
        targets: &Dataset,
        has_delays: bool,
    ) -> Result<Self> {
        if spec.window.is_some() || has_delays {
            return Err(Error::specification(
                "a marginal likelihood conditions each row on all earlier ones; leave out \
                 `window = …` and `delay = …`",
            ));
        }
        let origins = backtest
            .clone()
            .for_marginal_likelihood()
            .origins(targets)?;
        let mut excluded = None;
        let mut bounds = None;
        let mut firsts = Vec::new();
        for (position, entrant) in entrants.iter().enumerate() {
            let Some(sampled) = entrant.sampled() else {
                continue;
            };
            let mut first = || {
                require_only(targets, &sampled.design)?;
                let own = excluded_from(origins[0].after(1), &sampled.design);
                if *excluded.get_or_insert_with(|| own.clone()) != own {
                    return Err(Error::specification(
                        "marginal likelihoods must be of the same rows; give all models the same \
                         `exclude` from the start on",
                    ));
                }
                let own = DesignSettings::of(&sampled.design).lower_bound;
                if *bounds.get_or_insert_with(|| own.clone()) != own {
                    return Err(Error::specification(
                        "marginal likelihoods must be of the same data, and a lower bound censors \
                         them; give all models the same `lower_bound`",
                    ));
                }
                first_design(sampled, &backtest.past(&entrant.data, origins[0])?)
            };
            firsts.push((
                position,
                first().within(format!("model `{}`", entrant.name))?,
            ));
        }

        let excluded = excluded.ok_or_else(|| {
            Error::specification(
                "`ar` and `rw` have no prior, and so no marginal likelihood; add a model with \
                 `model = …`",
            )
        })?;
        Ok(Self {
            origins,
            excluded,
            firsts,
        })
    }
}

fn require_only(targets: &Dataset, design: &Design) -> Result<()> {
    let further = design
        .names()
        .iter()
        .filter(|name| !targets.names().contains(name));
    match some_of(further) {
        none if none.is_empty() => Ok(()),
        further => Err(Error::specification(format!(
            "marginal likelihoods must be of the same series, and not all models explain \
             {further}; give them the same `columns`"
        ))),
    }
}

fn excluded_from(start: Date, design: &Design) -> Vec<Date> {
    let periods = (0..design.periods()).filter(|period| !design.row_periods().contains(period));
    let dates = periods.map(|period| design.date(period));
    dates.filter(|date| *date >= start).collect()
}

fn first_design(sampled: &Sampled, past: &Dataset) -> Result<Design> {
    let design = sampled.plan.design_at_origin(past)?;
    match design.skipped_exogenous().first() {
        None => Ok(design),
        Some((name, _)) => Err(Error::specification(format!(
            "a marginal likelihood takes the prior from the first origin, where `{name}` has not \
             changed yet and so has no scale; choose a later `start = …`, or leave it out"
        ))),
    }
}
