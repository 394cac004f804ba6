//! A series: one way of computing, timed at several sizes.

use super::Platform;
use crate::runtime::{Absence, Runtime};
use factorium_core::{Algorithm, Backend, Formula, Radix, Settings};
use factorium_mul::{Simd, Transform};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use strum::{Display, IntoStaticStr, VariantArray};

/// What the command knows of the executors that split jobs run on.
#[derive(Clone, Copy)]
pub struct Executors {
    pub has_cluster: bool,
    /// Refuses a job that this host cannot run on so many worker processes.
    pub admit_processes: fn(&Formula, &Settings, Option<Radix>, usize) -> anyhow::Result<()>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum ExecutorKind {
    #[default]
    Threads,
    Processes,
    Cluster,
}

factorium_system::names::parse_by_name!(ExecutorKind, "executor");

/// How a series splits its job.
#[derive(Clone, Debug)]
pub struct Splitting {
    pub executor: ExecutorKind,
    /// `None` for as many as there are cores.
    pub workers: Option<usize>,
    /// The series' label without its workers.
    pub family: String,
}

impl Splitting {
    pub fn worker_count(&self) -> usize {
        self.workers.unwrap_or_else(super::cores)
    }
}

/// The series that a name stands for: the one with that label, or else all that fit it as a pattern, in
/// which one `*` stands for any text.
pub(super) fn named<'a>(all: &'a [Series], name: &str) -> Vec<&'a Series> {
    let pattern = name.split_once('*').filter(|_| all.iter().all(|one| one.label != name));
    let fits = |one: &&Series| match pattern {
        Some((start, end)) => one.label.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => one.label == name,
    };
    all.iter().filter(fits).collect()
}

/// A radix, in a label.
pub fn radix_word(radix: Radix) -> String {
    format!("{radix:?}").to_lowercase()
}

/// Threads in each of several processes: by default the cores, shared among them.
pub fn threads_each(chosen: Option<usize>, processes: usize) -> usize {
    chosen.unwrap_or_else(|| (super::cores() / processes).max(1))
}

#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Own { algorithm: Algorithm, backend: Backend, simd: Simd, transform: Transform },
    Ported(Ported),
    External(Program),
}

/// A published algorithm in its source's language, and the protocol by which it is timed.
#[derive(Clone, Debug, PartialEq)]
pub struct Ported {
    pub algorithm: Algorithm,
    pub runtime: Runtime,
    /// A sample is the mean of so many first calls of a fresh process. Without this, it is warmed.
    pub cold_calls: Option<usize>,
    /// Before a sample, the algorithm is called once at each of these sizes that is smaller.
    pub in_order: Vec<u64>,
}

/// What a series is compared with.
#[derive(Clone, Debug)]
pub struct Baseline {
    /// A label or a [pattern](named).
    pub name: String,
    /// Of the other series that it stands for. At each size, the fastest counts.
    pub labels: Vec<String>,
}

/// A user's own implementation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Its name and its arguments.
    pub words: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// From the folder that it would otherwise run in.
    pub cwd: PathBuf,
    pub answer: Answer,
}

/// What a program must print after its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Answer {
    #[default]
    Factorial,
    /// Anything, as long as every sample of a cell prints the same.
    Same,
}

factorium_system::names::parse_by_name!(Answer, "answer");

impl Program {
    /// Why it cannot run from `folder`, if it cannot.
    pub fn obstacle(&self, folder: &Path) -> Option<String> {
        let (name, cwd) = (&self.words[0], folder.join(&self.cwd));
        if !cwd.is_dir() {
            return Some(format!("there is no folder {}", cwd.strip_prefix(".").unwrap_or(&cwd).display()));
        }
        let hint = if name.contains(' ') { "; write a program and its arguments as a list" } else { "" };
        let missing = self.executable(folder).is_none();
        missing.then(|| format!("the program `{}` was not found{hint}", name.escape_debug()))
    }

    /// The file that is started, when it runs from `folder`.
    pub fn executable(&self, folder: &Path) -> Option<PathBuf> {
        let cwd = folder.join(&self.cwd);
        let path = self.env.get("PATH").map(OsString::from).or_else(|| std::env::var_os("PATH"));
        // A relative entry of the PATH counts from where the program runs.
        let path = path.and_then(|path| {
            std::env::join_paths(std::env::split_paths(&path).map(|entry| cwd.join(entry))).ok()
        });
        which::which_in(&self.words[0], path, std::path::absolute(&cwd).unwrap_or(cwd)).ok()
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Unique in its experiment, and the same whatever other series there are.
    pub label: String,
    /// The label without the platform, for a chart with one panel to each.
    pub short_label: String,
    pub subject: Subject,
    pub splitting: Option<Splitting>,
    /// `None` for all the cores.
    pub threads: Option<usize>,
    /// `None` for the value alone.
    pub radix: Option<Radix>,
    /// Ascending.
    pub sizes: Vec<u64>,
    pub baselines: Vec<Baseline>,
    /// Whether it clocks each multiplication, to find their share of its time.
    pub profile: bool,
    /// Left out, not refused, on a host that cannot run it.
    pub optional: bool,
    /// As a fraction. It replaces that of a comparison or a history.
    pub threshold: Option<f64>,
    /// `file:line`
    pub place: String,
}

impl Series {
    pub fn algorithm_and_backend(&self) -> Option<(Algorithm, Backend)> {
        match self.subject {
            Subject::Own { algorithm, backend, .. } => Some((algorithm, backend)),
            Subject::Ported(_) | Subject::External(_) => None,
        }
    }

    pub fn ported(&self) -> Option<&Ported> {
        if let Subject::Ported(ported) = &self.subject { Some(ported) } else { None }
    }

    pub fn runtime(&self) -> Option<Runtime> {
        Some(self.ported()?.runtime)
    }

    /// `None` for a user's program.
    pub fn pair(&self) -> Option<(Algorithm, Platform)> {
        let own =
            self.algorithm_and_backend().map(|(algorithm, backend)| (algorithm, Platform::Backend(backend)));
        own.or(self.ported().map(|ported| (ported.algorithm, Platform::Runtime(ported.runtime))))
    }

    pub fn platform(&self) -> Option<Platform> {
        Some(self.pair()?.1)
    }

    pub fn is_users_program(&self) -> bool {
        self.pair().is_none()
    }

    /// The names in its `env`.
    pub fn variables(&self) -> impl Iterator<Item = &String> {
        let program = if let Subject::External(program) = &self.subject { Some(program) } else { None };
        program.into_iter().flat_map(|program| program.env.keys())
    }

    pub fn answer(&self) -> Answer {
        if let Subject::External(program) = &self.subject { program.answer } else { Answer::Factorial }
    }

    pub fn executor(&self) -> ExecutorKind {
        self.splitting.as_ref().map_or(ExecutorKind::Threads, |splitting| splitting.executor)
    }

    /// The work that is timed. A label can stay while this changes.
    pub fn definition(&self) -> impl PartialEq + use<> {
        let workers = self.splitting.as_ref().map(|splitting| splitting.workers);
        (self.subject.clone(), self.executor(), workers, self.threads, self.radix, self.profile)
    }

    /// In each process that computes.
    pub fn thread_count(&self) -> usize {
        self.threads_on(super::cores())
    }

    /// The same, on a host with so many cores. A worker that is a thread needs one of its own.
    pub fn threads_on(&self, cores: usize) -> usize {
        let workers = self.splitting.as_ref().map_or(1, |splitting| splitting.workers.unwrap_or(cores));
        match self.executor() {
            _ if self.profile => 1,
            ExecutorKind::Processes => self.threads.unwrap_or((cores / workers).max(1)),
            ExecutorKind::Threads => self.threads.unwrap_or(cores).max(workers),
            ExecutorKind::Cluster => self.threads.unwrap_or(cores),
        }
    }

    /// Whether it could use a second thread, if it were given one.
    pub fn may_fork(&self) -> bool {
        self.pair().is_none_or(|(algorithm, platform)| {
            platform == Platform::Backend(Backend::Ntt) || algorithm.forks_from().is_some()
        })
    }

    /// The threads that it can use, on a host with so many cores.
    pub fn usable_threads(&self, cores: usize) -> usize {
        if self.may_fork() { self.threads_on(cores) } else { 1 }
    }

    /// Whether it would keep a second thread busy for a good part of its time.
    pub fn surely_forks(&self, n: u64) -> bool {
        match self.pair() {
            Some((algorithm, platform))
                if self.splitting.is_none()
                    && (platform == Platform::Backend(Backend::Ntt) || algorithm.is_published()) =>
            {
                algorithm.forks_from().is_some_and(|from| n >= from)
            }
            _ => false,
        }
    }

    /// Whether all of its work is done by one thread.
    pub fn has_one_thread(&self) -> bool {
        self.executor() == ExecutorKind::Threads && (self.thread_count() == 1 || !self.may_fork())
    }

    /// The threads that it keeps busy on this host.
    pub fn local_threads(&self) -> usize {
        let processes =
            self.splitting.as_ref().filter(|splitting| splitting.executor == ExecutorKind::Processes);
        self.thread_count() * processes.map_or(1, Splitting::worker_count)
    }

    /// Why this host cannot run the series, if it cannot.
    pub fn obstacle(&self, executors: Executors) -> Option<String> {
        match &self.subject {
            _ if self.executor() == ExecutorKind::Cluster && !executors.has_cluster => {
                Some("it needs `--cluster URL`".to_owned())
            }
            &Subject::Own { algorithm, backend, simd, .. } => {
                let (options, &n) = (
                    Settings { algorithm, backend: Some(backend), simd, ..Settings::default() },
                    self.sizes.last()?,
                );
                let admit = || -> anyhow::Result<()> {
                    options.admit(&Formula::factorial(n), self.radix)?;
                    match self
                        .splitting
                        .as_ref()
                        .filter(|splitting| splitting.executor == ExecutorKind::Processes)
                    {
                        Some(splitting) => (executors.admit_processes)(
                            &Formula::factorial(n),
                            &options,
                            self.radix,
                            splitting.worker_count(),
                        ),
                        None => Ok(()),
                    }
                };
                admit().err().map(|error| format!("at n = {n}, {error}"))
            }
            // A runtime that is missing or broken is no obstacle: its cells say so, and the others are timed.
            &Subject::Ported(Ported { runtime, .. }) => match runtime.find() {
                Err(wrong @ Absence::WrongVersion(..)) => Some(wrong.to_string()),
                _ => runtime.admit_size(*self.sizes.last()?).err(),
            },
            Subject::External(program) => program.obstacle(Path::new(".")),
        }
    }
}
