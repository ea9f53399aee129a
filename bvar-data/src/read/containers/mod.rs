//! Cells from any kind of file.

#[cfg(feature = "workbooks")]
mod archive;
#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "arrow")]
mod arrow_columns;
mod delimited;
#[cfg(any(feature = "arrow", feature = "stata"))]
mod epoch;
mod jmulti;
mod kind;
#[cfg(feature = "workbooks")]
mod ods;
#[cfg(feature = "arrow")]
mod pandas;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parquet_pages;
#[cfg(feature = "stata")]
mod stata;
#[cfg(feature = "workbooks")]
mod workbook;
#[cfg(feature = "workbooks")]
mod xls;
#[cfg(feature = "workbooks")]
mod xls_percent;
#[cfg(feature = "workbooks")]
mod xlsx;
#[cfg(feature = "arrow")]
mod zstd;

pub(super) use kind::{is_workbook, read};
