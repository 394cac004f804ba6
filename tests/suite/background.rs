//! Processes that run beside a test.
#![cfg(target_os = "linux")]

use crate::support::{Sandbox, gmp_factorial, signal, wait_until};
use std::fs;

/// A zombie has ended, and only waits to be reaped.
pub fn is_running(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The most memory that a running process has held, in bytes.
pub fn peak_memory(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    Some(status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Where `./bootstrap` puts the servers that come as Python packages.
pub const SERVERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/.tools/servers");

/// A process whose messages go to a file. It is killed when dropped.
pub struct Background {
    pub child: std::process::Child,
    log: tempfile::NamedTempFile,
}

impl Background {
    pub fn start(mut command: std::process::Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let child = command
            .stderr(log.reopen().unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}; run ./bootstrap test"));
        Self { child, log }
    }

    pub fn said(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) -> &Self {
        wait_until(|| !is_running(self.child.id()) || self.said().contains(text));
        assert!(self.said().contains(text), "it ended without saying: {text}");
        self
    }

    pub fn signal(&self, name: &str) {
        signal(name, self.child.id());
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// The worker processes of a coordinator.
    pub fn workers(&self) -> Vec<u32> {
        self.children("local-worker")
    }

    /// Those of its children whose command line has `word`.
    pub fn children(&self, word: &str) -> Vec<u32> {
        let is_wanted = |pid: &u32| {
            let read = |file: &str| fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap_or_default();
            read("status").contains(&format!("\nPPid:\t{}\n", self.child.id()))
                && read("cmdline").contains(word)
        };
        let pids =
            fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        pids.filter(is_wanted).collect()
    }

    /// Waits for the end, checks the exit status, and returns the messages.
    #[track_caller]
    pub fn ends(mut self, status: i32) -> String {
        wait_until(|| self.has_ended());
        assert_eq!(self.child.wait().unwrap().code(), Some(status), "{}", self.said());
        crate::support::assert_no_fallback(&self.said());
        self.said()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- a background process said:\n{}", self.said());
        }
    }
}

impl Sandbox {
    pub fn start(&self, line: &str) -> Background {
        Background::start(self.process(line))
    }

    /// The files that hold the numbers of the job `j` in the store `numbers`.
    pub fn objects(&self) -> Vec<std::path::PathBuf> {
        let names = self.list("numbers/j.factorium").into_iter();
        let is_object =
            |name: &String| name.matches('-').count() == 2 && !name.contains("done") && !name.contains('#');
        names.filter(is_object).map(|name| self.path("numbers/j.factorium").join(name)).collect()
    }

    /// Checks that the file `digits` is n! in decimal.
    #[track_caller]
    pub fn assert_digits(&self, n: u64) {
        assert!(self.read("digits") == format!("{}\n", gmp_factorial(n)), "wrong digits");
    }
}

/// Whether a job has said that a task went wrong. One that is late has not, and on a busy host any may be.
pub fn has_failed_task(said: &str) -> bool {
    said.lines().any(|line| line.contains("handed out again") && !line.ends_with("it is late"))
}
