//! The file system under a file or a folder, and how much room it has.

use crate::error::Error;
use crate::error::size;
#[cfg(any(unix, feature = "cli"))]
use std::fs::File;
use std::path::Path;

#[derive(Clone)]
pub struct Disk {
    device: u64,
    pub free_bytes: u64,
    /// That of the file or folder, for messages.
    name: String,
}

impl Disk {
    /// `None` for a pipe or a device, and where the system does not say.
    #[cfg(unix)]
    pub fn under(file: &File, name: String) -> Option<Self> {
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file() || metadata.is_dir())?;
        let facts = rustix::fs::fstatvfs(file).ok().filter(|facts| facts.f_blocks > 0)?;
        let device = std::os::unix::fs::MetadataExt::dev(&metadata);
        Some(Self { device, free_bytes: facts.f_bavail.saturating_mul(facts.f_frsize), name })
    }

    #[cfg(all(not(unix), feature = "cli"))]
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
        let drive = folder.canonicalize().ok()?.components().next()?.as_os_str().to_owned();
        let device = twox_hash::XxHash3_64::oneshot(drive.as_encoded_bytes());
        Some(Self { device, free_bytes: fs4::available_space(folder).ok()?, name })
    }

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
