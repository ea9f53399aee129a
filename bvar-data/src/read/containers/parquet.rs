//! Parquet files.

use super::arrow_columns::{self, damaged, guarded};
use crate::read::grid::Grid;
use crate::{Error, Result, limits};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;

pub fn grid(bytes: &[u8]) -> Result<Grid> {
    guarded(|| {
        let file = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::copy_from_slice(bytes))
            .map_err(damaged)?;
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
        let schema = file.schema().clone();
        arrow_columns::grid(&schema, file.build().map_err(damaged)?)
    })
}
