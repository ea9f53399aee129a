//! A run's manifest in words.

use crate::presentation::TextTable;
use crate::storage::{Manifest, Sample};
use bvar_core::data::{Levels, Transform};

impl Manifest {
    /// What is known before sampling.
    pub fn introduction(&self, is_sample: bool) -> String {
        let source = if is_sample {
            "the bundled US sample: "
        } else {
            ""
        };
        let mut text = format!("Data     {source}{}\n", self.describe_sample());
        text += &format!("         {}\n", self.describe_series());
        text += &format!("Model    {}\n", self.describe_model());
        for line in self.notes.iter().chain(&self.describe_evidence()) {
            text += &format!("         {line}\n");
        }
        let lags = self.lag_table();
        if !lags.is_empty() {
            text += &format!("\n{lags}\n");
        }
        text
    }

    pub fn describe_sample(&self) -> String {
        let Sample {
            frequency,
            first,
            last,
            rows,
            columns,
            ..
        } = &self.sample;
        format!(
            "{} {frequency} series, {first} to {last}, with {rows} rows in the likelihood",
            columns.len()
        )
    }

    /// The names, grouped by transform.
    pub fn describe_series(&self) -> String {
        let series: Vec<_> = self
            .sample
            .columns
            .iter()
            .zip(self.levels.iter().map(Levels::transform))
            .collect();
        if series
            .iter()
            .all(|(_, transform)| *transform == Transform::Level)
        {
            return self.sample.columns.join(", ");
        }
        let group = |run: &[(&String, Transform)]| {
            let names: Vec<&str> = run.iter().map(|(name, _)| name.as_str()).collect();
            format!(
                "{} ({})",
                names.join(", "),
                serde_json::json!(run[0].1).as_str().unwrap_or_default()
            )
        };
        series
            .chunk_by(|a, b| a.1 == b.1)
            .map(group)
            .collect::<Vec<_>>()
            .join("; ")
    }

    pub fn describe_model(&self) -> String {
        let word = |section: &str, key: &str| self.model[section][key].as_str().unwrap_or_default();
        let lags = self.design.lags;
        let plural = if self.design.lags == 1 { "" } else { "s" };
        let form = match word("volatility", "form") {
            "" => String::new(),
            form => format!("{form} form, "),
        };
        let mut text = format!(
            "{} prior, {} volatility, {form}{lags} lag{plural}",
            word("prior", "kind"),
            self.volatility
        );
        if self.design.exogenous_lags > 0 {
            text += &format!(
                " and {} of the exogenous series",
                self.design.exogenous_lags
            );
        }
        if self.model["drift"] == "all" {
            text += ", drifting coefficients";
        } else if !self.model["drift_scale"].is_null() {
            text += ", drifting intercepts";
        }
        for (name, bound) in &self.design.lower_bound {
            text += &format!(", a lower bound of {bound} on {name}");
        }
        if self.is_prior_only() {
            text += "; the prior alone";
        }
        text
    }

    pub fn describe_draws(&self) -> String {
        let count = |key: &str| self.model["sampler"][key].as_u64().unwrap_or(0);
        let sweeps = count("burn") + count("thin") * self.draws as u64;
        let Self {
            chains,
            draws,
            sampling_seconds,
            seed,
            ..
        } = self;
        if sweeps == 0 {
            return format!("{chains} × {draws} draws from a sampler of the program's own");
        }
        format!(
            "{chains} × {draws} draws from {sweeps} sweeps a chain in {sampling_seconds:.1} s, \
             seed {seed}"
        )
    }

    pub fn describe_evidence(&self) -> Option<String> {
        let forms = &self.closed_forms;
        match (
            forms.log_marginal_likelihood,
            forms.log_marginal_likelihood_at_mode,
        ) {
            (Some(value), _) => Some(format!("log marginal likelihood {value:.4}")),
            (_, Some(value)) => Some(format!(
                "log marginal likelihood {value:.4} at the mode of the hyperparameters"
            )),
            _ => forms
                .why_no_marginal_likelihood
                .as_ref()
                .map(|reason| format!("no marginal likelihood: {reason}")),
        }
    }

    pub fn lag_table(&self) -> TextTable {
        let mut table = TextTable::new(0, ["lags", "log marginal likelihood", ""]);
        for (lags, value) in (1..).zip(&self.closed_forms.lag_comparison) {
            table.push([
                lags.to_string(),
                format!("{value:.2}"),
                if lags == self.design.lags {
                    "chosen".into()
                } else {
                    String::new()
                },
            ]);
        }
        table
    }
}
