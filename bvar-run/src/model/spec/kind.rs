//! The `[prior]` and `[volatility]` sections, whose keys depend on their `kind`.

use super::keys::Keys;
use crate::error::{Error, Result};
use serde::Serialize;
use toml::{Table, Value};

/// A prior or a model of the errors: its name in the [`Registry`](crate::Registry), and its keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Kind {
    /// The name; by default the registry's first that fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    #[serde(flatten)]
    keys: Table,
}

impl Kind {
    /// The kind of this name, with its defaults.
    pub fn new(kind: impl Into<String>) -> Self {
        Self {
            kind: Some(kind.into()),
            keys: Table::new(),
        }
    }

    /// Sets a key to a value as a model file would write it. It is checked when the model is
    /// fitted.
    pub fn with(self, key: &str, value: impl Serialize) -> Result<Self> {
        let mut table = self.to_table();
        table.insert(
            key.into(),
            Value::try_from(value).map_err(Error::specification)?,
        );
        Self::read("", table)
    }

    pub(crate) fn read(section: &str, mut keys: Table) -> Result<Self> {
        let kind = Keys::new(section, keys.clone()).optional("kind")?;
        keys.remove("kind");
        Ok(Self { kind, keys })
    }

    pub(crate) fn to_table(&self) -> Table {
        let kind = self
            .kind
            .iter()
            .map(|kind| ("kind".to_owned(), kind.as_str().into()));
        kind.chain(self.keys.clone()).collect()
    }
}
