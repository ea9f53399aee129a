//! Reading the keys of a TOML table one by one, so that whatever is left over is a mistake.

use super::homes::Homes;
use super::values::{Beta, Gamma, Matrix, Text, Tuning};
use crate::error::{Error, Result, Within};
use bvar_core::data::close_name;
use bvar_core::faer::Mat;
use bvar_core::model::{Choice, GammaPrior};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::Path;
use toml::{Table, Value};

/// The name of keys that are no section of a file.
pub(crate) const OPTIONS: &str = "(options)";

/// Reads a TOML file in any common encoding.
pub(crate) fn load(path: &Path) -> Result<Table> {
    bvar_core::read::text(path)?
        .parse()
        .map_err(Error::specification)
        .within(path.display())
}

/// One section of a model file.
///
/// Ask it for each key that you know. A key that nobody asks for is refused with the nearest one
/// that was, and the defaults that you give are recorded in `run.json`.
#[derive(Clone, Debug)]
pub struct Keys {
    /// Empty at the top of the file.
    section: String,
    /// What was given, and the defaults that were used.
    values: Table,
    asked: Vec<&'static str>,
    /// Each key that chooses among words, with one of its words.
    choices: Vec<(&'static str, &'static str)>,
}

impl Keys {
    /// The value of a key, if it was given.
    pub fn optional<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<Option<T>> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        let Some(value) = self.values.get(key).cloned() else {
            return Ok(None);
        };
        value
            .try_into()
            .map(Some)
            .map_err(|error: toml::de::Error| {
                Error::specification(format!(
                    "`{key}` {}: {}",
                    self.place(),
                    in_plain_words(error.message().trim())
                ))
            })
    }

    /// The value of a key that must be given.
    pub fn required<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<T> {
        self.optional(key)?.ok_or_else(|| {
            let misspelt = close_name(self.left_over(), key)
                .map_or(String::new(), |near| format!(" (or correct `{near}`)"));
            Error::specification(format!(
                "`{key}` is missing {}; add it{misspelt}",
                self.place()
            ))
        })
    }

    /// The value of a key, or a default as a model file would write it.
    pub fn or<T: DeserializeOwned>(
        &mut self,
        key: &'static str,
        default: impl Serialize,
    ) -> Result<T> {
        let default = Value::try_from(default).map_err(Error::specification)?;
        self.values.entry(key).or_insert(default);
        self.required(key)
    }

    /// One of some words; by default the first.
    pub fn choice(&mut self, key: &'static str, words: &[&'static str]) -> Result<&'static str> {
        self.choices.extend(words.iter().map(|word| (key, *word)));
        Ok(words[self.position_among(key, words)?])
    }

    /// A hyperparameter: a number, `"estimate"` or `"optimise"`.
    pub fn tuning(&mut self, key: &'static str, default: impl Serialize) -> Result<Choice> {
        Ok(self.or::<Tuning>(key, default)?.0)
    }

    /// A gamma distribution, if it was given: a table with its `shape` and `rate`, or with its `sd`
    /// and its `mean` or `mode`.
    pub fn gamma_prior(&mut self, key: &'static str) -> Result<Option<GammaPrior>> {
        Ok(self.optional(key)?.map(|Gamma(prior)| prior))
    }

    /// The two shapes of a beta distribution, if they were given.
    pub fn beta_prior(&mut self, key: &'static str) -> Result<Option<[f64; 2]>> {
        Ok(self.optional(key)?.map(|Beta(shapes)| shapes))
    }

    /// The value of a key, or `None` for a word such as `"estimate"`, which is also the default.
    /// `expected` describes the other values in a refusal, as in "a number".
    pub fn unless<T: DeserializeOwned>(
        &mut self,
        key: &'static str,
        word: &str,
        expected: &str,
    ) -> Result<Option<T>> {
        let value: Value = self.or(key, word)?;
        if value.as_str() == Some(word) {
            return Ok(None);
        }
        let place = self.place();
        let refusal = |_| {
            Error::specification(format!(
                "`{key}` {place}: expected {expected} or \"{word}\""
            ))
        };
        value.try_into().map(Some).map_err(refusal)
    }

    /// A name or a date, if it was given, even if TOML took it for a number or a date of its own.
    pub fn text(&mut self, key: &'static str) -> Result<Option<String>> {
        Ok(self.optional(key)?.map(|Text(text)| text))
    }

    /// A matrix that must be given, as a list of rows or as its diagonal.
    pub fn matrix(&mut self, key: &'static str) -> Result<Mat<f64>> {
        Ok(self.required::<Matrix>(key)?.0)
    }

    pub(crate) fn position_among(&mut self, key: &'static str, words: &[&str]) -> Result<usize> {
        let word: String = self.or(key, words.first().copied().unwrap_or_default())?;
        words
            .iter()
            .position(|candidate| *candidate == word)
            .ok_or_else(|| {
                let near = close_name(words.iter().copied(), &word);
                let hint = near.map_or(".".into(), |near| format!("; did you mean \"{near}\"?"));
                Error::specification(format!(
                    "`{key}` {} cannot be \"{word}\" here{hint} The choices are {}",
                    self.place(),
                    words.join(", ")
                ))
            })
    }

    pub(crate) fn new(section: &str, values: Table) -> Self {
        Self {
            section: section.to_owned(),
            values,
            asked: Vec::new(),
            choices: Vec::new(),
        }
    }

    pub(crate) fn section(&mut self, name: &'static str) -> Result<Self> {
        Ok(Self::new(name, self.optional(name)?.unwrap_or_default()))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// A value, without asking for it.
    pub(crate) fn peek(&self, key: &str) -> Option<&Value> {
        self.values.get(key)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    /// The keys that were asked for, in order.
    pub(crate) fn asked(&self) -> &[&'static str] {
        &self.asked
    }

    pub(crate) fn choices(&self) -> &[(&'static str, &'static str)] {
        &self.choices
    }

    /// Drops the keys that nobody asked for but that another kind could have, and returns them.
    pub(crate) fn drop_unasked<'h>(&mut self, homes: impl Fn() -> &'h Homes) -> Vec<String> {
        let section = self.section.as_str();
        let unasked = self
            .left_over()
            .filter(|key| homes().of(key).contains(&section));
        let dropped: Vec<String> = unasked.map(str::to_owned).collect();
        self.values
            .retain(|key, _| !dropped.iter().any(|dropped| dropped == key));
        dropped
    }

    /// The table with its defaults, unless a key is left over.
    pub(crate) fn finish(self) -> Result<Table> {
        let Some(key) = self.left_over().next() else {
            return Ok(self.values);
        };
        let hint = match close_name(self.asked.iter().copied(), key) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("remove it. The keys here are {}", self.asked.join(", ")),
        };
        Err(Error::specification(format!(
            "unknown key `{key}` {}; {hint}",
            self.place()
        )))
    }

    /// [`Self::finish`] for a section of a model file, whose stray keys may belong in another.
    pub(crate) fn finish_in_model_file<'h>(self, homes: impl Fn() -> &'h Homes) -> Result<Table> {
        let Some(key) = self.left_over().next() else {
            return Ok(self.values);
        };
        let homes = homes().of(key);
        let place = self.place();
        let message = match homes.first() {
            None => return self.finish(),
            Some(_) if homes.contains(&self.section.as_str()) => format!(
                "`{key}` {place} does not apply to this model; remove it. The keys here are {}",
                self.asked.join(", ")
            ),
            Some(home) => format!(
                "`{key}` does not belong {place}; move it to be {}",
                place_of(home)
            ),
        };
        Err(Error::Specification(message))
    }

    fn left_over(&self) -> impl Iterator<Item = &str> {
        self.values
            .keys()
            .map(String::as_str)
            .filter(|key| !self.asked.contains(key))
    }

    fn place(&self) -> String {
        place_of(&self.section)
    }
}

/// serde names Rust's types.
fn in_plain_words(message: &str) -> String {
    message
        .replace("expected usize", "expected a whole number from 0")
        .replace("expected f64", "expected a number")
}

fn place_of(section: &str) -> String {
    if section.is_empty() {
        "at the top of the file".into()
    } else if section == OPTIONS {
        "among the options".into()
    } else {
        format!("under [{section}]")
    }
}
