//! Limits on data, far above real use, so that a slip of the finger is refused at once.

use crate::{Error, Result};
use num_traits::ToPrimitive;

/// An upper bound on one quantity.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    what: &'static str,
    most: u64,
}

/// Bytes in an input file.
pub const FILE_BYTES: Limit = Limit {
    what: "the file's size in bytes",
    most: 128 << 20,
};
/// Bytes in a workbook once it is unpacked.
pub const WORKBOOK_BYTES: Limit = Limit {
    what: "the workbook's unpacked size in bytes",
    most: 256 << 20,
};
/// Cells in a table.
pub const CELLS: Limit = Limit {
    what: "the number of cells",
    most: 10_000_000,
};
/// Series in a model.
pub const SERIES: Limit = Limit {
    what: "the number of series",
    most: 1_000,
};

impl Limit {
    /// `what` names the quantity in a refusal, as in "the number of lags".
    pub const fn new(what: &'static str, most: u64) -> Self {
        Self { what, most }
    }

    /// Refuses a value above the limit.
    pub fn check(self, value: impl ToPrimitive) -> Result<()> {
        let value = value.to_u64().unwrap_or(u64::MAX);
        if value > self.most {
            Err(Error::Limit {
                what: self.what,
                value,
                limit: self.most,
            })
        } else {
            Ok(())
        }
    }

    /// The largest value allowed.
    pub fn most(self) -> u64 {
        self.most
    }
}
