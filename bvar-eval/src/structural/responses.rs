//! Impulse responses.

use super::reduced_form::ReducedForm;
use super::{Effects, Shocks};
use crate::BandTable;
use crate::slab::Shape;
use bvar_core::data::{Transform, find_name};
use bvar_core::{Dataset, Date, Design, Error, Result, limits};
use faer::Mat;
use std::ops::Range;

/// The settings of impulse responses: by default to every shock, of one standard deviation.
///
/// Where coefficients drift, a response holds those of its [date](super::Identification::at) for all
/// horizons: it is how that date's economy would answer if it stayed as it was.
#[derive(Clone, Debug)]
pub struct Responses {
    horizon: usize,
    shocks: Vec<String>,
    /// The series, if not the shock's own, and the size.
    impact: Option<(Option<String>, f64)>,
    cumulated: Vec<String>,
    /// Empty unless they are undone.
    transforms: Vec<Transform>,
    minus_date: Option<Date>,
}

impl Responses {
    /// Responses from the impact, which is horizon 0, to `horizon`.
    pub fn new(horizon: usize) -> Self {
        Self {
            horizon,
            shocks: Vec::new(),
            impact: None,
            cumulated: Vec::new(),
            transforms: Vec::new(),
            minus_date: None,
        }
    }

    /// Adds a shock to those wanted. It may also be an exogenous series, which then rises by 1 for one
    /// period, or by its [impact](Self::impact).
    pub fn shock(mut self, name: impl Into<String>) -> Self {
        self.shocks.push(name.into());
        self
    }

    /// Scales each shock, draw by draw, to move the series that it is named after by `size` on
    /// impact.
    pub fn impact(self, size: f64) -> Self {
        Self {
            impact: Some((None, size)),
            ..self
        }
    }

    /// Scales each shock, draw by draw, to move one series by `size` on impact.
    pub fn impact_on(self, series: impl Into<String>, size: f64) -> Self {
        Self {
            impact: Some((Some(series.into()), size)),
            ..self
        }
    }

    /// Sums a series' responses over the horizons. For annualised growth that is the effect on the
    /// level times the periods in a year; [`Self::levels`] gives the effect itself.
    pub fn cumulate(mut self, series: impl Into<String>) -> Self {
        self.cumulated.push(series.into());
        self
    }

    /// Gives the [responses of the levels](Transform::to_level_responses) of series that had these
    /// transforms, one for each. An [impact](Self::impact) stays in the units of the fit.
    pub fn levels(self, transforms: Vec<Transform>) -> Self {
        Self { transforms, ..self }
    }

    /// Takes from each draw's responses those at another date. Give both shocks the same
    /// [impact](Self::impact), or a change in their size passes for one in their transmission.
    ///
    /// Shocks that take a search meet their restrictions at the first date, and are the same mixture
    /// of the model's own shocks at this one. Any others are identified at each.
    pub fn minus_date(self, date: Date) -> Self {
        Self {
            minus_date: Some(date),
            ..self
        }
    }

    /// The responses' bands.
    pub fn run(&self, shocks: &Shocks) -> Result<Effects> {
        let tracer = Tracer::new(self, shocks)?;
        tracer.bands(self.horizon + 1, |index, part, out| {
            let (form, impact) = shocks.form(index)?;
            tracer.trace(&form, &impact, part.clone(), out)?;
            tracer.subtract_other_date(index, part, out)
        })
    }

    /// The bands of the responses at the last horizon alone, to shocks at each of the design's
    /// periods. The shocks are followed from date to date as in a [history](Shocks::history).
    pub fn across_dates(&self, shocks: &Shocks) -> Result<Effects> {
        let tracer = Tracer::new(self, shocks)?;
        let periods = shocks.posterior.design().periods();
        let steps = self.horizon + 1;
        tracer.bands(periods, |index, part, out| {
            let (form, impact) = shocks.form(index)?;
            let directions = form.whiten(impact.as_ref());
            let mut paths = vec![0.0; out.len() / periods * steps];
            let mut shifts = paths.clone();
            tracer.subtract_other_date(index, part.clone(), &mut shifts)?;
            for period in 0..periods {
                let dated = form.at(period)?;
                let impact = shocks.impact_at(&dated, &directions)?;
                tracer.trace(&dated, &impact, part.clone(), &mut paths)?;
                for (k, out) in out.chunks_exact_mut(periods).enumerate() {
                    let last = k * steps + self.horizon;
                    out[period] = paths[last] + shifts[last];
                }
            }
            Ok(())
        })
    }

    fn check_levels(&self, series: usize) -> Result<()> {
        let problem = if self.transforms.is_empty() {
            return Ok(());
        } else if !self.cumulated.is_empty() {
            "already sum the responses that need it; remove `cumulate`"
        } else if self.transforms.len() != series {
            "must have one entry for each explained series"
        } else {
            return Ok(());
        };
        Err(Error::setting("levels", problem))
    }

    /// `paths` is by shock, then series, then step.
    fn undo_transforms(&self, data: &Dataset, paths: &mut [f64]) -> Result<()> {
        let transforms = self.transforms.iter().enumerate().cycle();
        for (path, (series, transform)) in paths.chunks_exact_mut(self.horizon + 1).zip(transforms)
        {
            transform.to_level_responses(data.frequency_of(series), data.frequency(), path)?;
        }
        Ok(())
    }

    fn chosen(&self, shocks: &Shocks) -> Result<Vec<Impulse>> {
        let exogenous = exogenous_names(shocks);
        let named = |name: &String| match (shocks.position(name), find_name(exogenous, name)) {
            (Err(_), Ok(series)) => self.pulse(exogenous, series),
            (shock, _) => self.scaled(shocks, shock?),
        };
        if self.shocks.is_empty() {
            return (0..shocks.names().len())
                .map(|shock| self.scaled(shocks, shock))
                .collect();
        }
        self.shocks.iter().map(named).collect()
    }

    fn scaled(&self, shocks: &Shocks, shock: usize) -> Result<Impulse> {
        let scaling = self.scaling(shocks, shock)?;
        Ok(Impulse::Shock { shock, scaling })
    }

    fn pulse(&self, names: &[String], series: usize) -> Result<Impulse> {
        let (moved, size) = self.impact.clone().unwrap_or((None, 1.0));
        if moved.is_some_and(|moved| find_name(&names[series..=series], &moved).is_err()) {
            let problem = format!(
                "is the rise of `{}` itself, which is exogenous; give only the size",
                names[series]
            );
            return Err(Error::setting("impact", problem));
        }
        let size = Error::require_finite("impact", size)?;
        Ok(Impulse::Exogenous { series, size })
    }

    /// The series whose impact a shock is scaled by, and that impact.
    fn scaling(&self, shocks: &Shocks, shock: usize) -> Result<Option<(usize, f64)>> {
        let Some((series, size)) = &self.impact else {
            return Ok(None);
        };
        let names = shocks.posterior.design().names();
        let name = &shocks.names()[shock];
        let series = match series {
            Some(series) => find_name(names, series)?,
            None => find_name(names, name).map_err(|_| {
                Error::setting(
                    "impact",
                    format!("must say which series `{name}` moves, as in `impact = {{ SERIES = {size} }}`"),
                )
            })?,
        };

        let (form, impact) = shocks.form(0)?;
        if impact[(series, shock)].abs() < 1e-11 * form.factor().row(series).norm_l2() {
            return Err(Error::setting(
                "impact",
                format!(
                    "cannot be met: `{name}` does not move `{}` on impact; choose another shock",
                    names[series]
                ),
            ));
        }
        Ok(Some((series, Error::require_finite("impact", *size)?)))
    }
}

/// What a response is to.
#[derive(Clone, Copy)]
enum Impulse {
    Shock {
        shock: usize,
        /// The series whose impact it is scaled by, and that impact.
        scaling: Option<(usize, f64)>,
    },
    /// A rise for one period.
    Exogenous { series: usize, size: f64 },
}

fn exogenous_names(shocks: &Shocks) -> &[String] {
    (shocks.posterior.design().exogenous()).map_or(&[], Dataset::names)
}

/// What a rise of an exogenous series adds to the series at each step, apart from their own lags.
fn forcing_by(form: &ReducedForm<'_>, series: usize, size: f64, steps: usize) -> Result<Mat<f64>> {
    let design = form.draw().design();
    let effects = |size: f64| {
        let regressors = Mat::from_fn(design.regressors(), steps, |j, step| {
            size * f64::from(design.regressor(j).as_exogenous() == Some((series, step)))
        });
        let coefficients = form.coefficients()?.as_ref();
        (form.draw()).outside_effects(coefficients, regressors.as_ref(), design.data().rows())
    };
    // Under steady states, the regressors of earlier periods act too.
    Ok(effects(size)? - effects(0.0)?)
}

/// The settings as they apply to some shocks.
struct Tracer<'a> {
    settings: &'a Responses,
    shocks: &'a Shocks,
    chosen: Vec<Impulse>,
    is_cumulated: Vec<bool>,
    other_period: Option<usize>,
}

impl<'a> Tracer<'a> {
    fn new(settings: &'a Responses, shocks: &'a Shocks) -> Result<Self> {
        limits::HORIZON.check(settings.horizon)?;
        let design = shocks.posterior.design();
        let chosen = settings.chosen(shocks)?;
        let tracer = Self {
            is_cumulated: marked(&settings.cumulated, design)?,
            other_period: (settings.minus_date.map(|date| design.period_of(date)))
                .transpose()
                .map_err(super::shocks::as_setting("minus_date"))?,
            settings,
            shocks,
            chosen,
        };
        settings.check_levels(design.series()).map(|()| tracer)
    }

    /// `fill` writes one draw's figures for some of the chosen shocks: so many for each series.
    fn bands(
        &self,
        count: usize,
        fill: impl Fn(usize, Range<usize>, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Effects> {
        let shocks = self.shocks;
        let n = shocks.posterior.design().series();
        let shape = Shape {
            draws: shocks.draws(),
            groups: self.chosen.len(),
            cells: n * count,
        };
        let bands = BandTable::of_cells(shape, &shocks.quantiles, &shocks.progress, fill)?;
        let names = self.chosen.iter().map(|impulse| match *impulse {
            Impulse::Shock { shock, .. } => shocks.names()[shock].clone(),
            Impulse::Exogenous { series, .. } => exogenous_names(shocks)[series].clone(),
        });
        Ok(Effects::new(names.collect(), n, bands))
    }

    /// Writes the responses to some of the chosen shocks: by shock, then series, then step.
    fn trace(
        &self,
        form: &ReducedForm<'_>,
        impact: &Mat<f64>,
        part: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        let steps = self.settings.horizon + 1;
        let dynamics = form.dynamics()?;
        let mut paths = dynamics.paths(steps, part.len());
        for (k, impulse) in self.chosen[part].iter().enumerate() {
            match *impulse {
                Impulse::Shock { shock, scaling } => {
                    let factor =
                        scaling.map_or(1.0, |(series, size)| size / impact[(series, shock)]);
                    (paths.at_mut(0).col_mut(k)).copy_from(impact.col(shock) * factor);
                }
                Impulse::Exogenous { series, size } => {
                    let forcing = forcing_by(form, series, size, steps)?;
                    (0..steps).for_each(|t| paths.at_mut(t).col_mut(k).copy_from(forcing.col(t)));
                }
            }
        }
        dynamics.run(&mut paths);

        for step in 0..steps {
            let responses = paths
                .at(step)
                .col_iter()
                .flat_map(|column| column.iter().zip(&self.is_cumulated));
            for (out, (value, &is_cumulated)) in out.chunks_exact_mut(steps).zip(responses) {
                out[step] = if is_cumulated && step > 0 {
                    value + out[step - 1]
                } else {
                    *value
                };
            }
        }
        (self.settings).undo_transforms(form.draw().design().data(), out)
    }

    fn subtract_other_date(&self, index: usize, part: Range<usize>, out: &mut [f64]) -> Result<()> {
        let Some(period) = self.other_period else {
            return Ok(());
        };
        let (form, impact) = self.shocks.form_at(index, period)?;
        let mut other = vec![0.0; out.len()];
        self.trace(&form, &impact, part, &mut other)?;
        (out.iter_mut().zip(other)).for_each(|(own, other)| *own -= other);
        Ok(())
    }
}

/// Whether each series is among some.
pub(super) fn marked(names: &[String], design: &Design) -> Result<Vec<bool>> {
    let mut is_marked = vec![false; design.series()];
    for name in names {
        is_marked[find_name(design.names(), name)?] = true;
    }
    Ok(is_marked)
}
