//! Finding shocks, and what there is to say of that.

use super::scheme::{MaxShare, Scheme, ShockOptions};
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::storage::SavedRun;
use bvar_core::data::find_name;
use bvar_core::faer::Mat;
use bvar_core::{Date, Progress};
use bvar_eval::structural::{FirstStage, Identification, Search, Shocks};

const ENOUGH_EFFECTIVE_DRAWS: usize = 1_000;
const FEWEST_EFFECTIVE_DRAWS: f64 = 100.0;
/// Stock and Yogo's rule of thumb.
const WEAK_F: f64 = 10.0;
const DRAWS_FOR_SIGNS: usize = 300;
/// A direction is the mirror image of the usual one if their cosine is below this.
const MIRRORED: f64 = -0.7;
/// The share of explosive draws above which the long run is in doubt.
const MANY_DIVERGENT: f64 = 0.05;
/// An impact below this share of a series' standard deviation is rounding error.
const NEGLIGIBLE: f64 = 1e-10;

/// Shocks, and what should be said beside whatever is computed from them.
#[derive(Clone)]
pub struct Identified {
    pub shocks: Shocks,
    /// A phrase such as "by an external instrument".
    pub manner: &'static str,
    pub notices: Vec<Notice>,
}

/// `cumulated` are the series that the result will sum.
pub fn identify(
    run: &SavedRun,
    options: &ShockOptions,
    cumulated: &[String],
    progress: &Progress,
) -> Result<Identified> {
    let mut notices = Vec::new();
    let mut about_file = Vec::new();
    let (mut identification, manner) = match &options.scheme {
        Scheme::Cholesky(order) => (Identification::cholesky_in_order(order), "recursively"),
        Scheme::LongRun(order) => (
            Identification::long_run_in_order(order),
            "recursively in the long run",
        ),
        Scheme::Generalised => (Identification::generalised(), "as generalised ones"),
        Scheme::Restricted(shocks) => (
            Identification::restricted(shocks.clone()),
            "by restrictions",
        ),
        Scheme::Instrument(instrument) => (
            instrument.identification(run, &mut about_file)?,
            "by an external instrument",
        ),
        Scheme::MaxShare(target) => (
            max_share(run, target, cumulated, &mut notices)?,
            "by their share in a forecast error",
        ),
        Scheme::Other(identification) => (
            Identification::clone(identification),
            "by a scheme of the program's own",
        ),
    };
    let block: Vec<String> =
        serde_json::from_value(run.manifest.model["block_exogenous"].clone()).unwrap_or_default();
    if !options.move_block {
        identification = identification.block_exogenous(&block);
    }
    if let Some(date) = &options.date {
        identification = identification.at(Date::parse(date, run.manifest.sample.frequency)?);
    }
    identification = match options.tries {
        Some(tries) => identification.tries(tries),
        None => identification.until_effective(ENOUGH_EFFECTIVE_DRAWS),
    };

    let is_search = matches!(options.scheme, Scheme::Restricted(_));
    progress.begin(if is_search {
        "searching rotations"
    } else {
        "identifying shocks"
    });
    let shocks = identification
        .plain_search(options.plain_search)
        .most_draws(options.draws.unwrap_or(usize::MAX))
        .seed(options.seed.unwrap_or(run.manifest.seed))
        .progress(progress.clone())
        .identify(&run.posterior)?;
    notices.extend(
        shocks
            .search()
            .into_iter()
            .flat_map(|search| about_search(search, options.tries.is_some())),
    );
    notices.extend(shocks.first_stage().into_iter().flat_map(about_first_stage));
    notices.extend(about_file);
    notices.extend(about_block(&shocks, &block)?);
    notices.extend(about_unit_roots(shocks.unit_root_draws(), run, options));
    notices.extend(shocks.divergent_draws().and_then(about_long_run));
    if matches!(options.scheme, Scheme::MaxShare(_)) {
        notices.extend(about_signs(&shocks)?);
    }
    Ok(Identified {
        shocks,
        manner,
        notices,
    })
}

fn max_share(
    run: &SavedRun,
    target: &MaxShare,
    cumulated: &[String],
    notices: &mut Vec<Notice>,
) -> Result<Identification> {
    let position = |name: &String| find_name(run.posterior.design().names(), name);
    let MaxShare {
        series, horizon, ..
    } = target;
    let own = position(series)?;
    let is_cumulated = target.is_cumulated
        || cumulated
            .iter()
            .any(|name| position(name).is_ok_and(|other| other == own));
    notices.push(Notice::note(if is_cumulated {
        format!(
            "the shock explains most of the error in the level of `{series}`, its sum, {horizon} \
             periods ahead"
        )
    } else {
        format!(
            "the shock explains most of the error in `{series}` as it was fitted, {horizon} \
             periods ahead; {series}:{horizon}:level would target its sum"
        )
    }));
    Ok(Identification::max_share(series, *horizon, is_cumulated))
}

fn about_search(search: &Search, are_tries_fixed: bool) -> Vec<Notice> {
    let Search {
        tried,
        accepted,
        effective_draws,
        ..
    } = *search;
    let rate = 100.0 * accepted as f64 / tried as f64;
    let decimals = (1.0 - rate.log10().floor()).max(2.0) as usize;
    let hardest = search.hardest.as_ref().map_or(String::new(), |hardest| {
        format!("; the restriction that failed most is that {hardest}")
    });
    let mut notices = vec![Notice::note(format!(
        "accepted {accepted} of {tried} rotations ({rate:.decimals$}%), worth \
         {effective_draws:.0} draws after weighting{hardest}"
    ))];
    if search.has_reached_limit {
        notices.push(Notice::warning(format!(
            "the search stopped at its limit, short of {ENOUGH_EFFECTIVE_DRAWS} effective draws; \
             `tries = …` goes beyond it"
        )));
    }
    if effective_draws < FEWEST_EFFECTIVE_DRAWS {
        let remedy = if are_tries_fixed || search.has_reached_limit {
            "raise `tries = …`, fit with more draws, or relax the restrictions"
        } else {
            "few of the run's draws suit the restrictions, so fit with more draws, or relax them"
        };
        notices.push(Notice::warning(format!(
            "that is too few for reliable bands; {remedy}"
        )));
    }
    notices
}

fn about_first_stage(stage: &FirstStage) -> Vec<Notice> {
    let FirstStage {
        first,
        last,
        dates,
        f,
        robust_f,
        r_squared,
        ..
    } = *stage;
    let note = Notice::note(format!(
        "first stage over {dates} dates from {first} to {last}: F {f:.2}, robust F {robust_f:.2}, \
         R² {:.2}%",
        100.0 * r_squared
    ));
    let warning = (f.min(robust_f) < WEAK_F).then(|| {
        Notice::warning(format!(
            "the instrument is weak, with an F below {WEAK_F}; the bands are wide, and the \
             medians may mislead"
        ))
    });
    [note].into_iter().chain(warning).collect()
}

/// Says which shocks leave an exogenous block alone, and warns of one that is named after a
/// domestic series and does not.
fn about_block(shocks: &Shocks, block: &[String]) -> Result<Vec<Notice>> {
    if block.is_empty() {
        return Ok(Vec::new());
    }
    let (draw, impact) = shocks.draw(0)?;
    let series = draw.design().names();
    let factor = draw.covariance_factor(None)?;
    let is_foreign = |name: &String| find_name(block, name).is_ok();
    let moves_block = |&shock: &usize| {
        let moves = |i: usize| impact[(i, shock)].abs() > NEGLIGIBLE * factor.row(i).norm_l2();
        (0..series.len()).any(|i| is_foreign(&series[i]) && moves(i))
    };
    let (foreign, domestic): (Vec<usize>, Vec<usize>) =
        (0..shocks.names().len()).partition(moves_block);
    let listed = |some: &[usize]| match some {
        [] => "none".to_owned(),
        _ => some_of(
            some.iter()
                .map(|&shock| format!("`{}`", shocks.names()[shock])),
        ),
    };

    let note = Notice::note(format!(
        "shocks taken as domestic, which do not move the exogenous block: {}; shocks that move it: \
         {}",
        listed(&domestic),
        listed(&foreign)
    ));
    let mut intruders = foreign;
    intruders.retain(|&shock| {
        let name = &shocks.names()[shock];
        series.contains(name) && !is_foreign(name)
    });
    let warning = (!intruders.is_empty()).then(|| {
        Notice::warning(format!(
            "as asked, the shocks to domestic series ({}) move the exogenous block",
            listed(&intruders)
        ))
    });
    Ok([note].into_iter().chain(warning).collect())
}

fn about_unit_roots(count: usize, run: &SavedRun, options: &ShockOptions) -> Option<Notice> {
    let all = (run.posterior.draws()).min(options.draws.unwrap_or(usize::MAX));
    let text =
        format!("{count} of {all} draws have a unit root, and so no long run; they are left out");
    (count > 0).then(|| {
        if count as f64 > MANY_DIVERGENT * all as f64 {
            Notice::warning(format!("{text}, so difference the series that trend"))
        } else {
            Notice::note(text)
        }
    })
}

fn about_long_run((explosive, examined): (usize, usize)) -> Option<Notice> {
    let count =
        format!("{explosive} of {examined} draws examined are explosive, and have no long run");
    (explosive > 0).then(|| {
        if explosive as f64 > MANY_DIVERGENT * examined as f64 {
            Notice::warning(format!("{count}; difference the series that trend"))
        } else {
            Notice::note(format!("{count}; they are kept"))
        }
    })
}

/// The sign of a max-share shock is that of a sum, which may be near zero although the shock is
/// clear.
fn about_signs(shocks: &Shocks) -> Result<Option<Notice>> {
    let some = shocks.clone().thinned(DRAWS_FOR_SIGNS);
    let direction = |index: usize| {
        let (draw, mut impact) = some.draw(index)?;
        draw.covariance_factor(None)?
            .solve_lower_triangular_in_place(&mut impact);
        Ok(&impact / impact.norm_l2())
    };
    let directions = (0..some.draws())
        .map(direction)
        .collect::<Result<Vec<Mat<f64>>>>()?;
    let usual = directions[1..]
        .iter()
        .fold(directions[0].clone(), |sum, one| sum + one);
    let is_mirrored =
        |one: &&Mat<f64>| one.col(0).transpose() * usual.col(0) < MIRRORED * usual.norm_l2();
    let mirrored = directions.iter().filter(is_mirrored).count();
    Ok((100 * mirrored > directions.len()).then(|| {
        Notice::warning(format!(
            "in {mirrored} of {} draws examined the shock is the mirror image of the usual one, \
             because its target's responses add up to the other sign; that widens the bands of \
             responses unless `impact = …` sets the sign",
            directions.len()
        ))
    }))
}
