//! Values that can be written in more than one way.

use crate::error::{Error, Result};
use bvar_core::data::Aggregation;
use bvar_core::faer::Mat;
use bvar_core::model::{Choice, GammaPrior};
use bvar_core::{Date, Frequency, Scales};
use bvar_priors::OwnLagMean;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use toml::Value;

/// Defines a wrapper that is read from any TOML value that one of the patterns matches.
macro_rules! flexible {
    ($(#[$doc:meta])* $name:ident($inner:ty), $expected:literal, $value:ident => $read:expr) => {
        $(#[$doc])*
        #[derive(Clone, Deserialize)]
        #[serde(try_from = "Value")]
        pub struct $name(pub $inner);

        impl TryFrom<Value> for $name {
            type Error = &'static str;

            fn try_from($value: Value) -> Result<Self, &'static str> {
                $read.map(Self).ok_or(concat!("expected ", $expected))
            }
        }
    };
}

fn read<T: serde::de::DeserializeOwned>(value: &Value) -> Option<T> {
    value.clone().try_into().ok()
}

fn by_series(value: &Value) -> Option<Vec<(String, f64)>> {
    read::<BTreeMap<String, f64>>(value).map(|table| table.into_iter().collect())
}

flexible!(Tuning(Choice), "a number, \"estimate\" or \"optimise\"", value => match value.as_str() {
    Some("estimate") => Some(Choice::Estimate),
    Some("optimise" | "optimize") => Some(Choice::Optimise),
    _ => read(&value).map(Choice::Fixed),
});

flexible!(
    Gamma(GammaPrior),
    "a gamma distribution as { shape = 2, rate = 50 }, { mean = 0.04, sd = 0.03 } or { mode = 0.2, \
     sd = 0.4 }",
    value => gamma(&value)
);

fn gamma(value: &Value) -> Option<GammaPrior> {
    let table: BTreeMap<String, f64> = read(value)?;
    let entries: Vec<(&str, f64)> = table.iter().map(|(key, value)| (&**key, *value)).collect();
    match entries[..] {
        [("rate", rate), ("shape", shape)] => Some(GammaPrior::new(shape, rate)),
        [("mean", mean), ("sd", sd)] if sd > 0.0 => {
            Some(GammaPrior::new((mean / sd).powi(2), mean / (sd * sd)))
        }
        [("mode", mode), ("sd", sd)] if mode >= 0.0 && sd > 0.0 => {
            Some(GammaPrior::with_mode(mode, sd))
        }
        _ => None,
    }
}

flexible!(Beta([f64; 2]), "the two shapes of a beta distribution, such as [10, 1.5]", value => {
    read::<Vec<f64>>(&value).and_then(|shapes| shapes.try_into().ok())
});

flexible!(
    Means(OwnLagMean),
    "a number, \"auto\" or a table of numbers by series",
    value => match value.as_str() {
        Some("auto") => Some(OwnLagMean::Auto),
        _ => by_series(&value).map(OwnLagMean::BySeries).or(read(&value).map(OwnLagMean::All)),
    }
);

flexible!(
    ScaleSource(Scales),
    "\"autoregression\", \"ar1\", \"robust\", \"initial-conditions\", \"training-sample\" or a \
     table of variances by series",
    value => match value.as_str() {
        Some("autoregression") => Some(Scales::Autoregression),
        Some("ar1") => Some(Scales::FirstOrder),
        Some("robust") => Some(Scales::Robust),
        Some("initial-conditions") => Some(Scales::InitialConditions),
        Some("training-sample") => Some(Scales::TrainingSample),
        _ => by_series(&value).map(Scales::Given),
    }
);

flexible!(
    /// A date or a name, which TOML may have taken for a number or a date of its own.
    Text(String), "text", value => match &value {
        Value::String(text) => Some(text.clone()),
        Value::Integer(number) => Some(number.to_string()),
        Value::Datetime(date) => Some(date.to_string()),
        _ => None,
    }
);

flexible!(
    /// TOML's numbers end at 2⁶³, so a larger one comes as text.
    Seed(u64), "a whole number from 0", value => read(&value).or_else(|| value.as_str()?.parse().ok())
);

flexible!(Texts(Vec<String>), "text or a list of texts", value => {
    let texts = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice).iter();
    texts.map(|text| Text::try_from(text.clone()).ok().map(|text| text.0)).collect::<Option<_>>()
});

flexible!(
    Matrix(Mat<f64>),
    "a list of equally long rows of numbers, or a list of numbers for a diagonal",
    value => from_rows(&value).or_else(|| from_diagonal(&value))
);

fn from_rows(value: &Value) -> Option<Mat<f64>> {
    let rows: Vec<Vec<f64>> = read(value)?;
    let columns = rows.first()?.len();
    let is_rectangle = rows.iter().all(|row| row.len() == columns);
    is_rectangle.then(|| Mat::from_fn(rows.len(), columns, |i, j| rows[i][j]))
}

fn from_diagonal(value: &Value) -> Option<Mat<f64>> {
    let values: Vec<f64> = read(value)?;
    Some(Mat::from_fn(values.len(), values.len(), |i, j| {
        if i == j { values[i] } else { 0.0 }
    }))
}

flexible!(
    /// `None` is the long run.
    Horizons(Option<RangeInclusive<usize>>),
    "a horizon such as 0, the first and the last such as [0, 3], or \"long-run\"",
    value => match read::<Vec<usize>>(&value).as_deref() {
        Some(&[first, last]) => Some(Some(first..=last)),
        _ if value.as_str() == Some("long-run") => Some(None),
        _ => read(&value).map(|horizon| Some(horizon..=horizon)),
    }
);

/// In a table by series, the name that stands for all others.
pub const EVERY_SERIES: &str = "*";

flexible!(
    Aggregations(BTreeMap<String, Aggregation>),
    "average, sum, end or growth, or a table of those by series",
    value => read(&value).or_else(|| Some([(EVERY_SERIES.to_owned(), read(&value)?)].into()))
);

flexible!(
    Bounds(BTreeMap<String, f64>),
    "a table of numbers by series, such as { rate = 0.25 }",
    value => read(&value)
);

flexible!(Codes(Vec<f64>), "a number, a list of numbers or \"none\"", value => match value.as_str() {
    Some("none") => Some(Vec::new()),
    _ => read(&value).or_else(|| Some(vec![read(&value)?])),
});

flexible!(
    Filters(BTreeMap<String, Vec<String>>),
    "a table of values by column, such as { country = \"North\" }",
    value => read::<BTreeMap<String, Texts>>(&value)
        .filter(|table| table.values().all(|texts| !texts.0.is_empty()))
        .map(|table| table.into_iter().map(|(column, texts)| (column, texts.0)).collect())
);

flexible!(
    ByTerm(BTreeMap<String, BTreeMap<String, [f64; 2]>>),
    "a table for each term, such as [steady_state.const], with intervals such as inflation = [1.5, 2.5]",
    value => read::<BTreeMap<String, BTreeMap<String, Vec<f64>>>>(&value)
        .filter(|terms| terms.values().flat_map(BTreeMap::values).all(|ends| ends.len() == 2))
        .and_then(|_| read(&value))
);

/// One date, or two with `:`, `..`, `to` or a dash between them.
pub fn date_range(text: &str, frequency: Frequency) -> Result<RangeInclusive<Date>> {
    let span = |text: &str| Date::parse_span(text, frequency);
    let split_at = |(at, mark): (usize, &str)| {
        let first = span(&text[..at]).ok()?;
        let last = span(&text[at + mark.len()..]).ok()?;
        Some(*first.start()..=*last.end())
    };
    let marks = ["..", ":", "–", " to ", "-", "/"];
    match marks
        .into_iter()
        .flat_map(|mark| text.match_indices(mark))
        .find_map(split_at)
    {
        Some(range) if range.is_empty() => Err(Error::specification(format!(
            "\"{text}\" ends before it starts; swap the dates"
        ))),
        Some(range) => Ok(range),
        None => Ok(span(text)?),
    }
}
