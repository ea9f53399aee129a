//! Results in full precision, as columns or as CSV.

use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::presentation::charts::Figure;
use crate::presentation::charts::picture::Picture;
use bvar_core::Dataset;
use std::io::{self, Write};

/// A cell that says what its row is about.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a str),
    Count(usize),
}

#[derive(Clone, Debug)]
enum Column {
    Texts(Vec<String>),
    Counts(Vec<f64>),
    Numbers(Vec<f64>),
}

/// A table with the columns that the manual gives, and what should be said beside it.
#[derive(Clone, Debug)]
pub struct ResultTable {
    names: Vec<String>,
    /// Empty until the first row shows their kinds.
    columns: Vec<Column>,
    rows: usize,
    pub(crate) notices: Vec<Notice>,
    picture: Option<Picture>,
    /// The positions of the series that its chart shows; none for all.
    shown: Vec<usize>,
    /// What a chart must say, since it travels without the notices.
    caution: Option<&'static str>,
}

impl ResultTable {
    /// The dates, and a column for each series as it was observed.
    pub fn of_data(data: &Dataset) -> Self {
        let mut table = Self::new("date");
        table.names.extend_from_slice(data.names());
        for t in 0..data.rows() {
            let values: Vec<f64> = (0..data.names().len())
                .map(|j| data.observed(j)[t])
                .collect();
            table.push(&[Cell::Text(&data.date(t).to_string())], &values);
        }
        table
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// A column of names or dates.
    pub fn texts(&self, name: &str) -> Option<&[String]> {
        self.named(name).find_map(|column| match column {
            Column::Texts(texts) => Some(texts.as_slice()),
            _ => None,
        })
    }

    /// A column of numbers, with NaN where there is none.
    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        self.named(name).find_map(|column| match column {
            Column::Counts(numbers) | Column::Numbers(numbers) => Some(numbers.as_slice()),
            Column::Texts(_) => None,
        })
    }

    /// Whether a column holds whole numbers that count something, such as horizons.
    pub fn is_counted(&self, name: &str) -> bool {
        self.named(name)
            .any(|column| matches!(column, Column::Counts(_)))
    }

    /// Notes and warnings about the results.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Writes the table as CSV. A spreadsheet takes none of its text for a formula.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        self.write_rows(out, true)
    }

    pub(crate) fn write_rows(&self, out: impl Write, has_header: bool) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        if has_header {
            writer
                .write_record(self.names.iter().map(|name| guarded(name)))
                .map_err(into_io)?;
        }
        for row in 0..self.rows {
            writer
                .write_record(self.columns.iter().map(|column| column.cell(row)))
                .map_err(into_io)?;
        }
        writer.flush()
    }

    /// What [`Self::write_csv`] writes.
    pub fn to_csv(&self) -> String {
        let mut bytes = Vec::new();
        // Memory takes every write, and all rows are equally long.
        self.write_csv(&mut bytes).ok();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The table as an SVG document. All have one but a summary, checks, data and paths.
    pub fn chart(&self) -> Result<String> {
        self.figure()?.to_svg()
    }

    /// What that chart shows, as JSON in the units of the data, for another program to draw.
    pub fn chart_layers(&self) -> Result<String> {
        Ok(self.figure()?.layers().to_string())
    }

    /// Keeps the rows and the charts of the series at some positions among `names`, if any are given.
    pub(crate) fn only(mut self, shown: &[usize], names: &[String]) -> Self {
        let series = self.texts("response").or(self.texts("variable"));
        let Some(series) = series.filter(|_| !shown.is_empty()) else {
            return self;
        };
        let is_shown = |row: &usize| shown.iter().any(|&one| names[one] == series[*row]);
        let kept: Vec<usize> = (0..self.rows).filter(is_shown).collect();
        for column in &mut self.columns {
            match column {
                Column::Texts(texts) => {
                    *texts = kept.iter().map(|&row| texts[row].clone()).collect()
                }
                Column::Counts(all) | Column::Numbers(all) => {
                    *all = kept.iter().map(|&row| all[row]).collect()
                }
            }
        }
        Self {
            rows: kept.len(),
            shown: shown.to_vec(),
            ..self
        }
    }

    fn figure(&self) -> Result<Figure> {
        let picture = self
            .picture
            .as_ref()
            .ok_or_else(|| Error::output("this table has nothing to draw"))?;
        Ok(picture.figure()?.only(&self.shown).caution(self.caution))
    }

    /// Marks the table and its chart as those of a run that has not converged.
    pub(crate) fn unconverged(mut self, warning: Notice) -> Self {
        self.notices.insert(0, warning);
        self.caution = Some("The chains of this run have not converged.");
        self
    }

    pub(crate) fn with_picture(self, picture: Picture) -> Self {
        Self {
            picture: Some(picture),
            ..self
        }
    }

    /// `header` has the names between commas.
    pub(crate) fn new(header: &str) -> Self {
        Self {
            names: header.split(',').map(String::from).collect(),
            columns: Vec::new(),
            rows: 0,
            notices: Vec::new(),
            picture: None,
            shown: Vec::new(),
            caution: None,
        }
    }

    pub(crate) fn push(&mut self, labels: &[Cell<'_>], numbers: &[f64]) {
        debug_assert_eq!(labels.len() + numbers.len(), self.names.len());
        if self.columns.is_empty() {
            self.columns.extend(labels.iter().map(|label| match label {
                Cell::Text(_) => Column::Texts(Vec::new()),
                Cell::Count(_) => Column::Counts(Vec::new()),
            }));
            self.columns
                .resize(self.names.len(), Column::Numbers(Vec::new()));
        }

        let (labelled, numbered) = self.columns.split_at_mut(labels.len());
        for pair in labelled.iter_mut().zip(labels) {
            match pair {
                (Column::Texts(texts), Cell::Text(text)) => texts.push(text.to_string()),
                (Column::Counts(counts), Cell::Count(count)) => counts.push(*count as f64),
                _ => debug_assert!(false, "a column changed its kind"),
            }
        }
        for (column, number) in numbered.iter_mut().zip(numbers) {
            if let Column::Numbers(numbers) = column {
                numbers.push(*number);
            }
        }
        self.rows += 1;
    }

    /// A series may have the name of another column.
    fn named(&self, name: &str) -> impl Iterator<Item = &Column> {
        self.names
            .iter()
            .zip(&self.columns)
            .filter(move |(own, _)| *own == name)
            .map(|(_, column)| column)
    }
}

impl Column {
    fn cell(&self, row: usize) -> String {
        match self {
            Self::Texts(texts) => guarded(&texts[row]),
            Self::Counts(counts) => counts[row].to_string(),
            Self::Numbers(numbers) if numbers[row].is_nan() => String::new(),
            Self::Numbers(numbers) => format!("{:?}", numbers[row]),
        }
    }
}

/// The apostrophe keeps a spreadsheet from running the text as a formula; our reader removes it.
fn guarded(text: &str) -> String {
    let is_formula = text
        .trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

/// Keeps the kind of the error, so that a closed pipe can be told from a full disk.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}
