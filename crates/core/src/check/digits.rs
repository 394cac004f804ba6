//! The residues of a text of digits.

use super::{Checker, Residues};
use crate::backend::Radix;

/// Digits that are gathered into one limb, in any radix.
const LIMB_DIGITS: usize = 12;
/// Digits that are taken at a time, in the L2 cache.
const PIECE: usize = 1 << 17;

/// The value of a digit, or at least 36 for a byte that is no digit in any radix. Letters may be in either case.
pub fn digit_value(byte: u8) -> u8 {
    if byte.is_ascii_digit() { byte - b'0' } else { (byte | 0x20).wrapping_sub(b'a').saturating_add(10) }
}

/// Replaces `values` by those of `text`, without a branch, and tells whether all are digits.
pub fn read_digits(text: &[u8], radix: Radix, values: &mut Vec<u8>) -> bool {
    values.clear();
    values.extend(text.iter().map(|&byte| digit_value(byte)));
    values.iter().fold(0, |largest, &digit| digit.max(largest)) < radix.value() as u8
}

impl Checker {
    /// The residues of a number that has the residues `high`, once digits of these `values` follow it.
    pub(crate) fn followed_by(&self, high: Residues, values: &[u8], radix: Radix) -> Residues {
        let (radix, (head, whole)) = (radix.value(), values.as_rchunks::<LIMB_DIGITS>());
        let gather = |digits: &[u8]| digits.iter().fold(0, |limb, &digit| limb * radix + u64::from(digit));
        let mut limbs: Vec<u64> = whole.iter().rev().map(|digits| gather(digits)).collect();
        limbs.push(gather(head));
        self.joined(
            high,
            radix,
            values.len() as u64,
            self.of_limbs(&limbs, u128::from(radix).pow(LIMB_DIGITS as u32)),
        )
    }

    /// The residues of a number that has the residues `high`, once `text` follows it. `None` unless that is digits throughout.
    pub fn followed_by_text(&self, high: Residues, text: &[u8], radix: Radix) -> Option<Residues> {
        let mut values = Vec::new();
        text.chunks(PIECE).try_fold(high, |high, piece| {
            read_digits(piece, radix, &mut values).then(|| self.followed_by(high, &values, radix))
        })
    }
}
