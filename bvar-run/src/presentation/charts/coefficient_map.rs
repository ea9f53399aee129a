//! Which lag coefficients are clearly away from zero.

use bvar_core::Design;
use bvar_core::draws::COEFFICIENTS;
use bvar_eval::diagnostics::Summary;
use serde_json::{Value, json};
use std::fmt::Write;

/// Strongly and mildly negative, mildly and strongly positive.
const COLOURS: [&str; 4] = ["#d55e00", "#f2c6a2", "#a6cde4", "#0072b2"];

/// A square for each lag: a row for each equation, a column for each series.
pub fn draw(summary: &Summary, design: &Design) -> Value {
    let m = design.regressors();
    let n = design.series();
    let lags = design.lag_columns();
    let mut paths = vec![[const { String::new() }; 4]; design.lags()];
    for row in summary
        .of_field(COEFFICIENTS)
        .filter(|row| lags.contains(&(row.element % m)))
    {
        let equation = row.element / m;
        let column = row.element % m - lags.start;
        let class = match row.diagnostics.mean / row.diagnostics.sd {
            ..-2.0 => 0,
            ..-1.0 => 1,
            2.0.. => 3,
            1.0.. => 2,
            _ => continue,
        };
        write!(
            paths[column / n][class],
            "M{} {equation}h1v1h-1z",
            column % n
        )
        .ok();
    }
    let longest = design
        .names()
        .iter()
        .map(|name| name.chars().count())
        .max()
        .unwrap_or(0)
        .min(20);
    let names: Vec<String> = design
        .names()
        .iter()
        .map(|name| name.chars().take(20).collect())
        .collect();
    json!({
        "names": names,
        "margin": 1.0 + 0.5 * longest as f64,
        "colours": COLOURS,
        "lags": paths,
    })
}
