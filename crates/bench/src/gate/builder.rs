//! Runs the user's build on either side.

use super::{BASE, NAMES, Trees};
use crate::git::HOOK_VARIABLES;
use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The clock that dates files may lag this far behind.
const LAG: Duration = Duration::from_millis(25);
/// The lines that are shown of a repeated build which has failed.
const LOG_LINES: usize = 40;

/// The build command of a check, and which side it was last run on.
pub struct Builder {
    command: String,
    folders: [PathBuf; 2],
    trees: Trees,
    last: Option<usize>,
    has_run: [bool; 2],
    may_have_left_the_base: bool,
}

impl Builder {
    /// `folders` are where the command runs, for the base and for the change.
    pub fn new(command: String, folders: [PathBuf; 2], trees: Trees) -> Self {
        Self { command, folders, trees, last: None, has_run: [false; 2], may_have_left_the_base: false }
    }

    /// The side that was last built to its end, unless another build has begun since.
    pub fn last(&self) -> Option<usize> {
        self.last
    }

    /// Whether the base's build has begun since the change's last ended.
    pub fn may_have_left_the_base(&self) -> bool {
        self.may_have_left_the_base
    }

    /// Builds a side, and returns a time after which it wrote every file, and before which any earlier build had
    /// ended. Only a side's first build shows its output.
    pub async fn build(&mut self, side: usize) -> Result<SystemTime> {
        if self.last.take().is_some() {
            // Python takes a file of the same length and the same second for the one that it has compiled.
            let into_second = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().subsec_nanos();
            tokio::time::sleep(Duration::from_secs(1) - Duration::from_nanos(into_second.into()) + 2 * LAG)
                .await;
        }
        self.may_have_left_the_base |= side == BASE;
        let start = SystemTime::now() - LAG;
        let _touched =
            Touched::all(self.trees.tracked[side].iter().map(|name| self.trees.tops[side].join(name)));
        let log = std::mem::replace(&mut self.has_run[side], true).then(tempfile::tempfile).transpose()?;
        let output =
            || log.as_ref().map_or(Ok(std::io::stderr().into()), |log| log.try_clone().map(Stdio::from));
        let mut shell = shell(&self.command, &self.folders[side]);
        shell.stdout(output()?).stderr(output()?);
        let status = factorium_process::run_detached(shell.into()).await.context("cannot start a shell")?;
        ensure!(
            status.success(),
            "{} cannot be built: {status}{}",
            NAMES[side],
            log.map(tail).unwrap_or_default()
        );
        (self.last, self.may_have_left_the_base) = (Some(side), side == BASE);
        Ok(start)
    }
}

/// A shell in which any command that fails is a failure of the whole.
fn shell(command: &str, folder: &Path) -> std::process::Command {
    let (program, flags) = match which::which("bash") {
        Ok(bash) => (bash, &["-eo", "pipefail", "-c"][..]),
        Err(_) => ("sh".into(), &["-ec"][..]),
    };
    let mut shell = factorium_process::command(program);
    shell.args(flags).arg(command).current_dir(folder);
    HOOK_VARIABLES.iter().for_each(|name| _ = shell.env_remove(name));
    shell
}

fn tail(mut log: File) -> String {
    let mut bytes = Vec::new();
    _ = log.rewind().and_then(|()| log.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).lines().tail(LOG_LINES).map(|line| format!("\n    {line}")).collect()
}

/// Files that are dated now, and get their old dates back when this is dropped.
///
/// `make install`, or Cargo with one target folder for both sides, would otherwise find the other side's
/// product newer than these sources, and keep it. The changed files alone would not do, since few objects depend
/// on their Makefile. All get one date, so that none seems to have been made from an older one.
struct Touched(Vec<(PathBuf, SystemTime, SystemTime)>);

impl Touched {
    fn all(paths: impl Iterator<Item = PathBuf>) -> Self {
        let now = SystemTime::now();
        let touch = |path: PathBuf| {
            let before = path.symlink_metadata().ok().filter(|file| file.is_file())?.modified().ok()?;
            File::open(&path).and_then(|file| file.set_modified(now)).ok()?;
            let touched = path.metadata().ok()?.modified().ok()?;
            Some((path, before, touched))
        };
        Self(paths.filter_map(touch).collect())
    }
}

impl Drop for Touched {
    fn drop(&mut self) {
        for (path, before, touched) in &self.0 {
            // A file that has been edited meanwhile keeps its new date.
            if path.metadata().and_then(|file| file.modified()).is_ok_and(|now| now == *touched) {
                _ = File::open(path).and_then(|file| file.set_modified(*before));
            }
        }
    }
}
