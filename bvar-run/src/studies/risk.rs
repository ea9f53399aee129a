//! Comparing estimators on samples from a known VAR.

use super::manifest::{StudyKind, StudyManifest};
use super::runner::{Study, StudyOptions};
use crate::error::{Error, Result, Within};
use crate::model::plan::{Plan, Purpose};
use crate::model::registry::Registry;
use crate::model::source::Source;
use crate::model::spec::values::Matrix;
use crate::model::spec::{DataSpec, Keys, SamplerSpec, Spec, load};
use crate::notice::Notice;
use crate::presentation::columns::checksum;
use bvar_core::data::find_name;
use bvar_core::{Design, limits};
use bvar_eval::risk::{Estimate, Estimator, KnownVar, RiskStudy};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Table;

const LEAST_SQUARES: &str = "mle";
const BUILT_IN: &str = include_str!("estimators.toml");
const REPLICATIONS_PER_PIECE: usize = 10;

/// What [`Study::risk`] compares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RiskSpec {
    /// The file that describes the known VAR.
    pub design: PathBuf,
    /// The number of samples.
    pub replications: usize,
    /// The built-in estimators to run; by default all nine.
    pub estimators: Option<Vec<String>>,
    /// Further estimators, with their names: the posterior means of these models.
    pub models: Vec<(String, Spec)>,
    /// What all of them use in place of their own settings. Its seed is also the study's.
    pub sampler: SamplerSpec,
}

impl RiskSpec {
    /// The built-in estimators, on 1,000 samples.
    pub fn new(design: impl Into<PathBuf>) -> Self {
        Self {
            design: design.into(),
            replications: 1_000,
            estimators: None,
            models: Vec::new(),
            sampler: SamplerSpec::default(),
        }
    }
}

struct Entrant {
    name: String,
    /// None for least squares.
    plan: Option<Plan>,
}

impl Study {
    /// A study of the estimators' frequentist risks (Ni and Sun 2003).
    pub fn risk(registry: &Registry, spec: &RiskSpec, options: &StudyOptions) -> Result<Self> {
        let replications = spec.replications;
        limits::REPLICATIONS.check(replications)?;
        if replications < 2 {
            return Err(Error::specification(
                "`replications = …` must be at least 2",
            ));
        }
        let seed = spec.sampler.seed.unwrap_or(1);
        let mut notices = Vec::new();
        let (study, design) =
            read_design(&spec.design, &mut notices).within(spec.design.display())?;
        let study = study.seed(seed);

        let entrants = entrants(registry, spec)?;
        let plans = || entrants.iter().filter_map(|one| one.plan.as_ref());
        for notice in plans().flat_map(|plan| &plan.chosen.notices) {
            if !notices.contains(notice) {
                notices.push(notice.clone());
            }
        }

        let mut manifest = StudyManifest {
            kind: StudyKind::Risk,
            names: entrants.iter().map(|one| one.name.clone()).collect(),
            pieces: replications.div_ceil(REPLICATIONS_PER_PIECE),
            description: format!("{replications} samples of {} rows", design["observations"]),
            settings: json!({
                "design": design,
                "models": plans().map(|plan| &plan.resolved).collect::<Vec<_>>(),
                "replications": replications,
                "seed": seed,
                "program": env!("CARGO_PKG_VERSION"),
            }),
        };
        let simulations: Vec<u32> = plans()
            .flat_map(|plan| &plan.chosen.datasets)
            .map(checksum)
            .collect();
        if !simulations.is_empty() {
            manifest.settings["simulations"] = simulations.into();
        }

        let estimators: Vec<Estimator> =
            entrants.into_iter().map(Entrant::into_estimator).collect();
        Self::new(manifest, options, notices, move |piece| {
            let indices = (0..replications)
                .skip(piece * REPLICATIONS_PER_PIECE)
                .take(REPLICATIONS_PER_PIECE);
            Ok(indices
                .map(|index| study.replicate(index, &estimators))
                .collect::<Result<Vec<_>, _>>()?)
        })
    }
}

impl Entrant {
    fn into_estimator(self) -> Estimator {
        Estimator::new(self.name, move |design, seed| match &self.plan {
            Some(plan) => posterior_mean(plan, design, seed),
            None => Estimate::least_squares(design),
        })
    }
}

fn posterior_mean(plan: &Plan, design: &Design, seed: u64) -> bvar_core::Result<Estimate> {
    let job = plan.job(design.clone())?;
    if let Some(posterior) = job
        .conjugate
        .as_ref()
        .and_then(|conjugate| conjugate.exact_posterior())
    {
        return Estimate::exact_mean(posterior);
    }
    let sampled = Estimate::sampled_mean(
        &job.model
            .run(&plan.chains.sampler().seed(seed).paths(false))?,
    )?;
    if !plan.recipe.has_least_squares_mean {
        return Ok(sampled);
    }
    Ok(Estimate::new(
        Estimate::least_squares(design)?.coefficients().to_owned(),
        sampled.covariance().to_owned(),
    ))
}

/// The study, and its file with the defaults filled in.
fn read_design(path: &Path, notices: &mut Vec<Notice>) -> Result<(RiskStudy, Table)> {
    let mut keys = Keys::new("", load(path)?);
    let mut data = keys.section("data")?;
    let mut data_checksum = None;

    let truth = if data.is_empty() {
        given_truth(&mut keys)?
    } else {
        let file = path
            .with_file_name("")
            .join(data.required::<PathBuf>("file")?);
        let selected = DataSpec::read(&mut data)?.load_complete(&Source::file(file))?;
        notices.extend(selected.notes().iter().map(Notice::note));
        data_checksum = Some(checksum(selected.data()));

        let lags = keys.required("lags")?;
        let truth = KnownVar::fitted_to(selected.data(), lags)?;
        keys.or::<usize>("observations", selected.data().rows() - lags)?;
        truth
    };
    let study =
        RiskStudy::new(truth, keys.required("observations")?).discard(keys.or("discard", 10)?);

    data.finish()?;
    let mut resolved = keys.finish()?;
    resolved.extend(data_checksum.map(|checksum| ("data_checksum".to_owned(), checksum.into())));
    Ok((study, resolved))
}

fn given_truth(keys: &mut Keys) -> Result<KnownVar> {
    let intercept: Vec<f64> = keys.required("intercept")?;
    let lag_matrices: Vec<Matrix> = keys.required("lag_matrices")?;
    let lag_matrices: Vec<_> = lag_matrices
        .into_iter()
        .map(|Matrix(matrix)| matrix)
        .collect();
    Ok(KnownVar::new(
        &intercept,
        &lag_matrices,
        keys.matrix("covariance")?,
    )?)
}

fn entrants(registry: &Registry, spec: &RiskSpec) -> Result<Vec<Entrant>> {
    let plan = |model: &Spec| {
        // The chains of a risk study have a fixed length, so a limit on them must not lift `draws`.
        let sampler = SamplerSpec {
            max_sweeps: None,
            ..spec.sampler.clone()
        };
        let mut model = model.overridden(&BTreeMap::from([("sampler", sampler)]))?;
        model.sampler.max_sweeps = spec.sampler.max_sweeps.or(model.sampler.max_sweeps);
        Plan::new(registry, &model, Purpose::Risk)
    };
    let built_in: Table = BUILT_IN.parse().map_err(Error::specification)?;
    let known: Vec<String> = [LEAST_SQUARES.to_owned()]
        .into_iter()
        .chain(built_in.keys().cloned())
        .collect();

    let mut entrants = Vec::new();
    for name in spec.estimators.as_ref().unwrap_or(&known) {
        let unknown = |_| {
            Error::specification(format!(
                "there is no estimator `{name}`; choose from {}",
                known.join(", ")
            ))
        };
        let name = &known[find_name(&known, name).map_err(unknown)?];
        let model = built_in
            .get(name)
            .map(|prior| Spec::from_table(Table::from_iter([("prior".into(), prior.clone())])));
        entrants.push(Entrant {
            name: name.clone(),
            plan: model.map(|model| plan(&model?)).transpose()?,
        });
    }
    for (name, model) in &spec.models {
        entrants.push(Entrant {
            name: name.clone(),
            plan: Some(plan(model)?),
        });
    }

    for (index, Entrant { name, .. }) in entrants.iter().enumerate() {
        if entrants[..index]
            .iter()
            .any(|earlier| earlier.name == *name)
        {
            return Err(Error::specification(format!(
                "two estimators are called `{name}`; remove or rename one"
            )));
        }
    }
    if entrants.is_empty() {
        return Err(Error::specification(
            "there are no estimators; name one, or add a model",
        ));
    }
    Ok(entrants)
}
