//! The product tree of the `ntt` backend, on plain limbs.
//!
//! Two buffers serve a whole tree. Each node has the same part of both: its children write to one,
//! and it writes their product to the other.

use super::Multiply;
use super::engine::Engine;
use crate::tuning::{BINARY_LANE_WORDS, DECIMAL_LANE_WORDS, LEAF_WORDS, PARALLEL_WORDS};
use factorium_system::parallel::join_if;

/// What a tree asks of a radix. Limbs have no leading zeros.
pub trait Limbs: Multiply {
    const IS_DECIMAL: bool;

    fn engine(&self) -> &Engine;
    /// Multiplies out a few words, one by one, at the start of `limbs`, and returns how many those are.
    fn leaf(words: &[u64], limbs: &mut [u64]) -> usize;
    /// Fills `product`, which is as long as both operands.
    fn mul_into(&self, a: &[u64], b: &[u64], product: &mut [u64]);
    fn mul_limbs(&self, a: &[u64], b: &[u64]) -> Self::Number;
    /// The number that has these limbs, followed by so many `zeros` of its radix.
    fn number(limbs: &[u64], zeros: u64) -> Self::Number;
}

/// The limbs that a node of eight words or more gets. A word is at most 1.07 decimal limbs, and a product
/// may be written with two more than it has.
pub fn capacity(words: usize) -> usize {
    words + words / 2
}

pub fn product<B: Limbs>(b: &B, words: &[u64]) -> B::Number {
    if words.len() <= LEAF_WORDS {
        let mut limbs = [0; LEAF_WORDS + 2];
        let len = B::leaf(words, &mut limbs);
        return B::number(&limbs[..len], 0);
    }
    let context = &b.engine().context;
    let (mut limbs, mut spare) = (context.lease(capacity(words.len())), context.lease(capacity(words.len())));
    if is_lane_parallel(b, words) {
        let len = node(b, words, &mut limbs, &mut spare);
        return B::number(&limbs[..len], 0);
    }
    let (low, high) = children(b, words, &mut limbs, &mut spare);
    drop(spare);
    b.mul_limbs(low, high)
}

fn is_lane_parallel<B: Limbs>(b: &B, words: &[u64]) -> bool {
    let lanes = b.engine().multiplier.lanes();
    let each = if B::IS_DECIMAL { DECIMAL_LANE_WORDS } else { BINARY_LANE_WORDS };
    lanes > 1 && (each.start * lanes..each.end * lanes).contains(&words.len())
}

/// Leaves the product of `words` at the start of `limbs`, and returns its length.
pub fn node<B: Limbs>(b: &B, words: &[u64], limbs: &mut [u64], spare: &mut [u64]) -> usize {
    if words.len() <= LEAF_WORDS {
        return B::leaf(words, limbs);
    }
    if is_lane_parallel(b, words) {
        return lane_parallel(b, words, limbs, spare);
    }
    let (low, high) = children(b, words, spare, limbs);
    merge(b, low, high, limbs)
}

/// The products of the two halves of `words`, in `limbs`.
fn children<'a, B: Limbs>(
    b: &B,
    words: &[u64],
    limbs: &'a mut [u64],
    spare: &mut [u64],
) -> (&'a [u64], &'a [u64]) {
    b.monitor().checkpoint();
    let (low_words, high_words) = words.split_at(words.len() / 2);
    let (low, high) = limbs.split_at_mut(capacity(low_words.len()));
    let (low_spare, high_spare) = spare.split_at_mut(low.len());
    let (low_len, high_len) = join_if(
        words.len() >= PARALLEL_WORDS,
        || node(b, low_words, low, low_spare),
        || node(b, high_words, high, high_spare),
    );
    (&low[..low_len], &high[..high_len])
}

/// Leaves `low · high` at the start of `limbs`, and returns its length.
pub fn merge<B: Limbs>(b: &B, low: &[u64], high: &[u64], limbs: &mut [u64]) -> usize {
    let product = &mut limbs[..low.len() + high.len()];
    b.mul_into(low, high, product);
    significant(product)
}

/// How many limbs are left without the zeros at their top, and at least one.
pub fn significant(limbs: &[u64]) -> usize {
    limbs.iter().rposition(|&limb| limb != 0).unwrap_or(0) + 1
}

/// A node whose lowest levels are [lane-parallel](factorium_mul::Multiplier::lane_parallel).
fn lane_parallel<'a, B: Limbs>(b: &B, words: &[u64], limbs: &'a mut [u64], spare: &'a mut [u64]) -> usize {
    let (engine, mut lens) = (b.engine(), [0; 8]);
    let (mut count, mut step) =
        (engine.multiplier.lanes(), capacity(words.len()) / engine.multiplier.lanes());
    let (mut from, mut to) = if count.ilog2() % 2 == 0 { (limbs, spare) } else { (spare, limbs) };
    let products = from.chunks_exact_mut(step).zip(&mut lens[..count]);
    engine.multiplier.lane_parallel(B::IS_DECIMAL, words, &engine.context, products);
    while count > 1 {
        for i in (0..count).step_by(2) {
            let [low, high] = [i, i + 1].map(|i| &from[i * step..][..lens[i]]);
            lens[i / 2] = merge(b, low, high, &mut to[i * step..]);
        }
        (from, to, count, step) = (to, from, count / 2, 2 * step);
    }
    lens[0]
}
