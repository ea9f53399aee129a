//! A figure of a path that is fixed, confined to a range, or given a normal distribution.

use super::figures::{Figures, Units};
use super::path::Path;
use super::ranges::Limits;
use bvar_core::data::Transform;
use bvar_core::{Date, Error, Random, Result};
use faer::{Col, Mat};
use std::borrow::Cow;

/// A figure that is no weighted sum is met to this share of its size and its slopes.
const TOLERANCE: f64 = 1e-11;
const MOST_CORRECTIONS: usize = 100;

#[derive(Clone, Debug)]
pub(super) struct Condition {
    pub series: usize,
    pub date: Date,
    /// The figure is `constant` plus these rows of the series, each times its weight.
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
    /// The figure itself, where that sum only approximates it.
    pub exact: Option<Figures>,
    /// The lowest value and the highest.
    pub limits: [f64; 2],
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// It was published, so it always informs the parameters.
    Observed,
    Assumed,
    /// Each path draws its own value, in the units in which it was given.
    Normal {
        mean: f64,
        sd: f64,
        link: Link,
    },
}

/// From the units in which a figure was given to those in which it is most nearly linear.
#[derive(Clone, Copy, Debug)]
pub(super) enum Link {
    Same,
    /// A value at or below this lower bound says only that the shadow rate is there too.
    Bounded(f64),
    Log,
    /// From a change in percent to this multiple of the change in the logarithm.
    LogChange(f64),
    /// From this multiple of the logarithm to the level.
    Exp(f64),
}

impl Link {
    /// The link for a view of a series, and the view that it leads to.
    pub fn between(fitted: Transform, view: Transform) -> (Self, Transform) {
        match (fitted.is_proportional(), view) {
            _ if view == fitted => (Self::Same, view),
            (true, Transform::Level) => (Self::Log, Transform::Log),
            (true, Transform::Percent) => (Self::LogChange(1.0), Transform::LogDifference),
            (true, Transform::PercentYearOnYear) => (Self::LogChange(100.0), Transform::YearOnYear),
            (false, Transform::Log) => (Self::Exp(1.0), Transform::Level),
            (false, Transform::Log100) => (Self::Exp(100.0), Transform::Level),
            _ => (Self::Same, view),
        }
    }

    /// None if no figure can lie within the limits.
    pub fn limits(self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let [low, high] = match self {
            Self::Bounded(bound) if low <= bound => [f64::NEG_INFINITY, high.max(bound)],
            Self::Same | Self::Bounded(_) => [low, high],
            Self::Log => [low, high].map(|level| level.max(0.0).ln()),
            Self::LogChange(scale) => {
                [low, high].map(|change| scale * (0.01 * change).max(-1.0).ln_1p())
            }
            Self::Exp(scale) => [low, high].map(|log| (log / scale).exp()),
        };
        (high > f64::NEG_INFINITY && low < f64::INFINITY).then_some([low, high])
    }
}

impl Condition {
    pub fn is_range(&self) -> bool {
        self.limits[0] < self.limits[1]
    }

    pub fn is_observed(&self) -> bool {
        matches!(self.kind, Kind::Observed)
    }

    pub fn has_spread(&self) -> bool {
        matches!(self.kind, Kind::Normal { .. })
    }

    /// The weighted sum on a path.
    pub fn sum(&self, path: &Path<'_>) -> f64 {
        let terms = self.terms.iter();
        terms.fold(self.constant, |sum, &(row, weight)| {
            sum + weight * path.value(self.series, row)
        })
    }
}

/// What some conditions allow, less their sums on a path.
pub(super) fn limits_beyond(path: &Path<'_>, conditions: &[Condition]) -> Limits {
    let beyond = |one: &Condition| one.limits.map(|limit| limit - one.sum(path));
    Limits(conditions.iter().map(beyond).collect())
}

/// The conditions of one path, the fixed ones first: each with a spread has drawn its value.
pub(super) fn drawn<'a>(conditions: &'a [Condition], random: &mut Random) -> Cow<'a, [Condition]> {
    if !conditions.iter().any(Condition::has_spread) {
        return Cow::Borrowed(conditions);
    }
    let mut own = conditions.to_vec();
    for one in &mut own {
        if let Kind::Normal { mean, sd, link } = one.kind {
            // A spread that often reaches an impossible value has been refused.
            let values = std::iter::repeat_with(|| mean + sd * random.normal());
            one.limits =
                (values.filter_map(|value| link.limits([value; 2])).next()).unwrap_or(one.limits);
        }
    }
    own.sort_by_key(Condition::is_range);
    Cow::Owned(own)
}

/// Makes a path meet its conditions exactly. `moved(shifts)` is the path with the weighted sum of
/// each condition shifted by so much, through the shocks that suit the conditions best.
///
/// Broyden's method finds the shifts that make up for the curvature of figures which are no sums,
/// such as the growth of a year's average level.
pub(super) fn meet<'a>(
    conditions: &[Condition],
    units: &Units,
    mut moved: impl FnMut(&[f64]) -> Result<Path<'a>>,
) -> Result<Path<'a>> {
    let mut shifts = vec![0.0; conditions.len()];
    let mut path = moved(&shifts)?;
    let curved: Vec<(usize, &Figures)> = (conditions.iter().enumerate())
        .filter_map(|(k, one)| Some((k, one.exact.as_ref()?)))
        .collect();
    let figures_on = |path: &Path<'_>| -> Result<Col<f64>> {
        let mut values = Col::zeros(curved.len());
        for (value, &(k, figures)) in values.iter_mut().zip(&curved) {
            let series = figures.series;
            let published = |row: usize| units.published(series, row, path.value(series, row));
            *value = figures.at(published, conditions[k].date)?;
        }
        Ok(values)
    };
    let gaps_of = |values: &Col<f64>| {
        Col::from_fn(curved.len(), |j| {
            let [low, high] = conditions[curved[j].0].limits;
            // NaN stays NaN.
            if values[j] > high {
                high - values[j]
            } else if values[j] >= low {
                0.0
            } else {
                low - values[j]
            }
        })
    };

    let mut values = figures_on(&path)?;
    let mut inverse_slopes = Mat::<f64>::identity(curved.len(), curved.len());
    for round in 0.. {
        let gaps = gaps_of(&values);
        let is_open = |&j: &usize| {
            let one = &conditions[curved[j].0];
            let terms = one.terms.iter();
            let size: f64 = terms
                .map(|&(row, weight)| (weight * path.value(one.series, row)).abs())
                .sum();
            gaps[j].is_nan() || gaps[j].abs() > TOLERANCE * (size + one.constant.abs())
        };
        let Some(open) = (0..curved.len()).find(is_open) else {
            break;
        };
        if round == MOST_CORRECTIONS || !gaps.norm_l2().is_finite() {
            let one = &conditions[curved[open].0];
            return Err(Error::Data(format!(
                "a path cannot be brought to the value given for `{}` in {}; give the series' own \
                 values period by period, or set `drop_explosive = true`",
                units.data.names()[one.series],
                one.date
            )));
        }

        let step = &inverse_slopes * gaps;
        (curved.iter().zip(step.iter())).for_each(|((k, _), step)| shifts[*k] += step);
        path = moved(&shifts)?;
        let later = figures_on(&path)?;
        let predicted = &inverse_slopes * (&later - values);
        let along = step.transpose() * &predicted;
        // On a flat stretch, as under a lower bound, the step says nothing of the slope.
        if along > 1e-3 * step.squared_norm_l2() {
            inverse_slopes += (&step - predicted) * (step.transpose() * &inverse_slopes) / along;
        }
        values = later;
    }

    // Single values hold to rounding error already.
    for one in conditions
        .iter()
        .filter(|one| one.exact.is_none() && one.constant == 0.0)
    {
        if let [(row, 1.0)] = one.terms[..] {
            let value = path
                .value(one.series, row)
                .max(one.limits[0])
                .min(one.limits[1]);
            path.set(one.series, row, value);
        }
    }
    Ok(path)
}
