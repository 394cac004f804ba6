//! One span of the product of a long number and a short one, computed without its neighbours.
//!
//! ```text
//!   long     ░░░░░░░░░░░░│▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓│░░░░░░      ▓ is read
//!   product  ············│←─ short ─→│guard│←──── span ─────→│······
//! ```
//!
//! The limbs of `long` that are left out add less than one unit to the lowest limb of the guard. That
//! reaches the span only if every limb of the guard is at its maximum, and then the task starts again
//! with a longer guard. So spans are exact, and no carries pass between them.
//!
//! The short number is transformed once, and the long one is read, multiplied and written in pieces. A
//! span may therefore be far longer than its worker's memory.

use super::TaskContext;
use crate::memory::Pieces;
use crate::storage::{Buffer, TaskResult};
use crate::work::Number;
use anyhow::Context as _;
use factorium_core::check::Residues;
use factorium_mul::{Context, Digit, Multiply, Passes};

/// Two limbs of a product are both at their maximum once in 10³² spans.
const FIRST_GUARD: usize = 2;
/// Limbs that a copy holds at a time.
const COPIED_LIMBS: usize = 1 << 16;

impl TaskContext<'_> {
    pub(super) fn span(
        &self,
        long: Number,
        short: Number,
        budget: u64,
        into: Number,
        buffer: &mut Buffer,
    ) -> TaskResult<Residues> {
        let pieces = Pieces::new(self.format, short, into, budget)
            .context("the task is malformed: its short operand does not fit")?;
        let (digit, len) = (pieces.digit, into.tile + short.limbs + FIRST_GUARD);
        let mut workspace = self.storage.workspace();
        let words = match &mut workspace {
            Some(words) => &mut **words,
            None => buffer.words(pieces.words(short))?,
        };
        if self.multiplier.uses_fft()
            && let Some(limbs) = self.storage.lend(short, 0..short.limbs)
            && let Some(done) = Context::within(words, &self.context.monitor, |context| {
                self.multiplier.streamed(digit, (len, &limbs), context, |piece, multiply| {
                    let mut words = context.lease(2 * short.limbs + piece);
                    self.in_pieces((long, short, into), digit, (&mut words, &mut []), multiply)
                })
            })
        {
            return done;
        }
        let (cells, rest) = words.split_at_mut(2 * pieces.shape.words());
        self.storage.read(short, 0, &mut rest[..short.limbs])?;
        let passes =
            Passes { multiplier: self.multiplier, digit, shape: pieces.shape, context: &self.context };
        let mut multiply = passes.prepare(&rest[..short.limbs], cells);
        self.in_pieces(
            (long, short, into),
            digit,
            rest.split_at_mut(2 * short.limbs + pieces.limbs),
            &mut multiply,
        )
    }

    /// Multiplies piece by piece. `words` holds the top of the product before and the product of a piece. Unless the
    /// storage lends the piece, it is read into `piece`.
    fn in_pieces(
        &self,
        (long, short, into): (Number, Number, Number),
        digit: Digit,
        (words, piece): (&mut [u64], &mut [u64]),
        multiply: Multiply,
    ) -> TaskResult<Residues> {
        let piece_len = words.len() - 2 * short.limbs;
        let (overlap, partial) = words.split_at_mut(short.limbs);
        let (span, mut output, mut guard) = (into.limbs_of(self.part), self.output(into), FIRST_GUARD);
        let (end, maximum) = (span.end.min(long.limbs), (self.format.base() - 1) as u64);
        'again: loop {
            let first = span.start.saturating_sub(short.limbs + guard);
            let mut is_exact = first == 0;
            overlap.fill(0);
            for start in (first..end).step_by(piece_len) {
                let len = piece_len.min(end - start);
                let partial = &mut partial[..len + short.limbs];
                match self.storage.lend(long, start..start + len) {
                    Some(piece) => multiply(&piece, partial),
                    None => {
                        self.storage.read(long, start, &mut piece[..len])?;
                        multiply(&piece[..len], partial);
                    }
                }
                digit.add(partial, overlap);
                overlap.copy_from_slice(&partial[len..]);
                // The top of a partial product is final only after the last piece.
                let settled = if start + len == end { &partial[..] } else { &partial[..len] };
                let within = |from: usize, to: usize| {
                    let place = |limb: usize| limb.saturating_sub(start).min(settled.len());
                    &settled[place(from)..place(to.max(from))]
                };
                is_exact |= within(first + short.limbs, span.start).iter().any(|&limb| limb != maximum);
                let wanted = within(span.start, span.end);
                if !wanted.is_empty() && !is_exact {
                    guard *= 64;
                    continue 'again;
                }
                output.append(wanted)?;
            }
            return Ok(output.finish()?);
        }
    }

    pub(super) fn copy(&self, from: Number, into: Number) -> TaskResult<Residues> {
        let (span, mut output, mut limbs) = (into.limbs_of(self.part), self.output(into), Vec::new());
        for first in span.clone().step_by(COPIED_LIMBS) {
            limbs.resize(COPIED_LIMBS.min(span.end - first), 0);
            self.storage.read(from, first, &mut limbs)?;
            output.append(&limbs)?;
        }
        Ok(output.finish()?)
    }
}
