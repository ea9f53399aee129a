//! Reading parts of `draws.arrow` in place.
//!
//! Arrow's own reader loads whole batches, all columns included. Summaries of a large model need a few elements of
//! every draw at a time, so this finds where each column's values lie and reads only those.

use super::draws_writer::DESCRIPTION;
use anyhow::{Context, Result, anyhow};
use arrow_ipc::reader::{FileReader, read_footer_length};
use bvar_core::Error;
use bvar_core::draws::{Field, Role, Store};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The magic string and the footer's length.
const TRAILER: u64 = 10;
/// A message starts with a marker and its length.
const MESSAGE_PREFIX: usize = 8;

struct Batch {
    rows: Range<usize>,
    /// Where each field's values start in the file.
    offsets: Vec<u64>,
}

pub struct DrawsReader {
    path: PathBuf,
    file: Mutex<File>,
    fields: Vec<Field>,
    batches: Vec<Batch>,
}

fn read_at(mut file: &File, offset: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}

impl DrawsReader {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let describe = |column: &arrow_schema::FieldRef| {
            Ok(serde_json::from_str(column.metadata().get(DESCRIPTION).context("a column has no description")?)?)
        };
        let fields: Vec<Field> =
            FileReader::try_new(&file, None)?.schema().fields().iter().skip(2).map(describe).collect::<Result<_>>()?;
        let bytes = |offset: u64, length: usize| {
            let mut bytes = vec![0; length];
            read_at(&file, offset, &mut bytes).map(|()| bytes)
        };
        let end = file.metadata()?.len() - TRAILER;
        let length = read_footer_length(bytes(end, TRAILER as usize)?[..].try_into()?)?;
        let (footer, mut batches) = (bytes(end - length as u64, length)?, Vec::<Batch>::new());
        for block in
            arrow_ipc::root_as_footer(&footer).map_err(|error| anyhow!("{error}"))?.recordBatches().iter().flatten()
        {
            let (start, length) = (u64::try_from(block.offset())?, u16::try_from(block.metaDataLength())?);
            let message = bytes(start, length.into())?;
            let message = arrow_ipc::root_as_message(message.get(MESSAGE_PREFIX..).unwrap_or_default())
                .map_err(|error| anyhow!("{error}"))?;
            let batch = message.header_as_record_batch().context("a block holds no rows")?;
            // Each column has a buffer for validity and one for values; a tensor has one more for its own validity.
            let mut buffers = batch.buffers().into_iter().flatten().skip(4);
            let offset = |field: &Field| {
                Some(
                    start
                        + u64::from(length)
                        + u64::try_from(buffers.nth(if field.axes().is_empty() { 1 } else { 2 })?.offset()).ok()?,
                )
            };
            let first = batches.last().map_or(0, |last| last.rows.end);
            let offsets = fields.iter().map(offset).collect::<Option<_>>().context("a column is missing")?;
            batches.push(Batch { rows: first..first + usize::try_from(batch.length())?, offsets });
        }
        Ok(Self { path: path.to_owned(), file: Mutex::new(file), fields, batches })
    }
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
        let (size, width) = (self.fields[field].size(), if self.fields[field].role() == Role::Path { 4 } else { 8 });
        let mut bytes = Vec::new();
        while !draws.is_empty() {
            let batch = &self.batches[self.batches.partition_point(|batch| batch.rows.end <= draws.start)];
            // Whole fields of consecutive draws are adjacent.
            let rows = if elements.len() == size { draws.end.min(batch.rows.end) - draws.start } else { 1 };
            let offset =
                batch.offsets[field] + (width * ((draws.start - batch.rows.start) * size + elements.start)) as u64;
            bytes.resize(width * rows * elements.len(), 0);
            read_at(&self.file.lock().unwrap_or_else(PoisonError::into_inner), offset, &mut bytes)
                .map_err(|cause| Error::io(self.path.display(), cause))?;
            let values = out.split_off_mut(..rows * elements.len()).unwrap_or_default().iter_mut();
            if width == 8 {
                values.zip(bytes.as_chunks().0).for_each(|(value, bytes)| *value = f64::from_le_bytes(*bytes));
            } else {
                values.zip(bytes.as_chunks().0).for_each(|(value, bytes)| *value = f32::from_le_bytes(*bytes).into());
            }
            draws.start += rows;
        }
        Ok(())
    }
}
