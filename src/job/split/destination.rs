//! Where one stream of digits goes.

use factorium_system::file::OutputFile;
use std::io::{self, Write};

pub trait Destination: Write {
    /// The file behind the stream, or `None` for a writer of which nothing more is known.
    fn file(&self) -> Option<&OutputFile>;
    /// Ends the stream. Once this has succeeded, a stored job is removed.
    fn finish(&mut self) -> io::Result<()>;
}

pub struct Stream<W>(pub W);

impl<W: Write> Write for Stream<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Destination for Stream<W> {
    fn file(&self) -> Option<&OutputFile> {
        None
    }

    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

/// A file, until it is committed.
pub struct ToFile(Option<OutputFile>);

impl ToFile {
    pub fn new(file: OutputFile) -> Self {
        Self(Some(file))
    }
}

impl Write for ToFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_mut().ok_or(io::ErrorKind::NotConnected)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for ToFile {
    fn file(&self) -> Option<&OutputFile> {
        self.0.as_ref()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.0.take().map_or(Ok(()), OutputFile::commit)
    }
}
