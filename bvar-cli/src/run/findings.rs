//! What every run reports, on the terminal and on its page.

use super::{FORECAST, REPORT, Run, SUMMARY};
use crate::arguments;
use crate::commands::forecast::{explosive_note, forecaster, has_future};
use crate::output::tables;
use crate::output::text::{TextTable, number};
use anyhow::Result;
use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::{COEFFICIENTS, COVARIANCE};
use bvar_eval::diagnostics::{Summary, SummaryRow};
use bvar_eval::forecast::Forecast;

pub struct Findings {
    pub summary: Summary,
    /// None without future values of the exogenous series.
    pub forecast: Option<Forecast>,
}

impl Findings {
    pub fn new(run: &Run, exact: Option<&NormalInverseWishart>) -> Result<Self> {
        let summary = exact.into_iter().try_fold(Summary::new(&run.posterior)?, Summary::with_exact_moments)?;
        let forecast =
            || Ok::<_, anyhow::Error>(forecaster(run, &arguments::Forecast::default())?.run(&run.posterior)?);
        Ok(Self { summary, forecast: has_future(run).then(forecast).transpose()? })
    }

    /// The name and content of each file that is made from the draws.
    pub fn files(&self, run: &Run) -> Result<Vec<(&'static str, Vec<u8>)>> {
        let mut files = vec![
            (SUMMARY, tables::summary(&self.summary)?),
            (REPORT, crate::report::fit::page(run, self)?.into_bytes()),
        ];
        files.extend(
            self.forecast
                .as_ref()
                .map(|forecast| tables::forecast(forecast, run.posterior.design()))
                .transpose()?
                .map(|table| (FORECAST, table)),
        );
        Ok(files)
    }

    /// Whether the chains converged, and a sentence or two on it.
    pub fn verdict(&self) -> (bool, String) {
        let (Some(worst), Some(slowest)) =
            (self.summary.largest_rhat(), self.summary.smallest_ess().filter(|row| !row.diagnostics.rhat.is_nan()))
        else {
            return (false, "Convergence cannot be judged from so few draws; raise --draws.".into());
        };
        let figures = format!(
            "the largest R-hat is {:.3} ({}) and the smallest effective sample size {:.0} ({})",
            worst.diagnostics.rhat, worst.name, slowest.diagnostics.ess_bulk, slowest.name
        );
        match (self.summary.unsettled().count(), self.summary.rows().len()) {
            (0, _) => (true, format!("The chains converged: {figures}.")),
            (some, all) => {
                (false, format!("Not converged for {some} of {all} parameters: {figures}. Raise --draws or --thin."))
            }
        }
    }

    /// The parameters that belong to no single series.
    pub fn hyperparameters<'a>(&'a self, run: &'a Run) -> impl Iterator<Item = &'a SummaryRow> {
        let is_by_series = |field: &str| {
            run.posterior.field(field).is_ok_and(|field| field.axes().iter().any(|axis| axis.name() == "series"))
        };
        self.summary
            .rows()
            .iter()
            .filter(move |row| ![COEFFICIENTS, COVARIANCE].contains(&row.field.as_str()) && !is_by_series(&row.field))
    }

    pub fn hyperparameter_table(&self, run: &Run) -> TextTable {
        let mut table = TextTable::new(1, ["hyperparameter", "mean", "sd", "5%", "95%", "effective draws"]);
        for SummaryRow { name, diagnostics: found, .. } in self.hyperparameters(run) {
            let figures = [found.mean, found.sd, found.q05, found.q95].map(number);
            table.push([name.clone()].into_iter().chain(figures).chain([format!("{:.0}", found.ess_bulk)]));
        }
        table
    }

    /// Everything that the samplers counted.
    pub fn remarks(&self) -> Vec<String> {
        let remark = |(name, mean): &(String, f64)| match name.as_str() {
            "acceptance" => Some(format!("{:.0}% of the Metropolis proposals were accepted", 100.0 * mean)),
            _ if *mean == 0.0 => None,
            "variances_at_floor" => Some(format!(
                "on average {} variances a draw rest on the floor of about 1e-8 s², as when a series stands still",
                number(*mean)
            )),
            "locals_at_floor" => {
                Some(format!("`local_floor` raised {} local variances a sweep on average", number(*mean)))
            }
            _ => Some(format!("{name} averaged {}", number(*mean))),
        };
        let rates: Vec<String> = self
            .summary
            .geweke_rejection_rates()
            .iter()
            .filter(|(field, _)| self.summary.of_field(field).nth(1).is_some())
            .map(|(field, rate)| format!("{:.0}% of {field}", 100.0 * rate))
            .collect();
        let geweke = (!rates.is_empty()).then(|| format!("Geweke's test at 5% rejects {}", rates.join(", ")));
        let forecast = self.forecast.as_ref().map_or_else(
            || Some("there is no forecast yet: it needs the future values of the exogenous series; give them to `bvar forecast --given FILE`".into()),
            |forecast| explosive_note(forecast, false),
        );
        geweke.into_iter().chain(self.summary.monitors().iter().filter_map(remark)).chain(forecast).collect()
    }
}
