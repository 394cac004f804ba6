//! The processor's floating-point state: its rounding mode, its traps, and whether it flushes tiny numbers to zero.
//!
//! The FFT, and the NTT on AVX2 and NEON, are right only if floats round to the nearest. The state belongs to a thread,
//! any library may change it, and a new thread inherits it. So the engine never relies on the state that it finds:
//! each public function, each task on a pool and each call of a user's code runs inside [`in_default_state`].

use std::hint::black_box;

/// Runs `work` in the state that a process starts with, and then puts back the one that it found, also if `work` unwinds.
#[inline]
pub fn in_default_state<T>(work: impl FnOnce() -> T) -> T {
    in_state(arch::DEFAULT, work)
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

#[derive(Clone, Copy, Debug, PartialEq)]
struct State {
    /// What decides the results.
    control: u64,
    /// The exceptions that have happened so far.
    flags: u64,
}

/// The control bits are those of MXCSR, with the x87 control word above them. MinGW's logarithms use the x87 unit.
#[cfg(target_arch = "x86_64")]
mod arch {
    use super::State;
    use std::arch::asm;

    const FLAGS: u32 = 0x3f;
    pub const DEFAULT: State = State { control: 0x037f_1f80, flags: 0 };
    /// Rounding down, up and toward zero; flushing to zero; and a trap on every inexact result.
    #[cfg(test)]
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
    #[cfg(test)]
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
    #[cfg(test)]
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family_tests::by_gmp;
    use crate::multiplier::Multiplier;
    use crate::{Formula, Job, Options, Radix, Remainders, Stage, Transform};

    /// Runs `work` in each unusual state, on a pool whose threads are all in it, and sees that none has lost it.
    fn in_each_other_state(work: impl Fn(State) + Sync) {
        for state in arch::OTHERS.map(|control| State { control, flags: 0 }) {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(move |_| arch::set(state));
            let pool = pool.build().unwrap();
            pool.install(|| work(state));
            assert_eq!(pool.broadcast(|_| arch::get()), [state; 2]);
        }
    }

    #[test]
    fn every_path_gives_the_right_number_in_any_state_and_at_the_first_try() {
        let formulas = [
            Formula::factorial(2000),
            Formula::factorial(40_000),
            Formula::binomial(100_000, 40_000).unwrap(),
        ];
        let cases = formulas.iter().flat_map(|formula| {
            [Radix::Decimal, Radix::Hexadecimal, Radix::Base7]
                .map(|radix| (formula, radix, by_gmp(formula).to_string_radix(radix.value() as i32)))
        });
        let cases = Vec::from_iter(cases);
        for (path, transform) in
            itertools::iproduct!(Multiplier::each_path(), [Transform::Ntt, Transform::Fft])
        {
            let options = Options::strict().simd(path.path()).transform(transform).verify(false);
            in_each_other_state(|state| {
                for (formula, radix, expected) in &cases {
                    let mut text = Vec::new();
                    options.write_formula(formula, *radix, &mut text).unwrap();
                    assert!(text == expected.as_bytes(), "{formula} {radix} {path:?} {transform} {state:x?}");
                }
            });
        }
    }

    #[test]
    fn every_entry_point_owns_the_state() {
        let (formula, mut quiet) = (Formula::factorial(40_000), Vec::new());
        let (value, bytes) = (by_gmp(&formula), Options::new().memory_for(&formula, None));
        crate::write_decimal(40_000, &mut quiet).unwrap();
        let forecast = Job::new(formula.clone()).forecast().unwrap();
        in_each_other_state(|_| {
            let job = Job::new(formula.clone()).options(Options::strict()).on_progress(|_| ());
            let (mut text, mut later) = (Vec::new(), Vec::new());
            job.write(Radix::Decimal, &mut text).unwrap();
            Options::strict().digits(&formula, Radix::Decimal).unwrap().write(&mut later).unwrap();
            assert!(text == quiet && later == quiet && job.evaluate().unwrap() == value);
            assert_eq!(job.forecast().unwrap().digits, forecast.digits);
            assert!(crate::on_this_thread(|| crate::factorial(40_000)).unwrap() == value);
            assert!(Options::new().memory_for(&formula, None) >= bytes / 2);
            let half = Formula::factorial(500_000_000);
            assert_eq!(Options::strict().remainder(&half, 1_000_000_007).unwrap(), 733_333_339);
            assert_eq!(Remainders::new(1_000_000_007).unwrap().factorial(1_000_000).unwrap(), 641_102_369);
            #[cfg(feature = "estimate")]
            assert_eq!(crate::Estimate::of(1_000_000).digits, 5_565_709);
        });
    }

    #[test]
    fn a_listener_or_a_writer_that_changes_the_state_changes_no_digit() {
        struct Careless(Vec<u8>);

        fn spoil() {
            arch::set(State { control: arch::OTHERS[0], flags: 0 });
        }

        impl std::io::Write for Careless {
            fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
                spoil();
                self.0.write(bytes)
            }

            fn flush(&mut self) -> std::io::Result<()> {
                Ok(())
            }
        }

        let (formula, mut out) = (Formula::factorial(100_000), Careless(Vec::new()));
        let options = Options::new().on_progress(|stage| {
            assert!(!matches!(stage, Stage::FallingBack(_)));
            spoil();
        });
        options.write_formula(&formula, Radix::Decimal, &mut out).unwrap();
        assert_eq!(arch::get().control, arch::DEFAULT.control);
        assert!(out.0 == by_gmp(&formula).to_string().as_bytes());
    }
}
