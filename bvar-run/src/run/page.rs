//! The page of a fit.

use super::extras::Extras;
use super::findings::Findings;
use super::imputed;
use crate::error::Result;
use crate::report::{self, COLOURS, Chart, coefficient_map, picture};
use crate::store::SavedRun;
use bvar_core::Posterior;
use bvar_eval::Bands;
use bvar_eval::structural::{Identification, Responses};
use serde_json::{Value, json};

/// Enough for the eye; the commands use every draw.
const DRAWS: usize = 500;
const RESPONSE_HORIZON: usize = 20;
const MOST_RESPONSE_CHARTS: usize = 600;
const LOG_VARIANCE: &str = "log_variance";
const COMMON_LOG_VARIANCE: &str = "common_log_variance";

pub fn render(run: &SavedRun, findings: &Findings, extras: Extras) -> Result<String> {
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
        .chain(findings.remarks(run))
        .collect();
    let content = json!({
        "facts": facts,
        "complete": manifest.complete,
        "converged": findings.is_converged(),
        "verdict": findings.describe_verdict(run),
        "warnings": findings.warnings(run),
        "notes": notes,
        "lags": manifest.lag_table(),
        "series": posterior.design().series(),
        "last_date": manifest.sample.last,
        "draws": DRAWS.min(posterior.draws()),
        "fans": findings.forecast.as_ref().map(|forecast| drawn(picture::fans(posterior.design().data(), forecast, None, true))),
        "periods": findings.period_table(run),
        "imputed": imputed::charts(posterior, DRAWS).map(drawn)?,
        "responses": extras.shocks.is_none().then(|| responses(posterior)).transpose()?,
        "scenario": extras.scenario,
        "shocks": extras.shocks,
        "volatilities": volatilities(posterior)?,
        "volatility": manifest.volatility,
        "steady_states": findings.steady_states,
        "map": coefficient_map::draw(&findings.summary, posterior.design()),
        "hyperparameters": findings.hyperparameter_table(run),
        "traces": traces(run, findings)?,
    });
    report::render("fit.html", content)
}

fn drawn(charts: Vec<Chart>) -> Vec<Value> {
    charts.iter().map(Chart::draw).collect()
}

fn responses(posterior: &Posterior) -> Result<Vec<Value>> {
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
    let group = |(shock, name): (usize, &String)| {
        let chart = |(series, name): (usize, &String)| {
            Chart::new(name)
                .with_zero()
                .fan(0, None, effects.of(shock, series), |value| value)
                .draw()
        };
        json!({ "shock": name, "charts": names.iter().enumerate().map(chart).collect::<Vec<_>>() })
    };
    Ok(effects.shocks().iter().enumerate().map(group).collect())
}

fn volatilities(posterior: &Posterior) -> Result<Vec<Value>> {
    let design = posterior.design();
    let all = ["all series".to_owned()];
    let paths = [
        (LOG_VARIANCE, design.names()),
        (COMMON_LOG_VARIANCE, &all[..]),
    ];
    let Some((field, names)) = paths
        .into_iter()
        .find(|(field, _)| posterior.field(field).is_ok())
    else {
        return Ok(Vec::new());
    };
    let bands = Bands::of_field(posterior, field, DRAWS)?;
    let chart = |(name, path): (&String, _)| {
        Chart::new(name)
            .dated(design.date(0))
            .with_zero()
            .fan(0, None, path, |value| (0.5 * value).exp())
            .draw()
    };
    Ok(names
        .iter()
        .zip(bands.chunks(design.periods()))
        .map(chart)
        .collect())
}

fn traces(run: &SavedRun, findings: &Findings) -> Result<Vec<Value>> {
    let mut charts = Vec::new();
    let chains = run.posterior.chains();
    for row in findings
        .hyperparameters(run)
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
        charts.push(Chart::histogram(&format!("{}: density", row.name), draws).draw());
    }
    Ok(charts)
}
