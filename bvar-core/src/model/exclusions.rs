//! Coefficients that a model does without.

use super::{Coefficients, Form};
use crate::data::find_name;
use crate::{Design, Error, Regressor, Result};

/// Coefficients to [leave out](super::Equation::leave_out) before the prior starts, for
/// [`Model::with_exclusions`](super::Model::with_exclusions).
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(alias("block exogeneity"))]
pub struct Exclusions {
    block: Vec<String>,
    keeps_only_lags: bool,
    is_univariate: bool,
}

impl Exclusions {
    /// Leaves no coefficient out yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// No lag of another series enters the equations of these. In the structural form they must be
    /// the first.
    pub fn block_exogenous(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            block: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The intercept, the exogenous series, the trend and the seasons enter no equation, because
    /// they act through steady states.
    pub fn for_steady_states(self) -> Self {
        Self {
            keeps_only_lags: true,
            ..self
        }
    }

    /// No lag and no current value of another series enters any equation, so that each series is
    /// modelled alone. It needs the structural form, whose errors are independent.
    pub fn univariate(self) -> Self {
        Self {
            is_univariate: true,
            ..self
        }
    }

    pub(super) fn apply(&self, design: &Design, coefficients: &mut Coefficients) -> Result<()> {
        if self.is_univariate && coefficients.form() != Form::Structural {
            return Err(Error::setting(
                "univariate",
                "needs independent errors, and those of the reduced form are correlated; use the \
                 default prior with `robust`, `stochastic` or `constant` volatility, and no `form`",
            ));
        }
        let mut is_exogenous = vec![false; design.series()];
        for name in &self.block {
            let series = find_name(design.names(), name).map_err(|error| {
                Error::setting(
                    "block_exogenous",
                    format!("must name explained series: {error}"),
                )
            })?;
            is_exogenous[series] = true;
        }
        if !is_exogenous.contains(&false) {
            return Err(Error::setting(
                "block_exogenous",
                "names every series; leave out those that the block should not feel",
            ));
        }
        if coefficients.form() == Form::Structural && !is_exogenous.is_sorted_by(|a, b| a >= b) {
            return Err(Error::setting(
                "block_exogenous",
                "must be the first series in the structural form; reorder them, or use the \
                 reduced form",
            ));
        }

        for (i, equation) in coefficients.equations_mut().iter_mut().enumerate() {
            for column in 0..equation.count() {
                let is_left_out = match design.regressor(column) {
                    Regressor::Current(_) => self.is_univariate,
                    Regressor::Lag { series, .. } if self.is_univariate => series != i,
                    Regressor::Lag { series, .. } => is_exogenous[i] && !is_exogenous[series],
                    _ => self.keeps_only_lags,
                };
                if is_left_out {
                    equation.leave_out(column);
                }
            }
        }
        Ok(())
    }
}
