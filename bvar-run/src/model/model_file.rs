//! Reading a specification from a file, from text, and from overrides.

use super::registry::Registry;
use super::spec::{Homes, Spec, load};
use crate::error::{Error, Result, Within};
use serde::{Deserialize, Deserializer, Serialize};
use std::path::Path;
use std::str::FromStr;
use std::sync::LazyLock;
use toml::{Table, Value};

static SHIPPED_KEYS: LazyLock<Homes> = LazyLock::new(|| Registry::standard().homes());

impl Spec {
    /// Reads a model file.
    ///
    /// # Errors
    /// If the file cannot be read, is no TOML, or has an unknown key or a value of the wrong type.
    /// The keys of the prior and of the errors are checked when the model is fitted.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut spec = Self::from_table(load(path)?).within(path.display())?;
        spec.origin.file = Some(path.to_owned());
        Ok(spec)
    }

    /// A copy with some keys replaced. `overrides` serialises like a model file that has only
    /// those.
    ///
    /// A new `max_sweeps` lifts `draws`. Under a new `kind`, the keys of other kinds are
    /// ignored with a note.
    pub fn overridden(&self, overrides: &impl Serialize) -> Result<Self> {
        let overrides = Table::try_from(overrides).map_err(Error::specification)?;
        let sets = |section: &str, key: &str| {
            overrides
                .get(section)
                .is_some_and(|keys| keys.get(key).is_some())
        };
        let mut earlier = self.clone();
        earlier.origin.has_new_prior |= sets("prior", "kind");
        earlier.origin.has_new_volatility |= sets("volatility", "kind");
        if sets("sampler", "max_sweeps") {
            earlier.sampler.draws = None;
        }

        let mut table = Table::try_from(&earlier).map_err(Error::specification)?;
        for (key, value) in overrides {
            match (table.get_mut(&key), value) {
                (Some(Value::Table(section)), Value::Table(keys)) => section.extend(keys),
                (_, value) => drop(table.insert(key, value)),
            }
        }
        Ok(Self {
            origin: earlier.origin,
            ..Self::from_table(table)?
        })
    }

    /// A copy with some keys [replaced](Self::overridden), where a shipped key may also stand
    /// outside its section, as in `draws = 1000`, and `prior = "minnesota"` is that prior's `kind`.
    pub fn with_keywords(&self, keywords: &impl Serialize) -> Result<Self> {
        let keywords = Table::try_from(keywords).map_err(Error::specification)?;
        self.overridden(&SHIPPED_KEYS.sorted_into_sections(keywords)?)
    }

    pub(crate) fn from_table(table: Table) -> Result<Self> {
        let (spec, sections) = Self::read(table)?;
        for keys in sections {
            keys.finish_in_model_file(|| &SHIPPED_KEYS)?;
        }
        Ok(spec)
    }
}

impl FromStr for Spec {
    type Err = Error;

    /// Reads the text of a model file.
    fn from_str(text: &str) -> Result<Self> {
        Self::from_table(text.parse().map_err(Error::specification)?)
    }
}

impl<'de> Deserialize<'de> for Spec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_table(Table::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_found_behind_choices_files_and_required_keys() {
        for key in [
            "cross_ratio",
            "gap_power",
            "sum_of_coefficients_target",
            "weight",
            "scale",
        ] {
            assert_eq!(SHIPPED_KEYS.of(key), ["prior"], "{key}");
        }
        assert_eq!(
            SHIPPED_KEYS.of("degrees_of_freedom"),
            ["prior", "volatility"]
        );
        assert_eq!(SHIPPED_KEYS.of("where"), ["data"]);
        assert_eq!(SHIPPED_KEYS.of("form"), [""]);
        assert!(SHIPPED_KEYS.of("data").is_empty());
    }
}
