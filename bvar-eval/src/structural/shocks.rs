//! Identified shocks, draw by draw.

use super::identifier::{Candidates, Identifier};
use super::instrument::FirstStage;
use super::reduced_form::ReducedForm;
use super::search::{Search, stream};
use crate::Quantiles;
use crate::slab::spread;
use bvar_core::{Draw, Error, Posterior, Progress, Result};
use faer::Mat;
use std::sync::Arc;

/// What decompositions call the shocks without a name, and the path without shocks.
pub(super) const OTHER: &str = "other";
pub(super) const BASELINE: &str = "baseline";

/// Names another setting in the refusal of a date.
pub(super) fn as_setting(name: &str) -> impl Fn(Error) -> Error {
    move |refusal| match refusal {
        Error::Setting { problem, .. } => Error::setting(name, problem),
        other => other,
    }
}

/// Equally weighted draws, each with the impact of every named shock.
#[derive(Clone)]
pub struct Shocks {
    pub(crate) posterior: Posterior,
    pub(crate) scheme: Arc<dyn Identifier>,
    pub(super) names: Vec<String>,
    pub(super) are_correlated: bool,
    /// Whether the scheme identifies its shocks afresh at each date, and ignores any directions.
    pub(super) is_afresh: bool,
    pub(super) period: Option<usize>,
    pub(super) seed: u64,
    /// Each draw's position in the posterior, and its impact matrix if that took a search.
    pub(super) draws: Vec<(usize, Option<Mat<f64>>)>,
    pub(super) search: Option<Search>,
    pub(super) first_stage: Option<FirstStage>,
    pub(super) divergent: Option<(usize, usize)>,
    pub(super) unit_roots: usize,
    pub(super) progress: Progress,
    pub(super) quantiles: Quantiles,
}

impl Shocks {
    /// The names of the shocks.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of draws.
    pub fn draws(&self) -> usize {
        self.draws.len()
    }

    /// How the search went, for shocks that were identified by restrictions.
    pub fn search(&self) -> Option<&Search> {
        self.search.as_ref()
    }

    /// How strong the instrument is, for a shock that was identified by one.
    pub fn first_stage(&self) -> Option<&FirstStage> {
        self.first_stage.as_ref()
    }

    /// If the long run identifies the shocks: how many draws of an even sample are explosive, so
    /// that their responses have no sum, and how many were examined.
    pub fn divergent_draws(&self) -> Option<(usize, usize)> {
        self.divergent
    }

    /// If the long run identifies the shocks: how many draws were left out because they have a root
    /// of exactly one, and so no long run.
    pub fn unit_root_draws(&self) -> usize {
        self.unit_roots
    }

    /// Chooses the quantiles of all that is computed from these shocks.
    pub fn quantiles(self, quantiles: Quantiles) -> Self {
        Self { quantiles, ..self }
    }

    /// Keeps at most so many draws, evenly spread, and at least one.
    pub fn thinned(self, most_draws: usize) -> Self {
        let kept = spread(self.draws(), most_draws.max(1));
        Self {
            draws: kept.iter().map(|&k| self.draws[k].clone()).collect(),
            ..self
        }
    }

    /// One draw, with its impact matrix: a row for each series, a column for each shock of one
    /// standard deviation.
    pub fn draw(&self, index: usize) -> Result<(Draw<'_>, Mat<f64>)> {
        self.form(index).map(|(form, impact)| (form.draw(), impact))
    }

    pub(crate) fn form(&self, index: usize) -> Result<(ReducedForm<'_>, Mat<f64>)> {
        self.identified_at(index, self.period)
    }

    /// The same draw at another period. Shocks that took a search are the same mixture of the
    /// model's own shocks there, and any others are identified afresh.
    pub(super) fn form_at(
        &self,
        index: usize,
        period: usize,
    ) -> Result<(ReducedForm<'_>, Mat<f64>)> {
        if !self.scheme.searches() {
            return self.identified_at(index, Some(period));
        }
        let (form, impact) = self.form(index)?;
        let dated = form.at(period)?;
        let impact = self.impact_at(&dated, &form.whiten(impact.as_ref()))?;
        Ok((dated, impact))
    }

    fn identified_at(
        &self,
        index: usize,
        period: Option<usize>,
    ) -> Result<(ReducedForm<'_>, Mat<f64>)> {
        let row = self.row(index)?;
        let form = ReducedForm::new(self.posterior.draw(row), period)?;
        let mut found = Candidates::new(stream(self.seed, 0, row));
        match &self.draws[index].1 {
            Some(impact) => found.add(impact.clone()),
            None => self
                .scheme
                .identify(&form, &mut found, &mut stream(self.seed, 1, row))?,
        }
        let impact = self.checked(found.chosen.unwrap_or_else(Mat::new))?;
        Ok((form, impact))
    }

    /// The position in the posterior of one draw.
    pub(crate) fn row(&self, index: usize) -> Result<usize> {
        let row = self.draws.get(index).map(|(row, _)| *row);
        row.ok_or_else(|| Error::Data(format!("there are only {} draws", self.draws())))
    }

    /// The row of each draw in the posterior.
    pub(crate) fn rows(&self) -> Vec<usize> {
        self.draws.iter().map(|(row, _)| *row).collect()
    }

    /// The impact at the date of `form` of the shocks that had these directions when they were
    /// identified.
    pub(crate) fn impact_at(
        &self,
        form: &ReducedForm<'_>,
        directions: &Mat<f64>,
    ) -> Result<Mat<f64>> {
        let carried = (!self.is_afresh).then(|| form.carry(directions.as_ref()));
        let directions = carried.as_ref().unwrap_or(directions);
        self.checked(self.scheme.impact_at(form, directions.as_ref())?)
    }

    /// The position of a shock.
    pub(crate) fn position(&self, name: &str) -> Result<usize> {
        bvar_core::data::find_name(&self.names, name).map_err(|_| {
            Error::Data(format!(
                "there is no shock `{name}`; choose from {}",
                self.names.join(", ")
            ))
        })
    }

    pub(crate) fn require_uncorrelated(&self) -> Result<()> {
        if self.are_correlated {
            return Err(Error::Data(
                "generalised shocks are correlated, so they divide nothing up; use Cholesky or \
                 restrictions"
                    .into(),
            ));
        }
        Ok(())
    }

    /// The named shocks, and `other` for all the rest if there are fewer of them than series.
    pub(super) fn components(&self) -> Vec<String> {
        let has_others = self.names.len() < self.posterior.design().series();
        self.names
            .iter()
            .cloned()
            .chain(has_others.then(|| OTHER.to_owned()))
            .collect()
    }

    fn checked(&self, impact: Mat<f64>) -> Result<Mat<f64>> {
        let n = self.posterior.design().series();
        let count = self.names.len();
        if impact.shape() != (n, count) {
            return Err(Error::Data(format!(
                "the scheme must give each draw an impact matrix of {n} × {count}"
            )));
        }
        Ok(impact)
    }
}
