//! The page of a risk study.

use crate::error::Result;
use crate::presentation::charts::dots::{self, Dot};
use crate::presentation::templates;
use crate::presentation::text::with_standard_error;
use bvar_eval::risk::Risk;
use serde_json::json;

/// `risks` has the same losses for each estimator.
pub fn render(description: &str, risks: &[&[Risk]]) -> Result<String> {
    let mut losses = Vec::new();
    let mut gains = Vec::new();
    for (k, Risk { loss, .. }) in risks[0].iter().enumerate() {
        let dots = risks.iter().map(|own| &own[k]).map(|one| {
            let text = with_standard_error(one.risk, one.standard_error);
            Dot {
                label: &one.estimator,
                value: one.risk,
                reach: 2.0 * one.standard_error,
                text,
                is_filled: true,
            }
        });
        let dots: Vec<Dot<'_>> = dots.collect();
        match loss.strip_prefix("forecast_gain_") {
            Some(series) => gains.push(dots::plot(&format!("series {series}"), &dots, true)),
            None => losses.push(dots::plot(&loss.replace('_', " "), &dots, true)),
        }
    }
    templates::render(
        "risk.html",
        json!({ "facts": [("Study", description)], "losses": losses, "gains": gains }),
    )
}
