//! What a computation gives to each of its products.

use crate::monitor::Monitor;
use crate::scratch::{Lease, Scratch};
use bytemuck::Pod;

/// The monitor and the working memory that every pass of a product is given.
#[derive(Default)]
pub struct Context {
    pub monitor: Monitor,
    pub scratch: Scratch,
}

impl Context {
    /// A context that shares `monitor`, and owns `scratch`.
    pub fn new(monitor: &Monitor, scratch: Scratch) -> Self {
        Self { monitor: monitor.clone(), scratch }
    }

    /// Gives `work` a context whose working memory is `words`, which it leaves with arbitrary values.
    pub fn within<T>(words: &mut [u64], monitor: &Monitor, work: impl FnOnce(&Self) -> T) -> T {
        // SAFETY: the scratch is dropped here, while `words` is still borrowed, and `work` cannot move it elsewhere.
        work(&Self::new(monitor, unsafe { Scratch::within(words) }))
    }

    /// A buffer of `len` items with arbitrary values. Mapping its pages can be cancelled.
    pub fn lease<T: Pod>(&self, len: usize) -> Lease<'_, T> {
        self.scratch.lease(len, &self.monitor)
    }
}
