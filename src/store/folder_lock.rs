//! Keeps a second coordinator out of a job's folder. The system frees the lock however its holder ends.

use super::backing::Lock;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

pub struct FolderLock {
    path: PathBuf,
    file: Option<File>,
}

impl Lock for FolderLock {}

#[cfg(unix)]
impl FolderLock {
    /// Makes the folder, and gives `None` if another process has it. Where nothing can be locked, two
    /// coordinators would get in each other's way, but print no wrong digit.
    pub fn take(path: PathBuf) -> io::Result<Option<Self>> {
        fs::create_dir_all(&path)?;
        let file = File::open(&path).ok();
        if file.as_ref().is_some_and(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))) {
            return Ok(None);
        }
        // Its last holder may have finished, and removed the folder, after it was opened here.
        Ok(Some(Self { path, file }).filter(Self::has_its_folder))
    }

    fn has_its_folder(&self) -> bool {
        use std::os::unix::fs::MetadataExt;
        let identity = |metadata: io::Result<fs::Metadata>| {
            metadata.ok().map(|metadata| (metadata.dev(), metadata.ino()))
        };
        self.file.as_ref().is_none_or(|file| identity(file.metadata()) == identity(self.path.metadata()))
    }
}

#[cfg(windows)]
impl FolderLock {
    /// Windows cannot lock a folder. So this holds a file beside it, which no other process may open, and which
    /// goes when it is closed.
    pub fn take(path: PathBuf) -> io::Result<Option<Self>> {
        use std::os::windows::fs::OpenOptionsExt;
        const DELETE_ON_CLOSE: u32 = 0x0400_0000;
        const SHARING_VIOLATION: i32 = 32;
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut options = File::options();
        options.write(true).create(true).truncate(false).share_mode(0).custom_flags(DELETE_ON_CLOSE);
        let file = match options.open(path.with_added_extension("lock")) {
            Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => return Ok(None),
            file => file?,
        };
        fs::create_dir_all(&path)?;
        Ok(Some(Self { path, file: Some(file) }))
    }

    fn has_its_folder(&self) -> bool {
        self.file.is_some()
    }
}

impl Drop for FolderLock {
    /// The folder stays if anything lies in it.
    fn drop(&mut self) {
        if self.has_its_folder() {
            _ = fs::remove_dir(&self.path);
        }
    }
}
