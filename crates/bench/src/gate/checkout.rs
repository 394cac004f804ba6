//! A commit of the user's repository, checked out for as long as a check lasts.

use crate::git;
use anyhow::{Context, Result, ensure};
use factorium_input::text::excerpt;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

/// A worktree, with its submodules. It is removed when this is dropped.
///
/// It lies beside the working tree, so that both are on one file system and `../` means the same in each. Within
/// the working tree it would inherit that tree's `node_modules` or Cargo workspace.
pub struct Checkout {
    top: PathBuf,
    /// What the current folder is to the working tree.
    pub folder: PathBuf,
    /// Each worktree's repository and path, outermost first.
    worktrees: Vec<(PathBuf, PathBuf)>,
}

impl Checkout {
    /// Checks out a revision of the current folder's repository.
    pub fn of(revision: &str) -> Result<Self> {
        let own_top =
            git::top(Path::new(".")).context("--base needs a git repository, and there is none here")?;
        let commit = git::hash(&own_top, revision).with_context(|| {
            format!(
                "--base: git knows no commit `{}` here; a shallow clone must fetch it first",
                excerpt(revision)
            )
        })?;
        let prefix = format!("{}-base-", own_top.file_name().unwrap_or_default().display());
        let in_folder = |parent: &Path| tempfile::Builder::new().prefix(&prefix).tempdir_in(parent);
        let made =
            in_folder(own_top.parent().unwrap_or(&own_top)).or_else(|_| in_folder(&std::env::temp_dir()));
        let made = made.context("cannot make a folder for the base")?;
        fs::set_permissions(&made, own_top.metadata()?.permissions())?;
        let here = Path::new(".").canonicalize()?.strip_prefix(&own_top)?.to_owned();
        let top = made.keep().canonicalize()?;
        let mut checkout = Self { folder: top.join(here), top: top.clone(), worktrees: Vec::new() };
        checkout.add(&own_top, &commit, &top).context("cannot check the base out")?;
        // The change may have added the current folder.
        fs::create_dir_all(&checkout.folder)?;
        Ok(checkout)
    }

    /// A submodule comes from the working tree's own copy, and is left empty where that is.
    fn add(&mut self, repository: &Path, commit: &str, path: &Path) -> Result<()> {
        self.worktrees.push((repository.to_owned(), path.to_owned()));
        run(repository, "worktree add --quiet --detach", &[path.as_ref(), commit.as_ref()])?;
        let present = git::submodules(repository, "HEAD");
        for (name, commit) in git::submodules(repository, commit) {
            let own = repository.join(&name);
            if own.join(".git").exists() {
                if git::hash(&own, &commit).is_none() {
                    run(&own, "fetch --quiet --no-tags origin", &[commit.as_ref()])?;
                }
                self.add(&own, &commit, &path.join(name))?;
            } else if present.iter().all(|(other, _)| *other != name) {
                // `--init` would write to the user's configuration.
                run(path, "-c submodule.active=. submodule update --quiet --recursive --", &[name.as_ref()])?;
            }
        }
        Ok(())
    }
}

impl Drop for Checkout {
    fn drop(&mut self) {
        if fs::remove_dir_all(&self.top).is_err() {
            make_writable(&self.top);
            _ = fs::remove_dir_all(&self.top);
        }
        // `git worktree prune` would forget the user's own worktrees on an absent disk too.
        for (repository, path) in self.worktrees.iter().rev() {
            _ = run(repository, "worktree remove --force --force", &[path.as_ref()]);
        }
    }
}

/// Some builds leave folders that cannot be written, and so cannot be emptied.
fn make_writable(folder: &Path) {
    #[cfg(unix)]
    let _ = fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
    folders.for_each(|entry| make_writable(&entry.path()));
}

fn run(folder: &Path, words: &str, arguments: &[&OsStr]) -> Result<()> {
    let output = git::command(folder).args(words.split(' ')).args(arguments).stdin(Stdio::null()).output()?;
    ensure!(output.status.success(), "git {words}: {}", String::from_utf8_lossy(&output.stderr).trim_end());
    Ok(())
}
