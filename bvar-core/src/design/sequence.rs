//! Designs for one origin after another that belong to one model, as the terms of a marginal
//! likelihood must.

use super::Design;
use crate::data::find_name;
use crate::{Dataset, Error, Result};
use std::sync::Arc;

impl Design {
    /// Takes all that a prior derives from the data, such as scales and own-lag means, from an
    /// earlier design. The prior is then the same however many rows have been added.
    ///
    /// # Errors
    /// If the earlier design has other series or regressors.
    pub fn with_prior_sample(self, earlier: &Design) -> Result<Self> {
        if !self.has_regressors_of(earlier) {
            return Err(Error::Data(
                "a prior can be taken only from a design with the same series and regressors"
                    .into(),
            ));
        }
        Ok(Self {
            prior_sample: Some(Arc::new(earlier.prior_sample().clone())),
            ..self
        })
    }

    /// The design from which priors take what they derive from the data: this one, unless
    /// [another was given](Self::with_prior_sample).
    pub fn prior_sample(&self) -> &Design {
        self.prior_sample.as_deref().unwrap_or(self)
    }

    /// Takes the exogenous series in the period after the sample from longer data, so that the
    /// distribution of that period is conditional on them.
    ///
    /// # Errors
    /// If the data lack one of them at that date.
    pub fn with_next_exogenous(self, data: &Dataset) -> Result<Self> {
        let date = self.date(self.periods());
        let value = |name: &String| {
            let values = data.column(find_name(data.names(), name)?);
            let value = date.since(data.date(0)).and_then(|row| values.get(row));
            (value.copied()).ok_or_else(|| Error::Data(format!("`{name}` has no value for {date}")))
        };
        let names = self.exogenous().map_or(&[][..], Dataset::names);
        Ok(Self {
            next_exogenous: names.iter().map(value).collect::<Result<_>>()?,
            ..self
        })
    }

    pub(crate) fn has_regressors_of(&self, other: &Self) -> bool {
        self.names() == other.names()
            && self.regressors == other.regressors
            && self.exogenous().map(Dataset::names) == other.exogenous().map(Dataset::names)
    }
}
