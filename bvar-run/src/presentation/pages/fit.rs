//! The page of a fit.

use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::charts::{COLOURS, Chart, coefficient_map};
use crate::presentation::{TextTable, templates};
use crate::storage::SavedRun;
use bvar_core::Posterior;
use bvar_core::draws::Role;
use bvar_eval::Bands;
use bvar_eval::diagnostics::{Summary, SummaryRow};
use bvar_eval::structural::{Identification, Responses};
use serde::Serialize;
use serde_json::{Value, json};

/// Enough for the eye; the commands use every draw.
pub const DRAWS: usize = 500;
const RESPONSE_HORIZON: usize = 20;
const MOST_RESPONSE_CHARTS: usize = 600;
/// The field and the caption for errors that declare no path.
const USUAL_PATH: (&str, &str) = ("log_variance", "The standard deviation of each shock");

/// What was found of a run, for its page to show.
pub struct Content<'a> {
    pub is_converged: bool,
    pub verdict: String,
    pub warnings: Vec<String>,
    pub remarks: Vec<String>,
    pub summary: &'a Summary,
    /// What people call each series.
    pub titles: Vec<String>,
    /// The forecast by year, at the lowest frequency among the series, and by row.
    pub tables: [Option<TextTable>; 3],
    pub fans: Vec<Chart>,
    /// The note on newer values that the forecast does not use.
    pub unused: Option<String>,
    pub imputed: Vec<Chart>,
    pub trends: Vec<Chart>,
    pub steady_states: Option<&'a TextTable>,
    pub hyperparameters: Vec<&'a SummaryRow>,
    pub hyperparameter_table: TextTable,
    pub checks: FitChecks,
    pub extras: Extras,
}

/// Whether the model fits.
pub struct FitChecks {
    /// The p-values by series.
    pub table: TextTable,
    pub notices: Vec<Notice>,
    /// The largest root of some draws.
    pub roots: Vec<f64>,
}

/// What the page shows on request.
#[derive(Default)]
pub struct Extras {
    pub scenario: Option<Section>,
    pub shocks: Option<Section>,
}

#[derive(Serialize)]
pub struct Section {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub tables: Vec<TextTable>,
    /// SVG documents.
    pub figures: Vec<String>,
}

pub fn render(run: &SavedRun, found: Content<'_>) -> Result<String> {
    let extras = found.extras;
    let SavedRun {
        manifest,
        posterior,
        ..
    } = run;
    let facts = [
        ("Data", manifest.describe_sample()),
        ("Series", manifest.describe_series()),
        ("Model", manifest.describe_model()),
        ("Draws", manifest.describe_draws()),
    ];
    let notes: Vec<String> = manifest
        .notes
        .iter()
        .cloned()
        .chain(manifest.describe_evidence())
        .collect();
    let (path, caption) = run.errors.path().unwrap_or(USUAL_PATH);
    let content = json!({
        "facts": facts,
        "complete": manifest.complete,
        "converged": found.is_converged,
        "verdict": found.verdict,
        "warnings": found.warnings,
        "notes": notes,
        "lags": manifest.lag_table(),
        "series": posterior.design().series(),
        "last_date": manifest.sample.last,
        "draws": DRAWS.min(posterior.draws()),
        "remarks": found.remarks.iter().filter(|remark| Some(*remark) != found.unused.as_ref()).collect::<Vec<_>>(),
        "unused": found.unused,
        "fans": drawn(found.fans),
        "years": found.tables[0],
        "periods": found.tables[1],
        "rows": found.tables[2],
        "imputed": drawn(found.imputed),
        "trends": drawn(found.trends),
        "responses": extras.shocks.is_none().then(|| responses(posterior, &found.titles)).transpose()?,
        "scenario": extras.scenario,
        "shocks": extras.shocks,
        "volatilities": volatilities(posterior, path, &found.titles)?,
        "volatility": caption,
        "steady_states": found.steady_states,
        "map": coefficient_map::draw(found.summary, posterior.design()),
        "hyperparameters": found.hyperparameter_table,
        "traces": traces(run, &found.hyperparameters)?,
        "by_series": pooled_hyperparameters(posterior)?,
        "checks": checks(found.checks),
        "prior_only": manifest.is_prior_only(),
    });
    templates::render("fit.html", content)
}

fn checks(found: FitChecks) -> Value {
    json!({
        "findings": Vec::from_iter(found.notices.iter().map(|one| (one.is_warning(), one.text()))),
        "table": found.table,
        "draws": found.roots.len(),
        "roots": [Chart::histogram("The largest root", found.roots, None).draw()],
    })
}

fn drawn(charts: Vec<Chart>) -> Vec<Value> {
    charts.iter().map(Chart::draw).collect()
}

fn responses(posterior: &Posterior, titles: &[String]) -> Result<Vec<Value>> {
    let names = posterior.design().names();
    let shown = names
        .iter()
        .take((MOST_RESPONSE_CHARTS / names.len()).max(1));
    let effects = shown
        .fold(Responses::new(RESPONSE_HORIZON), Responses::shock)
        .run(
            &Identification::cholesky()
                .most_draws(DRAWS)
                .identify(posterior)?,
        )?;
    let group = |shock: usize| {
        let chart = |(series, name): (usize, &String)| {
            Chart::new(name)
                .with_zero()
                .fan(0, None, effects.of(shock, series), |value| value)
                .draw()
        };
        json!({ "shock": titles[shock], "charts": titles.iter().enumerate().map(chart).collect::<Vec<_>>() })
    };
    Ok((0..effects.shocks().len()).map(group).collect())
}

/// A chart for each path in a field of log variances by date, if the draws have that.
fn volatilities(posterior: &Posterior, name: &str, titles: &[String]) -> Result<Vec<Value>> {
    let design = posterior.design();
    let field = posterior.field(name).ok();
    let Some(field) = field.filter(|field| field.role() == Role::Path) else {
        return Ok(Vec::new());
    };
    let title = |path: usize| match field.axes() {
        [_dates] => "all series".to_owned(),
        [own, _dates] if own.labels() == design.names() => titles[path].clone(),
        [own, _dates] => own.labels()[path].clone(),
        _ => field.element_name(path * design.periods()),
    };

    let bands = Bands::of_field(posterior, name, DRAWS)?;
    let chart = |(path, bands)| {
        Chart::new(&title(path))
            .dated(design.date(0))
            .with_zero()
            .fan(0, None, bands, |value| (0.5 * value).exp())
            .draw()
    };
    Ok(bands
        .chunks(design.periods())
        .enumerate()
        .map(chart)
        .collect())
}

fn traces(run: &SavedRun, hyperparameters: &[&SummaryRow]) -> Result<Vec<Value>> {
    let mut charts = Vec::new();
    let chains = run.posterior.chains();
    for row in hyperparameters
        .iter()
        .filter(|row| row.diagnostics.sd > 0.0)
    {
        let draws = run.posterior.trace(&row.field, row.element)?;
        let line = |chart: Chart, (chain, colour)| {
            chart.line(1, draws.iter().copied().skip(chain).step_by(chains), colour)
        };
        charts.push(
            (0..chains)
                .zip(COLOURS)
                .fold(Chart::new(&format!("{}: trace", row.name)), line)
                .draw(),
        );
        let prior = run.posterior.field(&row.field)?.hyperprior();
        charts.push(Chart::histogram(&format!("{}: density", row.name), draws, prior).draw());
    }
    Ok(charts)
}

/// For each parameter that every series has under one prior, the draws of all series together.
fn pooled_hyperparameters(posterior: &Posterior) -> Result<Vec<Value>> {
    let mut charts = Vec::new();
    for field in posterior.fields() {
        let is_by_series = field.axes().iter().any(|axis| axis.name() == "series");
        if is_by_series && field.hyperprior().is_some() {
            let mut draws = vec![0.0; field.size() * posterior.draws()];
            posterior.read(
                field.name(),
                0..field.size(),
                0..posterior.draws(),
                &mut draws,
            )?;
            let title = format!("{}: all series", field.name());
            charts.push(Chart::histogram(&title, draws, field.hyperprior()).draw());
        }
    }
    Ok(charts)
}
