//! Writing one draw.

use super::field::{Axis, COEFFICIENT_STEPS, COEFFICIENTS, COVARIANCE, Field, Role};
use crate::Design;
use crate::distributions::Hyperprior;
use faer::{MatMut, MatRef};

/// Appends named values to a draw. The same calls describe the fields and fill them, so the two
/// cannot disagree.
#[derive(Debug)]
pub struct Recorder<'a> {
    design: &'a Design,
    values: &'a mut Vec<f64>,
    fields: Option<&'a mut Vec<Field>>,
    paths: bool,
    monitors: bool,
    /// Where `B` starts among the values, once it is there.
    coefficients_at: Option<usize>,
}

impl<'a> Recorder<'a> {
    /// A recorder that appends to `values`.
    pub fn new(design: &'a Design, values: &'a mut Vec<f64>) -> Self {
        Self {
            design,
            values,
            fields: None,
            paths: true,
            monitors: true,
            coefficients_at: None,
        }
    }

    /// Also describes each field in `fields`.
    pub fn describing(self, fields: &'a mut Vec<Field>) -> Self {
        Self {
            fields: Some(fields),
            ..self
        }
    }

    /// Whether paths are kept.
    pub fn paths(self, paths: bool) -> Self {
        Self { paths, ..self }
    }

    /// Leaves out the [monitors](Self::monitor) from here on, as where no block has taken a step.
    pub fn skip_monitors(&mut self) {
        self.monitors = false;
    }

    /// Changes the description of a field that was recorded earlier in this draw.
    fn amend(&mut self, name: &str, change: impl FnMut(&mut Field)) {
        let fields = self.fields.iter_mut().flat_map(|fields| fields.iter_mut());
        fields.filter(|field| field.name() == name).for_each(change);
    }

    fn describe(&mut self, name: &str, role: Role, axes: impl FnOnce(&Design) -> Vec<Axis>) {
        if let Some(fields) = &mut self.fields {
            fields.push(Field::new(name, role, axes(self.design)));
        }
    }

    /// One parameter.
    pub fn scalar(&mut self, name: &str, value: f64) {
        self.describe(name, Role::Parameter, |_| Vec::new());
        self.values.push(value);
    }

    /// One parameter for each series.
    pub fn by_series(&mut self, name: &str, value: impl FnMut(usize) -> f64) {
        self.describe(name, Role::Parameter, |design| {
            vec![Axis::new("series", design.names())]
        });
        self.values.extend((0..self.design.series()).map(value));
    }

    /// One parameter for each lag, which `value` receives counted from 1.
    pub fn by_lag(&mut self, name: &str, value: impl FnMut(usize) -> f64) {
        self.describe(name, Role::Parameter, |design| {
            vec![Axis::new("lag", 1..=design.lags())]
        });
        self.values.extend((1..=self.design.lags()).map(value));
    }

    /// Parameters of any shape, with the last axis running fastest.
    pub fn array(
        &mut self,
        name: &str,
        axes: impl FnOnce(&Design) -> Vec<Axis>,
        values: impl IntoIterator<Item = f64>,
    ) {
        self.describe(name, Role::Parameter, axes);
        self.values.extend(values);
    }

    /// Values of any shape that are [only kept](Role::Auxiliary).
    pub fn auxiliary(
        &mut self,
        name: &str,
        axes: impl FnOnce(&Design) -> Vec<Axis>,
        values: impl IntoIterator<Item = f64>,
    ) {
        self.describe(name, Role::Auxiliary, axes);
        self.values.extend(values);
    }

    /// Values of any shape that are kept only with the paths. `axes` come before that of the dates.
    pub fn by_date(
        &mut self,
        name: &str,
        axes: impl FnOnce(&Design) -> Vec<Axis>,
        values: impl IntoIterator<Item = f64>,
    ) {
        if self.paths {
            self.describe(name, Role::Path, |design| {
                let dates = (0..design.periods()).map(|period| design.date(period));
                [axes(design), vec![Axis::new("date", dates)]].concat()
            });
            self.values.extend(values);
        }
    }

    /// For each series, a value for each of the design's periods.
    pub fn path<'b>(&mut self, name: &str, path: impl Fn(usize) -> &'b [f64]) {
        self.by_date(name, |design| vec![Axis::new("series", design.names())], []);
        if self.paths {
            (0..self.design.series()).for_each(|i| self.values.extend_from_slice(path(i)));
        }
    }

    /// Says how [drifting coefficients](crate::Model::with_drifting_coefficients) go on after the
    /// sample: each period adds `factor` times standard normals to them. Its rows are one equation's
    /// m coefficients after another's.
    pub fn coefficient_steps(&mut self, factor: MatRef<'_, f64>) {
        let axes = |design: &Design| {
            vec![
                Axis::new("equation", design.names()),
                Axis::new("regressor", design.regressor_names()),
                Axis::new("step", 1..=factor.ncols()),
            ]
        };
        let rows = factor.row_iter().flat_map(|row| row.iter().copied());
        self.auxiliary(COEFFICIENT_STEPS, axes, rows);
    }

    /// A figure about the last sweep, whose average the user is told.
    pub fn monitor(&mut self, name: &str, value: f64) {
        if self.monitors {
            self.describe(name, Role::Monitor, |_| Vec::new());
            self.values.push(value);
        }
    }

    /// A [monitor](Self::monitor) with the sentence that reports its average. That replaces
    /// `{percent}` for a share, or `{count}`; a count of zero is not reported.
    pub fn monitor_with_wording(&mut self, name: &str, value: f64, wording: &str) {
        self.monitor(name, value);
        self.amend(name, |field| field.wording = Some(wording.to_owned()));
    }

    /// Says whether a field that was recorded earlier in this draw is sampled, as parameters are by
    /// default. One that is not, such as an optimised hyperparameter, may stay constant in chains
    /// that have converged.
    pub fn set_sampled(&mut self, name: &str, sampled: bool) {
        self.amend(name, |field| field.sampled = sampled);
    }

    /// Declares the prior of each element of a field that was recorded earlier in this draw. A report
    /// draws it beside the posterior.
    pub fn set_hyperprior(&mut self, name: &str, prior: Hyperprior) {
        self.amend(name, |field| field.hyperprior = Some(prior));
    }

    /// Says that some elements of a field that was recorded earlier in this draw may always be 0,
    /// because the model lacks what they stand for.
    pub fn allow_zeros_in(&mut self, name: &str) {
        self.amend(name, |field| field.has_fixed_zeros = true);
    }

    /// The reduced-form B of this draw, m × n. A [block that transforms the data](crate::DataBlock)
    /// restates it for the data as they were given.
    pub fn recorded_coefficients(&mut self) -> Option<MatMut<'_, f64>> {
        Some(self.coefficients_from(self.coefficients_at?))
    }

    fn coefficients_from(&mut self, start: usize) -> MatMut<'_, f64> {
        let rows = self.design.regressors();
        let columns = self.design.series();
        MatMut::from_column_major_slice_mut(
            &mut self.values[start..][..rows * columns],
            rows,
            columns,
        )
    }

    pub(crate) fn has_paths(&self) -> bool {
        self.paths
    }

    /// The last values of the draw, as a matrix that was recorded row by row.
    pub(crate) fn last_rows(&mut self, rows: usize, columns: usize) -> MatMut<'_, f64> {
        let start = self.values.len() - rows * columns;
        MatMut::from_column_major_slice_mut(&mut self.values[start..], columns, rows)
            .transpose_mut()
    }

    /// Says that the fields so far may have elements that are always 0.
    pub(crate) fn allow_fixed_zeros(&mut self) {
        self.fields
            .iter_mut()
            .flat_map(|fields| fields.iter_mut())
            .for_each(|field| field.has_fixed_zeros = true);
    }

    pub(crate) fn coefficients<'b>(
        &mut self,
        equations: impl Iterator<Item = &'b [f64]>,
    ) -> MatMut<'_, f64> {
        self.describe(COEFFICIENTS, Role::Parameter, |design| {
            vec![
                Axis::new("equation", design.names()),
                Axis::new("regressor", design.regressor_names()),
            ]
        });
        let start = self.values.len();
        equations.for_each(|values| self.values.extend_from_slice(values));
        self.coefficients_at = Some(start);
        self.coefficients_from(start)
    }

    pub(crate) fn covariance(&mut self) -> MatMut<'_, f64> {
        self.describe(COVARIANCE, Role::Parameter, |design| {
            vec![
                Axis::new("series", design.names()),
                Axis::new("other_series", design.names()),
            ]
        });
        let start = self.values.len();
        let n = self.design.series();
        self.values.resize(start + n * n, 0.0);
        MatMut::from_column_major_slice_mut(&mut self.values[start..], n, n)
    }
}
