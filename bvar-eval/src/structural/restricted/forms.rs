//! The restrictions on responses, as linear functions of a shock's direction in one draw.

use super::rules::{Claim, Response, Rules};
use crate::structural::reduced_form::ReducedForm;
use bvar_core::Result;
use faer::{Mat, MatRef};
use std::ops::Range;

/// What a direction q must meet, given the columns a of [`Forms::rows`].
#[derive(Clone, Debug, Default)]
pub(super) struct Tests {
    /// The zero restrictions, a'q = 0.
    pub zeros: Vec<usize>,
    /// The sign restrictions, a'q > 0.
    pub signs: Vec<usize>,
    /// (a'q)(b'q) > 0, where b is the column after a. The sign of q does not matter.
    pub ratios: Vec<usize>,
}

/// Where each rule stands among the columns. That is the same for all draws.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// For each shock.
    pub tests: Vec<Tests>,
    /// For each shock, named or not, the entries of its direction that may differ from zero.
    pub sides: Vec<Range<usize>>,
    /// For each column: its rule, and the responses that it is a weighted sum of.
    pub columns: Vec<(usize, Vec<(f64, Response)>)>,
    horizon: usize,
    pub has_long_run: bool,
}

impl Layout {
    pub fn new(rules: &Rules) -> Self {
        let mut tests = vec![Tests::default(); rules.names.len()];
        let mut columns = Vec::new();
        for (k, rule) in rules.all.iter().enumerate() {
            let tests = &mut tests[rule.shock];
            match rule.claim {
                Claim::Zero(response) => {
                    tests.zeros.push(columns.len());
                    columns.push((k, vec![(1.0, response)]));
                }
                Claim::Sign(response, sign) => {
                    tests.signs.push(columns.len());
                    columns.push((k, vec![(sign, response)]));
                }
                Claim::Ratio {
                    of,
                    to,
                    bound,
                    side,
                } => {
                    tests.ratios.push(columns.len());
                    columns.push((k, vec![(side, of), (-side * bound, to)]));
                    columns.push((k, vec![(1.0, to)]));
                }
                Claim::SignOn { .. } | Claim::Part { .. } => {}
            }
        }
        Self {
            tests,
            sides: rules.sides.clone(),
            columns,
            horizon: rules
                .responses()
                .filter_map(|one| one.horizon)
                .max()
                .unwrap_or(0),
            has_long_run: rules.responses().any(|one| one.horizon.is_none()),
        }
    }
}

pub(super) struct Forms {
    pub rows: Mat<f64>,
    /// The responses to the Cholesky shocks.
    pub responses: Vec<Mat<f64>>,
}

impl Forms {
    pub fn new(layout: &Layout, form: &ReducedForm<'_>) -> Result<Self> {
        let responses = form.responses(layout.horizon)?;
        let long_run = if layout.has_long_run {
            form.long_run()?
        } else {
            Mat::new()
        };
        let effects = |response: Response| -> MatRef<'_, f64> {
            response
                .horizon
                .map_or(&long_run, |horizon| &responses[horizon])
                .as_ref()
        };
        let mut rows = Mat::from_fn(form.factor().nrows(), layout.columns.len(), |i, k| {
            let terms = layout.columns[k].1.iter();
            terms
                .map(|&(weight, response)| weight * effects(response)[(response.series, i)])
                .sum()
        });
        for (tests, side) in layout.tests.iter().zip(&layout.sides) {
            (tests.zeros.iter()).for_each(|&zero| confine(rows.col_as_slice_mut(zero), side));
        }
        Ok(Self { rows, responses })
    }
}

/// Sets the entries outside a side to zero.
pub(super) fn confine(vector: &mut [f64], side: &Range<usize>) {
    vector[..side.start].fill(0.0);
    vector[side.end..].fill(0.0);
}
