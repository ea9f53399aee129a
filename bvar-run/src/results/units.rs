//! How a run's series were transformed, and what that makes the units of a result.

use crate::error::{Error, Result};
use crate::model::spec::values::EVERY_SERIES;
use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::storage::SavedRun;
use bvar_core::data::{Aggregation, Levels, Transform, find_name};
use bvar_core::{Dataset, Frequency};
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
pub fn aggregations(data: &Dataset, levels: &[Levels]) -> Vec<Aggregation> {
    let of_series = |(series, levels): (usize, &Levels)| {
        (data.aggregation_of(series)).map_or(levels.aggregation(), |(_, aggregation)| aggregation)
    };
    levels.iter().enumerate().map(of_series).collect()
}

/// Says how each series was brought down to a frequency.
pub fn about_frequency(data: &Dataset, levels: &[Levels], frequency: Frequency) -> Notice {
    let mut groups: BTreeMap<String, Vec<&String>> = BTreeMap::new();
    for (series, (name, levels)) in data.names().iter().zip(levels).enumerate() {
        groups
            .entry(way_down(data, series, levels, frequency))
            .or_default()
            .push(name);
    }
    Notice::note(format!("aggregating {}", in_groups(&groups, "by")))
}

/// How one series is brought down to a frequency.
pub fn way_down(data: &Dataset, series: usize, levels: &Levels, frequency: Frequency) -> String {
    match data.aggregation_of(series) {
        Some((own, way)) if own < frequency => format!("{way}, in the units of the {own} figures"),
        Some((own, way)) if own == frequency => way.to_string(),
        _ if levels.transform() == Transform::Level => levels.aggregation().to_string(),
        _ => format!(
            "{} of the levels, before the transform",
            levels.aggregation()
        ),
    }
}

/// As a model file writes it.
pub fn name_of(transform: Transform) -> String {
    serde_json::json!(transform)
        .as_str()
        .unwrap_or_default()
        .to_owned()
}

/// What a transform measures, unless it leaves the series as it is.
pub fn of_transform(transform: Transform) -> Option<&'static str> {
    Some(match transform {
        Transform::Growth => "% a year",
        Transform::YearOnYear | Transform::PercentYearOnYear => "% on a year earlier",
        Transform::Percent => "% on the period before",
        Transform::Difference => "change",
        Transform::SecondDifference => "change in the change",
        Transform::Log => "logarithm",
        Transform::Log100 => "100 × logarithm",
        Transform::LogDifference => "change in the logarithm",
        Transform::SecondLogDifference | Transform::ChangeInGrowth => "change in growth",
        _ => return None,
    })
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
