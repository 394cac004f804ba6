//! The logarithm and the last digits of a primorial, from one pass over its primes.

use super::fixed::{FixedPoint, bit_length};
use super::logarithm::{GUARD_BITS, Logarithm, WORD_TERM_BITS};
use super::tail::Tail;
use factorium_core::modular::admit_sieving;
use factorium_core::primes::{Sieve, prime_factors};
use factorium_core::tuning::{SIEVED_BLOCK, rates};
use factorium_core::{Error, Radix};
use factorium_mul::Monitor;
use rug::Integer;
use rug::ops::Pow;

/// So many limbs of primes are multiplied exactly, and then rounded and reduced together.
const EXACT_LIMBS: usize = 16;

/// A primorial's last `count` digits, and its natural logarithm to within 2^−`precision`.
pub fn sieve(
    n: u64,
    radix: Radix,
    count: u32,
    precision: u32,
    monitor: &Monitor,
) -> Result<(Tail, Logarithm), Error> {
    let (nanoseconds, _memory) = admit_sieving(n)?;
    monitor.expect(|| nanoseconds);
    // No prime comes twice, so one digit more than is wanted holds the only zero that there can be.
    let modulus = Integer::from(radix.value()).pow(count + 1);
    let format = FixedPoint::new(WORD_TERM_BITS + precision + GUARD_BITS);
    let block = |index: u64| {
        let numbers = index * SIEVED_BLOCK..(n + 1).min((index + 1) * SIEVED_BLOCK);
        monitor.spend(rates::SIEVED_NUMBER * (numbers.end - numbers.start) as f64);
        let [mut residue, mut rounded, mut exact] = [1, 1, 1].map(Integer::from);
        let mut dropped_bits = 0;
        for p in Sieve::on_this_thread(numbers).primes() {
            exact *= p;
            if exact.as_limbs().len() >= EXACT_LIMBS {
                (residue, rounded, exact) = (residue * &exact % &modulus, rounded * exact, 1.into());
                let excess = bit_length(&rounded).saturating_sub(format.bits as usize);
                (rounded, dropped_bits) = (rounded >> excess, dropped_bits + excess);
            }
        }
        (residue * &exact % &modulus, format.ln(&(rounded * exact)) + format.ln_2.clone() * dropped_bits)
    };
    let both = |a: (Integer, Integer), b: (Integer, Integer)| (a.0 * b.0 % &modulus, a.1 + b.1);
    let (residue, value) = factorium_system::parallel::reduce(0..n / SIEVED_BLOCK + 1, &block, &both);
    let has_zero = prime_factors(radix.value().into()).all(|(p, e)| e == 1 && p <= n);
    let last = if has_zero { residue / radix.value() } else { residue % (modulus / radix.value()) };
    Ok((Tail { zeros: has_zero.into(), last }, Logarithm { value, format }))
}
