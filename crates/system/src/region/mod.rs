//! A stretch of memory that several processes map. On Linux it is a file without a name, which the workers
//! inherit, so nothing is left of it however they end. Its callers keep the processes apart: see [`super::mapping`].

use factorium_mul::Shared;
use factorium_system::parallel::in_parallel;
use memmap2::MmapRaw;
use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Words in a huge page.
pub const PAGE_WORDS: usize = 1 << 18;

pub struct Region {
    /// Holds the addresses, and unmaps them when it is dropped.
    pages: MmapRaw,
    /// The words of `pages` that are the file.
    file: Range<usize>,
    /// By which a worker opens it: the number of its descriptor on Linux, and elsewhere its path.
    pub handle: OsString,
    /// The huge pages that this process has asked for.
    backed: Mutex<HashSet<usize>>,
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

    pub fn open(handle: OsString) -> io::Result<Self> {
        let file =
            factorium_system::file::duplicate(handle.to_string_lossy().parse().map_err(io::Error::other)?)?;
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
        factorium_system::file::sweep(&std::env::temp_dir());
        let (file, name) = factorium_system::file::Temporary::create(&std::env::temp_dir(), true)?;
        file.set_len(bytes)?;
        Ok(Self::new(map(&file)?, name.0.clone().into(), (file, name)))
    }

    pub fn pass_on(_: &std::ffi::OsStr, _: &mut std::process::Command) {}

    #[allow(clippy::disallowed_methods, reason = "the file is shared memory")]
    pub fn open(handle: OsString) -> io::Result<Self> {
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
    pub fn create(words: usize) -> io::Result<Self> {
        Self::of_size(8 * words.max(1).next_multiple_of(PAGE_WORDS) as u64)
    }

    fn new(
        (pages, file): (MmapRaw, Range<usize>),
        handle: OsString,
        owner: impl Send + Sync + 'static,
    ) -> Self {
        Self { pages, file, handle, backed: Mutex::default(), _owner: Box::new(owner) }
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

    /// For a task that writes some of these words while other tasks write the rest.
    pub fn shared(&self, words: Range<usize>) -> Shared<'_, u64> {
        // SAFETY: the range is mapped. Every use of the view is unsafe, and vouches for the words that it touches.
        unsafe { Shared::from_raw(self.start(&words), words.len()) }
    }

    /// # Safety
    /// Nothing else in any process uses these words meanwhile.
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn own(&self, words: Range<usize>) -> &mut [u64] {
        // SAFETY: the range is mapped, and the caller vouches for the rest.
        unsafe { std::slice::from_raw_parts_mut(self.start(&words), words.len()) }
    }

    /// # Safety
    /// Nothing in any process writes or frees these words meanwhile.
    pub unsafe fn view(&self, words: Range<usize>) -> &[u64] {
        // SAFETY: the range is mapped, and the caller vouches for the rest.
        unsafe { std::slice::from_raw_parts(self.start(&words), words.len()) }
    }

    /// Gives back the pages under some words, which become zero. A refusal only costs memory.
    ///
    /// # Safety
    /// They are whole pages, and nothing in any process uses them meanwhile.
    pub unsafe fn free(&self, words: Range<usize>) {
        #[cfg(target_os = "linux")]
        if !words.is_empty() {
            // SAFETY: the range is mapped, and the caller vouches for the rest.
            unsafe { libc::madvise(self.start(&words).cast(), 8 * words.len(), libc::MADV_REMOVE) };
        }
        #[cfg(not(target_os = "linux"))]
        let _ = words;
    }
}
