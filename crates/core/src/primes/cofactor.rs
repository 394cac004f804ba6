//! The product of m terms of a progression, over m!.
//!
//! Unless a prime p divides the step, any q = pʲ terms in a row have one multiple of q. So the first
//! ⌊m/q⌋·q terms have ⌊m/q⌋ of them, which is just how many factors of p that power gives to m!. Dividing
//! each of those by p divides the product by m!, but for the primes of the step, and never multiplies it out.
//!
//! ```text
//!   terms          101 102 103 104 105       C(105, 5)
//!   by 2 and 4           2       4
//!   by 3 and 5           3           5
//!   what is left   101  17 103  26  21
//! ```

use super::{Modulus, Progression, Quotient, Sieve, bits, legendre, pack, prime_factors};
use crate::tuning::{COFACTOR_SEGMENTS, LONG_FACTOR_LIMBS, SIEVED_BLOCK, WINDOW_SEGMENT, rates};
use factorium_mul::Monitor;
use factorium_system::parallel;
use rug::Integer;
use std::ops::Range;

/// The product of a progression's m terms, over m!.
#[derive(Clone, Debug)]
pub struct Cofactor(pub Progression);

impl Cofactor {
    /// The places of all the terms.
    pub fn places(&self) -> Range<u64> {
        0..self.0.count
    }

    /// Whether the terms are too long for [`Cofactor::words`].
    pub(crate) fn is_long(&self) -> bool {
        self.0.first_word().is_none()
    }

    /// What is left of the terms at these places, packed into words.
    pub fn words(&self, places: Range<u64>, monitor: &Monitor) -> Vec<u64> {
        in_segments(places, |places| {
            let Progression { first, step, count } = self.0.part(places.clone());
            let first = first.to_u64_wrapping();
            let mut terms = Vec::from_iter((0..count).map(|i| first + i * step));
            self.for_each_divisor(places, monitor, |p, multiples, stride| {
                // Each division is exact, so a product by the inverse modulo 2⁶⁴ does it.
                let (odd, twos) = if p == 2 { (1, 1) } else { (p, 0) };
                let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
                terms[multiples]
                    .iter_mut()
                    .step_by(stride)
                    .for_each(|term| *term = term.wrapping_mul(inverse) >> twos);
            });
            let mut words = Vec::new();
            pack(&mut words, terms.into_iter());
            words
        })
    }

    /// What is left of terms of any length at these places, multiplied together until they have a few limbs.
    pub(crate) fn long_factors(&self, places: Range<u64>, monitor: &Monitor) -> Vec<Integer> {
        in_segments(places, |places| {
            let mut terms = Vec::from_iter(places.clone().map(|i| self.0.part(i..i + 1).first));
            self.for_each_divisor(places, monitor, |p, multiples, stride| {
                let p = Integer::from(p);
                terms[multiples].iter_mut().step_by(stride).for_each(|term| term.div_exact_mut(&p));
            });
            let mut factors: Vec<Integer> = Vec::new();
            for term in terms {
                match factors.last_mut().filter(|open| open.as_limbs().len() < LONG_FACTOR_LIMBS) {
                    Some(open) => *open *= term,
                    None => factors.push(term),
                }
            }
            factors
        })
    }

    /// Tells `divide` of a prime, and of the terms that lose it: a range within `places`, and a stride.
    fn for_each_divisor(
        &self,
        places: Range<u64>,
        monitor: &Monitor,
        mut divide: impl FnMut(u64, Range<usize>, usize),
    ) {
        let (Progression { first, step, .. }, count) = (self.0.part(places.clone()), self.0.count);
        for start in (0..=count).step_by(SIEVED_BLOCK as usize) {
            let sieve = Sieve::on_this_thread(start..(start + SIEVED_BLOCK).min(count + 1));
            for p in sieve.primes().filter(|&p| step < p || !step.is_multiple_of(p)) {
                monitor.checkpoint();
                for q in std::iter::successors(Some(p), |q| q.checked_mul(p)).take_while(|&q| q <= count) {
                    let (modulus, end) = (Modulus(q), places.end.min(count - count % q));
                    let distance = modulus.sub(0, modulus.of_limbs(first.as_limbs()));
                    let offset =
                        if step == 1 { distance } else { modulus.mul(distance, modulus.invert(step)) };
                    if places.start + offset < end {
                        divide(p, offset as usize..(end - places.start) as usize, q as usize);
                    }
                }
            }
        }
        monitor.spend(self.work(places));
    }

    /// What the terms at these places count for as progress, before they are multiplied.
    pub fn work(&self, places: Range<u64>) -> f64 {
        rates::COFACTOR_TERM * (places.end - places.start) as f64
    }

    /// The size to plan for. However little is left of them, the terms are first listed in a word each.
    pub fn planned_bits(&self, places: Range<u64>) -> f64 {
        self.bits_at_most(places.clone()).max(8.0 * (places.end - places.start) as f64)
    }

    /// At least the size of what is left at these places, found without a sieve.
    ///
    /// L terms lose at least L!, but for the primes of the step. Near the end they may lose one
    /// multiple fewer of each prime power up to L, and those primes make up less than e^(1.04·L) (Rosser
    /// and Schoenfeld, 1962).
    pub fn bits_at_most(&self, places: Range<u64>) -> f64 {
        let (len, is_near_the_end) =
            (places.end - places.start, self.0.count - places.end < places.end - places.start);
        let kept = |(p, _): (u64, u32)| legendre(len, p) as f64 * (p as f64).log2();
        let spared = if is_near_the_end && places.start > 0 { 1.5 * len as f64 } else { 0.0 };
        let lost = bits(&Quotient::factorial(len)) - prime_factors(self.0.step.into()).map(kept).sum::<f64>();
        self.0.part(places).bits() - (lost - spared).max(0.0) + 1.0
    }
}

/// Every segment passes over all the primes, so there are only a few, or one for each thread.
fn in_segments<T: Send>(places: Range<u64>, work: impl Fn(Range<u64>) -> Vec<T> + Sync) -> Vec<T> {
    let segments = COFACTOR_SEGMENTS.max(parallel::threads() as u64);
    let len = (places.end - places.start).div_ceil(segments).max(WINDOW_SEGMENT);
    if places.end - places.start <= len {
        return work(places);
    }
    let lists =
        parallel::map(places.clone().step_by(len as usize), |start| work(start..places.end.min(start + len)));
    lists.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_parts_make_the_whole_and_stay_within_their_bounds() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..1500 {
            let (step, count) = ([1, 3, 4, 30, 97, 1 << 40][rng.usize(..6)], rng.u64(1..400));
            let first = Integer::from(rng.u128(..) >> rng.u32(..128)) * step + 1;
            let cofactor = Cofactor(Progression { first, step, count });
            let mut cuts = [0, rng.u64(..count), rng.u64(..count), count];
            cuts.sort_unstable();
            let mut found = Integer::from(Integer::factorial(count as u32));
            prime_factors(step.into()).for_each(|(p, _)| _ = found.remove_factor_mut(&p.into()));
            for places in cuts.array_windows().map(|&[start, end]| start..end) {
                let part: Integer = cofactor.long_factors(places.clone(), Monitor::NONE).iter().product();
                assert!(
                    cofactor.is_long()
                        || part == cofactor.words(places.clone(), Monitor::NONE).iter().product::<Integer>()
                );
                assert!(f64::from(part.significant_bits() - 1) <= cofactor.bits_at_most(places));
                found *= part;
            }
            assert_eq!(
                found,
                (0..count).map(|i| Integer::from(i) * step + &cofactor.0.first).product::<Integer>()
            );
        }
    }
}
