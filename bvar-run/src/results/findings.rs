//! What every run reports, on the terminal and on its page.

use super::forecast::{ForecastOptions, Outlook, notes};
use super::style::Style;
use super::{cautions, checks, imputed, trend};
use crate::error::Result;
use crate::presentation::TextTable;
use crate::presentation::pages::fit::{self, Content, Extras};
use crate::presentation::text::{number, some_of};
use crate::storage::{Manifest, SavedRun, undeclared};
use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::{COEFFICIENTS, COVARIANCE, Convergence, Field, IMPUTED};
use bvar_core::{Frequency, Progress};
use bvar_eval::diagnostics::{Summary, SummaryRow, Verdict};
use bvar_eval::forecast::Forecast;

pub struct Findings {
    pub summary: Summary,
    verdict: Verdict,
    /// None without future values of the exogenous series.
    outlook: Option<Outlook>,
    /// The forecast by quarter or year, if some series come only so.
    by_period: Option<Outlook>,
    pub steady_states: Option<TextTable>,
}

impl Findings {
    pub fn new(
        run: &SavedRun,
        exact: Option<&NormalInverseWishart>,
        progress: &Progress,
    ) -> Result<Self> {
        progress.begin("summarising");
        let mut summary = Summary::with_progress(&run.posterior, progress)?;
        if let Some(exact) = exact {
            summary = summary.with_exact_moments(exact)?;
        }
        let verdict = Verdict::new(&run.posterior, &summary)?;
        Ok(Self {
            summary,
            verdict,
            outlook: Outlook::baseline(run, &[], progress)?,
            steady_states: super::steady_states::table(run)?,
            by_period: Outlook::by_period(run, &[], progress)?,
        })
    }

    pub fn forecast(&self) -> Option<&Forecast> {
        self.outlook.as_ref().map(|outlook| &outlook.forecast)
    }

    /// The run's manifest, with the verdict and the warnings.
    pub fn recorded_in(&self, run: &SavedRun) -> Manifest {
        Manifest {
            converged: self.is_converged(),
            warnings: self.warnings(run),
            ..run.manifest.clone()
        }
    }

    pub fn overview(&self, run: &SavedRun) -> String {
        let mut text = format!("Sampled  {}\n\n", run.manifest.describe_draws());
        let hyperparameters = self.hyperparameter_table(run);
        if !hyperparameters.is_empty() {
            text += &format!("{hyperparameters}\n");
        }
        text += &format!("{}\n", self.describe_verdict(run));
        for remark in self.remarks(run) {
            text += &format!("  - {remark}\n");
        }
        if let Some(table) = &self.steady_states {
            text += &format!("\nSteady states: median [95% interval]\n{table}");
        }
        if let Some(outlook) = &self.outlook {
            let table = outlook.short_table([1, 4, 8]);
            text += &format!("\nForecast: median [90% band]\n{table}");
        }
        if let Some(outlook) = &self.by_period {
            let table = outlook.short_table([1, 2, 4]);
            text += &format!("\nBy calendar period, starting with the current one\n{table}");
        }
        text
    }

    pub fn page(
        &self,
        run: &SavedRun,
        style: &Style,
        extras: Extras,
        progress: &Progress,
    ) -> Result<String> {
        let views = &style.show;
        let mut chosen = None;
        if !views.is_empty() {
            chosen = Some([
                Outlook::baseline(run, views, progress)?,
                Outlook::by_period(run, views, progress)?,
            ]);
        }
        let [outlook, by_period] = match &chosen {
            Some(chosen) => chosen.each_ref(),
            None => [&self.outlook, &self.by_period],
        }
        .map(Option::as_ref);
        let by_period =
            by_period.filter(|one| one.forecast.origin().frequency() != Frequency::Annual);
        let by_year = Outlook::by_year(run, &ForecastOptions::default(), views, progress)?;
        let names = run.posterior.design().names();
        let titles: Vec<String> = names.iter().map(|name| style.title(name)).collect();

        let content = Content {
            is_converged: self.is_converged(),
            verdict: self.describe_verdict(run),
            warnings: self.warnings(run),
            remarks: self.remarks(run),
            unused: self.ignored_rows_note(run),
            summary: &self.summary,
            checks: checks::for_page(run, &titles, progress)?,
            titles,
            tables: [by_year.as_ref(), by_period, outlook].map(|one| Some(one?.table(style))),
            fans: outlook.map_or(Vec::new(), |outlook| outlook.charts(style, None)),
            imputed: imputed::charts(&run.posterior, style, fit::DRAWS)?,
            trends: trend::charts(&run.posterior, style, fit::DRAWS)?,
            steady_states: self.steady_states.as_ref(),
            hyperparameters: self.hyperparameters(run).collect(),
            hyperparameter_table: self.hyperparameter_table(run),
            extras,
        };
        fit::render(run, content)
    }

    pub fn is_converged(&self) -> bool {
        self.verdict.convergence() == Convergence::Converged
    }

    /// A sentence or two on whether the chains converged, and on what would help if they did not.
    pub fn describe_verdict(&self, run: &SavedRun) -> String {
        let longer = if run.manifest.model["sampler"]["max_sweeps"].is_null() {
            "raise `draws = …` or `thin = …`, or leave out `draws = …` to sample until they converge"
        } else {
            "raise `max_sweeps = …`"
        };
        let convergence = self.verdict.convergence();
        let summary = &self.summary;
        let extremes = summary.largest_rhat().zip(summary.smallest_ess());
        let Some((worst, slowest)) = extremes.filter(|_| convergence != Convergence::TooShort)
        else {
            return format!("Convergence cannot be judged from so few draws; {longer}.");
        };
        let figures = format!(
            "the largest R-hat is {:.3} ({}) and the smallest effective sample size {:.0} ({})",
            worst.diagnostics.rhat, worst.name, slowest.diagnostics.ess_bulk, slowest.name
        );
        let parameters = some_of(self.verdict.parameters());
        let culprits = if self.verdict.series().is_empty() {
            parameters.clone()
        } else {
            some_of(self.verdict.series())
        };
        if convergence == Convergence::Converged {
            return format!("The chains converged: {figures}.");
        }
        let advice = match convergence {
            _ if let Some(identity) = cautions::near_identity(run.posterior.design()) => {
                format!("More sweeps are unlikely to help, because {identity}.")
            }
            Convergence::Stuck => format!(
                "The draws of {parameters} never moved, so more of them will not help; loosen a \
                 prior that pins them, or use another `method`."
            ),
            Convergence::Modes => format!(
                "The chains have settled in different modes for {culprits}, so more draws will \
                 not help; {}leave out a series that nearly repeats another, `exclude` extreme \
                 dates, or use the prior `minnesota-adaptive`.",
                if cautions::is_random_walk(&run.errors) {
                    "use `volatility = \"robust\"`, "
                } else {
                    ""
                }
            ),
            Convergence::Drifting => format!("The chains have not met for {culprits}; {longer}."),
            _ => format!("The chains mix slowly for {culprits}; {longer}."),
        };
        format!(
            "Not converged for {} of {} parameters: {figures}. {advice}",
            summary.unsettled().count(),
            summary.rows().len()
        )
    }

    /// What should not be taken at face value.
    pub fn warnings(&self, run: &SavedRun) -> Vec<String> {
        let forecast = self
            .forecast()
            .into_iter()
            .flat_map(|forecast| cautions::about_forecast(run, forecast));
        // The wide bands of a prior need no remedy.
        if let Some(warning) = run.manifest.about_prior_only() {
            return vec![warning];
        }
        cautions::about_volatility(run, &self.summary)
            .into_iter()
            .chain(forecast)
            .collect()
    }

    /// The parameters that belong to no single series.
    pub fn hyperparameters<'a>(
        &'a self,
        run: &'a SavedRun,
    ) -> impl Iterator<Item = &'a SummaryRow> {
        let is_by_series = |field: &str| {
            run.posterior
                .field(field)
                .is_ok_and(|field| field.axes().iter().any(|axis| axis.name() == "series"))
        };
        self.summary.rows().iter().filter(move |row| {
            ![COEFFICIENTS, COVARIANCE, IMPUTED].contains(&row.field.as_str())
                && !is_by_series(&row.field)
        })
    }

    pub fn hyperparameter_table(&self, run: &SavedRun) -> TextTable {
        let mut table = TextTable::new(
            1,
            [
                "hyperparameter",
                "median",
                "5%",
                "95%",
                "mean",
                "sd",
                "effective draws",
            ],
        );
        for SummaryRow {
            name,
            diagnostics: found,
            ..
        } in self.hyperparameters(run)
        {
            let figures = [found.q50, found.q05, found.q95, found.mean, found.sd].map(number);
            table.push(
                [name.clone()]
                    .into_iter()
                    .chain(figures)
                    .chain([format!("{:.0}", found.ess_bulk)]),
            );
        }
        table
    }

    /// Everything that the samplers counted.
    pub fn remarks(&self, run: &SavedRun) -> Vec<String> {
        let monitors =
            self.summary.monitors().iter().filter_map(|(name, mean)| {
                describe_monitor(run.posterior.field(name).ok()?, *mean)
            });
        let forecast = match self.forecast() {
            Some(forecast) => notes::explosive_note(forecast.explosive_draws(), false),
            None => Some(
                "there is no forecast yet: it needs the future values of the exogenous series; \
                 ask for a forecast with them as `given = …`"
                    .into(),
            ),
        };
        self.describe_geweke()
            .into_iter()
            .chain(monitors)
            .chain(forecast)
            .chain((self.forecast().into_iter()).flat_map(|one| notes::bound_notes(run, one)))
            .chain(self.ignored_rows_note(run))
            .collect()
    }

    fn ignored_rows_note(&self, run: &SavedRun) -> Option<String> {
        notes::ignored_rows_note(run, &run.manifest.ragged, self.forecast()?.origin())
    }

    fn describe_geweke(&self) -> Option<String> {
        let is_several = |field: &str| {
            self.summary
                .of_field(field)
                .filter(|row| row.diagnostics.sd > 0.0)
                .count()
                > 1
        };
        let rates: Vec<String> = (self.summary.geweke_rejection_rates().iter())
            .filter(|(field, _)| is_several(field))
            .map(|(field, rate)| format!("{:.0}% of {field}", 100.0 * rate))
            .collect();
        (!rates.is_empty()).then(|| format!("Geweke's test at 5% rejects {}", rates.join(", ")))
    }
}

fn describe_monitor(field: &Field, mean: f64) -> Option<String> {
    let plain = format!("{} averaged {{count}}", field.name());
    let wording = field
        .wording()
        .or(undeclared::wording(field.name()))
        .unwrap_or(&plain);
    let text = wording
        .replace("{count}", &number(mean))
        .replace("{percent}", &format!("{:.0}", 100.0 * mean));
    (mean != 0.0 || !wording.contains("{count}")).then_some(text)
}
