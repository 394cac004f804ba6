//! A stretch of memory that several processes map. On Linux it is a file without a name, so nothing is
//! left of it however they end. Its callers keep the processes apart: see [`super::mapping`].

use crate::ntt::{Shared, in_parallel};
use memmap2::MmapRaw;
use std::collections::HashSet;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Words in a huge page.
pub const PAGE_WORDS: usize = 1 << 18;

pub struct Region {
    /// Holds the addresses, and unmaps them when it is dropped.
    pages: MmapRaw,
    /// The words of `pages` that are the file.
    file: Range<usize>,
    pub path: PathBuf,
    /// The huge pages that this process has asked for.
    backed: Mutex<HashSet<usize>>,
    /// Keeps the path valid, in the process that made it.
    _owner: Option<Box<dyn Send + Sync>>,
}

#[cfg(target_os = "linux")]
fn scratch_file() -> std::io::Result<(PathBuf, Box<dyn Send + Sync>)> {
    use std::os::fd::FromRawFd;
    // SAFETY: the name is a C string.
    let descriptor = unsafe { libc::memfd_create(c"factorium".as_ptr(), libc::MFD_CLOEXEC) };
    if descriptor < 0 {
        return Err(std::io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    let file = unsafe { File::from_raw_fd(descriptor) };
    Ok((format!("/proc/{}/fd/{descriptor}", std::process::id()).into(), Box::new(file)))
}

/// Other systems need a name, which stays if the coordinator is killed.
#[cfg(not(target_os = "linux"))]
fn scratch_file() -> std::io::Result<(PathBuf, Box<dyn Send + Sync>)> {
    let file = tempfile::NamedTempFile::new()?;
    Ok((file.path().to_owned(), Box::new(file)))
}

/// Maps a file at the start of a huge page, which the kernel would not choose, and without which it makes none.
#[cfg(target_os = "linux")]
fn map(file: &File) -> std::io::Result<(MmapRaw, Range<usize>)> {
    use std::os::fd::AsRawFd;
    let len = file.metadata()?.len() as usize;
    let pages =
        MmapRaw::from(memmap2::MmapOptions::new().len(len + 8 * PAGE_WORDS).no_reserve_swap().map_anon()?);
    let skipped = pages.as_ptr().align_offset(8 * PAGE_WORDS);
    let (start, access) =
        (pages.as_mut_ptr().wrapping_add(skipped).cast(), libc::PROT_READ | libc::PROT_WRITE);
    // SAFETY: it replaces part of the mapping just made, to which nothing refers yet.
    match unsafe { libc::mmap(start, len, access, libc::MAP_SHARED | libc::MAP_FIXED, file.as_raw_fd(), 0) } {
        libc::MAP_FAILED => Err(std::io::Error::last_os_error()),
        _ => Ok((pages, skipped / 8..(skipped + len) / 8)),
    }
}

#[cfg(not(target_os = "linux"))]
fn map(file: &File) -> std::io::Result<(MmapRaw, Range<usize>)> {
    let pages = MmapRaw::map_raw(file)?;
    let words = pages.len() / 8;
    Ok((pages, 0..words))
}

impl Region {
    pub fn create(words: usize) -> std::io::Result<Self> {
        let (path, owner) = scratch_file()?;
        File::options()
            .write(true)
            .open(&path)?
            .set_len(8 * words.max(1).next_multiple_of(PAGE_WORDS) as u64)?;
        Ok(Self { _owner: Some(owner), ..Self::open(&path)? })
    }

    pub fn open(path: &Path) -> std::io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        let (pages, file) = map(&file)?;
        Ok(Self { pages, file, path: path.to_owned(), backed: Mutex::default(), _owner: None })
    }

    /// Where a range of the file's words starts.
    fn start(&self, words: &Range<usize>) -> *mut u64 {
        assert!(words.start <= words.end && words.end <= self.file.len());
        self.pages.as_mut_ptr().cast::<u64>().wrapping_add(self.file.start + words.start)
    }

    pub fn all(&self) -> Range<usize> {
        0..self.file.len()
    }

    /// Puts huge pages under words that are about to be written, where they fill half of one.
    ///
    /// Most hosts give shared memory none by themselves, and faulting in small ones, once in each
    /// process, would take a fifth of a job's time. Since 6.1, Linux makes them on request.
    pub fn back(&self, words: Range<usize>) {
        let mut pages = Vec::from_iter(words.start / PAGE_WORDS..(words.end + PAGE_WORDS / 2) / PAGE_WORDS);
        let mut backed = self.backed.lock().unwrap_or_else(PoisonError::into_inner);
        pages.retain(|&page| backed.insert(page));
        // The other processes are at the same range, and should seldom meet at one page.
        fastrand::shuffle(&mut pages);
        in_parallel(pages.into_iter(), |page| self.back_page(page));
    }

    #[cfg(target_os = "linux")]
    fn back_page(&self, page: usize) {
        const MADV_COLLAPSE: libc::c_int = 25;
        let start = self.start(&(page * PAGE_WORDS..(page + 1) * PAGE_WORDS));
        // SAFETY: the page is mapped, and neither advice changes a byte of it.
        let advise =
            |bytes: usize, advice: libc::c_int| unsafe { libc::madvise(start.cast(), bytes, advice) } == 0;
        // A huge page is made only around a small one. Failing that, the small ones come all at once.
        if !(advise(1, libc::MADV_POPULATE_WRITE) && advise(8 * PAGE_WORDS, MADV_COLLAPSE)) {
            advise(8 * PAGE_WORDS, libc::MADV_POPULATE_WRITE);
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn back_page(&self, _: usize) {}

    /// For a task that is the only one to write the words that it touches.
    pub fn shared(&self, words: Range<usize>) -> Shared<'_, u64> {
        // SAFETY: the range is mapped, and the coordinator keeps the tasks apart.
        unsafe { Shared::from_raw(self.start(&words), words.len()) }
    }

    /// For a task that has all these words to itself.
    #[expect(clippy::mut_from_ref)]
    pub fn own(&self, words: Range<usize>) -> &mut [u64] {
        // SAFETY: as in `shared`.
        unsafe { std::slice::from_raw_parts_mut(self.start(&words), words.len()) }
    }

    /// For words that are finished.
    pub fn view(&self, words: Range<usize>) -> &[u64] {
        // SAFETY: the range is mapped, and nobody writes an input while its readers run.
        unsafe { std::slice::from_raw_parts(self.start(&words), words.len()) }
    }

    /// Gives back the pages under words that no task will read again. A refusal only costs memory.
    pub fn free(&self, words: Range<usize>) {
        #[cfg(target_os = "linux")]
        if !words.is_empty() {
            // SAFETY: the range is whole pages of the mapping, and no reference to them is live.
            unsafe { libc::madvise(self.start(&words).cast(), 8 * words.len(), libc::MADV_REMOVE) };
        }
        #[cfg(not(target_os = "linux"))]
        let _ = words;
    }
}
