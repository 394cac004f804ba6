//! Big numbers as .NET 4 and Java 7 had them, on which the published tables were timed: 32-bit
//! limbs, quadratic multiplication and division, and a new number for every result.

use super::{Arithmetic, Multiply, Value};

/// Limbs, least significant first, with no zero at the top. Zero has none.
pub type Limbs = Vec<u32>;

pub struct Schoolbook;

fn trimmed(mut limbs: Limbs) -> Limbs {
    while limbs.last() == Some(&0) {
        limbs.pop();
    }
    limbs
}

fn multiply(a: &[u32], b: &[u32]) -> Limbs {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let mut product = vec![0; a.len() + b.len()];
    for (i, &factor) in short.iter().enumerate() {
        let mut carry = 0;
        for (sum, &limb) in product[i..].iter_mut().zip(long) {
            (*sum, carry) = limb.carrying_mul_add(factor, *sum, carry);
        }
        product[i + long.len()] = carry;
    }
    trimmed(product)
}

fn divide_by_limb(a: &[u32], divisor: u32) -> (Limbs, u32) {
    let (mut quotient, mut remainder) = (vec![0; a.len()], 0);
    for (digit, &limb) in quotient.iter_mut().zip(a).rev() {
        let part = u64::from(remainder) << 32 | u64::from(limb);
        (*digit, remainder) = ((part / u64::from(divisor)) as u32, (part % u64::from(divisor)) as u32);
    }
    (trimmed(quotient), remainder)
}

/// Quotient and remainder, by Knuth's algorithm D. The divisor is not zero.
pub(super) fn divide(a: &[u32], b: &[u32]) -> (Limbs, Limbs) {
    if a.len() < b.len() {
        return (Vec::new(), a.to_vec());
    }
    if let &[divisor] = b {
        let (quotient, remainder) = divide_by_limb(a, divisor);
        return (quotient, trimmed(vec![remainder]));
    }
    let (n, scale) = (b.len(), 1 << b[b.len() - 1].leading_zeros());
    let (mut rest, divisor) = (multiply(a, &[scale]), multiply(b, &[scale]));
    rest.resize(a.len() + 1, 0);
    let (first, second) = (u64::from(divisor[n - 1]), u64::from(divisor[n - 2]));
    let mut quotient = vec![0; a.len() - n + 1];
    for (i, digit) in quotient.iter_mut().enumerate().rev() {
        let part = &mut rest[i..=i + n];
        let top = u64::from(part[n]) << 32 | u64::from(part[n - 1]);
        let (mut guess, mut left) = (top / first, top % first);
        while left >> 32 == 0 && (guess >> 32 != 0 || guess * second > (left << 32 | u64::from(part[n - 2])))
        {
            (guess, left) = (guess - 1, left + first);
        }
        *digit = guess as u32;
        let mut owed = 0;
        for (limb, &d) in part.iter_mut().zip(&divisor) {
            let (low, high) = d.carrying_mul(*digit, owed);
            owed = high + u32::from(*limb < low);
            *limb = limb.wrapping_sub(low);
        }
        // The guess is one too large about twice in 2³² digits.
        if part[n] < owed {
            *digit -= 1;
            let mut carry = false;
            for (limb, &d) in part.iter_mut().zip(&divisor) {
                (*limb, carry) = limb.carrying_add(d, carry);
            }
        }
    }
    (trimmed(quotient), divide_by_limb(&rest[..n], scale).0)
}

/// The decimal digits, nine at a time by repeated division.
pub fn decimal_digits(limbs: &[u32]) -> Vec<u8> {
    let (mut rest, mut groups) = (limbs.to_vec(), Vec::new());
    while !rest.is_empty() {
        let (quotient, group) = divide_by_limb(&rest, 1_000_000_000);
        groups.push(group);
        rest = quotient;
    }
    let first = groups.pop().unwrap_or(0).to_string();
    groups.iter().rev().fold(first, |text, group| text + &format!("{group:09}")).into_bytes()
}

impl Multiply for Schoolbook {
    type Number = Limbs;

    fn word(&self, word: u64) -> Limbs {
        trimmed(vec![word as u32, (word >> 32) as u32])
    }

    fn mul(&self, a: &Limbs, b: &Limbs) -> Limbs {
        multiply(a, b)
    }

    fn mul_word(&self, a: Limbs, word: u64) -> Limbs {
        let limbs = [word as u32, (word >> 32) as u32];
        multiply(&a, &limbs[..1 + usize::from(limbs[1] != 0)])
    }

    fn shift(&self, a: Limbs, places: u64) -> Limbs {
        let mut shifted = vec![0; (places / 32) as usize];
        shifted.extend(multiply(&a, &[1 << (places % 32)]));
        trimmed(shifted)
    }

    fn finish(&self, a: Limbs) -> Value {
        Value::Schoolbook(a)
    }
}

impl Arithmetic for Schoolbook {
    fn wide(&self, value: u128) -> Limbs {
        trimmed((0..4).map(|i| (value >> (32 * i)) as u32).collect())
    }

    fn div_word(&self, a: Limbs, word: u64) -> Limbs {
        divide(&a, &self.word(word)).0
    }

    fn div(&self, a: Limbs, b: &Limbs) -> Limbs {
        divide(&a, b).0
    }

    /// Euclid's algorithm, which ends after one division when `b` divides `a`.
    fn gcd(&self, a: &Limbs, b: &Limbs) -> Limbs {
        let (mut a, mut b) = (a.clone(), b.clone());
        while !b.is_empty() {
            let remainder = divide(&a, &b).1;
            (a, b) = (b, remainder);
        }
        a
    }
}
