//! Comparing models by their out-of-sample forecasts.

use super::benchmark;
use super::manifest::{StudyKind, StudyManifest};
use super::runner::{Study, StudyOptions};
use crate::error::{Error, Result, Within};
use crate::model::plan::{Plan, Purpose};
use crate::model::registry::Registry;
use crate::model::source::Source;
use crate::model::spec::Spec;
use crate::notice::Notice;
use crate::presentation::columns::checksum;
use crate::presentation::text::some_of;
use crate::results::cautions;
use bvar_core::data::find_name;
use bvar_core::{Dataset, Date, Posterior};
use bvar_eval::backtest::Backtest;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};

/// The name of the built-in benchmark.
const AR: &str = "ar";

/// What [`Study::backtest`] compares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BacktestSpec {
    /// Gains are over the first. Unless the autoregressions are among them, they come last.
    pub models: Vec<Contender>,
    /// The first date to forecast.
    pub start: String,
    /// The periods ahead to score.
    pub horizons: Vec<usize>,
    /// The rows of a rolling window; by default all rows up to each origin.
    pub window: Option<usize>,
    /// The seed.
    pub seed: u64,
}

impl BacktestSpec {
    /// No models yet, one period ahead, with seed 1.
    pub fn new(start: impl Into<String>) -> Self {
        Self {
            models: Vec::new(),
            start: start.into(),
            horizons: vec![1],
            window: None,
            seed: 1,
        }
    }
}

/// One of the models in a backtest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Contender {
    /// A model, with its name.
    Model(String, Box<Spec>),
    /// An AR(4) for each series.
    Autoregressions,
}

/// A contender that has met the data.
struct Entrant {
    name: String,
    /// None for the autoregressions.
    plan: Option<Plan>,
    data: Dataset,
}

impl Study {
    /// A backtest of the series that all the models explain.
    pub fn backtest(
        registry: &Registry,
        spec: &BacktestSpec,
        source: &Source,
        options: &StudyOptions,
    ) -> Result<Self> {
        let mut notices = Vec::new();
        let (entrants, targets) = entrants(registry, spec, source, &mut notices)?;

        let start = *Date::parse_span(&spec.start, targets.frequency())
            .within("`start = …`")?
            .start();
        let mut backtest = Backtest::new(start)
            .horizons(spec.horizons.clone())
            .series(targets.names())
            .seed(spec.seed);
        if let Some(rows) = spec.window {
            backtest = backtest.rolling(rows);
        }
        for (name, rows) in delays(&entrants)? {
            backtest = backtest.delay(name, rows);
        }
        let origins = backtest.origins(&targets)?;
        for entrant in &entrants {
            notices.extend(entrant.about_constant_exogenous(&backtest, &origins)?);
        }

        let manifest = describe(spec, start, &entrants, &targets, &origins);
        // Pieces run model by model, so that every shard gets its share of the slow ones.
        Self::new(manifest, options, notices, move |piece| {
            let entrant = &entrants[piece / origins.len()];
            let origin = origins[piece % origins.len()];
            backtest
                .run_origin(&entrant.data, origin, |past, seed| entrant.fit(past, seed))
                .within(format!("model `{}` at origin {origin}", entrant.name))
        })
    }
}

impl Entrant {
    fn fit(&self, past: &Dataset, seed: u64) -> bvar_core::Result<Posterior> {
        let Some(plan) = &self.plan else {
            return benchmark::fit(past, seed);
        };
        let job = plan.job(plan.design_at_origin(past).map_err(Error::into_core)?)?;
        let sampler = plan
            .chains
            .sampler()
            .seed(seed.wrapping_add(plan.chains.seed))
            .paths(false);
        match plan.chains.until_converged(&sampler) {
            Some(sampler) => job.model.run_until_converged(&sampler),
            None => job.model.run(&sampler),
        }
    }

    /// Says at which origins an exogenous series is left out.
    fn about_constant_exogenous(
        &self,
        backtest: &Backtest,
        origins: &[Date],
    ) -> Result<Vec<Notice>> {
        let Some(plan) = &self.plan else {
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
                    "`{}` leaves out `{name}` at {} of the origins ({}), because it never changes \
                     in their samples",
                    self.name,
                    lacking.len(),
                    some_of(&lacking)
                ))
            })
        };
        Ok(plan.design.exogenous.iter().filter_map(about).collect())
    }
}

/// The models, and the series that all of them explain.
fn entrants(
    registry: &Registry,
    spec: &BacktestSpec,
    source: &Source,
    notices: &mut Vec<Notice>,
) -> Result<(Vec<Entrant>, Dataset)> {
    let mut entrants: Vec<Entrant> = Vec::new();
    let mut targets: Option<Dataset> = None;
    let mut notes = BTreeSet::new();
    for contender in &spec.models {
        let Contender::Model(name, model) = contender else {
            continue;
        };
        if entrants.iter().any(|other| other.name == *name) {
            return Err(Error::specification(format!(
                "two models are called `{name}`; rename one file"
            )));
        }
        let place = format!("model `{name}`");
        let plan = Plan::new(registry, model, Purpose::Backtest)?;
        let selected = model.load_data(source)?;
        let design = plan.design_for(selected.data()).within(&place)?.design;
        plan.needs(&design).require_for_backtest()?;

        notices.extend(plan.chosen.notices.iter().cloned());
        let identity = cautions::near_identity(&design);
        notices.extend(identity.map(|text| Notice::warning(format!("in {place}, {text}"))));
        notes.extend(selected.notes().iter().cloned());
        if design.exogenous().is_some() {
            notes.insert(format!(
                "`{name}` forecasts with its exogenous series held at their last known values"
            ));
        }
        targets = Some(
            common_series(targets.as_ref().unwrap_or(design.data()), design.data())
                .within(&place)?,
        );
        entrants.push(Entrant {
            name: name.clone(),
            plan: Some(plan),
            data: selected.data().clone(),
        });
    }
    notices.extend(notes.into_iter().map(Notice::note));
    let targets = targets.ok_or_else(|| {
        Error::specification(format!(
            "there is nothing to compare with `{AR}`; add one with `model = …`"
        ))
    })?;

    let name = if entrants.iter().any(|one| one.name == AR) {
        "built-in-ar"
    } else {
        AR
    };
    let position = spec
        .models
        .iter()
        .position(|one| matches!(one, Contender::Autoregressions));
    entrants.insert(
        position.unwrap_or(entrants.len()),
        Entrant {
            name: name.into(),
            plan: None,
            data: targets.clone(),
        },
    );
    Ok((entrants, targets))
}

/// The publication lags, which must be the same for all models that have a series.
fn delays(entrants: &[Entrant]) -> Result<BTreeMap<String, usize>> {
    let mut delays = BTreeMap::new();
    let all = entrants.iter().flat_map(|entrant| entrant.data.names());
    let names: Vec<&String> = all.collect::<BTreeSet<_>>().into_iter().collect();
    let plans = entrants.iter().filter_map(|entrant| entrant.plan.as_ref());
    for (name, &rows) in plans.flat_map(|plan| plan.resolved.data.delay.iter().flatten()) {
        let name = names[find_name(&names, name).within("`delay`")?];
        if delays
            .insert(name.clone(), rows)
            .is_some_and(|other| other != rows)
        {
            return Err(Error::specification(format!(
                "the models give `{name}` different delays; make them agree"
            )));
        }
    }
    Ok(delays)
}

/// The series of `one` that `other` has too, provided that the two agree on them.
fn common_series(one: &Dataset, other: &Dataset) -> Result<Dataset> {
    let names: Vec<&String> = one
        .names()
        .iter()
        .filter(|name| other.names().contains(name))
        .collect();
    if names.is_empty() {
        return Err(Error::specification(
            "it has no series in common with the models before it; give them the same `columns`",
        ));
    }
    let rows = one.rows().min(other.rows());
    let last_rows = |data: &Dataset| data.select(&names)?.window(data.rows() - rows..data.rows());
    if last_rows(one)? != last_rows(other)? {
        return Err(Error::specification(
            "its series end at another date or have other transforms than those of the models \
             before it; make them agree",
        ));
    }
    Ok(one.select(&names)?)
}

fn describe(
    spec: &BacktestSpec,
    start: Date,
    entrants: &[Entrant],
    targets: &Dataset,
    origins: &[Date],
) -> StudyManifest {
    let plans = || entrants.iter().filter_map(|one| one.plan.as_ref());
    let datasets = entrants
        .iter()
        .map(|one| &one.data)
        .chain(plans().flat_map(|plan| &plan.chosen.datasets));
    let window = spec.window.map_or("an expanding window".into(), |rows| {
        format!("a rolling window of {rows} rows")
    });
    StudyManifest {
        kind: StudyKind::Backtest,
        names: entrants.iter().map(|one| one.name.clone()).collect(),
        pieces: origins.len() * entrants.len(),
        description: format!(
            "{} series, forecast from {} origins ({} to {}) with {window}",
            targets.names().len(),
            origins.len(),
            origins[0],
            origins[origins.len() - 1]
        ),
        settings: json!({
            "data": datasets.map(checksum).collect::<Vec<_>>(),
            "models": plans().map(|plan| &plan.resolved).collect::<Vec<_>>(),
            "listed_models": spec.models.len(),
            "start": start.to_string(),
            "horizons": spec.horizons.iter().collect::<BTreeSet<_>>(),
            "window": spec.window,
            "seed": spec.seed,
            "program": env!("CARGO_PKG_VERSION"),
        }),
    }
}
