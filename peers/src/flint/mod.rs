//! FLINT's strongest factorials. Its own `fmpz_fac_ui` only calls GMP, so these are built on its two
//! multipliers: `binary` on `fmpz_mul`, and `decimal` on `radix_mul`. This file has what they share.

pub mod binary;
pub mod decimal;

use flint3_sys::*;
use std::ffi::c_void;
use std::sync::OnceLock;

/// A shorter product is done before a second thread has woken.
const SHARED_WORDS: usize = 1024;
/// So many words are multiplied one by one.
const LEAF_WORDS: usize = 16;

unsafe extern "C" {
    /// Part of `fft_small`, which FLINT leaves out unless it is built for AVX2. Naming it makes such
    /// a weakened build fail to link; `just build-peers` sets the flags.
    fn mpn_mul_default_mpn_ctx();
    /// What the inline `flint_mpn_mul_n` calls for all but the shortest operands. The bindings lack both.
    fn _flint_mpn_mul_n(product: *mut u64, a: *const u64, b: *const u64, limbs: slong);
}

pub fn use_threads(threads: i32) {
    std::hint::black_box(mpn_mul_default_mpn_ctx as unsafe extern "C" fn());
    // SAFETY: no other thread is using FLINT.
    unsafe { flint_set_num_threads(threads) }
}

/// n! modulo a word, by FLINT's method of square roots.
pub fn factorial_remainder(n: u64, modulus: u64) -> u64 {
    // SAFETY: both functions take and return plain words, and the modulus is not 0.
    unsafe { n_factorial_fast_mod2_preinv(n, modulus, n_preinvert_limb(modulus)) }
}

/// Fills `product`, which is twice as long as each operand.
pub fn product_of_limbs(a: &[u64], b: &[u64], product: &mut [u64]) {
    assert!(!a.is_empty() && b.len() == a.len() && product.len() == 2 * a.len());
    // SAFETY: the lengths are those that FLINT asks for.
    unsafe { _flint_mpn_mul_n(product.as_mut_ptr(), a.as_ptr(), b.as_ptr(), a.len() as _) }
}

/// A big natural number that a product tree can be made of.
trait Natural: Sized + Send + Sync {
    /// The product of a few words.
    fn leaf(words: &[u64]) -> Self;
    fn times(&self, other: &Self) -> Self;
}

fn product<N: Natural>(words: &[u64]) -> N {
    if words.len() <= LEAF_WORDS {
        return N::leaf(words);
    }
    let (low, high) = words.split_at(words.len() / 2);
    product::<N>(low).times(&product(high))
}

/// Each of FLINT's own threads multiplies out a subtree. They live as long as the process, and so do
/// their tables and buffers. The products above the subtrees are threaded by FLINT's multiplier.
fn product_on_all_threads<N: Natural>(words: &[u64]) -> N {
    type Subtree<'a, N> = (&'a [u64], OnceLock<N>);
    unsafe extern "C" fn multiply_out<N: Natural>(index: slong, subtrees: *mut c_void) {
        // SAFETY: FLINT passes on the pointer below, with an index that is less than the count.
        let (words, result) = unsafe { &*subtrees.cast::<Subtree<N>>().add(index as usize) };
        result.get_or_init(|| product(words));
    }
    // SAFETY: it reads a variable of this thread.
    let threads = unsafe { flint_get_num_threads() };
    if threads == 1 || words.len() < SHARED_WORDS {
        return product(words);
    }
    let parts = words.chunks(words.len().div_ceil(threads as usize));
    let mut subtrees: Vec<Subtree<N>> = parts.map(|part| (part, OnceLock::new())).collect();
    let count = subtrees.len() as slong;
    // SAFETY: the subtrees outlive the call, and FLINT lets one thread free another's numbers.
    unsafe { flint_parallel_do(Some(multiply_out::<N>), subtrees.as_mut_ptr().cast(), count, threads, 0) };
    merged(subtrees.into_iter().filter_map(|(_, result)| result.into_inner()).collect())
}

fn merged<N: Natural>(mut factors: Vec<N>) -> N {
    if factors.len() < 2 {
        return factors.pop().unwrap_or_else(|| N::leaf(&[]));
    }
    let high = factors.split_off(factors.len() / 2);
    merged(factors).times(&merged(high))
}

fn primes(n: u64) -> Vec<u64> {
    let mut state = std::mem::MaybeUninit::<n_primes_struct>::uninit();
    // SAFETY: the iterator is initialised before its use and cleared after it.
    unsafe {
        n_primes_init(state.as_mut_ptr());
        let all = std::iter::repeat_with(|| n_primes_next(state.as_mut_ptr()));
        let primes = all.take_while(|&p| p <= n).collect();
        n_primes_clear(state.as_mut_ptr());
        primes
    }
}

/// The same product, in as few words of at most `largest` as the order of its factors allows.
fn packed(factors: impl Iterator<Item = u64>, largest: u64) -> Vec<u64> {
    let mut words = Vec::new();
    let last = factors.fold(1, |word: u64, factor| {
        word.checked_mul(factor).filter(|&word| word <= largest).unwrap_or_else(|| {
            words.push(word);
            factor
        })
    });
    words.push(last);
    words
}
