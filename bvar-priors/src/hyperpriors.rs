//! The hyperpriors that a user gives in place of the usual ones.

use bvar_core::model::GammaPrior;
use bvar_core::{Error, Result};

/// By the name of the hyperparameter.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hyperpriors(Vec<(String, GammaPrior)>);

impl Hyperpriors {
    pub fn with(mut self, name: &str, prior: GammaPrior) -> Self {
        self.0.retain(|(other, _)| other != name);
        self.0.push((name.to_owned(), prior));
        self
    }

    pub fn get(&self, name: &str) -> Result<Option<GammaPrior>> {
        let given = self.0.iter().find(|(other, _)| other == name);
        (given.map(|(_, prior)| prior.checked(&format!("{name}_prior")))).transpose()
    }

    /// Refuses one that is for none of the hyperparameters that are `free`.
    pub fn require_among<'a>(&self, free: impl Iterator<Item = &'a str>) -> Result<()> {
        let mut free: Vec<&str> = free.collect();
        free.dedup();
        let Some((name, _)) = self
            .0
            .iter()
            .find(|(name, _)| !free.contains(&name.as_str()))
        else {
            return Ok(());
        };
        let others = match free.join(", ") {
            none if none.is_empty() => String::new(),
            names => format!(". It estimates {names}"),
        };
        Err(Error::setting(
            format!("{name}_prior"),
            format!("is for `{name}`, which this model does not estimate; remove it{others}"),
        ))
    }
}
