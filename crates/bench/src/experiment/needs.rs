//! What it takes to repeat a run, besides factorium: its runtimes, and the files of its users' programs.

use super::program::{Program, StoredCopy};
use super::series::{Series, Subject};
use super::store::FILES;
use crate::git;
use crate::runtime::Runtime;
use factorium_input::limits;
use factorium_input::text::excerpt;
use factorium_system::secret;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, HashMap};
use std::io::{BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

/// The files for a run's folder: the name of each copy, and its source.
pub(super) type Copies = BTreeMap<String, PathBuf>;

/// The runtimes and files that a run used, besides factorium.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Needs {
    /// Each runtime's id and version. A runtime that could not be used has no version.
    pub runtimes: BTreeMap<String, Option<String>>,
    pub files: Vec<NeededFile>,
}

/// A user's program, or one of its arguments that is a file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NeededFile {
    pub series: String,
    /// The file's place among the words of the command, counted from 0.
    word: usize,
    /// The size at which the word names this file, if it names another at other sizes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    n: Option<u64>,
    /// The name as the command has it, but without the folders of an absolute path.
    pub name: String,
    pub sha256: String,
    /// The path of its copy within the run's `files`, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copy: Option<String>,
    /// Where the file is on this host, while a run is being made.
    #[serde(skip)]
    path: PathBuf,
}

impl NeededFile {
    /// The command that names the file, unless the series no longer has its size.
    fn program(&self, series: &Series) -> Option<Program> {
        let n = series.sizes.iter().find(|&&n| self.n.is_none_or(|own| own == n))?;
        Some(series.program()?.with_values(*n, series.thread_count()))
    }

    /// The file's copy in a run's folder, if that is whole. The folder may be a stranger's, so no path leads out of it.
    fn copy_in(&self, run: &Path) -> Option<StoredCopy> {
        let is_inside =
            |name: &&String| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let (name, files) = (self.copy.as_ref().filter(is_inside)?, run.canonicalize().ok()?.join(FILES));
        let path =
            files.join(name).canonicalize().ok().filter(|path| path.starts_with(&files) && path.is_file())?;
        (digest(&path)? == self.sha256).then(|| StoredCopy { path, name: name.clone() })
    }
}

/// How this host differs from the one that a run was taken on, in sentences.
#[derive(Default)]
pub struct Differences {
    /// The label of each series that lacks a file, and what it lacks.
    pub missing: Vec<(String, String)>,
    pub changed: Vec<String>,
}

/// The file that a word of the command names, when it runs from `folder`.
fn file(program: &Program, word: usize, folder: &Path) -> Option<PathBuf> {
    match word {
        0 => program.executable(folder),
        _ => Some(folder.join(&program.cwd).join(program.words.get(word)?)).filter(|path| path.is_file()),
    }
}

fn digest(path: &Path) -> Option<String> {
    let (mut reader, mut hasher) = (BufReader::new(std::fs::File::open(path).ok()?), Sha256::new());
    while let piece @ [_, ..] = reader.fill_buf().ok()? {
        hasher.update(piece);
        let len = piece.len();
        reader.consume(len);
    }
    Some(hex::encode(hasher.finalize()))
}

fn version(runtime: Runtime) -> Option<String> {
    runtime.find().ok().map(|installation| installation.version.clone())
}

impl Needs {
    /// The needs of these series on this host, when their programs run from `folder`.
    pub(crate) fn of(series: &[Series], folder: &Path) -> Self {
        let (mut files, mut digests) = (Vec::new(), HashMap::new());
        for one in series {
            let Some(written) = one.program() else { continue };
            let at = |n: u64| written.with_values(n, one.thread_count());
            let (first, second) = (at(0), at(1));
            for word in 0..written.words.len() {
                let varies = first.words[word] != second.words[word];
                for &n in one.sizes.iter().take(if varies { usize::MAX } else { 1 }) {
                    let program = at(n);
                    let Some(path) = file(&program.clone().on_its_copies(), word, folder) else { continue };
                    let named = Path::new(&program.words[word]);
                    let name = named.file_name().filter(|_| named.is_absolute()).unwrap_or(named.as_os_str());
                    let sha256 = digests.entry(path.clone()).or_insert_with(|| digest(&path)).clone();
                    files.extend(sha256.map(|sha256| NeededFile {
                        series: one.label.clone(),
                        word,
                        n: varies.then_some(n),
                        name: name.to_string_lossy().into(),
                        sha256,
                        copy: program.copies.get(&program.words[word]).map(|copy| copy.name.clone()),
                        path,
                    }));
                }
            }
        }
        let runtimes = series.iter().filter_map(Series::runtime).map(|one| (one.to_string(), version(one)));
        Self { runtimes: runtimes.collect(), files }
    }

    /// Chooses the files that the run's folder gets. It will be published, so those are the small ones that the
    /// repository of `folder` tracks and that hold no password, and those that came from a repeated run.
    pub(super) fn choose_copies(&mut self, folder: &Path) -> Copies {
        let (mut copies, mut names, (most, mut room)) = (Copies::new(), HashMap::new(), limits::COPIED_BYTES);
        for needed in &mut self.files {
            let choose = || {
                let path = needed.path.canonicalize().ok()?;
                let len = Some(path.metadata().ok()?.len()).filter(|&len| len <= most.min(room))?;
                let name = needed.copy.clone().or_else(|| git::tracked_name(folder, &path))?;
                let has_password =
                    secret::has_password(&String::from_utf8_lossy(&std::fs::read(&path).ok()?));
                (!has_password && *copies.entry(name.clone()).or_insert(path.clone()) == path).then(|| {
                    room -= len;
                    name
                })
            };
            needed.copy = names.entry(needed.path.clone()).or_insert_with(choose).clone();
        }
        copies
    }

    /// The copies that the folder of this run holds.
    pub(super) fn copies_in(&self, run: &Path) -> Copies {
        self.files
            .iter()
            .filter_map(|needed| needed.copy_in(run))
            .map(|copy| (copy.name, copy.path))
            .collect()
    }

    /// Makes the series use the copies in the `run`'s folder for the files that are missing here.
    pub fn use_copies(&self, run: &Path, series: &mut [Series]) {
        for needed in &self.files {
            let Some(one) = series.iter_mut().find(|one| one.label == needed.series) else { continue };
            let lacking =
                needed.program(one).filter(|program| file(program, needed.word, Path::new(".")).is_none());
            let word = lacking.and_then(|program| program.words.into_iter().nth(needed.word));
            if let (Some(word), Some(copy), Subject::External(program)) =
                (word, needed.copy_in(run), &mut one.subject)
            {
                if !Path::new(".").join(&program.cwd).is_dir() {
                    program.cwd = PathBuf::new();
                }
                program.copies.insert(word, copy);
            }
        }
    }

    /// The version that a runtime had, if it could be used.
    pub fn version(&self, runtime: Runtime) -> Option<&str> {
        self.runtimes.get(&runtime.to_string())?.as_deref()
    }

    /// Compares the needs with what the current folder and host have, for the `series` that are to be timed again.
    pub fn differences(&self, series: &[Series]) -> Differences {
        let mut found = Differences::default();
        for needed in &self.files {
            let one = series.iter().find(|one| one.label == needed.series);
            let Some(program) = one.and_then(|one| needed.program(one)) else { continue };
            let name = excerpt(&needed.name);
            match file(&program.on_its_copies(), needed.word, Path::new(".")) {
                None => {
                    let kind = if needed.word == 0 { "program" } else { "file" };
                    found.missing.push((needed.series.clone(), format!("the {kind} `{name}` was not found")));
                }
                Some(path) if digest(&path).as_ref() != Some(&needed.sha256) => {
                    let copy = needed
                        .copy
                        .as_ref()
                        .map(|copy| format!(", which it keeps as {FILES}/{}", excerpt(copy)));
                    found.changed.push(format!(
                        "`{name}` is not the file that the run timed{}",
                        copy.unwrap_or_default()
                    ));
                }
                Some(_) => (),
            }
        }
        for runtime in series.iter().filter_map(Series::runtime).unique() {
            match (self.version(runtime), version(runtime)) {
                (Some(then), now) if now.as_deref() != Some(then) => {
                    let now = now.as_deref().unwrap_or("none");
                    found.changed.push(format!("the run had {}, and this host has {now}", excerpt(then)));
                }
                _ => (),
            }
        }
        found.changed = found.changed.into_iter().unique().collect();
        found
    }
}
