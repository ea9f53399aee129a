//! Backtests and risk studies.

use crate::failure::failure;
use crate::remedies::as_keywords;
use crate::results::Table;
use crate::settings::{self, Data, Model};
use crate::work::Watcher;
use bvar_run::{
    BacktestSpec, Contender, Registry, Result, RiskSpec, Study, StudyOptions, StudyResults,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

/// The overview, the page, and each table with its name.
type Results = (String, String, Vec<(&'static str, Table)>);

/// Where a study goes, and what all its models share.
#[derive(FromPyObject)]
pub struct Setup {
    directory: PathBuf,
    shard: Option<(usize, usize)>,
    overwrite: bool,
    common: Model,
}

impl Setup {
    fn run(
        &self,
        watcher: &Watcher<'_>,
        prepare: impl FnOnce(&StudyOptions) -> Result<Study> + Send,
    ) -> PyResult<Option<Results>> {
        let mut options = StudyOptions::new(&self.directory);
        options.shard = self.shard;
        options.overwrite = self.overwrite;
        let study = watcher.run(|_| prepare(&options))?;
        watcher.tell(study.notices())?;
        let results = watcher.run(|progress| study.progress(progress.clone()).run())?;
        results.map(|results| unpack(&results, watcher)).transpose()
    }
}

fn unpack(results: &StudyResults, watcher: &Watcher<'_>) -> PyResult<Results> {
    watcher.tell(results.notices())?;
    let tables = (results.table_names().into_iter())
        .filter_map(|name| Some((name, Table(results.table(name)?.clone()))));
    Ok((
        as_keywords(results.overview()),
        results.report().to_owned(),
        tables.collect(),
    ))
}

/// The settings of a backtest beside its models.
#[derive(FromPyObject)]
pub struct Race {
    start: String,
    horizons: Option<Vec<usize>>,
    window: Option<usize>,
    cold: bool,
    common_view: bool,
    pool: Option<String>,
    outside: Vec<PathBuf>,
    marginal_likelihood: bool,
}

/// Each model has its name, and its text if it was given as one, which may name a benchmark. A
/// shard has no results.
#[pyfunction]
pub fn backtest(
    data: Data,
    models: Vec<(String, Option<PathBuf>, Model)>,
    race: Race,
    setup: Setup,
    watcher: Watcher<'_>,
) -> PyResult<Option<Results>> {
    setup.run(&watcher, |options| {
        let mut spec = BacktestSpec::new(race.start);
        for (name, text, model) in models {
            spec.models
                .push(match text.as_deref().and_then(Contender::benchmark) {
                    Some(benchmark) => benchmark,
                    None => Contender::Model(name, Box::new(model.spec(data.is_sample())?)),
                });
        }
        spec.horizons = race.horizons.unwrap_or(spec.horizons);
        spec.window = race.window;
        spec.cold = race.cold;
        spec.common_view = race.common_view;
        spec.pool = race.pool.as_deref().map(str::parse).transpose()?;
        spec.outside = race.outside;
        spec.marginal_likelihood = race.marginal_likelihood;
        spec.benchmarks = setup.common.spec(data.is_sample())?;
        spec.seed = spec.benchmarks.sampler.seed.unwrap_or(spec.seed);
        Study::backtest(&Registry::standard(), &spec, &data.into_source(), options)
    })
}

/// If the design comes as keys, it is first written to its path.
#[pyfunction]
pub fn risk(
    design: (PathBuf, Option<Bound<'_, PyDict>>),
    replications: Option<usize>,
    estimators: Option<Vec<String>>,
    models: Vec<(String, Model)>,
    setup: Setup,
    watcher: Watcher<'_>,
) -> PyResult<Option<Results>> {
    let (path, keys) = design;
    if let Some(keys) = keys {
        std::fs::write(&path, settings::table(&keys)?.to_string())
            .map_err(|error| failure("storage", error))?;
    }
    setup.run(&watcher, |options| {
        let mut spec = RiskSpec::new(path);
        spec.replications = replications.unwrap_or(spec.replications);
        spec.estimators = estimators;
        let mut common = setup.common.spec(false)?;
        spec.sampler = std::mem::take(&mut common.sampler);
        if common != Default::default() {
            return Err(bvar_run::Error::Specification(
                "the estimators of a risk study share only the sampler's keys; put the others \
                 into a model"
                    .into(),
            ));
        }
        for (name, model) in models {
            spec.models.push((name, model.spec(false)?));
        }
        Study::risk(&Registry::standard(), &spec, options)
    })
}

/// `None` if the directory holds no study.
#[pyfunction]
pub fn open_study(directory: PathBuf, watcher: Watcher<'_>) -> PyResult<Option<Results>> {
    if !StudyResults::are_in(&directory) {
        return Ok(None);
    }
    unpack(&watcher.run(|_| StudyResults::open(directory))?, &watcher).map(Some)
}
