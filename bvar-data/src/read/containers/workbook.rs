//! What all workbooks share: the choice of a sheet.

use crate::read::grid::{Cell, Grid};
use crate::read::merged::{self, Merge};
use crate::series::{Table, listed, suggestion};
use crate::{Error, Result};

/// Cover sheets and notes have fewer rows with numbers, and fewer numbers in a row.
const FEWEST_FOR_DATA: usize = 8;

#[derive(Clone)]
pub struct SheetName {
    pub name: String,
    pub is_visible: bool,
}

#[derive(Default)]
pub struct Sheet {
    pub grid: Grid,
    pub merges: Vec<Merge>,
    /// The lines of the formulas whose results were not saved. Programs that write formulas cannot
    /// calculate them.
    pub uncalculated: Vec<usize>,
}

pub trait Workbook {
    fn names(&self) -> Vec<SheetName>;
    fn counts_from_1904(&self) -> bool;
    fn sheet(&mut self, name: &str) -> Result<Sheet>;
}

/// The table on the named sheet, or on the only visible sheet that has one.
pub fn read(
    workbook: &mut dyn Workbook,
    wanted: Option<&str>,
    table: impl FnOnce(Grid) -> Result<Table>,
) -> Result<Table> {
    let names = workbook.names();
    let those = |is_visible: bool| {
        let sheets = names.iter().filter(|sheet| sheet.is_visible == is_visible);
        sheets.map(|sheet| sheet.name.as_str()).collect::<Vec<_>>()
    };
    let (name, mut sheet) = match wanted {
        Some(wanted) => {
            let name = named(&those(true), &those(false), wanted)?;
            (name, workbook.sheet(name)?)
        }
        None => only_one_with_data(workbook, &those(true))?,
    };

    merged::fill(&mut sheet.grid, sheet.merges)?;
    sheet.grid.counts_from_1904 = workbook.counts_from_1904();

    let read = match sheet.uncalculated.first() {
        None => table(sheet.grid),
        Some(line) => Err(Error::Data(format!(
            "row {line} has a formula whose result was not saved; open the workbook in a \
             spreadsheet program, recalculate it and save it"
        ))),
    };
    let hidden = those(false);
    let hint = (wanted.is_none() && !hidden.is_empty())
        .then(|| format!(" (`sheet` can also name the hidden {})", listed(&hidden)));
    read.map_err(|error| match error {
        Error::Data(message) => Error::Data(format!(
            "sheet `{name}`: {message}{}",
            hint.unwrap_or_default()
        )),
        other => other,
    })
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!(
        "this is not a readable workbook ({cause}); save it again as xlsx or CSV"
    ))
}

fn named<'a>(visible: &[&'a str], hidden: &[&'a str], wanted: &str) -> Result<&'a str> {
    let all = || visible.iter().chain(hidden).copied();
    let by_number = || {
        visible
            .get(wanted.parse::<usize>().ok()?.checked_sub(1)?)
            .copied()
    };
    let found = all()
        .find(|name| name.to_lowercase() == wanted.to_lowercase())
        .or_else(by_number);
    found.ok_or_else(|| {
        Error::Data(format!(
            "there is no sheet `{wanted}`; {}",
            suggestion(all(), wanted)
        ))
    })
}

fn only_one_with_data<'a>(
    workbook: &mut dyn Workbook,
    names: &[&'a str],
) -> Result<(&'a str, Sheet)> {
    let mut sizes = Vec::new();
    let mut fullest: Option<(usize, &str, Sheet)> = None;
    for &name in names {
        let sheet = workbook.sheet(name)?;
        let size = sheet.dates_at_most();
        sizes.push(size);
        if fullest.as_ref().is_none_or(|(most, ..)| size >= *most) {
            fullest = Some((size, name, sheet));
        }
    }

    let (most, name, sheet) = fullest.ok_or_else(|| damaged("it has no visible sheets"))?;
    let is_full = |(_, size): &(&&str, usize)| *size >= most.clamp(1, FEWEST_FOR_DATA);
    let full: Vec<&str> = names
        .iter()
        .zip(sizes)
        .filter(is_full)
        .map(|(name, _)| *name)
        .collect();
    if full.len() > 1 {
        return Err(Error::Data(format!(
            "the sheets {} all hold data; choose one with `sheet`",
            listed(&full)
        )));
    }
    Ok((name, sheet))
}

impl Sheet {
    /// For how many dates the sheet could have numbers, whichever way they run.
    fn dates_at_most(&self) -> usize {
        let numbers = |cells: &[Cell]| cells.iter().filter(|cell| cell.is_number()).count();
        let counts: Vec<usize> = self
            .grid
            .rows
            .iter()
            .map(|row| numbers(&row.cells))
            .filter(|&count| count > 0)
            .collect();
        let widest = counts.iter().copied().max().unwrap_or(0);
        counts.len().max(widest).max(self.uncalculated.len())
    }
}

/// A cell as calamine gives it, and whether it is shown as a percentage.
pub fn cell(value: &calamine::Data, is_percent: bool) -> Cell {
    let number = |value| {
        if is_percent {
            Cell::in_percent(value)
        } else {
            Cell::Number(value)
        }
    };
    match value {
        calamine::Data::Float(value) => number(*value),
        calamine::Data::Int(value) => number(*value as f64),
        calamine::Data::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            Cell::new(&match (hour, minute, second) {
                (0, 0, 0) => date,
                _ => format!("{date} {hour:02}:{minute:02}:{second:02}"),
            })
        }
        other => Cell::new(&other.to_string()),
    }
}

pub fn merges(ranges: &[calamine::Dimensions]) -> Vec<Merge> {
    let merge = |range: &calamine::Dimensions| Merge {
        column: range.start.1 as usize,
        lines: range.start.0 as usize + 1..range.end.0 as usize + 2,
    };
    ranges.iter().map(merge).collect()
}

/// A sheet that only holds a chart repeats the chart's numbers.
pub fn has_cells(sheets: &[calamine::Sheet], name: &str) -> bool {
    (sheets.iter()).any(|sheet| sheet.name == name && sheet.typ == calamine::SheetType::WorkSheet)
}

pub fn sheet_names(sheets: &[calamine::Sheet]) -> Vec<SheetName> {
    let name = |sheet: &calamine::Sheet| SheetName {
        name: sheet.name.clone(),
        is_visible: sheet.visible == calamine::SheetVisible::Visible,
    };
    sheets.iter().map(name).collect()
}

/// Whether a number format shows 0.025 as 2.5%. A sign in quotes or brackets, or after an escape,
/// is only a label.
pub fn shows_percent(format: &str) -> bool {
    let mut code = format.chars();
    while let Some(symbol) = code.next() {
        match symbol {
            '%' => return true,
            '"' => code.find(|&next| next == '"'),
            '[' => code.find(|&next| next == ']'),
            '\\' | '_' | '*' => code.next(),
            _ => None,
        };
    }
    false
}
