//! Zstandard, which polars writes by default. The Arrow and Parquet crates would unpack it with a
//! library in C, and so need a C compiler.

use crate::limits;
use ruzstd::decoding::StreamingDecoder;
use std::io::Read;

/// Appends the content of some frames. `None` if they are damaged, or hold more than `most` bytes.
pub fn unpack(mut frames: &[u8], most: usize, out: &mut Vec<u8>) -> Option<()> {
    let mut room = most;
    while !frames.is_empty() {
        let window = limits::WORKBOOK_BYTES.most();
        let frame = StreamingDecoder::new_with_max_window_size(&mut frames, window).ok()?;
        room = room.checked_sub(frame.take(room as u64 + 1).read_to_end(out).ok()?)?;
    }
    Some(())
}
