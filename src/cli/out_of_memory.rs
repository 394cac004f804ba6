//! Ends the command with a message and the status of a refusal if an allocation fails, where Rust and GMP would abort.
//!
//! A computation is refused before it allocates. This is for all else, such as reading an argument or drawing a chart
//! under a tight `ulimit -v`.

use gmp_mpfr_sys::gmp;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;

/// The system's allocator, for the binary to make its global one.
pub struct Allocator;

#[inline]
fn granted<T>(memory: *mut T) -> *mut T {
    if memory.is_null() { give_up() } else { memory }
}

#[cold]
fn give_up() -> ! {
    const MESSAGE: &str =
        "error: the system gives this process no more memory; see `ulimit -v` and `ulimit -d`\n";
    // SAFETY: the bytes are the message's own. Neither call allocates, or runs any other code.
    unsafe {
        libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::_exit(2)
    }
}

// SAFETY: every call is passed on as it is, and returns what the system's allocator does or not at all.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(memory, layout, bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Makes a failed allocation of GMP end the command too. It is called before any thread is started.
pub fn guard_gmp() {
    extern "C" fn allocate(bytes: usize) -> *mut c_void {
        // SAFETY: any size may be asked for.
        granted(unsafe { libc::malloc(bytes.max(1)) })
    }

    unsafe extern "C" fn reallocate(memory: *mut c_void, _: usize, bytes: usize) -> *mut c_void {
        // SAFETY: GMP passes a block that `malloc` has given it.
        granted(unsafe { libc::realloc(memory, bytes.max(1)) })
    }

    // SAFETY: GMP's own functions use `malloc` too, so its `free` still fits, and no other thread is using it.
    unsafe { gmp::set_memory_functions(Some(allocate), Some(reallocate), None) }
}
