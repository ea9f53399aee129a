//! `report.html`: one page with inline SVG and no scripts. The templates escape every value.

pub mod backtest;
mod chart;
mod coefficient_map;
mod dots;
pub mod fit;
pub mod risk;

use anyhow::Result;
use minijinja::Environment;
use minijinja::value::Serde;

const TEMPLATES: [(&str, &str); 5] = [
    ("page.html", include_str!("templates/page.html")),
    ("parts.html", include_str!("templates/parts.html")),
    ("fit.html", include_str!("templates/fit.html")),
    ("backtest.html", include_str!("templates/backtest.html")),
    ("risk.html", include_str!("templates/risk.html")),
];

/// Told apart also by readers with colour-blindness (Okabe and Ito).
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];

fn render(template: &str, content: serde_json::Value) -> Result<String> {
    let mut environment = Environment::new();
    TEMPLATES.into_iter().try_for_each(|(name, source)| environment.add_template(name, source))?;
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    Ok(environment.get_template(template)?.render(Serde(&content))?)
}
