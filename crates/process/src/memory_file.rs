//! Files that lie in memory and have no name, so that nothing is left behind. Only Linux has them.

use std::fs::File;
use std::io;
use std::path::PathBuf;

/// A file in memory that can grow but never shrink, so no mapping of it loses its pages.
pub struct MemoryFile {
    /// The open file.
    pub file: File,
    /// The path by which other processes can open or run the file, for as long as `file` is open.
    pub path: PathBuf,
}

impl MemoryFile {
    /// Makes an empty file, unless `ulimit -f` would end this process for writing `capacity` bytes to it.
    #[cfg(target_os = "linux")]
    pub fn new(capacity: u64) -> io::Result<Self> {
        use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
        use rustix::process::{Resource, getrlimit};
        use std::os::fd::AsRawFd;
        if getrlimit(Resource::Fsize).current.is_some_and(|limit| limit < capacity) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let file = File::from(memfd_create("factorium", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
        fcntl_add_seals(&file, SealFlags::SHRINK)?;
        Ok(Self { path: format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd()).into(), file })
    }

    /// Always fails on this system.
    #[cfg(not(target_os = "linux"))]
    pub fn new(_capacity: u64) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
