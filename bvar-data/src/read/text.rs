//! From bytes to text.

use super::bytes::file_bytes;
use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::path::Path;

/// Reads a text file in UTF-8, UTF-16, UTF-32 or Windows-1252, and turns any line ending into `\n`.
pub fn text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    decode(&file_bytes(path)?).map_err(|error| Error::Data(format!("{}: {error}", path.display())))
}

pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    let utf32 = |rest: &[u8], unit: fn([u8; 4]) -> u32| -> String {
        rest.as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(unit(four)).unwrap_or('\0'))
            .collect()
    };
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => guess_encoding(bytes).decode(bytes).0.into_owned(),
    };
    if text.contains('\0') || bytes.starts_with(&[0xD0, 0xCF, 0x11, 0xE0]) {
        return Err(Error::Data(
            "this is neither text nor a kind of table that can be read; save it as CSV or xlsx"
                .into(),
        ));
    }
    // Old DOS programs end a file with Ctrl-Z.
    Ok(text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// The encoding to assume if there is no byte-order mark. Tables in UTF-16 have a zero in every
/// other byte.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |first| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            > bytes.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
