//! What a maintainer runs: `cargo xtask --help`.

mod backtests;
mod baseline;
mod bench;
mod checks;
mod declarations;
mod defaults;
mod flags;
mod imports;
mod modules;
mod other_models;
mod platforms;
mod promise;
mod replicate;
mod rotations;
mod tools;
mod waits;
mod wheel;
mod wrappers;

use anyhow::Result;
use clap::{Parser, ValueEnum};

/// Checks, benchmarks and replications. The last two, and `validate`, need `../shared`.
#[derive(Parser)]
enum Task {
    /// Format, lints, tests, examples and documentation
    Ci,
    /// That no modules import each other in a circle, and no library spells a flag; part of `ci`
    Imports,
    /// That each release's API is whole, and its tests and examples compile; part of `ci`
    Promise,
    /// Speed against the NumPy baseline and a Python peer, in the same run
    Bench {
        /// The parts to run [default: all]
        parts: Vec<bench::Part>,
    },
    /// Published studies, beside our figures; an interrupted one resumes
    Replicate { study: Study },
    /// Agreement with other programs, and default fits of hard data
    Validate {
        /// The parts to run [default: all]
        parts: Vec<Check>,
        /// The seed of the random selections and combinations
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
    /// Installs from git and from the packaged crates, and runs each outside the checkout
    Install,
    /// Installs the Python package from a wheel, a source distribution, its folder and git, and runs each
    InstallPython,
    /// Lints, types and tests of the Python package; part of `ci`
    Python,
    /// Builds for Windows, and runs the tests of files and of the command under Wine
    Windows,
    /// Type-checks and lints the workspace for Windows and for Apple silicon
    Platforms,
    /// Draws the README's chart again
    Chart,
}

#[derive(Clone, Copy, ValueEnum)]
enum Check {
    /// statsmodels, ArviZ and the reference values, and the vector variants
    Oracles,
    /// Default fits of six data sets, with three seeds each
    Defaults,
    /// Default fits of twenty random selections of FRED-QD series
    Selections,
    /// 500 random combinations of features, held to invariants and to known models
    Combinations,
}

#[derive(Clone, Copy, ValueEnum)]
enum Study {
    /// Ni and Sun's eight designs
    Risks,
    /// The same with chains twice as long, against the first
    ChainLength,
    /// Chan's hyperparameters, diagnostics and forecast comparison
    Shrinkage,
    /// The marginal likelihoods of Chan's three priors
    MarginalLikelihoods,
    /// Models of the errors on 23 US series, with cold starts
    Errors,
    /// The races that chose the default, against the earlier one, each series alone and a survey
    Priors,
    /// SSVS, R2D2, and the asymmetric and long-run conjugate priors, against their nearest rivals
    MorePriors,
    /// Four studies of identified shocks
    Shocks,
    /// Primiceri's volatilities and responses
    Primiceri,
    /// Drifting slopes and factor volatility in the races of the default
    Drift,
    /// How the joint score of factor volatility grows with the draws
    JointScore,
}

fn main() -> Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    match Task::parse() {
        Task::Ci => checks::ci(),
        Task::Imports => imports::check().and_then(|()| flags::check()),
        Task::Promise => promise::check(),
        Task::Bench { parts } => bench::run(&parts),
        Task::Replicate { study } => match study {
            Study::Risks => replicate::risks::against_reference(),
            Study::ChainLength => replicate::risks::against_longer_chains(),
            Study::Shrinkage => replicate::shrinkage::run(),
            Study::MarginalLikelihoods => replicate::shrinkage::marginal_likelihoods(),
            Study::Errors => replicate::errors::run(),
            Study::Priors => replicate::priors::run(),
            Study::MorePriors => replicate::more_priors::run(),
            Study::Shocks => replicate::shocks::run(),
            Study::Primiceri => replicate::primiceri::run(),
            Study::Drift => replicate::drift::races(),
            Study::JointScore => replicate::drift::joint_score(),
        },
        Task::Validate { parts, seed } => {
            let parts = if parts.is_empty() {
                Check::value_variants()
            } else {
                &parts
            };
            parts.iter().try_for_each(|part| match part {
                Check::Oracles => checks::oracles(),
                Check::Defaults => defaults::hard_cases(),
                Check::Selections => defaults::random_selections(seed),
                Check::Combinations => checks::combinations(seed),
            })
        }
        Task::Install => checks::install(),
        Task::InstallPython => wheel::install(),
        Task::Python => wheel::check(),
        Task::Windows => platforms::windows(),
        Task::Platforms => platforms::type_check(),
        Task::Chart => checks::chart(),
    }
}
