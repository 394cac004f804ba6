//! Builds a port for an installed runtime. It is kept in the user's cache, under a digest of both.

use super::find::{Installation, Unavailable, numbers};
use super::{Runtime, tool};
use anyhow::{Context, Result};
use factorium_system::file;
use factorium_system::file::FolderLock;
use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;

static PORTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/ports");

const BUILD_LIMIT: Duration = Duration::from_secs(300);
/// Without the last setting, .NET would need the library ICU.
const DOTNET_CONFIG: &str = r#"{"runtimeOptions": {"framework": {"name": "Microsoft.NETCore.App", "version": "VERSION"},
"configProperties": {"System.Globalization.Invariant": true}}}"#;

/// Each file's name and text.
pub(super) type Sources = BTreeMap<String, String>;

/// A port that is ready to run.
pub struct Port {
    pub(super) installation: &'static Installation,
    /// The folder that the port runs in.
    pub folder: PathBuf,
    /// Holds the port's folder, if the cache could not.
    _temporary: Option<TempDir>,
}

pub(super) fn sources(runtime: Runtime) -> Sources {
    let language =
        if matches!(runtime, Runtime::Dotnet4 | Runtime::Dotnet) { "csharp" } else { runtime.into() };
    let files = PORTS.get_dir(language).into_iter().flat_map(Dir::files);
    files
        .filter_map(|file| Some((file.path().file_name()?.to_str()?.into(), file.contents_utf8()?.into())))
        .collect()
}

impl Port {
    /// Finds the runtime, and builds its port unless the cache has it.
    pub fn of(runtime: Runtime) -> Result<Self, Unavailable> {
        let cache = dirs::cache_dir().map(|cache| cache.join("factorium").join("ports"));
        Self::build(runtime.find().map_err(Unavailable::clone)?, &sources(runtime), cache.as_deref())
            .map_err(|error| Unavailable::Broken(runtime, format!("its port cannot be built: {error:#}")))
    }

    pub(super) fn build(
        installation: &'static Installation,
        sources: &Sources,
        cache: Option<&Path>,
    ) -> Result<Self> {
        let identity = (env!("CARGO_PKG_VERSION"), &installation.program, &installation.version, sources);
        let name = format!(
            "{}-{}",
            installation.runtime,
            hex::encode(&Sha256::digest(format!("{identity:?}"))[..8])
        );
        let is_whole = |folder: &PathBuf| folder.join(product(installation.runtime)).is_file();
        let cached = || {
            let folder = Some(cache?.join(&name)).filter(is_whole)?;
            Some(Self { installation, folder, _temporary: None })
        };
        if let Some(port) = cached() {
            return Ok(port);
        }
        // One process builds at a time, so any other temporary folder there is what a kill has left.
        let lock = cache.and_then(|cache| FolderLock::wait_for(cache, || ()).ok());
        if let Some(port) = cached() {
            return Ok(port);
        }
        let in_cache = cache.filter(|_| lock.is_some()).and_then(|cache| {
            let is_temporary = |path: &PathBuf| {
                path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".tmp"))
            };
            entries(cache).filter(is_temporary).for_each(|left| _ = fs::remove_dir_all(left));
            TempDir::new_in(cache).ok()
        });
        let scratch = in_cache.map_or_else(TempDir::new, Ok).context("no folder can be made for it")?;
        sources.iter().try_for_each(|(name, text)| file::save(&scratch.path().join(name), text))?;
        compile(installation, sources, scratch.path())?;
        // A folder appears whole or not at all.
        if let Some(kept) = cache.map(|cache| cache.join(&name)).filter(|kept| !is_whole(kept)) {
            _ = fs::remove_dir_all(&kept);
            _ = fs::rename(scratch.path(), kept);
        }
        Ok(cached().unwrap_or_else(|| Self {
            installation,
            folder: scratch.path().into(),
            _temporary: Some(scratch),
        }))
    }
}

/// The file that is run.
pub(super) fn product(runtime: Runtime) -> &'static str {
    match runtime {
        Runtime::Dotnet4 => "Runner.exe",
        Runtime::Dotnet => "Runner.dll",
        Runtime::Java => "Runner.class",
        Runtime::Clojure => "runner.clj",
        Runtime::Calc => "runner.cal",
    }
}

/// Compiles a port, with every warning as an error.
fn compile(installation: &Installation, sources: &Sources, folder: &Path) -> Result<()> {
    const CSHARP: [&str; 4] = ["-optimize+", "-warn:4", "-warnaserror+", "-codepage:65001"];
    let (home, output) = (installation.home(), format!("-out:{}", product(installation.runtime)));
    let mut command = installation.command(&installation.program);
    match installation.runtime {
        Runtime::Dotnet4 => {
            command = installation.command(&home.join("mcs"));
            command.args(CSHARP).args(["-define:DOTNET4", "-r:System.Numerics", &output])
        }
        // The compiler alone needs no project, no NuGet and no network.
        Runtime::Dotnet => {
            let version = installation.version.trim_start_matches(".NET ");
            file::save(&folder.join("Runner.runtimeconfig.json"), DOTNET_CONFIG.replace("VERSION", version))?;
            let compiler = newest(&home.join("sdk"))?.join("Roslyn/bincore/csc.dll");
            let libraries = newest(&newest(&home.join("packs/Microsoft.NETCore.App.Ref"))?.join("ref"))?;
            let libraries =
                entries(&libraries).filter(|file| file.extension().is_some_and(|kind| kind == "dll"));
            let references = libraries.map(|file| OsString::from_iter(["-r:".into(), file.into_os_string()]));
            command.env("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1");
            command.arg(compiler).args(CSHARP).args(["-nologo", &output]).args(references)
        }
        Runtime::Java => command.args(["-encoding", "UTF-8", "-Xlint:all", "-Werror", "-d", "."]),
        Runtime::Clojure | Runtime::Calc => return Ok(()),
    };
    command.args(sources.keys()).current_dir(folder);
    tool::output(command, BUILD_LIMIT).map(drop)
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The newest entry of a folder whose entries are named for their versions.
fn newest(folder: &Path) -> Result<PathBuf> {
    let version = |entry: &PathBuf| numbers(&entry.file_name().unwrap_or_default().to_string_lossy());
    entries(folder).max_by_key(version).with_context(|| {
        format!("it needs the .NET SDK, and {} has none; run {}", folder.display(), Runtime::Dotnet.remedy())
    })
}
