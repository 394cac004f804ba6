//! The two checkouts of a check, and the files in which they differ.

use super::{BASE, NEW};
use crate::{contents, git};
use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};

/// The working trees of the base and of the change.
#[derive(Clone)]
pub struct Trees {
    pub(super) tops: [PathBuf; 2],
    pub(super) tracked: [BTreeSet<PathBuf>; 2],
    /// The files that one side tracks, and that the other lacks or has with other contents.
    pub(super) changed: BTreeSet<PathBuf>,
}

impl Trees {
    /// The trees around these folders. `None` unless they are two checkouts of git's.
    pub fn around(folders: [&Path; 2]) -> Option<Self> {
        let tops = [git::top(folders[BASE])?, git::top(folders[NEW])?];
        let tracked = tops.each_ref().map(|top| git::tracked_files(top));
        let mut changed = &tracked[BASE] | &tracked[NEW];
        changed.retain(|name| {
            let [base, new] = tops.each_ref().map(|top| top.join(name));
            base.read_link().ok() != new.read_link().ok()
                || ((base.is_file() || new.is_file()) && !have_same_bytes(&base, &new))
        });
        (tops[BASE] != tops[NEW]).then_some(Self { tops, tracked, changed })
    }

    /// Whether any tracked file differs.
    pub fn differ(&self) -> bool {
        !self.changed.is_empty()
    }

    /// The name of the file at a path, if that is one which this side tracks.
    pub(super) fn tracked_name(&self, side: usize, path: &Path) -> Option<&PathBuf> {
        self.tracked[side].get(self.name_within(side, &path.canonicalize().ok()?)?)
    }

    /// The name of a resolved path within one side's tree, if it lies there. One tree may lie within the other.
    pub(super) fn name_within<'a>(&self, side: usize, path: &'a Path) -> Option<&'a Path> {
        let (own, other) = (&self.tops[side], &self.tops[1 - side]);
        path.strip_prefix(own).ok().filter(|_| !(other.starts_with(own) && path.starts_with(other)))
    }
}

/// Whether both are regular files, with the same contents.
pub(super) fn have_same_bytes(one: &Path, other: &Path) -> bool {
    let compare = || {
        let len = |path: &Path| path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        (len(one)? == len(other)?).then_some(())?;
        contents::are_equal(&File::open(one).ok()?, &File::open(other).ok()?).ok()
    };
    compare().unwrap_or(false)
}
