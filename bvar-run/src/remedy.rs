//! The settings that messages advise, for each front end to spell in its own way.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

/// What a message writes in place of a value that it leaves to the reader.
const ANY_VALUE: &str = "…";

/// A setting that an [error](crate::Error::remedies) or a [notice](crate::Notice::remedies)
/// advises.
///
/// The libraries write it between backticks as a line of TOML, such as `` `ragged = "keep"` ``, or
/// as `` `draws = …` `` if the value is the reader's to choose. Your own messages may do so too.
///
/// ```
/// use bvar_run::Remedy;
///
/// let spelt = Remedy::respell("it did not converge; raise `max_sweeps = …`", |remedy| {
///     Some(format!("the box named {}", remedy.setting()))
/// });
/// assert_eq!(spelt, "it did not converge; raise the box named max_sweeps");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy {
    setting: String,
    value: Option<Value>,
}

impl Remedy {
    /// The key of a model file, or the option of a result or a study.
    pub fn setting(&self) -> &str {
        &self.setting
    }

    /// The value to give it, if the message has one of this type. Ask for a `toml::Value` or a
    /// `serde_json::Value` to get any.
    pub fn value<T: DeserializeOwned>(&self) -> Option<T> {
        self.value.clone()?.try_into().ok()
    }

    /// A message with each remedy as `spell` writes it. Where that gives `None`, the remedy reads
    /// as in a model file.
    pub fn respell(message: &str, mut spell: impl FnMut(&Self) -> Option<String>) -> String {
        let mut spelt = String::new();
        let mut rest = message;
        while let Some((before, inside)) = rest.split_once('`') {
            spelt += before;
            let found = inside
                .split_once('`')
                .and_then(|(line, after)| Some((Self::read(line)?, line, after)));
            let Some((remedy, line, after)) = found else {
                spelt.push('`');
                rest = inside;
                continue;
            };

            let plain = if remedy.value.is_some() {
                line
            } else {
                &remedy.setting
            };
            spelt += &spell(&remedy).unwrap_or_else(|| format!("`{plain}`"));
            rest = after;
        }
        spelt + rest
    }

    pub(crate) fn all_in(message: &str) -> Vec<Self> {
        let mut found = Vec::new();
        Self::respell(message, |remedy| {
            found.push(remedy.clone());
            None
        });
        found
    }

    fn read(line: &str) -> Option<Self> {
        let (setting, text) = line.split_once(" = ")?;
        let is_key = |letter: char| letter.is_ascii_lowercase() || letter == '_';
        if setting.is_empty() || !setting.chars().all(is_key) {
            return None;
        }
        let value = match text {
            ANY_VALUE => None,
            _ => Some(line.parse::<Table>().ok()?.remove(setting)?),
        };
        Some(Self {
            setting: setting.to_owned(),
            value,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_settings_between_backticks_are_remedies() {
        let message =
            r#"`a`b` and `x = y` differ; say `where = { "a b" = "é" }` or `draws = …`, `"#;
        let found = Remedy::all_in(message);
        assert_eq!(
            found.iter().map(Remedy::setting).collect::<Vec<_>>(),
            ["where", "draws"]
        );
        assert_eq!(
            found[0].value::<Table>().unwrap()["a b"].as_str(),
            Some("é")
        );
        assert_eq!(found[1].value::<Value>(), None);
        assert_eq!(
            Remedy::respell(message, |_| None),
            message.replace(" = …", "")
        );
    }
}
