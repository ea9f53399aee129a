//! Excel's workbooks since 2007.

use super::archive::Archive;
use super::workbook::{
    Sheet, SheetName, Workbook, cell, damaged, has_cells, merges, sheet_names, shows_percent,
};
use crate::Result;
use crate::read::grid::{Filling, Grid};
use calamine::{DataRef, Reader, Style};
use std::io::Cursor;

pub struct Xlsx<'a> {
    workbook: calamine::Xlsx<Cursor<&'a [u8]>>,
    asks_to_recalculate: bool,
}

impl<'a> Xlsx<'a> {
    pub fn open(bytes: &'a [u8], archive: &mut Archive<'_>) -> Result<Self> {
        let settings = archive.text("xl/workbook.xml").unwrap_or_default();
        Ok(Self {
            workbook: calamine::Xlsx::new(Cursor::new(bytes)).map_err(damaged)?,
            asks_to_recalculate: settings.contains("fullCalcOnLoad=\"1\""),
        })
    }

    /// Reads cell by cell: calamine's ranges are dense, so one stray cell far away would take
    /// gigabytes.
    fn grid(&mut self, sheet: &str) -> Result<Grid> {
        let mut cells = self
            .workbook
            .worksheet_cells_reader(sheet)
            .map_err(damaged)?;
        let is_percent = |style: &Style| {
            style
                .number_format
                .iter()
                .any(|format| shows_percent(&format.format_code))
        };
        let percent_styles: Vec<bool> = cells.styles().iter().map(is_percent).collect();

        let mut grid = Filling::default();
        while let Some((entry, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = entry.get_position();
            let cell = cell(
                &entry.get_value().clone().into(),
                percent_styles.get(style) == Some(&true),
            );
            grid.put(row as usize + 1, column as usize, cell)?;
        }
        Ok(grid.finish())
    }

    /// Such formulas have no result, or all have zero and the workbook asks to be recalculated.
    fn uncalculated(&mut self, sheet: &str) -> Result<Vec<usize>> {
        let mut empty = Vec::new();
        let mut zero = Vec::new();
        let mut has_other_results = false;
        let mut cells = self
            .workbook
            .worksheet_cells_reader(sheet)
            .map_err(damaged)?;
        while let Some(entry) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let line = entry.pos.0 as usize + 1;
            match entry.value {
                _ if entry.formula.is_none() => {}
                DataRef::Empty => empty.push(line),
                DataRef::Float(0.0) => zero.push(line),
                DataRef::DateTime(moment) if moment.as_f64() == 0.0 => zero.push(line),
                _ => has_other_results = true,
            }
        }
        if self.asks_to_recalculate && !has_other_results {
            empty.append(&mut zero);
        }
        Ok(empty)
    }
}

impl Workbook for Xlsx<'_> {
    fn names(&self) -> Vec<SheetName> {
        sheet_names(self.workbook.sheets_metadata())
    }

    fn counts_from_1904(&self) -> bool {
        self.workbook.has_1904_epoch()
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        if !has_cells(self.workbook.sheets_metadata(), name) {
            return Ok(Sheet::default());
        }
        Ok(Sheet {
            grid: self.grid(name)?,
            merges: merges(
                &self
                    .workbook
                    .merge_cells_by_sheet_name(name)
                    .map_err(damaged)?,
            ),
            uncalculated: self.uncalculated(name)?,
        })
    }
}
