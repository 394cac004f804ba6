//! The heavy peers, as series of the experiment `peers` and of those in this folder.
//!
//! Each follows the protocol in `docs/experiments.md`, and warms up and batches its work as factorium does its own.
//! `factorium-peers command` times factorium from outside.

mod command;
mod family;
mod flint;
mod product;
mod queries;

use cpu_time::ProcessTime;
use malachite::Natural;
use malachite::base::num::arithmetic::traits::Factorial;
use malachite::base::num::conversion::traits::ToStringBase;
use std::hint::black_box;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

const USAGE: &str = "usage, in a series of `factorium run`:
  factorium-peers gmp|malachite|flint|flint-radix|command
  factorium-peers gmp|malachite double-factorial|primorial|binomial
  factorium-peers gmp|flint product
  factorium-peers flint remainder MODULUS
  factorium-peers queries factorials|random|carryless END MODULUS";

fn variable<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(format!("FACTORIUM_{name}")).ok()?.parse().ok()
}

/// Prints the time of `work`, and returns its last result. As in factorium's own samples, a first call
/// that is too brief to count is followed by a batch.
fn measure<T>(work: impl FnMut() -> T) -> Option<T> {
    measure_in_parts(1, work)
}

/// The same, with each call counted as so many iterations.
fn measure_in_parts<T>(parts: u64, mut work: impl FnMut() -> T) -> Option<T> {
    let [batch, warm_up] = [variable("BATCH_NS")?, variable("WARM_UP_NS")?].map(Duration::from_nanos);
    let (mut lap, mut warmed_up) = (repeat(&mut work, Duration::ZERO), false);
    if lap.wall < batch.max(warm_up) {
        drop(lap);
        (lap, warmed_up) = (repeat(&mut work, batch), true);
    }
    let iterations = u64::from(lap.iterations) * parts;
    let [wall, cpu] = [lap.wall, lap.cpu].map(|total| total.as_nanos() as f64 / iterations as f64);
    let times = format!(r#""wall_ns": {wall}, "cpu_ns": {cpu}, "iterations": {iterations}"#);
    println!(r#"{{{times}, "warmed_up": {warmed_up}, "peak_rss_bytes": {}}}"#, peak_memory());
    Some(lap.answer)
}

struct Lap<T> {
    answer: T,
    iterations: u32,
    wall: Duration,
    cpu: Duration,
}

/// Repeats `work` until it has taken `least`. The calls double between two readings of the clock.
fn repeat<T>(work: &mut impl FnMut() -> T, least: Duration) -> Lap<T> {
    let (cpu, start, mut iterations) = (ProcessTime::now(), Instant::now(), 0);
    loop {
        let calls = u32::max(iterations, 1);
        (1..calls).for_each(|_| drop(black_box(work())));
        let (answer, wall) = (black_box(work()), start.elapsed());
        iterations += calls;
        if wall >= least {
            return Lap { answer, iterations, wall, cpu: cpu.elapsed() };
        }
    }
}

/// In bytes, as JSON.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok());
    kib.map_or("null".to_owned(), |kib| (kib * 1024).to_string())
}

fn factorial(peer: &str, n: u64) -> Option<()> {
    let radix: Option<u8> = variable("RADIX");
    let print = |digits: &[u8]| std::io::stdout().write_all(digits).ok();
    match (peer, radix) {
        ("gmp", _) => {
            let n = u32::try_from(n).ok()?;
            let factorial = || rug::Integer::from(rug::Integer::factorial(black_box(n)));
            match radix {
                None => print(measure(factorial)?.to_string_radix(16).as_bytes()),
                Some(radix) => print(measure(|| factorial().to_string_radix(radix.into()))?.as_bytes()),
            }
        }
        ("malachite", None) => {
            print(measure(|| Natural::factorial(black_box(n)))?.to_string_base(16).as_bytes())
        }
        ("malachite", Some(radix)) => {
            print(measure(|| Natural::factorial(black_box(n)).to_string_base(radix))?.as_bytes())
        }
        ("flint", _) => {
            flint::use_threads(variable("THREADS")?);
            let text = match radix {
                None => measure(|| flint::binary::factorial(black_box(n)))?.text(16),
                Some(radix) => measure(|| flint::binary::factorial(black_box(n)).text(radix))?,
            };
            print(text.bytes())
        }
        ("flint-radix", Some(10)) => {
            flint::use_threads(variable("THREADS")?);
            print(&measure(|| flint::decimal::factorial(black_box(n)))?)
        }
        ("command", _) => command::measure(n, radix.unwrap_or(16), variable("THREADS")?).ok(),
        _ => None,
    }
}

fn run(arguments: &[&str]) -> Option<()> {
    let n: u64 = variable("N")?;
    let answer = match *arguments {
        [peer] => return factorial(peer, n),
        ["gmp", "product"] => product::residue(n, product::by_gmp),
        ["flint", "product"] => product::residue(n, flint::product_of_limbs),
        ["gmp", relative] => family::by_gmp(relative, n.try_into().ok()?),
        ["malachite", relative] => family::by_malachite(relative, n),
        ["flint", "remainder", modulus] => {
            let modulus: u64 = modulus.parse().ok()?;
            flint::use_threads(1);
            measure(|| flint::factorial_remainder(n, modulus)).map(|remainder| remainder.to_string())
        }
        ["queries", kind, end, modulus] => queries::lines(kind, n, end.parse().ok()?, modulus.parse().ok()?),
        _ => None,
    };
    writeln!(std::io::stdout(), "{}", answer?.trim_end()).ok()
}

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    if run(&Vec::from_iter(arguments.iter().map(String::as_str))).is_none() {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}
