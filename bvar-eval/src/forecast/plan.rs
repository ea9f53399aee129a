//! What is given for a forecast, as it applies to a posterior.

use super::condition::Condition;
use super::figures::Units;
use super::future::{Future, future_regressors};
use super::given::Given;
use super::recent::Window;
use super::resolve::{self, Resolved};
use crate::Bands;
use crate::slab::spread;
use bvar_core::{Dataset, Design, Error, Posterior, Result, limits};
use faer::Mat;
use std::collections::BTreeMap;

/// The draws whose expected paths make a typical one.
const TYPICAL_DRAWS: usize = 15;

pub(super) struct Plan {
    pub units: Units,
    /// With a column for each step after the design's data.
    pub regressors: Mat<f64>,
    /// The fixed ones come first.
    pub conditions: Vec<Condition>,
    pub window: Window,
}

impl Plan {
    /// For paths that have at least so many rows, with those of the sample.
    pub fn new(posterior: &Posterior, units: Units, given: &Given, rows: usize) -> Result<Self> {
        let design = posterior.design();
        let Resolved { figures, exogenous } = Resolved::new(given, design, &units)?;
        // Conditions beyond the horizon bear on it too.
        let ends = figures.iter().map(|one| one.last_row + 1);
        let regressors = regressors(
            design,
            ends.fold(rows.max(units.data.rows()), usize::max),
            &exogenous,
        )?;

        let changes = design.data().changes_in(&units.data);
        let (releases, revisions): (Vec<_>, Vec<_>) =
            changes.iter().partition(|one| one.old.is_nan());
        let revised = (!revisions.is_empty())
            .then(|| design.data().revised(revisions))
            .transpose()?;

        let mut needs_typical = false;
        for figure in &figures {
            needs_typical |= figure.is_curved(&units)?;
        }
        let typical = Typical::new(posterior, &regressors, &units.data, needs_typical)?;
        let conditions = resolve::conditions(
            releases
                .iter()
                .filter_map(|one| resolve::of_release(one, design))
                .collect(),
            &figures,
            revised.as_ref().unwrap_or(design.data()),
            &units,
            &|series, row| typical.value(series, row),
        )?;
        Ok(Self {
            window: Window::new(design, revised, &conditions),
            units,
            regressors,
            conditions,
        })
    }

    /// Whether a condition is on the rows that newer data have added, or on earlier ones, and comes
    /// from those data.
    pub fn is_of_data(&self, condition: &Condition) -> bool {
        let rows = self.units.data.rows();
        condition.is_observed() && condition.terms.iter().all(|(row, _)| *row < rows)
    }
}

/// The regressors of the steps that lead to so many rows; of at least one.
pub(super) fn regressors(
    design: &Design,
    rows: usize,
    exogenous: &BTreeMap<(usize, usize), f64>,
) -> Result<Mat<f64>> {
    let steps = rows.saturating_sub(design.data().rows()).max(1);
    limits::HORIZON.check(steps)?;
    let names = design.exogenous().map_or(&[][..], Dataset::names);
    let mut outside = (0..steps).flat_map(|step| (0..names.len()).map(move |index| (step, index)));
    if let Some((step, index)) = outside.find(|cell| !exogenous.contains_key(cell)) {
        return Err(Error::Data(format!(
            "a forecast needs the future values of the exogenous series, and `{}` has none \
             for {}; supply them as `given` values, or shorten the horizon",
            names[index],
            design.date(design.periods() + step)
        )));
    }
    Ok(future_regressors(design, steps, |index, step| {
        exogenous[&(step, index)]
    }))
}

/// The data, and after them the median of some draws' expected paths.
pub(super) struct Typical<'a> {
    data: &'a Dataset,
    /// The row of the first step.
    first_row: usize,
    future: Mat<f64>,
}

impl<'a> Typical<'a> {
    pub fn new(
        posterior: &Posterior,
        regressors: &Mat<f64>,
        data: &'a Dataset,
        is_needed: bool,
    ) -> Result<Self> {
        let draws = spread(posterior.draws(), TYPICAL_DRAWS)
            .into_iter()
            .filter(|_| is_needed);
        let expected = |draw: usize| {
            Ok(Future::new(posterior.draw(draw), regressors.as_ref())?
                .finish(None)
                .future)
        };
        let paths = draws.map(expected).collect::<Result<Vec<_>>>()?;
        let median = |series: usize, step: usize| {
            Bands::of(
                &mut paths
                    .iter()
                    .map(|path| path[(series, step)])
                    .collect::<Vec<_>>(),
            )
            .q50
        };
        Ok(Self {
            data,
            first_row: posterior.design().data().rows(),
            future: Mat::from_fn(data.names().len(), regressors.ncols(), median),
        })
    }

    pub fn value(&self, series: usize, row: usize) -> f64 {
        let known = self.data.column(series).get(row).copied();
        known.unwrap_or_else(|| self.future[(series, row - self.first_row)])
    }
}
