//! Memory that several processes map. On Linux it is a file without a name, which the workers inherit, so nothing
//! is left of it however they end.
//!
//! Within one process, a [`Region`] checks its borrows as a `RefCell` does, by ranges of words. Between processes nothing can
//! check them, so it is [`Region::open`] that is unsafe.

mod borrows;

pub use borrows::{Reading, Writing};

use crate::parallel::in_parallel;
use borrows::Borrows;
use memmap2::MmapRaw;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::ops::Range;

/// Words in a huge page.
pub const PAGE_WORDS: usize = 1 << 18;

/// Words that several processes map.
pub struct Region {
    /// Holds the addresses, and unmaps them when it is dropped.
    pages: MmapRaw,
    /// The words of `pages` that are the file.
    file: Range<usize>,
    /// What a worker opens the region by: the number of its descriptor on Linux, and elsewhere its path.
    pub handle: OsString,
    borrows: Borrows,
    /// Keeps the handle valid.
    _owner: Box<dyn Send + Sync>,
}

/// A file of this size can be neither cut short nor lengthened. No ordinary file has seals, so they also tell that a
/// descriptor is ours.
#[cfg(target_os = "linux")]
const SEALS: rustix::fs::SealFlags = rustix::fs::SealFlags::SHRINK.union(rustix::fs::SealFlags::GROW);

#[cfg(target_os = "linux")]
impl Region {
    fn of_size(bytes: u64) -> io::Result<Self> {
        use rustix::fs::{MemfdFlags, fcntl_add_seals, memfd_create};
        let file = File::from(memfd_create(c"factorium", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
        file.set_len(bytes)?;
        fcntl_add_seals(&file, SEALS)?;
        let handle = std::os::fd::AsRawFd::as_raw_fd(&file).to_string().into();
        Ok(Self::new(map(&file)?, handle, file))
    }

    /// Lets the child of `command` open the region that has this `handle`.
    pub fn pass_on(handle: &std::ffi::OsStr, command: &mut std::process::Command) {
        let descriptor: libc::c_int = handle.to_string_lossy().parse().unwrap_or(-1);
        // SAFETY: between fork and exec the closure makes one system call, on the child's own table of descriptors.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(command, move || {
                match libc::fcntl(descriptor, libc::F_SETFD, 0) {
                    0 => Ok(()),
                    _ => Err(io::Error::last_os_error()),
                }
            });
        }
    }

    fn of_handle(handle: OsString) -> io::Result<Self> {
        let file = crate::file::duplicate(handle.to_string_lossy().parse().map_err(io::Error::other)?)?;
        if !rustix::fs::fcntl_get_seals(&file)?.contains(SEALS) {
            return Err(io::Error::other("it is another file"));
        }
        Ok(Self::new(map(&file)?, handle, ()))
    }
}

/// Other systems need a name. If the coordinator is killed, the next one removes its file.
#[cfg(not(target_os = "linux"))]
impl Region {
    fn of_size(bytes: u64) -> io::Result<Self> {
        crate::file::sweep(&std::env::temp_dir());
        let (file, name) = crate::file::Temporary::create(&std::env::temp_dir(), true)?;
        file.set_len(bytes)?;
        Ok(Self::new(map(&file)?, name.0.clone().into(), (file, name)))
    }

    pub fn pass_on(_: &std::ffi::OsStr, _: &mut std::process::Command) {}

    #[allow(clippy::disallowed_methods, reason = "the file is shared memory")]
    fn of_handle(handle: OsString) -> io::Result<Self> {
        Ok(Self::new(map(&File::options().read(true).write(true).open(&handle)?)?, handle, ()))
    }
}

/// Maps a file at the start of a huge page, which the kernel would not choose, and without which it makes none.
#[cfg(target_os = "linux")]
fn map(file: &File) -> io::Result<(MmapRaw, Range<usize>)> {
    use std::os::fd::AsRawFd;
    let len = file.metadata()?.len() as usize;
    let pages =
        MmapRaw::from(memmap2::MmapOptions::new().len(len + 8 * PAGE_WORDS).no_reserve_swap().map_anon()?);
    let skipped = pages.as_ptr().align_offset(8 * PAGE_WORDS);
    let (start, access) =
        (pages.as_mut_ptr().wrapping_add(skipped).cast(), libc::PROT_READ | libc::PROT_WRITE);
    // SAFETY: it replaces part of the mapping just made, to which nothing refers yet.
    match unsafe { libc::mmap(start, len, access, libc::MAP_SHARED | libc::MAP_FIXED, file.as_raw_fd(), 0) } {
        libc::MAP_FAILED => Err(io::Error::last_os_error()),
        _ => Ok((pages, skipped / 8..(skipped + len) / 8)),
    }
}

#[cfg(not(target_os = "linux"))]
fn map(file: &File) -> io::Result<(MmapRaw, Range<usize>)> {
    let pages = MmapRaw::map_raw(file)?;
    let words = pages.len() / 8;
    Ok((pages, 0..words))
}

impl Region {
    /// Maps the region of another process.
    ///
    /// # Safety
    /// While this process reads or writes some words, no other may write them, and while it writes them, no other may read
    /// them. A process must not open a region that it has already.
    pub unsafe fn open(handle: OsString) -> io::Result<Self> {
        Self::of_handle(handle)
    }

    /// A region of at least so many words, which are zero.
    pub fn create(words: usize) -> io::Result<Self> {
        Self::of_size(8 * words.max(1).next_multiple_of(PAGE_WORDS) as u64)
    }

    fn new(
        (pages, file): (MmapRaw, Range<usize>),
        handle: OsString,
        owner: impl Send + Sync + 'static,
    ) -> Self {
        Self { pages, file, handle, borrows: Borrows::default(), _owner: Box::new(owner) }
    }

    /// Where a range of the file's words starts.
    fn start(&self, words: &Range<usize>) -> *mut u64 {
        assert!(words.start <= words.end && words.end <= self.file.len());
        self.pages.as_mut_ptr().cast::<u64>().wrapping_add(self.file.start + words.start)
    }

    /// Puts huge pages under words that are about to be written, where they fill half of one that no process has yet.
    ///
    /// Most hosts give shared memory none by themselves, and faulting in small ones, once in each
    /// process, would take a fifth of a job's time. Since 6.1, Linux makes them on request.
    pub fn back(&self, words: Range<usize>) {
        let mut pages = Vec::from_iter(words.start / PAGE_WORDS..(words.end + PAGE_WORDS / 2) / PAGE_WORDS);
        // The other processes are at the same range, and should seldom meet at one page.
        fastrand::shuffle(&mut pages);
        in_parallel(pages.into_iter(), |page| self.back_page(page));
    }

    #[cfg(target_os = "linux")]
    fn back_page(&self, page: usize) {
        const MADV_COLLAPSE: libc::c_int = 25;
        let start = self.start(&(page * PAGE_WORDS..(page + 1) * PAGE_WORDS));
        let (small_page, mut is_there) = (rustix::param::page_size(), 0u8);
        let last = start.cast::<u8>().wrapping_add(8 * PAGE_WORDS - small_page);
        // SAFETY: the small page is mapped, and the answer about it takes one byte.
        if unsafe { libc::mincore(last.cast(), 1, &mut is_there) } == 0 && is_there & 1 == 1 {
            return;
        }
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

    /// Borrows words to write them. It panics if this process is reading or writing any of the words.
    pub fn write(&self, words: Range<usize>) -> Writing<'_> {
        // SAFETY: the range is mapped for as long as the region lives, and all of its borrows pass through `self.borrows`.
        unsafe { self.borrows.write(self.start(&words), words) }
    }

    /// Borrows words to read them. It panics if this process is writing any of the words.
    pub fn read(&self, words: Range<usize>) -> Reading<'_> {
        // SAFETY: as in `write`.
        unsafe { self.borrows.read(self.start(&words), words) }
    }

    /// Gives back the whole pages under some words, which become zero. It panics as [`Region::write`] does.
    pub fn free(&self, words: Range<usize>) {
        assert!(words.start.is_multiple_of(PAGE_WORDS) && words.end.is_multiple_of(PAGE_WORDS));
        let _words = self.write(words);
        #[cfg(target_os = "linux")]
        // SAFETY: the pages are mapped, and are borrowed exclusively. If the system refuses, that only costs memory.
        unsafe {
            libc::madvise(_words.as_raw().cast(), 8 * _words.as_raw().len(), libc::MADV_REMOVE)
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    #[test]
    fn words_are_lent_to_one_writer_or_to_many_readers() {
        let region = Region::create(PAGE_WORDS).unwrap();
        let is_refused = |borrow: &dyn Fn()| catch_unwind(AssertUnwindSafe(borrow)).is_err();
        let (mut low, high) = (region.write(0..10), region.read(10..20));
        low[9] = 7;
        assert!(is_refused(&|| drop(region.write(0..10))) && is_refused(&|| drop(region.read(9..10))));
        assert!(is_refused(&|| drop(region.write(19..30))) && is_refused(&|| region.free(0..PAGE_WORDS)));
        assert!(region.read(10..30).len() == 20 && region.write(20..30).len() == 10);
        drop((low, high));
        assert_eq!(region.write(0..20)[9], 7);
    }
}
