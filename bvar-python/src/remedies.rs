//! The settings that messages advise, spelt as keyword arguments.

use bvar_run::Remedy;
use std::fmt::Display;
use toml::Value;

pub fn as_keywords(message: impl Display) -> String {
    Remedy::respell(&message.to_string(), |remedy| {
        let keyword = match remedy.setting() {
            "model" => "models",
            other => other,
        };
        Some(match remedy.value() {
            Some(value) => format!("`{keyword}={}`", literal(&value)),
            None => format!("`{keyword}`"),
        })
    })
}

fn literal(value: &Value) -> String {
    match value {
        Value::Boolean(true) => "True".into(),
        Value::Boolean(false) => "False".into(),
        Value::String(text) => format!("{text:?}"),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(literal).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Table(items) => {
            let pair = |(name, value)| format!("{name:?}: {}", literal(value));
            format!(
                "{{{}}}",
                items.iter().map(pair).collect::<Vec<_>>().join(", ")
            )
        }
        other => other.to_string(),
    }
}
