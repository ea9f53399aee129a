//! What is given of the future: conditions on the explained series, and the exogenous ones.

use bvar_core::data::{Table, find_name};
use bvar_core::{Dataset, Date, Design, Error, Frequency, Result, limits};
use std::collections::BTreeMap;

/// A cell of the future path that is fixed, or confined to a range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    /// The series, and the step from 0 for the first future period.
    pub cell: (usize, usize),
    /// The lowest value and the highest.
    pub limits: [f64; 2],
}

/// Names, periods ahead and limits, in the order in which they were given.
#[derive(Clone, Debug, Default)]
pub(super) struct Given(pub Vec<(String, usize, [f64; 2])>);

/// The given values, checked against a design.
pub(super) struct Resolved {
    /// The fixed conditions come first.
    pub conditions: Vec<Condition>,
    /// By step, and then by position among the exogenous series.
    pub exogenous: BTreeMap<(usize, usize), f64>,
}

impl Given {
    /// Adds the cells after the sample, from tables of their lower and their upper ends.
    pub fn add_tables(&mut self, [lower, upper]: [&Table; 2], design: &Design) -> Result<()> {
        if (lower.start(), lower.rows(), lower.names())
            != (upper.start(), upper.rows(), upper.names())
        {
            return Err(Error::Data(
                "the two ends of the ranges do not have the same dates and series; add a column \
                 of dates"
                    .into(),
            ));
        }
        let first_ahead = first_ahead(lower, design)?;
        let before = self.0.len();
        for name in lower.names() {
            find_name(&givable_names(design), name)?;
            let cells = lower.values(name)?.iter().zip(upper.values(name)?);
            for (ahead, (&low, &high)) in (first_ahead..).zip(cells) {
                if ahead > 0 && !(low.is_nan() && high.is_nan()) {
                    self.0.push((name.to_owned(), ahead as usize, [low, high]));
                }
            }
        }
        if self.0.len() == before {
            return Err(Error::Data(format!(
                "no given value lies after the sample; the first forecast is for {}",
                design.date(design.periods())
            )));
        }
        Ok(())
    }

    pub fn furthest(&self) -> Option<usize> {
        self.0.iter().map(|&(_, ahead, _)| ahead).max()
    }

    pub fn resolve(&self, design: &Design) -> Result<Resolved> {
        let names = givable_names(design);
        let mut cells = BTreeMap::new();
        for (name, ahead, ends) in &self.0 {
            limits::HORIZON.check(*ahead)?;
            let step = ahead
                .checked_sub(1)
                .ok_or(Error::setting("horizon", "must be at least 1"))?;
            let series = find_name(&names, name)?;
            let date = design.date(design.periods() + step);
            cells.insert(
                (step, series),
                checked(*ends, name, date, series >= design.series())?,
            );
        }

        let mut resolved = Resolved {
            conditions: Vec::new(),
            exogenous: BTreeMap::new(),
        };
        for ((step, series), limits) in cells {
            match series.checked_sub(design.series()) {
                Some(index) => drop(resolved.exogenous.insert((step, index), limits[0])),
                None => resolved.conditions.push(Condition {
                    cell: (series, step),
                    limits: of_shadow_rate(limits, design.data().lower_bound(series)),
                }),
            }
        }
        resolved
            .conditions
            .sort_by_key(|one| one.limits[0] < one.limits[1]);
        limits::CONDITIONS.check(resolved.conditions.len())?;
        Ok(resolved)
    }
}

/// A value at or below a lower bound says only that the shadow rate is there too.
fn of_shadow_rate([low, high]: [f64; 2], bound: Option<f64>) -> [f64; 2] {
    match bound.filter(|bound| low <= *bound) {
        Some(bound) => [f64::NEG_INFINITY, high.max(bound)],
        None => [low, high],
    }
}

fn checked([low, high]: [f64; 2], name: &str, date: Date, is_exogenous: bool) -> Result<[f64; 2]> {
    let refuse = |problem: String| Err(Error::setting(name, problem));
    if low == high || low.is_nan() || high.is_nan() {
        return Ok([
            Error::require_finite(name, low)?,
            Error::require_finite(name, high)?,
        ]);
    } else if low > high {
        return refuse(format!(
            "has the range {low}..{high} in {date}; swap its ends"
        ));
    } else if is_exogenous {
        return refuse(format!(
            "is exogenous, and has a range in {date}; give one value"
        ));
    }
    let opened = |end: f64| {
        if end.abs() == f64::MAX {
            end * f64::INFINITY
        } else {
            end
        }
    };
    Ok([opened(low), opened(high)])
}

/// How many periods after the sample a table starts. Rows without dates are 1, 2, … periods ahead;
/// for undated data, row numbers beyond the sample are dates.
fn first_ahead(table: &Table, design: &Design) -> Result<i64> {
    let last = design.date(design.periods() - 1);
    let start = table.start().unwrap_or(Date::new(Frequency::Undated, 1, 1));
    let counts_ahead = start.frequency() == Frequency::Undated
        && start
            .after(table.rows() - 1)
            .since(last)
            .is_none_or(|gap| gap == 0);
    if counts_ahead && start.year() < 1 {
        return Err(Error::Data(format!(
            "the first row is for horizon {start}; count from 1, which is {}",
            last.after(1)
        )));
    }
    Ok(match (start.since(last), last.since(start)) {
        _ if counts_ahead => start.year(),
        (Some(ahead), _) => ahead as i64,
        (_, Some(behind)) => -(behind as i64),
        // Dates of another frequency lie nowhere.
        _ => -(table.rows() as i64),
    })
}

/// The explained series, and then the exogenous ones.
pub(super) fn givable_names(design: &Design) -> Vec<String> {
    [
        design.names(),
        design.exogenous().map_or(&[], Dataset::names),
    ]
    .concat()
}
