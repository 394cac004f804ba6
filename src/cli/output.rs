//! Where the digits go: standard output, or a file that appears whole or not at all.

use super::console::{ignore_closed_pipe, stdout};
use crate::Error;
use crate::distribute::Delivery;
use crate::job::Destination;
use crate::store::Disk;
use anyhow::{Context, Result};
use atomic_write_file::AtomicWriteFile;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub struct Output {
    /// `None` once it is finished.
    target: Option<Target>,
    name: String,
    /// Whether its end waits to see that a pipe's reader has taken the last digits.
    pub awaits_reader: bool,
    finished: io::Sink,
}

enum Target {
    Stream(File),
    /// On Linux the temporary file has no name, so even a kill leaves nothing behind.
    File(AtomicWriteFile),
}

impl Output {
    /// Called before the work, so that a bad path costs nothing.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let (target, name) = match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => (Target::at(path), path.display().to_string()),
            None => (stdout().map(Target::Stream), "standard output".to_owned()),
        };
        let target = Some(target.with_context(|| format!("cannot write to {name}"))?);
        Ok(Self { target, name, awaits_reader: false, finished: io::sink() })
    }

    /// A bar would be drawn through digits that go to the same screen.
    pub fn is_on_screen(&self) -> bool {
        matches!(&self.target, Some(Target::Stream(stream)) if stream.is_terminal())
    }

    /// What an outcome means for the command. An [`Error::Io`] is this output's own.
    pub fn explain(&self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if matches!(error.downcast_ref(), Some(Error::Io(_))) => {
                let is_closed = matches!(error.downcast_ref(), Some(Error::Io(cause)) if cause.kind() == io::ErrorKind::BrokenPipe);
                if is_closed { Ok(()) } else { Err(error.context(format!("cannot write to {}", self.name))) }
            }
            other => other,
        }
    }

    /// Writes a whole answer.
    pub fn write(mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let written = write(self.writer()).and_then(|()| self.finish());
        ignore_closed_pipe(written).with_context(|| format!("cannot write to {}", self.name))
    }

    /// Writes some whole lines, and says whether anyone still reads them.
    pub fn append(&mut self, lines: &[u8]) -> Result<bool> {
        let written = self.writer().write_all(lines);
        let is_read = written.is_ok();
        ignore_closed_pipe(written)
            .with_context(|| format!("cannot write to {}", self.name))
            .map(|()| is_read)
    }

    /// Ends what was appended.
    pub fn close(mut self) -> Result<()> {
        self.commit().with_context(|| format!("cannot write to {}", self.name))
    }

    /// Gives a file its name.
    fn commit(&mut self) -> io::Result<()> {
        match self.target.take() {
            Some(Target::File(file)) => file.commit(),
            Some(Target::Stream(stream)) if self.awaits_reader => await_delivery(&stream),
            _ => Ok(()),
        }
    }
}

impl Destination for Output {
    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.target {
            Some(Target::Stream(stream)) => stream,
            Some(Target::File(file)) => file,
            None => &mut self.finished,
        }
    }

    /// Ends the line too.
    fn finish(&mut self) -> io::Result<()> {
        self.writer().write_all(b"\n")?;
        self.commit()
    }

    fn delivery(&self) -> Delivery {
        if matches!(self.target, Some(Target::File(_))) { Delivery::WhenWhole } else { Delivery::AtOnce }
    }

    fn disk(&self) -> Option<Disk> {
        match self.target.as_ref()? {
            Target::Stream(file) => Disk::under(file, self.name.clone()),
            Target::File(file) => Disk::under(file.as_file(), self.name.clone()).or_else(|| {
                Disk::of_folder(std::path::absolute(&self.name).ok()?.parent()?, self.name.clone())
            }),
        }
    }
}

/// A write succeeds as soon as it is in the kernel's buffer. This syncs a file, and sees whether a pipe's reader
/// leaves digits unread. One that takes a second is trusted, since it may be waiting for this command to end.
#[cfg(target_os = "linux")]
fn await_delivery(stream: &File) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let kind = stream.metadata()?.file_type();
    if kind.is_file() {
        return stream.sync_data();
    }
    for _ in (0..100).take_while(|_| std::os::unix::fs::FileTypeExt::is_fifo(&kind)) {
        let mut closed = [PollFd::new(stream, PollFlags::empty())];
        let is_closed = poll(&mut closed, Some(&Timespec { tv_sec: 0, tv_nsec: 10_000_000 })) == Ok(1);
        match rustix::io::ioctl_fionread(stream)? {
            0 => break,
            _ if is_closed => return Err(io::ErrorKind::BrokenPipe.into()),
            _ => (),
        }
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn await_delivery(_: &File) -> io::Result<()> {
    Ok(())
}

impl Target {
    fn at(path: &Path) -> io::Result<Self> {
        // A link stays a link, even to a file that does not exist yet.
        let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
        let chain = Vec::from_iter(std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1));
        if let Some(file) = chain.iter().find_map(|path| own_descriptor(path)) {
            return Ok(Self::Stream(file?));
        }
        let target = chain.last().map_or(path, PathBuf::as_path);
        match path.metadata() {
            // A device or a pipe must not be replaced by a file. A folder fails here.
            Ok(existing) if !existing.is_file() => Ok(Self::Stream(File::options().write(true).open(path)?)),
            Ok(existing) if existing.permissions().readonly() => Err(io::Error::other("it is read-only")),
            Err(_) if target.to_string_lossy().ends_with(std::path::is_separator) => {
                Err(io::ErrorKind::IsADirectory.into())
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => AtomicWriteFile::open(target).map(Self::File),
        }
    }
}

/// What `/dev/fd/N` stands for. The shell may be appending to a file there, which must not be replaced.
#[cfg(unix)]
fn own_descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: std::os::fd::RawFd = path.file_name()?.to_str()?.parse().ok()?;
    let is_own = path.parent()?.canonicalize().ok()? == Path::new("/dev/fd").canonicalize().ok()?;
    (is_own && path.exists()).then(|| crate::process::duplicate(number))
}

#[cfg(not(unix))]
fn own_descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}
