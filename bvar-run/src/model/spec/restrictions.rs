//! Files of restrictions: a section for each shock.

use super::keys::Keys;
use super::values::{Horizons, Text};
use crate::error::{Error, Result, Within};
use bvar_eval::structural::{Contribution, Shock};
use std::collections::BTreeMap;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

type Restrict = fn(Shock, String, Horizons) -> Shock;

const SIGNS: [(&str, Restrict); 3] = [
    ("positive", |shock, series, when| match when.0 {
        Some(horizons) => shock.positive(series, horizons),
        None => shock.long_run_positive(series),
    }),
    ("negative", |shock, series, when| match when.0 {
        Some(horizons) => shock.negative(series, horizons),
        None => shock.long_run_negative(series),
    }),
    ("zero", |shock, series, when| match when.0 {
        Some(horizons) => shock.zero(series, horizons),
        None => shock.long_run_zero(series),
    }),
];

type Entry = fn(Shock, &mut Keys) -> Result<Shock>;

/// The keys that hold a list of tables, each with an example.
const LISTS: [(&str, Entry, &str); 2] = [
    (
        "ratio",
        ratio,
        r#"[{ of = "output", to = "price", at = 0, below = 0.5 }]"#,
    ),
    (
        "narrative",
        narrative,
        r#"[{ date = "1979-10", sign = "positive" }]"#,
    ),
];

/// Says where in a file a key stands. By default there is no file, and only the shock is named.
#[derive(Default)]
pub struct Places<'a> {
    /// The file's name and its text.
    file: Option<(String, &'a str)>,
    parsed: Option<Spanned<DeValue<'a>>>,
}

impl<'a> Places<'a> {
    pub fn in_file(name: String, text: &'a str) -> Self {
        let parsed = DeTable::parse(text)
            .ok()
            .map(|top| Spanned::new(top.span(), DeValue::Table(top.into_inner())));
        Self {
            file: Some((name, text)),
            parsed,
        }
    }

    /// `path` has keys, and positions in lists.
    fn of(&self, path: &[&str]) -> String {
        let shock = format!("shock `{}`", path[0]);
        let Some((name, text)) = &self.file else {
            return shock;
        };
        let line = self.parsed.as_ref().and_then(|top| {
            let value = path
                .iter()
                .try_fold(top, |value, step| match value.get_ref() {
                    DeValue::Array(list) => list.get(step.parse::<usize>().ok()?),
                    other => other.get(*step),
                })?;
            Some(1 + text.get(..value.span().start)?.matches('\n').count())
        });
        format!(
            "{name}{}: {shock}",
            line.map_or(String::new(), |line| format!(", line {line}"))
        )
    }
}

pub fn read(table: Table, places: &Places<'_>) -> Result<Vec<Shock>> {
    table
        .into_iter()
        .map(|(name, section)| shock(&name, section, places))
        .collect()
}

fn shock(name: &str, section: Value, places: &Places<'_>) -> Result<Shock> {
    let Value::Table(table) = section else {
        let problem = "write each shock as a [section] with the keys positive, negative, zero, \
                       ratio and narrative";
        return Err(Error::specification(problem)).within(places.of(&[name]));
    };
    let mut keys = Keys::new(name, table);
    let mut shock = Shock::new(name).stated_at(places.of(&[name]));
    for (key, restrict) in SIGNS {
        let by_series: Option<BTreeMap<String, Horizons>> = keys
            .optional(key)
            .within(format!("write it like {key} = {{ rate = [0, 3] }}"))
            .within(places.of(&[name, key]))?;
        for (series, horizons) in by_series.into_iter().flatten() {
            shock = restrict(
                shock.stated_at(places.of(&[name, key, &series])),
                series,
                horizons,
            );
        }
    }
    for (key, add, example) in LISTS {
        let entries: Option<Vec<Table>> = keys
            .optional(key)
            .within(format!("write it like {key} = {example}"))
            .within(places.of(&[name, key]))?;
        for (index, entry) in entries.into_iter().flatten().enumerate() {
            let place = places.of(&[name, key, &index.to_string()]);
            let mut keys = Keys::new(&format!("{name}.{key}"), entry);
            shock = add(shock.stated_at(&place), &mut keys).within(&place)?;
            keys.finish().within(&place)?;
        }
    }
    keys.finish().within(places.of(&[name]))?;
    Ok(shock)
}

fn ratio(shock: Shock, keys: &mut Keys) -> Result<Shock> {
    let of: String = keys.required("of")?;
    let to: String = keys.required("to")?;
    let Horizons(horizons) = keys.or("at", 0)?;
    let bounds = match (keys.optional("above")?, keys.optional("below")?) {
        (None, None) => {
            return Err(Error::specification(
                "a ratio needs `above` or `below`; add one",
            ));
        }
        (above, below) => above.unwrap_or(f64::NEG_INFINITY)..below.unwrap_or(f64::INFINITY),
    };
    Ok(match horizons {
        Some(horizons) => shock.ratio(of, to, horizons, bounds),
        None => shock.long_run_ratio(of, to, bounds),
    })
}

fn narrative(mut shock: Shock, keys: &mut Keys) -> Result<Shock> {
    let Text(date) = keys.required("date")?;
    let has_sign = keys.optional::<String>("sign")?.is_some();
    if has_sign {
        shock = match keys.choice("sign", &["positive", "negative"])? {
            "positive" => shock.positive_on(&date),
            _ => shock.negative_on(&date),
        };
    }
    match (
        keys.optional::<String>("series")?,
        keys.optional::<Contribution>("contribution")?,
    ) {
        (Some(series), Some(contribution)) => Ok(shock.contributes(date, series, contribution)),
        (None, None) if has_sign => Ok(shock),
        _ => Err(Error::specification(
            "a narrative restriction needs `sign`, or both `series` and `contribution`",
        )),
    }
}
