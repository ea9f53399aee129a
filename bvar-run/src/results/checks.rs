//! Residuals and predictive checks, and what would help where a check fails.

use super::style::Style;
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::Cell::Text;
use crate::presentation::pages::fit::FitChecks;
use crate::presentation::text::some_of;
use crate::presentation::{COLOURS, Chart, Picture, ResultTable, TextTable};
use crate::storage::SavedRun;
use bvar_core::Progress;
use bvar_eval::checks::{Check, Checks, Residuals, Statistic, largest_roots};

/// A check fails if its p-value is below this.
const LEVEL: f64 = 0.01;
/// The fewest draws with which a check can fail. A report uses so many.
const FEWEST_DRAWS: usize = 200;
/// The draws of a report's largest roots, times the cube of the size of the companion matrix.
const ROOT_WORK: usize = 200 * 100_usize.pow(3);
const FEWEST_ROOTS: usize = 40;

/// What [`Run::check`](crate::Run::check) uses.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The most draws; by default 1,000.
    pub draws: Option<usize>,
    /// The seed of the simulated errors; by default the run's.
    pub seed: Option<u64>,
}

pub fn residuals(run: &SavedRun, style: &Style, progress: &Progress) -> Result<ResultTable> {
    progress.begin("finding the residuals");
    let design = run.posterior.design();
    let found = Residuals::of(&run.posterior, progress)?;

    let mut table = ResultTable::new("variable,date,actual,fitted,residual,standardised");
    let mut charts = Vec::new();
    for (series, name) in design.names().iter().enumerate() {
        let standardised = found.standardised().col(series);
        for period in 0..design.periods() {
            let [actual, residual] =
                [found.actual(), found.residuals()].map(|all| all[(period, series)]);
            table.push(
                &[Text(name), Text(&design.date(period).to_string())],
                &[actual, actual - residual, residual, standardised[period]],
            );
        }
        let chart = Chart::new(&style.title(name)).of_series(series).with_zero();
        charts.push(
            chart
                .dated(design.date(0))
                .line(0, standardised.iter().copied(), COLOURS[0]),
        );
    }
    if design.data().unknowns().is_some() {
        table.notices.push(Notice::note(
            "where a value is missing or censored, `actual` is its estimate",
        ));
    }
    Ok(table.with_picture(Picture::Residuals(charts)))
}

pub fn table(
    run: &SavedRun,
    options: &CheckOptions,
    shown: &[usize],
    progress: &Progress,
) -> Result<ResultTable> {
    progress.begin("checking the fit");
    let mut checks = (options.draws.into_iter())
        .fold(Checks::new(), Checks::most_draws)
        .seed(options.seed.unwrap_or(run.manifest.seed))
        .progress(progress.clone())
        .run(&run.posterior)?;
    checks.retain(|check| shown.is_empty() || shown.contains(&check.series));

    let mut table = ResultTable::new("variable,statistic,observed,p");
    for check in &checks {
        let name = &run.posterior.design().names()[check.series];
        table.push(
            &[Text(name), Text(check.statistic.name())],
            &[check.observed, check.p],
        );
    }
    table.notices = findings(run, &checks, options.draws.unwrap_or(usize::MAX));
    Ok(table)
}

/// The brief version on a run's page. The prior alone has only its roots there.
pub fn for_page(run: &SavedRun, titles: &[String], progress: &Progress) -> Result<FitChecks> {
    let size = run.posterior.design().lag_columns().len();
    let draws = (ROOT_WORK / size.pow(3)).clamp(FEWEST_ROOTS, 1_000);
    let roots = largest_roots(&run.posterior, draws)?;

    let checks = Checks::new()
        .most_draws(FEWEST_DRAWS)
        .seed(run.manifest.seed);
    let checks = (!run.manifest.is_prior_only())
        .then(|| checks.progress(progress.clone()).run(&run.posterior));
    let (checks, notices) = match checks.transpose() {
        Ok(None) => Default::default(),
        Ok(Some(checks)) => {
            let notices = findings(run, &checks, FEWEST_DRAWS);
            (checks, notices)
        }
        // The rest of the page still holds.
        Err(cause @ bvar_core::Error::Numerical { .. }) => (
            Vec::new(),
            vec![Notice::warning(format!(
                "the fit could not be checked: {cause}"
            ))],
        ),
        Err(other) => return Err(other.into()),
    };

    let of_first = checks.iter().filter(|check| check.series == 0);
    let header = ["p-value"]
        .into_iter()
        .chain(of_first.map(|check| check.statistic.name()));
    let mut table = TextTable::new(1, header);
    for (title, own) in titles
        .iter()
        .zip(checks.chunk_by(|a, b| a.series == b.series))
    {
        table.push(
            [title.clone()]
                .into_iter()
                .chain(own.iter().map(|check| format!("{:.2}", check.p))),
        );
    }
    Ok(FitChecks {
        table,
        notices,
        roots,
    })
}

/// A warning for each way in which some series fail, or else a note that none does.
fn findings(run: &SavedRun, checks: &[Check], most_draws: usize) -> Vec<Notice> {
    if run.manifest.is_prior_only() {
        return vec![Notice::note(
            "the residuals of draws from the prior are mostly their distance from the data; check a \
             fit without `prior_only = true`",
        )];
    } else if run.posterior.draws().min(most_draws) < FEWEST_DRAWS {
        return vec![Notice::note(format!(
            "with fewer than {FEWEST_DRAWS} draws, no p-value can be below {LEVEL}"
        ))];
    }

    let mut failures: Vec<((String, &str), Vec<String>)> = Vec::new();
    for check in checks.iter().filter(|check| check.p < LEVEL) {
        let name = format!("`{}`", run.posterior.design().names()[check.series]);
        let diagnosis = diagnose(run, check);
        match failures.iter_mut().find(|(known, _)| *known == diagnosis) {
            Some((_, names)) => names.push(name),
            None => failures.push((diagnosis, vec![name])),
        }
    }
    if failures.is_empty() {
        return vec![Notice::note(format!(
            "no check has a p-value below {LEVEL}: the residuals look like errors from the model"
        ))];
    }
    let warning = |((fault, remedy), names): ((String, &str), Vec<String>)| {
        Notice::warning(format!(
            "the residuals of {} {fault}; {remedy}",
            some_of(names)
        ))
    };
    failures.into_iter().map(warning).collect()
}

/// What is wrong with the residuals of a failed check, and what would help.
fn diagnose(run: &SavedRun, check: &Check) -> (String, &'static str) {
    const ROBUST: &str =
        "use `volatility = \"robust\"`, which needs a prior such as `minnesota-normal-gamma`";
    let errors = &run.errors;
    let (fault, remedy) = match (check.statistic, check.is_high) {
        (Statistic::Skewness, _) => (
            "are skewed",
            "no model of the errors is, so try logarithms or growth rates, or leave out one-off \
             dates with `exclude`",
        ),
        (Statistic::Autocorrelation, true) => (
            "are autocorrelated",
            "raise `lags = …`, or for a seasonal pattern set `seasonal = true`",
        ),
        (Statistic::Arch, true) if errors.is_robust() => (
            "change in size more than the volatility follows",
            "raise `step_variance_mean`, or shorten the sample",
        ),
        (Statistic::Arch, true) => ("change in size more than the model allows", ROBUST),
        (Statistic::Kurtosis, true) if errors.is_robust() => (
            "have heavier tails than the model's shocks",
            "leave out the dates of the largest with `exclude`",
        ),
        (Statistic::Kurtosis, true) => ("have heavier tails than the model's shocks", ROBUST),
        (statistic, _) => {
            let fault = format!("have an unusually low `{}` statistic", statistic.name());
            return (
                fault,
                "look at them for a pattern, such as rounding or values that were filled in",
            );
        }
    };
    (fault.to_owned(), remedy)
}
