//! Numbers in limbs of 10¹⁸. A result computed in them needs no conversion to be printed.

use super::convert::{Import, Positional, convert};
use super::engine::Engine;
use super::tree::{self, Limbs};
use super::{Multiply, Value, crossover};
use factorium_mul::{Decimal18, Digit, Long, Monitor, Multiplier};

const BASE: u64 = Decimal18::BASE;

/// The number `limbs · 10^zeros`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// The limbs, least significant first. There is at least one, and the last is zero only if it is alone.
    pub limbs: Vec<u64>,
    pub zeros: u64,
}

impl Decimal {
    /// The base of a limb.
    pub const BASE: u64 = BASE;

    /// The number `limbs · 10^zeros`, without the leading zeros of `limbs`.
    pub fn new(mut limbs: Vec<u64>, zeros: u64) -> Self {
        limbs.truncate(tree::significant(&limbs));
        Self { limbs, zeros }
    }
}

/// The decimal half of the `ntt` backend.
pub struct DecimalNtt(Engine);

/// Quotient and remainder by 10¹⁸ of a value below 10¹⁸·2⁶⁴ (Möller and Granlund, 2011).
#[inline(always)]
fn div_rem(value: u128) -> (u64, u64) {
    const SHIFT: u32 = BASE.leading_zeros();
    const DIVISOR: u64 = BASE << SHIFT;
    const RECIPROCAL: u64 = (u128::MAX / DIVISOR as u128) as u64;
    let value = value << SHIFT;
    let estimate = (value >> 64) * u128::from(RECIPROCAL) + value;
    let mut quotient = ((estimate >> 64) as u64).wrapping_add(1);
    let mut remainder = (value as u64).wrapping_sub(quotient.wrapping_mul(DIVISOR));
    let too_large = remainder > estimate as u64;
    quotient = quotient.wrapping_sub(u64::from(too_large));
    remainder = std::hint::select_unpredictable(too_large, remainder.wrapping_add(DIVISOR), remainder);
    if remainder >= DIVISOR {
        std::hint::cold_path();
        (quotient, remainder) = (quotient + 1, remainder - DIVISOR);
    }
    (quotient, remainder >> SHIFT)
}

/// `limbs = limbs · factor + carry`, for a factor of at most 2⁶⁴. Returns the limbs that are carried out.
fn scale(limbs: &mut [u64], factor: u128, mut carry: u64) -> impl Iterator<Item = u64> + use<> {
    for limb in limbs {
        (carry, *limb) = div_rem(u128::from(*limb) * factor + u128::from(carry));
    }
    [carry % BASE, carry / BASE].into_iter().take(usize::from(carry > 0) + usize::from(carry >= BASE))
}

/// Multiplies column by column. A `u128` holds 340 products of limbs, which bounds the shorter operand.
fn long_multiplication(a: &[u64], b: &[u64], product: &mut [u64]) {
    debug_assert!(a.len().min(b.len()) < 340);
    let mut carry: u128 = 0;
    for column in 0..a.len() + b.len() - 1 {
        let (first, last) = (column.saturating_sub(b.len() - 1), column.min(a.len() - 1));
        let pairs = a[first..=last].iter().zip(b[column - last..=column - first].iter().rev());
        let sum = pairs.map(|(&x, &y)| u128::from(x) * u128::from(y)).sum::<u128>() + carry;
        let (high, low) = ((sum >> 64) as u64, sum as u64);
        let (quotient, limb) = div_rem(u128::from(high % BASE) << 64 | u128::from(low));
        carry = u128::from(high / BASE) << 64 | u128::from(quotient);
        product[column] = limb;
    }
    product[a.len() + b.len() - 1] = carry as u64;
}

impl DecimalNtt {
    pub fn new(multiplier: Multiplier, monitor: &Monitor) -> Self {
        Self(Engine::new(multiplier, monitor))
    }

    /// See [`Engine::for_result`].
    pub fn for_result(multiplier: Multiplier, monitor: &Monitor, bits: f64) -> Self {
        Self(Engine::for_result(multiplier, monitor, bits / (BASE as f64).log2()))
    }

    fn beats_long_multiplication(&self, a: &[u64], b: &[u64]) -> bool {
        crossover::beats_long_multiplication(self.0.multiplier, a, b)
    }

    /// `long · short`, written over `limbs`, which `long` may stand for.
    fn transform(&self, mut limbs: Vec<u64>, long: Long, short: Option<&[u64]>) -> Vec<u64> {
        assert!(!matches!(long, Long::Within(len) if len > limbs.len()));
        let len = long.len() + short.map_or(long.len(), <[u64]>::len);
        let capacity = if matches!(long, Long::Within(_)) { self.0.capacity_for(len) } else { len };
        limbs.reserve_exact(capacity - limbs.len());
        // SAFETY: the vector has that capacity, which starts with its own limbs. The multiplier
        // writes the first `len`.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(limbs.as_mut_ptr().cast(), capacity);
            self.0.multiplier.write(Digit::Decimal18, long, short, 0, buffer, &self.0.context);
            limbs.set_len(len);
        }
        limbs
    }
}

impl Positional for DecimalNtt {
    fn push_word(&self, mut a: Decimal, word: u64) -> Decimal {
        let carried = scale(&mut a.limbs, 1 << 64, word);
        a.limbs.extend(carried);
        Decimal::new(a.limbs, 0)
    }

    fn add(&self, Decimal { mut limbs, .. }: Decimal, b: &Decimal) -> Decimal {
        limbs.resize(limbs.len().max(b.limbs.len()) + 1, 0);
        Digit::Decimal18.add(&mut limbs, &b.limbs);
        Decimal::new(limbs, 0)
    }
}

impl Import for DecimalNtt {
    fn import(&self, limbs: &[u64]) -> Decimal {
        convert(self, limbs)
    }
}

impl Multiply for DecimalNtt {
    type Number = Decimal;

    const RADIX_PRIMES: &[u64] = &[2, 5];
    const THREADED: bool = true;

    fn limb_bits(&self) -> f64 {
        (BASE as f64).log2()
    }

    fn monitor(&self) -> &Monitor {
        &self.0.context.monitor
    }

    fn word(&self, word: u64) -> Decimal {
        Decimal::new(vec![word % BASE, word / BASE], 0)
    }

    fn mul(&self, a: &Decimal, b: &Decimal) -> Decimal {
        self.shift(self.mul_limbs(&a.limbs, &b.limbs), a.zeros + b.zeros)
    }

    fn mul_word(&self, mut a: Decimal, word: u64) -> Decimal {
        let carried = scale(&mut a.limbs, word.into(), 0);
        a.limbs.extend(carried);
        Decimal::new(a.limbs, a.zeros)
    }

    fn shift(&self, a: Decimal, places: u64) -> Decimal {
        Decimal { zeros: a.zeros + places, ..a }
    }

    fn finish(&self, a: Decimal) -> Value {
        Value::Decimal(a, self.0.multiplier)
    }

    fn square_running(&self, a: Decimal) -> Decimal {
        if !self.beats_long_multiplication(&a.limbs, &a.limbs) {
            return self.square(&a);
        }
        let long = Long::Within(a.limbs.len());
        Decimal::new(self.transform(a.limbs, long, None), 2 * a.zeros)
    }

    fn mul_running(&self, a: Decimal, b: Decimal, places: u64) -> Decimal {
        if a.limbs.len() < b.limbs.len() || !self.beats_long_multiplication(&a.limbs, &b.limbs) {
            return self.shift(self.mul(&a, &b), places);
        }
        let long = Long::Within(a.limbs.len());
        Decimal::new(self.transform(a.limbs, long, Some(&b.limbs)), a.zeros + b.zeros + places)
    }

    fn product(&self, words: &[u64]) -> Decimal {
        tree::product(self, words)
    }
}

impl Limbs for DecimalNtt {
    const IS_DECIMAL: bool = true;

    fn engine(&self) -> &Engine {
        &self.0
    }

    fn leaf(words: &[u64], limbs: &mut [u64]) -> usize {
        limbs[0] = 1;
        words.iter().fold(1, |len, &word| {
            scale(&mut limbs[..len], word.into(), 0).fold(len, |len, limb| {
                limbs[len] = limb;
                len + 1
            })
        })
    }

    fn mul_into(&self, a: &[u64], b: &[u64], product: &mut [u64]) {
        if self.beats_long_multiplication(a, b) {
            self.0.multiplier.product(Digit::Decimal18, a, b, product, &self.0.context);
        } else {
            long_multiplication(a, b, product);
        }
    }

    fn mul_limbs(&self, a: &[u64], b: &[u64]) -> Decimal {
        if self.beats_long_multiplication(a, b) {
            let (long, short) = Long::and_short(a, b);
            return Decimal::new(self.transform(Vec::new(), long, short), 0);
        }
        let mut product = vec![0; a.len() + b.len()];
        long_multiplication(a, b, &mut product);
        Decimal::new(product, 0)
    }

    fn number(limbs: &[u64], zeros: u64) -> Decimal {
        Decimal::new(limbs.to_vec(), zeros)
    }
}
