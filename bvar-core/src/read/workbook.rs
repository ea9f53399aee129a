//! Cells from an xlsx workbook.

use super::grid::{Cell, Grid, Row};
use crate::data::{Table, nearest_name};
use crate::{Error, Result, limits};
use calamine::{Data, Reader, Xlsx};
use std::io::{Cursor, Read};

/// The table on the named sheet, or on the only sheet that has one.
pub(super) fn read(bytes: &[u8], sheet: Option<&str>, table: impl Fn(Grid) -> Result<Table>) -> Result<Table> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let name = match sheet {
        Some(wanted) => named_sheet(&names, wanted)?,
        None => only_sheet_with_data(&mut workbook, &names)?,
    };
    table(grid(&mut workbook, name)?).map_err(|error| match error {
        Error::Data(message) => Error::Data(format!("sheet `{name}`: {message}")),
        other => other,
    })
}

fn named_sheet<'a>(names: &'a [String], wanted: &str) -> Result<&'a String> {
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()).or_else(by_number).ok_or_else(|| {
        let nearest = nearest_name(names.iter().map(String::as_str), wanted).unwrap_or_default();
        Error::Data(format!("there is no sheet `{wanted}`; did you mean `{nearest}`?"))
    })
}

fn only_sheet_with_data<'a>(workbook: &mut Xlsx<Cursor<&[u8]>>, names: &'a [String]) -> Result<&'a String> {
    let mut sheets = Vec::new();
    for name in names {
        sheets.push((
            grid(workbook, name)?.rows.iter().filter(|row| row.cells.iter().any(Cell::is_number)).count(),
            name,
        ));
    }
    let &(most, fullest) = sheets.iter().max_by_key(|(rows, _)| *rows).ok_or_else(|| damaged("it has no sheets"))?;
    // Cover sheets and notes have a few rows with numbers at most.
    sheets.retain(|(rows, _)| *rows >= most.clamp(1, 8));
    if sheets.len() > 1 {
        let listed: Vec<String> = sheets.iter().map(|(_, name)| format!("`{name}`")).collect();
        return Err(Error::Data(format!("the sheets {} all hold data; choose one with `sheet`", listed.join(", "))));
    }
    Ok(fullest)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!("this is not a readable xlsx workbook ({cause}); save it again as xlsx or CSV"))
}

/// Unpacks everything into nothing, because the sizes that an archive declares may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut total = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        limits::WORKBOOK_BYTES.check(entry.size().saturating_add(total))?;
        let mut bounded = entry.take(limits::WORKBOOK_BYTES.most() + 1 - total);
        total += std::io::copy(&mut bounded, &mut std::io::sink()).map_err(damaged)?;
        limits::WORKBOOK_BYTES.check(total)?;
    }
    Ok(())
}

/// Reads cell by cell: calamine's ranges are dense, so one stray cell far away would take gigabytes.
fn grid(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Grid> {
    let (mut rows, mut count) = (Vec::<Row>::new(), 0);
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Grid::default()),
        cells => cells.map_err(damaged)?,
    };
    while let Some(entry) = cells.next_cell().map_err(damaged)? {
        let (line, column) = (entry.get_position().0 as usize + 1, entry.get_position().1 as usize);
        let cell = match Data::from(entry.get_value().clone()) {
            Data::Float(value) => Cell::Number(value),
            Data::Int(value) => Cell::Number(value as f64),
            Data::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
                let (year, month, day, ..) = moment.to_ymd_hms_milli();
                Cell::new(&format!("{year:04}-{month:02}-{day:02}"))
            }
            other => Cell::new(&other.to_string()),
        };
        if cell == Cell::Empty {
            continue;
        }
        if rows.last().is_none_or(|row| row.line != line) {
            rows.push(Row { line, cells: Vec::new() });
        }
        if let Some(Row { cells, .. }) = rows.last_mut() {
            count += (column + 1).saturating_sub(cells.len());
            limits::CELLS.check(count)?;
            cells.resize(cells.len().max(column + 1), Cell::Empty);
            cells[column] = cell;
        }
    }
    Ok(Grid { rows, separator: None })
}
