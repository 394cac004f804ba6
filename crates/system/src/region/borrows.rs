//! The ranges of a region that this process is reading or writing.

use std::ops::{Deref, DerefMut, Range};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub(super) struct Borrows(Mutex<[Vec<Range<usize>>; 2]>);

/// The two lists of [`Borrows`].
const READ: usize = 0;
const WRITTEN: usize = 1;

impl Borrows {
    /// # Safety
    /// The `words` lie at `start` for as long as `self` lives, and nothing in this process reaches them but through `self`.
    pub unsafe fn read(&self, start: *mut u64, words: Range<usize>) -> Reading<'_> {
        Reading(self.borrow(start, words, READ))
    }

    /// # Safety
    /// As for [`Borrows::read`].
    pub unsafe fn write(&self, start: *mut u64, words: Range<usize>) -> Writing<'_> {
        Writing(self.borrow(start, words, WRITTEN))
    }

    fn borrow(&self, start: *mut u64, words: Range<usize>, list: usize) -> Borrow<'_> {
        let mut lists = self.lists();
        let overlaps = |other: &Range<usize>| other.start.max(words.start) < other.end.min(words.end);
        let is_taken =
            lists[WRITTEN].iter().any(overlaps) || list == WRITTEN && lists[READ].iter().any(overlaps);
        assert!(!is_taken, "the shared words {words:?} are in use");
        lists[list].push(words.clone());
        Borrow { borrows: self, start, words, list }
    }

    fn lists(&self) -> MutexGuard<'_, [Vec<Range<usize>>; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Borrow<'a> {
    borrows: &'a Borrows,
    start: *mut u64,
    words: Range<usize>,
    list: usize,
}

impl Borrow<'_> {
    fn as_raw(&self) -> *mut [u64] {
        std::ptr::slice_from_raw_parts_mut(self.start, self.words.len())
    }
}

impl Drop for Borrow<'_> {
    fn drop(&mut self) {
        let list = &mut self.borrows.lists()[self.list];
        if let Some(place) = list.iter().position(|words| *words == self.words) {
            list.swap_remove(place);
        }
    }
}

/// Words of a region that nothing writes meanwhile.
pub struct Reading<'a>(Borrow<'a>);

/// Words of a region that nothing else in this process uses meanwhile.
pub struct Writing<'a>(Borrow<'a>);

impl Writing<'_> {
    /// The words as a pointer, for a task that touches only some of the words, while other processes write the rest.
    pub fn as_raw(&self) -> *mut [u64] {
        self.0.as_raw()
    }
}

impl Deref for Reading<'_> {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        // SAFETY: the words are mapped, and no writer can borrow them while this lives.
        unsafe { &*self.0.as_raw() }
    }
}

impl Deref for Writing<'_> {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        // SAFETY: the words are mapped, and nobody else can borrow them while this lives.
        unsafe { &*self.0.as_raw() }
    }
}

impl DerefMut for Writing<'_> {
    fn deref_mut(&mut self) -> &mut [u64] {
        // SAFETY: as in `deref`.
        unsafe { &mut *self.0.as_raw() }
    }
}
