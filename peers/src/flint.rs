//! FLINT's strongest factorial: an odd-part prime swing on `fmpz_mul`. Its own `fmpz_fac_ui` only
//! calls GMP.

use flint3_sys::*;
use std::ffi::{CStr, c_void};
use std::sync::OnceLock;

/// A shorter product is done before a second thread has woken.
const SHARED_WORDS: usize = 1024;

unsafe extern "C" {
    /// Part of `fft_small`, which FLINT leaves out unless it is built for AVX2. Naming it makes such
    /// a weakened build fail to link; `just build-peers` sets the flags.
    fn mpn_mul_default_mpn_ctx();
}

pub fn use_threads(threads: i32) {
    std::hint::black_box(mpn_mul_default_mpn_ctx as unsafe extern "C" fn());
    // SAFETY: no other thread is using FLINT.
    unsafe { flint_set_num_threads(threads) }
}

/// An owned `fmpz`. Every call on one passes pointers to initialised numbers, which is all that
/// FLINT asks.
pub struct Number(fmpz);

/// A string that FLINT allocated.
pub struct Text(*mut c_char);

impl Number {
    fn product(words: &[u64]) -> Self {
        if words.len() > 16 {
            let (low, high) = words.split_at(words.len() / 2);
            return Self::product(low).times(&Self::product(high));
        }
        let mut product = Self(1);
        for &word in words {
            // SAFETY: see the type.
            unsafe { fmpz_mul_ui(&raw mut product.0, &raw const product.0, word) };
        }
        product
    }

    /// Each of FLINT's own threads multiplies out a subtree. They live as long as the process, and so do
    /// their tables and buffers. The products above the subtrees are threaded by `fmpz_mul`.
    fn product_on_all_threads(words: &[u64]) -> Self {
        type Subtree<'a> = (&'a [u64], OnceLock<Number>);
        unsafe extern "C" fn multiply_out(index: slong, subtrees: *mut c_void) {
            // SAFETY: FLINT passes on the pointer below, with an index that is less than the count.
            let (words, product) = unsafe { &*subtrees.cast::<Subtree>().add(index as usize) };
            product.get_or_init(|| Number::product(words));
        }
        // SAFETY: it reads a variable of this thread.
        let threads = unsafe { flint_get_num_threads() };
        if threads == 1 || words.len() < SHARED_WORDS {
            return Self::product(words);
        }
        let parts = words.chunks(words.len().div_ceil(threads as usize));
        let mut subtrees: Vec<Subtree> = parts.map(|part| (part, OnceLock::new())).collect();
        let count = subtrees.len() as slong;
        // SAFETY: the subtrees outlive the call, and FLINT lets one thread free another's numbers.
        unsafe { flint_parallel_do(Some(multiply_out), subtrees.as_mut_ptr().cast(), count, threads, 0) };
        Self::merged(subtrees.into_iter().filter_map(|(_, product)| product.into_inner()).collect())
    }

    fn merged(mut factors: Vec<Self>) -> Self {
        if factors.len() < 2 {
            return factors.pop().unwrap_or(Self(1));
        }
        let high = factors.split_off(factors.len() / 2);
        Self::merged(factors).times(&Self::merged(high))
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self(0);
        // SAFETY: see the type.
        unsafe { fmpz_mul(&mut product.0, &self.0, &other.0) };
        product
    }

    pub fn text(&self, radix: u8) -> Text {
        // SAFETY: given a null pointer, FLINT allocates the string.
        Text(unsafe { fmpz_get_str(std::ptr::null_mut(), radix.into(), &self.0) })
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        // SAFETY: see the type.
        unsafe { fmpz_clear(&mut self.0) }
    }
}

impl Text {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the string ends in a zero and lives as long as `self`.
        unsafe { CStr::from_ptr(self.0) }.to_bytes()
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        // SAFETY: FLINT allocated it, and nothing else frees it.
        unsafe { flint_free(self.0.cast()) }
    }
}

fn odd_primes(n: u64) -> Vec<u64> {
    let mut state = std::mem::MaybeUninit::<n_primes_struct>::uninit();
    // SAFETY: the iterator is initialised before its use and cleared after it.
    unsafe {
        n_primes_init(state.as_mut_ptr());
        let all = std::iter::repeat_with(|| n_primes_next(state.as_mut_ptr()));
        let primes = all.skip(1).take_while(|&p| p <= n).collect();
        n_primes_clear(state.as_mut_ptr());
        primes
    }
}

/// The odd part of n!/(⌊n/2⌋!)², packed into words.
fn swing_words(n: u64, primes: &[u64]) -> Vec<u64> {
    let (mut words, mut word) = (Vec::new(), 1u64);
    for &p in primes.iter().take_while(|&&p| p <= n) {
        let mut quotient = n;
        while quotient >= p {
            quotient /= p;
            if quotient % 2 == 1 {
                word = word.checked_mul(p).unwrap_or_else(|| {
                    words.push(word);
                    p
                });
            }
        }
    }
    words.push(word);
    words
}

fn odd_factorial(n: u64, primes: &[u64]) -> Number {
    if n < 3 {
        return Number(1);
    }
    let half = odd_factorial(n / 2, primes);
    half.times(&half).times(&Number::product_on_all_threads(&swing_words(n, primes)))
}

pub fn factorial(n: u64) -> Number {
    let mut result = odd_factorial(n, &odd_primes(n));
    // SAFETY: see the type.
    unsafe { fmpz_mul_2exp(&raw mut result.0, &raw const result.0, n - u64::from(n.count_ones())) };
    result
}
