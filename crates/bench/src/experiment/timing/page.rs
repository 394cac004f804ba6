//! A page of memory that a sample shares with the parent that pauses it. It holds what the child needs
//! to leave the pauses out of its time: three 64-bit fields, of which the first is a [`Phase`].
//!
//! It is the standard input of factorium's own samples. A port reads and writes it as a file.

use super::side::Launch;
use factorium_process::{Core, SharedWords};
use std::fs::File;
use std::io;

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

/// The positions of the page's words.
const PHASE: usize = 0;
const HOME: usize = 1;
/// This word changes only while the child stands still.
const PAUSED_NS: usize = 2;

pub struct Page {
    words: SharedWords<3>,
    /// Keeps the path of a port's page valid.
    _file: Option<File>,
}

impl Page {
    /// Makes a page for the child that `launch` will start.
    pub fn attach(launch: &mut Launch, home: Core) -> io::Result<Self> {
        let (words, memory) = SharedWords::new()?;
        words[PHASE].store(Phase::WarmingUp as u64, SeqCst);
        words[HOME].store(home.0 as u64, SeqCst);
        if launch.has_supervisor {
            launch.command.env(PATH_VARIABLE, memory.path);
            return Ok(Self { words, _file: Some(memory.file) });
        }
        launch.command.env(VARIABLE, "1").stdin(memory.file);
        Ok(Self { words, _file: None })
    }

    /// Keeps a child that runs alone from inheriting the variables.
    pub fn withhold_from(command: &mut Command) {
        command.env_remove(VARIABLE).env_remove(PATH_VARIABLE);
    }

    pub fn inherited() -> io::Result<Option<Self>> {
        if std::env::var_os(VARIABLE).is_none() {
            return Ok(None);
        }
        Ok(Some(Self { words: SharedWords::from_stdin()?, _file: None }))
    }

    pub fn home(&self) -> Core {
        Core(self.words[HOME].load(SeqCst) as usize)
    }

    pub fn is_in(&self, phase: Phase) -> bool {
        self.words[PHASE].load(SeqCst) == phase as u64
    }

    pub fn enter(&self, phase: Phase) {
        self.words[PHASE].store(phase as u64, SeqCst);
    }

    pub fn add_pause(&self, pause: Duration) {
        self.words[PAUSED_NS].fetch_add(pause.as_nanos() as u64, SeqCst);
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
            let (paused, elapsed) = (self.words[PAUSED_NS].load(SeqCst), origin.elapsed());
            // A pause between the two readings would be in one of them only.
            if self.words[PAUSED_NS].load(SeqCst) == paused {
                return elapsed.saturating_sub(Duration::from_nanos(paused));
            }
        }
    }
}
