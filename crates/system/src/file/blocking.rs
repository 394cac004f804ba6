//! Waits for a descriptor that does not block. Node and some CI runners leave their children such pipes.

use std::io::{self, Read, Write};

/// Reads and writes as if its descriptor blocked. The flag is left as it is, since other processes share it.
pub struct Blocking<T>(pub T);

#[cfg(unix)]
use std::os::fd::AsFd as Descriptor;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Descriptor;

#[derive(Clone, Copy)]
enum Readiness {
    ToRead,
    ToWrite,
}

impl<T: Descriptor> Blocking<T> {
    fn once<R>(&mut self, wanted: Readiness, mut call: impl FnMut(&mut T) -> io::Result<R>) -> io::Result<R> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.wait(wanted)?,
                done => return done,
            }
        }
    }

    #[cfg(unix)]
    fn wait(&self, wanted: Readiness) -> io::Result<()> {
        use rustix::event::{PollFd, PollFlags, poll};
        let flags = if matches!(wanted, Readiness::ToRead) { PollFlags::IN } else { PollFlags::OUT };
        Ok(poll(&mut [PollFd::new(&self.0, flags)], None).map(drop)?)
    }

    #[cfg(windows)]
    fn wait(&self, _: Readiness) -> io::Result<()> {
        std::thread::sleep(std::time::Duration::from_millis(1));
        Ok(())
    }
}

impl<T: Descriptor + Write> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.once(Readiness::ToWrite, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.once(Readiness::ToWrite, T::flush)
    }
}

impl<T: Descriptor + Read> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.once(Readiness::ToRead, |stream| stream.read(buffer))
    }
}
