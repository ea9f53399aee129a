//! Point forecasts that were made elsewhere, such as those of a survey.

use super::{Prediction, Scores};
use bvar_core::{Date, Result};

/// Point forecasts beside a benchmark's forecasts of the same outcomes.
#[derive(Clone, Debug)]
pub struct Outside {
    own: Vec<Prediction>,
    benchmark: Vec<Prediction>,
}

impl Outside {
    /// Takes `mean(origin, series, horizon)` for each outcome of the benchmark that it has one for.
    pub fn new(benchmark: &[Prediction], mean: impl Fn(Date, &str, usize) -> Option<f64>) -> Self {
        let mut outside = Self {
            own: Vec::new(),
            benchmark: Vec::new(),
        };
        for one in benchmark {
            let mean = |series: &str| mean(one.origin, series, one.horizon);
            let own = one.restricted(|outcome| Some(outcome.of_point(mean(&outcome.series)?)));
            let shared = one.restricted(|outcome| mean(&outcome.series).map(|_| outcome.clone()));
            outside.own.extend(own);
            outside.benchmark.extend(shared);
        }
        outside
    }

    /// The forecasts that were taken. All that needs a distribution is NaN.
    pub fn predictions(&self) -> &[Prediction] {
        &self.own
    }

    /// Their scores against the benchmark, on the forecasts that both have.
    pub fn scores(&self) -> Result<Scores> {
        Scores::new(&self.own, &self.benchmark)
    }
}
