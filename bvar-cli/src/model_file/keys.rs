//! Reading the keys of a TOML table one by one, so that whatever is left over is a mistake.

use anyhow::{Context, Result, anyhow, bail};
use bvar_core::data::nearest_name;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::Path;
use toml::{Table, Value};

/// Reads a TOML file in any common encoding.
pub fn load(path: &Path) -> Result<Table> {
    bvar_core::read::text(path)?.parse().with_context(|| path.display().to_string())
}

pub struct Keys {
    /// Empty at the top of the file.
    section: String,
    given: Table,
    /// Every key that was asked for, with its value or its default.
    resolved: Table,
    asked: Vec<&'static str>,
}

impl Keys {
    pub fn new(section: &str, given: Table) -> Self {
        Self { section: section.to_owned(), given, resolved: Table::new(), asked: Vec::new() }
    }

    fn place(&self) -> String {
        if self.section.is_empty() { "at the top of the file".into() } else { format!("under [{}]", self.section) }
    }

    pub fn section(&mut self, name: &'static str) -> Result<Self> {
        Ok(Self::new(name, self.optional(name)?.unwrap_or_default()))
    }

    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    pub fn has(&self, key: &str) -> bool {
        self.given.contains_key(key)
    }

    /// Puts a flag's value in place of the file's.
    pub fn set(&mut self, key: &str, value: Option<impl Into<Value>>) {
        self.given.extend(value.map(|value| (key.to_owned(), value.into())));
    }

    pub fn optional<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.asked.push(key);
        let Some(value) = self.given.remove(key) else { return Ok(None) };
        self.resolved.insert(key.into(), value.clone());
        value
            .try_into()
            .map(Some)
            .map_err(|error: toml::de::Error| anyhow!("`{key}` {}: {}", self.place(), error.message().trim()))
    }

    pub fn required<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<T> {
        self.optional(key)?.ok_or_else(|| {
            let near = nearest_name(self.given.keys().map(String::as_str), key)
                .filter(|near| near.chars().next() == key.chars().next());
            anyhow!(
                "`{key}` is missing {}; add it{}",
                self.place(),
                near.map_or(String::new(), |near| format!(" (or correct `{near}`)"))
            )
        })
    }

    pub fn or<T: DeserializeOwned>(&mut self, key: &'static str, default: impl Serialize) -> Result<T> {
        self.given.entry(key).or_insert(Value::try_from(default)?);
        self.required(key)
    }

    /// One of some words; by default the first.
    pub fn choice(&mut self, key: &'static str, words: &[&'static str]) -> Result<&'static str> {
        let word: String = self.or(key, words[0])?;
        words.iter().copied().find(|candidate| *candidate == word).ok_or_else(|| {
            let nearest = nearest_name(words.iter().copied(), &word).unwrap_or_default();
            anyhow!(
                "`{key}` {} cannot be \"{word}\" here; did you mean \"{nearest}\"? The choices are {}",
                self.place(),
                words.join(", ")
            )
        })
    }

    /// Drops keys that were meant for another `kind`, and returns them.
    pub fn drop_unasked(&mut self, known: &[&str]) -> Vec<String> {
        let dropped: Vec<String> = self.given.keys().filter(|key| known.contains(&key.as_str())).cloned().collect();
        self.given.retain(|key, _| !known.contains(&key));
        dropped
    }

    /// The resolved table, unless a key is left over. `homes` lists the keys that each section can ever have.
    pub fn finish(self, homes: &[(&'static str, &[&str])]) -> Result<Table> {
        let (place, Some(key)) = (self.place(), self.given.keys().next()) else { return Ok(self.resolved) };
        let homes = || homes.iter().filter(|(_, keys)| keys.contains(&key.as_str())).map(|(section, _)| *section);
        if homes().any(|home| home == self.section) {
            bail!(
                "`{key}` {place} does not apply to this model; remove it. The keys here are {}",
                self.asked.join(", ")
            );
        } else if let Some(home) = homes().next() {
            bail!("`{key}` does not belong {place}; move it to be {}", Self::new(home, Table::new()).place());
        }
        bail!(
            "unknown key `{key}` {place}; did you mean `{}`?",
            nearest_name(self.asked.iter().copied(), key).unwrap_or_default()
        )
    }
}
