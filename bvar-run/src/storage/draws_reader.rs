//! Reading parts of `draws.arrow` in place.
//!
//! Arrow's own reader loads whole batches, all columns included. Summaries of a large model need a
//! few elements of every draw at a time, so this finds where each column's values lie and reads
//! only those.

use super::draws_writer::DESCRIPTION;
use super::shared_file::SharedFile;
use crate::error::{Result, Within};
use arrow_ipc::Block;
use arrow_ipc::reader::{FileReader, read_footer_length};
use bvar_core::Error;
use bvar_core::draws::{Field, Role, Store};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The magic string and the footer's length.
const TRAILER: usize = 10;
/// `chain` and `draw` come before the fields.
const COUNTERS: usize = 2;
/// A message starts with a marker and its length.
const MESSAGE_PREFIX: usize = 8;

struct Batch {
    rows: Range<usize>,
    /// Where each field's values start in the file.
    offsets: Vec<u64>,
}

pub struct DrawsReader {
    path: PathBuf,
    file: SharedFile,
    fields: Vec<Field>,
    batches: Vec<Batch>,
}

impl DrawsReader {
    /// `path` names the file in messages.
    pub fn new(file: SharedFile, path: &Path) -> Result<Self> {
        let open = || {
            let fields = read_fields(&file)?;
            let batches = locate_batches(&file, &fields)?;
            io::Result::Ok(Self {
                path: path.to_owned(),
                file,
                fields,
                batches,
            })
        };
        open().within(path.display())
    }
}

fn malformed(problem: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem.to_string())
}

fn bytes_at(file: &SharedFile, offset: u64, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    file.read_exact_at(offset, &mut bytes)?;
    Ok(bytes)
}

fn read_fields(file: &SharedFile) -> io::Result<Vec<Field>> {
    let schema = FileReader::try_new(file.clone(), None)
        .map_err(malformed)?
        .schema();
    let describe = |column: &arrow_schema::FieldRef| {
        let description = column.metadata().get(DESCRIPTION);
        Ok(serde_json::from_str(description.ok_or_else(|| {
            malformed("a column has no description")
        })?)?)
    };
    schema
        .fields()
        .iter()
        .skip(COUNTERS)
        .map(describe)
        .collect()
}

fn locate_batches(file: &SharedFile, fields: &[Field]) -> io::Result<Vec<Batch>> {
    let mut trailer = [0; TRAILER];
    let end = file.length()? - TRAILER as u64;
    file.read_exact_at(end, &mut trailer)?;
    let length = read_footer_length(trailer).map_err(malformed)?;
    let footer = bytes_at(file, end - length as u64, length)?;

    let mut batches: Vec<Batch> = Vec::new();
    for block in arrow_ipc::root_as_footer(&footer)
        .map_err(malformed)?
        .recordBatches()
        .iter()
        .flatten()
    {
        let first_row = batches.last().map_or(0, |last| last.rows.end);
        batches.push(locate_batch(file, block, fields, first_row)?);
    }
    Ok(batches)
}

fn locate_batch(
    file: &SharedFile,
    block: &Block,
    fields: &[Field],
    first_row: usize,
) -> io::Result<Batch> {
    let start = u64::try_from(block.offset()).map_err(malformed)?;
    let length = u16::try_from(block.metaDataLength()).map_err(malformed)?;
    let message = bytes_at(file, start, length.into())?;
    let message = arrow_ipc::root_as_message(message.get(MESSAGE_PREFIX..).unwrap_or_default())
        .map_err(malformed)?;
    let batch = message
        .header_as_record_batch()
        .ok_or_else(|| malformed("a block holds no rows"))?;

    // Each column has a buffer for validity and one for values; a tensor has one more for its own
    // validity.
    let mut buffers = batch.buffers().into_iter().flatten().skip(2 * COUNTERS);
    let offset = |field: &Field| {
        let values = buffers.nth(if field.axes().is_empty() { 1 } else { 2 })?;
        Some(start + u64::from(length) + u64::try_from(values.offset()).ok()?)
    };
    let offsets = fields
        .iter()
        .map(offset)
        .collect::<Option<_>>()
        .ok_or_else(|| malformed("a column is missing"))?;
    let rows = usize::try_from(batch.length()).map_err(malformed)?;
    Ok(Batch {
        rows: first_row..first_row + rows,
        offsets,
    })
}

impl Store for DrawsReader {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn draws(&self) -> usize {
        self.batches.last().map_or(0, |last| last.rows.end)
    }

    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        mut draws: Range<usize>,
        mut out: &mut [f64],
    ) -> bvar_core::Result<()> {
        let size = self.fields[field].size();
        let width = if self.fields[field].role() == Role::Path {
            4
        } else {
            8
        };
        let mut bytes = Vec::new();
        while !draws.is_empty() {
            let batch = &self.batches[self
                .batches
                .partition_point(|batch| batch.rows.end <= draws.start)];
            // Whole fields of consecutive draws are adjacent.
            let rows = if elements.len() == size {
                draws.end.min(batch.rows.end) - draws.start
            } else {
                1
            };
            let offset = batch.offsets[field]
                + (width * ((draws.start - batch.rows.start) * size + elements.start)) as u64;
            bytes.resize(width * rows * elements.len(), 0);
            self.file
                .read_exact_at(offset, &mut bytes)
                .map_err(|cause| Error::io(self.path.display(), cause))?;
            let values = out
                .split_off_mut(..rows * elements.len())
                .unwrap_or_default()
                .iter_mut();
            if width == 8 {
                values
                    .zip(bytes.as_chunks().0)
                    .for_each(|(value, bytes)| *value = f64::from_le_bytes(*bytes));
            } else {
                values
                    .zip(bytes.as_chunks().0)
                    .for_each(|(value, bytes)| *value = f32::from_le_bytes(*bytes).into());
            }
            draws.start += rows;
        }
        Ok(())
    }
}
