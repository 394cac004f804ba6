//! The memory that Linux's control groups leave this process.
//!
//! A group is charged for all that its processes hold, their tmpfs and shared memory too. Of that, it
//! gives back only the cache of files. Every group above this one sets a limit of its own.

use std::fs;
use std::path::{Path, PathBuf};

/// The names of a group's figures, in one version of the interface.
struct Files {
    /// A job above `memory.high` is not killed, but throttled until it all but stands.
    limits: &'static [&'static str],
    usage: &'static str,
    /// Keys of `memory.stat`. Neither list of file pages holds tmpfs.
    reclaimable: &'static [&'static str],
}

const VERSION_1: Files = Files {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    reclaimable: &["total_active_file", "total_inactive_file"],
};

const VERSION_2: Files = Files {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    reclaimable: &["active_file", "inactive_file", "slab_reclaimable"],
};

/// The bytes that the groups leave, or `None` if no group has a limit.
pub fn available() -> Option<u64> {
    let read = |name: &str| fs::read(name).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    available_by(&read("/proc/self/cgroup")?, &read("/proc/self/mountinfo")?)
}

fn available_by(memberships: &str, mounts: &str) -> Option<u64> {
    let in_hierarchy = |mount: &str| {
        let (files, top, own) = locate(memberships, mount)?;
        own.ancestors()
            .take_while(|group| group.starts_with(top))
            .filter_map(|group| files.available_in(group))
            .min()
    };
    mounts.lines().filter_map(in_hierarchy).min()
}

/// If a line of `mountinfo` is a hierarchy that counts memory: its top, and this process's group.
fn locate<'a>(memberships: &str, mount: &'a str) -> Option<(&'static Files, &'a Path, PathBuf)> {
    let (place, kind) = mount.split_once(" - ")?;
    let (place, kind) = (Vec::from_iter(place.split(' ')), Vec::from_iter(kind.split(' ')));
    let lists = |list: &str, name: &str| list.split(',').any(|item| item == name);
    let (files, controller) = match kind[..] {
        ["cgroup2", ..] => (&VERSION_2, ""),
        ["cgroup", _, options] if lists(options, "memory") => (&VERSION_1, "memory"),
        _ => return None,
    };
    let mut groups = memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let (_, group) = groups.find(|(controllers, _)| lists(controllers, controller))?;
    // A container often has only its own part of the hierarchy mounted.
    let (root, top) = (*place.get(3)?, Path::new(*place.get(4)?));
    Some((files, top, top.join(Path::new(group).strip_prefix(root).ok()?)))
}

impl Files {
    fn available_in(&self, group: &Path) -> Option<u64> {
        let read = |name: &str| fs::read_to_string(group.join(name)).unwrap_or_default();
        let number = |name: &str| read(name).trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(|name| number(name)).min()?;
        let statistics = read("memory.stat");
        let figures = statistics.lines().filter_map(|line| line.split_once(' '));
        let reclaimable = figures.filter(|(key, _)| self.reclaimable.contains(key));
        let reclaimable: u64 = reclaimable.filter_map(|(_, bytes)| bytes.parse::<u64>().ok()).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(reclaimable)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hierarchy(files: &[(&str, &str)]) -> tempfile::TempDir {
        let top = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(top.path().join(name).parent().unwrap()).unwrap();
            fs::write(top.path().join(name), format!("{text}\n")).unwrap();
        }
        top
    }

    #[test]
    fn version_2_counts_neighbours_tmpfs_and_the_high_mark_but_not_the_cache() {
        let stat = "anon 100\nfile 500\nshmem 300\nactive_file 150\ninactive_file 50\nslab_reclaimable 10";
        let available = |own_high: &str, parent_max: &str| {
            let top = hierarchy(&[
                ("a/b/memory.max", "1000"),
                ("a/b/memory.high", own_high),
                ("a/b/memory.current", "610"),
                ("a/b/memory.stat", stat),
                ("a/memory.max", parent_max),
                ("a/memory.current", "1900"),
            ]);
            available_by(
                "0::/a/b",
                &format!("30 23 0:26 / {} rw shared:4 - cgroup2 cgroup2 rw", top.path().display()),
            )
        };
        assert_eq!(
            [available("max", "max"), available("700", "max"), available("max", "2000")],
            [Some(600), Some(300), Some(100)]
        );
        assert_eq!(available("350", "max"), Some(0));
    }

    #[test]
    fn version_1_is_found_in_a_container_that_mounts_only_its_own_group() {
        let top = hierarchy(&[
            ("memory.limit_in_bytes", "1000"),
            ("memory.usage_in_bytes", "700"),
            ("memory.stat", "total_cache 600\ntotal_shmem 400\ninactive_file 9\ntotal_inactive_file 200"),
        ]);
        let mount = |options: &str| {
            format!("1 2 0:3 /docker/x {} rw - cgroup cgroup {options}", top.path().display())
        };
        let memberships = "5:cpu:/other\n4:memory:/docker/x\n0::/";
        assert_eq!(
            [mount("rw,memory"), mount("rw,cpu")].map(|mount| available_by(memberships, &mount)),
            [Some(500), None]
        );
    }
}
