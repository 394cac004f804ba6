//! Between the bytes of a number and its chunks, one to a word. Eight chunks of b bits are b bytes.

use super::format::Format;
use std::mem::MaybeUninit;

/// The chunks that pass through a buffer at a time.
pub const BATCH: usize = 64;

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("a word lies within its eight chunks"))
}

#[inline(always)]
fn unpack_eights<const BITS: usize>(bytes: &[u8], chunks: &mut [MaybeUninit<u64>]) {
    for (bytes, chunks) in bytes.as_chunks::<BITS>().0.iter().zip(chunks.as_chunks_mut::<8>().0) {
        for (i, chunk) in chunks.iter_mut().enumerate() {
            let at = (i * BITS / 8).min(BITS - 8);
            chunk.write(word_at(bytes, at) >> (i * BITS - 8 * at) & u64::MAX >> (64 - BITS));
        }
    }
}

#[inline(always)]
fn pack_eights<const BITS: usize>(chunks: &[u8], bytes: &mut [MaybeUninit<u8>]) {
    for (bytes, chunks) in bytes.as_chunks_mut::<BITS>().0.iter_mut().zip(chunks.as_chunks::<64>().0) {
        for word in 0..BITS.div_ceil(8) {
            // The last word overlaps the one before.
            let at = (8 * word).min(BITS - 8);
            let (first, skipped) = (8 * at / BITS, 8 * at % BITS);
            let mut value = word_at(chunks, 8 * first) >> skipped;
            for next in 1..3 {
                if next * BITS - skipped < 64 {
                    value |= word_at(chunks, 8 * (first + next)) << (next * BITS - skipped);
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
            _ => unreachable!("no format has chunks of this width"),
        }
    };
}

/// Fills `chunks`, which are a multiple of eight and at most a batch. Beyond the end of `bytes` they are zero.
#[inline(always)]
pub fn unpack<'a>(format: &Format, bytes: &[u8], chunks: &'a mut [MaybeUninit<u64>]) -> &'a [u64] {
    assert!(chunks.len().is_multiple_of(8) && chunks.len() <= BATCH);
    let mut padded;
    let bytes = match bytes.get(..format.byte_of(chunks.len())) {
        Some(whole) => whole,
        None => {
            padded = [0; 8 * BATCH];
            padded[..bytes.len()].copy_from_slice(bytes);
            &padded
        }
    };
    with_bits!(format, unpack_eights(bytes, chunks));
    // SAFETY: there are bytes for every eight of them.
    unsafe { chunks.assume_init_ref() }
}

/// Fills `bytes` from the words in `chunks`, which are a multiple of eight and at most a batch.
#[inline(always)]
pub fn pack(format: &Format, chunks: &[u8], bytes: &mut [MaybeUninit<u8>]) {
    if bytes.len().is_multiple_of(format.bits) {
        return with_bits!(format, pack_eights(chunks, bytes));
    }
    assert!(bytes.len() <= format.byte_of(chunks.len() / 8));
    let mut whole = [MaybeUninit::uninit(); 8 * BATCH];
    with_bits!(format, pack_eights(chunks, &mut whole));
    bytes.copy_from_slice(&whole[..bytes.len()]);
}

/// The chunk before number `next`, which is a multiple of eight, or 0 if there is none.
#[inline(always)]
pub fn chunk_before(format: &Format, bytes: &[u8], next: usize) -> u64 {
    let (end, mut word) = (format.byte_of(next), [0; 8]);
    match end.checked_sub(8).and_then(|start| bytes.get(start..)) {
        Some(rest) if rest.len() >= 8 => word.copy_from_slice(&rest[..8]),
        Some(rest) => word[..rest.len()].copy_from_slice(rest),
        None => {}
    }
    u64::from_le_bytes(word) >> (64 - format.bits)
}
