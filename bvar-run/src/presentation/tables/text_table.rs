//! Tables for people.

use comfy_table::{CellAlignment, Table, presets};
use serde::Serialize;
use std::fmt;

/// A table for the terminal or a page. The first `labels` columns are text, the rest numbers.
#[derive(Serialize)]
pub struct TextTable {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    labels: usize,
}

impl TextTable {
    pub fn new(labels: usize, header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            header: header.into_iter().map(|cell| cell.to_string()).collect(),
            rows: Vec::new(),
            labels,
        }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(&self.header)
            .add_rows(&self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((2, 0));
            if index >= self.labels {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        writeln!(out, "{}", table.trim_fmt())
    }
}
