//! What a backtest is asked to compare.

use crate::model::spec::Spec;
use crate::studies::backtest_record::{AR, RANDOM_WALKS, UNIVARIATE};
use bvar_eval::backtest::Weighting;
use std::path::{Path, PathBuf};

/// What [`Study::backtest`](crate::Study::backtest) compares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BacktestSpec {
    /// Gains are over the first. Unless the autoregressions are among them, they come last.
    pub models: Vec<Contender>,
    /// The first date to forecast.
    pub start: String,
    /// The periods ahead to score.
    pub horizons: Vec<usize>,
    /// The rows of a rolling window; by default all rows up to each origin.
    pub window: Option<usize>,
    /// The seed.
    pub seed: u64,
    /// Whether every origin is fitted afresh, to its own verdict. By default each starts from the
    /// one before.
    pub cold: bool,
    /// Whether a model may have other transforms than the first, under whose it is then scored.
    pub common_view: bool,
    /// Adds a pool of the models that are listed.
    pub pool: Option<Weighting>,
    /// CSV files of forecasts that were made elsewhere, with the columns
    /// `origin,variable,horizon,mean`. Each is scored as a model that is named like the file.
    pub outside: Vec<PathBuf>,
    /// Whether the models are also compared by the marginal likelihood of the rows from the start
    /// on, given the earlier ones.
    pub marginal_likelihood: bool,
    /// The sampler of [`Contender::Univariate`] and, if only benchmarks are listed, their data.
    pub benchmarks: Spec,
}

impl BacktestSpec {
    /// No models yet, one period ahead, with seed 1.
    pub fn new(start: impl Into<String>) -> Self {
        Self {
            models: Vec::new(),
            start: start.into(),
            horizons: vec![1],
            window: None,
            seed: 1,
            cold: false,
            common_view: false,
            pool: None,
            outside: Vec::new(),
            marginal_likelihood: false,
            benchmarks: Spec::default(),
        }
    }
}

/// One of the models in a backtest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Contender {
    /// A model, with its name.
    Model(String, Box<Spec>),
    /// An AR(4) for each series.
    Autoregressions,
    /// The last value of each series, as it is fitted.
    RandomWalks,
    /// Each series alone, under the default prior and `robust` volatility.
    Univariate,
}

impl Contender {
    /// The benchmark that `ar`, `rw` or `univariate` stands for where a model file is expected. A
    /// file with one of the last two names comes first.
    pub fn benchmark(path: &Path) -> Option<Self> {
        match path.to_str()? {
            AR => Some(Self::Autoregressions),
            _ if path.is_file() => None,
            RANDOM_WALKS => Some(Self::RandomWalks),
            UNIVARIATE => Some(Self::Univariate),
            _ => None,
        }
    }
}
