//! Atomic words in memory that a parent shares with its child.

use super::MemoryFile;
use memmap2::MmapRaw;
use std::io;
use std::ops::Deref;
use std::sync::atomic::AtomicU64;

/// `N` shared words. This process can reach their mapping only as atomics.
pub struct SharedWords<const N: usize>(MmapRaw);

impl<const N: usize> SharedWords<N> {
    const BYTES: usize = size_of::<[AtomicU64; N]>();

    /// Makes words that are all zero, and the file by which a child gets them. The mapping outlives the file.
    pub fn new() -> io::Result<(Self, MemoryFile)> {
        let memory = MemoryFile::new(Self::BYTES as u64)?;
        memory.file.set_len(Self::BYTES as u64)?;
        Ok((Self::of(MmapRaw::map_raw(&memory.file)?)?, memory))
    }

    /// Maps the words whose file the parent has made the standard input of this process.
    pub fn from_stdin() -> io::Result<Self> {
        Self::of(MmapRaw::map_raw(&io::stdin())?)
    }

    fn of(map: MmapRaw) -> io::Result<Self> {
        let fits = map.len() == Self::BYTES && map.as_ptr().cast::<AtomicU64>().is_aligned();
        if fits { Ok(Self(map)) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}

impl<const N: usize> Deref for SharedWords<N> {
    type Target = [AtomicU64; N];

    fn deref(&self) -> &Self::Target {
        // SAFETY: `of` has checked the size and the alignment of the mapping, which is writable and lives as
        // long as `self`. Any bits are a value of an atomic, which may change behind a shared reference, and no
        // other kind of reference to the mapping is ever made.
        unsafe { &*self.0.as_mut_ptr().cast() }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::sync::atomic::Ordering::SeqCst;

    #[test]
    fn the_words_are_those_of_a_file_that_cannot_shrink() {
        let (words, memory) = SharedWords::<2>::new().unwrap();
        words[1].store(7, SeqCst);
        assert_eq!(std::fs::read(&memory.path).unwrap(), [0u64, 7].map(u64::to_ne_bytes).concat());
        assert!(memory.file.set_len(0).is_err());
        assert!(SharedWords::<3>::of(MmapRaw::map_raw(&memory.file).unwrap()).is_err());
    }
}
