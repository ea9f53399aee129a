//! From a specification to the pieces of a backtest.

use super::entrant::{Entrant, Keep, Method};
use super::entrants::Entrants;
use super::marginal::Sequence;
use super::spec::{BacktestSpec, Contender};
use crate::error::{Error, Result, Within};
use crate::model::registry::Registry;
use crate::model::source::Source;
use crate::notice::Notice;
use crate::presentation::columns::checksum;
use crate::studies::backtest_record::{AR, EQUAL_POOL, POOL, Record};
use crate::studies::manifest::{StudyKind, StudyManifest};
use crate::studies::outside::{OutsideForecasts, Scope};
use crate::studies::runner::{Study, StudyOptions};
use bvar_core::data::find_name;
use bvar_core::{Dataset, Date, Design};
use bvar_eval::backtest::{Backtest, Weighting};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// One entrant's fits at all origins, for its forecasts or for its marginal likelihood.
struct Pass {
    entrant: usize,
    pieces: Range<usize>,
    backtest: Backtest,
    origins: Vec<Date>,
    /// For a marginal likelihood: the design whose prior is held, and the dates without a term.
    first: Option<Design>,
    excluded: Vec<Date>,
}

impl Study {
    /// A backtest of the series that all the models explain.
    ///
    /// If the directory holds a backtest of some of these models, their pieces are kept.
    pub fn backtest(
        registry: &Registry,
        spec: &BacktestSpec,
        source: &Source,
        options: &StudyOptions,
    ) -> Result<Self> {
        let continues_earlier = !options.overwrite && is_of_earlier_release(options);
        let continues_cold = continues_earlier && !spec.cold;
        let mut spec = spec.clone();
        spec.cold |= continues_earlier;
        let mut keeps_default = false;
        for contender in spec.models.iter_mut().filter(|_| continues_earlier) {
            if let Contender::Model(_, model) = contender {
                keeps_default |= model.leaves_errors_open();
                model.origin.has_plain_defaults = true;
            }
        }
        let spec = &spec;
        let Entrants {
            all: entrants,
            targets,
            mut notices,
        } = Entrants::new(registry, spec, source)?;
        notices.extend(continues_cold.then(|| {
            Notice::note("the study goes on with cold starts, as an earlier release began it")
        }));

        notices.extend(keeps_default.then(|| {
            Notice::note(
                "the models keep the defaults of the release that began the study, which had no \
                 drift and the order of the columns",
            )
        }));

        let start = *Date::parse_span(&spec.start, targets.frequency())
            .within("`start = …`")?
            .start();
        let mut record = record(spec, start, &entrants);
        let backtest = settings(spec, start, &record, &entrants, &targets)?;
        let origins = backtest.origins(&targets)?;
        for entrant in &entrants {
            notices.extend(entrant.about_constant_exogenous(&backtest, &origins)?);
            notices.extend(entrant.about_censored_outcomes(&origins));
        }

        let scope = Scope {
            targets: &targets,
            origins: &origins,
            horizons: &spec.horizons,
        };
        for path in &spec.outside {
            let (forecasts, note) = OutsideForecasts::read(path, &scope)?;
            record.outside.push(forecasts);
            notices.push(note);
        }
        require_rivals(spec, &entrants, &record)?;

        let has_delays = !record.delays().is_empty();
        let sequence = (spec.marginal_likelihood)
            .then(|| Sequence::new(spec, &backtest, &entrants, &targets, has_delays))
            .transpose()?;
        record.marginal_likelihood = sequence.as_ref().map(|sequence| sequence.origins.len());
        let terms = record.marginal_likelihood.unwrap_or(0) * record.models.len();
        let manifest = StudyManifest {
            kind: StudyKind::Backtest,
            names: entrants.iter().map(|one| one.name.clone()).collect(),
            pieces: origins.len() * entrants.len() + terms,
            description: description(spec, &targets, &origins),
            settings: serde_json::to_value(&record).map_err(Error::output)?,
        };

        let parts = record.parts(&manifest);
        let forecasts = |entrant: usize| {
            Ok(Pass {
                entrant,
                pieces: parts[entrant].forecasts.clone(),
                backtest: entrants[entrant].with_views(&backtest, &targets)?,
                origins: origins.clone(),
                first: None,
                excluded: Vec::new(),
            })
        };
        let mut passes = (0..entrants.len())
            .map(forecasts)
            .collect::<Result<Vec<_>>>()?;
        if let Some(Sequence {
            origins,
            excluded,
            firsts,
        }) = sequence
        {
            for (entrant, first) in firsts {
                passes.push(Pass {
                    entrant,
                    pieces: parts[entrant].marginal_likelihood.clone(),
                    backtest: passes[entrant].backtest.clone().for_marginal_likelihood(),
                    origins: origins.clone(),
                    first: Some(first),
                    excluded: excluded.clone(),
                });
            }
        }

        // Tasks run model by model, so that every shard gets its share of the slow ones.
        let tasks = passes
            .iter()
            .flat_map(|pass| pass.tasks(&entrants[pass.entrant]))
            .collect();
        Self::of_tasks(manifest, tasks, options, notices, move |pieces, keep| {
            let mut own = passes
                .iter()
                .filter(|pass| pass.pieces.contains(&pieces.start));
            own.try_for_each(|pass| pass.run(&entrants[pass.entrant], &pieces, keep))
        })
    }
}

impl Pass {
    fn tasks(&self, entrant: &Entrant) -> impl Iterator<Item = Range<usize>> {
        let stretch = entrant.stretch();
        let firsts = self.pieces.clone().step_by(stretch);
        firsts.map(move |first| first..self.pieces.end.min(first + stretch))
    }

    fn run(&self, entrant: &Entrant, pieces: &Range<usize>, keep: &mut Keep<'_>) -> Result<()> {
        let origins = &self.origins[pieces.start - self.pieces.start..][..pieces.len()];
        entrant.run(
            &self.backtest,
            origins,
            self.first.as_ref(),
            &mut |mut predictions| {
                predictions.retain(|one| !self.excluded.contains(&one.origin.after(one.horizon)));
                keep(predictions)
            },
        )
    }
}

/// Whether the directory holds a backtest of a release that had neither warm starts nor drift.
fn is_of_earlier_release(options: &StudyOptions) -> bool {
    let record = StudyManifest::read(&options.directory).and_then(|manifest| Record::of(&manifest));
    record.is_ok_and(|record| record.cold.is_none())
}

fn record(spec: &BacktestSpec, start: Date, entrants: &[Entrant]) -> Record {
    let plans = || entrants.iter().filter_map(|one| Some(&one.sampled()?.plan));
    let of_priors = plans().flat_map(|plan| &plan.chosen.datasets);
    let has_model = spec
        .models
        .iter()
        .any(|one| matches!(one, Contender::Model(..)));
    let delay = spec.benchmarks.data.delay.clone().filter(|_| !has_model);
    Record {
        data: entrants
            .iter()
            .map(|one| &one.data)
            .chain(of_priors)
            .map(checksum)
            .collect(),
        models: plans()
            .map(|plan| serde_json::json!(plan.resolved))
            .collect(),
        listed_models: spec.models.len(),
        start: start.to_string(),
        horizons: spec.horizons.iter().copied().collect(),
        window: spec.window,
        seed: spec.seed,
        program: env!("CARGO_PKG_VERSION").into(),
        cold: Some(spec.cold),
        random_walks: entrants
            .iter()
            .any(|one| matches!(one.method, Method::RandomWalks)),
        delay: delay.unwrap_or_default(),
        marginal_likelihood: None,
        pool: spec.pool,
        outside: Vec::new(),
    }
}

fn settings(
    spec: &BacktestSpec,
    start: Date,
    record: &Record,
    entrants: &[Entrant],
    targets: &Dataset,
) -> Result<Backtest> {
    let mut backtest = Backtest::new(start)
        .horizons(spec.horizons.clone())
        .series(targets.names())
        .seed(spec.seed);
    if let Some(rows) = spec.window {
        backtest = backtest.rolling(rows);
    }

    // A publication lag must be the same for all models that have the series.
    let all = entrants.iter().flat_map(|entrant| entrant.data.names());
    let names: Vec<&String> = all.collect::<BTreeSet<_>>().into_iter().collect();
    let mut delays = BTreeMap::new();
    for (name, rows) in record.delays() {
        let name = names[find_name(&names, &name).within("`delay`")?];
        if *delays.entry(name).or_insert(rows) != rows {
            return Err(Error::specification(format!(
                "the models give `{name}` different delays; make them agree"
            )));
        }
    }
    Ok(
        (delays.into_iter()).fold(backtest, |backtest, (name, rows)| {
            backtest.delay(name, rows)
        }),
    )
}

/// Refuses a study with nothing to compare, or with two rows of one name.
fn require_rivals(spec: &BacktestSpec, entrants: &[Entrant], record: &Record) -> Result<()> {
    let mut names: Vec<&str> = entrants.iter().map(|one| one.name.as_str()).collect();
    names.extend(record.outside.iter().map(|one| one.name.as_str()));
    if names.len() == 1 {
        return Err(Error::specification(format!(
            "there is nothing to compare with `{AR}`; add one with `model = …`"
        )));
    }
    if spec.pool.is_some() && spec.models.len() < 2 {
        return Err(Error::specification(
            "a pool needs at least two models; add another with `model = …`, such as `univariate`",
        ));
    }

    names.extend(spec.pool.map(|_| POOL));
    names.extend((spec.pool == Some(Weighting::Optimal)).then_some(EQUAL_POOL));
    match (1..names.len()).find(|&k| names[..k].contains(&names[k])) {
        Some(twice) => Err(Error::specification(format!(
            "two models are called `{}`; list each once, or rename one file",
            names[twice]
        ))),
        None => Ok(()),
    }
}

fn description(spec: &BacktestSpec, targets: &Dataset, origins: &[Date]) -> String {
    let window = spec.window.map_or("an expanding window".into(), |rows| {
        format!("a rolling window of {rows} rows")
    });
    format!(
        "{} series, forecast from {} origins ({} to {}) with {window}",
        targets.names().len(),
        origins.len(),
        origins[0],
        origins[origins.len() - 1]
    )
}
