//! Arrow's files, which are also called Feather.

use super::arrow_columns::{self, damaged, guarded};
use crate::read::grid::Grid;
use crate::{Result, limits};
use arrow_ipc::reader::{FileReader, read_footer_length};
use std::io::Cursor;

/// A message starts with a marker and its length.
const MESSAGE_PREFIX: usize = 8;

pub fn grid(bytes: &[u8]) -> Result<Grid> {
    let sizes = Sizes::of(bytes).ok_or_else(|| damaged("its index is wrong"))?;
    limits::CELLS.check(sizes.cells)?;
    limits::WORKBOOK_BYTES.check(sizes.unpacked)?;
    guarded(|| {
        let file = FileReader::try_new(Cursor::new(bytes), None).map_err(damaged)?;
        arrow_columns::grid(&file.schema(), file)
    })
}

/// What the decoder would allocate. It trusts the file on that.
#[derive(Default)]
struct Sizes {
    cells: usize,
    unpacked: usize,
}

impl Sizes {
    fn of(bytes: &[u8]) -> Option<Self> {
        let (rest, trailer) = bytes.split_last_chunk()?;
        let footer = &rest[rest.len().checked_sub(read_footer_length(*trailer).ok()?)?..];
        let footer = arrow_ipc::root_as_footer(footer).ok()?;
        let size = |size: i64| usize::try_from(size).ok();

        let mut sizes = Self::default();
        for block in footer
            .dictionaries()
            .into_iter()
            .chain(footer.recordBatches())
            .flatten()
        {
            let (message, rest) = bytes
                .get(size(block.offset())?..)?
                .split_at_checked(size(block.metaDataLength().into())?)?;
            let body = rest.get(..size(block.bodyLength())?)?;
            let message = arrow_ipc::root_as_message(message.get(MESSAGE_PREFIX..)?).ok()?;
            let batch = message
                .header_as_record_batch()
                .or_else(|| message.header_as_dictionary_batch()?.data())?;

            sizes.unpacked = sizes.unpacked.saturating_add(body.len());
            for column in batch.nodes()? {
                sizes.cells = sizes.cells.saturating_add(size(column.length())?);
            }
            for buffer in batch.buffers()? {
                let content = body
                    .get(size(buffer.offset())?..)?
                    .get(..size(buffer.length())?)?;
                // A packed buffer starts with its full length, or with −1 if packing did not pay.
                if let Some(length) = content
                    .first_chunk()
                    .filter(|_| batch.compression().is_some())
                {
                    sizes.unpacked = sizes
                        .unpacked
                        .saturating_add(size(i64::from_le_bytes(*length)).unwrap_or(0));
                }
            }
        }
        Some(sizes)
    }
}
