//! Times the butterflies on a block in the L1 cache, beside what the processor's multipliers could do.
//!
//! The library keeps its butterflies to itself, so this compiles their source again.

#![allow(dead_code, unused_imports)]

#[path = "../src/ntt"]
mod ntt {
    #[cfg(target_arch = "x86_64")]
    pub mod avx2;
    #[cfg(target_arch = "x86_64")]
    pub mod avx512;
    pub mod butterfly;
    pub mod field;
    pub mod lanes;
    pub mod roots;
    pub mod tables;
    pub mod words;
}
#[path = "../src/frozen.rs"]
mod frozen;
#[path = "../src/tuning.rs"]
mod tuning;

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
        lanes.enabled(
            #[inline(always)]
            || {
                let (block, levels) = (black_box(&mut block[..]), black_box(levels));
                forward_levels(lanes, block, tables.forward.of_block(lanes, 0, levels, &mut buffer), levels);
                inverse_levels(lanes, block, tables.inverse.of_block(lanes, 0, levels, &mut buffer), levels);
            },
        );
    });
    let multiplication = fastest(CHAINS * BLOCK_VECTORS, || {
        lanes.enabled(
            #[inline(always)]
            || {
                let (mut sums, term) = black_box(([lanes.splat(0); CHAINS], lanes.float_splat(1.0)));
                for _ in 0..BLOCK_VECTORS {
                    for sum in &mut sums {
                        *sum = lanes.float_plus_times(*sum, term, 3.0);
                    }
                }
                black_box(sums);
            },
        );
    });
    let bound = multiplications * multiplication;
    let share = 100.0 * bound / butterfly;
    println!(
        "{name}: {butterfly:.2} ns a vector of butterflies, where the multipliers need {bound:.2}: {share:.0}%"
    );
}

fn main() {
    #[cfg(target_arch = "x86_64")]
    {
        report::<ntt::avx2::Avx2>("avx2", 4.0);
        // This takes an integer product to be as fast as one of floats, as it is on Zen 4 and 5.
        report::<ntt::avx512::Avx512>("avx512", 3.0);
    }
}
