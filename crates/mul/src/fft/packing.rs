//! Between the bytes of a number and its groups, one to a word. Eight groups of b bits are b bytes.

use super::format::Format;
use std::mem::MaybeUninit;

/// The groups that pass through a buffer at a time.
pub const BATCH: usize = 64;

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("a word lies within its eight groups"))
}

#[inline(always)]
fn unpack_eights<const BITS: usize>(bytes: &[u8], groups: &mut [MaybeUninit<u64>]) {
    for (bytes, groups) in bytes.as_chunks::<BITS>().0.iter().zip(groups.as_chunks_mut::<8>().0) {
        for (i, group) in groups.iter_mut().enumerate() {
            let at = (i * BITS / 8).min(BITS - 8);
            group.write(word_at(bytes, at) >> (i * BITS - 8 * at) & u64::MAX >> (64 - BITS));
        }
    }
}

#[inline(always)]
fn pack_eights<const BITS: usize>(groups: &[u8], bytes: &mut [MaybeUninit<u8>]) {
    for (bytes, groups) in bytes.as_chunks_mut::<BITS>().0.iter_mut().zip(groups.as_chunks::<64>().0) {
        for word in 0..BITS.div_ceil(8) {
            // The last word overlaps the one before.
            let at = (8 * word).min(BITS - 8);
            let (first, skipped) = (8 * at / BITS, 8 * at % BITS);
            let mut value = word_at(groups, 8 * first) >> skipped;
            for next in 1..3 {
                if next * BITS - skipped < 64 {
                    value |= word_at(groups, 8 * (first + next)) << (next * BITS - skipped);
                }
            }
            bytes[at..][..8].write_copy_of_slice(&value.to_le_bytes());
        }
    }
}

/// Calls `$function` with the bits of a [`Format`] as a constant.
macro_rules! with_bits {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format.bits {
            54 => $function::<54> $arguments,
            57 => $function::<57> $arguments,
            60 => $function::<60> $arguments,
            64 => $function::<64> $arguments,
            _ => unreachable!("no format has groups of this width"),
        }
    };
}

/// Fills `groups`, which are a multiple of eight and at most a batch. Beyond the end of `bytes` they are zero.
#[inline(always)]
pub fn unpack<'a>(format: &Format, bytes: &[u8], groups: &'a mut [MaybeUninit<u64>]) -> &'a [u64] {
    assert!(groups.len().is_multiple_of(8) && groups.len() <= BATCH);
    let mut padded;
    let bytes = match bytes.get(..format.byte_of(groups.len())) {
        Some(whole) => whole,
        None => {
            padded = [0; 8 * BATCH];
            padded[..bytes.len()].copy_from_slice(bytes);
            &padded
        }
    };
    with_bits!(format, unpack_eights(bytes, groups));
    // SAFETY: there are bytes for every eight of them.
    unsafe { groups.assume_init_ref() }
}

/// Fills `bytes` from the words in `groups`, which are a multiple of eight and at most a batch.
#[inline(always)]
pub fn pack(format: &Format, groups: &[u8], bytes: &mut [MaybeUninit<u8>]) {
    if bytes.len().is_multiple_of(format.bits) {
        return with_bits!(format, pack_eights(groups, bytes));
    }
    assert!(bytes.len() <= format.byte_of(groups.len() / 8));
    let mut whole = [MaybeUninit::uninit(); 8 * BATCH];
    with_bits!(format, pack_eights(groups, &mut whole));
    bytes.copy_from_slice(&whole[..bytes.len()]);
}

/// The group before number `next`, which is a multiple of eight, or 0 if there is none.
#[inline(always)]
pub fn group_before(format: &Format, bytes: &[u8], next: usize) -> u64 {
    let (end, mut word) = (format.byte_of(next), [0; 8]);
    match end.checked_sub(8).and_then(|start| bytes.get(start..)) {
        Some(rest) if rest.len() >= 8 => word.copy_from_slice(&rest[..8]),
        Some(rest) => word[..rest.len()].copy_from_slice(rest),
        None => {}
    }
    u64::from_le_bytes(word) >> (64 - format.bits)
}
