//! Compiles a loop for an instruction set, as a function of its own that a profile can name.
//!
//! A generic function has one symbol for all its instances. So these macros define the functions where they are used:
//! `vector_loop!(butterflies, …)` in `Transform::forward` becomes `Transform::forward::butterflies::avx2`.

/// The instructions that a loop needs beyond those that its target always has.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub enum Features {
    Baseline,
    Avx2,
    Avx512,
}

/// Defines a function for each of the optional [`Features`], into which its argument is inlined.
#[doc(hidden)]
#[macro_export]
macro_rules! target_functions {
    () => {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma,bmi2")]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512ifma,bmi2")]
        fn avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
    };
}

/// Runs a closure with the instructions of some [`Words`](super::Words). All that it calls must be `#[inline(always)]`.
macro_rules! vector_loop {
    ($name:ident, $words:expr, || $body:expr) => {{
        mod $name {
            $crate::target_functions!();

            #[inline(always)]
            pub fn run<W: $crate::isa::Words, R>(_: W, work: impl FnOnce() -> R) -> R {
                // Constant conditions keep the other instruction sets from being compiled at all.
                #[cfg(target_arch = "x86_64")]
                if const { matches!(W::FEATURES, $crate::isa::Features::Avx2) } {
                    // SAFETY: a value of `W` proves that the processor has its features.
                    return unsafe { avx2(work) };
                } else if const { matches!(W::FEATURES, $crate::isa::Features::Avx512) } {
                    // SAFETY: as above.
                    return unsafe { avx512(work) };
                }
                work()
            }
        }
        $name::run(
            $words,
            #[inline(always)]
            || $body,
        )
    }};
}

pub(crate) use vector_loop;

/// Runs a closure of plain Rust so that the compiler may use the vectors of a [`Multiplier`](crate::Multiplier)'s path.
/// The first argument names the loop in a profile.
#[macro_export]
macro_rules! vectorised {
    ($name:ident, $multiplier:expr, || $body:expr) => {{
        mod $name {
            $crate::target_functions!();

            #[inline(always)]
            pub fn run<R>(multiplier: $crate::Multiplier, work: impl FnOnce() -> R) -> R {
                match multiplier.path() {
                    #[cfg(target_arch = "x86_64")]
                    // SAFETY: a multiplier exists only on a path that the processor has.
                    $crate::Simd::Avx2 => unsafe { avx2(work) },
                    #[cfg(target_arch = "x86_64")]
                    // SAFETY: as above.
                    $crate::Simd::Avx512 => unsafe { avx512(work) },
                    _ => work(),
                }
            }
        }
        $name::run(
            $multiplier,
            #[inline(always)]
            || $body,
        )
    }};
}
