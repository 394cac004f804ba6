//! Times the butterflies on a block in the L1 cache, beside what the processor's multipliers could do.
//!
//! The library keeps its butterflies to itself, so this compiles their source again. On ARM it also has
//! each inner loop as a function with a name, for `scripts/model-neon`.

#![allow(dead_code, unused_imports, clippy::needless_range_loop)]

#[path = "../src"]
mod multiplier {
    pub mod fft {
        pub mod butterfly;
        pub mod complex;
        pub mod format;
        pub mod leaf;
        pub mod roots;
    }
    pub mod isa;
    pub mod memory;
    pub mod monitor;
    pub mod ntt {
        #[cfg(target_arch = "x86_64")]
        pub mod avx512;
        pub mod butterfly;
        pub mod field;
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        pub mod float;
        pub mod lanes;
        pub mod roots;
        pub mod tables;
    }
}

#[path = "../src/tuning.rs"]
mod tuning;

use isa::vector_loop;
use multiplier::{fft, isa, memory, monitor, ntt};
use ntt::butterfly::{forward_levels, inverse_levels};
use ntt::lanes::Lanes;
use ntt::roots::TwiddleBuffer;
use std::hint::black_box;
use std::time::Instant;
use tuning::BLOCK_VECTORS;

/// Independent sums, enough to hide the latency of every multiplier.
const CHAINS: usize = 12;

/// The nanoseconds that each of the `count` operations in `work` takes, in the fastest of many tries.
fn fastest(count: usize, mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let started = Instant::now();
        (0..100).for_each(|_| work());
        started.elapsed().as_secs_f64() * 1e9 / (100 * count) as f64
    };
    (0..1000).map(once).fold(f64::INFINITY, f64::min)
}

/// `multiplications` is the number of multiplying instructions in one modular product.
fn report<L: Lanes>(name: &str, multiplications: f64) {
    let Some(lanes) = L::new(ntt::field::PRIMES[0]) else { return };
    let (tables, levels) = (&L::tables()[0], BLOCK_VECTORS.ilog2());
    let (mut block, mut buffer) = ([lanes.splat(0); BLOCK_VECTORS], TwiddleBuffer::uninit());
    let butterfly = fastest(BLOCK_VECTORS * levels as usize, || {
        vector_loop!(butterflies, lanes, || {
            let (block, levels) = (black_box(&mut block[..]), black_box(levels));
            forward_levels(lanes, block, tables.forward.of_block(lanes, 0, levels, &mut buffer), levels);
            inverse_levels(lanes, block, tables.inverse.of_block(lanes, 0, levels, &mut buffer), levels);
        });
    });
    let multiplication = fastest(CHAINS * BLOCK_VECTORS, || {
        vector_loop!(multiply_adds, lanes, || {
            let (mut sums, term) = black_box(([lanes.splat(0); CHAINS], lanes.float_splat(1.0)));
            for _ in 0..BLOCK_VECTORS {
                for sum in &mut sums {
                    *sum = lanes.float_plus_times(*sum, term, 3.0);
                }
            }
            black_box(sums);
        });
    });
    let bound = multiplications * multiplication;
    let share = 100.0 * bound / butterfly;
    println!(
        "{name}: {butterfly:.2} ns a vector of butterflies, where the multipliers need {bound:.2}: {share:.0}%"
    );
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use super::fft::butterfly::{quarters, radix_four};
    use super::fft::complex::{Cell, Complex};
    use super::fft::leaf::pointwise;
    use super::fft::roots::{Last, Powers};
    use super::isa::{Neon, Words};
    use super::ntt::butterfly::{forward_levels, inverse_levels};
    use super::ntt::float::Float;
    use super::ntt::roots::Twiddles;

    #[unsafe(no_mangle)]
    pub fn fft_forward(neon: Neon, data: &mut [Complex<Neon>], twiddles: Powers<Neon>) {
        radix_four::<Neon, true>(neon, quarters(data), &twiddles);
    }

    #[unsafe(no_mangle)]
    pub fn fft_inverse(neon: Neon, data: &mut [Complex<Neon>], twiddles: Powers<Neon>) {
        radix_four::<Neon, false>(neon, quarters(data), &twiddles);
    }

    #[unsafe(no_mangle)]
    pub fn fft_pointwise(neon: Neon, data: &mut [Cell<Neon>], other: &[Cell<Neon>], twiddles: Last<Neon>) {
        pointwise(neon, data, Some(other), twiddles);
    }

    #[unsafe(no_mangle)]
    pub fn ntt_forward(lanes: Float<Neon>, data: &mut [<Neon as Words>::Vector], twiddles: Twiddles) {
        forward_levels(lanes, data, twiddles, 2);
    }

    #[unsafe(no_mangle)]
    pub fn ntt_inverse(lanes: Float<Neon>, data: &mut [<Neon as Words>::Vector], twiddles: Twiddles) {
        inverse_levels(lanes, data, twiddles, 2);
    }
}

fn main() {
    #[cfg(target_arch = "aarch64")]
    {
        use neon::*;
        black_box((fft_forward as *const (), fft_inverse as *const (), fft_pointwise as *const ()));
        black_box((ntt_forward as *const (), ntt_inverse as *const ()));
        report::<ntt::float::Float<isa::Neon>>("neon", 4.0);
    }
    #[cfg(target_arch = "x86_64")]
    {
        report::<ntt::float::Float<isa::Avx2>>("avx2", 4.0);
        // This takes an integer product to be as fast as one of floats, as it is on Zen 4 and 5.
        report::<ntt::avx512::Avx512>("avx512", 3.0);
    }
}
