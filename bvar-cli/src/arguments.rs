//! The commands and their flags. The doc comments are the text of `--help`.

#![allow(rustdoc::broken_intra_doc_links)]

use crate::analysis::{
    ChartFlags, CheckFlags, LabelFlags, PathFlags, ShowFlag, TableFlags, path_file,
};
use crate::analysis::{CumulateFlag, ResponseFlags, RunFlags, ScenarioFlags, ShockFlags};
use crate::flags::{DataFlags, ModelFlags, Names, ReadingFlags, SamplerFlags, delays};
use bvar_run::Registry;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use serde::Serialize;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Bayesian vector autoregressions, from a CSV file to forecasts, impulse responses and a
/// comparison of priors.
#[derive(Parser)]
#[command(
    name = "bvar",
    version,
    after_help = "Example:\n  bvar fit data.csv --out run && bvar irf run"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Fit a model, print a forecast, and save the run
    #[command(
        after_help = "Examples:\n  bvar fit\n  bvar fit data.csv --prior minnesota --lags auto \
                      --out run"
    )]
    Fit(Fit),
    /// Print the series as they are understood, as clean CSV
    #[command(
        after_help = "Example:\n  bvar data book.xlsx --sheet Quarterly --columns gdp,rate --from \
                      1985Q1"
    )]
    Data(Data),
    /// Print the forecast of a saved run, or of a pool of them, as CSV
    #[command(after_help = "Example:\n  bvar forecast run --horizon 12 --given scenario.csv")]
    Forecast(Forecast),
    /// Print the chances of some events as CSV
    #[command(after_help = "Example:\n  bvar probability run 'gdp<0' --lasting 2")]
    Probability(Probability),
    /// Print what each release and revision in a newer file does to a forecast, as CSV
    #[command(after_help = "Example:\n  bvar news run december.csv --target gdp:2016Q4")]
    News(News),
    /// Print the values that a saved run estimated, such as shadow rates, as CSV
    #[command(after_help = "Example:\n  bvar impute run")]
    Impute(RunFlags),
    /// Print each series' trend at each date as CSV: the value that is expected ten years on
    #[command(after_help = "Example:\n  bvar trend run --chart trends.svg")]
    Trend(RunFlags),
    /// Print each series' fit and residual at each date as CSV
    #[command(after_help = "Example:\n  bvar residuals run --show gdp --chart residuals.svg")]
    Residuals(Residuals),
    /// Print posterior predictive checks of the residuals as CSV, and say what would help
    #[command(after_help = "Example:\n  bvar check run")]
    Check(CheckFlags),
    /// Print impulse responses as CSV
    #[command(after_help = "Example:\n  bvar irf run --shock rate --impact 0.25 --levels")]
    Irf(Irf),
    /// Print each shock's share in the forecast-error variance as CSV
    #[command(after_help = "Example:\n  bvar fevd run --horizon 12 --order prices,gdp")]
    Fevd(Fevd),
    /// Print each shock's contribution to the data as CSV
    #[command(after_help = "Example:\n  bvar history run --restrictions signs.toml")]
    History(History),
    /// Print the identified shocks at each date as CSV
    #[command(after_help = "Example:\n  bvar shocks run --long-run --chart shocks.svg")]
    Shocks(Structural),
    /// Write report.html again; for a run, with any shocks or scenario
    #[command(
        after_help = "Example:\n  bvar report run --restrictions signs.toml --given scenario.csv"
    )]
    Report(Report),
    /// Compare models by their out-of-sample forecasts
    #[command(
        after_help = "Example:\n  bvar backtest data.csv --model a.toml --model b.toml --start \
                      2000Q1 --horizons 1,4 --out race"
    )]
    Backtest(Backtest),
    /// Compare estimators on samples from a known VAR
    #[command(after_help = "Example:\n  bvar risk design.toml --replications 500 --out study")]
    Risk(Risk),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  bvar completions bash > \
                            ~/.local/share/bash-completion/completions/bvar")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Fit {
    /// A model file; flags override it
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// The run directory [default: the first of bvar-run, bvar-run-2, … that is free]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace a run in that directory, once the new one is complete
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub data: DataFlags,
    #[command(flatten)]
    pub choices: ModelFlags,
    #[command(flatten)]
    pub sampler: SamplerFlags,
}

#[derive(Args)]
pub struct Data {
    /// A model file, for its [data] section
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub data: DataFlags,
}

#[derive(Args, Serialize)]
pub struct Forecast {
    /// A run directory, or several to pool
    #[arg(required = true)]
    #[serde(skip)]
    pub directory: Vec<PathBuf>,
    /// Also write every path, as CSV or Arrow
    #[arg(long, value_name = "FILE", value_parser = path_file)]
    #[serde(skip)]
    pub paths: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub table: TableFlags,
    #[command(flatten)]
    #[serde(flatten)]
    pub forecast: PathFlags,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args, Serialize)]
pub struct Probability {
    /// A run directory or several to pool, and then events such as 'gdp<0' or
    /// 'prices:year-on-year>3 & unemployment>6'
    #[arg(required = true, value_name = "DIRECTORY… EVENT")]
    #[serde(skip)]
    pub words: Vec<String>,
    #[arg(skip)]
    pub event: Vec<String>,
    /// The periods in a row for which an event must have held, observed ones too [default: 1]
    #[arg(long, value_name = "N")]
    lasting: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub chart: ChartFlags,
    #[command(flatten)]
    #[serde(flatten)]
    pub forecast: PathFlags,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args, Serialize)]
pub struct News {
    /// A run directory
    #[serde(skip)]
    pub directory: PathBuf,
    /// The newer data, as the fit had its own
    #[arg(required = true, value_name = "FILE")]
    #[serde(skip)]
    pub newer: Vec<PathBuf>,
    /// The series or view, and its date
    #[arg(long, value_name = "SERIES:DATE")]
    target: String,
    #[command(flatten)]
    #[serde(flatten)]
    pub chart: ChartFlags,
    #[command(
        flatten,
        next_help_heading = "Reading the newer data [default: as in the fit]"
    )]
    #[serde(flatten)]
    reading: ReadingFlags,
}

#[derive(Args, Serialize)]
pub struct Residuals {
    /// A run directory
    #[serde(skip)]
    pub directory: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    show: ShowFlag,
    #[command(flatten)]
    #[serde(flatten)]
    pub chart: ChartFlags,
}

#[derive(Args, Serialize)]
pub struct Irf {
    #[command(flatten)]
    #[serde(flatten)]
    pub run: RunFlags,
    /// The last horizon; 0 is the impact [default: 20]
    #[arg(long, value_name = "H")]
    pub horizon: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub responses: ResponseFlags,
    /// Undo the transforms: the response of each level, in percent if its transform has a logarithm
    #[arg(long, conflicts_with = "cumulate")]
    pub levels: bool,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args, Serialize)]
pub struct Fevd {
    #[command(flatten)]
    #[serde(flatten)]
    pub run: RunFlags,
    /// The last period ahead [default: 20]
    #[arg(long, value_name = "H")]
    pub horizon: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub cumulate: CumulateFlag,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args, Serialize)]
pub struct History {
    #[command(flatten)]
    #[serde(flatten)]
    pub run: RunFlags,
    /// The first date; earlier shocks are part of the baseline [default: the sample's]
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// Give the data as they would have been without these shocks or exogenous series
    #[arg(long, value_name = "A,B")]
    without: Option<Names>,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args)]
pub struct Structural {
    #[command(flatten)]
    pub run: RunFlags,
    #[command(flatten)]
    pub shocks: ShockFlags,
}

#[derive(Args, Serialize)]
pub struct Report {
    /// The directory that `fit`, `backtest` or `risk` wrote
    #[serde(skip)]
    pub directory: PathBuf,
    /// The last horizon of responses and of a scenario [default: as in `irf` and `forecast`]
    #[arg(long, value_name = "H")]
    pub horizon: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub responses: ResponseFlags,
    #[command(flatten)]
    #[serde(flatten)]
    pub scenario: ScenarioFlags,
    #[command(flatten)]
    #[serde(flatten)]
    show: ShowFlag,
    #[command(flatten)]
    #[serde(flatten)]
    labels: LabelFlags,
    #[command(flatten)]
    #[serde(skip)]
    pub shocks: ShockFlags,
}

#[derive(Args)]
pub struct StudyFlags {
    /// The directory for the results; an interrupted study resumes from it
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Do only part I of N; the same command without this flag gathers the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Replace a study with other settings in that directory, once the new one is complete
    #[arg(long, conflicts_with = "shard")]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct Backtest {
    /// A model file, or a benchmark: ar, rw or univariate; may be repeated, and gains are over the
    /// first
    #[arg(long, value_name = "FILE", required = true)]
    pub model: Vec<PathBuf>,
    /// The first date to forecast
    #[arg(long, value_name = "DATE")]
    pub start: String,
    /// The periods ahead to score
    #[arg(long, value_name = "H,H", value_delimiter = ',', default_value = "1")]
    pub horizons: Vec<usize>,
    /// Fit a rolling window of so many rows [default: all rows up to each origin]
    #[arg(long, value_name = "ROWS")]
    pub window: Option<usize>,
    /// Hold back each of these series by so many rows at every origin
    #[arg(long, value_name = "SERIES=ROWS,…", value_parser = delays)]
    pub delay: Option<BTreeMap<String, usize>>,
    /// Fit every origin afresh, to its own verdict [default: start each from the one before]
    #[arg(long)]
    pub cold: bool,
    /// Score models with other transforms under those of the first
    #[arg(long)]
    pub common_view: bool,
    /// Forecasts made elsewhere, as CSV with origin,variable,horizon,mean; may be repeated
    #[arg(long, value_name = "FILE")]
    pub outside: Vec<PathBuf>,
    /// Add a pool of the listed models, with these weights
    #[arg(long, value_parser = ["equal", "optimal"])]
    pub pool: Option<String>,
    /// Also compare the marginal likelihoods of the rows from --start on
    #[arg(long)]
    pub marginal_likelihood: bool,
    #[command(flatten)]
    pub study: StudyFlags,
    #[command(flatten)]
    pub data: DataFlags,
    #[command(flatten)]
    pub sampler: SamplerFlags,
}

#[derive(Args)]
pub struct Risk {
    /// The known VAR
    pub design: PathBuf,
    /// The number of samples
    #[arg(long, value_name = "N", default_value_t = 1000)]
    pub replications: usize,
    /// The built-in estimators to run [default: all nine]
    #[arg(long, value_name = "A,B")]
    pub estimators: Option<Names>,
    /// A model file whose posterior mean is a further estimator; may be repeated
    #[arg(long, value_name = "FILE")]
    pub model: Vec<PathBuf>,
    #[command(flatten)]
    pub study: StudyFlags,
    #[command(flatten)]
    pub sampler: SamplerFlags,
}

/// The command line, with the registry's kinds as the choices of `--prior` and `--volatility`.
pub fn command(registry: &Registry) -> clap::Command {
    Arguments::command().mut_subcommand("fit", |fit| {
        fit.mut_arg("prior", |flag| flag.value_parser(registry.priors()))
            .mut_arg("volatility", |flag| {
                flag.value_parser(registry.volatilities())
            })
    })
}

pub fn parse(registry: &Registry, words: impl IntoIterator<Item = OsString>) -> Arguments {
    Arguments::from_arg_matches(&command(registry).get_matches_from(words))
        .unwrap_or_else(|error| error.exit())
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parts = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    parts
        .filter(|(part, parts)| (1..=*parts).contains(part))
        .ok_or("write it like 2/8, with the parts counted from 1")
}
