//! The relatives of n!, with results of about 10 MB: the whole command beside GMP's and malachite's own functions.
//!
//! The peers are timed in this process, and for hexadecimal they only compute the value. All take turns
//! in each round, and every result is compared with GMP's.

use crate::command;
use malachite::Natural;
use malachite::base::num::arithmetic::traits::{BinomialCoefficient, DoubleFactorial, Primorial};
use malachite::base::num::conversion::traits::ToStringBase;
use rug::Integer;
use std::io;
use std::time::Instant;

struct Case {
    arguments: &'static str,
    gmp: fn() -> Integer,
    malachite: fn() -> Natural,
}

const CASES: [Case; 3] = [
    Case {
        arguments: "compute 7500001!!",
        gmp: || Integer::factorial_2(7_500_001).into(),
        malachite: || Natural::double_factorial(7_500_001),
    },
    Case {
        arguments: "primorial 55000000",
        gmp: || Integer::primorial(55_000_000).into(),
        malachite: || Natural::primorial(55_000_000),
    },
    Case {
        arguments: "binomial 80000000 40000000",
        // This is `mpz_bin_uiui`, which works from the primes. `mpz_bin_ui` is far slower.
        gmp: || Integer::binomial_u(80_000_000, 40_000_000).into(),
        malachite: || {
            Natural::binomial_coefficient(Natural::from(80_000_000u32), Natural::from(40_000_000u32))
        },
    },
];

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The seconds of a peer, and its digits. Only decimal digits count as part of the work.
fn peer<T>(value: fn() -> T, radix: u8, digits: impl Fn(&T) -> String) -> (f64, String) {
    let (computing, value) = timed(value);
    let (converting, digits) = timed(|| digits(&value));
    (if radix == 10 { computing + converting } else { computing }, digits)
}

/// The seconds of GMP, of malachite, and of the command on one thread and on two.
fn round(case: &Case, radix: u8) -> io::Result<[f64; 4]> {
    let own = |threads: usize| {
        let (time, file) =
            command::timed(&format!("{} --radix {radix} --threads {threads}", case.arguments))?;
        io::Result::Ok((time.as_secs_f64(), io::read_to_string(file)?))
    };
    let gmp = peer(case.gmp, radix, |value| value.to_string_radix(radix.into()));
    let all = [gmp, own(1)?, own(2)?, peer(case.malachite, radix, |value| value.to_string_base(radix))];
    if all.iter().any(|(_, digits)| digits.trim_end() != all[0].1) {
        return Err(io::Error::other(format!("the digits of `{}` differ", case.arguments)));
    }
    Ok([0, 3, 1, 2].map(|i| all[i].0))
}

pub fn compare() -> io::Result<()> {
    println!(
        "| command | radix | GMP | malachite | 1 thread | against GMP | against malachite | 2 threads | against GMP |"
    );
    println!("|---{}|", "|--:".repeat(8));
    for (radix, rounds) in [(16, 7), (10, 3)] {
        for case in &CASES {
            let rounds = (0..rounds).map(|_| round(case, radix)).collect::<io::Result<Vec<[f64; 4]>>>()?;
            let median = |of: &dyn Fn(&[f64; 4]) -> f64| crate::median(rounds.iter().map(of).collect());
            let time = |i: usize| format!("{:.2} s", median(&|round| round[i]));
            let lead = |peer: usize, own: usize| format!("{:.1}×", median(&|round| round[peer] / round[own]));
            let cells = [time(0), time(1), time(2), lead(0, 2), lead(1, 2), time(3), lead(0, 3)];
            println!("| `{}` | {radix} | {} |", case.arguments, cells.join(" | "));
        }
    }
    Ok(())
}
