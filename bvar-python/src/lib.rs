//! The compiled part of the Python package. It converts values, and calls `bvar-run`.

mod failure;
mod remedies;
mod results;
mod run;
mod settings;
mod study;
mod work;

use bvar_run::Registry;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::process::ExitCode;

/// Runs the `bvar` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| bvar_cli::run_with(Registry::standard(), arguments));
    u8::from(status != ExitCode::SUCCESS)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Failure", module.py().get_type::<failure::Failure>())?;
    module.add_class::<results::Table>()?;
    module.add_class::<run::Run>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(run::data, module)?)?;
    module.add_function(wrap_pyfunction!(run::fit, module)?)?;
    module.add_function(wrap_pyfunction!(run::open_run, module)?)?;
    module.add_function(wrap_pyfunction!(study::backtest, module)?)?;
    module.add_function(wrap_pyfunction!(study::risk, module)?)?;
    module.add_function(wrap_pyfunction!(study::open_study, module)?)
}
