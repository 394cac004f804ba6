//! One mapping that serves every product of a computation whose size is known.
//!
//! The system clears each page when it is first touched, which costs as much as several levels of a
//! transform. So a buffer takes the lowest addresses that are free, and no page is touched before the
//! peak needs it.
//!
//! ```text
//!   │ thread 0 │ thread 1 │ large buffers, from the left →       ┊ untouched                  │
//! ```
//!
//! Small buffers come from a part of each thread's own, where they stay in its core's cache. A computation that is
//! over before a huge page would be cleared has its arena on the heap.

use super::memory::{HUGE_PAGE, LINE, advise_huge_pages, map_pages};
use crate::monitor::Monitor;
use crate::tuning::THREAD_SCRATCH_BYTES;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::{AtomicPtr, AtomicU8, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

enum Backing {
    Pages(memmap2::MmapRaw),
    /// The bytes are atomic, so that a shared reference may write. Only what a buffer has reached has values.
    Heap(Box<[MaybeUninit<AtomicU8>]>),
    /// The start of the caller's own memory.
    Lent(AtomicPtr<u8>),
}

pub struct Arena {
    backing: Backing,
    /// The offset of the first huge page, or on the heap of the first whole line.
    origin: usize,
    /// A part for each thread, and then the common part.
    parts: Vec<Mutex<Part>>,
}

struct Part {
    bytes: Range<usize>,
    /// The buffers in use, in ascending order.
    taken: Vec<Range<usize>>,
    /// No buffer has reached further.
    reached: usize,
}

/// A buffer in an arena, until it is dropped.
pub struct Allocation<'a> {
    arena: &'a Arena,
    part: usize,
    bytes: Range<usize>,
}

impl Arena {
    /// A mapped arena with `bytes` for large buffers, or `None` if the system refuses the addresses.
    pub fn new(bytes: usize) -> Option<Self> {
        let threads = factorium_system::parallel::threads();
        let len = threads
            .checked_mul(THREAD_SCRATCH_BYTES)?
            .checked_add(bytes)?
            .checked_next_multiple_of(HUGE_PAGE)?;
        let mut pages = memmap2::MmapMut::map_anon(len.checked_add(HUGE_PAGE)?).ok()?;
        advise_huge_pages(&mut pages);
        let origin = pages.as_ptr().align_offset(HUGE_PAGE);
        Some(Self::in_parts(Backing::Pages(pages.into()), origin, (threads, THREAD_SCRATCH_BYTES), len))
    }

    /// An arena on the heap with `bytes` for large buffers, and as much again for the threads to divide.
    pub fn on_heap(bytes: usize) -> Self {
        let threads = factorium_system::parallel::threads();
        assert!(bytes < usize::MAX / 4, "the arena is too large");
        let each = if threads > 1 { bytes / threads / LINE * LINE } else { 0 };
        let block = Box::new_uninit_slice(threads * each + bytes + LINE);
        let origin = block.as_ptr().align_offset(LINE);
        Self::in_parts(Backing::Heap(block), origin, (threads, each), threads * each + bytes)
    }

    /// An arena in `words`, which has no part of each thread's own.
    ///
    /// # Safety
    /// The words outlive the arena, and nothing else uses them meanwhile.
    pub unsafe fn within(words: &mut [u64]) -> Self {
        let (len, start) = (size_of_val(words), words.as_mut_ptr().cast::<u8>());
        let origin = start.align_offset(LINE);
        Self::in_parts(Backing::Lent(start.into()), origin, (1, 0), len.saturating_sub(origin))
    }

    fn in_parts(backing: Backing, origin: usize, (threads, each): (usize, usize), len: usize) -> Self {
        let starts = (0..=threads).map(|i| i * each);
        let parts = starts
            .clone()
            .zip(starts.skip(1).chain([len]))
            .map(|(start, end)| Mutex::new(Part { bytes: start..end, taken: Vec::new(), reached: start }));
        Self { backing, origin, parts: parts.collect() }
    }

    fn part(&self, index: usize) -> MutexGuard<'_, Part> {
        self.parts[index].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many bytes large buffers have held at once.
    pub fn touched(&self) -> usize {
        let common = self.part(self.parts.len() - 1);
        common.reached - common.bytes.start
    }

    /// How many bytes large buffers hold now.
    pub fn taken(&self) -> usize {
        self.part(self.parts.len() - 1).taken.iter().map(Range::len).sum()
    }

    /// Gives back the whole pages beyond the last large buffer.
    pub fn trim(&self) {
        #[cfg(all(unix, not(miri)))]
        if let Backing::Pages(pages) = &self.backing {
            let mut common = self.part(self.parts.len() - 1);
            let end =
                common.taken.last().map_or(common.bytes.start, |last| last.end).next_multiple_of(HUGE_PAGE);
            let (advice, len) = (memmap2::UncheckedAdvice::DontNeed, common.reached.saturating_sub(end));
            // SAFETY: no buffer lies in these pages, and the lock keeps any from being placed there meanwhile.
            if len > 0 && unsafe { pages.unchecked_advise_range(advice, self.origin + end, len) }.is_ok() {
                common.reached = end;
            }
        }
    }

    /// A buffer of at least `bytes`, or `None` if there is no room.
    pub fn allocate(&self, bytes: usize, monitor: &Monitor) -> Option<Allocation<'_>> {
        let (bytes, common) = (bytes.max(1).next_multiple_of(LINE), self.parts.len() - 1);
        let own = rayon::current_thread_index().unwrap_or(0) % common;
        self.allocate_in(own, bytes, monitor).or_else(|| self.allocate_in(common, bytes, monitor))
    }

    fn allocate_in(&self, index: usize, bytes: usize, monitor: &Monitor) -> Option<Allocation<'_>> {
        let mut part = self.part(index);
        let starts = std::iter::once(part.bytes.start).chain(part.taken.iter().map(|taken| taken.end));
        let ends = part.taken.iter().map(|taken| taken.start).chain([part.bytes.end]);
        let (place, (start, _)) =
            starts.zip(ends).enumerate().find(|(_, (start, end))| end - start >= bytes)?;
        part.taken.insert(place, start..start + bytes);
        let fresh = part.reached.clamp(start, start + bytes) - start;
        part.reached = part.reached.max(start + bytes);
        drop(part);
        let mut allocation = Allocation { arena: self, part: index, bytes: start..start + bytes };
        match self.backing {
            Backing::Pages(_) => map_pages(&mut allocation.bytes_mut()[fresh..], 0, monitor),
            // SAFETY: these bytes are the allocation's. Those before them got values when an earlier one reached them.
            Backing::Heap(_) => unsafe { allocation.start().add(fresh).write_bytes(0, bytes - fresh) },
            Backing::Lent(_) => (),
        }
        Some(allocation)
    }
}

impl Allocation<'_> {
    #[inline]
    fn start(&self) -> *mut u8 {
        let start: *mut u8 = match &self.arena.backing {
            Backing::Pages(pages) => pages.as_mut_ptr(),
            Backing::Heap(block) => block.as_ptr().cast_mut().cast(),
            Backing::Lent(start) => start.load(Ordering::Relaxed),
        };
        start.wrapping_add(self.arena.origin + self.bytes.start)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the range is inside the mapping, and no other allocation overlaps it.
        unsafe { std::slice::from_raw_parts(self.start(), self.bytes.len()) }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.bytes.len()) }
    }
}

impl Drop for Allocation<'_> {
    fn drop(&mut self) {
        self.arena.part(self.part).taken.retain(|taken| *taken != self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allocations_never_overlap_and_reuse_the_lowest_addresses() {
        let (arena, mut rng) = (Arena::new(64 << 20).unwrap(), fastrand::Rng::with_seed(1));
        let mut held: Vec<Allocation> = Vec::new();
        for _ in 0..2000 {
            held.extend(arena.allocate(rng.usize(..8 << 20) >> rng.u32(..12), Monitor::NONE));
            held.sort_by_key(|allocation| allocation.bytes.start);
            assert!(held.is_sorted_by(|a, b| a.bytes.end <= b.bytes.start));
            held.retain(|_| rng.u8(..10) > 0);
        }
        held.clear();
        let touched = arena.touched();
        assert!(arena.allocate(touched, Monitor::NONE).is_some() && arena.touched() == touched);
        assert!(arena.allocate(67 << 20, Monitor::NONE).is_none());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn trimming_clears_what_is_free_and_keeps_what_is_taken() {
        let arena = Arena::new(64 << 20).unwrap();
        let allocate = |bytes: usize| arena.allocate(bytes, Monitor::NONE).unwrap();
        let mut kept = allocate((5 << 20) + 64);
        kept.bytes_mut().fill(1);
        allocate(20 << 20).bytes_mut().fill(2);
        arena.trim();
        assert!(arena.touched() <= 7 << 20 && kept.bytes().iter().all(|&byte| byte == 1));
        assert!(allocate(20 << 20).bytes()[HUGE_PAGE..].iter().all(|&byte| byte == 0));
    }
}
