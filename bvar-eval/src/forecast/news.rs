//! Why a forecast moved between two vintages of the data (Bańbura and Modugno 2014).
//!
//! Given a draw and its variances, the target and all figures are jointly normal. So the change in
//! the target's mean is a weight times the change in each revised figure, plus a weight times the
//! surprise in each release. Each product is averaged over the draws, and so the parts add up.

use super::condition::{Condition, Kind};
use super::constraints::{Constraints, stack_squares};
use super::figures::{Units, split_view};
use super::future::Future;
use super::given::Given;
use super::plan::{Typical, regressors};
use super::recent::{Recent, Window};
use super::resolve::{Resolved, Span, of_release};
use super::variances::Variances;
use crate::bands::overflow;
use crate::slab::count_step;
use bvar_core::data::{Change, Transform};
use bvar_core::{Dataset, Date, Draw, Error, Posterior, Progress, Random, Result};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;
use std::ops::Range;

const STREAMS: u64 = 6 << 48;
/// The draws are added up in parts of this size, which do not depend on the threads.
const PART: usize = 64;

/// A forecast under two vintages of the data, and what made the difference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct News {
    /// The expected target under the older vintage.
    pub old: f64,
    /// That under the newer one: `old` plus every impact.
    pub new: f64,
    /// The releases, and then the revisions.
    pub contributions: Vec<Contribution>,
    /// Whether the target is no weighted sum of the fitted values, so that all is to first order.
    pub is_approximate: bool,
}

/// What one figure did to the target. The numbers are means over the draws.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contribution {
    /// Whether the figure is new. Otherwise it was revised or withdrawn.
    pub is_release: bool,
    /// The position of its series.
    pub series: usize,
    /// Its period.
    pub date: Date,
    /// Its value in the newer vintage; NaN if it was withdrawn.
    pub actual: f64,
    /// For a release, what was expected after the revisions; otherwise its older value. It is NaN
    /// for a release that is left out: one at a lower bound, long past, or implied by the others.
    pub expected: f64,
    /// How far the target moves for each unit of the figure.
    pub weight: f64,
    /// How far it moved.
    pub impact: f64,
}

pub(super) struct Question<'a> {
    pub posterior: &'a Posterior,
    /// With the design's data.
    pub units: Units,
    /// For the exogenous series.
    pub given: &'a Given,
    pub target: &'a str,
    pub date: Date,
    /// The older and the newer, which may each go on after the design's data.
    pub vintages: [&'a Dataset; 2],
    pub seed: u64,
    pub progress: &'a Progress,
}

/// A revision within the sample: its position among the changes, and what it adds to the cells from
/// the window's base on.
type Shift = (usize, Vec<(usize, f64)>);

/// The figures of both vintages as conditions, in this order: those after the design's data that
/// both have, the withdrawn, the releases, and last the target.
struct Layout {
    conditions: Vec<Condition>,
    /// For each but the target, its position among the changes, if it has changed.
    changes: Vec<Option<usize>>,
    shared: Range<usize>,
    withdrawn: Range<usize>,
    releases: Range<usize>,
    window: Window,
    regressors: Mat<f64>,
    shifts: Vec<Shift>,
}

impl Question<'_> {
    pub fn answer(&self) -> Result<News> {
        let design = self.posterior.design();
        let changes = self.vintages[0].changes_in(self.vintages[1]);
        let layout = self.layout(&changes)?;

        // A row for each change and then one for the older forecast; the columns are what was
        // expected, the weight and the impact.
        let of_part = |first: usize| {
            let mut sum = Mat::<f64>::zeros(changes.len() + 1, 3);
            for index in first..self.posterior.draws().min(first + PART) {
                count_step(self.progress)?;
                let random = &mut Random::stream(self.seed, STREAMS + index as u64);
                layout.add(self.posterior.draw(index), &changes, &mut sum, random)?;
            }
            Ok(sum)
        };
        self.progress.plan(self.posterior.draws() as u64);
        let parts = (0..self.posterior.draws())
            .into_par_iter()
            .step_by(PART)
            .map(of_part);
        let parts = parts.collect::<Result<Vec<_>>>()?.into_iter();
        let means = parts.fold(Mat::zeros(changes.len() + 1, 3), |sum, part| sum + part)
            / self.posterior.draws() as f64;
        if !means.is_all_finite() {
            return Err(overflow());
        }

        let data = design.data();
        let contribution = |(k, change): (usize, &Change)| Contribution {
            is_release: change.old.is_nan(),
            series: change.series,
            date: data
                .date(change.row)
                .within(data.frequency_of(change.series)),
            actual: change.new,
            expected: if layout.changes[layout.releases.clone()].contains(&Some(k)) {
                means[(k, 0)]
            } else {
                change.old
            },
            weight: means[(k, 1)],
            impact: means[(k, 2)],
        };
        let mut contributions: Vec<Contribution> =
            changes.iter().enumerate().map(contribution).collect();
        contributions.sort_by_key(|one| !one.is_release);
        let old = means[(changes.len(), 0)];
        Ok(News {
            old,
            new: contributions.iter().fold(old, |sum, one| sum + one.impact),
            contributions,
            is_approximate: layout
                .conditions
                .last()
                .is_some_and(|target| target.exact.is_some()),
        })
    }

    fn layout(&self, changes: &[Change]) -> Result<Layout> {
        let design = self.posterior.design();
        let fitted = design.data();
        let kept = fitted.revised(changes.iter().filter(|one| one.new.is_nan()))?;
        let position_of = |own: &Change| {
            changes
                .iter()
                .position(|one| (one.series, &one.terms) == (own.series, &own.terms))
        };
        let is_withdrawn =
            |position: &Option<usize>| position.is_some_and(|k| changes[k].new.is_nan());
        let condition = |change: &Change, value: f64| {
            let mut change = change.clone();
            change.new = value;
            of_release(&change, design).filter(|condition| !condition.is_range())
        };

        let later = fitted.changes_in(self.vintages[0]);
        let shared = later
            .iter()
            .map(|one| (condition(one, one.new), position_of(one)));
        let numbered = || changes.iter().enumerate();
        let withdrawn = numbered().filter(|(_, one)| one.new.is_nan());
        let releases = numbered().filter(|(_, one)| one.old.is_nan());
        let groups: [Vec<(Option<Condition>, Option<usize>)>; 3] = [
            shared
                .filter(|(_, position)| !is_withdrawn(position))
                .collect(),
            withdrawn
                .map(|(k, one)| (condition(one, one.old), Some(k)))
                .collect(),
            releases
                .map(|(k, one)| (condition(one, one.new), Some(k)))
                .collect(),
        ];
        let mut all: Vec<(Condition, Option<usize>)> = Vec::new();
        // The withdrawn figures and the releases are each set beside the shared ones alone.
        let mut of_shared: Option<Span<'_>> = None;
        let [shared, withdrawn, releases] = groups.map(|group| {
            let first = all.len();
            let mut span = of_shared.clone().unwrap_or_else(|| Span::new(&kept));
            let usable = group
                .into_iter()
                .filter_map(|(condition, k)| Some((condition?, k)));
            all.extend(usable.filter(|(condition, _)| span.extend(condition)));
            of_shared.get_or_insert(span);
            first..all.len()
        });

        let (mut conditions, positions): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let (target, regressors) = self.target(&conditions)?;
        conditions.push(target);
        let has_withdrawn = changes
            .iter()
            .any(|one| one.new.is_nan() && one.row < fitted.rows());
        let window = Window::new(design, has_withdrawn.then(|| kept.clone()), &conditions);
        Ok(Layout {
            shifts: shifts(changes, &kept, window.base)?,
            conditions,
            changes: positions,
            shared,
            withdrawn,
            releases,
            window,
            regressors,
        })
    }

    /// The target as a weighted sum, and the regressors that reach it and all figures.
    fn target(&self, figures: &[Condition]) -> Result<(Condition, Mat<f64>)> {
        let design = self.posterior.design();
        let data = design.data();
        let (series, view) = split_view(data.names(), self.target)?;
        let fitted = self.units.levels[series].transform();
        let needs_level = |view: Transform| {
            view != fitted
                && (fitted.differences() > 1 || view.differences() < fitted.differences())
        };
        if view.is_some_and(needs_level) {
            return Err(Error::Data(format!(
                "`{}` depends on levels that the fitted values do not hold, so its news cannot be \
                 split; choose `{}` as it was fitted",
                self.target,
                data.names()[series]
            )));
        }
        let date = self.date.within(data.frequency_of(series));
        let own = self.units.figures(series, view, date.frequency())?;
        let last_row = own.last_row(date).ok_or_else(|| {
            Error::Data(format!(
                "{date} is before the data; choose a date such as {}",
                data.date(data.rows())
            ))
        })?;

        let ends = figures
            .iter()
            .flat_map(|one| &one.terms)
            .map(|(row, _)| row + 1);
        let exogenous = Resolved::new(self.given, design, &self.units)?.exogenous;
        let regressors = regressors(design, ends.fold(last_row + 1, usize::max), &exogenous)?;
        let typical = Typical::new(self.posterior, &regressors, data, true)?;
        let value = |row: usize| typical.value(series, row);
        let terms = own.slopes(value, date, data.observed_moments(series).1.sqrt())?;
        let sum: f64 = terms.iter().map(|&(row, weight)| weight * value(row)).sum();
        let target = Condition {
            series,
            date,
            terms,
            constant: if own.is_linear() {
                0.0
            } else {
                own.at(value, date)? - sum
            },
            exact: (!own.is_linear()).then_some(own),
            limits: [0.0; 2],
            kind: Kind::Assumed,
        };
        Ok((target, regressors))
    }
}

/// For each revision of `data` from the row `base` on, a change of its cells that brings it about.
fn shifts(changes: &[Change], data: &Dataset, base: usize) -> Result<Vec<Shift>> {
    let n = data.names().len();
    let is_within = |(_, one): &(usize, &Change)| {
        (base..data.rows()).contains(&one.row) && !(one.new - one.old).is_nan()
    };
    let shift = |(k, change): (usize, &Change)| {
        let series = change.series;
        let cell = |row: usize| (row - base) * n + series;
        if data.lower_bound(series).is_none()
            && data.aggregation_of(series).is_none()
            && change.terms.len() == 1
        {
            return Ok((k, vec![(cell(change.row), change.new - change.old)]));
        }
        // Both first guesses meet their own figures.
        let revised = data.revised([change])?;
        let is_censored = |row: usize| {
            [data, &revised].iter().all(|one| {
                one.uncensored(series)[row].is_nan() && one.lower_bound(series).is_some()
            })
        };
        let moved = (base..data.rows()).filter(|&row| !is_censored(row));
        Ok((
            k,
            moved
                .map(|row| {
                    (
                        cell(row),
                        revised.column(series)[row] - data.column(series)[row],
                    )
                })
                .collect(),
        ))
    };
    changes
        .iter()
        .enumerate()
        .filter(is_within)
        .map(shift)
        .collect()
}

impl Layout {
    /// Adds one draw's numbers.
    fn add(
        &self,
        draw: Draw<'_>,
        changes: &[Change],
        sum: &mut Mat<f64>,
        random: &mut Random,
    ) -> Result<()> {
        let mut future = Future::new(draw, self.regressors.as_ref())?;
        let recent = Recent::new(
            &self.window,
            &mut future,
            &mut Random::new(random.seed()),
            random,
        )?;
        let processes = future.processes()?;
        let variances = if processes.is_empty() {
            stack_squares(&future.draw_scales(random)?)
        } else {
            future.draw_coefficients(random)?;
            Variances::from_prior(&processes, future.shape().1, random).values()
        };
        let covariance =
            Constraints::new(&future, &recent, &self.conditions).covariance(&variances);
        let target = self.conditions.len() - 1;
        let value = |k: usize| self.conditions[k].limits[0];

        // What each condition is expected to be given the shared figures, and its weights on them.
        let path = future.finish(None);
        let means: Vec<f64> = self.conditions.iter().map(|one| one.sum(&path)).collect();
        let on_shared = regression(&covariance, self.shared.clone())?;
        let given_shared = |k: usize, own: f64, misses: &dyn Fn(usize) -> f64| {
            self.shared
                .clone()
                .fold(own, |sum, j| sum + on_shared[(j, k)] * misses(j))
        };
        let mut expected: Vec<f64> = (0..=target)
            .map(|k| given_shared(k, means[k], &|j| value(j) - means[j]))
            .collect();
        let left = &covariance - covariance.subcols(0, self.shared.len()) * &on_shared;

        // A withdrawal undoes a release.
        let mut old = expected[target];
        let weights = regression(&left, self.withdrawn.clone())?;
        for (j, k) in self.withdrawn.clone().enumerate() {
            let impact = weights[(j, target)] * (value(k) - expected[k]);
            record(sum, self.changes[k], [0.0, weights[(j, target)], -impact]);
            old += impact;
        }
        sum[(changes.len(), 0)] += old;

        let mut revise = |change: usize, effect: &dyn Fn(usize) -> f64| {
            let size = changes[change].new - changes[change].old;
            record(
                sum,
                Some(change),
                [0.0, effect(target) / size, effect(target)],
            );
            (expected.iter_mut().enumerate()).for_each(|(k, expected)| *expected += effect(k));
        };
        if !self.shifts.is_empty() {
            let slopes = recent.total_slopes(&future, &self.conditions);
            for (change, cells) in &self.shifts {
                let moved = |k: usize| cells.iter().map(|&(cell, by)| by * slopes[(cell, k)]).sum();
                let moved: Vec<f64> = (0..=target).map(moved).collect();
                revise(*change, &|k| given_shared(k, moved[k], &|j| -moved[j]));
            }
        }
        for (j, change) in self
            .shared
            .clone()
            .filter_map(|j| Some((j, self.changes[j]?)))
        {
            revise(change, &|k| {
                on_shared[(j, k)] * (changes[change].new - value(j))
            });
        }

        let weights = regression(&left, self.releases.clone())?;
        for (j, k) in self.releases.clone().enumerate() {
            let weight = weights[(j, target)];
            record(
                sum,
                self.changes[k],
                [expected[k], weight, weight * (value(k) - expected[k])],
            );
        }
        Ok(())
    }
}

fn record(sum: &mut Mat<f64>, change: Option<usize>, numbers: [f64; 3]) {
    if let Some(row) = change {
        (sum.row_mut(row).iter_mut().zip(numbers)).for_each(|(sum, number)| *sum += number);
    }
}

/// The coefficients of every variable on some of them, from their covariance.
fn regression(covariance: &Mat<f64>, on: Range<usize>) -> Result<Mat<f64>> {
    let rows = covariance.subrows(on.start, on.len());
    if on.is_empty() {
        return Ok(rows.to_owned());
    }
    let singular = |_| {
        Error::numerical(
            "the new figures all but determine each other in a draw; fit again instead",
        )
    };
    Ok(rows
        .subcols(on.start, on.len())
        .llt(Side::Lower)
        .map_err(singular)?
        .solve(rows))
}
