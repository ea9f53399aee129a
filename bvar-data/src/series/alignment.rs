//! Putting the chosen series on one calendar.

use super::aggregation::{Aggregation, Lowered};
use super::names::listed;
use super::periods::Periods;
use super::table::{Series, Values, too_fine};
use super::{Date, Frequency};
use crate::{Error, Result, limits};
use std::borrow::{Borrow, Cow};
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Chosen<'a> {
    pub series: &'a Series,
    pub name: &'a str,
    /// If the user gave one.
    pub aggregation: Option<Aggregation>,
}

/// Which series were changed, and how.
#[derive(Default)]
struct Changes<'a> {
    thinned: Vec<&'a str>,
    /// By the frequency that they had, and the way down.
    lowered: BTreeMap<(String, Aggregation), Vec<&'a str>>,
    /// Whether irregular series were summed, or not, or both.
    irregular: BTreeSet<bool>,
    partial: BTreeMap<Date, Vec<&'a str>>,
}

/// The series over the same span of time, at `frequency` or else at their own. If `may_mix`, some
/// may be of a lower frequency than others. `chosen` is not empty.
pub(super) fn align(
    chosen: &[Chosen<'_>],
    frequency: Option<Frequency>,
    may_mix: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<Periods>> {
    let mut changes = Changes::default();
    let own = chosen
        .iter()
        .map(|one| changes.bring(one, frequency))
        .collect::<Result<Vec<_>>>()?;
    let finest = own
        .iter()
        .map(|periods| periods.frequency())
        .max()
        .unwrap_or(Frequency::Undated);
    if let Some(target) = frequency.filter(|&target| target != finest) {
        let problem =
            format!("is {target}, and the series are only {finest}; ask for that, or remove it");
        return Err(Error::setting("frequency", problem));
    }
    let is_mixed = own.iter().any(|periods| periods.frequency() != finest);
    if is_mixed && !may_mix {
        return Err(mixture(
            chosen,
            &own,
            "choose series of one frequency with `columns = …`",
        ));
    }
    notes.extend(changes.describe(finest));

    let first = own
        .iter()
        .map(|periods| *periods.start.parts(finest).start())
        .min()
        .unwrap_or(own[0].start);
    let last = own
        .iter()
        .map(|periods| *periods.last().parts(finest).end())
        .fold(first, Date::max);
    limits::CELLS.check(last.since(first).unwrap_or(0).saturating_mul(own.len()))?;
    let placed = |periods: &Cow<'_, Periods>| {
        periods.placed(
            first.within(periods.frequency()),
            last.within(periods.frequency()),
        )
    };
    Ok(own.iter().map(placed).collect())
}

impl<'a> Changes<'a> {
    /// The series at `target`, or at its own frequency.
    fn bring(&mut self, one: &Chosen<'a>, target: Option<Frequency>) -> Result<Cow<'a, Periods>> {
        let Chosen { series, name, .. } = *one;
        // An agency knows best how to sum up its own series.
        let published = series
            .coarser
            .iter()
            .find(|periods| Some(periods.frequency()) == target);
        if let Some(published) = published.filter(|_| one.aggregation.is_none()) {
            return Ok(Cow::Borrowed(published));
        }

        let aggregation = one.aggregation.unwrap_or_default();
        let (pace, Lowered { periods, partial }) = match (&series.values, target) {
            (_, Some(Frequency::Undated)) => {
                return Err(Error::setting(
                    "frequency",
                    "must be annual, quarterly or monthly",
                ));
            }
            (Values::Days(days), None) => return Err(too_fine(name, days)),
            (Values::Days(days), Some(target)) => {
                if days.is_irregular() {
                    self.irregular.insert(aggregation == Aggregation::Sum);
                }
                (
                    days.pace().into(),
                    days.lower(name, one.aggregation, target)?,
                )
            }
            (Values::Periods(periods), _) => {
                let thinned = periods.thinned().inspect(|_| self.thinned.push(name));
                let own = thinned.map_or(Cow::Borrowed(periods), Cow::Owned);
                let Some(target) = target.filter(|&target| target < own.frequency()) else {
                    return Ok(own);
                };
                if own.frequency() == Frequency::Undated {
                    return Err(Error::setting(
                        "frequency",
                        format!("needs dates, and `{name}` has none; add them, or remove it"),
                    ));
                }
                (own.frequency().to_string(), aggregation.lower(&own, target))
            }
        };

        self.lowered
            .entry((pace, aggregation))
            .or_default()
            .push(name);
        for date in partial {
            self.partial.entry(date).or_default().push(name);
        }
        Ok(Cow::Owned(periods))
    }

    fn describe(&self, frequency: Frequency) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.thinned.is_empty() {
            notes.push(format!(
                "the rows are finer than the values of {}, which come once a quarter or once a \
                 year",
                listed(&self.thinned)
            ));
        }
        if !self.lowered.is_empty() {
            let ways = self
                .lowered
                .iter()
                .map(|((pace, way), names)| format!("{pace} {} by {way}", listed(names)));
            let rules = self.irregular.iter().map(|is_summed| match is_summed {
                true => "a period without an event sums to zero".to_owned(),
                false => "an irregular value holds until the next".to_owned(),
            });
            notes.push(format!(
                "brought down to {frequency}: {}",
                ways.chain(rules).collect::<Vec<_>>().join("; ")
            ));
        }
        if !self.partial.is_empty() {
            const SHOWN: usize = 4;
            let latest = self.partial.iter().rev().take(SHOWN).rev();
            let places: Vec<String> = latest
                .map(|(date, names)| format!("{date} of {}", listed(names)))
                .collect();
            let more = match self.partial.len().saturating_sub(SHOWN) {
                0 => String::new(),
                earlier => format!("; and {earlier} earlier periods"),
            };
            notes.push(format!(
                "left without a value, because part of the period has none: {}{more}",
                places.join("; ")
            ));
        }
        notes
    }
}

/// The refusal of series of several frequencies. `other_way` is a way on beside bringing them down.
pub(super) fn mixture(
    chosen: &[Chosen<'_>],
    own: &[impl Borrow<Periods>],
    other_way: &str,
) -> Error {
    let mut groups: BTreeMap<Frequency, Vec<&str>> = BTreeMap::new();
    for (one, periods) in chosen.iter().zip(own) {
        groups
            .entry(periods.borrow().frequency())
            .or_default()
            .push(one.name);
    }
    let coarsest = groups.keys().next().copied().unwrap_or(Frequency::Annual);
    let sentences = groups.iter().map(|(frequency, names)| {
        format!(
            "{} {} {frequency}",
            listed(names),
            if names.len() == 1 { "is" } else { "are" }
        )
    });
    Error::Data(format!(
        "{}; bring all down with `frequency = \"{coarsest}\"`, or {other_way}",
        sentences.collect::<Vec<_>>().join(", and ")
    ))
}
