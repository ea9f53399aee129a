//! Drift and the order of the equations, as a specification or the default has them.

use crate::error::{Error, Result};
use crate::model::spec::{Keys, Spec};
use crate::notice::Notice;
use bvar_samplers::blocks::DriftingIntercepts;
use toml::Table;

const NO_DRIFT: &str = "none";
const INTERCEPTS: &str = "intercepts";
const ALL: &str = "all";
const GIVEN: &str = "given";
const AUTO: &str = "auto";

/// What a model adapts to its data beyond its prior and its errors.
#[derive(Clone, Copy, Default)]
pub struct Adaptation {
    /// If the intercepts drift, the scale of that prior.
    pub drift: Option<f64>,
    /// Whether the slopes drift too.
    pub has_drifting_slopes: bool,
    /// Whether the order of the equations is chosen from the data.
    pub chooses_order: bool,
}

impl Adaptation {
    /// `by_default` says whether both parts are on unless the specification says otherwise.
    pub fn new(spec: &Spec, by_default: bool, notices: &mut Vec<Notice>) -> Result<Self> {
        let choice = |key: &'static str, value: &Option<String>, words: &[&'static str]| {
            let Some(word) = value else {
                return Ok::<_, Error>(None);
            };
            let table = Table::from_iter([(key.to_owned(), word.as_str().into())]);
            Ok(Some(Keys::new("", table).choice(key, words)?))
        };
        let drift = choice("drift", &spec.drift, &[NO_DRIFT, INTERCEPTS, ALL])?;
        let obstacle = if spec.steady_state.is_some() {
            Some("`steady_state` gives each series a constant mean")
        } else {
            (spec.intercept == Some(false)).then_some("the model has no `intercept`")
        };
        let drifts = match (drift.map(|word| word != NO_DRIFT), obstacle) {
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

        let order = choice("equation_order", &spec.equation_order, &[GIVEN, AUTO])?;
        Ok(Self {
            drift: drifts.then_some(spec.drift_scale.unwrap_or(DriftingIntercepts::USUAL_SCALE)),
            has_drifting_slopes: drift == Some(ALL),
            chooses_order: order.map_or(by_default, |word| word == AUTO),
        })
    }

    /// A resolved specification names its volatility, so a part that it does not mention is off.
    pub fn write_into(self, resolved: &mut Spec) {
        resolved.drift_scale = self.drift;
        if self.drift.is_some() {
            let which = if self.has_drifting_slopes {
                ALL
            } else {
                INTERCEPTS
            };
            resolved.drift = Some(which.into());
        }
        if self.chooses_order {
            resolved.equation_order = Some(AUTO.into());
        }
    }
}
