//! A file that threads and forked processes read at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

/// Each clone has a position of its own. The system's position is never used, because a forked
/// process shares it with its parent.
#[derive(Clone)]
pub struct SharedFile {
    file: Arc<File>,
    position: u64,
}

impl SharedFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        #[cfg(unix)]
        leave_room_beside(&file);
        Ok(Self {
            file: Arc::new(file),
            position: 0,
        })
    }

    pub fn length(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    pub fn read_exact_at(&self, offset: u64, mut bytes: &mut [u8]) -> io::Result<()> {
        let end = offset + bytes.len() as u64;
        while !bytes.is_empty() {
            match self.read_at(end - bytes.len() as u64, bytes) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => bytes = &mut bytes[count..],
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }

    #[cfg(unix)]
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<usize> {
        std::os::unix::fs::FileExt::read_at(&*self.file, bytes, offset)
    }

    #[cfg(windows)]
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<usize> {
        std::os::windows::fs::FileExt::seek_read(&*self.file, bytes, offset)
    }
}

/// Each open run holds a file, and macOS allows a process only 256 until it asks for more. A new
/// file gets the lowest free number, which so counts those that are open.
#[cfg(unix)]
fn leave_room_beside(file: &File) {
    const SPARE_FILES: u64 = 128;
    let open = std::os::fd::AsRawFd::as_raw_fd(file).unsigned_abs();
    rlimit::increase_nofile_limit(u64::from(open) + SPARE_FILES).ok();
}

impl Read for SharedFile {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.read_at(self.position, bytes)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length()?.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
