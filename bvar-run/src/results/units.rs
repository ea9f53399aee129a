//! How a run's series were transformed, and what that makes the units of a result.

use crate::error::{Error, Result};
use crate::model::spec::values::EVERY_SERIES;
use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::storage::SavedRun;
use bvar_core::Frequency;
use bvar_core::data::{Aggregation, Levels, Transform, find_name};
use std::collections::BTreeMap;

/// For each explained series, the way back to its levels.
pub fn levels(run: &SavedRun) -> Result<Vec<Levels>> {
    // Earlier releases saved the aggregations of the raw series only as the user wrote them.
    let asked: BTreeMap<String, Aggregation> =
        serde_json::from_value(run.manifest.model["data"]["aggregation"].clone())
            .unwrap_or_default();
    let columns = &run.manifest.sample.columns;
    let of_series = |name: &String| {
        let column = find_name(columns, name)?;
        let is_own = |key: &&String| find_name(columns, key).is_ok_and(|found| found == column);
        let key = asked
            .keys()
            .find(is_own)
            .map_or(EVERY_SERIES, String::as_str);
        let saved = run.manifest.levels.get(column).cloned();
        let saved = saved.ok_or_else(|| Error::unreadable("the run has no levels"))?;
        Ok(saved.or_aggregation(asked.get(key).copied()))
    };
    let names = run.posterior.design().names();
    names.iter().map(of_series).collect()
}

pub fn transforms(run: &SavedRun) -> Result<Vec<Transform>> {
    Ok(levels(run)?.iter().map(Levels::transform).collect())
}

/// How the rows of each explained series make a period, where that is a matter of the rows alone.
pub fn aggregations(run: &SavedRun, levels: &[Levels]) -> Vec<Aggregation> {
    let data = run.posterior.design().data();
    let of_series = |(series, levels): (usize, &Levels)| {
        (data.aggregation_of(series)).map_or(levels.aggregation(), |(_, aggregation)| aggregation)
    };
    levels.iter().enumerate().map(of_series).collect()
}

/// Says how each series was brought down to a frequency.
pub fn about_frequency(run: &SavedRun, levels: &[Levels], frequency: Frequency) -> Notice {
    let data = run.posterior.design().data();
    let mut groups: BTreeMap<String, Vec<&String>> = BTreeMap::new();
    for (series, (name, levels)) in data.names().iter().zip(levels).enumerate() {
        let way = match data.aggregation_of(series) {
            Some((own, way)) if own < frequency => {
                format!("{way}, in the units of the {own} figures")
            }
            Some((own, way)) if own == frequency => way.to_string(),
            _ if levels.transform() == Transform::Level => levels.aggregation().to_string(),
            _ => format!(
                "{} of the levels, before the transform",
                levels.aggregation()
            ),
        };
        groups.entry(way).or_default().push(name);
    }
    Notice::note(format!("aggregating {}", in_groups(&groups, "by")))
}

/// What the sum of a series' responses measures.
pub fn of_sum(run: &SavedRun, series: usize, transform: Transform) -> String {
    let data = run.posterior.design().data();
    let own = data.aggregation_of(series).map(|(own, _)| own);
    let parts = own.and_then(|own| own.parts_in(data.frequency()));
    match (transform, data.frequency().per_year(), parts) {
        (Transform::Growth, Some(1), _) => "% of the level".into(),
        (Transform::Growth, Some(periods), _) => {
            format!("{periods} × % of the level")
        }
        (Transform::LogDifference, _, None) => "the log level".into(),
        (Transform::LogDifference, _, Some(parts)) => format!("{parts} × the log level"),
        (Transform::Difference, _, None) => "the level".into(),
        (Transform::Difference, _, Some(parts)) => format!("{parts} × the level"),
        _ => "a sum of fitted values".into(),
    }
}

/// What the response of a series' level is measured in, if the series was transformed.
pub fn of_level(transform: Transform) -> Option<&'static str> {
    match transform {
        Transform::Level => None,
        _ if transform.is_proportional() => Some("% of the level"),
        _ => Some("the level"),
    }
}

/// Lists series with what they share, as in "gdp, prices by average; rate by end".
pub fn in_groups(groups: &BTreeMap<String, Vec<&String>>, link: &str) -> String {
    let phrase =
        |(shared, names): (&String, &Vec<&String>)| format!("{} {link} {shared}", some_of(names));
    groups.iter().map(phrase).collect::<Vec<_>>().join("; ")
}

pub fn about_levels(transforms: &[Transform]) -> Option<Notice> {
    let is_untransformed = transforms.iter().all(|one| *one == Transform::Level);
    is_untransformed.then(|| {
        Notice::note(
            "the fit transformed no series, so `levels = true` has nothing to undo; fit the raw series \
             with `transform = …`",
        )
    })
}
