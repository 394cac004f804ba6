//! The processor's floating-point state: its rounding mode, its traps, and whether it flushes tiny numbers to zero.
//!
//! The FFT, and the NTT on AVX2 and NEON, are right only if floats round to the nearest. The state belongs to a thread,
//! any library may change it, and a new thread inherits it. So the engine never relies on the state that it finds:
//! each public function, each task on a pool and each call of a user's code runs inside [`in_default_state`].

use std::hint::black_box;

/// Runs `work` in the state that a process starts with, and then puts back the one that it found, also if `work` unwinds.
#[inline]
pub fn in_default_state<T>(work: impl FnOnce() -> T) -> T {
    // Miri runs no assembly, and has no other state.
    if cfg!(miri) { work() } else { in_state(arch::DEFAULT, work) }
}

#[inline]
fn in_state<T>(wanted: State, work: impl FnOnce() -> T) -> T {
    struct Restore(State);

    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            if arch::get() != self.0 {
                arch::set(self.0);
            }
        }
    }

    /// The compiler does not know that arithmetic depends on the state, and would move it past a change of that.
    #[inline(never)]
    fn opaquely<T>(work: impl FnOnce() -> T) -> T {
        black_box(black_box(work)())
    }

    let found = Restore(arch::get());
    if found.0.control != wanted.control {
        arch::set(wanted);
    }
    opaquely(work)
}

/// A thread's floating-point state. Other crates use it only to test that no state changes a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    /// What decides the results.
    control: u64,
    /// The exceptions that have happened so far.
    flags: u64,
}

impl State {
    /// The state of this thread.
    pub fn current() -> Self {
        arch::get()
    }

    /// Whether results are as in the state that a process starts with.
    pub fn is_default(self) -> bool {
        self.control == arch::DEFAULT.control
    }

    /// Each other rounding mode, and the other settings that a careless library may leave.
    pub fn unusual() -> impl Iterator<Item = Self> {
        arch::OTHERS.into_iter().map(|control| Self { control, flags: 0 })
    }

    /// Puts this thread in the state.
    ///
    /// # Safety
    /// The compiler assumes the default state, so the thread may do no arithmetic on floats outside [`in_default_state`].
    pub unsafe fn enter(self) {
        arch::set(self);
    }
}

/// The control bits are those of MXCSR, with the x87 control word above them. MinGW's logarithms use the x87 unit.
#[cfg(target_arch = "x86_64")]
mod arch {
    use super::State;
    use std::arch::asm;

    const FLAGS: u32 = 0x3f;
    pub const DEFAULT: State = State { control: 0x037f_1f80, flags: 0 };
    /// Rounding down, up and toward zero; flushing to zero; and a trap on every inexact result.
    pub const OTHERS: [u64; 5] = [0x077f_3f80, 0x0b7f_5f80, 0x0f7f_7f80, 0x037f_9fc0, 0x037f_0f80];

    #[inline]
    pub fn get() -> State {
        let (mut sse, mut x87) = (0u32, 0u16);
        // SAFETY: each instruction only writes its own variable.
        unsafe {
            asm!("stmxcsr [{}]", "fnstcw [{}]", in(reg) &raw mut sse, in(reg) &raw mut x87, options(nostack));
        }
        State { control: u64::from(x87) << 16 | u64::from(sse & !FLAGS), flags: (sse & FLAGS).into() }
    }

    pub fn set(State { control, flags }: State) {
        let (sse, x87) = ((control & 0xffff | flags) as u32, (control >> 16) as u16);
        // SAFETY: the bits are the defaults, or were read from these registers, so no reserved one is set.
        unsafe {
            asm!("ldmxcsr [{}]", "fldcw [{}]", in(reg) &raw const sse, in(reg) &raw const x87, options(nostack))
        };
    }
}

#[cfg(target_arch = "aarch64")]
mod arch {
    use super::State;
    use std::arch::asm;

    pub const DEFAULT: State = State { control: 0, flags: 0 };
    /// Rounding up, down and toward zero, and flushing to zero.
    pub const OTHERS: [u64; 4] = [1 << 22, 2 << 22, 3 << 22, 1 << 24];

    #[inline]
    pub fn get() -> State {
        let (control, flags);
        // SAFETY: it only reads two registers.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) flags, options(nostack)) };
        State { control, flags }
    }

    pub fn set(State { control, flags }: State) {
        // SAFETY: the bits are the defaults, or were read from these registers, so no reserved one is set.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) flags, options(nostack)) };
    }
}

/// Any other processor has its rounding mode set by the C library, in which 0 means to the nearest.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod arch {
    use super::State;
    use std::ffi::c_int;

    pub const DEFAULT: State = State { control: 0, flags: 0 };
    pub const OTHERS: [u64; 1] = [1];

    unsafe extern "C" {
        safe fn fegetround() -> c_int;
        safe fn fesetround(mode: c_int) -> c_int;
    }

    pub fn get() -> State {
        State { control: fegetround() as u64, flags: 0 }
    }

    pub fn set(state: State) {
        fesetround(state.control as c_int);
    }
}
