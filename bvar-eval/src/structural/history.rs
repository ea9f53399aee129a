//! The shocks at each date of the sample, and what they did to the data.

use super::reduced_form::ReducedForm;
use super::shocks::{BASELINE, as_setting};
use super::{Effects, Shocks};
use crate::slab::Shape;
use crate::{BandTable, Bands};
use bvar_core::data::find_name;
use bvar_core::{Dataset, Date, Error, Regressor, Result};
use faer::{Mat, MatRef};
use std::collections::BTreeSet;
use std::ops::Range;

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
        shocks.require_uncorrelated()?;
        let design = shocks.posterior.design();
        let first = self.first.map_or(Ok(0), |date| design.period_of(date));
        let periods = first.map_err(as_setting("from"))?..design.periods();
        let mut names = shocks.components_of_history();
        let baseline = names.len() - 1;
        let removed = self.removed(&names[..baseline])?;
        if !removed.is_empty() {
            let listed: Vec<&str> = removed.iter().map(|&k| names[k].as_str()).collect();
            names = vec![format!("without {}", listed.join(" and "))];
        }

        let fill = |index, part, out: &mut [f64]| {
            if removed.is_empty() {
                return shocks.fill_history(index, part, baseline, periods.clone(), out);
            }
            let data = shocks.posterior.draw(shocks.row(index)?).data()?;
            for (series, out) in out.chunks_exact_mut(periods.len()).enumerate() {
                out.copy_from_slice(
                    &data.col_as_slice(series)[design.presample() + periods.start..],
                );
            }
            let mut own = vec![0.0; out.len()];
            for &k in &removed {
                shocks.fill_history(index, k..k + 1, baseline, periods.clone(), &mut own)?;
                (out.iter_mut().zip(&own)).for_each(|(out, own)| *out -= own);
            }
            Ok(())
        };
        let shape = Shape {
            draws: shocks.draws(),
            groups: names.len(),
            cells: design.series() * periods.len(),
        };
        let bands = BandTable::of_cells(shape, &shocks.quantiles, &shocks.progress, fill)?;
        Ok(Effects::new(names, design.series(), bands))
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

    /// Each component is the path that its own part of the errors, or of the drift, forces.
    fn fill_history(
        &self,
        index: usize,
        part: Range<usize>,
        baseline: usize,
        window: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        let (form, impact) = self.form(index)?;
        let design = self.posterior.design();
        let (n, named) = impact.shape();
        let periods = window.len();
        let first_exogenous = named + usize::from(named < n);
        let errors = form.errors(window.clone())?;
        let dynamics = form.dynamics_over(window.clone())?;
        let mut paths = dynamics.paths(periods, part.len());

        self.for_each_date(
            &form,
            &impact,
            (window.start, &errors),
            |t, impact, sizes| {
                for (k, shock) in (part.start..part.end.min(first_exogenous)).enumerate() {
                    let mut forcing = paths.at_mut(t).col_mut(k);
                    if shock < named {
                        forcing.copy_from(impact.col(shock) * sizes[shock]);
                    } else {
                        forcing.copy_from(errors.col(t) - impact * faer::ColRef::from_slice(sizes));
                    }
                }
            },
        )?;
        // A lag that reaches back before a later start is part of what the baseline continues.
        let source = |term: Regressor, step: usize| {
            let (series, lag) = term.as_exogenous()?;
            (window.start == 0 || lag <= step).then_some(series)
        };
        for component in part.start.max(first_exogenous)..part.end {
            let k = component - part.start;
            let forcing = if component == baseline {
                let row = design.presample() + window.start;
                paths.continue_from(k, Mat::as_ref(&*form.draw().data()?), row);
                form.drift(window.clone(), |term, step| source(term, step).is_none())?
            } else {
                // Under steady states, the terms before the first date act whatever is counted.
                let own = Some(component - first_exogenous);
                let is_own = |term, step| source(term, step) == own;
                form.drift(window.clone(), is_own)? - form.drift(window.clone(), |_, _| false)?
            };
            (0..periods).for_each(|t| paths.at_mut(t).col_mut(k).copy_from(forcing.col(t)));
        }
        dynamics.run(&mut paths);

        for t in 0..periods {
            let values = paths.at(t).col_iter().flat_map(|column| column.iter());
            for (out, value) in out.chunks_exact_mut(periods).zip(values) {
                out[t] = *value;
            }
        }
        Ok(())
    }

    /// Visits the errors of each period from the `first`, with its own impact matrix and the shocks' sizes.
    fn for_each_date(
        &self,
        form: &ReducedForm<'_>,
        impact: &Mat<f64>,
        (first, errors): (usize, &Mat<f64>),
        mut visit: impl FnMut(usize, MatRef<'_, f64>, &[f64]),
    ) -> Result<()> {
        let directions = form.whiten(impact.as_ref());
        for step in 0..errors.ncols() {
            let dated = form.at(first + step)?;
            let moved = (form.has_drifting_slopes() || dated.factor() != form.factor())
                .then(|| self.impact_at(&dated, &directions))
                .transpose()?;
            let impact = moved.as_ref().unwrap_or(impact).as_ref();
            visit(
                step,
                impact,
                dated.sizes(impact, errors.subcols(step, 1)).col_as_slice(0),
            );
        }
        Ok(())
    }
}
