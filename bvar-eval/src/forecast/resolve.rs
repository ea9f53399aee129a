//! From what was given to conditions on a design's rows.

use super::condition::{Condition, Kind, Link};
use super::figures::{Units, split_view};
use super::given::{Entry, Given, Value, When, givable_names, nothing_after};
use bvar_core::data::{Change, Transform};
use bvar_core::kernels::{add_scaled, dot};
use bvar_core::{Dataset, Date, Design, Error, Result, limits};
use std::collections::BTreeMap;

/// A figure that ends so many rows before the initial lags of a forecast no longer bears on it.
const OLDEST: usize = 48;
/// A spread must stay so many standard deviations from impossible values.
const CLEARANCE: f64 = 4.5;
/// A figure follows from others if they leave less than this share of it open.
const DEPENDENT: f64 = 1e-5;

/// An entry for an explained series, with its period.
pub(super) struct Figure<'a> {
    entry: &'a Entry,
    series: usize,
    view: Transform,
    date: Date,
    pub last_row: usize,
}

/// What was given, checked against a design.
pub(super) struct Resolved<'a> {
    pub figures: Vec<Figure<'a>>,
    /// By step after the design's data, and then by position among the exogenous series.
    pub exogenous: BTreeMap<(usize, usize), f64>,
}

impl<'a> Resolved<'a> {
    /// A later entry replaces an earlier one for the same figure.
    pub fn new(given: &'a Given, design: &Design, units: &Units) -> Result<Self> {
        let data = &units.data;
        let names = givable_names(design);
        let mut figures: BTreeMap<_, Figure<'a>> = BTreeMap::new();
        let mut exogenous = BTreeMap::new();
        for entry in &given.entries {
            let (series, view) = split_view(&names, &entry.name)?;
            let date = date_of(entry, data)?;
            check(entry, date)?;
            if let Some(index) = series.checked_sub(design.series()) {
                let value = exogenous_value(entry, view, date, data)?;
                let step = date.since(design.date(design.periods()));
                exogenous.extend(step.map(|step| ((step, index), value)));
                continue;
            }

            // As in a data file, any month stands for the quarter of a quarterly series.
            let own = date.within(data.frequency_of(series));
            let Some(last_row) = own.parts(data.frequency()).end().since(data.date(0)) else {
                continue;
            };
            limits::HORIZON.check((last_row + 1).saturating_sub(data.rows()))?;
            let view = view.unwrap_or(units.levels[series].transform());
            let figure = Figure {
                entry,
                series,
                view,
                date: own,
                last_row,
            };
            let earlier = figures.insert((last_row, series, own, view as usize), figure);
            let other = earlier.map(|one| date_of(one.entry, data)).transpose()?;
            let is_another_part = |other: &Date| *other != date && ![*other, date].contains(&own);
            if let Some(other) = other.filter(is_another_part) {
                return Err(Error::Data(format!(
                    "`{}` is {}, and has values for both {other} and {date}; give one for {own}",
                    entry.name,
                    own.frequency()
                )));
            }
        }
        limits::CONDITIONS.check(figures.len())?;
        Ok(Self {
            figures: figures
                .into_values()
                .filter(|one| is_recent(one.last_row, design))
                .collect(),
            exogenous,
        })
    }
}

fn is_recent(row: usize, design: &Design) -> bool {
    row + OLDEST + design.lags() >= design.data().rows()
}

fn date_of(entry: &Entry, data: &Dataset) -> Result<Date> {
    let own = data.frequency();
    match entry.when {
        When::Ahead(0) => Err(Error::setting("horizon", "must be at least 1")),
        When::Ahead(ahead) => limits::HORIZON
            .check(ahead)
            .map(|()| data.date(data.rows() - 1 + ahead)),
        When::On(date) if date.frequency() == own || date.frequency().parts_in(own).is_some() => {
            Ok(date)
        }
        When::On(date) => Err(Error::Data(format!(
            "`{}` has a value for {date}, and the model is {own}; use its frequency, or a lower one",
            entry.name
        ))),
    }
}

fn check(Entry { name, value, .. }: &Entry, date: Date) -> Result<()> {
    let finite = |value: f64| Error::require_finite(name, value).map(drop);
    match *value {
        Value::Observed(value) => finite(value),
        Value::Within([low, high]) if low == high || low.is_nan() || high.is_nan() => {
            finite(low).and(finite(high))
        }
        Value::Within([low, high]) if low > high => Err(Error::setting(
            name,
            format!("has the range {low}..{high} in {date}; swap its ends"),
        )),
        Value::Within(_) => Ok(()),
        Value::Normal { sd, .. } if sd < 0.0 => Err(Error::setting(
            name,
            format!("has a negative standard deviation in {date}; write it like 2.5+-0.3"),
        )),
        Value::Normal { mean, sd } => finite(mean).and(finite(sd)),
    }
}

fn exogenous_value(
    entry: &Entry,
    view: Option<Transform>,
    date: Date,
    data: &Dataset,
) -> Result<f64> {
    let problem = match entry.value {
        _ if view.is_some() => {
            "is a view of an exogenous series; give that as it was fitted".into()
        }
        _ if date.frequency() != data.frequency() => format!(
            "is exogenous, and has a value for all of {date}; give it one for each {} date",
            data.frequency()
        ),
        Value::Observed(value) => return Ok(value),
        Value::Within([low, high]) if low == high => return Ok(low),
        _ => format!("is exogenous, and has a range in {date}; give one value"),
    };
    Err(Error::setting(&entry.name, problem))
}

/// The condition that a newly released figure sets; none if it is too old to matter.
pub(super) fn of_release(change: &Change, design: &Design) -> Option<Condition> {
    let data = design.data();
    let link = data
        .lower_bound(change.series)
        .map_or(Link::Same, Link::Bounded);
    is_recent(change.row, design).then_some(Condition {
        series: change.series,
        date: data
            .date(change.row)
            .within(data.frequency_of(change.series)),
        terms: change.terms.clone(),
        constant: 0.0,
        exact: None,
        limits: link.limits([change.new; 2])?,
        kind: Kind::Observed,
    })
}

impl Figure<'_> {
    /// Whether it takes a typical path to tell how the figure depends on the rows.
    pub fn is_curved(&self, units: &Units) -> Result<bool> {
        Ok(!units
            .figures(self.series, Some(self.view), self.date.frequency())?
            .is_linear())
    }

    /// `typical(series, row)` is a value around which a figure may be made linear.
    fn conditions(
        &self,
        units: &Units,
        typical: &impl Fn(usize, usize) -> f64,
    ) -> Result<Vec<Condition>> {
        let Self { series, date, .. } = *self;
        let (mut link, view) = Link::between(units.levels[series].transform(), self.view);
        let figures = units.figures(series, Some(view), date.frequency())?;
        let value =
            |row: usize| (units.observed(series, row)).unwrap_or_else(|| typical(series, row));
        let spread = units.data.observed_moments(series).1.sqrt();
        let mut terms = figures.slopes(value, date, spread)?;

        let bound = units.data.lower_bound(series);
        let is_average = figures.is_linear()
            && (terms.iter().map(|term| term.1).sum::<f64>() - 1.0).abs() < 1e-9;
        let is_exact = figures.is_linear() && (bound.is_none() || terms.len() == 1);
        let known = |&(row, weight): &(usize, f64)| Some(weight * units.observed(series, row)?);
        let mut constant = terms
            .iter()
            .filter_map(known)
            .fold(0.0, |sum, term| sum + term);
        terms.retain(|term| known(term).is_none());
        if !figures.is_linear() {
            let sum: f64 = terms.iter().map(|&(row, weight)| weight * value(row)).sum();
            constant = figures.at(value, date)? - sum;
        } else if let Some(bound) = bound.filter(|_| is_average) {
            link = Link::Bounded(bound);
        }

        let (limits, kind) = self.limits(link)?;
        let whole = Condition {
            series,
            date,
            terms,
            constant,
            exact: (!is_exact).then_some(figures),
            limits,
            kind,
        };
        if is_exact || !is_average || Some(limits[1]) != bound {
            return Ok(vec![whole]);
        }
        // An average is at the bound only if each part is.
        let part = |&(row, _): &(usize, f64)| Condition {
            terms: vec![(row, 1.0)],
            constant: 0.0,
            exact: None,
            ..whole.clone()
        };
        Ok(whole.terms.iter().map(part).collect())
    }

    fn limits(&self, link: Link) -> Result<([f64; 2], Kind)> {
        let opened = |end: f64| {
            if end.abs() == f64::MAX {
                end * f64::INFINITY
            } else {
                end
            }
        };
        let (ends, kind) = match self.entry.value {
            Value::Observed(value) => (Some([value; 2]), Kind::Observed),
            Value::Within(ends) => (Some(ends.map(opened)), Kind::Assumed),
            Value::Normal { mean, sd } => {
                let lowest = link.limits([mean - CLEARANCE * sd; 2]);
                (lowest.map(|_| [mean; 2]), Kind::Normal { mean, sd, link })
            }
        };
        let limits = ends.and_then(|ends| link.limits(ends)).ok_or_else(|| {
            let problem = format!(
                "allows a level in {} that is not positive, and the series was fitted in \
                 logarithms; raise the value, or narrow its spread",
                self.date
            );
            Error::setting(&self.entry.name, problem)
        })?;
        Ok((limits, kind))
    }
}

/// The conditions of some releases and of some given figures, the fixed ones first. `fitted` are the
/// data on the design's rows. A figure that the data have already is left out.
pub(super) fn conditions(
    releases: Vec<Condition>,
    figures: &[Figure<'_>],
    fitted: &Dataset,
    units: &Units,
    typical: &impl Fn(usize, usize) -> f64,
) -> Result<Vec<Condition>> {
    let mut span = Span::new(fitted);
    let mut all: Vec<Condition> = releases
        .into_iter()
        .filter(|one| span.extend(one))
        .collect();
    let released = all.len();
    for figure in figures {
        for condition in figure.conditions(units, typical)? {
            if span.extend(&condition) {
                all.push(condition);
            } else if figure.last_row >= units.data.rows() {
                return Err(Error::Data(format!(
                    "the value of `{}` in {} follows from the others that are given for that \
                     series; leave one of them out",
                    figure.entry.name, figure.date
                )));
            }
        }
    }
    if all.len() == released && !figures.is_empty() {
        return Err(nothing_after(units.data.date(units.data.rows() - 1)));
    }
    limits::CONDITIONS.check(all.len())?;
    all.sort_by_key(Condition::is_range);
    Ok(all)
}

/// What the conditions so far settle, as an orthonormal basis for each series. Its coordinates are
/// the directions in which unknown cells may move, and then the rows after the data.
#[derive(Clone)]
pub(super) struct Span<'a> {
    data: &'a Dataset,
    bases: Vec<Vec<Vec<f64>>>,
}

impl<'a> Span<'a> {
    pub fn new(data: &'a Dataset) -> Self {
        Self {
            data,
            bases: vec![Vec::new(); data.names().len()],
        }
    }

    /// Adds a condition, unless it follows from the data and those before it.
    pub fn extend(&mut self, condition: &Condition) -> bool {
        let weight_of = |row: usize| -> f64 {
            let terms = condition.terms.iter().filter(|term| term.0 == row);
            terms.map(|term| term.1).sum()
        };
        let mut vector = Vec::new();
        if let Some(unknowns) = self.data.unknowns() {
            let cells = unknowns.cells();
            let own = unknowns.directions().iter();
            let along = |terms: &Vec<(usize, f64)>| -> f64 {
                terms
                    .iter()
                    .map(|&(cell, weight)| weight * weight_of(cells[cell].0))
                    .sum()
            };
            vector.extend(
                own.filter(|terms| cells[terms[0].0].1 == condition.series)
                    .map(along),
            );
        }
        let end = condition
            .terms
            .iter()
            .map(|(row, _)| row + 1)
            .max()
            .unwrap_or(0);
        vector.extend((self.data.rows()..end).map(weight_of));

        let basis = &mut self.bases[condition.series];
        for unit in basis.iter() {
            vector.resize(vector.len().max(unit.len()), 0.0);
            let own = &mut vector[..unit.len()];
            add_scaled(own, -dot(own, unit), unit);
        }
        let size: f64 = condition.terms.iter().map(|term| term.1.abs()).sum();
        let left = dot(&vector, &vector).sqrt();
        let is_new = left > DEPENDENT * size;
        basis.extend(is_new.then(|| vector.iter().map(|value| value / left).collect()));
        is_new
    }
}
