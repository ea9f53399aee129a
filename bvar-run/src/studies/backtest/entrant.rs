//! One model of a backtest, and its fits at the origins.

use super::benchmark;
use crate::error::{Error, Result, Within};
use crate::model::plan::{Plan, Purpose};
use crate::model::registry::{Job, Registry};
use crate::model::spec::Spec;
use crate::notice::Notice;
use crate::presentation::text::some_of;
use bvar_core::data::{Transform, find_name};
use bvar_core::{Dataset, Date, Design};
use bvar_eval::backtest::{Backtest, Prediction};
use bvar_samplers::{Running, Sampler};
use std::collections::BTreeSet;

/// The origins that one chain passes through. The first starts cold, so that stretches can run
/// side by side; their length is fixed, so that no result depends on how they are shared out.
const STRETCH: usize = 16;

/// A contender that has met the data.
pub(super) struct Entrant {
    pub name: String,
    pub method: Method,
    pub data: Dataset,
    /// The series that are scored under another transform.
    pub views: Vec<View>,
}

pub(super) enum Method {
    /// With the most draws.
    Autoregressions(usize),
    RandomWalks,
    Sampled(Box<Sampled>),
}

pub(super) struct Sampled {
    pub plan: Plan,
    /// On all the data.
    pub design: Design,
    pub starts_warm: bool,
}

pub(super) struct View {
    pub series: String,
    pub own: Transform,
    pub scored: Transform,
}

/// Takes the predictions of each origin as they come.
pub(super) type Keep<'a> = dyn FnMut(Vec<Prediction>) -> Result<()> + 'a;

impl Sampled {
    /// `plan` is that of a cold backtest, and stays if `cold` or if the model cannot start warm.
    pub fn new(
        registry: &Registry,
        spec: &Spec,
        plan: Plan,
        data: &Dataset,
        cold: bool,
    ) -> Result<Self> {
        let design = plan.design_for(data)?.design;
        // A model that fails is reported at its origin.
        let starts_warm = !cold && can_start_warm(&plan, &design).unwrap_or(true);
        let plan = if starts_warm {
            Plan::new(registry, spec, Purpose::WarmBacktest)?
        } else {
            plan
        };
        plan.chains.rounds()?;
        plan.needs(&design).require_for_backtest()?;
        Ok(Self {
            plan,
            design,
            starts_warm,
        })
    }

    fn sampler(&self, seed: u64) -> Sampler {
        let chains = self.plan.chains;
        chains
            .sampler()
            .warm_up(chains.burn)
            .seed(seed.wrapping_add(chains.seed))
            .paths(false)
    }
}

fn can_start_warm(plan: &Plan, design: &Design) -> bvar_core::Result<bool> {
    let Job { model, .. } = plan.job(design.clone())?;
    let first = model.start(&Sampler::new(), None)?;
    Ok(model.start(&Sampler::new(), Some(&first))?.is_warm())
}

impl Entrant {
    pub fn new(name: &str, method: Method, data: &Dataset) -> Self {
        Self {
            name: name.to_owned(),
            method,
            data: data.clone(),
            views: Vec::new(),
        }
    }

    pub fn sampled(&self) -> Option<&Sampled> {
        match &self.method {
            Method::Sampled(sampled) => Some(sampled),
            _ => None,
        }
    }

    /// How many origins must be done in turn.
    pub fn stretch(&self) -> usize {
        match self.sampled() {
            Some(sampled) if sampled.starts_warm => STRETCH,
            _ => 1,
        }
    }

    /// The backtest with this model's views of the `targets`.
    pub fn with_views(&self, backtest: &Backtest, targets: &Dataset) -> Result<Backtest> {
        let mut scored = (self.views.iter()).filter(|view| targets.names().contains(&view.series));
        let add = |backtest: Backtest, view: &View| {
            backtest.view(&view.series, view.own, view.scored, targets)
        };
        scored
            .try_fold(backtest.clone(), add)
            .within(format!("model `{}`", self.name))
    }

    /// Forecasts from a stretch of origins. With `first`, every fit has the lags and the prior of
    /// that design, and is given the exogenous series of the next period.
    pub fn run(
        &self,
        backtest: &Backtest,
        origins: &[Date],
        first: Option<&Design>,
        keep: &mut Keep<'_>,
    ) -> Result<()> {
        let data = &self.data;
        let mut keep_all = |results: &mut dyn Iterator<Item = bvar_core::Result<_>>| {
            origins
                .iter()
                .zip(results)
                .try_for_each(|(origin, result)| {
                    keep(result.within(format!("model `{}` at origin {origin}", self.name))?)
                })
        };
        let dates = origins.iter().copied();
        let sampled = match &self.method {
            &Method::Autoregressions(draws) => {
                let fit = |past: &Dataset, seed| benchmark::fit(past, draws, seed);
                return keep_all(&mut dates.map(|at| backtest.run_origin(data, at, fit)));
            }
            Method::RandomWalks => {
                return keep_all(&mut dates.map(|at| backtest.random_walks(data, at)));
            }
            Method::Sampled(sampled) => sampled,
        };

        let plan = &sampled.plan;
        let job = |past: &Dataset| {
            plan.job(match first {
                Some(first) => (first.settings().build(past)?.with_prior_sample(first)?)
                    .with_next_exogenous(data)?,
                None => plan.design_at_origin(past).map_err(Error::into_core)?,
            })
        };
        if sampled.starts_warm {
            let (draws, most_rounds) = plan.chains.rounds()?;
            let backtest = backtest.clone().most_rounds(most_rounds);
            let start = |past: &Dataset, seed, earlier: Option<&Running>| {
                job(past)?
                    .model
                    .start(&sampled.sampler(seed).draws(draws), earlier)
            };
            return keep_all(&mut backtest.run_warm(data, origins, start, Running::draw));
        }

        let fit = |past: &Dataset, seed| {
            let model = job(past)?.model;
            let sampler = sampled.sampler(seed);
            match plan.chains.until_converged(&sampler) {
                Some(sampler) => model.run_until_converged(&sampler),
                None => model.run(&sampler),
            }
        };
        keep_all(&mut dates.map(|at| backtest.run_origin(data, at, fit)))
    }

    /// Warns of the outcomes whose log score is a log probability.
    pub fn about_censored_outcomes(&self, origins: &[Date]) -> Option<Notice> {
        let data = self.sampled()?.design.data();
        let censored = data.unknowns()?.censored()?.cells().iter();
        let scored = censored.filter(|(row, _)| data.date(*row) > origins[0]);
        let names: Vec<&String> = scored.map(|(_, series)| &data.names()[*series]).collect();
        (!names.is_empty()).then(|| {
            Notice::warning(format!(
                "`{}` has {} outcomes of {} at a lower bound, where its log score is that of a \
                 probability and not of a density; against a model without the same bound, judge \
                 those series by the CRPS, and leave aside the ALPL of the mean, the joint and any \
                 pool",
                self.name,
                names.len(),
                some_of(names.into_iter().collect::<BTreeSet<_>>())
            ))
        })
    }

    /// Says at which origins an exogenous series is left out.
    pub fn about_constant_exogenous(
        &self,
        backtest: &Backtest,
        origins: &[Date],
    ) -> Result<Vec<Notice>> {
        let Some(Sampled { plan, .. }) = self.sampled() else {
            return Ok(Vec::new());
        };
        let builder = plan
            .design
            .builder(self.data.frequency())?
            .skip_constant_exogenous(true);
        let about = |name: &String| {
            // An origin that cannot be fitted is reported when its turn comes.
            let lacks_it = |&&origin: &&Date| {
                let design = backtest
                    .past(&self.data, origin)
                    .and_then(|past| builder.build(&past));
                design.is_ok_and(|design| {
                    design
                        .exogenous()
                        .is_none_or(|kept| find_name(kept.names(), name).is_err())
                })
            };
            let lacking: Vec<&Date> = origins.iter().filter(lacks_it).collect();
            (!lacking.is_empty()).then(|| {
                Notice::note(format!(
                    "`{}` leaves out `{name}` at {} of the origins ({}), because it{} never \
                     changes in their samples",
                    self.name,
                    lacking.len(),
                    some_of(&lacking),
                    match plan.design.exogenous_lags {
                        0 => "",
                        _ => ", or one of its lags,",
                    }
                ))
            })
        };
        Ok(plan.design.exogenous.iter().filter_map(about).collect())
    }
}
