//! The crate as an application uses it.

mod application;
mod backtests;
mod combinations;
mod extending;
