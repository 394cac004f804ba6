//! What git says of the commits that runs stand for. Without git or a repository, it says nothing.

use itertools::Itertools;
use std::collections::{BTreeSet, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Follows the name of a commit whose tree had changes, as `build.rs` writes it too.
pub const CHANGED: &str = "-dirty";

/// Inside a hook these name the user's repository and index, whatever folder a command runs in.
pub(crate) const HOOK_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX"];

/// A git that works on the repository of `folder`, runs no hook, and does not refresh the index.
pub(crate) fn command(folder: &Path) -> Command {
    let mut command = factorium_process::command("git");
    command.current_dir(folder).args(["--no-optional-locks", "-c", "core.hooksPath=/dev/null"]);
    HOOK_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
    command
}

fn git(folder: &Path, arguments: &[&str], input: &str) -> Option<String> {
    let mut command = command(folder);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().ok()?;
    let mut stdin = child.stdin.take()?;
    // git may answer while it reads, and then neither pipe may be left to fill.
    let output = std::thread::scope(|scope| {
        // Without a thread the pipe is closed at once, which is right for a command that reads nothing.
        let writer =
            std::thread::Builder::new().spawn_scoped(scope, move || stdin.write_all(input.as_bytes()));
        child.wait_with_output().ok().filter(|_| writer.is_ok() || input.is_empty())
    });
    let output = output.filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
}

/// Whether `folder` lies in a repository.
pub fn is_repository(folder: &Path) -> bool {
    git(folder, &["rev-parse", "--git-dir"], "").is_some()
}

/// The top of the working tree that `folder` lies in, with its links resolved.
pub fn top(folder: &Path) -> Option<PathBuf> {
    folder.join(git(folder, &["rev-parse", "--show-cdup"], "")?).canonicalize().ok()
}

/// The files that the repository at `top` and its submodules track.
pub(crate) fn tracked_files(top: &Path) -> BTreeSet<PathBuf> {
    files(top, "--recurse-submodules")
}

/// The other files of the working tree at `top`, whether or not git ignores them.
pub(crate) fn untracked_files(top: &Path) -> BTreeSet<PathBuf> {
    files(top, "--others")
}

fn files(top: &Path, flag: &str) -> BTreeSet<PathBuf> {
    git(top, &["ls-files", "-z", flag], "")
        .unwrap_or_default()
        .split_terminator('\0')
        .map(PathBuf::from)
        .collect()
}

/// The path and the commit of each submodule of a commit.
pub(crate) fn submodules(top: &Path, commit: &str) -> Vec<(PathBuf, String)> {
    let list = git(top, &["ls-tree", "-r", "-z", commit], "").unwrap_or_default();
    let entries = list.split('\0').filter_map(|entry| entry.strip_prefix("160000 commit ")?.split_once('\t'));
    entries.map(|(commit, path)| (path.into(), commit.to_owned())).collect()
}

/// Whether the repository of the current folder has this file.
pub fn is_tracked(file: &Path) -> bool {
    let arguments = ["--literal-pathspecs", "ls-files", "--error-unmatch", "--", &file.to_string_lossy()];
    git(Path::new("."), &arguments, "").is_some()
}

/// The path of a file from the top of the repository of `folder`, if that tracks it.
pub fn tracked_name(folder: &Path, file: &Path) -> Option<String> {
    let arguments = [
        "--literal-pathspecs",
        "ls-files",
        "-z",
        "--full-name",
        "--recurse-submodules",
        "--",
        file.to_str()?,
    ];
    Some(git(folder, &arguments, "")?.split_once('\0')?.0.to_owned())
}

/// The short hash of a revision.
pub fn hash(folder: &Path, revision: &str) -> Option<String> {
    let commit = format!("{revision}^{{commit}}");
    git(folder, &["rev-parse", "--verify", "--quiet", "--short=12", "--end-of-options", &commit], "")
}

/// The short hash of a revision, marked if that is what is checked out and its files have changed.
pub fn commit(folder: &Path, revision: &str) -> Option<String> {
    let commit = hash(folder, revision)?;
    let changes = || git(folder, &["status", "--porcelain", "--untracked-files=no"], "");
    let changed =
        hash(folder, "HEAD").as_ref() == Some(&commit) && changes().is_some_and(|list| !list.is_empty());
    Some(commit + if changed { CHANGED } else { "" })
}

/// A position for each of the names that the repository knows. No commit comes before its ancestors,
/// and unrelated ones are in the order of their dates. A changed tree follows its commit.
pub fn ancestry<'a>(folder: &Path, names: &[&'a str]) -> HashMap<&'a str, usize> {
    let positions = || {
        let questions =
            names.iter().map(|name| format!("{}^{{commit}}\n", name.trim_end_matches(CHANGED))).join("");
        let answers = git(folder, &["cat-file", "--batch-check=%(objectname)"], &questions)?;
        // An unknown name is answered with itself and a word.
        let known =
            names.iter().zip(answers.lines()).filter(|(_, answer)| !answer.contains(' ')).collect_vec();
        let hashes = known.iter().map(|(_, hash)| format!("{hash}\n")).join("");
        let order = git(folder, &["rev-list", "--date-order", "--reverse", "--stdin"], &hashes)?;
        let order: HashMap<&str, usize> = order.lines().zip(0..).collect();
        let placed = |&(&name, hash): &(&&'a str, &str)| {
            Some((name, 2 * order.get(hash)? + usize::from(name.ends_with(CHANGED))))
        };
        Some(known.iter().filter_map(placed).collect())
    };
    positions().unwrap_or_default()
}
