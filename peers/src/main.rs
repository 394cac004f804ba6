//! The heavy peers, as external series for the `peers` experiment.
//!
//! `factorium-peers gmp|malachite|flint|flint-radix` follows the protocol in `docs/experiments.md`, and warms up
//! and batches its work as factorium does its own. `factorium-peers command` times factorium from outside.
//! `factorium-peers family` and `remainders` print tables of their own.

mod command;
mod family;
mod flint;
mod remainders;

use cpu_time::ProcessTime;
use malachite::Natural;
use malachite::base::num::arithmetic::traits::Factorial;
use malachite::base::num::conversion::traits::ToStringBase;
use std::hint::black_box;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

const USAGE: &str = "usage: factorium-peers gmp|malachite|flint|flint-radix|command, as a series of `factorium run`; or factorium-peers family|remainders";

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn variable<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(format!("FACTORIUM_{name}")).ok()?.parse().ok()
}

/// Prints the time of `work`, and returns its last result. As in factorium's own samples, a first call
/// that is too brief to count is followed by a batch.
fn measure<T>(work: impl Fn() -> T) -> Option<T> {
    let [batch, warm_up] = [variable("BATCH_NS")?, variable("WARM_UP_NS")?].map(Duration::from_nanos);
    let (mut lap, mut warmed_up) = (repeat(&work, Duration::ZERO), false);
    if lap.wall < batch.max(warm_up) {
        drop(lap);
        (lap, warmed_up) = (repeat(&work, batch), true);
    }
    let [wall, cpu] = [lap.wall, lap.cpu].map(|total| total.as_nanos() as f64 / f64::from(lap.iterations));
    let times = format!(r#""wall_ns": {wall}, "cpu_ns": {cpu}, "iterations": {}"#, lap.iterations);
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
fn repeat<T>(work: &impl Fn() -> T, least: Duration) -> Lap<T> {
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

fn run(peer: &str) -> Option<()> {
    let (n, radix): (u64, Option<u8>) = (variable("N")?, variable("RADIX"));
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

fn main() -> ExitCode {
    let outcome = match std::env::args().nth(1).unwrap_or_default().as_str() {
        "family" => family::compare(),
        "remainders" => remainders::compare(),
        peer => run(peer).ok_or_else(|| std::io::Error::other(USAGE)),
    };
    outcome.map_or_else(|error| fail(&error.to_string()), |()| ExitCode::SUCCESS)
}

fn fail(cause: &str) -> ExitCode {
    eprintln!("{cause}");
    ExitCode::from(2)
}
