//! Working memory that the products of one computation hand on to each other. Mapping fresh pages
//! for each would take a tenth of the time.

use super::arena::{Allocation, Arena};
use super::memory::{HUGE_PAGE, LINE, advise_huge_pages, map_pages};
use crate::monitor::Monitor;
use crate::tuning::fft::UNPLANNED_BYTES;
use crate::tuning::{KEPT_SCRATCH_BYTES, POOLED_SCRATCH_BYTES};
use bytemuck::Pod;
use factorium_system::address_space;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

enum Memory {
    Heap(Vec<u8>),
    /// A mapping, with the number of its bytes that have been touched.
    Mapped(memmap2::MmapMut, usize),
}

impl Memory {
    fn new(bytes: usize) -> Self {
        // Products double in size as a factorial grows. Pages cost nothing until they are touched.
        let ahead = || if address_space::is_limited() { 0 } else { (8 * bytes).min(KEPT_SCRATCH_BYTES) };
        let reserved = || ahead().max(bytes).next_multiple_of(HUGE_PAGE);
        match (bytes >= HUGE_PAGE).then(|| memmap2::MmapMut::map_anon(reserved())) {
            Some(Ok(mut pages)) => {
                advise_huge_pages(&mut pages);
                Self::Mapped(pages, 0)
            }
            _ => Self::Heap(vec![0; bytes + LINE]),
        }
    }

    fn touch(&mut self, bytes: usize, monitor: &Monitor) {
        if let Self::Mapped(pages, touched) = self
            && *touched < bytes
        {
            map_pages(&mut pages[*touched..bytes], 0, monitor);
            *touched = bytes.next_multiple_of(HUGE_PAGE);
        }
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(bytes) => &bytes[bytes.as_ptr().align_offset(LINE)..],
            Self::Mapped(pages, _) => pages,
        }
    }

    #[inline]
    fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(bytes) => {
                let skipped = bytes.as_ptr().align_offset(LINE);
                &mut bytes[skipped..]
            }
            Self::Mapped(pages, _) => pages,
        }
    }
}

/// The working memory of one computation. Dropping it frees all of that.
#[derive(Default)]
pub struct Scratch {
    arena: Option<Arena>,
    room: Option<usize>,
    is_brief: bool,
    /// The buffers from outside the arena that are not in use.
    idle: Mutex<Vec<Memory>>,
}

impl Scratch {
    /// Adds an arena, for a computation whose large buffers take at most `bytes` at a time.
    pub fn with_arena(self, bytes: usize) -> Self {
        Self { arena: Arena::new(bytes), ..self.with_room(bytes) }
    }

    /// Adds an arena on the heap, for a brief computation, which may take more than `bytes` from elsewhere.
    pub fn with_heap_arena(self, bytes: usize) -> Self {
        Self { arena: Some(Arena::on_heap(bytes)), is_brief: true, ..self }
    }

    /// A scratch whose arena is `words`.
    ///
    /// # Safety
    /// The words outlive the scratch, and nothing else uses them meanwhile.
    pub(crate) unsafe fn within(words: &mut [u64]) -> Self {
        // Each of a product's few buffers starts on a line of its own.
        let room = size_of_val(words).saturating_sub(16 * LINE);
        // SAFETY: the caller vouches for the words.
        Self { arena: Some(unsafe { Arena::within(words) }), ..Self::default().with_room(room) }
    }

    /// Sets the bytes that products by the FFT may take.
    pub fn with_room(self, bytes: usize) -> Self {
        Self { room: Some(bytes), ..self }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Memory>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many words a product can have without raising the peak. There is no such limit without an arena, or in a brief computation.
    pub(crate) fn ready_words(&self) -> usize {
        self.planned().map_or(usize::MAX, |arena| arena.touched() / 8)
    }

    /// Gives back the pages of the arena that lie beyond all its buffers, and the idle buffers from outside it.
    pub(crate) fn trim(&self) {
        self.idle().clear();
        factorium_system::allocator::trim_heap();
        self.planned().into_iter().for_each(Arena::trim);
    }

    /// The arena, if it was planned to hold every large buffer.
    fn planned(&self) -> Option<&Arena> {
        self.arena.as_ref().filter(|_| !self.is_brief)
    }

    /// The bytes that a product by the FFT may take, beside those under way. It needs more than the NTT, by which memory is estimated.
    pub(crate) fn room(&self) -> usize {
        self.room.unwrap_or(UNPLANNED_BYTES).saturating_sub(self.planned().map_or(0, Arena::taken))
    }

    /// `len` items with arbitrary values.
    pub(crate) fn lease<T: Pod>(&self, len: usize, monitor: &Monitor) -> Lease<'_, T> {
        let bytes = std::alloc::Layout::array::<T>(len).expect("the buffer is too large").size();
        let pooled = || {
            let reused = (bytes >= POOLED_SCRATCH_BYTES).then(|| self.reuse(bytes)).flatten();
            let mut memory = reused.unwrap_or_else(|| Memory::new(bytes));
            memory.touch(bytes, monitor);
            Source::Pool(memory)
        };
        let allocation = self.arena.as_ref().and_then(|arena| arena.allocate(bytes, monitor));
        Lease {
            scratch: self,
            source: allocation.map_or_else(pooled, Source::Arena),
            bytes,
            item: PhantomData,
        }
    }

    /// The smallest idle buffer of the right kind that is large enough. If there is none, those of
    /// that kind are outgrown, and are freed.
    fn reuse(&self, bytes: usize) -> Option<Memory> {
        let mut idle = self.idle();
        let same_kind = |memory: &Memory| matches!(memory, Memory::Mapped(..)) == (bytes >= HUGE_PAGE);
        let fitting = (0..idle.len()).filter(|&i| same_kind(&idle[i]) && idle[i].bytes().len() >= bytes);
        let best = fitting.min_by_key(|&i| idle[i].bytes().len());
        if best.is_none() {
            idle.retain(|memory| !same_kind(memory));
        }
        best.map(|i| idle.swap_remove(i))
    }
}

enum Source<'a> {
    Arena(Allocation<'a>),
    Pool(Memory),
}

/// A buffer that goes back to its [`Scratch`] when dropped.
pub struct Lease<'a, T> {
    scratch: &'a Scratch,
    source: Source<'a>,
    bytes: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Deref for Lease<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        let bytes = match &self.source {
            Source::Arena(allocation) => allocation.bytes(),
            Source::Pool(memory) => memory.bytes(),
        };
        bytemuck::cast_slice(&bytes[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Lease<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes = match &mut self.source {
            Source::Arena(allocation) => allocation.bytes_mut(),
            Source::Pool(memory) => memory.bytes_mut(),
        };
        bytemuck::cast_slice_mut(&mut bytes[..self.bytes])
    }
}

impl<T> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        if let Source::Pool(memory) = &mut self.source
            && (POOLED_SCRATCH_BYTES..=KEPT_SCRATCH_BYTES).contains(&self.bytes)
            // One that overflowed a planned arena would add to the peak, which is still to come.
            && (self.bytes < HUGE_PAGE || self.scratch.planned().is_none())
        {
            self.scratch.idle().push(std::mem::replace(memory, Memory::Heap(Vec::new())));
        }
    }
}
