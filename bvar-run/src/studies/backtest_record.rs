//! The settings of a backtest as its manifest keeps them, and the order of its pieces.

use super::manifest::StudyManifest;
use super::outside::OutsideForecasts;
use crate::error::{Error, Result};
use bvar_eval::backtest::Weighting;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(super) const AR: &str = "ar";
/// The name of the autoregressions beside a model that is called like them.
pub(super) const BUILT_IN_AR: &str = "built-in-ar";
pub(super) const RANDOM_WALKS: &str = "rw";
pub(super) const UNIVARIATE: &str = "univariate";
pub(super) const POOL: &str = "pool";
/// The pool with equal weights, beside that with optimal ones.
pub(super) const EQUAL_POOL: &str = "equal-pool";

/// A field that earlier releases lack is left out unless it is used, so that their studies resume.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    /// The checksum of each entrant's data, and then of the data that are part of priors.
    pub data: Vec<u32>,
    /// The resolved file of each entrant that has one.
    pub models: Vec<Value>,
    pub listed_models: usize,
    pub start: String,
    pub horizons: BTreeSet<usize>,
    pub window: Option<usize>,
    pub seed: u64,
    pub program: String,
    /// Earlier releases were always cold, and do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cold: Option<bool>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub random_walks: bool,
    /// The delays of a study that has only benchmarks.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub delay: BTreeMap<String, usize>,
    /// The number of origins of each marginal likelihood.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub marginal_likelihood: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pool: Option<Weighting>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outside: Vec<OutsideForecasts>,
}

/// One entrant's pieces, which are one for each origin. Those of all forecasts come first, and then
/// those of all marginal likelihoods.
pub(super) struct Part<'a> {
    pub name: &'a str,
    data: Option<&'a u32>,
    model: Option<&'a Value>,
    pub forecasts: Range<usize>,
    pub marginal_likelihood: Range<usize>,
}

impl Record {
    pub fn of(manifest: &StudyManifest) -> Result<Self> {
        Self::deserialize(&manifest.settings).map_err(Error::unreadable)
    }

    pub fn parts<'a>(&'a self, manifest: &'a StudyManifest) -> Vec<Part<'a>> {
        let names = &manifest.names;
        let is_renamed = names.iter().any(|name| name == BUILT_IN_AR);
        let is_benchmark = |name: &str| {
            name == if is_renamed { BUILT_IN_AR } else { AR }
                || (self.random_walks && name == RANDOM_WALKS)
        };
        let terms = self.marginal_likelihood.unwrap_or(0);
        let mut next = manifest.pieces.saturating_sub(terms * self.models.len());
        let origins = next / names.len().max(1);

        let mut models = self.models.iter();
        let part = |(k, name): (usize, &'a String)| {
            let model = if is_benchmark(name) {
                None
            } else {
                models.next()
            };
            let first = next;
            next += model.map_or(0, |_| terms);
            Part {
                name,
                data: self.data.get(k),
                model,
                forecasts: k * origins..(k + 1) * origins,
                marginal_likelihood: first..next,
            }
        };
        names.iter().enumerate().map(part).collect()
    }

    /// Each series' name as a model spells it, with its delay.
    pub fn delays(&self) -> BTreeSet<(String, usize)> {
        let of_model = |model: &Value| BTreeMap::deserialize(&model["data"]["delay"]).ok();
        let of_models = self.models.iter().filter_map(of_model).flatten();
        of_models.chain(self.delay.clone()).collect()
    }

    /// What the pieces of every entrant depend on.
    fn common(&self) -> impl PartialEq {
        let dates = (&self.start, &self.horizons, self.window);
        (dates, self.seed, &self.program, self.cold, self.delays())
    }
}

/// If a backtest has all the fits of an earlier one, the index of each earlier piece with its new
/// one. It may have further models, marginal likelihoods, and any pool or outside forecasts.
pub(super) fn carried_pieces(
    earlier: &StudyManifest,
    later: &StudyManifest,
) -> Option<Vec<(usize, usize)>> {
    let [earlier, later] = &[earlier, later].map(StudyManifest::in_one_spelling);
    let [old, new] = [earlier, later].map(|manifest| Record::of(manifest).ok());
    let (old, new) = (old?, new?);
    let mut of_priors = new.data.iter().skip(later.names.len());
    let has_data_of_priors = (old.data.iter().skip(earlier.names.len()))
        .all(|checksum| of_priors.any(|other| other == checksum));
    if old.common() != new.common() || !has_data_of_priors {
        return None;
    }

    // The autoregressions' data are the scored series, so those are compared too.
    let parts = new.parts(later);
    let mut pairs = Vec::new();
    for one in old.parts(earlier) {
        let is_same = |other: &&Part<'_>| {
            (one.name, one.data, one.model) == (other.name, other.data, other.model)
        };
        let same = parts.iter().find(is_same)?;
        pairs.extend(one.forecasts.zip(same.forecasts.clone()));
        pairs.extend(
            one.marginal_likelihood
                .zip(same.marginal_likelihood.clone()),
        );
    }
    (pairs.len() == earlier.pieces).then_some(pairs)
}
