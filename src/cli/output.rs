//! Where the digits go: standard output, or a file that appears whole or not at all.

use super::console::ignore_closed_pipe;
use crate::Error;
use anyhow::{Context, Result};
use atomic_write_file::AtomicWriteFile;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub struct Output {
    destination: Destination,
    /// `None` for standard output.
    path: Option<PathBuf>,
}

enum Destination {
    Stream(Box<dyn Write>),
    /// On Linux the temporary file has no name, so even a kill leaves nothing behind.
    File(AtomicWriteFile),
}

impl Output {
    /// Called before the work, so that a bad path costs nothing.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|path| path.as_os_str() != "-");
        let destination = match path {
            Some(path) => {
                Destination::at(path).with_context(|| format!("cannot write to {}", path.display()))?
            }
            None => Destination::Stream(Box::new(io::stdout())),
        };
        Ok(Self { destination, path: path.map(Path::to_owned) })
    }

    /// A bar would be drawn through digits that go to the same screen.
    pub fn is_on_screen(&self) -> bool {
        self.path.is_none() && io::stdout().is_terminal()
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        self.destination.writer()
    }

    /// Ends the output, once the digits have been `written`. An [`Error::Io`] is this output's own.
    pub fn finish(self, written: Result<()>) -> Result<()> {
        let written = match written.map_err(anyhow::Error::downcast::<Error>) {
            Ok(()) => self.destination.finish(),
            Err(Ok(Error::Io(error))) => Err(error),
            Err(Ok(other)) => return Err(other.into()),
            Err(Err(other)) => return Err(other),
        };
        let name = self.path.map_or("standard output".to_owned(), |path| path.display().to_string());
        ignore_closed_pipe(written).with_context(|| format!("cannot write to {name}"))
    }
}

impl Destination {
    fn at(path: &Path) -> io::Result<Self> {
        // A link stays a link, even to a file that does not exist yet.
        let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
        let chain = Vec::from_iter(std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1));
        if let Some(file) = chain.iter().find_map(|path| own_descriptor(path)) {
            return Ok(Self::Stream(Box::new(file?)));
        }
        let target = chain.last().map_or(path, PathBuf::as_path);
        match path.metadata() {
            // A device or a pipe must not be replaced by a file. A folder fails here.
            Ok(existing) if !existing.is_file() => {
                Ok(Self::Stream(Box::new(File::options().write(true).open(path)?)))
            }
            Ok(existing) if existing.permissions().readonly() => Err(io::Error::other("it is read-only")),
            Err(_) if target.to_string_lossy().ends_with(std::path::is_separator) => {
                Err(io::ErrorKind::IsADirectory.into())
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => AtomicWriteFile::open(target).map(Self::File),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::File(file) => file,
        }
    }

    /// Ends the line, and gives a file its name.
    fn finish(mut self) -> io::Result<()> {
        self.writer().write_all(b"\n")?;
        match self {
            Self::Stream(mut stream) => stream.flush(),
            Self::File(file) => file.commit(),
        }
    }
}

/// What `/dev/fd/N` stands for. The shell may be appending to a file there, which must not be replaced.
#[cfg(unix)]
fn own_descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: std::os::fd::RawFd = path.file_name()?.to_str()?.parse().ok()?;
    let is_own = path.parent()?.canonicalize().ok()? == Path::new("/dev/fd").canonicalize().ok()?;
    // SAFETY: its entry in /dev/fd shows that it is open, and no other thread is closing files.
    let borrow = || unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    (is_own && path.exists()).then(|| borrow().try_clone_to_owned().map(File::from))
}

#[cfg(not(unix))]
fn own_descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}
