//! The file operations that Windows or macOS may refuse where Linux does not.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};
use std::time::Duration;

/// Virus scanners and indexers hold a new file for a moment. These waits add up to five seconds.
const WAITS_IN_MILLISECONDS: [u64; 10] = [1, 4, 15, 30, 100, 250, 600, 1_000, 1_000, 2_000];
/// Windows' codes for denied access, for a sharing or a lock violation, and for a pending deletion.
const IN_USE: [i32; 4] = [5, 32, 33, 303];
/// What macOS answers when a network drive or a memory stick cannot sync: `ENOTTY` or `ENOTSUP`.
const CANNOT_SYNC: [i32; 2] = [25, 45];

/// Repeats an operation for as long as another program may be in its way.
pub fn with_retries<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for wait in WAITS_IN_MILLISECONDS {
        match operation() {
            Err(cause) if is_in_use(&cause) => std::thread::sleep(Duration::from_millis(wait)),
            outcome => return outcome,
        }
    }
    operation().map_err(|cause| {
        let advice = format!("{cause}; if another program has the file open, close it");
        io::Error::new(cause.kind(), advice)
    })
}

/// Renames for good. On Windows, no file within a folder may be open meanwhile.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_retries(|| fs::rename(from, to)).map(|()| sync_parent(to))
}

/// Renames over a file that an open run may hold. Outside NTFS, Windows lets such a file be moved but
/// not replaced, so its name may be free for a moment.
pub fn rename_over_open(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Ok(()) => {
            sync_parent(to);
            Ok(())
        }
        Err(cause) if is_in_use(&cause) && to.is_file() => {
            let _removed_on_drop = tempfile::Builder::new()
                .prefix(".replaced-")
                .make_in(parent(to), |aside| rename(to, aside))?;
            rename(from, to)
        }
        Err(_) => rename(from, to),
    }
}

/// Brings a file to the disk, if that can be asked. It must be open for writing.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause) if cfg!(target_os = "macos") && has_code(&cause, &CANNOT_SYNC) => Ok(()),
        outcome => outcome,
    }
}

/// Refuses a path that this system cannot create, before any work goes into its content.
pub fn require_usable_name(path: &Path) -> Result<()> {
    let fault = cfg!(windows).then(|| fault_on_windows(path)).flatten();
    fault.map_or(Ok(()), |fault| {
        Err(Error::specification(format!(
            "{}: {fault}; choose another name",
            path.display()
        )))
    })
}

fn fault_on_windows(path: &Path) -> Option<String> {
    path.components().find_map(|part| {
        let Component::Normal(name) = part else {
            return None;
        };
        let name = name.to_string_lossy();
        if let Some(sign) = name.chars().find(|sign| "<>:\"|?*".contains(*sign)) {
            return Some(format!("Windows allows no {sign} in a name"));
        }
        let stem = name.split('.').next()?.trim_end().to_ascii_uppercase();
        let is_device = match stem.as_bytes() {
            b"CON" | b"PRN" | b"AUX" | b"NUL" => true,
            [port @ .., b'1'..=b'9'] => port == b"COM" || port == b"LPT",
            _ => false,
        };
        is_device.then(|| format!("Windows keeps the name {stem} for a device"))
    })
}

/// Makes the name of a file or a directory last. Some systems cannot sync a directory, and lose no
/// more than the name.
fn sync_parent(path: &Path) {
    File::open(parent(path))
        .and_then(|directory| directory.sync_all())
        .ok();
}

fn parent(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn is_in_use(cause: &io::Error) -> bool {
    cfg!(windows) && has_code(cause, &IN_USE)
}

fn has_code(cause: &io::Error, codes: &[i32]) -> bool {
    (cause.raw_os_error()).is_some_and(|code| codes.contains(&code))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_refuses_devices_and_some_signs_in_any_part_of_a_path() {
        let is_refused = |path: &str| fault_on_windows(Path::new(path)).is_some();
        for path in ["con", "a/Aux/b", "nul.csv", "lpt1 .x", "a/2020:1", "why?"] {
            assert!(is_refused(path), "{path}");
        }
        for path in ["cons", "../run", "com", "com10", "x.con", "Zürich 2020"] {
            assert!(!is_refused(path), "{path}");
        }
    }

    #[test]
    fn a_file_that_is_being_read_can_be_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        fs::write(&old, "old").unwrap();
        fs::write(&new, "new").unwrap();
        let reader = File::open(&old).unwrap();

        rename_over_open(&new, &old).unwrap();
        assert_eq!(io::read_to_string(reader).unwrap(), "old");
        assert_eq!(fs::read_to_string(&old).unwrap(), "new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[cfg(windows)]
    #[test]
    fn a_rename_outwaits_a_virus_scanner_but_not_a_spreadsheet() {
        use std::os::windows::fs::OpenOptionsExt;

        let folder = tempfile::tempdir().unwrap();
        let [from, to] = ["from", "to"].map(|name| folder.path().join(name));
        fs::write(&from, "kept").unwrap();
        let holder = File::options().read(true).share_mode(1).open(&from);
        let holder = holder.unwrap();
        let refusal = rename(&from, &to).unwrap_err().to_string();
        assert!(refusal.ends_with("close it"), "{refusal}");

        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(200));
            drop(holder);
        });
        rename(&from, &to).unwrap();
        assert_eq!(fs::read_to_string(to).unwrap(), "kept");
    }
}
