//! Writing `draws.arrow` while the chains run.

use super::file_system;
use super::files::Fingerprint;
use arrow_array::{
    ArrayRef, FixedSizeListArray, Float32Array, Float64Array, Int32Array, RecordBatch,
};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field as Column, Schema};
use bvar_core::draws::{Field, Role, Sink};
use bvar_core::{Error, Result};
use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;

/// The key of the column metadata that holds a [`Field`] as JSON.
pub const DESCRIPTION: &str = "bvar";
/// The columns before the fields.
pub const COUNTERS: [&str; 2] = ["chain", "draw"];
/// Small enough for a batch to stay in the cache between being filled and being written.
const BATCH_VALUES: usize = 1 << 16;

struct Checksummed(File, Fingerprint);

impl Write for Checksummed {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0
            .write(bytes)
            .inspect(|&count| self.1.add(&bytes[..count]))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}

/// A row for each draw: `chain`, `draw`, and a column for each field. Paths are kept in single
/// precision.
pub struct DrawsWriter {
    path: PathBuf,
    chains: usize,
    writer: Option<FileWriter<BufWriter<Checksummed>>>,
    /// Each field's size and its values in the current batch.
    columns: Vec<(usize, Values)>,
    /// The rows in the current batch.
    rows: std::ops::Range<usize>,
}

enum Values {
    Double(Vec<f64>),
    Single(Vec<f32>),
}

fn column(field: &Field) -> Column {
    let number = if field.role() == Role::Path {
        DataType::Float32
    } else {
        DataType::Float64
    };
    let mut metadata =
        HashMap::from([(DESCRIPTION.to_owned(), serde_json::json!(field).to_string())]);
    if field.axes().is_empty() {
        return Column::new(field.name(), number, false).with_metadata(metadata);
    }
    let (shape, names): (Vec<_>, Vec<_>) = field
        .axes()
        .iter()
        .map(|axis| (axis.labels().len(), axis.name()))
        .unzip();
    metadata.insert(
        "ARROW:extension:name".into(),
        "arrow.fixed_shape_tensor".into(),
    );
    metadata.insert(
        "ARROW:extension:metadata".into(),
        serde_json::json!({ "shape": shape, "dim_names": names }).to_string(),
    );
    Column::new_fixed_size_list(
        field.name(),
        Column::new_list_field(number, true),
        field.size() as i32,
        false,
    )
    .with_metadata(metadata)
}

impl DrawsWriter {
    pub fn new(path: PathBuf, chains: usize) -> Self {
        Self {
            path,
            chains,
            writer: None,
            columns: Vec::new(),
            rows: 0..0,
        }
    }

    pub fn finish(mut self) -> Result<Fingerprint> {
        let mut finish = || {
            self.write_batch()?;
            let mut file = self.writer.take().ok_or_else(not_begun)?.into_inner()?;
            file.flush()?;
            file_system::sync(&file.get_ref().0)?;
            Ok(file.get_ref().1)
        };
        finish().map_err(|error| self.failure(error))
    }

    fn failure(&self, error: ArrowError) -> Error {
        let cause = if let ArrowError::IoError(_, cause) = error {
            cause
        } else {
            std::io::Error::other(error)
        };
        Error::io(format!("cannot write {}", self.path.display()), cause)
    }

    fn write_batch(&mut self) -> Result<(), ArrowError> {
        let writer = self.writer.as_mut().ok_or_else(not_begun)?;
        let rows = self.rows.clone();
        let counter = |count: &dyn Fn(usize) -> usize| {
            Arc::new(Int32Array::from_iter_values(
                rows.clone().map(|row| count(row) as i32),
            )) as ArrayRef
        };
        let mut arrays = vec![
            counter(&|row| row % self.chains),
            counter(&|row| row / self.chains),
        ];
        for ((_, values), column) in self.columns.iter_mut().zip(&writer.schema().fields()[2..]) {
            let values: ArrayRef = match values {
                Values::Double(values) => Arc::new(Float64Array::from(std::mem::replace(
                    values,
                    Vec::with_capacity(values.len()),
                ))),
                Values::Single(values) => Arc::new(Float32Array::from(std::mem::replace(
                    values,
                    Vec::with_capacity(values.len()),
                ))),
            };
            arrays.push(match column.data_type() {
                DataType::FixedSizeList(item, size) => Arc::new(FixedSizeListArray::try_new(
                    item.clone(),
                    *size,
                    values,
                    None,
                )?),
                _ => values,
            });
        }
        self.rows.start = rows.end;
        if rows.is_empty() {
            Ok(())
        } else {
            writer.write(&RecordBatch::try_new(writer.schema().clone(), arrays)?)
        }
    }
}

fn not_begun() -> ArrowError {
    ArrowError::IpcError("no fields were described".into())
}

impl Sink for DrawsWriter {
    fn begin(&mut self, fields: &[Field], _: usize) -> Result<()> {
        let counters = COUNTERS.map(|name| Column::new(name, DataType::Int32, false));
        let schema = Schema::new(
            counters
                .into_iter()
                .chain(fields.iter().map(column))
                .collect::<Vec<_>>(),
        );
        let open = || {
            FileWriter::try_new_buffered(
                Checksummed(File::create(&self.path)?, Fingerprint::default()),
                &schema,
            )
        };
        self.writer = Some(open().map_err(|error| self.failure(error))?);
        let values = |field: &Field| {
            if field.role() == Role::Path {
                Values::Single(Vec::new())
            } else {
                Values::Double(Vec::new())
            }
        };
        self.columns = fields
            .iter()
            .map(|field| (field.size(), values(field)))
            .collect();
        Ok(())
    }

    fn append(&mut self, draw: &[f64]) -> Result<()> {
        let mut rest = draw;
        for (size, values) in &mut self.columns {
            let own = rest.split_off(..*size).unwrap_or_default();
            match values {
                Values::Double(values) => values.extend_from_slice(own),
                Values::Single(values) => values.extend(own.iter().map(|&value| value as f32)),
            }
        }
        self.rows.end += 1;
        if self.rows.len() * draw.len() < BATCH_VALUES {
            Ok(())
        } else {
            self.write_batch().map_err(|error| self.failure(error))
        }
    }
}
