//! A scratch folder in which to run the binary.

use assert_cmd::Command;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_factorium");

pub type Row = HashMap<String, String>;

/// With variables for the commands that run in it.
pub struct Sandbox(tempfile::TempDir, pub Vec<(&'static str, String)>);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap(), Vec::new())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn process(&self, line: &str) -> std::process::Command {
        let mut command = std::process::Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        // Without credentials, an S3 client would ask the cloud's metadata address for some.
        command.env("AWS_METADATA_ENDPOINT", "http://127.0.0.1:9").env("XDG_CACHE_HOME", self.path("cache"));
        command.envs(self.1.iter().cloned());
        command
    }

    /// A hang fails the test.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::from_std(self.process(line));
        command.timeout(Duration::from_secs(300));
        command
    }

    /// Runs a shell line, in which `$F` is the binary.
    pub fn shell(&self, line: &str) -> std::process::Output {
        std::process::Command::new(if cfg!(unix) { "/bin/sh" } else { "sh" })
            .args(["-c", line])
            .env("F", BINARY)
            .env("AWS_METADATA_ENDPOINT", "http://127.0.0.1:9")
            .envs(self.1.iter().cloned())
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    /// The standard output of a shell line, whose messages the test's own output shows.
    pub fn printed(&self, line: &str) -> String {
        let output = self.shell(line);
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// What starts the binary as a user whom limits and permissions bind. Root becomes one of this `id`.
    #[cfg(target_os = "linux")]
    pub fn as_user(&self, id: u32, limits: &str) -> String {
        if !is_root() {
            return format!("prlimit {limits} $F");
        }
        assert!(self.shell("[ -e copy ] || cp $F copy; chmod 777 .").status.success());
        format!("setpriv --reuid {id} --regid {id} --clear-groups prlimit {limits} ./copy")
    }

    /// The standard output of a command that succeeds at the first try.
    pub fn stdout(&self, line: &str) -> String {
        let output = self.command(line).assert().success().get_output().clone();
        assert_no_fallback(&String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks the exit status, and that the messages hold every one of `causes`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, causes: &[&str]) {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        assert!(causes.iter().all(|cause| said.contains(cause)), "{line}: expected {causes:?} in: {said}");
    }

    /// The folder of an experiment's only run.
    pub fn only_run(&self, name: &str) -> String {
        let runs = self.list(&format!("results/{name}"));
        assert_eq!(runs.len(), 1);
        format!("results/{name}/{}", runs[0])
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        rows(&self.read(name))
    }
}

#[cfg(target_os = "linux")]
pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// A second try gives the right digits, and would hide a broken transform.
#[track_caller]
pub fn assert_no_fallback(said: &str) {
    assert!(!said.contains("the NTT computes it again"), "{said}");
}

/// Options with which a second try fails the test.
pub fn strict() -> factorium::Options {
    factorium::Options::new()
        .on_progress(|stage| assert!(!matches!(stage, factorium::Stage::FallingBack(_)), "{stage:?}"))
}

/// The folders of these reference runs, or of all if none is named.
pub fn reference_runs(names: &[&str]) -> Vec<PathBuf> {
    let all = ["habr", "balkan", "clojure", "prime", "fastest", "scaling", "regression", "peers"];
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("results/reference");
    if names.is_empty() { &all } else { names }.iter().map(|name| folder.join(name)).collect()
}

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// Some columns of each row, joined by spaces.
pub fn columns(rows: &[Row], names: &[&str]) -> Vec<String> {
    rows.iter()
        .map(|row| names.iter().map(|&name| row[name].as_str()).collect::<Vec<_>>().join(" "))
        .collect()
}

pub fn gmp_factorial(n: u64) -> factorium::Integer {
    factorium::Integer::factorial(n as u32).into()
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "the awaited condition never came");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn signal(name: &str, pid: u32) {
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -{name} {pid}")])
            .status()
            .unwrap()
            .success()
    );
}
