//! A bare product of two numbers of n/2 limbs, into a buffer that is there already. One iteration is one limb of the product.

use crate::{flint, measure_in_parts};
use gmp_mpfr_sys::gmp;
use rug::Integer;
use rug::integer::Order;

/// Fills its last argument, which is twice as long as each of the others.
pub type Multiply = fn(&[u64], &[u64], &mut [u64]);

pub fn by_gmp(a: &[u64], b: &[u64], product: &mut [u64]) {
    assert!(!a.is_empty() && b.len() == a.len() && product.len() == 2 * a.len());
    // SAFETY: the lengths are those that GMP asks for.
    unsafe { gmp::mpn_mul_n(product.as_mut_ptr(), a.as_ptr(), b.as_ptr(), a.len() as _) }
}

/// Prints the time, and returns the product modulo a prime. The operands are those of `examples/product.rs`.
pub fn residue(n: u64, multiply: Multiply) -> Option<String> {
    flint::use_threads(1);
    let (limbs, mut rng) = (n as usize / 2, fastrand::Rng::with_seed(1));
    let [a, b] = [(); 2].map(|()| Vec::from_iter((0..limbs).map(|_| rng.u64(..))));
    let mut product = vec![0; 2 * limbs];
    measure_in_parts(2 * limbs as u64, || multiply(&a, &b, &mut product))?;
    Some((Integer::from_digits(&product, Order::Lsf) % ((1u64 << 61) - 1)).to_string())
}
