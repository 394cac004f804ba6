//! A user's own program: its command, and the values that are put into that for each cell.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use strum::{Display, IntoStaticStr, VariantArray};

/// A user's own implementation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// The program's name and its arguments.
    pub words: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// The program's working folder, relative to its side's.
    pub cwd: PathBuf,
    pub answer: Answer,
    pub timer: Timer,
    /// A command that runs before each sample, and is not timed. It is empty if there is none.
    pub prepare: Vec<String>,
    /// The value of each parameter, as it was written.
    pub parameters: BTreeMap<String, String>,
    /// The files that this host lacks, each by the word that names it, and its copy in the run that is repeated.
    pub copies: BTreeMap<String, StoredCopy>,
}

/// A file that a run's folder holds.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredCopy {
    pub path: PathBuf,
    /// The file's path within the run's `files`.
    pub name: String,
}

/// What a program must print, after its time if it reports one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Answer {
    #[default]
    Factorial,
    /// Anything, as long as every sample of a cell prints the same.
    Same,
    None,
}

factorium_system::names::parse_by_name!(Answer, "answer");

/// Who times a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Timer {
    /// The program reports its own time.
    #[default]
    #[strum(serialize = "self")]
    Own,
    /// Its supervisor times the whole process.
    Process,
}

factorium_system::names::parse_by_name!(Timer, "timer");

impl Program {
    /// The program with the values of one cell in its words and variables.
    pub(crate) fn with_values(&self, n: u64, threads: usize) -> Self {
        let mut values = self.parameters.clone();
        values.extend([("n".to_owned(), n.to_string()), ("threads".to_owned(), threads.to_string())]);
        Self {
            words: self.words.iter().map(|word| substitute(word, &values)).collect(),
            prepare: self.prepare.iter().map(|word| substitute(word, &values)).collect(),
            env: self.env.iter().map(|(name, text)| (name.clone(), substitute(text, &values))).collect(),
            ..self.clone()
        }
    }

    /// The program with the paths of its copies in place of the files that they stand for.
    pub(crate) fn on_its_copies(mut self) -> Self {
        for word in &mut self.words {
            if let Some(copy) = self.copies.get(word) {
                *word = copy.path.to_string_lossy().into_owned();
            }
        }
        self
    }

    /// The parameters that no word and no variable names.
    pub fn unused_parameters(&self) -> impl Iterator<Item = &String> {
        self.parameters.keys().filter(|name| !self.names(name))
    }

    /// Whether a word or a variable has `{name}`.
    fn names(&self, name: &str) -> bool {
        let only = [(name.to_owned(), String::new())].into();
        let mut texts = self.words.iter().chain(&self.prepare).chain(self.env.values());
        texts.any(|text| substitute(text, &only) != *text)
    }

    /// Whether the program's work may depend on n.
    pub(crate) fn needs_sizes(&self) -> bool {
        self.timer == Timer::Own || self.answer == Answer::Factorial || self.names("n")
    }

    /// Why the program cannot run from `folder`, if it cannot.
    pub(crate) fn obstacle(&self, folder: &Path) -> Option<String> {
        let (name, cwd) = (&self.words[0], folder.join(&self.cwd));
        if !cwd.is_dir() {
            return Some(format!("there is no folder {}", cwd.strip_prefix(".").unwrap_or(&cwd).display()));
        }
        let hint = if name.contains(' ') { "; write a program and its arguments as a list" } else { "" };
        let missing = self.executable(folder).is_none();
        missing.then(|| format!("the program `{}` was not found{hint}", name.escape_debug()))
    }

    /// The file that is started when the program runs from `folder`.
    pub(crate) fn executable(&self, folder: &Path) -> Option<PathBuf> {
        let cwd = folder.join(&self.cwd);
        let path = self.env.get("PATH").map(OsString::from).or_else(|| std::env::var_os("PATH"));
        // A relative entry of the PATH counts from where the program runs.
        let path = path.and_then(|path| {
            std::env::join_paths(std::env::split_paths(&path).map(|entry| cwd.join(entry))).ok()
        });
        which::which_in(&self.words[0], path, std::path::absolute(&cwd).unwrap_or(cwd)).ok()
    }
}

/// Replaces each `{name}` that has a value, in one pass. A shell's `${name}` stays as it is.
fn substitute(text: &str, values: &BTreeMap<String, String>) -> String {
    let mut parts = text.split('{');
    let mut result = parts.next().unwrap_or_default().to_owned();
    let mut after_dollar = result.ends_with('$');
    for part in parts {
        let known = part.split_once('}').and_then(|(name, rest)| Some([values.get(name)?.as_str(), rest]));
        result.extend(known.filter(|_| !after_dollar).unwrap_or(["{", part]));
        after_dollar = part.ends_with('$');
    }
    result
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_known_names_are_replaced_and_only_once() {
        let values =
            [("n", "5"), ("a", "{n}")].map(|(name, value)| (name.to_owned(), value.to_owned())).into();
        let replaced = super::substitute("{n}{n} {a} {b} ${n} {{n}} {n { n } $ {n}", &values);
        assert_eq!(replaced, "55 {n} {b} ${n} {5} {n { n } $ 5");
    }
}
