//! `study.json`: everything that the results depend on.

use crate::error::Result;
use crate::model::spec::{DataSpec, Spec};
use crate::storage::sealed;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;

pub const MANIFEST: &str = "study.json";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StudyKind {
    Backtest,
    Risk,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct StudyManifest {
    pub kind: StudyKind,
    /// The models or estimators.
    pub names: Vec<String>,
    pub pieces: usize,
    pub description: String,
    pub settings: Value,
}

pub fn is_in(directory: &Path) -> bool {
    directory.join(MANIFEST).exists()
}

impl StudyManifest {
    pub fn read(directory: &Path) -> Result<Self> {
        sealed::read(
            &directory.join(MANIFEST),
            "restore it, or run the study again with `overwrite = true`",
        )
    }

    pub fn write(&self, directory: &Path) -> Result<()> {
        sealed::write(&directory.join(MANIFEST), self)
    }

    /// The first setting in which two studies differ, if they do.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let [one, other] = [self, other].map(Self::in_one_spelling);
        let mut settings = one.settings.as_object().into_iter().flatten();
        let changed = settings.find(|(key, value)| other.settings[key] != **value);
        (one != other).then(|| changed.map_or("models".into(), |(key, _)| key.clone()))
    }

    /// Format 1 keeps the models as their files spelt them, such as a year without quotes. A
    /// backtest that does not say is cold.
    pub fn in_one_spelling(&self) -> Self {
        let mut manifest = self.clone();
        let settings = manifest.settings.as_object_mut();
        if let Some(settings) = settings.filter(|_| self.kind == StudyKind::Backtest) {
            settings.entry("cold").or_insert(true.into());
        }
        let models = manifest
            .settings
            .get_mut("models")
            .and_then(Value::as_array_mut);
        for model in models.into_iter().flatten() {
            if let Ok(mut spec) = Spec::deserialize(&*model) {
                if self.kind == StudyKind::Risk {
                    // The samples are simulated, so the section has no effect.
                    spec.data = DataSpec::default();
                }
                *model = serde_json::json!(spec);
            }
        }
        manifest
    }
}
