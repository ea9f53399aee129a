//! Tables for programs, and tables for people.

pub(crate) mod columns;
mod result_table;
mod text_table;

pub(crate) use result_table::Cell;
pub use result_table::ResultTable;
pub(crate) use text_table::TextTable;
