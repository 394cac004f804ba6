//! The FFT for a long operand that its caller reads in pieces, as a worker does in a `span` task.

use super::memory::overwritable;
use super::product::{Long, Product, passes_round_off_check};
use super::{Context, Digit, Multiplier, fft};

/// Fills its second argument with the product of its first, a piece, and the short operand.
pub type Multiply<'a> = &'a mut dyn FnMut(&[u64], &mut [u64]);

impl Multiplier {
    /// Transforms `short`, and gives `work` the length of a piece and the way to multiply one. The scratch's room must
    /// also hold the product of a piece, and as many limbs as `short` has. `None` if it cannot, or if this multiplier does not use the FFT.
    pub fn streamed<T>(
        self,
        digit: Digit,
        (long, short): (usize, &[u64]),
        context: &Context,
        work: impl FnOnce(usize, Multiply) -> T,
    ) -> Option<T> {
        let (mut work, mut done) = (Some(work), None);
        self.stream(digit, (long, short), context, &mut |piece, multiply| {
            done = work.take().map(|work| work(piece, multiply))
        });
        done
    }

    /// The body of [`Multiplier::streamed`]. It is not generic, so that the FFT is compiled in this crate.
    fn stream(
        self,
        digit: Digit,
        (long, short): (usize, &[u64]),
        context: &Context,
        work: &mut dyn FnMut(usize, Multiply),
    ) {
        let request = fft::Request {
            limb_base: digit.limb_base(),
            long,
            short: Some(short.len()),
            piece_buffers: 1,
            is_within: false,
            room: context.scratch.room().saturating_sub(8 * short.len()),
            ready: usize::MAX,
            threads: factorium_system::parallel::threads(),
        };
        let Some(plan) = request.plan().filter(|_| self.uses_fft_for(short.len())) else { return };
        let product = Product {
            multiplier: self,
            digit,
            context,
            long: Long::Apart(&[]),
            short: Some(short),
            shift: 0,
        };
        self.with_fft(plan, context, 0.0, &mut |convolution| {
            convolution.prepare(short);
            let mut multiply = |piece: &[u64], limbs: &mut [u64]| {
                convolution.convolve(piece);
                // SAFETY: a product writes only whole values.
                let limbs = unsafe { overwritable(limbs) };
                if !passes_round_off_check(convolution.unload(limbs)) {
                    product.redo(piece, limbs);
                }
            };
            work(plan.piece, &mut multiply);
        });
    }
}
