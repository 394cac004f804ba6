//! A series: one way of computing, timed at several sizes.

use super::{Answer, Platform, Program};
use crate::runtime::{Runtime, Unavailable};
use factorium_core::{Algorithm, Backend, Formula, Radix, Settings};
use factorium_mul::{Simd, Transform};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::path::Path;
use strum::{Display, IntoStaticStr, VariantArray};

/// The n of a series that has no `sizes`.
pub const NO_SIZE: u64 = 1;

/// What the command knows of the executors that split jobs run on.
#[derive(Clone, Copy)]
pub struct Executors {
    pub has_cluster: bool,
    /// Refuses a job that this host cannot run on so many worker processes.
    pub admit_processes: fn(&Formula, &Settings, Option<Radix>, usize) -> anyhow::Result<()>,
}

/// Where the tasks of a split job run.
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
    /// `None` means one worker for each core.
    pub workers: Option<usize>,
    /// The series' label without its workers.
    pub family: String,
}

impl Splitting {
    /// The number of workers on this host.
    pub(crate) fn worker_count(&self) -> usize {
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

/// The word for a radix in a label, such as "decimal".
pub fn radix_word(radix: Radix) -> String {
    format!("{radix:?}").to_lowercase()
}

/// Threads in each of several processes: by default the cores, shared among them.
pub fn threads_each(chosen: Option<usize>, processes: usize) -> usize {
    chosen.unwrap_or_else(|| (super::cores() / processes).max(1))
}

/// What a series times: one of factorium's algorithms, a port, or a user's program.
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
    /// A sample is the mean of this many first calls of a fresh process. With `None`, the process warms up first.
    pub cold_calls: Option<usize>,
    /// Before a sample, the algorithm is called once at each of these sizes that is smaller.
    pub in_order: Vec<u64>,
    /// Variables for the runtime.
    pub env: BTreeMap<String, String>,
}

/// What a series is compared with.
#[derive(Clone, Debug)]
pub struct Baseline {
    /// A label, or a pattern in which one `*` stands for any text.
    pub name: String,
    /// The labels of the other series that the name stands for. At each size, the fastest counts.
    pub labels: Vec<String>,
}

/// One way of computing, timed at several sizes.
#[derive(Clone, Debug)]
pub struct Series {
    /// The label is unique in its experiment, and does not depend on the other series.
    pub label: String,
    /// The label without the platform, for a chart with one panel to each.
    pub short_label: String,
    /// For each parameter that has several values, the label without it.
    pub swept: BTreeMap<String, String>,
    pub subject: Subject,
    pub splitting: Option<Splitting>,
    /// `None` means one thread for each core.
    pub threads: Option<usize>,
    /// `None` times the value alone, without its digits.
    pub radix: Option<Radix>,
    /// The sizes, ascending.
    pub sizes: Vec<u64>,
    /// From each of these sizes on, a cell takes part in only so many of the planned rounds.
    pub most_rounds: BTreeMap<u64, usize>,
    pub baselines: Vec<Baseline>,
    /// Whether each multiplication is clocked, to find their share of the time.
    pub profile: bool,
    /// An optional series is left out on a host that cannot run it. Any other is refused.
    pub optional: bool,
    /// The smallest change that counts, as a fraction. It replaces the threshold of a comparison or a history.
    pub threshold: Option<f64>,
    /// Where the series is defined, as `file:line`.
    pub place: String,
}

impl Series {
    /// The algorithm and its backend, unless the series is a port or a user's program.
    pub fn algorithm_and_backend(&self) -> Option<(Algorithm, Backend)> {
        match self.subject {
            Subject::Own { algorithm, backend, .. } => Some((algorithm, backend)),
            Subject::Ported(_) | Subject::External(_) => None,
        }
    }

    /// The port that the series times, if it times one.
    pub fn ported(&self) -> Option<&Ported> {
        if let Subject::Ported(ported) = &self.subject { Some(ported) } else { None }
    }

    /// The runtime of the series' port, if it has one.
    pub fn runtime(&self) -> Option<Runtime> {
        Some(self.ported()?.runtime)
    }

    /// The algorithm and its platform. `None` for a user's program.
    pub fn pair(&self) -> Option<(Algorithm, Platform)> {
        let own =
            self.algorithm_and_backend().map(|(algorithm, backend)| (algorithm, Platform::Backend(backend)));
        own.or(self.ported().map(|ported| (ported.algorithm, Platform::Runtime(ported.runtime))))
    }

    /// The backend or the runtime. `None` for a user's program.
    pub fn platform(&self) -> Option<Platform> {
        Some(self.pair()?.1)
    }

    /// Whether the series has a `command`.
    pub fn is_users_program(&self) -> bool {
        self.pair().is_none()
    }

    /// The series' name where this platform is named apart.
    pub fn name_on(&self, platform: Option<Platform>) -> &str {
        let is_named_apart =
            platform.is_some() && self.platform() == platform && !self.short_label.is_empty();
        if is_named_apart { &self.short_label } else { &self.label }
    }

    /// The series' `command`, as it was written.
    pub fn program(&self) -> Option<&Program> {
        if let Subject::External(program) = &self.subject { Some(program) } else { None }
    }

    /// The series' `command`, as it runs at size `n` on this host.
    pub(crate) fn program_at(&self, n: u64) -> Option<Program> {
        Some(self.program()?.with_values(n, self.thread_count()).on_its_copies())
    }

    /// Why the series' `command` cannot run from `folder`, if it cannot.
    pub fn program_obstacle(&self, folder: &Path) -> Option<String> {
        let programs = self.sizes.iter().filter_map(|&n| self.program_at(n));
        programs.dedup_by(|a, b| a.words[0] == b.words[0]).find_map(|program| program.obstacle(folder))
    }

    /// The name and the value of each parameter.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.program().into_iter().flat_map(|program| &program.parameters);
        all.map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The names of the series' variables and parameters.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        let env = self.program().map(|program| &program.env).or(self.ported().map(|ported| &ported.env));
        env.into_iter()
            .flat_map(BTreeMap::keys)
            .map(String::as_str)
            .chain(self.parameters().map(|(name, _)| name))
    }

    /// What a sample must print after its time.
    pub(crate) fn answer(&self) -> Answer {
        self.program().map_or(Answer::Factorial, |program| program.answer)
    }

    /// Where the work runs. A series that is not split runs on threads.
    pub fn executor(&self) -> ExecutorKind {
        self.splitting.as_ref().map_or(ExecutorKind::Threads, |splitting| splitting.executor)
    }

    /// The work that is timed. A label can stay while this changes.
    pub(crate) fn definition(&self) -> impl PartialEq + use<> {
        let workers = self.splitting.as_ref().map(|splitting| splitting.workers);
        (self.subject.clone(), self.executor(), workers, self.threads, self.radix, self.profile)
    }

    /// The threads in each process that computes, on this host.
    pub(crate) fn thread_count(&self) -> usize {
        self.threads_on(super::cores())
    }

    /// The threads in each process, on a host with this many cores. A worker that is a thread needs one of its own.
    pub(crate) fn threads_on(&self, cores: usize) -> usize {
        let workers = self.splitting.as_ref().map_or(1, |splitting| splitting.workers.unwrap_or(cores));
        match self.executor() {
            _ if self.profile => 1,
            ExecutorKind::Processes => self.threads.unwrap_or((cores / workers).max(1)),
            ExecutorKind::Threads => self.threads.unwrap_or(cores).max(workers),
            ExecutorKind::Cluster => self.threads.unwrap_or(cores),
        }
    }

    /// Whether the series could use a second thread, if it were given one.
    pub(crate) fn may_fork(&self) -> bool {
        self.pair().is_none_or(|(algorithm, platform)| {
            platform == Platform::Backend(Backend::Ntt) || algorithm.forks_from().is_some()
        })
    }

    /// The threads that the series can use, on a host with this many cores.
    pub fn usable_threads(&self, cores: usize) -> usize {
        if self.may_fork() { self.threads_on(cores) } else { 1 }
    }

    /// Whether the series would keep a second thread busy for a good part of its time.
    pub(crate) fn surely_forks(&self, n: u64) -> bool {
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

    /// Whether one thread does all of the series' work.
    pub(crate) fn has_one_thread(&self) -> bool {
        self.executor() == ExecutorKind::Threads && (self.thread_count() == 1 || !self.may_fork())
    }

    /// The threads that the series keeps busy on this host.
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
                Err(wrong @ Unavailable::WrongVersion(..)) => Some(wrong.to_string()),
                _ => runtime.admit_size(*self.sizes.last()?).err(),
            },
            Subject::External(_) => self.program_obstacle(Path::new(".")),
        }
    }
}
