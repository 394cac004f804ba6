//! Remainders on one thread: one factorial beside FLINT's `n_factorial_fast_mod2_preinv`, and many queries by one modulus.
//!
//! FLINT is timed warm in this process, and factorium as a whole cold command. They take turns, and must agree.

use crate::{command, flint, median};
use std::io::{self, Seek, Write};
use std::time::Instant;

const MERSENNE: u64 = (1 << 61) - 1;
const ROUNDS: usize = 5;
/// So many answers of a batch are compared with FLINT's, or with those of single commands.
const COMPARED: usize = 20;

fn answers(arguments: &str, queries: &str) -> io::Result<(f64, Vec<u64>)> {
    let mut input = tempfile::tempfile()?;
    input.write_all(queries.as_bytes())?;
    input.rewind()?;
    let (time, file) = command::timed_reading(&format!("{arguments} --threads 1"), input.into())?;
    let found: Result<Vec<u64>, _> = io::read_to_string(file)?.lines().map(str::parse).collect();
    Ok((time.as_secs_f64(), found.map_err(io::Error::other)?))
}

fn ensure_equal(found: &[u64], expected: &[u64], what: &str) -> io::Result<()> {
    if found == expected { Ok(()) } else { Err(io::Error::other(format!("the answers of `{what}` differ"))) }
}

/// The seconds of FLINT, and of the command without its check and with it.
fn round(n: u64) -> io::Result<[f64; 3]> {
    let start = Instant::now();
    let (expected, peer) = (flint::factorial_remainder(n, MERSENNE), start.elapsed().as_secs_f64());
    let own = |flags: &str| {
        let line = format!("compute {n} --mod {MERSENNE}{flags}");
        let (time, found) = answers(&line, "")?;
        ensure_equal(&found, &[expected], &line).map(|()| time)
    };
    Ok([peer, own(" --no-verify")?, own("")?])
}

/// The median seconds of a command, with its check, on these queries.
fn batch(command: &str, modulus: u64, queries: &[String]) -> io::Result<f64> {
    let (line, text) = (format!("{command} - --mod {modulus}"), queries.join("\n"));
    let single = |query: &String| match query.parse() {
        Ok(n) => Ok(flint::factorial_remainder(n, modulus)),
        Err(_) => answers(&format!("{command} {query} --mod {modulus}"), "").map(|found| found.1[0]),
    };
    let rest = queries.len() - COMPARED;
    let expected = queries[rest..].iter().map(single).collect::<io::Result<Vec<u64>>>()?;
    let round = |_| {
        let (time, found) = answers(&line, &text)?;
        ensure_equal(found.get(rest..).unwrap_or_default(), &expected, &line).map(|()| time)
    };
    (0..ROUNDS).map(round).collect::<io::Result<Vec<f64>>>().map(median)
}

/// A k with no carry in k + (n − k) in base p. That is the slow case, as p then does not divide the binomial.
fn without_carries(n: u64, p: u64, rng: &mut fastrand::Rng) -> u64 {
    if n == 0 { 0 } else { without_carries(n / p, p, rng) * p + rng.u64(..=n % p) }
}

pub fn compare() -> io::Result<()> {
    flint::use_threads(1);
    flint::factorial_remainder(100_000_000, MERSENNE);
    println!(
        "| n! modulo 2^61 − 1 | FLINT | factorium | lead | with the check | lead |\n|--:{}|",
        "|--:".repeat(5)
    );
    for exponent in [8, 10, 12] {
        let rounds =
            (0..ROUNDS).map(|_| round(10u64.pow(exponent))).collect::<io::Result<Vec<[f64; 3]>>>()?;
        let time = |i: usize| format!("{:.3} s", median(rounds.iter().map(|round| round[i]).collect()));
        let lead =
            |i: usize| format!("{:.1}×", median(rounds.iter().map(|round| round[0] / round[i]).collect()));
        println!("| 10^{exponent} | {} |", [time(0), time(1), lead(1), time(2), lead(2)].join(" | "));
    }
    println!("\n| queries | modulus | time |\n|---|--:|--:|");
    let rng = &mut fastrand::Rng::with_seed(1);
    let row = |what: &str, command: &str, modulus: u64, queries: Vec<String>| {
        batch(command, modulus, &queries).map(|time| println!("| {what} | {modulus} | {time:.3} s |"))
    };
    let factorials = (0..100_000).map(|_| rng.u64(..998_244_353).to_string()).collect();
    row("100,000 factorials", "compute", 998_244_353, factorials)?;
    let mut pairs = |count: usize, most: u64, p: Option<u64>| {
        let pair = |_| {
            let n = rng.u64(..=most);
            format!(
                "{n} {}",
                match p {
                    Some(p) => without_carries(n, p, rng),
                    None => rng.u64(..=n),
                }
            )
        };
        Vec::from_iter((0..count).map(pair))
    };
    row("2,000 binomials, N up to 10^6", "binomial", 1_000_000_007, pairs(2000, 1_000_000, None))?;
    for modulus in [999_983, 997 * 997, 720_720, 510_510, 1_000_000, 3u64.pow(12), 1 << 19] {
        let least_prime = (2..=modulus).find(|&p| modulus.is_multiple_of(p));
        for (kind, p) in [("random", None), ("without carries", least_prime)] {
            row(
                &format!("200,000 binomials, N up to 10^18, {kind}"),
                "binomial",
                modulus,
                pairs(200_000, 10u64.pow(18), p),
            )?;
        }
    }
    Ok(())
}
