//! `run.json`: what was fitted, and how to tell that the other files are intact.

use super::files::{self, DATA, DRAWS, Fingerprint, MANIFEST, REMEDY};
use super::replacement::read_current;
use super::sealed;
use crate::error::{Error, Result};
use crate::model::plan::DesignSettings;
use bvar_core::data::{Aggregation, Gaps, Levels};
use bvar_core::draws::ErrorProperties;
use bvar_core::{Dataset, Date, Design, Frequency, Posterior};
use bvar_eval::forecast::FirstStep;
use bvar_samplers::Length;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// New fields must have a default, so that older runs keep opening.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    /// The format of the draws and the settings. It stays when a later release adds files to the
    /// run.
    pub format_version: u64,
    /// False after an interruption.
    pub complete: bool,
    /// The verdict. False also where none was reached.
    #[serde(default)]
    pub converged: bool,
    /// The model file with every default and automatic choice resolved.
    pub model: serde_json::Value,
    pub seed: u64,
    /// Whether a forecast has separate random numbers for each purpose. Those of earlier releases do
    /// not, and must come out as they were saved.
    #[serde(default)]
    pub separate_streams: bool,
    pub sample: Sample,
    /// For each chain.
    pub draws: usize,
    pub chains: usize,
    pub sampling_seconds: f64,
    #[serde(flatten)]
    pub closed_forms: ClosedForms,
    /// What was chosen for the user, and warnings about the data.
    pub notes: Vec<String>,
    /// Results that should not be taken at face value.
    #[serde(default)]
    pub warnings: Vec<String>,
    pub design: DesignSettings,
    pub volatility: String,
    /// What the model said of itself. Earlier releases did not ask.
    #[serde(default)]
    pub declared: Option<Declared>,
    /// For each column of `data.csv`.
    pub levels: Vec<Levels>,
    /// For each of them, how it makes a period of a lower frequency. Format 1 has none.
    #[serde(default)]
    pub aggregations: Vec<Aggregation>,
    /// What is known of the cells that are empty in `data.csv`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gaps: Option<Gaps>,
    /// The incomplete rows after the sample.
    pub ragged: Vec<Vec<Option<f64>>>,
    pub files: BTreeMap<String, Fingerprint>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Declared {
    pub errors: ErrorProperties,
    pub has_separate_equations: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Sample {
    pub frequency: Frequency,
    pub first: String,
    pub first_fitted: String,
    pub last: String,
    /// The rows in the likelihood.
    pub rows: usize,
    /// The columns of `data.csv`, and the date of its first row.
    pub columns: Vec<String>,
    pub start: Date,
}

impl Sample {
    fn new(data: &Dataset, design: &Design) -> Self {
        let date = |row| data.date(row).to_string();
        Self {
            frequency: data.frequency(),
            first: date(0),
            first_fitted: date(design.presample()),
            last: date(data.rows() - 1),
            rows: design.rows(),
            columns: data.names().to_vec(),
            start: data.date(0),
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ClosedForms {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_marginal_likelihood: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_marginal_likelihood_at_mode: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub why_no_marginal_likelihood: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degrees_of_freedom: Option<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub hyperparameter_mode: BTreeMap<String, f64>,
    /// The log marginal likelihood with 1, 2, … lags.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lag_comparison: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_step: Option<FirstStep>,
}

impl Manifest {
    /// The manifest of a model that has not been sampled yet. `model` is its resolved file, `data`
    /// has all its series, and `first` is any posterior of it.
    pub fn new(
        model: serde_json::Value,
        mut settings: DesignSettings,
        data: &Dataset,
        first: &Posterior,
    ) -> Self {
        if first.equation_order() != first.design().names() {
            settings.equation_order = first.equation_order().to_vec();
        }
        // A reader of format 2 would ignore these, and give wrong results without a word.
        let needs_format_3 = !settings.equation_order.is_empty()
            || !settings.lower_bound.is_empty()
            || settings.exogenous_lags > 0
            || model["prior_only"] == true
            || first.draw(0).has_drifting_slopes()
            || first
                .draw(0)
                .intercept_steps()
                .is_ok_and(|steps| steps.is_some());
        Self {
            format_version: if needs_format_3 {
                sealed::NEWEST_FORMAT
            } else {
                sealed::USUAL_FORMAT
            },
            complete: false,
            converged: false,
            seed: model["sampler"]["seed"].as_u64().unwrap_or(1),
            separate_streams: true,
            sample: Sample::new(data, first.design()),
            draws: 0,
            chains: first.chains(),
            sampling_seconds: 0.0,
            closed_forms: ClosedForms::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
            design: settings,
            volatility: model["volatility"]["kind"]
                .as_str()
                .unwrap_or_default()
                .into(),
            declared: Some(Declared {
                errors: first.volatility().properties(),
                has_separate_equations: first.has_separate_equations(),
            }),
            levels: vec![Levels::default(); data.names().len()],
            aggregations: Vec::new(),
            gaps: data.gaps().cloned(),
            ragged: Vec::new(),
            files: BTreeMap::new(),
            model,
        }
    }

    pub fn is_prior_only(&self) -> bool {
        self.model["prior_only"] == true
    }

    /// What must be said of every result if the draws come from the prior.
    pub fn about_prior_only(&self) -> Option<String> {
        let text =
            "these draws come from the prior alone, so they say nothing of what the data show";
        self.is_prior_only().then(|| text.into())
    }

    pub fn read(directory: &Path) -> Result<Self> {
        if read_current(directory, MANIFEST, Path::metadata).is_err() {
            return Err(Error::unreadable(format!(
                "{} is not a finished run: it has no {MANIFEST}; fit a model with it as \
                 `out = …`",
                directory.display()
            )));
        }
        read_current(directory, MANIFEST, |path| sealed::read(path, REMEDY))
    }

    pub fn write(&self, directory: &Path) -> Result<()> {
        sealed::write(&directory.join(MANIFEST), self)
    }

    /// The names of the run's files, with the manifest's own last.
    pub fn file_names(&self) -> impl Iterator<Item = &'static str> {
        let is_listed = |name: &&str| *name == MANIFEST || self.files.contains_key(*name);
        files::ALL.into_iter().filter(is_listed)
    }

    /// Whether two manifests describe the same fit, although one may list more tables.
    pub fn is_of_same_run(&self, other: &Self) -> bool {
        let is_same = |name: &str| self.files.get(name) == other.files.get(name);
        self.model == other.model && is_same(DATA) && is_same(DRAWS)
    }

    /// The manifest in a directory, unless another run has taken this one's place there.
    pub fn require_in(&self, directory: &Path) -> Result<Self> {
        let current = Self::read(directory)?;
        if current.is_of_same_run(self) {
            return Ok(current);
        }
        Err(Error::Occupied(format!(
            "{} now holds another run; open that, or save this one elsewhere",
            directory.display()
        )))
    }

    /// Writes a file of the run, and lists it.
    pub fn add_file(&mut self, directory: &Path, name: &str, content: &[u8]) -> Result<()> {
        self.files.insert(name.to_owned(), Fingerprint::of(content));
        sealed::write_whole(&directory.join(name), content)
    }

    /// Records the length that a run reached, so that its settings give the same draws again.
    pub fn set_length(&mut self, length: Length) {
        self.draws = length.draws;
        for (key, count) in [
            ("draws", length.draws),
            ("burn", length.burn),
            ("thin", length.thin),
        ] {
            self.model["sampler"][key] = count.into();
        }
    }
}
