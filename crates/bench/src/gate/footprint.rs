//! Every path that a series' program looks up, and what is there.

use super::{NEW, Trees};
use crate::experiment::{Series, Side, Status};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A program does the same as before for as long as nothing in its footprint changes.
pub struct Footprint {
    pub label: String,
    paths: BTreeMap<PathBuf, Option<State>>,
    /// This is false if the program could not be traced, or may depend on a server.
    pub is_whole: bool,
    /// The sizes at which the program fails, each with the cause.
    pub failures: Vec<(u64, String)>,
    /// The file that is started, with its links resolved.
    pub(super) executable: Option<PathBuf>,
    /// A file that is younger than this is the program's own output.
    pub(super) began: SystemTime,
}

/// What a path leads to.
#[derive(PartialEq)]
enum State {
    File {
        identity: [u64; 2],
        len: u64,
        written: SystemTime,
    },
    /// Its names count only if the program has listed them.
    Folder {
        identity: [u64; 2],
        names: Option<BTreeSet<OsString>>,
    },
}

impl State {
    fn at(path: &Path, is_listed: bool) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        let (identity, written) = identity_and_date(&metadata)?;
        if metadata.is_file() {
            return Some(Self::File { identity, len: metadata.len(), written });
        }
        let names =
            || path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
        metadata.is_dir().then(|| Self::Folder { identity, names: is_listed.then(names) })
    }
}

/// A build can keep a file's time of modification, but not that of its inode's change. A further hard link moves
/// the second too, and package managers make those from their caches.
#[cfg(unix)]
fn identity_and_date(metadata: &Metadata) -> Option<([u64; 2], SystemTime)> {
    use std::os::unix::fs::MetadataExt;
    let changed = Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec() as u32);
    let date =
        if metadata.nlink() > 1 { metadata.modified().ok()? } else { SystemTime::UNIX_EPOCH + changed };
    Some(([metadata.dev(), metadata.ino()], date))
}

#[cfg(not(unix))]
fn identity_and_date(metadata: &Metadata) -> Option<([u64; 2], SystemTime)> {
    Some(([0; 2], metadata.modified().ok()?))
}

/// Whether a path is the kernel's own, and so no build's.
fn is_virtual(path: &Path) -> bool {
    ["/proc", "/sys", "/dev"].iter().any(|folder| path.starts_with(folder)) && !path.starts_with("/dev/shm")
}

impl Footprint {
    /// Runs a series once at each size, up to the first that takes too long.
    pub async fn of(side: &Side, series: &Series, limit: Option<Duration>) -> Self {
        let began = SystemTime::now();
        let (mut paths, mut listed, mut failures, mut is_whole) =
            (BTreeSet::new(), BTreeSet::new(), Vec::new(), true);
        for &n in &series.sizes {
            let trace = side.trace(series, n, limit).await;
            paths.extend(trace.paths);
            listed.extend(trace.listed);
            is_whole &= trace.is_whole;
            if !trace.succeeded {
                match side.rehearse(series, n, limit).await {
                    Err(fault) if fault.0 == Status::Failed => failures.push((n, fault.1)),
                    // It was the tracing that made the program stop short.
                    outcome => {
                        is_whole = false;
                        if outcome.is_err_and(|fault| fault.0 == Status::Timeout) {
                            break;
                        }
                    }
                }
            }
        }
        let state = |path: &OsString| (path.into(), State::at(path.as_ref(), listed.contains(path)));
        let paths = paths.union(&listed).filter(|path| !is_virtual(path.as_ref())).map(state).collect();
        let program = series.sizes.first().and_then(|&n| series.program_at(n));
        let executable = program.and_then(|program| program.executable(&side.folder)?.canonicalize().ok());
        Self { label: series.label.clone(), paths, is_whole, failures, executable, began }
    }

    /// The paths that lead to something else than they did. Each has what it now leads to.
    pub fn changes(&self) -> Self {
        let change = |(path, then): (&PathBuf, &Option<State>)| {
            let now = State::at(path, matches!(then, Some(State::Folder { names: Some(_), .. })));
            (now != *then).then(|| (path.clone(), now))
        };
        let paths = self.paths.iter().filter_map(change).collect();
        Self { label: self.label.clone(), paths, failures: Vec::new(), executable: None, ..*self }
    }

    /// The footprint without the working tree's files that are the same on both sides, which each build only dates.
    pub fn without_sources(mut self, trees: &Trees) -> Self {
        self.paths
            .retain(|path, _| trees.tracked_name(NEW, path).is_none_or(|name| trees.changed.contains(name)));
        self
    }

    /// One of the paths, and if possible that of a file.
    pub fn example(&self) -> Option<&Path> {
        self.files().map(|(path, _)| path).chain(self.paths.keys().map(PathBuf::as_path)).next()
    }

    /// One of the files that is still as it was.
    pub fn unchanged_file(&self) -> Option<&Path> {
        let changes = self.changes();
        self.files().map(|(path, _)| path).find(|path| !changes.paths.contains_key(*path))
    }

    /// The paths that lead to files, each with the time at which that was written.
    pub(super) fn files(&self) -> impl Iterator<Item = (&Path, SystemTime)> {
        self.paths.iter().filter_map(|(path, state)| match state {
            Some(State::File { written, .. }) => Some((path.as_path(), *written)),
            _ => None,
        })
    }

    /// Whether another footprint has this path too, and found the same there.
    pub(super) fn shares(&self, other: &Self, path: &Path) -> bool {
        self.paths.get(path) == other.paths.get(path)
    }
}
