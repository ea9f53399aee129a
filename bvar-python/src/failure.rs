//! Errors, each with the kind that chooses its Python class.

use crate::remedies::as_keywords;
use bvar_run::Error;
use bvar_run::bvar_core::Error as Cause;
use pyo3::PyErr;
use pyo3::exceptions::PyException;
use std::io::ErrorKind;

pyo3::create_exception!(_native, Failure, PyException, "Holds a kind and a message.");

pub fn failure(kind: &'static str, message: impl ToString) -> PyErr {
    Failure::new_err((kind, message.to_string()))
}

pub fn from_error(error: Error) -> PyErr {
    let kind = match &error {
        Error::Model { cause, .. } => match cause {
            Cause::Setting { .. } | Cause::Limit { .. } => "setting",
            Cause::Numerical { .. } | Cause::Sweep { .. } => "sampling",
            Cause::Io { cause, .. } if cause.kind() == ErrorKind::NotFound => "missing",
            Cause::Io { .. } => "storage",
            _ => "data",
        },
        Error::Specification(_) => "setting",
        Error::Output(_) => "data",
        Error::Resources(_) => "resources",
        Error::Occupied(_) => "occupied",
        Error::Incomplete { .. } => "sampling",
        _ => "storage",
    };
    failure(kind, as_keywords(error))
}
