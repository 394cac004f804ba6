//! A file with a name that is ours alone. It is locked for as long as its process lives, so one that a kill has left
//! can be told from one that is being written.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Sixteen random digits stand between these. The name is short, however long the final one is.
const NAME: (&str, &str) = (".factorium-", ".tmp");

/// The file goes when this is dropped, unless it has been renamed.
pub struct Temporary(pub PathBuf);

impl Temporary {
    pub(super) fn name_in(folder: &Path) -> Self {
        Self(folder.join(format!("{}{:016x}{}", NAME.0, RandomState::new().hash_one(()), NAME.1)))
    }

    /// Only its owner may read a file that `is_private`.
    pub fn create(folder: &Path, is_private: bool) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
        // Windows would keep other processes from the contents of a locked file. There the file cannot be removed instead.
        #[cfg(windows)]
        {
            const SHARE_READ_AND_WRITE: u32 = 3;
            _ = is_private;
            std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, SHARE_READ_AND_WRITE);
        }
        loop {
            let name = Self::name_in(folder);
            let file = options.open(&name.0)?;
            // Another process may have swept it away before it was locked.
            if cfg!(windows) || !is_locked(&file) && name.0.try_exists()? {
                return Ok((file, name));
            }
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// Whether another has the lock. If not, it is taken, on a file system that has locks.
pub(super) fn is_locked(file: &File) -> bool {
    matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))
}

/// Options that open no link, and do not wait for the other end of a named pipe.
pub(super) fn without_links() -> fs::OpenOptions {
    #[cfg_attr(windows, allow(unused_mut))]
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    options
}

/// Removes the temporary files that killed processes have left in a folder.
pub fn sweep(folder: &Path) {
    let is_ours = |name: &str| {
        let random = name.strip_prefix(NAME.0).and_then(|rest| rest.strip_suffix(NAME.1));
        random.is_some_and(|digits| digits.len() == 16 && digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_ours)
            && let Ok(file) = without_links().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            // Windows removes no file that is open.
            let _held = cfg!(unix).then_some(file);
            _ = fs::remove_file(entry.path());
        }
    }
}
