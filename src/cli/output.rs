//! Where the digits go: standard output, or a file that appears whole or not at all.

use super::console::ignore_closed_pipe;
use crate::Error;
use crate::job::split::destination::{Destination, ToFile};
use anyhow::{Context, Result};
use factorium_system::file;
use factorium_system::file::OutputFile;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

pub struct Output {
    file: ToFile,
    name: String,
    /// Whether finishing the output waits to see that a pipe's reader has taken the last digits.
    pub awaits_reader: bool,
}

impl Output {
    /// Opens a file, or standard output. It is called before the work, so that a bad path costs nothing.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let file = match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                OutputFile::create(path).with_context(|| format!("cannot write to {}", path.display()))?
            }
            None => file::stdout().context("cannot write to standard output")?,
        };
        Ok(Self { name: file.name.clone(), file: ToFile::new(file), awaits_reader: false })
    }

    /// Whether the digits go to a terminal, where a progress bar would be drawn through them.
    pub fn is_on_screen(&self) -> bool {
        self.file().and_then(OutputFile::stream).is_some_and(IsTerminal::is_terminal)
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
    pub fn fill(mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let written = write(&mut self).and_then(|()| self.finish());
        ignore_closed_pipe(written).with_context(|| format!("cannot write to {}", self.name))
    }

    /// Writes some whole lines, and says whether anyone still reads them.
    pub fn append(&mut self, lines: &[u8]) -> Result<bool> {
        let written = self.write_all(lines);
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
        if let Some(stream) = self.file().and_then(OutputFile::stream).filter(|_| self.awaits_reader) {
            await_delivery(stream)?;
        }
        self.file.finish()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Output {
    fn file(&self) -> Option<&OutputFile> {
        self.file.file()
    }

    /// Ends the line, and then the stream.
    fn finish(&mut self) -> io::Result<()> {
        self.write_all(b"\n")?;
        self.commit()
    }
}

/// A write succeeds as soon as it is in the kernel's buffer. This syncs a file, and sees whether a pipe's reader
/// leaves digits unread. A reader that takes a second is trusted, since it may be waiting for this command to end.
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
