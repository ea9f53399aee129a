//! The prior mean of each series' first own lag.

use bvar_core::data::find_name;
use bvar_core::{Design, Error, Result};

/// A series whose first-order autoregression has a larger coefficient is taken for a persistent
/// level.
const PERSISTENT: f64 = 0.8;

/// The prior mean of each series' first own lag. A number converts into [`OwnLagMean::All`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum OwnLagMean {
    /// 1 where a series' AR(1) coefficient is at least 0.8, and otherwise 0. For a series of a
    /// lower frequency it is otherwise [what its figures imply](Design::implied_persistence): they
    /// say too little to pull the rows' own lag away from 0.
    #[default]
    Auto,
    /// One mean for all series.
    All(f64),
    /// By name; series that are not named are as under `Auto`.
    BySeries(Vec<(String, f64)>),
}

impl From<f64> for OwnLagMean {
    fn from(mean: f64) -> Self {
        Self::All(mean)
    }
}

impl OwnLagMean {
    /// The mean for each series.
    pub fn values(&self, design: &Design) -> Result<Vec<f64>> {
        let automatic = |series| match design.implied_persistence(series) {
            _ if design.persistence(series) >= PERSISTENT => 1.0,
            Some(implied) => (100.0 * implied).floor() / 100.0,
            None => 0.0,
        };
        let mut means: Vec<f64> = match self {
            Self::All(mean) => vec![*mean; design.series()],
            _ => (0..design.series()).map(automatic).collect(),
        };
        if let Self::BySeries(given) = self {
            for (name, mean) in given {
                means[find_name(design.names(), name)?] = *mean;
            }
        }
        means
            .into_iter()
            .map(|mean| Error::require_within("own_lag_mean", mean, -1e3..=1e3))
            .collect()
    }

    /// Says what was chosen, if anything was.
    pub(crate) fn notes(&self, design: &Design, means: &[f64]) -> Vec<String> {
        let is_chosen = |series: usize| match self {
            Self::Auto => true,
            Self::All(_) => false,
            Self::BySeries(given) => given
                .iter()
                .all(|(name, _)| find_name(design.names(), name).ok() != Some(series)),
        };
        let note = |(mean, reason): (f64, &str)| {
            let has_mean = |name: &&str| {
                find_name(design.names(), name)
                    .is_ok_and(|series| is_chosen(series) && means[series] == mean)
            };
            let columns = design.as_given().names().iter();
            let names: Vec<&str> = columns.map(String::as_str).filter(has_mean).collect();
            (!names.is_empty())
                .then(|| format!("own-lag mean {mean} ({reason}) for {}", names.join(", ")))
        };
        let mut kinds = vec![(1.0, "persistent"), (0.0, "not persistent")];
        for &mean in means {
            if kinds.iter().all(|kind| kind.0 != mean) {
                kinds.push((mean, "as the figures imply"));
            }
        }
        kinds.into_iter().filter_map(note).collect()
    }
}
