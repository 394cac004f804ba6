//! A view of the same columns in every row of a matrix.

use crate::memory::Shared;

pub struct Rows<'a, T> {
    matrix: Shared<'a, T>,
    first: usize,
    width: usize,
    stride: usize,
    count: usize,
}

impl<'a, T> Rows<'a, T> {
    /// `width` items from item `first` on, in each of `count` rows that lie `stride` apart.
    ///
    /// # Safety
    /// Nothing else uses those items while the view lives.
    pub unsafe fn new(
        matrix: Shared<'a, T>,
        first: usize,
        width: usize,
        stride: usize,
        count: usize,
    ) -> Self {
        assert!(first + width <= stride && count.checked_mul(stride).is_some_and(|len| len <= matrix.len()));
        Self { matrix, first, width, stride, count }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    /// `N` rows that lie `step` apart, from row `first` on.
    #[inline(always)]
    pub fn some<const N: usize>(&mut self, first: usize, step: usize) -> [&mut [T]; N] {
        assert!(step > 0 && step <= self.count && first < self.count && first + (N - 1) * step < self.count);
        // SAFETY: these are different rows of the view, which is borrowed exclusively.
        std::array::from_fn(|i| unsafe {
            std::slice::from_raw_parts_mut(self.start(first + i * step), self.width)
        })
    }

    /// So many rows from row `first` on, which must adjoin if they are several.
    #[inline(always)]
    pub fn joined(&mut self, first: usize, count: usize) -> &mut [T] {
        assert!(
            first < self.count && count <= self.count - first && (count == 1 || self.width == self.stride)
        );
        // SAFETY: those items are all in the view, which is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start(first), count * self.width) }
    }

    #[inline(always)]
    fn start(&self, row: usize) -> *mut T {
        self.matrix.start().wrapping_add(row * self.stride + self.first)
    }
}
