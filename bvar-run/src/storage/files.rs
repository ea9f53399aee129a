//! The names of a run's files, and how to tell that one is intact.

use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;

pub const DATA: &str = "data.csv";
pub const DRAWS: &str = "draws.arrow";
pub const SUMMARY: &str = "summary.csv";
pub const FORECAST: &str = "forecast.csv";
pub const REPORT: &str = "report.html";
pub const MANIFEST: &str = "run.json";
/// In the order in which they are put in place.
pub const ALL: [&str; 6] = [DATA, DRAWS, SUMMARY, FORECAST, REPORT, MANIFEST];

pub const REMEDY: &str = "restore it from a copy, or fit the model again";

/// The refusal of a run, for a fault in one of the files that it needs.
pub fn damaged(fault: impl Display) -> Error {
    Error::unreadable(format!("{fault}; {REMEDY}"))
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    bytes: u64,
    crc32: u32,
}

impl Fingerprint {
    pub fn add(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc32);
        hasher.update(bytes);
        *self = Self {
            bytes: self.bytes + bytes.len() as u64,
            crc32: hasher.finalize(),
        };
    }

    pub fn of(bytes: &[u8]) -> Self {
        let mut fingerprint = Self::default();
        fingerprint.add(bytes);
        fingerprint
    }

    pub fn of_reader(mut reader: impl Read) -> io::Result<Self> {
        let mut fingerprint = Self::default();
        let mut buffer = vec![0; 1 << 18];
        while let count @ 1.. = reader.read(&mut buffer)? {
            fingerprint.add(&buffer[..count]);
        }
        Ok(fingerprint)
    }

    /// Fails unless the file at `path` was `found` to have this fingerprint.
    pub fn require(self, found: Self, path: &Path) -> Result<()> {
        let place = path.display();
        if found.bytes != self.bytes {
            return Err(Error::unreadable(format!(
                "{place} is truncated or altered: it has {} bytes, and had {}",
                found.bytes, self.bytes
            )));
        } else if found != self {
            return Err(Error::unreadable(format!(
                "{place} was altered after bvar wrote it"
            )));
        }
        Ok(())
    }
}
