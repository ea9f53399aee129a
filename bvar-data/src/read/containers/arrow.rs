//! Arrow's files, which are also called Feather.

use super::arrow_columns::{self, damaged, guarded};
use super::zstd;
use crate::read::grid::Grid;
use crate::{Result, limits};
use arrow_ipc::reader::{FileReader, read_footer_length};
use arrow_ipc::{Block, Buffer, CompressionType, RecordBatch};
use std::io::Cursor;

/// A message starts with a marker and its length.
const MESSAGE_PREFIX: usize = 8;
/// A packed buffer starts with its full length, or with this if packing did not pay.
const NOT_PACKED: i64 = -1;
const ALIGNMENT: usize = 8;

pub fn grid(bytes: &[u8]) -> Result<Grid> {
    let layout = Layout::of(bytes).ok_or_else(|| damaged("its index is wrong"))?;
    // The decoder trusts the file on what to allocate.
    limits::CELLS.check(layout.cells)?;
    limits::WORKBOOK_BYTES.check(layout.unpacked)?;
    guarded(|| {
        let unpacked = (layout.batches.iter().any(Batch::is_zstd))
            .then(|| (layout.without_zstd()).ok_or_else(|| damaged("a column does not unpack")))
            .transpose()?;
        let content = Cursor::new(unpacked.as_deref().unwrap_or(bytes));
        let file = FileReader::try_new(content, None).map_err(damaged)?;
        arrow_columns::grid(&file.schema(), file)
    })
}

/// Where the parts of a file are, and their sizes.
struct Layout<'a> {
    batches: Vec<Batch<'a>>,
    /// The footer, and what follows it.
    tail: &'a [u8],
    cells: usize,
    unpacked: usize,
}

/// Rows, or a dictionary.
struct Batch<'a> {
    /// Its entry in the footer.
    block: &'a Block,
    message: &'a [u8],
    header: RecordBatch<'a>,
    body: &'a [u8],
}

impl<'a> Layout<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let (rest, trailer) = bytes.split_last_chunk()?;
        let start = rest.len().checked_sub(read_footer_length(*trailer).ok()?)?;
        let footer = arrow_ipc::root_as_footer(&rest[start..]).ok()?;
        let blocks = (footer.dictionaries().into_iter()).chain(footer.recordBatches());
        let batches = blocks.flatten().map(|block| Batch::at(block, bytes));
        let batches: Vec<Batch<'a>> = batches.collect::<Option<_>>()?;

        let (mut cells, mut unpacked) = (0_usize, 0_usize);
        for batch in &batches {
            unpacked = unpacked.saturating_add(batch.message.len());
            for column in batch.header.nodes()? {
                cells = cells.saturating_add(size(column.length())?);
            }
            for buffer in batch.header.buffers()? {
                let content = batch.content(buffer)?;
                let full = full_length(content).filter(|_| batch.header.compression().is_some());
                unpacked = unpacked.saturating_add(full.unwrap_or(content.len()));
            }
        }
        Some(Self {
            batches,
            tail: &bytes[start..],
            cells,
            unpacked,
        })
    }

    /// The same file, in which no buffer is packed with Zstandard.
    fn without_zstd(&self) -> Option<Vec<u8>> {
        let mut file = Vec::new();
        let mut tail = self.tail.to_vec();
        for batch in &self.batches {
            let [message, body] = batch.without_zstd()?;
            let moved = Block::new(file.len() as i64, message.len() as i32, body.len() as i64);
            overwrite(&mut tail, self.tail, &batch.block.0, &moved.0)?;
            file.extend(message.iter().chain(&body));
        }
        file.extend(tail);
        Some(file)
    }
}

impl<'a> Batch<'a> {
    fn at(block: &'a Block, file: &'a [u8]) -> Option<Self> {
        let (message, rest) = (file.get(size(block.offset())?..)?)
            .split_at_checked(size(block.metaDataLength().into())?)?;
        let parsed = arrow_ipc::root_as_message(message.get(MESSAGE_PREFIX..)?).ok()?;
        Some(Self {
            block,
            message,
            header: (parsed.header_as_record_batch())
                .or_else(|| parsed.header_as_dictionary_batch()?.data())?,
            body: rest.get(..size(block.bodyLength())?)?,
        })
    }

    fn content(&self, buffer: &Buffer) -> Option<&'a [u8]> {
        (self.body.get(size(buffer.offset())?..)?).get(..size(buffer.length())?)
    }

    fn is_zstd(&self) -> bool {
        (self.header.compression()).is_some_and(|packing| packing.codec() == CompressionType::ZSTD)
    }

    /// The message and the body.
    fn without_zstd(&self) -> Option<[Vec<u8>; 2]> {
        let (mut message, mut body) = (self.message.to_vec(), Vec::new());
        for buffer in self.header.buffers()? {
            let (content, start) = (self.content(buffer)?, body.len());
            match full_length(content).filter(|&full| full > 0 && self.is_zstd()) {
                Some(full) => {
                    body.extend(NOT_PACKED.to_le_bytes());
                    zstd::unpack(&content[size_of::<i64>()..], full, &mut body)?;
                }
                None => body.extend(content),
            }
            let moved = Buffer::new(start as i64, (body.len() - start) as i64);
            overwrite(&mut message, self.message, &buffer.0, &moved.0)?;
            body.resize(body.len().next_multiple_of(ALIGNMENT), 0);
        }
        Some([message, body])
    }
}

/// Replaces, in a copy, what stands where `part` does in the original.
fn overwrite(copy: &mut [u8], original: &[u8], part: &[u8], new: &[u8]) -> Option<()> {
    let start = original.element_offset(part.first()?)?;
    (copy.get_mut(start..start + new.len())).map(|place| place.copy_from_slice(new))
}

fn full_length(packed: &[u8]) -> Option<usize> {
    size(i64::from_le_bytes(*packed.first_chunk()?))
}

fn size(size: i64) -> Option<usize> {
    size.try_into().ok()
}
