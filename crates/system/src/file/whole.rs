//! A file that gets its name only when it is whole.

use super::permissions;
use super::temporary::Temporary;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A file that appears whole or not at all. Until it is committed, its path keeps what it had. A link there is replaced, and not followed.
pub struct WholeFile {
    pub(super) file: File,
    path: PathBuf,
    /// Most file systems of Linux make a file with no name at all, so that even a kill leaves nothing behind.
    temporary: Option<Temporary>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The regular file at `path`, if there is one.
fn existing(path: &Path) -> io::Result<Option<Metadata>> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(found) => Ok(found.is_file().then_some(found)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// Refuses a path that a rename could not replace, or whose file is protected. Returns whether a file is there.
pub fn ensure_replaceable(path: &Path) -> io::Result<bool> {
    let Some(old) = existing(path)? else { return Ok(false) };
    let denied = |cause: &str| Err(io::Error::new(ErrorKind::PermissionDenied, cause));
    if old.permissions().readonly() {
        return denied("it is read-only");
    }
    #[cfg(unix)]
    {
        use rustix::fs::{Access, AtFlags, CWD, accessat};
        if accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS) == Err(rustix::io::Errno::ACCESS) {
            return denied("it is read-only for this user");
        }
        // The system asks whether the name may be removed before it sees that this is no folder.
        if fs::remove_dir(path).is_err_and(|error| error.raw_os_error() == Some(libc::EPERM)) {
            return denied(
                "it may not be replaced: it is another user's file in a sticky folder, or is immutable",
            );
        }
    }
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
        let facts = statx(CWD, path, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::empty());
        if facts.is_ok_and(|facts| facts.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)) {
            return denied("it is a mount point, which cannot be replaced; mount its folder instead");
        }
    }
    Ok(true)
}

impl WholeFile {
    /// Starts a file that will replace `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        // Another thread may change the current folder meanwhile. But the folders above that may be closed to this user.
        let absolute = std::path::absolute(path).ok().filter(|absolute| folder_of(absolute).is_dir());
        let (is_replacing, path) = (ensure_replaceable(path)?, absolute.unwrap_or_else(|| path.to_owned()));
        if let Some(file) = unnamed::create(folder_of(&path), is_replacing) {
            return Ok(Self { file, path, temporary: None });
        }
        let (file, temporary) = Temporary::create(folder_of(&path), is_replacing)?;
        Ok(Self { file, path, temporary: Some(temporary) })
    }

    pub(super) fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub(super) fn has_temporary_name(&self) -> bool {
        self.temporary.is_some()
    }

    /// Gives the file its name, in such a way that it outlasts a power cut.
    pub fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        let folder = File::open(self.folder());
        self.publish()?;
        // Not every system can sync a folder.
        _ = folder.and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Gives the file its name, and leaves it to the system when that reaches the disk.
    pub(super) fn publish(self) -> io::Result<()> {
        if let Some(old) = existing(&self.path)? {
            permissions::inherit(&self.file, &self.path, &old)?;
        }
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => match unnamed::link(&self.file, &self.path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    // The lock keeps a sweep away from the name that it has for a moment.
                    _ = self.file.try_lock();
                    let temporary = Temporary::name_in(folder_of(&self.path));
                    unnamed::link(&self.file, &temporary.0).map(|()| temporary)?
                }
                linked => return linked,
            },
        };
        // Windows renames no file that is open.
        let _held = cfg!(unix).then_some(self.file);
        fs::rename(&temporary.0, &self.path)
    }
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::{Path, PathBuf};

    fn in_proc(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` if the file system has no such files, or if there is no `/proc` by which to name it later.
    pub fn create(folder: &Path, is_private: bool) -> Option<File> {
        let mode = if is_private { 0o600 } else { 0o666 };
        let file = File::options().write(true).mode(mode).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
        in_proc(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> std::io::Result<()> {
        Ok(linkat(CWD, in_proc(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::path::Path;

    pub fn create(_: &Path, _: bool) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}
