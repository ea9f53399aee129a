//! The pages' templates. They escape every value.

use crate::error::{Error, Result};
use crate::remedy::Remedy;
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::Value;

const TEMPLATES: [(&str, &str); 6] = [
    ("figure.xml", include_str!("templates/figure.xml")),
    ("page.html", include_str!("templates/page.html")),
    ("parts.html", include_str!("templates/parts.html")),
    ("fit.html", include_str!("templates/fit.html")),
    ("backtest.html", include_str!("templates/backtest.html")),
    ("risk.html", include_str!("templates/risk.html")),
];

pub fn render(template: &str, mut content: Value) -> Result<String> {
    let mut environment = Environment::new();
    for (name, source) in TEMPLATES {
        environment
            .add_template(name, source)
            .map_err(Error::output)?;
    }
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    let template = environment.get_template(template).map_err(Error::output)?;
    respell(&mut content);
    template.render(Serde(&content)).map_err(Error::output)
}

/// A page serves every front end, so it names settings as a model file does.
fn respell(content: &mut Value) {
    match content {
        Value::String(text) => *text = Remedy::respell(text, |_| None),
        Value::Array(items) => items.iter_mut().for_each(respell),
        Value::Object(items) => items.values_mut().for_each(respell),
        _ => {}
    }
}
