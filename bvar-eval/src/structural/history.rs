//! The shocks at each date of the sample, and what they did to the data.

use super::reduced_form::ReducedForm;
use super::shocks::{BASELINE, as_setting};
use super::{Effects, Shocks};
use crate::dynamics::Paths;
use crate::slab::{self, SLAB_VALUES, Shape};
use crate::{BandTable, Bands};
use bvar_core::data::find_name;
use bvar_core::kernels::{add_scaled, dot};
use bvar_core::{Dataset, Date, Error, Regressor, Result};
use faer::Mat;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The settings of a historical decomposition: by default that of [`Shocks::history`].
///
/// ```
/// # fn example(shocks: &bvar_eval::structural::Shocks, date: bvar_core::Date) -> bvar_core::Result<()> {
/// use bvar_eval::structural::History;
///
/// let counterfactual = History::new().from(date).without("rate").run(shocks)?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct History {
    first: Option<Date>,
    without: Vec<String>,
}

impl History {
    /// Every component, over the whole sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts at a date. The `baseline` then continues the data before it, and so holds what earlier
    /// shocks have left. Coefficients that drift go on as they did.
    pub fn from(self, date: Date) -> Self {
        Self {
            first: Some(date),
            ..self
        }
    }

    /// Gives the data as they would have been without a shock or an exogenous series, in place of the
    /// components. Further calls take more away.
    #[doc(alias("counterfactual"))]
    pub fn without(mut self, component: impl Into<String>) -> Self {
        self.without.push(component.into());
        self
    }

    /// The bands, with a step for each period from the first.
    ///
    /// # Errors
    /// If the shocks are correlated, the date is not in the sample, or a name is no component's.
    pub fn run(&self, shocks: &Shocks) -> Result<Effects> {
        self.run_within(shocks, SLAB_VALUES)
    }

    /// Takes the periods in stretches, so as to hold about so many values at once. Each date's shocks
    /// are then found only once, however large the model is.
    fn run_within(&self, shocks: &Shocks, most_values: usize) -> Result<Effects> {
        shocks.require_uncorrelated()?;
        let design = shocks.posterior.design();
        let first = self.first.map_or(Ok(0), |date| design.period_of(date));
        let first = first.map_err(as_setting("from"))?;
        let (n, periods) = (design.series(), design.periods() - first);
        let mut names = shocks.components_of_history();
        let baseline = names.len() - 1;
        let removed = self.removed(&names[..baseline])?;
        let mut components = Vec::from_iter(0..=baseline);
        if !removed.is_empty() {
            components = removed.iter().copied().collect();
            let listed: Vec<&str> = removed.iter().map(|&k| names[k].as_str()).collect();
            names = vec![format!("without {}", listed.join(" and "))];
        }

        let decomposition = Decomposition {
            shocks,
            components,
            baseline,
            first,
        };
        let ends = Vec::from_iter((0..shocks.draws()).map(|_| Mutex::new(Mat::new())));
        let fill = |index: usize, steps: Range<usize>, out: &mut [f64]| {
            let mut end = ends[index].lock().unwrap_or_else(PoisonError::into_inner);
            let paths = decomposition.paths(index, steps.clone(), &end)?;
            if steps.end < periods {
                *end = paths.end();
            }
            if removed.is_empty() {
                for (cell, out) in out.chunks_exact_mut(n).enumerate() {
                    out.copy_from_slice(paths.vector(cell / names.len(), cell % names.len()));
                }
                return Ok(());
            }
            let data = shocks.posterior.draw(shocks.row(index)?).data()?;
            for (t, out) in out.chunks_exact_mut(n).enumerate() {
                let row = design.presample() + first + steps.start + t;
                (0..n).for_each(|series| out[series] = data[(row, series)]);
                (0..removed.len()).for_each(|k| add_scaled(out, -1.0, paths.vector(t, k)));
            }
            Ok(())
        };

        let cells = names.len() * n;
        let shape = Shape {
            draws: shocks.draws(),
            groups: periods,
            cells,
        };
        let in_ends = shape.draws * decomposition.components.len() * design.lag_columns().len();
        let summarise = |_, column: &mut [f64]| shocks.quantiles.summarise(column);
        let room = most_values.saturating_sub(in_ends);
        let rows = slab::by_draw(shape, room, &shocks.progress, fill, summarise)?;
        let by_cell = (0..cells).flat_map(|cell| (0..periods).map(move |t| t * cells + cell));
        let bands = BandTable::of_rows(rows, &shocks.quantiles)?.select(by_cell);
        Ok(Effects::new(names, n, bands))
    }

    fn removed(&self, components: &[String]) -> Result<BTreeSet<usize>> {
        let position = |name: &String| {
            find_name(components, name).map_err(|_| {
                let choices = components.join(", ");
                Error::setting("without", format!("names `{name}`; choose from {choices}"))
            })
        };
        self.without.iter().map(position).collect()
    }
}

impl Shocks {
    /// The size of each shock at each of the design's periods, in that date's standard deviations.
    pub fn series(&self) -> Result<Vec<Vec<Bands>>> {
        Ok(self
            .series_table()?
            .in_runs(self.posterior.design().periods()))
    }

    /// What [`Self::series`] gives, with the chosen quantiles: by shock, then period.
    pub fn series_table(&self) -> Result<BandTable> {
        let periods = self.posterior.design().periods();
        let fill = |index: usize, part: Range<usize>, out: &mut [f64]| {
            let (form, impact) = self.form(index)?;
            let errors = form.errors(0..periods)?;
            self.for_each_date(&form, &impact, (0, &errors), |t, _, sizes| {
                for (out, shock) in out.chunks_exact_mut(periods).zip(part.clone()) {
                    out[t] = sizes[shock];
                }
            })
        };
        let shape = Shape {
            draws: self.draws(),
            groups: self.names.len(),
            cells: periods,
        };
        BandTable::of_cells(shape, &self.quantiles, &self.progress, fill)
    }

    /// What each shock, at that date and before, contributed to each series at each of the design's
    /// periods. Each exogenous series follows as a component of its own. The last, `baseline`, is
    /// the path with none of them; in every draw the components add up to the data. Where
    /// coefficients drift, a shock spreads through those of each later date.
    pub fn history(&self) -> Result<Effects> {
        History::new().run(self)
    }

    fn components_of_history(&self) -> Vec<String> {
        let design = self.posterior.design();
        let mut names = self.components();
        for name in design.exogenous().map_or(&[][..], Dataset::names) {
            let is_taken = names.contains(name) || name == BASELINE;
            names.push(format!(
                "{name}{}",
                if is_taken { " (exogenous)" } else { "" }
            ));
        }
        names.push(BASELINE.to_owned());
        names
    }

    /// Visits the errors of each period from the `first`, with its own impact matrix and the shocks' sizes.
    fn for_each_date(
        &self,
        form: &ReducedForm<'_>,
        impact: &Mat<f64>,
        (first, errors): (usize, &Mat<f64>),
        mut visit: impl FnMut(usize, &Mat<f64>, &[f64]),
    ) -> Result<()> {
        let directions = form.whiten(impact.as_ref());
        let mut solved = vec![0.0; impact.nrows()];
        let mut sizes = vec![0.0; impact.ncols()];
        for step in 0..errors.ncols() {
            let dated = form.at(first + step)?;
            let moved = (form.has_drifting_slopes() || dated.factor() != form.factor())
                .then(|| self.impact_at(&dated, &directions))
                .transpose()?;
            let impact = moved.as_ref().unwrap_or(impact);
            solved.copy_from_slice(errors.col_as_slice(step));
            dated.solve(&mut solved);
            for (shock, size) in sizes.iter_mut().enumerate() {
                *size = dot(impact.col_as_slice(shock), &solved);
            }
            visit(step, impact, &sizes);
        }
        Ok(())
    }
}

/// Each component is the path that its own part of the errors, or of the drift, forces.
struct Decomposition<'a> {
    shocks: &'a Shocks,
    /// Those that are wanted, in ascending order.
    components: Vec<usize>,
    baseline: usize,
    /// The period of the first step.
    first: usize,
}

impl Decomposition<'_> {
    /// One draw's components at some steps. Any but the first go on from the `end` of those before.
    fn paths(&self, index: usize, steps: Range<usize>, end: &Mat<f64>) -> Result<Paths> {
        let (form, impact) = self.shocks.form(index)?;
        let (n, named) = impact.shape();
        let first_exogenous = named + usize::from(named < n);
        let window = self.first + steps.start..self.first + steps.end;
        let errors = form.errors(window.clone())?;
        let dynamics = form.dynamics_over(window.clone())?;
        let mut paths = dynamics.paths(steps.len(), self.components.len());

        let of_errors = self
            .components
            .partition_point(|&one| one < first_exogenous);
        let force = |t: usize, impact: &Mat<f64>, sizes: &[f64]| {
            for (k, &shock) in self.components[..of_errors].iter().enumerate() {
                let forcing = paths.vector_mut(t, k);
                if shock < named {
                    add_scaled(forcing, sizes[shock], impact.col_as_slice(shock));
                } else {
                    forcing.copy_from_slice(errors.col_as_slice(t));
                    (0..named).for_each(|j| add_scaled(forcing, -sizes[j], impact.col_as_slice(j)));
                }
            }
        };
        (self.shocks).for_each_date(&form, &impact, (window.start, &errors), force)?;

        for (k, &component) in self.components.iter().enumerate().skip(of_errors) {
            let series = (component != self.baseline).then(|| component - first_exogenous);
            let forcing = self.outside(&form, series, steps.clone())?;
            (0..steps.len()).for_each(|t| paths.at_mut(t).col_mut(k).copy_from(forcing.col(t)));
            if series.is_none() && steps.start == 0 {
                let row = form.draw().design().presample() + self.first;
                paths.continue_from(k, Mat::as_ref(&*form.draw().data()?), row);
            }
        }
        if steps.start > 0 {
            paths.resume(end);
        }
        dynamics.run(&mut paths);
        Ok(paths)
    }

    /// What an exogenous series adds at some steps; or without one, what all the other regressors
    /// that are no lags do.
    fn outside(
        &self,
        form: &ReducedForm<'_>,
        series: Option<usize>,
        steps: Range<usize>,
    ) -> Result<Mat<f64>> {
        // Under steady states, the terms before the first date act whatever is counted.
        let from = steps.start.saturating_sub(form.draw().design().lags());
        let window = self.first + from..self.first + steps.end;
        // A lag that reaches back before a later start is part of what the baseline continues.
        let source = |term: Regressor, step: usize| {
            let (series, lag) = term.as_exogenous()?;
            (self.first == 0 || lag <= from + step).then_some(series)
        };
        let mut effects = form.drift(window.clone(), |term, step| source(term, step) == series)?;
        if series.is_some() {
            effects -= form.drift(window, |_, _| false)?;
        }
        Ok(effects.subcols(steps.start - from, steps.len()).to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::structural::Identification;
    use bvar_core::model::Exclusions;
    use bvar_core::{Design, Model, Posterior, Random};
    use bvar_priors::global_local::{GlobalLocal, NormalGamma};
    use bvar_samplers::blocks::{DriftingIntercepts, DriftingSlopes, SteadyStates};
    use bvar_samplers::{Sampler, Sweep};
    use bvar_volatility::Robust;

    /// With drifting intercepts, drifting slopes and steady states; each has an exogenous series, and
    /// the first two its lag.
    fn posteriors() -> Result<[Posterior; 3]> {
        let mut random = Random::new(1);
        let data = Dataset::unnamed(Mat::from_fn(30, 3, |_, _| 2.0 + random.normal()))?;
        let builder = || Design::builder(2).exogenous(["y3"]);
        let design = builder().exogenous_lags(1).build(&data)?;
        let unlagged = builder().build(&data)?;
        let prior = || GlobalLocal::minnesota(NormalGamma::new());
        let model = || Model::new(design.clone(), prior(), Robust::new());
        let sampler = Sampler::new().draws(7).burn(20);

        let intercepts = Sweep::fast_with_drift(DriftingIntercepts::new(&design, 0.3)?);
        let sloped = model()?.with_drifting_slopes()?;
        let slopes = Sweep::fast().then(DriftingSlopes::new(&sloped, DriftingSlopes::USUAL_SCALE)?);
        let exclusions = Exclusions::new().for_steady_states();
        let states = Sweep::fast().after_data(SteadyStates::new(&unlagged)?);
        let steady = Model::with_exclusions(unlagged, prior(), Robust::new(), &exclusions)?;
        Ok([
            sampler.run(&model()?.with_offsets()?, &intercepts)?,
            sampler.run(&sloped, &slopes)?,
            sampler.run(&steady, &states)?,
        ])
    }

    #[test]
    fn stretches_of_any_length_give_the_same_history() {
        for posterior in posteriors().unwrap() {
            let shocks = Identification::cholesky().identify(&posterior).unwrap();
            let later = History::new().from(posterior.design().date(5));
            for history in [
                History::new(),
                later.clone(),
                later.without("y1").without("y3"),
            ] {
                let whole = history.run(&shocks).unwrap();
                for most_values in [0, 150, 400] {
                    let parts = history.run_within(&shocks, most_values).unwrap();
                    for (one, other) in whole.table().bands.iter().zip(&parts.table().bands) {
                        let gap = (one.mean - other.mean).abs() + (one.q95 - other.q95).abs();
                        assert!(gap < 1e-9, "{history:?} in {most_values} values: {gap}");
                    }
                }
            }
        }
    }
}
