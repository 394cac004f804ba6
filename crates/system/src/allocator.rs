//! When glibc's allocator gives memory back to the system. Elsewhere these do nothing.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Only the command allows trimming. The allocator of any other program is not ours to tune.
static MAY_TRIM: AtomicBool = AtomicBool::new(false);

/// Lets [`trim_heap`] act in this process.
pub fn allow_trimming() {
    MAY_TRIM.store(true, Relaxed);
}

/// Makes the allocator give large buffers back as they are freed, so that the resident memory is
/// that of the task in hand. glibc would otherwise keep those of up to 32 MB.
pub fn return_freed_memory() {
    allow_trimming();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it sets a parameter of the allocator, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
    }
}

/// Under `ulimit -v`, lets threads share their heaps. glibc reserves 64 MB of addresses for each.
pub fn economise_addresses() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(left) = crate::address_space::left() {
        // SAFETY: it sets a parameter of the allocator, under the allocator's lock.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (left >> 30).clamp(1, 1024) as libc::c_int) };
    }
}

/// Gives back the small blocks that the allocator has kept.
pub fn trim_heap() {
    if MAY_TRIM.load(Relaxed) {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: it only releases free memory, under the allocator's locks.
        unsafe {
            libc::malloc_trim(0);
        }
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
