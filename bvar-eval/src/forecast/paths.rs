//! Equally weighted predictive paths, from which every forecast table is computed.

use super::event::{Chances, Event};
use super::precedent::first_unprecedented;
use super::reading::{Column, Reading};
use super::result::Forecast;
use super::source::{Origin, Source};
use crate::bands::overflow;
use crate::slab::{self, Shape, count_step, spread};
use crate::{BandTable, Quantiles};
use bvar_core::data::{Transform, find_name};
use bvar_core::{Date, Error, Progress, Result};
use faer::Mat;
use rayon::prelude::*;
use std::ops::Range;

/// The values that are held at once: 64 MB. Beyond that, paths are simulated again for further
/// series.
const SLAB_VALUES: usize = 8_000_000;

/// The predictive paths of a [`Forecaster`](super::Forecaster), or of a pool of several. None is
/// stored: each is simulated when it is needed, and is the same every time.
///
/// ```
/// # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
/// use bvar_eval::{Quantiles, forecast::Forecaster};
///
/// let paths = Forecaster::new(8).show(["gdp", "rate"]).paths(posterior)?;
/// let forecast = paths.summarise(&Quantiles::new(&[0.1, 0.9])?)?;
/// let recession = paths.chances(&"gdp<0".parse::<bvar_eval::forecast::Event>()?.lasting(2)?)?;
/// println!("{:?} {}", forecast.table().row(3), recession.by_then[3]);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Paths {
    names: Vec<String>,
    members: Vec<Member>,
    progress: Progress,
}

/// The paths of one posterior.
#[derive(Clone)]
pub(super) struct Member {
    pub source: Source,
    /// What is taken from each path, with the same draw and the same random numbers.
    pub minus: Option<Source>,
    /// The series as they were fitted, if the source shows their levels instead.
    pub as_fitted: Option<Reading>,
    pub origins: Vec<Origin>,
    /// How many draws are explosive, and how many were examined.
    pub explosive: (usize, usize),
    pub effective_draws: Option<f64>,
}

impl Member {
    fn figures(&self, origin: Origin, earlier: usize) -> Result<Mat<f64>> {
        let own = self.source.figures(origin, earlier)?;
        match &self.minus {
            Some(other) => Ok(own - other.figures(origin, earlier)?),
            None => Ok(own),
        }
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.source
            .reading
            .columns
            .iter()
            .position(|column| column.name == name)
    }

    fn column(&self, name: &str) -> Option<&Column> {
        Some(&self.source.reading.columns[self.position(name)?])
    }
}

impl Paths {
    pub(super) fn new(member: Member, progress: Progress) -> Self {
        let columns = member.source.reading.columns.iter();
        Self {
            names: columns.map(|column| column.name.clone()).collect(),
            members: vec![member],
            progress,
        }
    }

    /// A pool in which each path comes whole from one of the parts, in proportion to its weight. A
    /// series that some parts lack comes from the others alone. No draw is used twice, so the part
    /// with the fewest draws for its weight settles the number of paths.
    ///
    /// # Errors
    /// If a weight is negative or all are zero, or the parts differ in their periods or in the
    /// transform of a series.
    pub fn pool(parts: impl IntoIterator<Item = (Self, f64)>) -> Result<Self> {
        let mut parts: Vec<(Self, f64)> = parts.into_iter().collect();
        let total: f64 = parts.iter().map(|(_, weight)| weight).sum();
        if !(total > 0.0 && total.is_finite()) || parts.iter().any(|(_, weight)| *weight < 0.0) {
            return Err(Error::setting(
                "weights",
                "must not be negative, nor all zero",
            ));
        }
        parts.retain(|(_, weight)| *weight > 0.0);
        let room = parts
            .iter()
            .map(|(paths, weight)| paths.count() as f64 / weight);
        let per_weight = room.fold(f64::INFINITY, f64::min);

        let mut pool = Self {
            names: Vec::new(),
            members: Vec::new(),
            progress: parts[0].0.progress.clone(),
        };
        for (paths, weight) in parts {
            pool.require_alike(&paths)?;
            let share = per_weight * weight / paths.count() as f64;
            for mut member in paths.members {
                let count = ((share * member.origins.len() as f64).round() as usize).max(1);
                member.origins = spread(member.origins.len(), count)
                    .iter()
                    .map(|&k| member.origins[k])
                    .collect();
                pool.members.push(member);
            }
            let further: Vec<String> = paths
                .names
                .into_iter()
                .filter(|name| !pool.names.contains(name))
                .collect();
            pool.names.extend(further);
        }
        Ok(pool)
    }

    /// Puts the series and views that are among some names into their order.
    pub fn in_order_of(mut self, names: &[String]) -> Self {
        self.names
            .sort_by_key(|own| names.iter().position(|name| name == own));
        self
    }

    /// The series and views.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The transform under which one of them is shown.
    pub fn transform_of(&self, name: &str) -> Option<Transform> {
        Some(
            self.members
                .iter()
                .find_map(|member| member.column(name))?
                .transform,
        )
    }

    /// The number of paths.
    pub fn count(&self) -> usize {
        self.members.iter().map(|member| member.origins.len()).sum()
    }

    /// The number of paths that have a series or view, which in a pool may be fewer.
    pub fn count_of(&self, name: &str) -> usize {
        self.ranges_with(name).iter().map(Range::len).sum()
    }

    /// The period before the first.
    pub fn origin(&self) -> Date {
        self.reading().first.before(1)
    }

    /// The number of periods.
    pub fn horizon(&self) -> usize {
        self.reading().horizon
    }

    /// If the draws were reweighted, the effective number of them; in a pool, the least.
    pub fn effective_draws(&self) -> Option<f64> {
        self.members
            .iter()
            .filter_map(|member| member.effective_draws)
            .reduce(f64::min)
    }

    /// How many draws were explosive, and how many were examined: all if they are dropped, and
    /// otherwise an even sample that is smaller for larger models.
    pub fn explosive_draws(&self) -> (usize, usize) {
        let counts = self.members.iter().map(|member| member.explosive);
        counts.fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1))
    }

    /// One path: a row for each period, and a column for each name. In a pool, a series that the
    /// path's own model lacks is NaN.
    ///
    /// # Errors
    /// If there is no such path, or it overflows.
    pub fn path(&self, index: usize) -> Result<Mat<f64>> {
        let (member, origin) = self.locate(index)?;
        let own = member.figures(origin, 0)?;
        if !own.is_all_finite() {
            return Err(overflow());
        }
        let positions: Vec<_> = self
            .names
            .iter()
            .map(|name| member.position(name))
            .collect();
        Ok(Mat::from_fn(own.nrows(), positions.len(), |t, j| {
            positions[j].map_or(f64::NAN, |k| own[(t, k)])
        }))
    }

    /// The figures of a series or view in at most so many periods up to the origin, with NaN where
    /// they depend on values that were not observed.
    pub fn history(&self, name: &str, most: usize) -> Vec<f64> {
        let found = self
            .members
            .iter()
            .find_map(|member| Some((&member.source, member.column(name)?)));
        let Some((source, column)) = found else {
            return Vec::new();
        };
        source.history(&column.figures, most)
    }

    /// The bands and some quantiles of each series and view at each period.
    pub fn summarise(&self, quantiles: &Quantiles) -> Result<Forecast> {
        let horizon = self.horizon();
        let bounds: Vec<Option<f64>> = self.names.iter().map(|name| self.bound_of(name)).collect();
        let present: Vec<_> = self
            .names
            .iter()
            .map(|name| self.ranges_with(name))
            .collect();
        let fill = |index: usize, columns: Range<usize>, out: &mut [f64]| {
            let path = self.path(index)?;
            (columns.zip(out.chunks_exact_mut(horizon)))
                .for_each(|(j, out)| out.copy_from_slice(path.col_as_slice(j)));
            Ok(())
        };
        let summarise = |cell: usize, all: &mut [f64]| {
            let own = present[cell / horizon].iter();
            let mut values: Vec<f64> = own.flat_map(|range| &all[range.clone()]).copied().collect();
            let bound = bounds[cell / horizon].unwrap_or(f64::NEG_INFINITY);
            let at_bound =
                values.iter().filter(|value| **value <= bound).count() as f64 / values.len() as f64;
            let (mut bands, chosen) = quantiles.summarise(&mut values);
            // Where most paths are at the bound, the few above it are no sign of missing moments.
            bands.has_erratic_moments &= at_bound < 0.5;
            ((bands, chosen), at_bound)
        };
        let shape = Shape {
            draws: self.count(),
            groups: self.names.len(),
            cells: horizon,
        };
        let (rows, mut chances_at_bound): (Vec<_>, Vec<_>) =
            slab::by_draw(shape, SLAB_VALUES, &self.progress, fill, summarise)?
                .into_iter()
                .unzip();
        if bounds.iter().all(Option::is_none) {
            chances_at_bound.clear();
        }

        let table = BandTable::of_rows(rows, quantiles)?;
        Ok(Forecast {
            unprecedented: self.unprecedented(&table)?,
            table,
            names: self.names.clone(),
            chances_at_bound,
            horizon,
            origin: self.origin(),
            explosive: self.explosive_draws(),
        })
    }

    /// The probabilities of an event among the paths that have all its views.
    ///
    /// # Errors
    /// If no path has them, or the event would have to start before the data.
    pub fn chances(&self, event: &Event) -> Result<Chances> {
        let mut names = Vec::new();
        for view in event.views() {
            let exact = self.names.iter().position(|name| name == view);
            names.push(&self.names[exact.map_or_else(|| find_name(&self.names, view), Ok)?]);
        }
        let earlier = event.lasting - 1;
        let horizon = self.horizon();
        let mut counts = vec![[0_usize; 2]; horizon];
        let mut paths = 0;
        for member in &self.members {
            let columns: Option<Vec<usize>> =
                names.iter().map(|name| member.position(name)).collect();
            let Some(columns) = columns else { continue };
            if member.figures(member.origins[0], earlier).is_err()
                && member.figures(member.origins[0], 0).is_ok()
            {
                return Err(Error::setting(
                    "lasting",
                    "reaches back before the data; lower it",
                ));
            }
            let of_path = |&origin: &Origin| -> Result<Vec<[usize; 2]>> {
                count_step(&self.progress)?;
                let figures = member.figures(origin, earlier)?;
                if figures.has_nan() {
                    return Err(overflow());
                }
                let (mut run, mut has_happened) = (0, false);
                let periods = (0..figures.nrows()).map(|t| {
                    run = if event.holds(|k| figures[(t, columns[k])]) {
                        run + 1
                    } else {
                        0
                    };
                    has_happened |= run >= event.lasting;
                    [run >= event.lasting, has_happened].map(usize::from)
                });
                Ok(periods.collect::<Vec<_>>().split_off(earlier))
            };
            let add = |mut sum: Vec<[usize; 2]>, own: Vec<[usize; 2]>| {
                (sum.iter_mut().zip(own))
                    .for_each(|(sum, own)| *sum = [sum[0] + own[0], sum[1] + own[1]]);
                sum
            };
            self.progress.plan(member.origins.len() as u64);
            let own = member.origins.par_iter().map(of_path);
            counts = add(
                counts,
                own.try_reduce(|| vec![[0; 2]; horizon], |a, b| Ok(add(a, b)))?,
            );
            paths += member.origins.len();
        }
        if paths == 0 {
            return Err(Error::Data(format!(
                "no run of the pool has all series of `{event}`; split the event"
            )));
        }
        let [at, by_then] = [0, 1].map(|k| {
            counts
                .iter()
                .map(|count| count[k] as f64 / paths as f64)
                .collect()
        });
        Ok(Chances { at, by_then })
    }

    fn reading(&self) -> &Reading {
        &self.members[0].source.reading
    }

    fn locate(&self, mut index: usize) -> Result<(&Member, Origin)> {
        for member in &self.members {
            match member.origins.get(index) {
                Some(&origin) => return Ok((member, origin)),
                None => index -= member.origins.len(),
            }
        }
        Err(Error::Data(format!(
            "there are only {} paths",
            self.count()
        )))
    }

    fn ranges_with(&self, name: &str) -> Vec<Range<usize>> {
        let mut end = 0;
        let ranges = self.members.iter().filter_map(|member| {
            end += member.origins.len();
            member
                .position(name)
                .map(|_| end - member.origins.len()..end)
        });
        ranges.collect()
    }

    fn bound_of(&self, name: &str) -> Option<f64> {
        self.members
            .iter()
            .filter(|member| member.minus.is_none())
            .find_map(|member| {
                let column = member
                    .column(name)
                    .filter(|column| column.figures.is_linear())?;
                member
                    .source
                    .plan
                    .units
                    .data
                    .lower_bound(column.figures.series)
            })
    }

    fn require_alike(&self, other: &Self) -> Result<()> {
        if !self.members.is_empty()
            && (self.origin(), self.horizon()) != (other.origin(), other.horizon())
        {
            let [own, other] = [self, other].map(|paths| {
                format!(
                    "{} to {}",
                    paths.origin().after(1),
                    paths.origin().after(paths.horizon())
                )
            });
            return Err(Error::Data(format!(
                "one run of the pool forecasts {own} and another {other}; bring them to the same \
                 periods with `data = …`, `frequency = …` or `horizon = …`"
            )));
        }
        let differs = |name: &&String| {
            self.transform_of(name)
                .is_some_and(|own| Some(own) != other.transform_of(name))
        };
        match other.names.iter().find(differs) {
            Some(name) => Err(Error::Data(format!(
                "the runs of the pool have `{name}` under different transforms; choose one, as in \
                 `show = \"{name}:growth\"`"
            ))),
            None => Ok(()),
        }
    }

    /// For each name, the first period whose band is far outside the series' history. That is judged
    /// on the series as it was fitted, if it was seen row by row.
    fn unprecedented(&self, table: &BandTable) -> Result<Vec<Option<usize>>> {
        if let [
            member @ Member {
                as_fitted: Some(reading),
                minus: None,
                ..
            },
        ] = &self.members[..]
        {
            let source = Source {
                reading: reading.clone(),
                ..member.source.clone()
            };
            let plain = Member {
                source,
                as_fitted: None,
                ..member.clone()
            };
            return Ok(Self::new(plain, self.progress.clone())
                .summarise(&Quantiles::usual())?
                .unprecedented);
        }
        let judge = |(name, bands): (&String, _)| {
            let member = self
                .members
                .iter()
                .find(|member| member.position(name).is_some())?;
            let figures = &member.column(name)?.figures;
            let data = &member.source.plan.units.data;
            let has_history = figures.is_linear()
                && member.minus.is_none()
                && self.origin() == data.date(data.rows() - 1)
                && data.aggregation_of(figures.series).is_none();
            first_unprecedented(data.column(figures.series), bands).filter(|_| has_history)
        };
        Ok(self
            .names
            .iter()
            .zip(table.bands.chunks_exact(self.horizon()))
            .map(judge)
            .collect())
    }
}
