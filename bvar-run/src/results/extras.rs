//! What a report shows on request: identified shocks, and a scenario.

use super::forecast::{ForecastOptions, Member, Outlook, Paths};
use super::shocks::Scheme;
use super::shocks::{Analysis, HistoryOptions, ResponseOptions};
use super::style::{Style, TableOptions};
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::ResultTable;
use crate::presentation::pages::fit::{Extras, Section};
use crate::storage::SavedRun;
use bvar_core::Progress;

/// What [`Run::report`](crate::Run::report) adds to the page. By default, nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Shocks, with their responses, variance shares and history.
    pub responses: Option<ResponseOptions>,
    /// A scenario, beside the forecast without it.
    pub scenario: Option<ForecastOptions>,
    /// The series of the forecasts and the labels, in place of the run's own choice.
    pub tables: Option<TableOptions>,
}

fn section(tables: &[ResultTable], notices: &[Notice]) -> Result<Section> {
    let texts = |are_warnings: bool| {
        let chosen = notices
            .iter()
            .filter(|notice| notice.is_warning() == are_warnings);
        chosen.map(|notice| notice.text().to_owned()).collect()
    };
    Ok(Section {
        notes: texts(false),
        warnings: texts(true),
        tables: Vec::new(),
        figures: tables
            .iter()
            .map(ResultTable::chart)
            .collect::<Result<_>>()?,
    })
}

pub fn compute(
    run: &SavedRun,
    options: &ReportOptions,
    style: &Style,
    progress: &Progress,
) -> Result<(Extras, Vec<Notice>)> {
    let mut extras = Extras::default();
    let mut notices = Vec::new();
    let mut found = None;
    if let Some(options) = &options.responses {
        let analysis = Analysis::new(
            run,
            &options.shocks,
            Some(&options.cumulate),
            style,
            progress,
        )?;
        let at = |across_dates| ResponseOptions {
            across_dates,
            ..options.clone()
        };
        let mut tables = vec![analysis.responses(&at(None))?];
        // Where slopes drift, a reader wants to see that; by default a year after the shock.
        let year = run.manifest.sample.frequency.per_year().unwrap_or(4);
        let usual = run.posterior.draw(0).has_drifting_slopes().then_some(year);
        if let Some(horizon) = options.across_dates.or(usual) {
            tables.push(analysis.responses(&at(Some(horizon)))?);
        }
        tables.push(analysis.shares(options.horizon.max(1))?);
        if !matches!(options.shocks.scheme, Scheme::Generalised) {
            tables.push(analysis.history(&HistoryOptions::default())?);
        }
        notices.push(Notice::note(format!(
            "the shocks are identified {}",
            analysis.identified.manner
        )));
        notices.extend_from_slice(&analysis.identified.notices);
        notices.extend(tables.iter().flat_map(ResultTable::notices).cloned());
        notices.dedup();
        extras.shocks = Some(section(&tables, &notices)?);
        found = Some((&options.shocks, analysis.identified));
    }
    if let Some(options) = &options.scenario {
        let member = Member {
            run: run.clone(),
            weight: 1.0,
            name: None,
            unconverged: None,
        };
        let found = found.filter(|(shocks, _)| shocks.searches_as(&options.shocks));
        let found = found.as_ref().map(|(_, identified)| identified);
        let paths = Paths::with_shocks(&[member], options, found, style, progress)?;
        let (table, outlook) = paths.summarise()?;
        // Driving shocks would have to be searched for again.
        let wants_years = options.frequency.is_none() && options.driven_by.is_empty();
        let by_year = wants_years.then(|| Outlook::by_year(run, options, &style.show, progress));
        let outlooks = by_year.transpose()?.flatten().into_iter().chain([outlook]);
        extras.scenario = Some(Section {
            tables: outlooks.map(|outlook| outlook.table(style)).collect(),
            ..section(std::slice::from_ref(&table), table.notices())?
        });
        let further: Vec<Notice> = table
            .notices
            .into_iter()
            .filter(|notice| !notices.contains(notice))
            .collect();
        notices.extend(further);
    }
    Ok((extras, notices))
}
