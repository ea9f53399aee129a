//! Results as people and programs get them: tables, text, charts and pages.

mod charts;
mod description;
pub(crate) mod pages;
mod tables;
mod templates;
pub(crate) mod text;

pub(crate) use charts::picture::{Deferred, Picture};
pub(crate) use charts::{COLOURS, Chart};
pub use tables::ResultTable;
pub(crate) use tables::{Cell, TextTable, columns};
