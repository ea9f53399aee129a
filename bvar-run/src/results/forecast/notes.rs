//! What is said beside a forecast.

use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::storage::SavedRun;
use bvar_core::{Date, Design};
use bvar_eval::forecast::{Forecast, Paths, Plausibility};

/// A scenario is unlikely below this rank, or if a driving shock has so many standard deviations.
const UNLIKELY_RANK: f64 = 0.01;
const UNLIKELY_SIZE: f64 = 4.0;
/// With fewer draws, the edges of a 90% band are off by a sixth of a standard deviation.
const ENOUGH_DRAWS: f64 = 200.0;
/// Below this share, the weights have heavy tails and their effective number is itself in doubt.
const LEAST_SHARE: f64 = 0.1;

pub fn about_plausibility(found: &Plausibility, design: &Design, is_driven: bool) -> Notice {
    let Plausibility {
        rank, paths, size, ..
    } = *found;
    let share = match 100.0 * rank {
        0.0 => "none".to_owned(),
        percent @ ..1.0 => format!("only {percent:.2}%"),
        95.0.. => "nearly all".to_owned(),
        percent => format!("{percent:.0}%"),
    };
    let facts = format!(
        "{share} of {paths} paths from the model stray further from the baseline. The largest {} \
         shock that the scenario needs is `{}` in {}, of {size:+.1} standard deviations",
        if is_driven { "driving" } else { "recursive" },
        found.shock,
        design.date(design.periods() + found.ahead - 1)
    );
    if rank < UNLIKELY_RANK || (is_driven && size.abs() > UNLIKELY_SIZE) {
        return Notice::warning(format!(
            "the scenario is unlikely, so the other series may react more than is credible: \
             {facts}"
        ));
    }
    Notice::note(format!("the scenario is ordinary: {facts}"))
}

/// How many effective draws are left after reweighting.
pub fn about_weights(paths: &Paths) -> Option<Notice> {
    let effective = paths.effective_draws()?;
    let draws = paths.count() as f64;
    let facts = format!(
        "the values inform the parameters by reweighting, which leaves {effective:.0} effective draws of {draws}"
    );
    Some(
        if effective < (0.5 * draws).min(ENOUGH_DRAWS).max(LEAST_SHARE * draws) {
            Notice::warning(format!(
                "{facts}; that is too few to trust, so refit the model with those values among its \
             data, and `ragged = \"keep\"` if the last rows are incomplete"
            ))
        } else {
            Notice::note(facts)
        },
    )
}

/// Names the series that only some runs of a pool have.
pub fn about_pool(paths: &Paths) -> Vec<Notice> {
    let partial = || {
        paths
            .names()
            .iter()
            .filter(|name| paths.count_of(name) < paths.count())
    };
    let is_thin = |name: &&String| (paths.count_of(name) as f64) < ENOUGH_DRAWS;
    let note = partial().next().map(|_| {
        Notice::note(format!(
            "only some runs have {}; those runs share all the weight there",
            some_of(partial())
        ))
    });
    let warning = partial().find(is_thin).map(|name| {
        Notice::warning(format!(
            "`{name}` rests on only {} paths; give its runs more weight, or forecast it from them alone",
            paths.count_of(name)
        ))
    });
    note.into_iter().chain(warning).collect()
}

pub fn explosive_note((explosive, examined): (usize, usize), are_dropped: bool) -> Option<String> {
    let fate = if are_dropped {
        "they were dropped"
    } else {
        "they are kept unless a forecast gets `drop_explosive = true`"
    };
    (explosive > 0)
        .then(|| format!("{explosive} of {examined} draws examined are explosive; {fate}"))
}

/// For each series with a lower bound, its chance of being there.
pub fn bound_notes(run: &SavedRun, forecast: &Forecast) -> Vec<String> {
    let data = run.posterior.design().data();
    let note = |(series, name): (usize, &String)| {
        let bound = data.lower_bound(series)?;
        let chances =
            forecast.chances_at_bound(forecast.names().iter().position(|own| own == name)?);
        chances.first()?;
        let mut horizons = vec![1, chances.len().div_ceil(2), chances.len()];
        horizons.dedup();
        let chance = |horizon: &usize| {
            let date = forecast.origin().after(*horizon);
            format!("{:.0}% in {date}", 100.0 * chances[horizon - 1])
        };
        Some(format!(
            "the chance that `{name}` is at or below its lower bound, which is shown as {bound}, \
             is {}",
            horizons.iter().map(chance).collect::<Vec<_>>().join(", ")
        ))
    };
    data.names().iter().enumerate().filter_map(note).collect()
}

/// Names the incomplete last rows of the data, which a forecast uses only as a nowcast. They have the
/// run's columns, and follow the date `last`.
pub fn ignored_rows_note(run: &SavedRun, rows: &[Vec<Option<f64>>], last: Date) -> Option<String> {
    let design = run.posterior.design();
    let columns = &run.manifest.sample.columns;
    let describe = |(ahead, row): (usize, &Vec<Option<f64>>)| {
        let known = (columns.iter().zip(row))
            .filter(|(name, value)| value.is_some() && design.names().contains(name));
        let names: Vec<&String> = known.map(|(name, _)| name).collect();
        let date = last.after(ahead + 1);
        (!names.is_empty()).then(|| format!("{date} ({})", some_of(names)))
    };
    let rows = rows.iter().enumerate();
    let rows: Vec<String> = rows.filter_map(describe).collect();
    (!rows.is_empty()).then(|| {
        format!(
            "the forecast ignores the newer values for {}, because the sample ends at {last}; a \
             forecast uses them with `nowcast = true`",
            some_of(rows)
        )
    })
}
