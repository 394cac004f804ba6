//! Finds a runtime on this host, and reads its version.

use super::{Runtime, tool};
use factorium_input::text::excerpt;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;
use strum::VariantArray;

/// Names a folder that is searched before the `PATH`.
const FOLDER_VARIABLE: &str = "FACTORIUM_RUNTIMES";
/// Where a program may be within an installation. conda-forge puts `dotnet` in the last.
const PROGRAM_FOLDERS: [&str; 3] = ["bin", "", "lib/dotnet"];
const VERSION_LIMIT: Duration = Duration::from_secs(20);

/// A runtime that was found on this host.
pub struct Installation {
    pub(super) runtime: Runtime,
    pub(super) program: PathBuf,
    /// The `PATH` on which the runtime was found, and on which it finds its own tools.
    pub(super) path: OsString,
    /// The name and version, such as "Mono 4.8.1".
    pub version: String,
}

/// Why a runtime cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unavailable {
    #[error("the runtime `{0}` is not installed; run {remedy}", remedy = .0.remedy())]
    Missing(Runtime),
    #[error("the runtime `{0}` is {needed}, but {1}; run {remedy}", needed = .0.description(), remedy = .0.remedy())]
    WrongVersion(Runtime, String),
    #[error("the runtime `{0}` does not work: {1}")]
    Broken(Runtime, String),
}

/// Where a runtime is looked for: in the folder of `FACTORIUM_RUNTIMES`, in each installation in it, and then
/// on the `PATH`.
fn search_path(runtime: Runtime) -> OsString {
    let folder = std::env::var_os(FOLDER_VARIABLE).and_then(|folder| std::path::absolute(folder).ok());
    let mut prefixes = Vec::new();
    if let Some(folder) = folder {
        let entries = std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        prefixes
            .extend([folder.join(runtime.to_string()), folder].into_iter().chain(itertools::sorted(entries)));
    }
    let own = prefixes.iter().flat_map(|prefix| PROGRAM_FOLDERS.map(|inner| prefix.join(inner)));
    let path = std::env::var_os("PATH").unwrap_or_default();
    // A port runs in its own folder, from which a relative entry would mean another place.
    let usual = std::env::split_paths(&path).filter_map(|entry| std::path::absolute(entry).ok());
    std::env::join_paths(own.filter(|folder| folder.is_dir()).chain(usual)).unwrap_or(path)
}

/// The first word of `text` that looks like a version.
fn version_in(text: &str) -> Option<&str> {
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    words.find(|word| word.starts_with(|c: char| c.is_ascii_digit()))
}

/// The numbers of a version, which compare as versions do.
pub(super) fn numbers(version: &str) -> Vec<u32> {
    version.split(|c: char| !c.is_ascii_digit()).map_while(|part| part.parse().ok()).collect()
}

impl Runtime {
    /// Finds the runtime on this host. The search is made once in a process.
    pub fn find(self) -> Result<&'static Installation, &'static Unavailable> {
        static FOUND: [OnceLock<Result<Installation, Unavailable>>; Runtime::VARIANTS.len()] =
            [const { OnceLock::new() }; Runtime::VARIANTS.len()];
        FOUND[self as usize].get_or_init(|| self.search()).as_ref()
    }

    fn search(self) -> Result<Installation, Unavailable> {
        const CLOJURE: &str = r#"(println (clojure-version) "on Java" (System/getProperty "java.version"))"#;
        let (name, program, arguments, least): (&str, &str, &[&str], &[u32]) = match self {
            Self::Dotnet4 => ("Mono", "mono", &["--version"], &[4, 8]),
            Self::Dotnet => (".NET", "dotnet", &["--list-runtimes"], &[10]),
            // A JRE cannot build the port, so it is the compiler that is looked for.
            Self::Java => ("Java", "javac", &["-version"], &[17]),
            Self::Clojure => ("Clojure", "clojure", &["-e", CLOJURE], &[1, 11]),
            Self::Calc => ("Calc", "calc", &["-v"], &[2, 12]),
        };
        let path = search_path(self);
        let program = which::which_in(program, Some(&path), ".").map_err(|_| Unavailable::Missing(self))?;
        let mut installation = Installation { runtime: self, program, path, version: String::new() };
        let mut command = installation.command(&installation.program);
        command.args(arguments);
        let said = tool::output(command, VERSION_LIMIT)
            .map_err(|error| Unavailable::Broken(self, format!("{error:#}")))?;
        // .NET lists its versions from the oldest.
        let line = match self {
            Self::Dotnet => said.lines().rfind(|line| line.starts_with("Microsoft.NETCore.App ")),
            _ => said.lines().next(),
        };
        let wrong = |what: &str| {
            Unavailable::WrongVersion(self, format!("{} {what}", installation.program.display()))
        };
        let version = line.and_then(version_in).ok_or_else(|| wrong("names no such version"))?;
        // Later versions of Mono have another BigInteger.
        let fits = if self.is_historical() {
            numbers(version).starts_with(least)
        } else {
            *numbers(version) >= *least
        };
        if !fits {
            return Err(wrong(&format!("is {name} {}", excerpt(version))));
        }
        let version = if self == Self::Clojure { line.unwrap_or(version).trim() } else { version };
        installation.version = excerpt(&format!("{name} {version}"));
        Ok(installation)
    }
}

impl Installation {
    pub(super) fn command(&self, program: &Path) -> tokio::process::Command {
        let mut command = tokio::process::Command::from(factorium_process::command(program));
        self.runtime.withhold_settings(&mut command);
        command.envs(tool::VARIABLES).env("PATH", &self.path);
        command
    }

    /// The folder of the runtime's program, past any links.
    pub(super) fn home(&self) -> PathBuf {
        let program = self.program.canonicalize().unwrap_or_else(|_| self.program.clone());
        program.parent().map(Path::to_owned).unwrap_or_default()
    }
}
