//! Impulse responses.

use super::{Effects, Shocks};
use crate::BandTable;
use crate::slab::Shape;
use bvar_core::data::{Transform, find_name};
use bvar_core::{Dataset, Design, Error, Result, limits};
use faer::Mat;
use std::ops::Range;

/// The settings of impulse responses: by default to every shock, of one standard deviation.
#[derive(Clone, Debug)]
pub struct Responses {
    horizon: usize,
    shocks: Vec<String>,
    /// The series, if not the shock's own, and the size.
    impact: Option<(Option<String>, f64)>,
    cumulated: Vec<String>,
    /// Empty unless they are undone.
    transforms: Vec<Transform>,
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
        }
    }

    /// Adds a shock to those wanted.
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

    /// The responses' bands.
    pub fn run(&self, shocks: &Shocks) -> Result<Effects> {
        limits::HORIZON.check(self.horizon)?;
        let design = shocks.posterior.design();
        let n = design.series();
        let steps = self.horizon + 1;
        let chosen = self.chosen(shocks)?;
        let scalings = chosen
            .iter()
            .map(|&shock| self.scaling(shocks, shock))
            .collect::<Result<Vec<_>>>()?;
        let is_cumulated = marked(&self.cumulated, design)?;
        self.check_levels(n)?;

        let fill = |index: usize, part: Range<usize>, out: &mut [f64]| {
            let (form, impact) = shocks.form(index)?;
            let scaled = Mat::from_fn(n, part.len(), |i, k| {
                let shock = chosen[part.start + k];
                let scaling = scalings[part.start + k];
                impact[(i, shock)]
                    * scaling.map_or(1.0, |(series, size)| size / impact[(series, shock)])
            });
            let paths = form.dynamics()?.responses(scaled.as_ref(), steps);

            for step in 0..steps {
                let responses = paths
                    .at(step)
                    .col_iter()
                    .flat_map(|column| column.iter().zip(&is_cumulated));
                for (out, (value, &is_cumulated)) in out.chunks_exact_mut(steps).zip(responses) {
                    out[step] = if is_cumulated && step > 0 {
                        value + out[step - 1]
                    } else {
                        *value
                    };
                }
            }
            self.undo_transforms(design.data(), out)
        };
        let shape = Shape {
            draws: shocks.draws(),
            groups: chosen.len(),
            cells: n * steps,
        };
        let bands = BandTable::of_cells(shape, &shocks.quantiles, &shocks.progress, fill)?;
        let names = chosen.iter().map(|&shock| shocks.names()[shock].clone());
        Ok(Effects::new(names.collect(), n, bands))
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

    /// The positions of the shocks that are wanted.
    fn chosen(&self, shocks: &Shocks) -> Result<Vec<usize>> {
        let known = shocks.names();
        if self.shocks.is_empty() {
            return Ok((0..known.len()).collect());
        }
        self.shocks
            .iter()
            .map(|name| shocks.position(name))
            .collect()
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

/// Whether each series is among some.
pub(super) fn marked(names: &[String], design: &Design) -> Result<Vec<bool>> {
    let mut is_marked = vec![false; design.series()];
    for name in names {
        is_marked[find_name(design.names(), name)?] = true;
    }
    Ok(is_marked)
}
