//! From draws to a saved run.

use super::findings::Findings;
use super::handle::Run;
use super::result_files::add_results;
use crate::error::{Error, Result};
use crate::model::plan::DesignSettings;
use crate::model::registry::Registry;
use crate::model::spec::Spec;
use crate::presentation::ResultTable;
use crate::storage::files::{DATA, DRAWS};
use crate::storage::{
    Destination, DrawsWriter, Manifest, SavedRun, Staging, TemporaryDirectory, require_savable,
};
use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::Sink;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, Posterior, Progress};

impl Run {
    /// Makes a run of draws from a sweep that you composed yourself, in a temporary directory.
    ///
    /// The design comes from the posterior. Of `spec`, `[volatility]` must name the posterior's
    /// errors; `block_exogenous` and the seed are used by later results, and the prior's `kind` is
    /// only a label.
    ///
    /// # Errors
    /// [`Error::Specification`] if the errors are not those that `spec` names, and [`Error::Model`]
    /// if the draws were made without the paths that those need.
    pub fn from_posterior(registry: &Registry, posterior: &Posterior, spec: &Spec) -> Result<Self> {
        // Results at past dates need the paths of the variances.
        posterior.draw(0).covariance_factor(Some(0))?;

        let design = posterior.design();
        let data = all_series(design)?;
        let mut spec = spec.clone();
        spec.volatility = registry.resolve_volatility(&spec.volatility)?;
        spec.prior.kind.get_or_insert_with(|| "own".into());
        let model = serde_json::to_value(&spec).map_err(Error::output)?;

        let mut manifest = Manifest::new(model, DesignSettings::of(design), &data, posterior);
        manifest.draws = posterior.draws() / posterior.chains();
        manifest.model["lags"] = design.lags().into();
        require_savable(posterior, &manifest, &data, registry)?;

        Self::temporary(|destination| {
            let staging = Staging::new(destination)?;
            let table = ResultTable::of_data(&data).to_csv();
            manifest.add_file(&staging.path(), DATA, table.as_bytes())?;
            let mut writer = DrawsWriter::new(staging.path().join(DRAWS), posterior.chains());
            copy_draws(posterior, &mut writer)?;
            manifest.files.insert(DRAWS.into(), writer.finish()?);
            Self::conclude(staging, manifest, None, registry, &Progress::new())
        })
    }

    /// Adds the tables and the page to the data and the draws in `staging`, and puts the run in its
    /// place. If that fails, the draws are still saved.
    pub(crate) fn conclude(
        staging: Staging,
        sampled: Manifest,
        exact: Option<&NormalInverseWishart>,
        registry: &Registry,
        progress: &Progress,
    ) -> Result<Self> {
        let directory = staging.path();
        let summarise = || -> Result<(Manifest, Findings)> {
            let complete = Manifest {
                complete: true,
                ..sampled.clone()
            };
            let run = SavedRun::load(&directory, complete, registry)?;
            let findings = Findings::new(&run, exact, progress)?;
            Ok((
                add_results(&run, &findings, &directory, progress)?,
                findings,
            ))
        };

        match summarise() {
            Ok((manifest, findings)) => {
                manifest.write(&directory)?;
                let (directory, _lock) = staging.commit(true)?;
                manifest.require_in(&directory)?;
                let saved = SavedRun::load(&directory, manifest, registry)?;
                Self::fresh(saved, directory, findings)
            }
            Err(error) => {
                sampled.write(&directory)?;
                let cause = if progress.is_cancelled() {
                    "interrupted".into()
                } else {
                    error.to_string()
                };
                Err(Error::Incomplete {
                    cause,
                    draws: sampled.draws,
                    directory: staging.commit(false)?.0,
                })
            }
        }
    }

    /// Makes a run in a temporary directory, which lasts as long as the run does.
    pub(crate) fn temporary(make: impl FnOnce(&Destination) -> Result<Self>) -> Result<Self> {
        let holder = TemporaryDirectory::new()?;
        let outcome = make(&Destination::new(holder.path().join("run"))?);
        if let Err(Error::Incomplete { .. }) = outcome {
            // The message says where the draws are.
            holder.keep();
            return outcome;
        }
        Ok(outcome?.held_by(holder))
    }
}

/// The explained series as they were observed, and then the exogenous ones.
fn all_series(design: &Design) -> Result<Dataset> {
    let data = design.data();
    let parts = || [data].into_iter().chain(design.exogenous());
    let columns: Vec<&[f64]> = parts()
        .flat_map(|part| (0..part.names().len()).map(|series| part.observed(series)))
        .collect();
    Ok(Dataset::with_gaps(
        parts().flat_map(Dataset::names),
        data.date(0),
        Mat::from_fn(data.rows(), columns.len(), |row, series| {
            columns[series][row]
        }),
        data.gaps().cloned().unwrap_or_default(),
    )?)
}

fn copy_draws(posterior: &Posterior, sink: &mut impl Sink) -> bvar_core::Result<()> {
    sink.begin(posterior.fields(), posterior.draws())?;
    for index in 0..posterior.draws() {
        let draw = posterior.draw(index);
        let fields = posterior
            .fields()
            .iter()
            .map(|field| draw.values(field.name()));
        sink.append(&fields.collect::<bvar_core::Result<Vec<_>>>()?.concat())?;
    }
    Ok(())
}
