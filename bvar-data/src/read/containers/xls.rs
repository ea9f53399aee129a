//! Excel's workbooks from 1997 to 2003.

use super::workbook::{Sheet, SheetName, Workbook, cell, damaged, has_cells, merges, sheet_names};
use super::xls_percent::{Positions, percent_cells};
use crate::read::grid::{Cell, Filling};
use crate::{Result, limits};
use calamine::{Reader, XlsError, XlsOptions};
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Xls<'a> {
    workbook: calamine::Xls<Cursor<&'a [u8]>>,
    /// For each sheet.
    percent: Vec<Positions>,
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut options = XlsOptions::default();
        options.max_cells = limits::CELLS.most() as usize;
        // Some damage makes calamine panic, where it should fail. It reads every sheet here.
        let read = || calamine::Xls::new_with_options(Cursor::new(bytes), options);
        let workbook = catch_unwind(AssertUnwindSafe(read))
            .map_err(|_| damaged("its parts do not fit together"))?;
        if let Err(XlsError::CellLimitExceeded { requested, .. }) = workbook {
            limits::CELLS.check(requested)?;
        }
        Ok(Self {
            workbook: workbook.map_err(damaged)?,
            percent: percent_cells(bytes).map_err(damaged)?,
        })
    }
}

impl Workbook for Xls<'_> {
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
        let index = self.names().iter().position(|sheet| sheet.name == name);
        let percent = index.and_then(|index| self.percent.get(index));
        let values = self.workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = values.start().unwrap_or_default();
        let mut grid = Filling::default();
        for (row, column, value) in values.used_cells() {
            let position = (top as usize + row, left as usize + column);
            let is_percent = percent.is_some_and(|cells| cells.contains(&position));
            grid.put(position.0 + 1, position.1, cell(value, is_percent))?;
        }

        // A formula that was never calculated has an empty text, as one that was may have too.
        let formulas = self.workbook.worksheet_formula(name).map_err(damaged)?;
        let (top, left) = formulas.start().unwrap_or_default();
        let positions = || {
            formulas
                .used_cells()
                .map(|(row, column, _)| (top + row as u32, left + column as u32))
        };
        let has_result = |position| {
            values
                .get_value(position)
                .is_some_and(|value| cell(value, false) != Cell::Empty)
        };
        let has_results = positions().any(has_result);
        let lines = positions()
            .filter(|_| !has_results)
            .map(|(row, _)| row as usize + 1);
        Ok(Sheet {
            grid: grid.finish(),
            merges: merges(
                &self
                    .workbook
                    .merge_cells_by_sheet_name(name)
                    .map_err(damaged)?,
            ),
            uncalculated: lines.collect(),
        })
    }
}
