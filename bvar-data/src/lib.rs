//! Dates, series, transforms and file readers. This crate knows no model.
//!
//! A file becomes a [`Table`](series::Table) of raw columns, and a
//! [`Selection`](series::Selection) makes a [`Dataset`] of it. `bvar-core` re-exports all of this.
//!
//! | feature | reads |
//! |---|---|
//! | `read` | CSV and other delimited text |
//! | `workbooks` | xlsx, xls and ods |
//! | `stata` | dta |
//! | `arrow` | Arrow and Feather |
//! | `parquet` | Parquet |
//! | `all-formats` | all of these |

// Some helpers of the readers serve only the formats behind features.
#![cfg_attr(
    not(all(feature = "workbooks", feature = "stata", feature = "parquet")),
    allow(dead_code, unused_imports)
)]

mod error;
pub mod limits;
#[cfg(feature = "read")]
pub mod read;
pub mod series;

pub use error::{Error, Result};
/// The matrix library whose types appear in this API.
pub use faer;
pub use series::{Dataset, Date, Frequency};
