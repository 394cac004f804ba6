//! What it takes to repeat a run, besides factorium: its runtimes, and the files of its users' programs.

use super::series::{Program, Series, Subject};
use crate::runtime::Runtime;
use factorium_input::text::excerpt;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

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
    /// The name as the command has it, but without the folders of an absolute path.
    pub name: String,
    pub sha256: String,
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
        let mut files = Vec::new();
        for one in series {
            let Subject::External(program) = &one.subject else { continue };
            files.extend(program.words.iter().map(Path::new).enumerate().filter_map(|(word, path)| {
                let name = if path.is_absolute() { path.file_name()? } else { path.as_os_str() };
                let sha256 = digest(&file(program, word, folder)?)?;
                Some(NeededFile {
                    series: one.label.clone(),
                    word,
                    name: name.to_string_lossy().into(),
                    sha256,
                })
            }));
        }
        let runtimes = series.iter().filter_map(Series::runtime).map(|one| (one.to_string(), version(one)));
        Self { runtimes: runtimes.collect(), files }
    }

    /// The version that a runtime had, if it could be used.
    pub fn version(&self, runtime: Runtime) -> Option<&str> {
        self.runtimes.get(&runtime.to_string())?.as_deref()
    }

    /// Compares the needs with what the current folder and host have, for the `series` that are to be timed again.
    pub fn differences(&self, series: &[Series]) -> Differences {
        let mut found = Differences::default();
        for needed in &self.files {
            let subject = series.iter().find(|one| one.label == needed.series).map(|one| &one.subject);
            let Some(Subject::External(program)) = subject else { continue };
            let name = excerpt(&needed.name);
            match file(program, needed.word, Path::new(".")) {
                None => {
                    let kind = if needed.word == 0 { "program" } else { "file" };
                    found.missing.push((needed.series.clone(), format!("the {kind} `{name}` was not found")));
                }
                Some(path) if digest(&path).as_ref() != Some(&needed.sha256) => {
                    found.changed.push(format!("`{name}` is not the file that the run timed"));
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
