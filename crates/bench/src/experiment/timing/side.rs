//! What is timed: a build of factorium, and a folder with users' programs. A check has two such sides.

use super::copies::Copies;
use crate::experiment::{Answer, ExecutorKind, Program, Series, Subject, Timer};
use crate::runtime::{Port, Runtime, Unavailable};
use factorium_system::secret::Secret;
use std::collections::{BTreeMap, HashMap};
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio::process::Command;

/// Holds a program's own variables as JSON, so that they do not act on its supervisor.
pub const PROGRAM_VARIABLES: &str = "FACTORIUM_PROGRAM_VARIABLES";

/// What is timed: a binary of factorium, and the folder in which users' programs run.
#[derive(Clone)]
pub struct Side {
    binary: Arc<Copies>,
    pub folder: PathBuf,
    /// Tells a sample how to reach the cluster.
    pub connection: Vec<(OsString, Secret<OsString>)>,
    /// The port of each runtime that the series name, or why it cannot be used.
    pub ports: Arc<HashMap<Runtime, Result<Port, Unavailable>>>,
    /// Variables for users' programs. A series' own `env` overrides them.
    pub variables: BTreeMap<String, String>,
    /// The cells that are known to fail here, by their labels and sizes, each with the cause. They are not started.
    pub broken: HashMap<(String, u64), String>,
    supervisor: PathBuf,
}

pub struct Launch {
    pub command: Command,
    /// Whether the command is a supervisor.
    pub has_supervisor: bool,
}

impl Side {
    /// This binary, in the current folder.
    pub fn here() -> io::Result<Self> {
        let supervisor = std::env::current_exe()?;
        let binary = Arc::new(Copies::of(supervisor.clone()));

        Ok(Self {
            supervisor,
            binary,
            folder: ".".into(),
            connection: Vec::new(),
            ports: Arc::default(),
            variables: BTreeMap::new(),
            broken: HashMap::new(),
        })
    }

    /// Makes this side time another binary of factorium.
    pub fn set_binary(&mut self, path: PathBuf) {
        self.binary = Arc::new(Copies::of(path));
    }

    /// The program and its arguments. `verb` is the subcommand, if the series is factorium's own.
    pub(super) fn words(&self, series: &Series, n: u64, verb: &str) -> Vec<OsString> {
        if let Some(program) = series.program_at(n) {
            return program.words.iter().map(OsString::from).collect();
        }
        let workers = series.splitting.as_ref().map(|splitting| splitting.worker_count().to_string());
        let mut words = vec![verb];
        if let Subject::Own { algorithm, backend, simd, transform } = series.subject {
            words.extend(["--algorithm", algorithm.id(), "--backend", backend.into(), "--simd", simd.into()]);
            words.extend(["--transform", transform.into()]);
        }
        words.extend(series.profile.then_some("--profile"));
        words.extend(
            workers.iter().flat_map(|workers| ["--executor", series.executor().into(), "--workers", workers]),
        );
        std::iter::once(self.binary.original().into()).chain(words.into_iter().map(OsString::from)).collect()
    }

    /// The command for a sample of any series but a port. `samples` is how many the cell has so far.
    pub(super) fn launch(&self, series: &Series, n: u64, verb: &str, samples: usize) -> Launch {
        let words = self.words(series, n, verb);
        if let Some(program) = series.program_at(n) {
            return self.supervised(&words, &program);
        }
        let mut command = Command::from(factorium_process::command(match series.executor() {
            // A split job starts its workers from its own file, which must have a name.
            ExecutorKind::Processes => self.binary.original(),
            _ => self.binary.after(samples),
        }));
        #[cfg(unix)]
        command.arg0(&words[0]);
        command.args(&words[1..]);
        if series.executor() == ExecutorKind::Cluster {
            command.envs(self.connection.iter().map(|(name, value)| (name, value.expose())));
        }
        Launch { command, has_supervisor: false }
    }

    /// Runs `words` under a supervisor, with the variables, the folder and the timer of `program`.
    pub(super) fn supervised(&self, words: &[OsString], program: &Program) -> Launch {
        let flags: &[&str] = match (program.timer, program.answer) {
            (Timer::Own, _) => &[],
            (Timer::Process, Answer::None) => &["--time"],
            (Timer::Process, _) => &["--time", "--keep-output"],
        };
        self.supervised_with(flags, words, program)
    }

    pub(super) fn supervised_with(
        &self,
        flags: &[&str],
        words: &[impl AsRef<OsStr>],
        program: &Program,
    ) -> Launch {
        let mut command = Command::from(factorium_process::command(&self.supervisor));
        let variables = BTreeMap::from_iter(self.variables.iter().chain(&program.env));
        command.arg("supervise").args(flags).arg("--").args(words);
        command.env(PROGRAM_VARIABLES, serde_json::json!(variables).to_string());
        let folder = self.folder.join(&program.cwd);
        // A shell mends a stale PWD, but other programs believe it.
        if folder != Path::new(".") {
            command.envs(folder.canonicalize().map(|folder| ("PWD", folder))).current_dir(folder);
        }
        Launch { command, has_supervisor: true }
    }
}

impl Launch {
    /// Makes glibc's allocator ask for huge pages, as the `ntt` backend does for itself.
    pub(crate) fn with_huge_pages(mut self, wanted: bool) -> Self {
        const TUNABLES: &str = "GLIBC_TUNABLES";
        if wanted {
            let others = std::env::var(TUNABLES).map(|others| others + ":").unwrap_or_default();
            self.command.env(TUNABLES, others + "glibc.malloc.hugetlb=1");
        }
        self
    }
}
