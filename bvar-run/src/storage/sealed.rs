//! JSON files that carry their format's version and a checksum, and that appear whole or not at
//! all.

use super::file_system;
use crate::error::{Error, Result, Within};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::path::Path;

/// A file says this format unless its content needs a newer one.
pub const USUAL_FORMAT: u64 = 2;
pub const NEWEST_FORMAT: u64 = 3;

pub fn write(path: &Path, content: &impl Serialize) -> Result<()> {
    let seal = || {
        let mut object = Map::new();
        object.insert("format_version".into(), USUAL_FORMAT.into());
        object.insert("program_version".into(), env!("CARGO_PKG_VERSION").into());
        object.append(&mut serde_json::from_value(serde_json::to_value(content)?)?);
        object.insert("checksum".into(), checksum(&object).into());
        serde_json::to_vec_pretty(&object)
    };
    write_whole(path, &seal().map_err(Error::output)?)
}

/// `remedy` ends the message about a damaged file.
pub fn read<T: DeserializeOwned>(path: &Path, remedy: &str) -> Result<T> {
    let refuse = |problem: String| Error::unreadable(format!("{} {problem}", path.display()));
    let damaged = |cause| refuse(format!("is truncated or damaged ({cause}); {remedy}"));
    let mut object: Map<String, Value> =
        serde_json::from_str(&bvar_core::read::text(path)?).map_err(damaged)?;

    let version = object
        .get("format_version")
        .and_then(Value::as_u64)
        .unwrap_or(0);
    if version > NEWEST_FORMAT {
        return Err(refuse(format!(
            "has format {version}, newer than the format {NEWEST_FORMAT} that this bvar reads; \
             install a newer bvar"
        )));
    }
    if object.remove("checksum") != Some(checksum(&object).into()) {
        return Err(refuse(format!("was altered after bvar wrote it; {remedy}")));
    }
    serde_json::from_value(object.into()).map_err(damaged)
}

/// Whether a file is one of ours, whatever its version or state.
pub fn is_ours(path: &Path) -> bool {
    bvar_core::read::text(path).is_ok_and(|text| {
        text.contains("\"format_version\"") && text.contains("\"program_version\"")
    })
}

/// Of the content, so that spacing and the order of keys do not matter.
pub fn checksum(content: &impl Serialize) -> u32 {
    let mut value = serde_json::to_value(content).unwrap_or_default();
    value.sort_all_objects();
    crc32fast::hash(value.to_string().as_bytes())
}

/// Writes beside the file and then renames, so that no reader sees half of it, even after a power
/// cut.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let create = |temporary: &Path| std::fs::File::create_new(temporary);
        let mut file = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(path.parent().unwrap_or(path), create)?;
        std::io::Write::write_all(&mut file, bytes)?;
        file_system::sync(file.as_file())?;
        file_system::rename(&file.into_temp_path(), path)
    };
    write().within(format!("cannot write {}", path.display()))
}
