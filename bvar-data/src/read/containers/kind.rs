//! Telling the kinds of file apart by their first bytes. Their names often mislead.

use super::{delimited, jmulti};
use crate::read::grid::Grid;
use crate::read::settings::Reader;
use crate::read::text::decode;
use crate::series::Table;
use crate::{Error, Result};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = &[0xD0, 0xCF, 0x11, 0xE0];
/// Files that economists have and that are not read, with what makes a table of them.
const OTHERS: [(&[u8], &str); 8] = [
    (b"\x1F\x8B", PACKED),
    (b"BZh91AY", PACKED),
    (b"\xFD7zXZ", PACKED),
    (b"RDX3\n", "an R data file; save the data from R as CSV"),
    (b"RDX2\n", "an R data file; save the data from R as CSV"),
    (
        b"MATLAB ",
        "a MATLAB file; save the data from MATLAB as CSV",
    ),
    (
        b"New MicroTSP",
        "an EViews workfile; save the data from EViews as CSV",
    ),
    (b"$FL2", "an SPSS file; save the data from SPSS as CSV"),
];
const PACKED: &str = "a packed file; unpack it if it holds a table, and if it is a gretl or R data \
                      file, save the data from that program as CSV";

/// Reads a format, or refuses it if the crate was built without its feature.
macro_rules! with_feature {
    ($feature:literal, $read:expr) => {{
        #[cfg(feature = $feature)]
        let table = $read;
        #[cfg(not(feature = $feature))]
        let table = Err(Error::Data(format!(
            "this build lacks the feature `{}`, which reads such files; build with it, or save \
             the data as CSV",
            $feature
        )));
        table
    }};
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// `table` makes sense of the cells.
pub fn read(
    bytes: &[u8],
    reader: &Reader,
    table: impl FnOnce(Grid) -> Result<Table>,
) -> Result<Table> {
    if is_workbook(bytes) {
        with_feature!("workbooks", workbook(bytes, reader.sheet.as_deref(), table))
    } else if let Some(kind) = other_kind(bytes) {
        Err(Error::Data(format!("this is {kind}")))
    } else if is_stata(bytes) {
        with_feature!("stata", table(super::stata::grid(bytes)?))
    } else if bytes.starts_with(b"ARROW1\0\0") {
        with_feature!("arrow", table(super::arrow::grid(bytes)?))
    } else if bytes.starts_with(b"PAR1") && bytes.contains(&0) {
        with_feature!("parquet", table(super::parquet::grid(bytes)?))
    } else {
        let text = jmulti::without_comment(decode(bytes)?);
        require_no_markup(&text)?;
        match jmulti::grid(&text)? {
            Some(grid) => table(grid),
            None => table(delimited::split(&text, reader.separator)?),
        }
    }
}

/// A title may start with the same letters, but text has no zero bytes.
fn other_kind(bytes: &[u8]) -> Option<&'static str> {
    let (_, kind) = OTHERS.iter().find(|(start, _)| bytes.starts_with(start))?;
    (*kind == PACKED || bytes.contains(&0)).then_some(kind)
}

#[cfg(feature = "workbooks")]
fn workbook(
    bytes: &[u8],
    sheet: Option<&str>,
    table: impl FnOnce(Grid) -> Result<Table>,
) -> Result<Table> {
    use super::{archive::Archive, ods, workbook, xls, xlsx};

    if bytes.starts_with(COMPOUND_FILE) {
        return workbook::read(&mut xls::Xls::open(bytes)?, sheet, table);
    }
    let mut archive = Archive::open(bytes)?;
    if archive.has("content.xml") {
        workbook::read(&mut ods::Ods::open(&mut archive)?, sheet, table)
    } else if archive.has("_rels/.rels") || archive.has("xl/workbook.xml") {
        workbook::read(&mut xlsx::Xlsx::open(bytes, &mut archive)?, sheet, table)
    } else {
        Err(packed())
    }
}

/// Before 2013 a file began with its release, its byte order and a 1.
fn is_stata(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<stata_dta>") || matches!(bytes, [102..=115, 0..=2, 1, ..])
}

fn packed() -> Error {
    Error::Data("this is a packed archive; unpack it, and give the table in it".into())
}

fn require_no_markup(text: &str) -> Result<()> {
    let start: String = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .take(12)
        .collect();
    let starts = |marks: &[&str]| {
        marks
            .iter()
            .any(|mark| start.to_lowercase().starts_with(mark))
    };
    let kind = if starts(&["<?xml"]) && text.contains("<gretldata") {
        "a gretl file"
    } else if starts(&["<?xml", "<!doctype", "<html", "<table"]) {
        "a web page or XML"
    } else if starts(&["{\"", "[{"]) {
        "JSON"
    } else {
        return Ok(());
    };
    Err(Error::Data(format!(
        "this is {kind}, which is not read as a table; download or save the data as CSV or xlsx"
    )))
}
