//! Hints to the memory system, and a view through which threads write disjoint parts of a buffer.

use crate::monitor::Monitor;
use crate::tuning::POPULATED_BYTES;
use factorium_system::parallel::in_parallel;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

#[cfg(all(target_os = "linux", not(miri)))]
const PAGE: usize = 4 << 10;
pub const HUGE_PAGE: usize = 2 << 20;
/// A line of the cache, and the alignment of the widest vector.
pub const LINE: usize = 64;

/// Asks for huge pages under a large buffer, which spares most of its page faults and TLB misses.
pub fn advise_huge_pages<T>(buffer: &mut [T]) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let len = size_of_val(buffer).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if len > 0 {
            // SAFETY: the range lies inside `buffer`, and the advice changes none of its bytes.
            // A refusal only costs speed.
            unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(any(not(target_os = "linux"), miri))]
    let _ = buffer;
}

/// Maps the pages under a buffer that is about to be written, each thread its own. Left to a pass, two
/// threads would often meet at one huge page, and both clear it. It may store `filler` anywhere.
pub fn map_pages<T: Copy + Send + Sync>(buffer: &mut [T], filler: T, monitor: &Monitor) {
    if size_of_val(buffer) >= POPULATED_BYTES {
        advise_huge_pages(buffer);
        // Parts end where huge pages do.
        let (first, rest) = buffer.split_at_mut(buffer.as_ptr().align_offset(HUGE_PAGE).min(buffer.len()));
        let parts = std::iter::once(first).chain(rest.chunks_mut(HUGE_PAGE / size_of::<T>()));
        in_parallel(Vec::from_iter(parts.filter(|part| !part.is_empty())).into_iter(), |part| {
            monitor.checkpoint();
            part[0] = filler;
            populate(part);
        });
    }
}

/// Maps any small pages in one call, which costs far less than a fault for each.
fn populate<T>(buffer: &mut [T]) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(PAGE).min(size_of_val(buffer));
        // SAFETY: every page in the range holds a part of `buffer`, and the advice changes no byte.
        // Linux before 5.14 refuses it, which only costs speed.
        unsafe {
            libc::madvise(start.add(skipped).cast(), size_of_val(buffer) - skipped, libc::MADV_POPULATE_WRITE)
        };
    }
    #[cfg(any(not(target_os = "linux"), miri))]
    let _ = buffer;
}

/// Starts to fetch `count` items into the L2 cache. Strips jump from row to row, which the hardware
/// cannot foresee.
#[inline(always)]
pub fn prefetch<T>(start: *const T, count: usize) {
    if cfg!(miri) {
        return;
    }
    #[cfg(target_arch = "x86_64")]
    for offset in (0..count * size_of::<T>()).step_by(LINE) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(start.cast::<i8>().wrapping_add(offset)) };
    }
    #[cfg(target_arch = "aarch64")]
    for offset in (0..count * size_of::<T>()).step_by(LINE) {
        let line = start.cast::<u8>().wrapping_add(offset);
        // SAFETY: as above.
        unsafe {
            std::arch::asm!("prfm pldl2keep, [{}]", in(reg) line, options(nostack, readonly, preserves_flags))
        };
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (start, count);
}

/// Lends limbs to a product, which takes a buffer that need have no values yet.
///
/// # Safety
/// Only whole values may be written to it.
pub unsafe fn overwritable(limbs: &mut [u64]) -> &mut [MaybeUninit<u64>] {
    // SAFETY: both have one layout, and the caller vouches that every limb keeps a value.
    unsafe { std::slice::from_raw_parts_mut(limbs.as_mut_ptr().cast(), limbs.len()) }
}

/// A buffer whose columns belong to different threads, which slices cannot express.
pub struct Shared<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T> Clone for Shared<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Shared<'_, T> {}

// SAFETY: all access goes through `part` and `view`, whose callers keep the threads apart.
unsafe impl<T: Send + Sync> Sync for Shared<'_, T> {}

impl<'a, T> Shared<'a, T> {
    pub fn new(buffer: &'a mut [T]) -> Self {
        Self { start: buffer.as_mut_ptr(), len: buffer.len(), borrow: PhantomData }
    }

    /// A view of memory that other processes have mapped too.
    ///
    /// # Safety
    /// The `len` items stay mapped for `'a`, and nobody else touches those that this view is used for.
    pub unsafe fn from_raw(start: *mut T, len: usize) -> Self {
        Self { start, len, borrow: PhantomData }
    }

    /// This buffer as vectors or as limbs, for which it must be aligned.
    ///
    /// # Safety
    /// Whatever is written as one type is a valid item of the other, by the time that it is read as that.
    pub(super) unsafe fn cast<U>(self) -> Shared<'a, U> {
        assert!(self.start.cast::<U>().is_aligned(), "the buffer is not aligned");
        Shared {
            start: self.start.cast(),
            len: self.len * size_of::<T>() / size_of::<U>(),
            borrow: PhantomData,
        }
    }

    pub(super) fn start(&self) -> *mut T {
        self.start
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The start of this buffer, cut into parts of `len` items.
    pub(super) fn split<const N: usize>(self, len: usize) -> [Self; N] {
        assert!(len <= self.len / N, "the buffer is too short");
        std::array::from_fn(|i| Self { start: self.start.wrapping_add(i * len), len, borrow: PhantomData })
    }

    /// Up to `len` items from `first` on, for reading.
    ///
    /// # Safety
    /// No live part may overlap this view.
    #[inline(always)]
    pub(super) unsafe fn view(&self, first: usize, len: usize) -> &[T] {
        let first = first.min(self.len);
        // SAFETY: the range is inside the buffer, and the caller vouches that nothing writes to it.
        unsafe { std::slice::from_raw_parts(self.start.add(first), len.min(self.len - first)) }
    }

    #[inline(always)]
    pub fn prefetch(&self, first: usize, len: usize) {
        prefetch(self.start.wrapping_add(first), len);
    }

    /// Up to `len` items from `first` on: fewer where the buffer ends.
    ///
    /// # Safety
    /// No other live part may overlap this one.
    #[expect(clippy::mut_from_ref)]
    #[inline(always)]
    pub unsafe fn part(&self, first: usize, len: usize) -> &mut [T] {
        let first = first.min(self.len);
        // SAFETY: the range is inside the buffer, and the caller vouches that it is theirs alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(first), len.min(self.len - first)) }
    }
}
