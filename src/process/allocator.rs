//! When glibc's allocator gives memory back to the system. Elsewhere these do nothing.

/// Makes the allocator give large buffers back as they are freed, so that the resident memory is
/// that of the task in hand. glibc would otherwise keep those of up to 32 MB.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it sets a parameter of the allocator, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
    }
}

/// Gives back the small blocks that the allocator has kept from the task before.
pub fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only releases free memory, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Makes the allocator keep all that is freed, as a garbage collector keeps its heap. glibc would
/// otherwise map a growing number anew at each step, and the page faults would count as arithmetic.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: they set parameters of the allocator, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, libc::c_int::MAX);
    }
}
