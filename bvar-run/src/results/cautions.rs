//! Warnings about the data, and about results that should not be taken at face value.

use super::units;
use crate::error::Result;
use crate::model::plan::Plan;
use crate::model::spec::values::date_range;
use crate::presentation::text::{number, some_of};
use crate::storage::SavedRun;
use bvar_core::data::Transform;
use bvar_core::draws::ErrorProperties;
use bvar_core::{Design, NearIdentity, Outlier};
use bvar_eval::Bands;
use bvar_eval::diagnostics::Summary;
use bvar_eval::forecast::Forecast;
use bvar_eval::structural::Effects;

/// With a larger step variance, a random walk quadruples a standard deviation in eight periods once
/// in forty times.
const LARGE_STEP_VARIANCE: f64 = 0.25;
/// A series that has had so many outliers as large has taught the model what follows one.
const FAMILIAR: usize = 3;

pub fn is_random_walk(errors: &ErrorProperties) -> bool {
    errors.step_variance().is_some()
}

fn quoted(name: &String) -> String {
    format!("`{name}`")
}

/// What can be seen before sampling.
pub fn about_data(plan: &Plan, design: &Design) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for text in &plan.design.exclude {
        let dates = date_range(text, design.data().frequency())?;
        if !(0..design.periods()).any(|period| dates.contains(&design.date(period))) {
            warnings.push(format!(
                "`exclude` has \"{text}\", which is not among the fitted dates"
            ));
        } else if plan.chosen.training_rows.is_some() && *dates.start() < design.date(0) {
            warnings.push(format!(
                "`exclude` has \"{text}\", but the training rows before {} shape the prior all the \
                 same; start the sample after it to leave them out",
                design.date(0)
            ));
        }
    }
    warnings.extend(near_identity(design));
    if let Some(kind) = plan.chosen.errors.alternative_for(design.series()) {
        warnings.push(format!(
            "with {} series, `{}` volatility is slow and seldom converges; `volatility = \"{kind}\"` \
             serves the same purpose at this size",
            design.series(),
            plan.chosen.volatility
        ));
    }
    warnings.extend(outliers(&plan.chosen.errors, design));
    let constant_stretches = design.standstills();
    if is_random_walk(&plan.chosen.errors) && !constant_stretches.is_empty() {
        let places = constant_stretches
            .iter()
            .map(|(name, dates)| format!("`{name}` from {} to {}", dates.start(), dates.end()));
        warnings.push(format!(
            "a series is constant, as a rate at its lower bound ({}), so its variance can fall \
             without bound and its bands can be absurd; use `volatility = \"robust\"`",
            some_of(places)
        ));
    }
    Ok(warnings)
}

/// Names the series that nearly repeat others.
pub fn near_identity(design: &Design) -> Option<String> {
    let name = |series: &usize| quoted(&design.names()[*series]);
    let describe = |identity: &NearIdentity| {
        format!(
            "{} is a combination of {} but for {:.1}% of its shocks",
            name(&identity.series),
            some_of(identity.others.iter().map(name)),
            100.0 * identity.unexplained
        )
    };
    let identities: Vec<String> = design.near_identities().iter().map(describe).collect();
    (!identities.is_empty()).then(|| {
        format!(
            "{}, as a spread is of its two rates; such a near-identity adds little but rounding \
             and can keep the chains from converging, so leave one of its series out with \
             `columns`",
            identities.join(", and ")
        )
    })
}

/// Whether an outlier is among the lags from which a forecast starts.
fn is_carried(outlier: &Outlier, design: &Design) -> bool {
    outlier.period + design.lags() >= design.periods()
}

/// The dates of some outliers, each with its series, in the order of the first at each date.
fn places(outliers: &[Outlier], design: &Design) -> String {
    const SERIES_SHOWN: usize = 3;
    let is_first = |&(k, one): &(usize, &Outlier)| {
        (outliers[..k].iter()).all(|earlier| earlier.period != one.period)
    };
    let place = |(_, first): (usize, &Outlier)| {
        let same = outliers.iter().filter(|one| one.period == first.period);
        let mut names: Vec<&str> = same
            .map(|one| design.names()[one.series].as_str())
            .collect();
        if names.len() > SERIES_SHOWN {
            names.splice(SERIES_SHOWN.., ["…"]);
        }
        format!("{} ({})", design.date(first.period), names.join(", "))
    };
    some_of(outliers.iter().enumerate().filter(is_first).map(place))
}

/// No model of the errors helps here, and neither does `exclude`: both leave the lags as they are.
fn carried_outliers(design: &Design) -> Option<String> {
    let (mut outliers, earlier): (Vec<Outlier>, Vec<Outlier>) =
        (design.outliers_by_size().into_iter()).partition(|outlier| is_carried(outlier, design));
    outliers.retain(|outlier| {
        let is_as_large =
            |other: &&Outlier| other.series == outlier.series && other.size >= outlier.size;
        earlier.iter().filter(is_as_large).count() < FAMILIAR
    });
    let first = outliers.iter().map(|outlier| outlier.period).min()?;
    Some(format!(
        "the forecast starts from outliers at {}, which it carries forward as lags, and its bands \
         do not allow for that; end the sample earlier with `to = \"{}\"`, or empty those cells so \
         that they are estimated",
        places(&outliers, design),
        design.date(first).before(1)
    ))
}

fn outliers(errors: &ErrorProperties, design: &Design) -> Option<String> {
    let mut outliers = design.outliers_by_size();
    outliers.retain(|outlier| design.row_periods().contains(&outlier.period));
    let largest = outliers.first()?;
    let places = places(&outliers, design);
    let exclusion = format!("`exclude = [\"{}\"]`", design.date(largest.period));
    if errors.is_robust() {
        return Some(format!(
            "outliers at {places} are put down to heavy tails, so future shocks may be as large; \
             to rule that out, list their dates, as in {exclusion}"
        ));
    }
    (!errors.absorbs_outliers()).then(|| {
        format!(
            "outliers at {places} may widen the bands; consider `volatility = \"robust\"` or \
             stochastic-t, or common for a conjugate prior, or {exclusion}"
        )
    })
}

/// Signs that a random walk does not suit the variances.
pub fn about_volatility(run: &SavedRun, summary: &Summary) -> Option<String> {
    let names = run.posterior.design().names();
    let extreme: Vec<String> = (summary.of_field(run.errors.step_variance()?))
        .filter(|row| row.diagnostics.q50 > LARGE_STEP_VARIANCE)
        .map(|row| format!("`{}` ({})", names[row.element], number(row.diagnostics.q50)))
        .collect();
    (!extreme.is_empty()).then(|| {
        format!(
            "the step variance is very large for {}, as after an outlier or a constant stretch, \
             which widens all later bands; use `volatility = \"robust\"`",
            some_of(extreme)
        )
    })
}

fn since(forecast: &Forecast, series: usize, ahead: usize) -> String {
    format!(
        "`{}` from {}",
        forecast.names()[series],
        forecast.origin().after(ahead)
    )
}

pub fn about_moments(forecast: &Forecast) -> Option<String> {
    let erratic = |i: usize| Some(since(forecast, i, 1 + first_erratic(forecast.series(i))?));
    erratic_moments((0..forecast.names().len()).filter_map(erratic).collect())
}

pub fn about_forecast(run: &SavedRun, forecast: &Forecast) -> Vec<String> {
    let far: Vec<String> = (0..forecast.names().len())
        .filter_map(|i| Some(since(forecast, i, forecast.unprecedented_from(i)?)))
        .collect();

    let remedy = if run.posterior.draw(0).has_drifting_slopes() {
        "coefficients that go on drifting can explode, so compare `freeze_coefficients = true`, or \
         shorten the horizon"
    } else if is_random_walk(&run.errors) {
        "use `volatility = \"robust\"`"
    } else {
        "check the transforms and the last values, or shorten the horizon"
    };
    let far = (!far.is_empty()).then(|| {
        format!(
            "the 90% band is far outside anything in the history of {}; {remedy}",
            some_of(far)
        )
    });
    (carried_outliers(run.posterior.design()).into_iter())
        .chain(far)
        .chain(below_zero(run, forecast))
        .chain(about_moments(forecast))
        .collect()
}

/// Names the series that were never negative, and whose 68% band reaches below zero.
fn below_zero(run: &SavedRun, forecast: &Forecast) -> Option<String> {
    let data = run.posterior.design().data();
    let transforms = units::transforms(run).ok()?;
    let could_have_bound = |&series: &usize| {
        transforms[series] == Transform::Level
            && data.aggregation_of(series).is_none()
            && data.lower_bound(series).is_none()
            && !data.observed(series).iter().any(|value| *value < 0.0)
    };
    let falls = |&series: &usize| {
        let shown = forecast
            .names()
            .iter()
            .position(|name| *name == data.names()[series]);
        shown.is_some_and(|shown| forecast.series(shown).iter().any(|bands| bands.q16 < 0.0))
    };
    let all = 0..data.names().len();
    let names: Vec<&String> = (all.filter(could_have_bound).filter(falls))
        .map(|series| &data.names()[series])
        .collect();
    let example = toml::Value::from(names.first()?.as_str());
    Some(format!(
        "the 68% band reaches below zero for {}, where the data never were; if that cannot be, \
         fit with a bound such as `lower_bound = {{ {example} = 0.25 }}`, which suits an interest \
         rate in percent",
        some_of(names.into_iter().map(quoted))
    ))
}

pub fn about_trends(trends: &[Bands], design: &Design) -> Option<String> {
    let erratic = (design.names().iter().zip(trends.chunks(design.periods())))
        .filter(|(_, bands)| first_erratic(bands).is_some())
        .map(|(name, _)| quoted(name));
    erratic_moments(erratic.collect())
}

pub fn about_effects(effects: &Effects, design: &Design) -> Option<String> {
    let is_erratic = |&series: &usize| {
        (0..effects.shocks().len()).any(|shock| first_erratic(effects.of(shock, series)).is_some())
    };
    erratic_moments(
        (0..design.series())
            .filter(is_erratic)
            .map(|series| quoted(&design.names()[series]))
            .collect(),
    )
}

fn first_erratic(steps: &[Bands]) -> Option<usize> {
    steps.iter().position(|bands| bands.has_erratic_moments)
}

fn erratic_moments(places: Vec<String>) -> Option<String> {
    (!places.is_empty()).then(|| {
        format!(
            "some values of `mean` and `sd` for {} rest on a few extreme draws and are no \
             estimates; use the quantiles",
            some_of(places)
        )
    })
}
