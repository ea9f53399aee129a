//! The pages of a Parquet file, with those in Zstandard unpacked by us.

use super::zstd;
use bytes::Bytes;
use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use std::sync::Arc;

pub struct Pages<'a> {
    pub file: Arc<Bytes>,
    pub metadata: &'a ParquetMetaData,
}

impl Pages<'_> {
    fn of_chunk(&self, group: &RowGroupMetaData, column: usize) -> Result<Box<dyn PageReader>> {
        let rows = group.num_rows().try_into()?;
        let pages = |chunk| SerializedPageReader::new(self.file.clone(), chunk, rows, None);
        let chunk = group.column(column);
        if !matches!(chunk.compression(), Compression::ZSTD(_)) {
            return Ok(Box::new(pages(chunk)?));
        }
        let as_stored = (chunk.clone().into_builder())
            .set_compression(Compression::UNCOMPRESSED)
            .build()?;
        Ok(Box::new(Unpacking {
            packed: pages(&as_stored)?,
            room: chunk.uncompressed_size().try_into()?,
        }))
    }
}

impl RowGroups for Pages<'_> {
    fn num_rows(&self) -> usize {
        let rows = self.metadata.file_metadata().num_rows();
        rows.try_into().unwrap_or(0)
    }

    fn column_chunks(&self, column: usize) -> Result<Box<dyn PageIterator>> {
        let chunks = self.row_groups().map(|group| self.of_chunk(group, column));
        Ok(Box::new(Chunks(Vec::from_iter(chunks).into_iter())))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata.row_groups().iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.metadata
    }
}

struct Chunks(std::vec::IntoIter<Result<Box<dyn PageReader>>>);

impl Iterator for Chunks {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl PageIterator for Chunks {}

struct Unpacking {
    packed: SerializedPageReader<Bytes>,
    /// What is left of the size that the file declares for the chunk.
    room: usize,
}

impl Unpacking {
    fn unpack(&mut self, page: &mut Page) -> Option<()> {
        // In the second version of a page, the levels come first and are never packed.
        let (content, levels) = match page {
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
            Page::DataPageV2 {
                buf,
                is_compressed: true,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            } => (buf, def_levels_byte_len.checked_add(*rep_levels_byte_len)?),
            Page::DataPageV2 { .. } => return Some(()),
        };
        let (levels, frames) = content.split_at_checked(levels as usize)?;
        let mut unpacked = levels.to_vec();
        zstd::unpack(frames, self.room, &mut unpacked)?;
        self.room -= unpacked.len() - levels.len();
        *content = unpacked.into();
        Some(())
    }
}

impl PageReader for Unpacking {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.packed.get_next_page()?;
        match page.as_mut().map(|page| self.unpack(page)) {
            Some(None) => Err(ParquetError::General("a page does not unpack".into())),
            _ => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Unpacking {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
