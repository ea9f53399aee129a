//! The shocks at each date of the sample, and what they did to the data.

use super::reduced_form::ReducedForm;
use super::shocks::BASELINE;
use super::{Effects, Shocks};
use crate::slab::Shape;
use crate::{BandTable, Bands};
use bvar_core::{Dataset, Regressor, Result};
use faer::{Mat, MatRef};
use std::ops::Range;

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
            self.for_each_date(&form, &impact, &errors, |t, _, sizes| {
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
        self.require_uncorrelated()?;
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

        let shape = Shape {
            draws: self.draws(),
            groups: names.len(),
            cells: design.series() * design.periods(),
        };
        let fill =
            |index, part, out: &mut [f64]| self.fill_history(index, part, names.len() - 1, out);
        let bands = BandTable::of_cells(shape, &self.quantiles, &self.progress, fill)?;
        Ok(Effects::new(names, design.series(), bands))
    }

    /// Each component is the path that its own part of the errors, or of the drift, forces.
    fn fill_history(
        &self,
        index: usize,
        part: Range<usize>,
        baseline: usize,
        out: &mut [f64],
    ) -> Result<()> {
        let (form, impact) = self.form(index)?;
        let design = self.posterior.design();
        let (n, named) = impact.shape();
        let periods = design.periods();
        let first_exogenous = named + usize::from(named < n);
        let errors = form.errors(0..periods)?;
        let dynamics = form.dynamics_over(0..periods)?;
        let mut paths = dynamics.paths(periods, part.len());

        self.for_each_date(&form, &impact, &errors, |t, impact, sizes| {
            for (k, shock) in (part.start..part.end.min(first_exogenous)).enumerate() {
                let mut forcing = paths.at_mut(t).col_mut(k);
                if shock < named {
                    forcing.copy_from(impact.col(shock) * sizes[shock]);
                } else {
                    forcing.copy_from(errors.col(t) - impact * faer::ColRef::from_slice(sizes));
                }
            }
        })?;
        for component in part.start.max(first_exogenous)..part.end {
            let k = component - part.start;
            let forcing = if component == baseline {
                paths.continue_from(k, Mat::as_ref(&*form.draw().data()?), design.presample());
                form.drift(0..periods, |term| !matches!(term, Regressor::Exogenous(_)))?
            } else {
                // Under steady states, the terms before the sample act whatever is counted.
                let own = Regressor::Exogenous(component - first_exogenous);
                form.drift(0..periods, |term| term == own)? - form.drift(0..periods, |_| false)?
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

    /// Visits each period with its own impact matrix and the shocks' sizes.
    fn for_each_date(
        &self,
        form: &ReducedForm<'_>,
        impact: &Mat<f64>,
        errors: &Mat<f64>,
        mut visit: impl FnMut(usize, MatRef<'_, f64>, &[f64]),
    ) -> Result<()> {
        let directions = form.whiten(impact.as_ref());
        for period in 0..errors.ncols() {
            let dated = form.at(period)?;
            let moved = (form.has_drifting_slopes() || dated.factor() != form.factor())
                .then(|| self.impact_at(&dated, &directions))
                .transpose()?;
            let impact = moved.as_ref().unwrap_or(impact).as_ref();
            visit(
                period,
                impact,
                dated
                    .sizes(impact, errors.subcols(period, 1))
                    .col_as_slice(0),
            );
        }
        Ok(())
    }
}
