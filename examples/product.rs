//! Times a bare product of two numbers of n/2 limbs, as a series of `peers/products.toml`. One iteration is one limb of the product.
//!
//! Usage: `product [TRANSFORM [SIMD]]`

use anyhow::{Result, ensure};
use factorium::{Error, Integer, Simd, Transform};
use factorium_bench::experiment::stopwatch::{Stopwatch, Timing};
use factorium_mul::{Context, Digit, Monitor, Multiplier, Scratch};
use rug::integer::Order;

/// The addresses that are set aside for each limb, which is more than either transform takes.
const ARENA_BYTES: usize = 128;

fn main() -> Result<()> {
    let stopwatch = Stopwatch::from_environment(false)?;
    let argument = |place: usize| std::env::args().nth(place).unwrap_or("auto".to_owned());
    let (transform, simd): (Transform, Simd) = (argument(1).parse()?, argument(2).parse()?);
    let multiplier = Multiplier::new(simd).ok_or(Error::MissingSimd(simd))?.with(transform);
    let (limbs, mut rng) = (stopwatch.request.n as usize / 2, fastrand::Rng::with_seed(1));
    let [a, b] = [(); 2].map(|()| Vec::from_iter((0..limbs).map(|_| rng.u64(..))));
    let mut product = vec![0; 2 * limbs];
    let (timing, ()) = factorium_system::parallel::alone(1, || {
        let context =
            Context::new(Monitor::NONE, Scratch::default().with_arena(ARENA_BYTES * 2 * limbs + (1 << 20)));
        stopwatch.measure(|| {
            multiplier.product(Digit::binary(limbs), &a, &b, &mut product, &context);
            anyhow::Ok(())
        })
    })?;
    let residue = |limbs: &[u64]| Integer::from_digits(limbs, Order::Lsf) % ((1u64 << 61) - 1);
    ensure!(residue((residue(&a) * residue(&b)).as_limbs()) == residue(&product), "the product is wrong");
    let Timing { wall_ns, iterations, warmed_up, .. } = timing;
    let limbs = product.len() as u64;
    let each = serde_json::json!({ "wall_ns": wall_ns / limbs as f64, "iterations": iterations * limbs, "warmed_up": warmed_up });
    println!("{each}\n{}", residue(&product));
    Ok(())
}
