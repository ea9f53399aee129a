//! Applying the settings of a design to data.

use super::builder::DesignBuilder;
use super::regression::Design;
use super::regressor::Regressor;
use crate::data::find_name;
use crate::kernels::Panel;
use crate::{Dataset, Error, Identity, Result, limits};

/// Fewer regression rows than this say too little even about a series' scale.
const FEWEST_ROWS: usize = 8;

impl Design {
    /// A VAR with an intercept and `lags` lags of every series.
    pub fn new(data: &Dataset, lags: usize) -> Result<Self> {
        Self::builder(lags).build(data)
    }
}

impl DesignBuilder {
    /// The design for some data.
    ///
    /// # Errors
    /// If there are too few rows for the lags, or a name or a date is not in the data.
    pub fn build(&self, data: &Dataset) -> Result<Design> {
        if self.lags == 0 {
            return Err(Error::setting("lags", "must be at least 1"));
        }
        limits::LAGS.check(self.lags)?;
        limits::LAGS.check(self.exogenous_lags)?;
        if self.exogenous_lags > 0 && self.exogenous.is_empty() {
            return Err(Error::setting(
                "exogenous_lags",
                "has no series to lag; name some with `exogenous`, or remove it",
            ));
        }
        limits::SERIES.check(data.names().len())?;

        let mut outside = self
            .exogenous
            .iter()
            .map(|name| find_name(data.names(), name))
            .collect::<Result<Vec<_>>>()?;
        let explained: Vec<usize> = (0..data.names().len())
            .filter(|j| !outside.contains(j))
            .collect();
        if explained.is_empty() {
            return Err(Error::setting(
                "exogenous",
                "names every series; leave at least one to be explained",
            ));
        }

        let first_row = self.lags.max(self.exogenous_lags).max(self.presample);
        let periods = self.fitted_periods(data, first_row)?;
        let given = outside.clone();
        if self.skips_constant {
            let changes = |j: usize, lag: usize| {
                let value = |period: usize| data.column(j)[first_row + period - lag];
                periods
                    .iter()
                    .any(|&period| value(period) != value(periods[0]))
            };
            outside.retain(|&j| (0..=self.exogenous_lags).all(|lag| changes(j, lag)));
        }

        let with_value = |&j: &usize| {
            (
                data.names()[j].clone(),
                data.column(j)[first_row + periods[0]],
            )
        };
        let skipped = given
            .iter()
            .filter(|j| !outside.contains(j))
            .map(with_value)
            .collect();

        let select = |columns: &[usize]| {
            data.select(
                &columns
                    .iter()
                    .map(|&j| &data.names()[j])
                    .collect::<Vec<_>>(),
            )
        };
        let mut design = Design {
            regressors: self.regressors(data, explained.len(), outside.len())?,
            exogenous: if outside.is_empty() {
                None
            } else {
                Some(select(&outside)?)
            },
            data: self.bounded(select(&explained)?)?,
            settings: self.clone(),
            first_row,
            periods,
            panel: Panel::default(),
            moments: Default::default(),
            identity: Identity::new(),
            offsets: faer::Mat::new(),
            skipped,
            prior_sample: None,
            next_exogenous: Vec::new(),
            given: None,
        };
        limits::DESIGN_CELLS.check(design.rows() * design.regressors())?;
        design.fill_panel();
        design.require_figures()?;
        design.require_variation()?;
        Ok(design)
    }

    fn bounded(&self, mut explained: Dataset) -> Result<Dataset> {
        for (name, bound) in &self.lower_bounds {
            find_name(explained.names(), name).map_err(|error| {
                Error::setting(
                    "lower_bound",
                    format!("must name explained series: {error}"),
                )
            })?;
            explained = explained.with_lower_bound(name, *bound)?;
        }
        Ok(explained)
    }

    fn fitted_periods(&self, data: &Dataset, first_row: usize) -> Result<Vec<usize>> {
        let rows = (first_row..data.rows()).filter(|&row| !self.is_excluded(data.date(row)));
        let periods: Vec<usize> = rows.map(|row| row - first_row).collect();
        if periods.len() < FEWEST_ROWS {
            let lost = first_row.max(data.rows() - periods.len());
            let reason = format!(
                "({lost} initial or excluded and {FEWEST_ROWS} to fit); add data or use fewer lags"
            );
            return Err(Error::too_few_rows(
                data.rows(),
                lost.saturating_add(FEWEST_ROWS),
                reason,
            ));
        }
        Ok(periods)
    }

    fn regressors(
        &self,
        data: &Dataset,
        series: usize,
        exogenous: usize,
    ) -> Result<Vec<Regressor>> {
        limits::REGRESSORS.check(series * self.lags)?;
        let seasons = match data.frequency().per_year() {
            _ if !self.seasonal => 0,
            Some(seasons @ 2..) => seasons,
            _ => {
                return Err(Error::setting(
                    "seasonal",
                    "needs quarterly or monthly dates; remove it",
                ));
            }
        };
        let lag = |index| Regressor::Lag {
            series: index % series,
            lag: index / series + 1,
        };
        let exogenous_lag = |index| Regressor::ExogenousLag {
            series: index % exogenous,
            lag: index / exogenous + 1,
        };
        Ok((self.intercept.then_some(Regressor::Intercept).into_iter())
            .chain((0..series * self.lags).map(lag))
            .chain((0..exogenous).map(Regressor::Exogenous))
            .chain((0..exogenous * self.exogenous_lags).map(exogenous_lag))
            .chain(self.trend.then_some(Regressor::Trend))
            .chain((1 + usize::from(self.intercept)..=seasons).map(Regressor::Season))
            .collect())
    }
}
