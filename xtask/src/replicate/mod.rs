//! Long studies. Their pieces are kept under `target/xtask`, so a second call only prints.

pub mod drift;
pub mod errors;
pub mod more_priors;
pub mod primiceri;
pub mod priors;
pub mod races;
pub mod risks;
pub mod shocks;
pub mod shrinkage;

use crate::tools::{Row, bvar, capture, scratch, table};
use anyhow::Result;
use std::path::Path;
use std::time::Instant;

/// The settings of Chan (2021), with a prior's keys and further sections still to come.
fn chan(prior: &str) -> String {
    format!(
        "lags = 4\nvolatility = {{ kind = 'stochastic', initial_mean = 0 \
         }}\n[prior]\nown_lag_mean = 0\n{prior}\n"
    )
}

/// A backtest, by default at one and four quarters.
pub struct Race {
    scores: Vec<Row>,
    seconds: f64,
}

impl Race {
    /// `models` are names and model files.
    fn run(name: &str, data: &Path, models: &[(&str, String)], flags: &str) -> Result<Self> {
        let mut command = bvar(&format!("backtest --overwrite {flags}"))?;
        if !flags.contains("--horizons") {
            command.args(["--horizons", "1,4"]);
        }
        let out = scratch(name)?;
        for (name, model) in models {
            let file = scratch(&format!("{name}.toml"))?;
            std::fs::write(&file, model)?;
            command.arg("--model").arg(file);
        }
        let clock = Instant::now();
        capture(command.arg(data).arg("--out").arg(&out))?;
        Ok(Self {
            scores: table(out.join("scores.csv"))?,
            seconds: clock.elapsed().as_secs_f64(),
        })
    }

    fn rows<'a>(&'a self, model: &'a str, horizon: usize) -> impl Iterator<Item = &'a Row> {
        self.scores.iter().filter(move |row| {
            row.text("model") == model && row.number("horizon") == horizon as f64
        })
    }

    /// One figure for each series.
    fn by_series(&self, model: &str, horizon: usize, column: &str) -> Vec<f64> {
        self.rows(model, horizon)
            .filter(|row| !row.text("variable").starts_with('('))
            .map(|row| row.number(column))
            .collect()
    }

    /// A figure from the row of a series, `(mean)` or `(joint)`.
    fn overall(&self, model: &str, horizon: usize, variable: &str, column: &str) -> f64 {
        self.rows(model, horizon)
            .find(|row| row.text("variable") == variable)
            .map_or(f64::NAN, |row| row.number(column))
    }
}
