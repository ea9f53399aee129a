//! The predictive paths of some runs, and the tables that are computed from them.

use super::notes::{self, about_plausibility};
use super::options::ForecastOptions;
use super::outlook::Outlook;
use super::path_file;
use super::prepare::Prepared;
use crate::error::{Error, Result, Within};
use crate::notice::Notice;
use crate::presentation::{Cell, Deferred, Picture, ResultTable, columns};
use crate::results::cautions;
use crate::results::shocks::{Identified, identify};
use crate::results::style::Style;
use crate::storage::SavedRun;
use bvar_core::Progress;
use bvar_eval::forecast::{self, Event, Forecast, Forecaster, split_view};
use std::path::Path;

/// One run of a pool.
#[derive(Clone)]
pub struct Member {
    pub run: SavedRun,
    pub weight: f64,
    /// What messages call it, if there are several.
    pub name: Option<String>,
    /// The warning that its chains have not converged, if they have not.
    pub unconverged: Option<Notice>,
}

impl Member {
    fn named(&self, notice: Notice) -> Notice {
        match &self.name {
            Some(name) if notice.is_warning() => {
                Notice::warning(format!("{name}: {}", notice.text()))
            }
            Some(name) => Notice::note(format!("{name}: {}", notice.text())),
            None => notice,
        }
    }

    fn blamed<T>(&self, outcome: Result<T>) -> Result<T> {
        match &self.name {
            Some(name) => outcome.within(name),
            None => outcome,
        }
    }

    fn has(&self, view: &str) -> bool {
        let names = self.run.posterior.design().names();
        let name = view.rsplit_once(':').map_or(view, |(name, _)| name);
        [view, name]
            .iter()
            .any(|text| split_view(names, text).is_ok())
    }
}

/// Equally weighted predictive paths, from [`Run::paths`](crate::Run::paths) or a
/// [`Pool`](crate::Pool). Each is simulated when it is needed, and is the same every time.
pub struct Paths {
    paths: forecast::Paths,
    members: Vec<(Member, Forecaster)>,
    style: Style,
    is_difference: bool,
    notices: Vec<Notice>,
    progress: Progress,
}

impl Paths {
    pub(crate) fn new(
        members: &[Member],
        options: &ForecastOptions,
        style: &Style,
        progress: &Progress,
    ) -> Result<Self> {
        Self::with_shocks(members, options, None, style, progress)
    }

    /// For a single run, `found` may have the shocks of the options already.
    pub(crate) fn with_shocks(
        members: &[Member],
        options: &ForecastOptions,
        found: Option<&Identified>,
        style: &Style,
        progress: &Progress,
    ) -> Result<Self> {
        let mut notices = Vec::new();
        let mut all = Vec::new();
        for member in members {
            // A view that no run has is refused by each.
            let is_wanted =
                |view: &&String| member.has(view) || !members.iter().any(|other| other.has(view));
            let views: Vec<String> = style.show.iter().filter(is_wanted).cloned().collect();
            if member.weight > 0.0 && (style.show.is_empty() || !views.is_empty()) {
                let mut own = Vec::new();
                let prepared = member.blamed(Prepared::new(
                    &member.run,
                    options,
                    &views,
                    progress,
                    &mut own,
                ))?;
                all.push((member, prepared, own));
            }
        }
        if all.is_empty() {
            return Err(Error::specification(
                "only a run without weight has what `show = …` names; give it some",
            ));
        }

        let mut parts = Vec::new();
        let mut forecasters = Vec::new();
        for (member, prepared, mut own) in all {
            let simulated = simulate(&member.run, prepared, options, found, progress, &mut own);
            let (forecaster, paths) = member.blamed(simulated)?;
            notices.extend(own.into_iter().map(|notice| member.named(notice)));
            parts.push((paths, member.weight));
            forecasters.push((member.clone(), forecaster));
        }
        let paths = forecast::Paths::pool(parts)?.in_order_of(&style.show);
        notices.extend(notes::about_pool(&paths));
        notices.extend(
            notes::explosive_note(paths.explosive_draws(), options.drop_explosive)
                .map(Notice::note),
        );
        Ok(Self {
            paths,
            members: forecasters,
            style: style.clone(),
            is_difference: options.minus.is_some(),
            notices,
            progress: progress.clone(),
        })
    }

    /// The paths themselves, for whatever else is to be computed from them.
    pub fn simulated(&self) -> &forecast::Paths {
        &self.paths
    }

    /// Their bands. Every number is that of the paths, even where the first period has exact moments.
    pub fn forecast(&self) -> Result<ResultTable> {
        self.progress.begin("forecasting");
        Ok(self
            .results(self.paths.summarise(&self.style.quantiles)?)?
            .0)
    }

    /// All of them in memory, with the columns `draw,variable,horizon,date,value`.
    ///
    /// # Errors
    /// [`Error::Resources`] if they do not fit there.
    pub fn table(&self) -> Result<ResultTable> {
        Ok(self.with_notices(path_file::table(&self.paths, &self.progress)?))
    }

    /// Writes that table a few paths at a time, as CSV or as Arrow, whichever the name ends in.
    ///
    /// # Errors
    /// If it ends in neither, or the file cannot be written.
    pub fn write(&self, file: &Path) -> Result<()> {
        path_file::write(&self.paths, file, &self.progress)
    }

    /// The bands, with the exact moments that a single run may have.
    pub(crate) fn summarise(&self) -> Result<(ResultTable, Outlook)> {
        self.progress.begin("forecasting");
        self.results(match &self.members[..] {
            [(_, forecaster)] => forecaster
                .clone()
                .quantiles(self.style.quantiles.clone())
                .summarise(&self.paths)?,
            _ => self.paths.summarise(&self.style.quantiles)?,
        })
    }

    fn results(&self, forecast: Forecast) -> Result<(ResultTable, Outlook)> {
        let run = &self.members[0].0.run;
        let mut table = self.with_notices(columns::forecast(&forecast));
        if self.is_difference {
            table
                .notices
                .extend(cautions::about_moments(&forecast).map(Notice::warning));
        } else {
            table.notices.extend(
                notes::bound_notes(run, &forecast)
                    .into_iter()
                    .map(Notice::note),
            );
            table.notices.extend(
                cautions::about_forecast(run, &forecast)
                    .into_iter()
                    .map(Notice::warning),
            );
        }

        let outlook = Outlook::new(run, &self.paths, forecast, self.is_difference);
        let picture = if self.is_difference {
            Picture::Difference(outlook.charts(&self.style, None))
        } else if let Some(charts) = self.beside_baseline(&outlook) {
            Picture::Scenario(charts)
        } else {
            Picture::Forecast(outlook.charts(&self.style, None))
        };
        Ok((table.with_picture(picture), outlook))
    }

    /// The charts of a scenario, if this is one.
    fn beside_baseline(&self, outlook: &Outlook) -> Option<Deferred> {
        let baseline = |(Member { run, weight, .. }, forecaster): &(Member, Forecaster)| {
            let baseline = forecaster.baseline(run.posterior.design())?;
            Some((baseline, run.posterior.clone(), *weight))
        };
        let baselines: Vec<_> = self.members.iter().map(baseline).collect::<Option<_>>()?;
        let (outlook, style) = (outlook.clone(), self.style.clone());
        Some(Deferred::new(move || {
            let mut parts = Vec::new();
            for (baseline, posterior, weight) in &baselines {
                parts.push((baseline.paths(posterior)?, *weight));
            }
            let paths = forecast::Paths::pool(parts)?.in_order_of(outlook.forecast.names());
            let baseline = paths.summarise(&bvar_eval::Quantiles::usual())?;
            Ok(outlook.charts(&style, Some(&baseline)))
        }))
    }

    fn with_notices(&self, mut table: ResultTable) -> ResultTable {
        table.notices.extend_from_slice(&self.notices);
        let warnings = self
            .members
            .iter()
            .filter_map(|(member, _)| Some(member.named(member.unconverged.clone()?)));
        warnings.rev().fold(table, ResultTable::unconverged)
    }
}

fn simulate(
    run: &SavedRun,
    mut prepared: Prepared,
    options: &ForecastOptions,
    found: Option<&Identified>,
    progress: &Progress,
    notices: &mut Vec<Notice>,
) -> Result<(Forecaster, forecast::Paths)> {
    let is_driven = !options.driven_by.is_empty();
    if is_driven {
        let identified = match found {
            Some(found) => found.clone(),
            None => identify(run, &options.shocks, &[], progress)?,
        };
        notices.extend(identified.notices);
        prepared = prepared.driven_by(identified.shocks, &options.driven_by)?;
    }
    let forecaster = prepared.whole();

    progress.begin("weighing the conditions");
    match forecaster.plausibility(&run.posterior) {
        Ok(Some(found)) => notices.push(about_plausibility(
            &found,
            run.posterior.design(),
            is_driven,
        )),
        Ok(None) => {}
        Err(cause @ bvar_core::Error::Numerical { .. }) => {
            notices.push(Notice::warning(format!(
                "the scenario's plausibility is not known: {cause}"
            )));
        }
        Err(other) => return Err(other.into()),
    }
    let paths = forecaster.paths(&run.posterior)?;
    notices.extend(notes::about_weights(&paths));
    if options.minus.is_some() && (options.reweight || (options.nowcast && options.given.is_none()))
    {
        notices.push(Notice::note(
            "both sides of the difference have the draws as the first reweights them",
        ));
    }
    Ok((forecaster, paths))
}

/// The table of some events' probabilities.
pub fn probabilities(
    members: &[Member],
    events: &[Event],
    options: &ForecastOptions,
    style: &Style,
    progress: &Progress,
) -> Result<ResultTable> {
    let mut style = style.clone();
    style.show.clear();
    for view in events.iter().flat_map(Event::views) {
        if !style.show.iter().any(|known| known == view) {
            style.show.push(view.to_owned());
        }
    }
    if events.is_empty() {
        return Err(Error::specification(
            "there is no event; give one such as gdp<0",
        ));
    }

    let all = Paths::new(members, options, &style, progress)?;
    let mut table = all.with_notices(ResultTable::new("event,horizon,date,probability,by_then"));
    let origin = all.paths.origin();
    let mut charts = Vec::new();
    progress.begin("counting paths");
    for event in events {
        let chances = all.paths.chances(event)?;
        let name = event.to_string();
        for (horizon, (at, by_then)) in (1..).zip(chances.at.iter().zip(&chances.by_then)) {
            let date = origin.after(horizon).to_string();
            table.push(
                &[Cell::Text(&name), Cell::Count(horizon), Cell::Text(&date)],
                &[*at, *by_then],
            );
        }
        charts.push((name, chances));
    }

    let data = members[0].run.posterior.design().data();
    let own = |view: &String| Some(data.frequency_of(split_view(data.names(), view).ok()?.0));
    let lower = style
        .show
        .iter()
        .find_map(|view| Some((view, own(view).filter(|own| *own < origin.frequency())?)));
    table.notices.extend(lower.map(|(view, own)| {
        Notice::note(format!(
            "these chances are about the estimated {} values of `{view}`; for its published figures, \
             set `frequency = \"{own}\"`",
            origin.frequency()
        ))
    }));
    Ok(table.with_picture(Picture::Chances(charts, origin.after(1))))
}
