//! Copies of a binary, which the samples of a cell use in rotation.
//!
//! Every process of one file runs the same pages of the file cache, and where those lie in physical
//! memory can make the code steadily slower. No number of samples of that file would show it. Among
//! ten copies, an unlucky one spoils a tenth of the samples, which a median or a trimmed mean drops.
//! All copies are kept to the end, because a new one would get the pages that an old one had freed.

use factorium_process::MemoryFile;
use factorium_system::memory::available as available_memory;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::OnceLock;

const MOST: usize = 10;
/// The copies may take the available memory divided by this.
const SHARE: u64 = 16;

pub struct Copies {
    original: PathBuf,
    /// Each copy is made when it is first needed, and is `None` if that failed.
    slots: Vec<OnceLock<Option<MemoryFile>>>,
}

impl Copies {
    pub fn of(original: PathBuf) -> Self {
        Self::within(original, available_memory().unwrap_or(0) / SHARE)
    }

    fn within(original: PathBuf, bytes: u64) -> Self {
        let count = original.metadata().ok().and_then(|file| bytes.checked_div(file.len())).unwrap_or(0);
        Self { original, slots: (0..count.min(MOST as u64)).map(|_| OnceLock::new()).collect() }
    }

    pub fn original(&self) -> &Path {
        &self.original
    }

    /// The file that a cell runs after this many `samples`. Where no copy can run, it is the original.
    pub fn after(&self, samples: usize) -> &Path {
        let slot = samples.checked_rem(self.slots.len()).map(|i| &self.slots[i]);
        let copy = slot.and_then(|slot| slot.get_or_init(|| runnable_copy(&self.original).ok()).as_ref());
        copy.map_or(&self.original, |copy| &copy.path)
    }
}

fn runnable_copy(original: &Path) -> io::Result<MemoryFile> {
    let (mut source, mut magic) = (File::open(original)?, [0; 4]);
    source.read_exact(&mut magic)?;
    // A script holds no machine code, and may look for files beside itself.
    if &magic != b"\x7fELF" {
        return Err(io::ErrorKind::Unsupported.into());
    }
    source.rewind()?;
    let mut copy = MemoryFile::new(source.metadata()?.len())?;
    io::copy(&mut source, &mut copy.file)?;
    // The system may forbid the copy to run, or it may need libraries from the original's folder.
    let trial = factorium_process::command(&copy.path).arg("build-info").stdin(Stdio::null()).output()?;
    trial.status.success().then_some(copy).ok_or(io::ErrorKind::Unsupported.into())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use itertools::Itertools;
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    #[test]
    fn samples_rotate_through_as_many_copies_as_fit() {
        let original = which::which("true").unwrap();
        let bytes = std::fs::read(&original).unwrap();
        for (allowance, count) in [(3, 3), (1000, MOST)] {
            let copies = Copies::within(original.clone(), allowance * bytes.len() as u64 + 1);
            assert!((0..30).all(|i| copies.after(i) != original));
            assert!((0..30).all(|i| std::fs::read(copies.after(i)).unwrap() == bytes));
            let uses = (0..30).map(|i| copies.after(i).metadata().unwrap().ino()).counts();
            assert_eq!(uses.into_values().collect_vec(), vec![30 / count; count]);
        }
    }

    #[test]
    fn the_original_runs_where_no_copy_can() {
        let folder = tempfile::tempdir().unwrap();
        let script = folder.path().join("script");
        std::fs::write(&script, "#!/bin/sh\n").unwrap();
        std::fs::set_permissions(&script, PermissionsExt::from_mode(0o755)).unwrap();
        let [works, fails] = ["true", "false"].map(|name| which::which(name).unwrap());
        let missing = folder.path().join("missing");
        for (original, allowance) in [(works, 1), (fails, u64::MAX), (script, u64::MAX), (missing, u64::MAX)]
        {
            assert_eq!(Copies::within(original.clone(), allowance).after(7), original);
        }
    }
}
