//! The keys at the top of a model file: the regressors and the rows.

use super::Keys;
use super::values::{Texts, date_range};
use anyhow::{Context, Result};
use bvar_core::{Design, DesignBuilder, Frequency};
use serde::{Deserialize, Serialize};

/// All that it takes to build the same design again. It is part of a run's format.
#[derive(Clone, Serialize, Deserialize)]
pub struct DesignSettings {
    pub lags: usize,
    intercept: bool,
    trend: bool,
    seasonal: bool,
    pub exogenous: Vec<String>,
    pub exclude: Vec<String>,
    pub training_rows: usize,
}

impl DesignSettings {
    pub fn parse(keys: &mut Keys, lags: usize) -> Result<Self> {
        Ok(Self {
            lags,
            intercept: keys.or("intercept", true)?,
            trend: keys.or("trend", false)?,
            seasonal: keys.or("seasonal", false)?,
            exogenous: keys.or::<Texts>("exogenous", [""; 0])?.0,
            exclude: keys.or::<Texts>("exclude", [""; 0])?.0,
            training_rows: keys.or("training_rows", 0)?,
        })
    }

    pub fn with_lags(&self, lags: usize) -> Self {
        Self { lags, ..self.clone() }
    }

    pub fn builder(&self, frequency: Frequency) -> Result<DesignBuilder> {
        let builder = Design::builder(self.lags).intercept(self.intercept).trend(self.trend).seasonal(self.seasonal);
        let builder = builder.exogenous(&self.exogenous).presample(self.training_rows);
        self.exclude
            .iter()
            .try_fold(builder, |builder, text| Ok(builder.exclude(date_range(text, frequency).context("`exclude`")?)))
    }
}
