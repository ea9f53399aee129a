//! Labelled rows of dots with error bars, on a common scale.

use super::scale::Scale;
use serde_json::{Value, json};

pub struct Dot<'a> {
    pub label: &'a str,
    pub value: f64,
    /// Half the length of its bar.
    pub reach: f64,
    pub text: String,
    pub is_filled: bool,
}

/// Positions are percentages of a row's width.
pub fn plot(title: &str, dots: &[Dot<'_>], has_zero: bool) -> Value {
    let ends = dots
        .iter()
        .flat_map(|dot| [dot.value - dot.reach, dot.value + dot.reach]);
    let scale = Scale::new(ends.chain(has_zero.then_some(0.0)), 0.06, (0.0, 100.0));
    let at = |value: f64| format!("{:.1}%", scale.at(value));
    let row = |dot: &Dot<'_>| {
        json!({
            "label": dot.label,
            "text": dot.text,
            "filled": dot.is_filled,
            "at": at(dot.value),
            "from": at(dot.value - dot.reach),
            "to": at(dot.value + dot.reach),
        })
    };
    let rows: Vec<Value> = dots.iter().map(row).collect();
    json!({ "title": title, "rows": rows, "zero": has_zero.then(|| at(0.0)) })
}
