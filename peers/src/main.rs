//! The heavy peers, as external series for the `peers` experiment.
//!
//! `factorium-peers malachite|flint` follows the protocol in `docs/experiments.md`, and warms up and
//! batches its work as factorium does its own. `factorium-peers command` times factorium from outside.

mod command;
mod flint;

use cpu_time::ProcessTime;
use malachite::Natural;
use malachite::base::num::arithmetic::traits::Factorial;
use malachite::base::num::conversion::traits::ToStringBase;
use std::hint::black_box;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

fn variable<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(format!("FACTORIUM_{name}")).ok()?.parse().ok()
}

/// Prints the time of `work`, and returns its last result.
fn measure<T>(work: impl Fn() -> T) -> Option<T> {
    let batch = Duration::from_nanos(variable("BATCH_NS")?);
    let (mut iterations, mut enough) = (1.0f64, batch.max(Duration::from_nanos(variable("WARM_UP_NS")?)));
    let mut warmed_up = false;
    loop {
        let (cpu, start) = (ProcessTime::now(), Instant::now());
        (1..iterations as u64).for_each(|_| drop(black_box(work())));
        let (answer, elapsed, cpu) = (work(), start.elapsed(), cpu.elapsed());
        if elapsed >= enough {
            let [wall, cpu] = [elapsed, cpu].map(|total| total.as_nanos() as f64 / iterations);
            let times = format!(r#""wall_ns": {wall}, "cpu_ns": {cpu}, "iterations": {iterations}"#);
            println!(r#"{{{times}, "warmed_up": {warmed_up}, "peak_rss_bytes": {}}}"#, peak_memory());
            return Some(answer);
        }
        iterations = (iterations * (1.2 * batch.div_duration_f64(elapsed)).clamp(1.0, 100.0)).ceil();
        (enough, warmed_up) = (batch, true);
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
        ("malachite", None) => {
            print(measure(|| Natural::factorial(black_box(n)))?.to_string_base(16).as_bytes())
        }
        ("malachite", Some(radix)) => {
            print(measure(|| Natural::factorial(black_box(n)).to_string_base(radix))?.as_bytes())
        }
        ("flint", _) => {
            flint::use_threads(variable("THREADS")?);
            let text = match radix {
                None => measure(|| flint::factorial(black_box(n)))?.text(16),
                Some(radix) => measure(|| flint::factorial(black_box(n)).text(radix))?,
            };
            print(text.bytes())
        }
        ("command", _) => command::measure(n, radix.unwrap_or(16), variable("THREADS")?).ok(),
        _ => None,
    }
}

fn main() -> ExitCode {
    if std::env::args().nth(1).and_then(|peer| run(&peer)).is_some() {
        return ExitCode::SUCCESS;
    }
    eprintln!("usage: factorium-peers malachite|flint|command, as a series of `factorium run`");
    ExitCode::from(2)
}
