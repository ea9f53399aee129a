//! The crate as an application uses it.

mod application;
mod combinations;
mod extending;
