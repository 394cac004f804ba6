//! The file system under a file or a folder, and how much room it has.

use crate::size;
use std::fs::File;
use std::path::Path;

/// A disk or a limit has no room for a number's digits.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NoRoom(String);

/// A file system, with the room that it had when it was asked.
#[derive(Clone)]
pub struct Disk {
    device: u64,
    pub free_bytes: u64,
    /// The name of the file or folder, for messages.
    name: String,
}

impl Disk {
    /// The disk under a file. `None` for a pipe or a device, and where the system does not say.
    #[cfg(unix)]
    pub fn under(file: &File, name: String) -> Option<Self> {
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file() || metadata.is_dir())?;
        let facts = rustix::fs::fstatvfs(file).ok().filter(|facts| facts.f_blocks > 0)?;
        Some(Self {
            device: std::os::unix::fs::MetadataExt::dev(&metadata),
            free_bytes: facts.f_bavail.saturating_mul(facts.f_frsize),
            name,
        })
    }

    #[cfg(windows)]
    pub fn under(_: &File, _: String) -> Option<Self> {
        None
    }

    /// The disk under a folder, or `None` where the system does not say.
    #[cfg(unix)]
    pub fn of_folder(folder: &Path, name: String) -> Option<Self> {
        Self::under(&File::open(folder).ok()?, name)
    }

    /// The disk under a folder, whose drive stands for its device.
    #[cfg(windows)]
    pub fn of_folder(folder: &Path, name: String) -> Option<Self> {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        let folder = folder.canonicalize().ok()?;
        Some(Self {
            device: BuildHasherDefault::<DefaultHasher>::new().hash_one(folder.components().next()?),
            free_bytes: fs4::available_space(folder).ok()?,
            name,
        })
    }

    /// Whether both are one file system.
    pub fn is(&self, other: &Self) -> bool {
        self.device == other.device
    }

    /// Refuses more `digits` than the disk has room for.
    pub fn ensure_room_for_digits(&self, digits: u64) -> Result<(), NoRoom> {
        if digits <= self.free_bytes {
            return Ok(());
        }
        let (needed, free) = (size(digits.into()), size(self.free_bytes.into()));
        Err(NoRoom(format!("the digits take about {needed}, but {} has room for {free}", self.name)))
    }
}

/// Refuses a file of more `digits` than `ulimit -f` allows.
pub fn ensure_within_size_limit(digits: u64) -> Result<(), NoRoom> {
    #[cfg(unix)]
    let limit = rlimit::Resource::FSIZE.get_soft().unwrap_or(u64::MAX);
    #[cfg(windows)]
    let limit = u64::MAX;
    if digits <= limit {
        return Ok(());
    }
    let (needed, limit) = (size(digits.into()), size(limit.into()));
    Err(NoRoom(format!("a file of the digits takes about {needed}, but `ulimit -f` allows {limit}")))
}
