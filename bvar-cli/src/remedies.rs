//! The settings that messages advise, spelt as flags.

use crate::arguments::Arguments;
use bvar_run::Remedy;
use clap::CommandFactory;
use std::fmt::Display;
use toml::Value;

/// A setting that no command has a flag for stays as a model file writes it.
pub fn as_flags(message: impl Display) -> String {
    Remedy::respell(&message.to_string(), |remedy| {
        let name = remedy.setting().replace('_', "-");
        is_flag(&name).then(|| match remedy.value() {
            None | Some(Value::Boolean(true)) => format!("--{name}"),
            Some(value) => format!("`--{name} {}`", for_a_shell(argument(&value))),
        })
    })
}

fn is_flag(name: &str) -> bool {
    let program = Arguments::command();
    let mut flags = program
        .get_subcommands()
        .flat_map(clap::Command::get_arguments);
    flags.any(|flag| flag.get_long() == Some(name))
}

fn argument(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::String(text) => return text.clone(),
        Value::Array(items) if items.is_empty() => return "none".into(),
        Value::Array(items) => items.iter().map(argument).collect(),
        Value::Table(items) => items
            .iter()
            .map(|(name, value)| format!("{name}={}", argument(value)))
            .collect(),
        other => return other.to_string(),
    };
    parts.join(",")
}

fn for_a_shell(text: String) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "=_.,-".contains(letter);
    if text.chars().all(is_plain) {
        text
    } else {
        format!("\"{text}\"")
    }
}
