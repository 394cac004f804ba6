//! What a path that the user has named stands for.

use super::blocking::Blocking;
use super::disk::{Disk, NoRoom, ensure_within_size_limit};
use super::temporary::sweep;
use super::whole::WholeFile;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// The place for a number's digits, as the command's `-o` opens it.
///
/// A file appears whole or not at all, with the permissions of the one that it replaces, and a link to it stays a link.
/// A device, a pipe or `/dev/stdout` is written as it is.
pub struct OutputFile {
    target: Target,
    #[doc(hidden)]
    pub name: String,
}

enum Target {
    Stream(Blocking<File>),
    File(WholeFile),
}

impl OutputFile {
    /// Opens `path`. This fails now, and not after the work, if the path cannot be written or its file cannot be replaced. For a named
    /// pipe it waits for a reader, or until a signal interrupts it.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self { target: Target::at(path.as_ref())?, name: path.as_ref().display().to_string() })
    }

    /// Refuses more `digits` than the disk has room for, or than a file may have.
    pub fn ensure_room(&self, digits: u64) -> Result<(), NoRoom> {
        if self.file().metadata().is_ok_and(|metadata| metadata.is_file()) {
            ensure_within_size_limit(digits)?;
        }
        self.disk().map_or(Ok(()), |disk| disk.ensure_room_for_digits(digits))
    }

    /// Gives a file its name. If it is dropped instead, the path keeps what it had.
    pub fn commit(self) -> io::Result<()> {
        if let Target::File(file) = self.target { file.commit() } else { Ok(()) }
    }

    fn file(&self) -> &File {
        match &self.target {
            Target::Stream(Blocking(file)) | Target::File(WholeFile { file, .. }) => file,
        }
    }

    /// The disk that the file goes to, or `None` for a pipe or a device.
    #[doc(hidden)]
    pub fn disk(&self) -> Option<Disk> {
        Disk::under(self.file(), self.name.clone()).or_else(|| match &self.target {
            Target::File(file) => Disk::of_folder(file.folder(), self.name.clone()),
            Target::Stream(_) => None,
        })
    }

    /// The stream that is written, or `None` if nobody sees what is written before it is committed.
    #[doc(hidden)]
    pub fn stream(&self) -> Option<&File> {
        matches!(self.target, Target::Stream(_)).then(|| self.file())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.target {
            Target::Stream(stream) => stream.write(bytes),
            Target::File(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Rust's own standard output would report success where its descriptor cannot be written.
pub fn stdout() -> io::Result<OutputFile> {
    #[cfg(unix)]
    let file = duplicate(1)?;
    #[cfg(windows)]
    let file = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?.into();
    Ok(OutputFile { target: Target::Stream(Blocking(file)), name: "standard output".to_owned() })
}

impl Target {
    fn at(path: &Path) -> io::Result<Self> {
        // A link stays a link, even to a file that does not exist yet.
        let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
        let chain = Vec::from_iter(std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1));
        if let Some(file) = chain.iter().find_map(|path| descriptor(path)) {
            return Ok(Self::Stream(Blocking(file?)));
        }
        let target = chain.last().map_or(path, PathBuf::as_path);
        match path.metadata() {
            // A device or a pipe must not be replaced by a file. A folder fails here.
            Ok(existing) if !existing.is_file() => Ok(Self::Stream(Blocking(open_stream(path)?))),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Err(error) if target.file_name().is_none() => Err(error),
            Err(_) if target.to_string_lossy().trim_end_matches('.').ends_with(std::path::is_separator) => {
                Err(io::ErrorKind::IsADirectory.into())
            }
            _ => {
                let file = WholeFile::create(target)?;
                if file.has_temporary_name() {
                    sweep(file.folder());
                }
                Ok(Self::File(file))
            }
        }
    }
}

/// Unlike the standard library's call, it returns when a signal comes.
#[cfg(unix)]
fn open_stream(path: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags};
    let appending = if path.is_file() { OFlags::APPEND } else { OFlags::empty() };
    Ok(rustix::fs::open(path, OFlags::WRONLY | OFlags::CLOEXEC | OFlags::NOCTTY | appending, Mode::empty())?
        .into())
}

#[cfg(windows)]
fn open_stream(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// What `/dev/fd/N` or `/proc/PID/fd/N` stands for. A shell may be appending to a file there, which must not be replaced.
#[cfg(unix)]
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: std::os::fd::RawFd = path.file_name()?.to_str()?.parse().ok()?;
    let folder = path.parent()?.canonicalize().ok().filter(|_| path.exists())?;
    if Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder) {
        return Some(duplicate(number));
    }
    (folder.starts_with("/proc") && folder.ends_with("fd")).then(|| open_stream(path))
}

#[cfg(windows)]
fn descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}

/// A copy of one of this process's descriptors, or an error if it has none of that number.
#[cfg(unix)]
pub(crate) fn duplicate(descriptor: std::os::fd::RawFd) -> io::Result<File> {
    // SAFETY: the call is harmless for any number, and what it returns is a new descriptor that nothing else owns.
    unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(std::os::fd::FromRawFd::from_raw_fd(copy)),
        }
    }
}
