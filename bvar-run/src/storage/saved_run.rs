//! From a run's files to its posterior.

use super::draws_reader::DrawsReader;
use super::files::{self, DATA, DRAWS, FORECAST, MANIFEST, SUMMARY};
use super::format_1::{self, WithCovariance};
use super::lock::DirectoryLock;
use super::manifest::Manifest;
use super::replacement::INCOMING;
use super::snapshot::Snapshot;
use super::staging::finish_replacement;
use super::undeclared;
use crate::error::{Error, Result, Within};
use crate::model::registry::Registry;
use crate::notice::Notice;
use bvar_core::draws::ErrorProperties;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, Posterior, Volatility};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct SavedRun {
    pub manifest: Manifest,
    pub posterior: Posterior,
    pub errors: ErrorProperties,
    pub files: Arc<Snapshot>,
}

impl SavedRun {
    /// Checks every file first.
    pub fn open(directory: &Path, registry: &Registry, notices: &mut Vec<Notice>) -> Result<Self> {
        if directory.join(INCOMING).exists() {
            // Other programs should find the new tables too. The run opens even if that fails.
            let lock = DirectoryLock::acquire(directory);
            lock.and_then(|lock| finish_replacement(directory, &lock))
                .ok();
        }

        let (manifest, files) = Snapshot::of_run(directory)?;
        for name in [DATA, DRAWS] {
            files.verify(&manifest, name).map_err(files::damaged)?;
        }
        // Nothing is computed from these, so the run still serves.
        for name in [SUMMARY, FORECAST]
            .into_iter()
            .filter(|name| manifest.files.contains_key(*name))
        {
            notices.extend(files.verify(&manifest, name).err().map(Notice::warning));
        }
        notices.extend(manifest.about_prior_only().map(Notice::warning));
        if !manifest.complete {
            notices.push(Notice::warning(format!(
                "this run is incomplete: it was interrupted after {} draws a chain",
                manifest.draws
            )));
        }
        Self::of_files(files, manifest, registry)
            .within(format!("{} cannot be read", directory.display()))
    }

    /// Takes the files on trust.
    pub fn load(directory: &Path, manifest: Manifest, registry: &Registry) -> Result<Self> {
        Self::of_files(Snapshot::take(directory, &manifest)?, manifest, registry)
    }

    fn of_files(files: Snapshot, manifest: Manifest, registry: &Registry) -> Result<Self> {
        let data = read_data(files.reader(DATA)?, &manifest)?;
        let (design, volatility) = rebuild(&manifest, &data, registry)?;

        let draws = DrawsReader::new(files.draws.clone(), &files.path(DRAWS))?;
        let posterior = if format_1::has_scale_matrix(&manifest) {
            Posterior::new(
                design,
                WithCovariance::new(draws)?,
                volatility,
                manifest.chains,
            )?
        } else {
            Posterior::new(design, draws, volatility, manifest.chains)?
        };
        let declared =
            (manifest.declared.clone()).unwrap_or_else(|| undeclared::declarations(&posterior));
        Ok(Self {
            posterior: posterior.with_separate_equations(declared.has_separate_equations),
            errors: declared.errors,
            manifest,
            files: Arc::new(files),
        })
    }
}

/// The design and the errors, from what a run records of them.
pub(super) fn rebuild(
    manifest: &Manifest,
    data: &Dataset,
    registry: &Registry,
) -> Result<(Design, Arc<dyn Volatility>)> {
    let design = format_1::design(manifest).build(data)?;
    let keys =
        serde_json::from_value(manifest.model["volatility"].clone()).map_err(Error::unreadable)?;
    Ok((
        design,
        registry.saved_volatility(&manifest.volatility, keys)?,
    ))
}

/// The file is ours, so nothing about it is guessed.
fn read_data(file: impl Read, manifest: &Manifest) -> Result<Dataset> {
    let sample = &manifest.sample;
    let mut reader = csv::Reader::from_reader(file);
    let rows: Vec<(String, Vec<Option<f64>>)> = reader
        .deserialize()
        .collect::<Result<_, _>>()
        .map_err(Error::unreadable)?;
    let series = sample.columns.len();
    if rows.iter().any(|(_, values)| values.len() != series) {
        return Err(Error::unreadable(format!(
            "{DATA} has other columns than {MANIFEST} says"
        )));
    }
    let observed = Mat::from_fn(rows.len(), series, |t, j| rows[t].1[j].unwrap_or(f64::NAN));
    Ok(Dataset::with_gaps(
        &sample.columns,
        sample.start,
        observed,
        manifest.gaps.clone().unwrap_or_default(),
    )?)
}
