//! From a specification and data to a saved run.

use crate::error::{Error, Result};
use crate::model::plan::{ChosenDesign, Plan, Purpose, STEADY_DRAWS};
use crate::model::registry::{Job, Registry, Structure};
use crate::model::source::Source;
use crate::model::spec::Spec;
use crate::notice::Notice;
use crate::presentation::ResultTable;
use crate::results::{Run, cautions};
use crate::storage::files::{DATA, DRAWS};
use crate::storage::{ClosedForms, Destination, DrawsWriter, Manifest, Staging, require_savable};
use bvar_core::data::Selected;
use bvar_core::model::Choice;
use bvar_core::{Dataset, Posterior, Progress};
use bvar_eval::forecast::FirstStep;
use bvar_samplers::Sampler;
use bvar_samplers::blocks::ScaledConjugate;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

/// A model that has met its data, and is ready to sample.
///
/// Everything that can be refused is refused by [`Fit::new`], before any long work.
pub struct Fit {
    registry: Registry,
    plan: Plan,
    job: Job,
    data: Dataset,
    manifest: Manifest,
    overview: String,
    notices: Vec<Notice>,
    progress: Progress,
}

impl Fit {
    /// Reads the data, chooses whatever is automatic, and takes one trial sweep.
    ///
    /// # Errors
    /// [`Error::Specification`] for a wrong key or a model that could not be saved,
    /// [`Error::Model`] for data or settings that cannot work, and [`Error::Resources`] for a job
    /// that does not fit in memory.
    pub fn new(registry: &Registry, spec: &Spec, source: &Source) -> Result<Self> {
        let spec = &spec.with_bound_of_sample(source);
        let mut plan = Plan::new(registry, spec, Purpose::Fit)?;
        let selected = spec.load_data(source)?;
        let ChosenDesign {
            design,
            lag_comparison,
        } = plan.design_for(selected.data())?;
        plan.needs(&design).require_for_fit()?;
        let job = plan.job(design)?;

        let first = (job.model.run(&Sampler::new().draws(1).burn(0))).map_err(without_sweep)?;
        let mut manifest = describe(&plan, &selected, &job, &first)?;
        require_savable(&first, &manifest, selected.data(), registry)?;
        manifest.closed_forms.lag_comparison = lag_comparison;
        let overview = manifest.introduction(source.is_sample());

        let warnings = cautions::about_data(&plan, first.design())?;
        let mut notices = plan.chosen.notices.clone();
        notices.extend(selected.notes().iter().map(Notice::note));
        notices.extend(warnings.iter().map(Notice::warning));
        if first.draw(0).has_drifting_slopes() {
            notices.push(plan.chains.limit_size(first.fields()));
        }
        manifest
            .notes
            .extend(selected.notes().iter().cloned().chain(warnings));

        Ok(Self {
            registry: registry.clone(),
            plan,
            job,
            data: selected.data().clone(),
            manifest,
            overview,
            notices,
            progress: Progress::new(),
        })
    }

    /// Counts the sweeps in `progress`. When that is cancelled, the draws so far are saved and the
    /// fit ends with [`Error::Incomplete`].
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The sample, the model and what was chosen for it, as text.
    pub fn overview(&self) -> &str {
        &self.overview
    }

    /// Notes on the settings and the data, and warnings about the data.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Samples into a temporary directory, which lasts as long as the run. [`Run::save`] keeps it.
    pub fn run(&self) -> Result<Run> {
        Run::temporary(|destination| self.run_into(destination))
    }

    /// Samples, and saves the draws, the tables and the report.
    ///
    /// # Errors
    /// [`Error::Resources`] if the disk is too small, [`Error::Model`] if a chain breaks down or a
    /// file cannot be written, and [`Error::Incomplete`] if the fit stops after it has draws.
    pub fn run_into(&self, destination: &Destination) -> Result<Run> {
        self.plan
            .needs(self.job.model.design())
            .require_room_in(destination.path())?;
        let staging = Staging::new(destination)?;
        let sampled = self.sample(&staging.path())?;

        let exact = (self.job.conjugate.as_ref()).and_then(|conjugate| conjugate.exact_posterior());
        Run::conclude(staging, sampled, exact, &self.registry, &self.progress)
    }

    /// Writes the data and the draws, and returns the manifest of the run so far.
    fn sample(&self, directory: &Path) -> Result<Manifest> {
        let mut manifest = self.manifest.clone();
        manifest.add_file(
            directory,
            DATA,
            ResultTable::of_data(&self.data).to_csv().as_bytes(),
        )?;

        self.progress.begin("sampling");
        let clock = Instant::now();
        let mut writer = DrawsWriter::new(directory.join(DRAWS), manifest.chains);
        let sampler = self.plan.chains.sampler().progress(self.progress.clone());
        match self.plan.chains.until_converged(&sampler) {
            Some(mut sampler) => {
                // A conjugate model's draws cost little, and searches for rotations gain by them.
                if self.job.conjugate.is_none() {
                    sampler = sampler.fewest_draws(STEADY_DRAWS);
                }
                manifest.set_length(
                    self.job
                        .model
                        .stream_until_converged(&sampler.scratch(directory), &mut writer)?,
                );
            }
            None => manifest.draws = self.job.model.stream(&sampler, &mut writer)?,
        }
        manifest.files.insert(DRAWS.into(), writer.finish()?);
        manifest.sampling_seconds = clock.elapsed().as_secs_f64();
        Ok(manifest)
    }
}

/// A setting that the trial sweep refuses is no fault of that sweep.
fn without_sweep(error: bvar_core::Error) -> bvar_core::Error {
    match error {
        bvar_core::Error::Sweep { cause, .. }
            if matches!(*cause, bvar_core::Error::Setting { .. }) =>
        {
            *cause
        }
        other => other,
    }
}

/// The manifest before any sampling. `first` has a single trial draw.
fn describe(plan: &Plan, selected: &Selected, job: &Job, first: &Posterior) -> Result<Manifest> {
    let design = first.design();

    let mut model = serde_json::to_value(&plan.resolved).map_err(Error::output)?;
    model["lags"] = design.lags().into();
    if let Some(mean) = &plan.chosen.own_lag_mean {
        model["prior"]["own_lag_mean"] = design
            .names()
            .iter()
            .cloned()
            .zip(mean.values(design)?)
            .collect();
    }

    if let Some(intervals) = Structure::new(&plan.resolved).intervals(design)? {
        model["steady_state"] = serde_json::json!(intervals);
    }

    let mut notes = job.model.notes();
    if plan.chosen.chooses_order && design.series() > 1 {
        notes.push(format!(
            "equations in an order chosen from the data: {}",
            first.equation_order().join(", ")
        ));
    }
    if plan.is_prior_only() {
        notes.push(
            "the data give the prior its scales and its automatic choices, and forecasts their \
             starting point; missing and censored values stay at their first guesses"
                .into(),
        );
    }
    if plan.has_stand_in_for_lags() {
        notes.push(
            "the lags were compared under the conjugate Minnesota prior, because this one has no \
             exact marginal likelihood"
                .into(),
        );
    }

    let known = |value: &f64| Some(*value).filter(|value| !value.is_nan());
    let settings = plan.design.with_lags(design.lags());
    Ok(Manifest {
        chains: plan.chains.chains,
        closed_forms: closed_forms(job),
        notes,
        levels: selected.levels().to_vec(),
        aggregations: selected.aggregations().to_vec(),
        ragged: selected
            .ragged()
            .row_iter()
            .map(|row| row.iter().map(known).collect())
            .collect(),
        ..Manifest::new(model, settings, selected.data(), first)
    })
}

fn closed_forms(job: &Job) -> ClosedForms {
    let has_gaps = job.model.design().data().unknowns().is_some();
    let reason = if has_gaps {
        "some values are missing"
    } else {
        "the prior is improper"
    };
    if let Some(scaled) = &job.scaled {
        return scaled_forms(scaled, reason);
    }
    let Some(conjugate) = &job.conjugate else {
        return ClosedForms::default();
    };
    let exact = conjugate.exact_posterior();
    let evidence = conjugate.log_marginal_likelihood();
    let free = conjugate
        .mode()
        .iter()
        .filter(|one| !matches!(one.choice(), Choice::Fixed(_)));
    ClosedForms {
        log_marginal_likelihood: evidence.filter(|_| !conjugate.samples_hyperparameters()),
        log_marginal_likelihood_at_mode: evidence.filter(|_| conjugate.samples_hyperparameters()),
        why_no_marginal_likelihood: evidence.is_none().then(|| reason.into()),
        degrees_of_freedom: exact.map(|distribution| distribution.degrees_of_freedom()),
        hyperparameter_mode: by_name(&Vec::from_iter(free.map(|one| (one.name(), one.value())))),
        lag_comparison: Vec::new(),
        first_step: exact.and_then(|distribution| FirstStep::new(distribution, job.model.design())),
    }
}

fn scaled_forms(scaled: &ScaledConjugate, reason: &str) -> ClosedForms {
    let evidence = scaled.log_marginal_likelihood();
    let reason = if scaled.has_latent_path() {
        "the volatility is a latent path"
    } else {
        reason
    };
    ClosedForms {
        log_marginal_likelihood: evidence.filter(|_| !scaled.samples_hyperparameters()),
        log_marginal_likelihood_at_mode: evidence.filter(|_| scaled.samples_hyperparameters()),
        why_no_marginal_likelihood: evidence.is_none().then(|| reason.into()),
        hyperparameter_mode: by_name(scaled.mode()),
        ..ClosedForms::default()
    }
}

/// Neighbours with one name are the elements of an array.
fn by_name(values: &[(&str, f64)]) -> BTreeMap<String, f64> {
    let mut named = BTreeMap::new();
    for alike in values.chunk_by(|a, b| a.0 == b.0) {
        named.extend((1..).zip(alike).map(|(k, &(name, value))| match alike {
            [_] => (name.to_owned(), value),
            _ => (format!("{name}[{k}]"), value),
        }));
    }
    named
}
