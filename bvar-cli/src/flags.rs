//! The flags that override a model file. Each serialises as the key that it stands for.

#![allow(rustdoc::broken_intra_doc_links)]

use bvar_run::{Error, Kind, Lags, Result, SamplerSpec, Source, Spec};
use clap::Args;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

#[derive(Args, Default, Serialize)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// Data files, which are joined by date, or - for standard input [default: the bundled US
    /// sample]
    #[serde(skip)]
    data: Vec<PathBuf>,
    /// The series to use, in order; put a name that has a comma in double quotes
    #[arg(long, value_name = "A,B")]
    columns: Option<Names>,
    /// The first date to use
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// The last date to use
    #[arg(long, value_name = "DATE")]
    to: Option<String>,
    /// The transform of every series that has none of its own, such as growth or fred
    #[arg(long, value_name = "KIND")]
    transform: Option<String>,
    /// Bring finer series down to this frequency
    #[arg(long, value_parser = ["monthly", "quarterly", "annual"])]
    frequency: Option<String>,
    /// How parts make a period: average, sum, end or growth, for all series or by name [default:
    /// average]
    #[arg(long, value_name = "[SERIES=]WAY,…", value_parser = aggregations)]
    aggregation: Option<BTreeMap<String, String>>,
    /// What to do with a missing value inside the sample [default: estimate]
    #[arg(long, value_parser = ["estimate", "refuse"])]
    holes: Option<String>,
    /// What to do with incomplete last rows [default: trim]
    #[arg(long, value_parser = ["trim", "keep"])]
    ragged: Option<String>,
    /// What to do with the rows before some series start [default: trim]
    #[arg(long, value_parser = ["trim", "keep"])]
    late: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: ReadingFlags,
}

#[derive(Args, Default, Serialize)]
pub struct ReadingFlags {
    /// The sheet of a workbook, by name or number
    #[arg(long)]
    sheet: Option<String>,
    /// The character between cells, or "tab", if it cannot be told from the file
    #[arg(long, value_name = "CHAR")]
    separator: Option<String>,
    /// The decimal mark, if it cannot be told from the file
    #[arg(long, value_name = "CHAR", value_parser = [".", ","])]
    decimal: Option<String>,
    /// The layout of the table, if it cannot be told from the file
    #[arg(long, value_parser = ["wide", "across", "periods"])]
    layout: Option<String>,
    /// The numbers that stand for a missing value, or none if all are data
    #[arg(long, value_name = "CODE,…", allow_hyphen_values = true)]
    missing: Option<Codes>,
    /// Keep the rows with this value, as in country=France; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = condition)]
    #[serde(
        rename = "where",
        serialize_with = "by_column",
        skip_serializing_if = "Vec::is_empty"
    )]
    only: Vec<(String, String)>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// The prior [default: minnesota-normal-gamma]
    #[arg(long, value_name = "KIND")]
    prior: Option<String>,
    /// The errors' variances [default: robust, where the prior allows it]
    #[arg(long, value_name = "KIND")]
    volatility: Option<String>,
    /// The number of lags, or auto [default: 4]
    #[arg(long, value_name = "P")]
    lags: Option<Lags>,
    /// Which coefficients drift over time [default: intercepts, unless a volatility is named or the
    /// prior does not allow it]
    #[arg(long, value_name = "WHICH", value_parser = ["none", "intercepts", "all"])]
    drift: Option<String>,
    /// Treat a rate as censored at or below a bound, and keep its forecasts from going below it
    #[arg(long, value_name = "SERIES=BOUND,…", value_parser = bounds)]
    lower_bound: Vec<BTreeMap<String, f64>>,
    /// Draw from the prior alone, to see the forecasts and responses that it implies
    #[arg(long)]
    prior_only: bool,
}

#[derive(Args, Default, Serialize)]
#[command(next_help_heading = "Sampler")]
pub struct SamplerFlags {
    /// The draws that each chain keeps [default: sample until the chains have converged]
    #[arg(long, value_name = "N")]
    draws: Option<u32>,
    /// Without --draws, the most sweeps of each chain, burn-in included
    #[arg(long, value_name = "N")]
    max_sweeps: Option<u32>,
    /// The sweeps that each chain discards first
    #[arg(long, value_name = "N")]
    burn: Option<u32>,
    /// The sweeps for each kept draw
    #[arg(long, value_name = "N")]
    thin: Option<u32>,
    /// The number of chains
    #[arg(long, value_name = "N")]
    chains: Option<u32>,
    /// The seed [default: 1]
    #[arg(long, value_name = "S", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
}

/// A model file that holds only what the flags say.
#[derive(Serialize)]
struct Overrides<'a> {
    lags: Option<Lags>,
    drift: &'a Option<String>,
    lower_bound: Option<BTreeMap<String, f64>>,
    prior_only: Option<bool>,
    data: &'a DataFlags,
    prior: Kind,
    volatility: Kind,
    sampler: &'a SamplerFlags,
}

/// The model in a file, or the default one, with the flags in place of its keys.
pub fn spec(
    file: Option<&Path>,
    data: &DataFlags,
    model: &ModelFlags,
    sampler: &SamplerFlags,
) -> Result<Spec> {
    let mut spec = file.map(Spec::open).transpose()?.unwrap_or_default();
    if data.data.is_empty() {
        spec = spec.or_sample_series();
    }
    let kind = |name: &Option<String>| {
        let mut kind = Kind::default();
        kind.kind = name.clone();
        kind
    };
    spec.overridden(&Overrides {
        lags: model.lags,
        drift: &model.drift,
        lower_bound: (!model.lower_bound.is_empty())
            .then(|| model.lower_bound.iter().flat_map(Clone::clone).collect()),
        prior_only: model.prior_only.then_some(true),
        data,
        prior: kind(&model.prior),
        volatility: kind(&model.volatility),
        sampler,
    })
}

/// A file, or standard input for `-`.
pub fn source(path: &Path) -> Source {
    if path == Path::new("-") {
        Source::standard_input()
    } else {
        Source::file(path)
    }
}

/// Some files that are joined; none if there are none.
pub fn sources(paths: &[PathBuf]) -> Result<Option<Source>> {
    match paths {
        [] => Ok(None),
        [only] => Ok(Some(source(only))),
        several if several.iter().any(|path| path == Path::new("-")) => Err(Error::Specification(
            "standard input cannot be joined with files; save it as a file first".into(),
        )),
        several => Ok(Some(Source::files(several))),
    }
}

impl DataFlags {
    pub fn source(&self) -> Result<Source> {
        Ok(sources(&self.data)?.unwrap_or_else(Source::sample))
    }
}

impl SamplerFlags {
    pub fn spec(&self) -> Result<SamplerSpec> {
        Ok(spec(None, &DataFlags::default(), &ModelFlags::default(), self)?.sampler)
    }
}

/// Names between commas, quoted as in CSV.
#[derive(Clone, Debug, Serialize)]
pub struct Names(pub Vec<String>);

impl FromStr for Names {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let record = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes())
            .into_records()
            .next();
        let record = record
            .and_then(Result::ok)
            .ok_or("give one or more names between commas")?;
        Ok(Self(
            record.iter().map(|name| name.trim().to_owned()).collect(),
        ))
    }
}

#[derive(Clone, Serialize)]
struct Codes(Vec<f64>);

impl FromStr for Codes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let codes = text
            .split(',')
            .filter(|_| text != "none")
            .map(|code| code.trim().parse());
        codes
            .collect::<Result<_, _>>()
            .map(Self)
            .map_err(|_| "write it like -999 or -999,-99.99, or say none")
    }
}

/// A way without a name is for all other series.
fn aggregations(text: &str) -> Result<BTreeMap<String, String>, &'static str> {
    let entry = |entry: &String| {
        let (name, way) = entry.rsplit_once('=').unwrap_or(("*", entry));
        (name.trim().to_owned(), way.trim().to_owned())
    };
    Ok(Names::from_str(text)?.0.iter().map(entry).collect())
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it like country=France")?;
    Ok((column.to_owned(), value.to_owned()))
}

fn by_column<S: Serializer>(
    conditions: &[(String, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut table: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (column, value) in conditions {
        table.entry(column).or_default().push(value);
    }
    table.serialize(serializer)
}

/// Publication lags, as in `gdp=2,prices=1`.
pub fn delays(text: &str) -> Result<BTreeMap<String, usize>, &'static str> {
    by_series(text).ok_or("write it like gdp=2,prices=1")
}

pub fn texts(text: &str) -> Result<BTreeMap<String, String>, &'static str> {
    by_series(text).ok_or("write it like 'gdp=Real GDP,rate=Policy rate'")
}

fn bounds(text: &str) -> Result<BTreeMap<String, f64>, &'static str> {
    by_series(text).ok_or("write it like rate=0.25")
}

fn by_series<T: FromStr>(text: &str) -> Option<BTreeMap<String, T>> {
    let entry = |entry: &String| {
        let (name, value) = entry.rsplit_once('=')?;
        Some((name.trim().to_owned(), value.trim().parse().ok()?))
    };
    Names::from_str(text).ok()?.0.iter().map(entry).collect()
}
