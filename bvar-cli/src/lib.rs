//! The `bvar` command as a function, so that your own prior gets all of it: model-file keys,
//! saved runs, reports, backtests and risk studies.
//!
//! ```no_run
//! use bvar_run::bvar_priors::global_local::{GlobalLocal, StudentT};
//! use bvar_run::prelude::*;
//!
//! fn main() -> std::process::ExitCode {
//!     let registry = Registry::standard().prior("cauchy", |settings| {
//!         let distribution = StudentT::new().degrees_of_freedom(1.0);
//!         Recipe::gaussian(GlobalLocal::minnesota(distribution), settings)
//!     });
//!     bvar_cli::run(registry)
//! }
//! ```
//!
//! This crate only turns flags into calls of `bvar-run`, and results into text.

mod analysis;
mod arguments;
mod commands;
mod flags;
mod output;
mod progress;
mod remedies;
mod signals;

use bvar_run::Registry;
use std::ffi::OsString;
use std::process::ExitCode;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// Runs the command that the process's arguments name, with the kinds in `registry`.
///
/// It takes over the process: it sets up rayon's global pool, handles signals during a fit, and
/// exits at once after `--help` or a mistake in the flags.
pub fn run(registry: Registry) -> ExitCode {
    run_with(registry, std::env::args_os())
}

/// Like [`run`], with given arguments, of which the first is the program's name.
pub fn run_with(registry: Registry, arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    match commands::execute(&registry, arguments::parse(&registry, arguments)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
