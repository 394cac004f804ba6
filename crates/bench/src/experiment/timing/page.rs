//! A page of memory that a sample shares with the parent that pauses it. It holds what the child needs
//! to leave the pauses out of its time: three 64-bit fields, of which the first is a [`Phase`].
//!
//! It is the standard input of factorium's own samples. A port reads and writes it as a file.

use super::side::Launch;
use factorium_process::Core;
use memmap2::MmapRaw;
use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use tokio::process::Command;

/// Tells a child that its standard input is a page.
const VARIABLE: &str = "FACTORIUM_TURNS";
/// Holds the path of a port's page.
const PATH_VARIABLE: &str = "FACTORIUM_PAGE";

#[derive(Clone, Copy)]
pub enum Phase {
    WarmingUp = 0,
    Ready = 1,
    Started = 2,
    Finished = 3,
}

#[repr(C)]
struct Fields {
    phase: AtomicU64,
    home: AtomicU64,
    /// It changes only while the child stands still.
    paused_ns: AtomicU64,
}

pub struct Page {
    map: MmapRaw,
    /// Keeps the path of a port's page valid.
    _file: Option<File>,
}

impl Page {
    fn map(home: Core) -> io::Result<(MmapRaw, File)> {
        #[cfg(target_os = "linux")]
        let file = File::from(rustix::fs::memfd_create("turns", rustix::fs::MemfdFlags::CLOEXEC)?);
        #[cfg(not(target_os = "linux"))]
        let file: File = tempfile::tempfile()?;
        file.set_len(size_of::<Fields>() as u64)?;
        let page = Self { map: MmapRaw::map_raw(&file)?, _file: None };
        page.enter(Phase::WarmingUp);
        page.fields().home.store(home.0 as u64, SeqCst);
        Ok((page.map, file))
    }

    /// A new page, for the child that `launch` will start.
    pub fn attach(launch: &mut Launch, home: Core) -> io::Result<Self> {
        let (map, file) = Self::map(home)?;
        #[cfg(target_os = "linux")]
        if launch.has_supervisor {
            let number = std::os::fd::AsRawFd::as_raw_fd(&file);
            launch.command.env(PATH_VARIABLE, format!("/proc/{}/fd/{number}", std::process::id()));
            return Ok(Self { map, _file: Some(file) });
        }
        launch.command.env(VARIABLE, "1").stdin(file);
        Ok(Self { map, _file: None })
    }

    /// Keeps a child that runs alone from inheriting the variables.
    pub fn withhold_from(command: &mut Command) {
        command.env_remove(VARIABLE).env_remove(PATH_VARIABLE);
    }

    pub fn inherited() -> io::Result<Option<Self>> {
        if std::env::var_os(VARIABLE).is_none() {
            return Ok(None);
        }
        let map = MmapRaw::map_raw(&io::stdin())?;
        if map.len() == size_of::<Fields>() {
            Ok(Some(Self { map, _file: None }))
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }

    fn fields(&self) -> &Fields {
        // SAFETY: the mapping is aligned, has the size of the fields and lives as long as `self`. Any
        // bits are a value of them, and both processes touch them only as atomics.
        unsafe { &*self.map.as_ptr().cast() }
    }

    pub fn home(&self) -> Core {
        Core(self.fields().home.load(SeqCst) as usize)
    }

    pub fn is_in(&self, phase: Phase) -> bool {
        self.fields().phase.load(SeqCst) == phase as u64
    }

    pub fn enter(&self, phase: Phase) {
        self.fields().phase.store(phase as u64, SeqCst);
    }

    pub fn add_pause(&self, pause: Duration) {
        self.fields().paused_ns.fetch_add(pause.as_nanos() as u64, SeqCst);
    }

    pub fn await_start(&self) {
        self.enter(Phase::Ready);
        while self.is_in(Phase::Ready) {
            std::thread::sleep(Duration::from_micros(100));
        }
    }

    pub fn finish(&self) {
        self.enter(Phase::Finished);
    }

    /// The time since `origin`, less the pauses.
    pub fn running_since(&self, origin: Instant) -> Duration {
        loop {
            let (paused, elapsed) = (self.fields().paused_ns.load(SeqCst), origin.elapsed());
            // A pause between the two readings would be in one of them only.
            if self.fields().paused_ns.load(SeqCst) == paused {
                return elapsed.saturating_sub(Duration::from_nanos(paused));
            }
        }
    }
}
