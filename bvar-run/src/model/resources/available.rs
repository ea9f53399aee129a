//! What the machine has to spare.

use super::control_groups::memory_limit;
use crate::error::{Error, Result};
use std::path::Path;

/// The program, its threads and its buffers.
const BASE_BYTES: f64 = 100e6;

pub fn require_memory(bytes: f64) -> Result<()> {
    let available = sysinfo::System::new().map(|mut system| {
        system.refresh_memory();
        system.available_memory() as f64
    });
    let limits = [
        memory_limit(Path::new("/")),
        process_limit("Max address space"),
        process_limit("Max data size"),
    ];
    let free = available
        .into_iter()
        .filter(|&bytes| bytes > 0.0)
        .chain(limits)
        .fold(f64::INFINITY, f64::min);
    require("memory", BASE_BYTES + bytes, free)
}

/// `directory` need not exist yet.
pub fn require_disk(bytes: f64, directory: &Path) -> Result<()> {
    let existing = directory
        .ancestors()
        .find(|path| path.is_dir())
        .unwrap_or(Path::new("."));
    let free = fs4::available_space(existing).map_or(f64::INFINITY, |bytes| bytes as f64);
    require(
        "disk space",
        bytes,
        free.min(process_limit("Max file size")),
    )
}

fn require(resource: &str, needed: f64, free: f64) -> Result<()> {
    if needed <= free {
        return Ok(());
    }
    Err(Error::Resources(format!(
        "this job needs about {} of {resource} and {} is available; use fewer draws, chains, \
         threads, series or lags",
        size(needed),
        size(free)
    )))
}

/// A limit set by `ulimit` or a scheduler, where Linux reports one.
fn process_limit(name: &str) -> f64 {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    limits
        .lines()
        .find_map(|line| {
            line.strip_prefix(name)?
                .split_whitespace()
                .next()?
                .parse()
                .ok()
        })
        .unwrap_or(f64::INFINITY)
}

fn size(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{:.1} MB", bytes / 1e6)
    } else {
        format!("{:.1} GB", bytes / 1e9)
    }
}
