//! Why a forecast moved, as a table and as a chart.

use super::vintage::Vintage;
use crate::error::{Error, Result};
use crate::model::source::Source;
use crate::model::spec::{Edge, ReadingSpec};
use crate::notice::Notice;
use crate::presentation::text::at_resolution;
use crate::presentation::{Cell, Picture, ResultTable};
use crate::results::style::Style;
use crate::results::units;
use crate::storage::SavedRun;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Date, Frequency, Progress};
use bvar_eval::forecast::{Forecaster, News, split_view};

pub fn table(
    run: &SavedRun,
    source: &Source,
    target: &str,
    reading: &ReadingSpec,
    style: &Style,
    progress: &Progress,
) -> Result<ResultTable> {
    let data = run.posterior.design().data();
    let (view, date) = split_target(target, data)?;
    let (series, _) = split_view(data.names(), view)?;
    let date = date.within(data.frequency_of(series));
    let vintage = Vintage::load(run, source, reading, Some(Edge::Keep))?;
    let forecaster = Forecaster::new(1)
        .seed(run.manifest.seed)
        .transforms(units::levels(run)?)
        .progress(progress.clone());
    progress.begin("weighing the news");
    let vintages = [&with_last_rows(run)?, &vintage.data];
    let news =
        vintage
            .with_exogenous(forecaster, run)?
            .news(&run.posterior, view, date, vintages)?;

    let mut table = ResultTable::new("kind,variable,date,actual,expected,weight,impact");
    for one in &news.contributions {
        let kind = if one.is_release {
            "release"
        } else {
            "revision"
        };
        let labels = [kind, &data.names()[one.series], &one.date.to_string()];
        table.push(
            &labels.map(Cell::Text),
            &[one.actual, one.expected, one.weight, one.impact],
        );
    }
    for (kind, forecast) in [("old", news.old), ("new", news.new)] {
        let labels = [kind, view, &date.to_string()];
        table.push(
            &labels.map(Cell::Text),
            &[f64::NAN, f64::NAN, f64::NAN, forecast],
        );
    }
    table.notices = notes(run, &news, series)
        .into_iter()
        .map(Notice::note)
        .collect();

    let mut bars: Vec<(String, [f64; 2])> = data
        .names()
        .iter()
        .map(|name| (style.title(name), [0.0; 2]))
        .collect();
    (news.contributions.iter())
        .for_each(|one| bars[one.series].1[usize::from(!one.is_release)] += one.impact);
    let show = at_resolution(
        10.0 * bars
            .iter()
            .flat_map(|(_, parts)| parts)
            .map(|part| part.abs())
            .sum::<f64>(),
    );
    let title = format!(
        "{} in {date}: from {} to {}",
        style.title(view),
        show(news.old),
        show(news.new)
    );
    Ok(table.with_picture(Picture::News(title, bars)))
}

/// Reads `gdp:2016Q4` or `prices:year-on-year:2017-06`.
fn split_target<'a>(target: &'a str, data: &Dataset) -> Result<(&'a str, Date)> {
    let own = data.frequency();
    let found = target.rsplit_once(':').and_then(|(view, date)| {
        let lower = [Frequency::Quarterly, Frequency::Annual]
            .into_iter()
            .filter(|lower| lower.parts_in(own).is_some());
        let date = [own]
            .into_iter()
            .chain(lower)
            .find_map(|frequency| Date::parse(date, frequency).ok())?;
        Some((view, date))
    });
    found.ok_or_else(|| {
        Error::specification(format!(
            "`{target}` is no series with a date; write it like `target = \"{}:{}\"`",
            data.names()[0],
            data.date(data.rows()).within(data.frequency_of(0))
        ))
    })
}

/// The run's own vintage: its sample, and the incomplete rows that it left out.
fn with_last_rows(run: &SavedRun) -> Result<Dataset> {
    let data = run.posterior.design().data();
    let (rows, columns) = (&run.manifest.ragged, &run.manifest.sample.columns);
    let value = |row: usize, series: usize| match row.checked_sub(data.rows()) {
        None => Some(data.observed(series)[row]),
        Some(later) => *rows[later].get(
            columns
                .iter()
                .position(|name| *name == data.names()[series])?,
        )?,
    };
    let observed = Mat::from_fn(
        data.rows() + rows.len(),
        data.names().len(),
        |row, series| value(row, series).unwrap_or(f64::NAN),
    );
    Ok(Dataset::with_gaps(
        data.names(),
        data.date(0),
        observed,
        data.gaps().cloned().unwrap_or_default(),
    )?)
}

fn notes(run: &SavedRun, news: &News, series: usize) -> Vec<String> {
    let design = run.posterior.design();
    let left_out = news
        .contributions
        .iter()
        .filter(|one| one.expected.is_nan())
        .count();
    let mut notes = vec![
        "both forecasts are means with the parameters as they were fitted; `data = …` in a forecast \
         also lets the releases inform those".to_owned(),
    ];
    let further = [
        (
            left_out > 0,
            format!(
                "{left_out} releases are left out, as they are at a lower bound, long past or implied by others"
            ),
        ),
        (
            news.is_approximate,
            "the target is no weighted sum of the fitted values, so all is to first order".into(),
        ),
        (
            design.data().lower_bound(series).is_some(),
            "the target is the shadow rate".into(),
        ),
        (
            design.exogenous().is_some(),
            "both forecasts have the exogenous series of the newer file".into(),
        ),
    ];
    notes.extend(
        further
            .into_iter()
            .filter_map(|(applies, note)| applies.then_some(note)),
    );
    notes
}
