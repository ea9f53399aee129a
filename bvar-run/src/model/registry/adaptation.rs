//! Drifting intercepts and the order of the equations, as a specification or the default has them.

use crate::error::{Error, Result};
use crate::model::spec::{Keys, Spec};
use crate::notice::Notice;
use bvar_samplers::blocks::DriftingIntercepts;
use toml::Table;

const NO_DRIFT: &str = "none";
const INTERCEPTS: &str = "intercepts";
const GIVEN: &str = "given";
const AUTO: &str = "auto";

/// What a model adapts to its data beyond its prior and its errors.
#[derive(Clone, Copy, Default)]
pub struct Adaptation {
    /// If the intercepts drift, the scale of that prior.
    pub drift: Option<f64>,
    /// Whether the order of the equations is chosen from the data.
    pub chooses_order: bool,
}

impl Adaptation {
    /// `by_default` says whether both parts are on unless the specification says otherwise.
    pub fn new(spec: &Spec, by_default: bool, notices: &mut Vec<Notice>) -> Result<Self> {
        let is_on = |key: &'static str, value: &Option<String>, words: [&'static str; 2]| {
            let Some(word) = value else {
                return Ok::<_, Error>(None);
            };
            let table = Table::from_iter([(key.to_owned(), word.as_str().into())]);
            Ok(Some(Keys::new("", table).choice(key, &words)? == words[1]))
        };
        let obstacle = if spec.steady_state.is_some() {
            Some("`steady_state` gives each series a constant mean")
        } else {
            (spec.intercept == Some(false)).then_some("the model has no `intercept`")
        };
        let drifts = match (
            is_on("drift", &spec.drift, [NO_DRIFT, INTERCEPTS])?,
            obstacle,
        ) {
            (Some(true), Some(obstacle)) => {
                return Err(Error::specification(format!(
                    "the intercepts cannot drift, because {obstacle}; change that, or use \
                     `drift = \"none\"`"
                )));
            }
            (None, Some(obstacle)) if by_default => {
                let text = format!("the intercepts do not drift, because {obstacle}");
                notices.push(Notice::note(text));
                false
            }
            (asked, _) => asked.unwrap_or(by_default),
        };
        if spec.drift_scale.is_some() && !drifts {
            notices.push(Notice::note(
                "ignoring `drift_scale`, because nothing drifts",
            ));
        }

        let order = is_on("equation_order", &spec.equation_order, [GIVEN, AUTO])?;
        Ok(Self {
            drift: drifts.then_some(spec.drift_scale.unwrap_or(DriftingIntercepts::USUAL_SCALE)),
            chooses_order: order.unwrap_or(by_default),
        })
    }

    /// A resolved specification names its volatility, so a part that it does not mention is off.
    pub fn write_into(self, resolved: &mut Spec) {
        resolved.drift_scale = self.drift;
        if self.drift.is_some() {
            resolved.drift = Some(INTERCEPTS.into());
        }
        if self.chooses_order {
            resolved.equation_order = Some(AUTO.into());
        }
    }
}
