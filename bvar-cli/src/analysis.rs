//! The flags of what is computed from a saved run. Each serialises as the key that it stands for.

#![allow(rustdoc::broken_intra_doc_links)]

use crate::flags::{self, Names, ReadingFlags};
use bvar_run::{Request, Result, Source};
use clap::Args;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Args)]
pub struct RunFlags {
    /// A run directory
    pub directory: PathBuf,
    /// Also draw the result, as an SVG file
    #[arg(long, value_name = "FILE.svg", value_parser = svg_file)]
    pub chart: Option<PathBuf>,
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
    /// The series whose shock an instrument is for; or a shock whose responses to show, and then it
    /// may be repeated [default: all]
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
    /// The date whose volatility sets the shocks' sizes [default: the last]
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
    #[command(flatten)]
    #[serde(flatten)]
    cumulate: CumulateFlag,
}

#[derive(Args, Serialize)]
pub struct ScenarioFlags {
    /// A table of future values, transformed like the data: conditions, ranges such as 0.5..1, and
    /// exogenous series
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    given: Option<PathBuf>,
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
}

#[derive(Serialize)]
struct Keys<'a, T> {
    #[serde(flatten)]
    shocks: &'a ShockFlags,
    #[serde(flatten)]
    others: T,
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
    pub fn source(&self) -> Option<Source> {
        self.given.as_deref().map(flags::source)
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

fn svg_file(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("svg"));
    is_svg
        .then_some(path)
        .ok_or("charts are SVG; end the name with .svg")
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
