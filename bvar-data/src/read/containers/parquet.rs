//! Parquet files.

use super::arrow_columns::{self, damaged, guarded};
use super::parquet_pages::Pages;
use crate::read::grid::Grid;
use crate::{Error, Result, limits};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Compression;
use std::sync::Arc;

const BATCH_ROWS: usize = 1_024;

pub fn grid(bytes: &[u8]) -> Result<Grid> {
    guarded(|| {
        let content = bytes::Bytes::copy_from_slice(bytes);
        let file =
            ArrowReaderMetadata::load(&content, ArrowReaderOptions::new()).map_err(damaged)?;
        let mut cells = 0_u64;
        let mut unpacked = 0_u64;
        for column in file
            .metadata()
            .row_groups()
            .iter()
            .flat_map(|group| group.columns())
        {
            let places = [
                column.data_page_offset(),
                column.dictionary_page_offset().unwrap_or(0),
                column.compressed_size(),
            ];
            if !places
                .iter()
                .all(|place| (0..bytes.len() as i64).contains(place))
            {
                return Err(damaged("its index is wrong"));
            }
            if let Compression::BROTLI(_) | Compression::LZO = column.compression() {
                return Err(Error::Data(
                    "this Parquet file is compressed with Brotli or LZO, which are not read; save \
                     it with snappy, zstd, gzip or lz4"
                        .into(),
                ));
            }
            cells = cells.saturating_add(column.num_values().unsigned_abs());
            unpacked = unpacked.saturating_add(column.uncompressed_size().unsigned_abs());
        }
        limits::CELLS.check(cells)?;
        limits::WORKBOOK_BYTES.check(unpacked)?;

        let (schema, all) = (file.schema(), ProjectionMask::all());
        let fields =
            parquet_to_arrow_field_levels(file.parquet_schema(), all, Some(schema.fields()));
        let pages = Pages {
            file: Arc::new(content),
            metadata: file.metadata(),
        };
        let batches = fields.and_then(|fields| {
            ParquetRecordBatchReader::try_new_with_row_groups(&fields, &pages, BATCH_ROWS, None)
        });
        arrow_columns::grid(schema, batches.map_err(damaged)?)
    })
}
