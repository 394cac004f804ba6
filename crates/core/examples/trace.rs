//! Computes factorials on one thread, cut as if for 64, and says what their traces show: how many threads they could
//! keep busy, and whether the FFT ever had to do a product again.

use factorium_core::{Error, Formula, Radix, Settings};
use factorium_mul::Transform;
use factorium_system::parallel::alone;
use factorium_system::parallel::trace::Trace;
use std::time::Instant;

const THREADS: usize = 64;
const RADICES: [Radix; 2] = [Radix::Hexadecimal, Radix::Decimal];

fn main() -> Result<(), Error> {
    let settings = Settings { verify: Some(true), transform: Transform::Fft, ..Settings::default() };
    Trace::start();
    let write = |formula: &Formula, radix: Radix, threads: usize| {
        let started = Instant::now();
        let written = alone(threads, || settings.write_formula(formula, radix, std::io::sink()));
        written.map(|()| (started.elapsed(), Trace::take()))
    };
    for radix in RADICES {
        let (work, trace) = write(&Formula::factorial(100_000_000), radix, THREADS)?;
        let longest_path = work - trace.shared;
        println!(
            "10⁸! in base {radix}: work {work:.2?}, longest path {longest_path:.0?}, ratio {:.0}",
            work.div_duration_f64(longest_path)
        );
    }
    let (mut numbers, mut fft_products, mut redone, mut worst) = (0, 0, 0, 0f64);
    for n in std::iter::successors(Some(1000), |n| Some(n + n / 25)).take_while(|&n| n < 20_000_000) {
        for formula in [Formula::factorial(n), Formula::primorial(n), Formula::binomial(2 * n, n)?] {
            for radix in RADICES {
                let (_, trace) = write(&formula, radix, 1)?;
                (numbers, fft_products, redone) =
                    (numbers + 1, fft_products + trace.fft_products, redone + trace.redone);
                worst = worst.max(trace.round_off);
            }
        }
    }
    println!(
        "{numbers} numbers: {fft_products} products by the FFT, {redone} done again, worst round-off {worst:.3}"
    );
    Ok(())
}
