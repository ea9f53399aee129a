//! Things by name, in the order in which they were added.

use crate::error::Result;
use crate::model::spec::Keys;

#[derive(Clone)]
pub struct Named<T>(Vec<(&'static str, T)>);

impl<T> Named<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// One of the same name is replaced, and keeps its place.
    pub fn insert(&mut self, name: &'static str, item: T) {
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, earlier)) => *earlier = item,
            None => self.0.push((name, item)),
        }
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        let found = self.0.iter().find(|(known, _)| *known == name);
        found.map(|(_, item)| item)
    }

    pub fn iter(&self) -> impl Iterator<Item = &(&'static str, T)> {
        self.0.iter()
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|(name, _)| *name).collect()
    }

    /// The one that a section's `kind` names; by default the first.
    pub fn chosen_in(&self, keys: &mut Keys) -> Result<&(&'static str, T)> {
        Ok(&self.0[keys.position_among("kind", &self.names())?])
    }
}
