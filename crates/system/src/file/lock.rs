//! Keeps a second command out of a folder. The system frees the lock however its holder ends.
//!
//! The lock is on a file that is open for writing, since NFS passes no other to its server.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const NAME: &str = ".factorium.lock";
/// A lock's file is removed by its holder, so it may go while the next one is opening it.
const TRIES: usize = 20;

/// The lock on a folder, until it is dropped.
pub struct FolderLock {
    path: PathBuf,
    file: File,
}

impl FolderLock {
    /// Makes the folder, and gives `None` if another has it. A file system that has no locks keeps nobody out.
    pub fn take(folder: &Path) -> io::Result<Option<Self>> {
        let path = folder.join(NAME);
        for _ in 0..TRIES {
            match fs::create_dir_all(folder).and_then(|()| open_locked(&path)) {
                Ok(Some(file)) if is_at(&file, &path) => return Ok(Some(Self { path, file })),
                Ok(Some(_)) => (),
                Ok(None) => break,
                Err(error) if error.kind() == io::ErrorKind::NotFound => (),
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// Takes the lock of a folder that others hold only briefly. It calls `waiting` once if it has to wait.
    pub fn wait_for(folder: &Path, waiting: impl FnOnce()) -> io::Result<Self> {
        let mut waiting = Some(waiting);
        loop {
            if let Some(lock) = Self::take(folder)? {
                return Ok(lock);
            }
            waiting.take().into_iter().for_each(|tell| tell());
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
    }

    /// Whether the lock's file has been removed, so that another command may have the folder too.
    pub fn is_lost(&self) -> bool {
        !is_at(&self.file, &self.path)
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        if !self.is_lost() {
            _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn open_locked(path: &Path) -> io::Result<Option<File>> {
    use super::temporary::{is_locked, without_links};
    let file = without_links().write(true).create(true).truncate(false).open(path)?;
    Ok(Some(file).filter(|file| !is_locked(file)))
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    match (file.metadata(), path.symlink_metadata()) {
        (Ok(open), Ok(named)) => (open.dev(), open.ino()) == (named.dev(), named.ino()),
        (_, named) => !named.is_err_and(|error| error.kind() == io::ErrorKind::NotFound),
    }
}

/// On Windows no other process may open the file, and it goes when it is closed.
#[cfg(windows)]
fn open_locked(path: &Path) -> io::Result<Option<File>> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE_ON_CLOSE: u32 = 0x0400_0000;
    const SHARING_VIOLATION: i32 = 32;
    let mut options = File::options();
    options.write(true).create(true).truncate(false).share_mode(0).custom_flags(DELETE_ON_CLOSE);
    match options.open(path) {
        Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => Ok(None),
        file => file.map(Some),
    }
}

#[cfg(windows)]
fn is_at(_: &File, _: &Path) -> bool {
    true
}
