//! The flags of what is computed from a saved run. Each serialises as the key that it stands for.

#![allow(rustdoc::broken_intra_doc_links)]

use crate::flags::{self, Names, ReadingFlags};
use bvar_run::{Minus, Request, Result};
use clap::Args;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Args, Serialize)]
pub struct RunFlags {
    /// A run directory
    #[serde(skip)]
    pub directory: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    pub table: TableFlags,
}

#[derive(Args, Serialize)]
pub struct CheckFlags {
    /// A run directory
    #[serde(skip)]
    pub directory: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    show: ShowFlag,
    /// Use at most so many draws [default: 1000]
    #[arg(long, value_name = "N")]
    draws: Option<usize>,
    /// The seed of the simulated errors [default: the run's]
    #[arg(long, value_name = "S")]
    #[serde(serialize_with = "as_text")]
    seed: Option<u64>,
}

#[derive(Args, Serialize)]
pub struct TableFlags {
    /// The quantiles to give, in place of 0.05,0.16,0.5,0.84,0.95
    #[arg(
        long,
        value_name = "P,P",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    quantiles: Vec<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    show: ShowFlag,
    #[command(flatten)]
    #[serde(flatten)]
    pub chart: ChartFlags,
}

#[derive(Args, Serialize)]
pub struct ShowFlag {
    /// The series to show; in a forecast also views, such as gdp:year-on-year [default: all]
    #[arg(long, value_name = "A,B")]
    show: Option<Names>,
}

#[derive(Args, Serialize)]
pub struct ChartFlags {
    /// Also draw the result, as an SVG file
    #[arg(long, value_name = "FILE.svg", value_parser = svg_file)]
    #[serde(skip)]
    pub chart: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    labels: LabelFlags,
}

#[derive(Args, Serialize)]
pub struct LabelFlags {
    /// What charts call some series [default: as under [data.labels], or their names]
    #[arg(long, value_name = "SERIES=TEXT,…", value_parser = flags::texts)]
    labels: Option<BTreeMap<String, String>>,
    /// Their units [default: as under [data.units], or those of their transforms]
    #[arg(long, value_name = "SERIES=TEXT,…", value_parser = flags::texts)]
    units: Option<BTreeMap<String, String>>,
}

#[derive(Args, Serialize)]
pub struct PathFlags {
    /// The last period ahead [default: 8, or as far as values are given]
    #[arg(long, value_name = "H")]
    horizon: Option<usize>,
    /// The weights of several runs [default: even]
    #[arg(
        long,
        value_name = "W,W",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    weights: Vec<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub scenario: ScenarioFlags,
}

#[derive(Args, Serialize)]
#[command(next_help_heading = "Shocks")]
pub struct ShockFlags {
    /// The series that come first in the recursive order [default: as fitted]
    #[arg(long, value_name = "A,B", conflicts_with = "scheme")]
    order: Option<Names>,
    /// Recursive in the long run: no shock has a lasting effect on an earlier series
    #[arg(long, conflicts_with = "scheme")]
    long_run: bool,
    /// A file of sign, zero, ratio and narrative restrictions
    #[arg(long, value_name = "FILE", group = "scheme")]
    restrictions: Option<PathBuf>,
    /// A file with an external instrument for the shock that --shock names
    #[arg(long, value_name = "FILE", group = "scheme")]
    #[serde(skip)]
    instrument: Option<PathBuf>,
    /// The instrument's column, if the file has several
    #[arg(long, value_name = "NAME", requires = "instrument")]
    instrument_column: Option<String>,
    /// The instrument's dates to use [default: all]
    #[arg(long, value_name = "FIRST:LAST", requires = "instrument")]
    instrument_dates: Option<String>,
    /// The shock that explains most of a series' forecast error H periods ahead, or of its level's
    #[arg(long, value_name = "SERIES:H[:level]", group = "scheme")]
    max_share: Option<String>,
    /// Each series as if it came first; for responses and variance shares
    #[arg(long, group = "scheme")]
    generalised: bool,
    /// The series whose shock an instrument is for; or a shock or an exogenous series whose responses
    /// to show, and then it may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    shock: Vec<String>,
    /// The rotations tried for each draw [default: until there are 1000 effective draws, or 200
    /// million rotations]
    #[arg(long, value_name = "N", requires = "restrictions")]
    tries: Option<usize>,
    /// Try each rotation only in the order of its columns, as a check on the fast search
    #[arg(long, requires = "restrictions")]
    plain_search: bool,
    /// Under `block_exogenous`, let any shock move the block [default: no domestic shock does]
    #[arg(long)]
    move_block: bool,
    /// The date whose volatility and coefficients the shocks meet [default: the last]
    #[arg(long)]
    date: Option<String>,
    /// Use at most so many draws [default: all, and 1000 for history]
    #[arg(long, value_name = "N")]
    draws: Option<usize>,
    /// The seed of the rotations and of future shocks [default: the run's]
    #[arg(long, value_name = "S")]
    #[serde(serialize_with = "as_text")]
    seed: Option<u64>,
    #[command(
        flatten,
        next_help_heading = "Reading a scenario, or else an instrument"
    )]
    #[serde(flatten)]
    reading: ReadingFlags,
}

#[derive(Args, Serialize)]
pub struct CumulateFlag {
    /// Sum over the horizons, for these series or for all
    #[arg(long, value_name = "A,B")]
    #[serde(serialize_with = "names_or_all")]
    cumulate: Option<Option<Names>>,
}

#[derive(Args, Serialize)]
pub struct ResponseFlags {
    /// Scale each shock to this impact on its own series, or on the one named [default: one
    /// standard deviation]
    #[arg(long, value_name = "[SERIES=]SIZE", value_parser = impact, allow_hyphen_values = true)]
    impact: Option<Impact>,
    /// Take from each draw's responses those at another date
    #[arg(long, value_name = "DATE")]
    minus_date: Option<String>,
    /// Give the responses at this one horizon, to shocks at every date
    #[arg(long, value_name = "H")]
    across_dates: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    cumulate: CumulateFlag,
}

#[derive(Args, Serialize)]
pub struct ScenarioFlags {
    /// A table of future values, transformed like the data: conditions and exogenous series. A column
    /// may be a view, a row a year or a quarter, and a cell 0.5..1 or 2.5+-0.3
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    given: Option<PathBuf>,
    /// Take from each path the one under another such table, or under `baseline`
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    minus: Option<PathBuf>,
    /// Let the given values inform the parameters too
    #[arg(long)]
    reweight: bool,
    /// Forecast from the end of a newer data file, without a fit; may be repeated
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    data: Vec<PathBuf>,
    /// The shocks that alone bring the scenario about [default: all]
    #[arg(long, value_name = "A,B")]
    driven_by: Option<Names>,
    /// Condition on the incomplete last rows of the data
    #[arg(long)]
    nowcast: bool,
    /// Undo the transforms, draw by draw
    #[arg(long)]
    levels: bool,
    /// Read it by quarter or year, from the first that is not fully observed
    #[arg(long, value_parser = ["monthly", "quarterly", "annual"])]
    frequency: Option<String>,
    /// Leave out draws with a root outside the unit circle
    #[arg(long)]
    drop_explosive: bool,
    /// Keep drifting coefficients as they are at the last date
    #[arg(long)]
    freeze_coefficients: bool,
}

#[derive(Serialize)]
struct Keys<'a, T> {
    #[serde(flatten)]
    shocks: &'a ShockFlags,
    #[serde(flatten)]
    others: T,
}

impl RunFlags {
    /// The run's directory, and the file for any chart.
    pub fn places(&self) -> (&PathBuf, Option<&Path>) {
        (&self.directory, self.table.chart.chart.as_deref())
    }
}

impl ShockFlags {
    /// These flags, and others that serialise as keys.
    pub fn request(&self, others: impl Serialize) -> Result<Request> {
        Ok(Request::new(&Keys {
            shocks: self,
            others,
        })?
        .instrument(self.instrument.as_deref().map(flags::source)))
    }
}

impl ScenarioFlags {
    /// Adds the files that these flags name.
    pub fn files(&self, request: Request) -> Result<Request> {
        let minus = self.minus.as_deref().map(|path| match path.to_str() {
            Some("baseline") => Minus::Baseline,
            _ => Minus::Scenario(flags::source(path)),
        });
        let given = self.given.as_deref().map(flags::source);
        Ok(request
            .given(given)
            .minus(minus)
            .data(flags::sources(&self.data)?))
    }
}

/// The flag alone means all series.
fn names_or_all<S: Serializer>(
    flag: &Option<Option<Names>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match flag {
        Some(Some(names)) => names.serialize(serializer),
        _ => serializer.serialize_bool(flag.is_some()),
    }
}

fn as_text<S: Serializer>(seed: &Option<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    seed.map(|seed| seed.to_string()).serialize(serializer)
}

fn ending_in(text: &str, wanted: &str) -> Option<PathBuf> {
    let path = PathBuf::from(text);
    path.extension()?
        .eq_ignore_ascii_case(wanted)
        .then_some(path)
}

fn svg_file(text: &str) -> Result<PathBuf, &'static str> {
    ending_in(text, "svg").ok_or("charts are SVG; end the name with .svg")
}

pub fn path_file(text: &str) -> Result<PathBuf, &'static str> {
    (ending_in(text, "csv").or(ending_in(text, "arrow"))).ok_or("end the name with .csv or .arrow")
}

#[derive(Clone, Serialize)]
#[serde(untagged)]
enum Impact {
    OnItsSeries(f64),
    On(BTreeMap<String, f64>),
}

fn impact(text: &str) -> Result<Impact, &'static str> {
    let size = |text: &str| text.parse().map_err(|_| "write it like 0.25 or rate=0.25");
    Ok(match text.rsplit_once('=') {
        Some((series, text)) => Impact::On([(series.to_owned(), size(text)?)].into()),
        None => Impact::OnItsSeries(size(text)?),
    })
}
