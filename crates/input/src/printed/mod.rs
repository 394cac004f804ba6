//! Finds a number in what a calculator or a language printed, and checks it as a stream.
//!
//! ```text
//!   Out[1]= 4,023,872,600,770,\      label    ends where the rest first reads as one number
//!   >    937,735,…,000L              body     digits, with separators anywhere
//!   In[2]:=                          trailer  nothing that could be more of the number
//! ```
//!
//! Where the number starts is decided by the form of the text alone, and never by trying which reading
//! gives the right value. Every digit from there on counts.

mod body;
mod label;
#[cfg(test)]
mod tests;
mod trailer;

use anstream::adapter::StripBytes;
use factorium_core::Radix;
use factorium_core::check::Mismatch;
use factorium_core::primes::Formula;
use std::io::{self, Read};
use strum::VariantArray;

const PIECE_BYTES: u64 = 1 << 20;
/// Digits that are counted to find the radix.
const SAMPLE_DIGITS: usize = 1 << 15;
/// With fewer digits, a wrong number might be the right one in some radix: 44 is 4! in base 5.
const TELLING_DIGITS: u64 = 5;

/// The radix and the count of the digits, if they are the number's.
pub type Verdict = Result<(Radix, u64), Mismatch>;

/// A text in pieces, without the codes of a terminal's colours if its first piece has any.
struct Pieces<R> {
    source: R,
    colours: Option<StripBytes>,
    read: u64,
    has_ended: bool,
}

impl<R: Read> Pieces<R> {
    fn next(&mut self, piece: &mut Vec<u8>) -> io::Result<()> {
        piece.clear();
        let len = self.source.by_ref().take(PIECE_BYTES).read_to_end(piece)? as u64;
        if self.read == 0 && piece.contains(&0x1b) {
            self.colours = Some(StripBytes::new());
        }
        if let Some(colours) = &mut self.colours {
            *piece = colours.strip_next(piece).flatten().copied().collect();
        }
        (self.read, self.has_ended) = (self.read + len, len < PIECE_BYTES);
        Ok(())
    }
}

/// Finds the number in `source`, and verifies that it is the formula's value. Without a `radix`, the text
/// tells it. `progress` gets the radix and the bytes read so far.
pub fn verify(
    source: impl Read,
    formula: &Formula,
    radix: Option<Radix>,
    progress: impl Fn(Radix, u64),
) -> io::Result<Verdict> {
    let (mut pieces, mut piece) = (Pieces { source, colours: None, read: 0, has_ended: false }, Vec::new());
    pieces.next(&mut piece)?;
    if pieces.has_ended {
        return Ok(match radix {
            Some(radix) => label::skip(&piece, true, formula, radix)
                .map_err(|failure| failure.1)
                .and_then(|body| body.compare(formula)),
            None => in_any_radix(&piece, formula),
        });
    }
    let (evident, has_letters) = evident_radix(&piece);
    let radix = radix.or(evident).unwrap_or(if has_letters { Radix::Hexadecimal } else { Radix::Decimal });
    let mut body = match label::skip(&piece, false, formula, radix) {
        Ok(body) => body,
        Err((_, mismatch)) => return Ok(Err(mismatch)),
    };
    while !pieces.has_ended {
        if let Err(mismatch) = body.check.ensure_in_reach(formula, pieces.read) {
            return Ok(Err(mismatch));
        }
        pieces.next(&mut piece)?;
        progress(radix, pieces.read);
        if let Err(mismatch) = body.feed(&piece) {
            return Ok(Err(mismatch));
        }
    }
    Ok(body.close().and_then(|()| body.compare(formula)))
}

/// The radix whose digits are all about equally frequent, as they are in nearly every long number, and
/// whether any letters are frequent. The start is left out, since it may be a label.
fn evident_radix(head: &[u8]) -> (Option<Radix>, bool) {
    let mut counts = [0usize; 36];
    let digits = head[head.len() / 8..].iter().filter_map(|&byte| char::from(byte).to_digit(36));
    digits.take(SAMPLE_DIGITS).for_each(|digit| counts[digit as usize] += 1);
    let total: usize = counts.iter().sum();
    let used = counts.iter().rposition(|&count| count > total / 200 + 2).map_or(0, |largest| largest + 1);
    let is_even = total > 20 * used && counts[..used].iter().all(|&count| count > total / used / 3);
    (Radix::new(used as u32).filter(|_| is_even), used > 10)
}

/// Verifies a whole text in every radix. If it is wrong in all, the cause is given for the one that it seems
/// to be in.
fn in_any_radix(text: &[u8], formula: &Formula) -> Verdict {
    let (evident, mut causes, mut is_decimal) = (evident_radix(text).0, Vec::new(), false);
    for &radix in Radix::VARIANTS {
        let is_usual = matches!(radix, Radix::Decimal | Radix::Hexadecimal);
        let (rank, cause) = match label::skip(text, true, formula, radix) {
            Ok(body) => {
                // No short factorial is one digit away from its own hexadecimal digits.
                let is_plain =
                    body.is_marked || (is_usual && (!is_decimal || formula.as_factorial().is_some()));
                is_decimal |= radix == Radix::Decimal;
                match (body.is_marked, body.compare(formula)) {
                    (_, Ok(found)) if is_plain || found.1 >= TELLING_DIGITS => return Ok(found),
                    (_, Err(cause @ Mismatch::Ambiguous(_))) => return Err(cause),
                    (_, Ok(_)) => ((4, 0), Mismatch::Unusual(radix)),
                    (true, Err(cause)) => ((3, 0), cause),
                    (_, Err(cause)) => ((2 * u8::from(is_usual), 0), cause),
                }
            }
            // A stray word may begin with a few hexadecimal letters.
            Err((reach, cause)) => {
                ((u8::from(is_usual), reach + 4 * usize::from(radix == Radix::Decimal)), cause)
            }
        };
        causes.push((evident == Some(radix), rank, cause));
    }
    Err(causes
        .into_iter()
        .rev()
        .max_by_key(|cause| (cause.0, cause.1))
        .map_or(Mismatch::Empty, |cause| cause.2))
}
