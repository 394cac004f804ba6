//! The product of any natural numbers, and of their powers, by the trees and the nested squares of `auto`.

use super::auto::{Depth, Part, from_layer};
use crate::backend::tree::Limbs;
use crate::backend::{Multiply, Ntt};
use crate::primes::pack;
use crate::tuning::{LONG_FACTOR_LIMBS, PARALLEL_WORDS};
use factorium_system::parallel::join_if;
use rug::Integer;
use std::cmp::Reverse;

/// A base, as binary limbs of which the last is not zero, and its exponent.
pub type Power<'a> = (&'a [u64], u64);

/// The product of the powers. Its size has been admitted.
pub fn of_powers(b: &Ntt, powers: &[Power]) -> Integer {
    // Zero limbs, and the twos of a word, are a shift.
    let (mut twos, mut words, mut long) = (0, Vec::new(), Vec::new());
    for &(limbs, exponent) in powers.iter().filter(|power| power.1 > 0) {
        let (zeros, limbs) = limbs.split_at(limbs.iter().take_while(|&&limb| limb == 0).count());
        twos += 64 * zeros.len() as u64 * exponent;
        match *limbs {
            [word] => {
                twos += u64::from(word.trailing_zeros()) * exponent;
                words.extend(Some((word >> word.trailing_zeros(), exponent)).filter(|power| power.0 > 1));
            }
            _ => long.push((limbs, exponent)),
        }
    }
    words.sort_by_key(|power| Reverse(power.1));
    long.sort_by_key(|power| Reverse(power.1));
    let layer = |bit: u32| {
        let mut packed = Vec::new();
        pack(&mut packed, in_layer(&words, bit));
        let long = Vec::from_iter(in_layer(&long, bit));
        let len = packed.len() + long.iter().map(|limbs| limbs.len()).sum::<usize>();
        let number = match (&packed[..], &long[..]) {
            (_, []) => b.product(&packed),
            ([1], _) => of_long(b, &long),
            _ => {
                let (words, long) =
                    join_if(len >= PARALLEL_WORDS, || b.product(&packed), || of_long(b, &long));
                b.mul(&words, &long)
            }
        };
        Part { number, words: len as u64 }
    };
    let most = words.first().map_or(1, |power| power.1).max(long.first().map_or(1, |power| power.1));
    let bits = 64 * (words.len() + long.iter().map(|power| power.0.len()).sum::<usize>()) as u64;
    from_layer(b, Depth { layers: most.ilog2() + 1, bits }, &layer, 0, twos).number
}

/// The bases whose exponent has `bit` set, of powers whose exponents descend.
fn in_layer<T: Copy>(powers: &[(T, u64)], bit: u32) -> impl Iterator<Item = T> {
    let reaching = powers.iter().take_while(move |power| power.1 >> bit > 0);
    reaching.filter(move |power| power.1 >> bit & 1 == 1).map(|power| power.0)
}

/// The product of one or more numbers of any lengths, as a tree whose nodes have halves of about equal length.
fn of_long(b: &Ntt, numbers: &[&[u64]]) -> Integer {
    let len: usize = numbers.iter().map(|limbs| limbs.len()).sum();
    if numbers.len() == 1 || len <= 2 * LONG_FACTOR_LIMBS {
        return numbers[1..]
            .iter()
            .fold(Ntt::number(numbers[0], 0), |product, limbs| b.mul_limbs(product.as_limbs(), limbs));
    }
    b.monitor().checkpoint();
    let mut before = 0;
    let in_first_half = |limbs: &&&[u64]| {
        before += limbs.len();
        2 * before - limbs.len() <= len
    };
    let (low, high) =
        numbers.split_at(numbers.iter().take_while(in_first_half).count().clamp(1, numbers.len() - 1));
    // A single number is not copied.
    let half = |numbers: &[&[u64]]| (numbers.len() > 1).then(|| of_long(b, numbers));
    let products = join_if(len >= PARALLEL_WORDS && numbers.len() > 2, || half(low), || half(high));
    b.mul_limbs(
        products.0.as_ref().map_or(low[0], Integer::as_limbs),
        products.1.as_ref().map_or(high[0], Integer::as_limbs),
    )
}
