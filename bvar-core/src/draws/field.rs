//! The description of one named array in a draw.

use crate::distributions::Hyperprior;
use serde::{Deserialize, Serialize};

/// The field of the reduced-form coefficients, by equation and regressor.
pub const COEFFICIENTS: &str = "B";
/// The field of the error covariance at the last date.
pub const COVARIANCE: &str = "Sigma";

/// The field of the cells that were not observed, in the order of
/// [`Unknowns::cells`](crate::data::Unknowns::cells).
pub const IMPUTED: &str = "imputed";

/// The field of the steady states Ψ, by `series` and `term`: the regressors that are no lags.
pub const STEADY_STATE: &str = "steady_state";

/// The field of the reduced-form intercepts by series and date, if they drift. Where the slopes
/// drift too, they are the intercepts that go with the slopes of the last date.
pub const INTERCEPT: &str = "intercept";
/// The field of the standard deviation of each equation's steps in its intercept.
pub(crate) const DRIFT_SD: &str = "drift_sd";
/// The field of the effects of those steps on the reduced form's intercepts.
pub(crate) const INTERCEPT_STEPS: &str = "intercept_steps";

/// The field of the reduced-form coefficients by equation, regressor and date, if their steps are
/// correlated.
pub const COEFFICIENT_PATH: &str = "B_path";
/// The field of the effects on those of each standard normal step.
pub(crate) const COEFFICIENT_STEPS: &str = "B_steps";

/// The fields of slopes that drift independently. Their terms are the regressors and then, in the
/// structural form, the current values.
pub(crate) mod slope_fields {
    /// By term.
    pub const CENTRES: &str = "slope_centre";
    /// By equation and term.
    pub const STEP_SDS: &str = "slope_step_sd";
    /// By equation and term: the sum of all steps in the sample.
    pub const CHANGES: &str = "slope_change";
    /// By series and date: what the changes add to the fit of its equation.
    pub const EFFECTS: &str = "slope_effect";
}

/// What a field is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// Parameters, which get summaries and diagnostics.
    Parameter,
    /// A value for every series and period. It is large, so it is not summarised and may be stored
    /// less precisely.
    Path,
    /// A figure about the sampler, such as an acceptance rate or a count of clamped values.
    Monitor,
    /// What later results need, and chains need not agree on, such as shocks that may swap places.
    /// It gets no summary.
    Auxiliary,
}

/// One dimension of a field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    name: String,
    labels: Vec<String>,
}

impl Axis {
    /// A dimension with a label for each position.
    pub fn new(name: &str, labels: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            name: name.to_owned(),
            labels: labels.into_iter().map(|label| label.to_string()).collect(),
        }
    }

    /// The dimension's name, such as `series`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of each position.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }
}

/// A named array that every draw holds, flattened with its last axis running fastest.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    name: String,
    role: Role,
    pub(super) axes: Vec<Axis>,
    /// Draws that were saved without it promise nothing.
    #[serde(default)]
    pub(super) sampled: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) has_fixed_zeros: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) wording: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) hyperprior: Option<Hyperprior>,
}

impl Field {
    pub(super) fn new(name: &str, role: Role, axes: Vec<Axis>) -> Self {
        Self {
            name: name.to_owned(),
            role,
            axes,
            sampled: role != Role::Monitor,
            has_fixed_zeros: false,
            wording: None,
            hyperprior: None,
        }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is for.
    pub fn role(&self) -> Role {
        self.role
    }

    /// Whether the sampler is meant to move it, so that a constant value is a fault.
    pub fn is_sampled(&self) -> bool {
        self.sampled
    }

    /// Whether coefficients were left out of the model, so that some elements may always be 0.
    pub fn has_fixed_zeros(&self) -> bool {
        self.has_fixed_zeros
    }

    /// The [sentence](super::Recorder::monitor_with_wording) that reports a monitor's average.
    pub fn wording(&self) -> Option<&str> {
        self.wording.as_deref()
    }

    /// The prior of each element, if the model [declared it](super::Recorder::set_hyperprior).
    pub fn hyperprior(&self) -> Option<Hyperprior> {
        self.hyperprior
    }

    /// The dimensions; none for a scalar.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The number of elements.
    pub fn size(&self) -> usize {
        self.axes.iter().map(|axis| axis.labels.len()).product()
    }

    /// What one draw of it takes in a saved run, where paths have single precision.
    pub fn saved_bytes(&self) -> usize {
        self.size() * if self.role == Role::Path { 4 } else { 8 }
    }

    /// The name of one element, such as `B[GDPC1,UNRATE.l2]`.
    pub fn element_name(&self, element: usize) -> String {
        let mut labels = Vec::new();
        let mut rest = element;
        for axis in self
            .axes
            .iter()
            .rev()
            .filter(|axis| !axis.labels.is_empty())
        {
            labels.insert(0, axis.labels[rest % axis.labels.len()].as_str());
            rest /= axis.labels.len();
        }
        if labels.is_empty() {
            self.name.clone()
        } else {
            format!("{}[{}]", self.name, labels.join(","))
        }
    }

    /// Whether an element only repeats another, as the upper triangle of `Sigma` does.
    pub fn is_repeat(&self, element: usize) -> bool {
        let side = self.size().isqrt().max(1);
        self.name == COVARIANCE && element % side > element / side
    }
}
