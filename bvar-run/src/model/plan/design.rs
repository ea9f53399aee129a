//! The regressors and the rows.

use crate::error::{Result, Within};
use crate::model::spec::values::date_range;
use crate::model::spec::{Lags, Spec};
use bvar_core::{Dataset, Design, DesignBuilder, Frequency, Regressor};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const LAGS: usize = 4;

/// All that it takes to build the same design again. It is part of a run's format.
#[derive(Clone, Serialize, Deserialize)]
pub struct DesignSettings {
    pub lags: usize,
    intercept: bool,
    trend: bool,
    seasonal: bool,
    pub exogenous: Vec<String>,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub exogenous_lags: usize,
    pub exclude: Vec<String>,
    pub training_rows: usize,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lower_bound: BTreeMap<String, f64>,
    /// The series in the order of their equations, unless that is the order of the columns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub equation_order: Vec<String>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl DesignSettings {
    /// Also writes the defaults into `spec`.
    pub fn resolve(spec: &mut Spec) -> Self {
        Self {
            lags: match spec.lags.get_or_insert(Lags::Fixed(LAGS)) {
                Lags::Fixed(lags) => *lags,
                Lags::Auto => 1,
            },
            intercept: *spec.intercept.get_or_insert(true),
            trend: *spec.trend.get_or_insert(false),
            seasonal: *spec.seasonal.get_or_insert(false),
            exogenous: spec.exogenous.get_or_insert_default().clone(),
            exogenous_lags: spec.exogenous_lags.unwrap_or(0),
            exclude: spec.exclude.get_or_insert_default().clone(),
            training_rows: *spec.training_rows.get_or_insert(0),
            lower_bound: spec.lower_bound.clone().unwrap_or_default(),
            equation_order: Vec::new(),
        }
    }

    /// The settings that give a design again.
    pub fn of(design: &Design) -> Self {
        let regressors = || (0..design.regressors()).map(|column| design.regressor(column));
        let excluded =
            (0..design.periods()).filter(|period| !design.row_periods().contains(period));
        Self {
            lags: design.lags(),
            intercept: design.has_intercept(),
            trend: regressors().any(|one| one == Regressor::Trend),
            seasonal: regressors().any(|one| matches!(one, Regressor::Season(_))),
            exogenous: design.exogenous().map_or(&[][..], Dataset::names).to_vec(),
            exogenous_lags: design.exogenous_lags(),
            exclude: excluded
                .map(|period| design.date(period).to_string())
                .collect(),
            training_rows: design.presample(),
            lower_bound: (design.names().iter().enumerate())
                .filter_map(|(i, name)| Some((name.clone(), design.data().lower_bound(i)?)))
                .collect(),
            equation_order: Vec::new(),
        }
    }

    pub fn with_lags(&self, lags: usize) -> Self {
        Self {
            lags,
            ..self.clone()
        }
    }

    /// The design for some data, in the order of its equations.
    pub fn build(&self, data: &Dataset) -> Result<Design> {
        let design = self.bounded(self.builder(data.frequency())?).build(data)?;
        if self.equation_order.is_empty() {
            return Ok(design);
        }
        Ok(design.reordered(&self.equation_order)?)
    }

    pub fn bounded(&self, builder: DesignBuilder) -> DesignBuilder {
        (self.lower_bound.iter()).fold(builder, |all, (name, bound)| all.lower_bound(name, *bound))
    }

    /// Without the lower bounds.
    pub fn builder(&self, frequency: Frequency) -> Result<DesignBuilder> {
        let mut builder = Design::builder(self.lags)
            .intercept(self.intercept)
            .trend(self.trend)
            .seasonal(self.seasonal)
            .exogenous(&self.exogenous)
            .exogenous_lags(self.exogenous_lags)
            .presample(self.training_rows);
        for dates in &self.exclude {
            builder = builder.exclude(date_range(dates, frequency).within("`exclude`")?);
        }
        Ok(builder)
    }
}
