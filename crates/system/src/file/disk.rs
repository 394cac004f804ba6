//! The file system under a file or a folder, and how much room it has.

use crate::error::{Error, size};
use std::fs::File;
use std::path::Path;

#[derive(Clone)]
pub struct Disk {
    #[cfg(feature = "store")]
    device: u64,
    pub free_bytes: u64,
    /// That of the file or folder, for messages.
    name: String,
}

impl Disk {
    /// `None` for a pipe or a device, and where the system does not say.
    #[cfg(unix)]
    pub fn under(file: &File, name: String) -> Option<Self> {
        let _metadata = file.metadata().ok().filter(|metadata| metadata.is_file() || metadata.is_dir())?;
        let facts = rustix::fs::fstatvfs(file).ok().filter(|facts| facts.f_blocks > 0)?;
        Some(Self {
            #[cfg(feature = "store")]
            device: std::os::unix::fs::MetadataExt::dev(&_metadata),
            free_bytes: facts.f_bavail.saturating_mul(facts.f_frsize),
            name,
        })
    }

    #[cfg(windows)]
    pub fn under(_: &File, _: String) -> Option<Self> {
        None
    }

    #[cfg(unix)]
    pub fn of_folder(folder: &Path, name: String) -> Option<Self> {
        Self::under(&File::open(folder).ok()?, name)
    }

    /// Its drive stands for its device.
    #[cfg(windows)]
    pub fn of_folder(folder: &Path, name: String) -> Option<Self> {
        Some(Self {
            #[cfg(feature = "store")]
            device: twox_hash::XxHash3_64::oneshot(
                folder.canonicalize().ok()?.components().next()?.as_os_str().as_encoded_bytes(),
            ),
            free_bytes: fs4::available_space(folder).ok()?,
            name,
        })
    }

    #[cfg(feature = "store")]
    pub fn is(&self, other: &Self) -> bool {
        self.device == other.device
    }

    pub fn ensure_room_for_digits(&self, digits: u64) -> Result<(), Error> {
        if digits <= self.free_bytes {
            return Ok(());
        }
        let (needed, free) = (size(digits.into()), size(self.free_bytes.into()));
        Err(Error::Refused(format!("the digits take about {needed}, but {} has room for {free}", self.name)))
    }
}

/// Refuses a file of more `digits` than `ulimit -f` allows.
pub fn ensure_within_size_limit(digits: u64) -> Result<(), Error> {
    #[cfg(unix)]
    let limit = rlimit::Resource::FSIZE.get_soft().unwrap_or(u64::MAX);
    #[cfg(windows)]
    let limit = u64::MAX;
    if digits <= limit {
        return Ok(());
    }
    let (needed, limit) = (size(digits.into()), size(limit.into()));
    Err(Error::Refused(format!("a file of the digits takes about {needed}, but `ulimit -f` allows {limit}")))
}
