//! A whole product: a square, or a long operand run past a short one in pieces.
//!
//! The pieces go from the top down. So the product may overwrite the long operand: it only ever lands
//! on pieces that have been read.
//!
//! ```text
//!   long      │ piece 0 │ piece 1 │ piece 2 │
//!                                 │ piece 2 × short   │   first
//!                       │ piece 1 × short   │             its top is added to the bottom of the one before
//!             │ piece 0 × short   │                       last
//! ```

use super::choice::Transform;
use super::convolution::Convolution;
use super::digit::{Digit, in_base};
use super::memory::map_pages;
use super::{Context, Multiplier, fft, ntt, on_path};

use crate::monitor::{Fallback, product_work};
use crate::tuning::fft::{MOST_ROUND_OFF, SMALL_CHUNKS};
use crate::tuning::{COPIED_LIMBS, IN_PLACE_TRANSFORM, PARALLEL_LIMBS, in_memory, lone_transform};
use factorium_system::parallel::in_parallel;
use std::mem::MaybeUninit;
use std::ops::Range;

/// The long operand.
#[derive(Clone, Copy)]
pub enum Long<'a> {
    Apart(&'a [u64]),
    /// So many limbs at the start of the product's own buffer.
    Within(usize),
}

impl<'a> Long<'a> {
    /// The longer of two operands, and the other one unless it is the same slice.
    #[inline]
    pub fn and_short(a: &'a [u64], b: &'a [u64]) -> (Self, Option<&'a [u64]>) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        (Self::Apart(long), Some(short).filter(|_| !std::ptr::eq(a, b)))
    }

    /// The limbs of the operand.
    #[expect(clippy::len_without_is_empty, reason = "an operand has at least one limb")]
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Apart(limbs) => limbs.len(),
            Self::Within(len) => len,
        }
    }

    /// # Safety
    /// If the operand is within `buffer`, that range of it has values.
    unsafe fn piece<'b>(self, buffer: &'b [MaybeUninit<u64>], range: Range<usize>) -> &'b [u64]
    where
        'a: 'b,
    {
        match self {
            Self::Apart(limbs) => &limbs[range],
            // SAFETY: the caller vouches for it.
            Self::Within(_) => unsafe { buffer[range].assume_init_ref() },
        }
    }
}

#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub multiplier: Multiplier,
    /// The digits into which the NTT cuts the limbs.
    pub digit: Digit,
    pub context: &'a Context,
    pub long: Long<'a>,
    /// The short operand, or `None` for a square.
    pub short: Option<&'a [u64]>,
    /// The limb of the buffer at which the product starts.
    pub shift: usize,
}

/// How a product is done.
#[derive(Clone, Copy)]
pub enum Plan {
    Ntt { shape: ntt::Shape, is_small: bool },
    Fft(fft::Plan),
}

impl<'a> Product<'a> {
    fn short_len(self) -> usize {
        self.short.map_or(self.long.len(), <[u64]>::len)
    }

    /// The FFT is the faster wherever it may be used and has the memory.
    fn plan(self, threads: usize) -> Plan {
        let (long, context) = (self.long.len(), self.context);
        // A long product follows a square in place, whose peak it must not raise.
        let most = || match self.short {
            Some(_) if long >= 2 * IN_PLACE_TRANSFORM => context.scratch.ready_words().saturating_mul(8),
            _ => usize::MAX,
        };
        let request = || fft::Request {
            limb_base: self.digit.limb_base(),
            long,
            short: self.short.map(<[u64]>::len),
            piece_buffers: 0,
            is_within: matches!(self.long, Long::Within(_)),
            room: context.scratch.room().min(most()),
            ready: if long > SMALL_CHUNKS {
                context.scratch.ready_words().saturating_mul(8)
            } else {
                usize::MAX
            },
            threads,
        };
        self.multiplier
            .uses_fft_for(self.short_len())
            .then(|| request().plan())
            .flatten()
            .map(Plan::Fft)
            .unwrap_or_else(|| {
                let (long, short) = (self.digit.digits_in(long), self.digit.digits_in(self.short_len()));
                let shape = in_memory().for_product(long, short, context.scratch.ready_words());
                Plan::Ntt {
                    shape,
                    is_small: shape.len()
                        <= if threads == 1 { lone_transform() } else { in_memory().small_transform },
                }
            })
    }

    /// Writes as many limbs as both operands have. It may spoil any others of the buffer.
    ///
    /// # Safety
    /// If the long operand is within the buffer, its limbs have values.
    pub unsafe fn write(self, buffer: &mut [MaybeUninit<u64>]) {
        let (long, short, context) = (self.long.len(), self.short_len(), self.context);
        assert!(short > 0 && long > 0 && buffer.len() >= self.shift + long + short);
        assert!(self.digit.is_exact_for(short.min(long)), "the product would not be exact");
        let threads = if long + short < PARALLEL_LIMBS { 1 } else { factorium_system::parallel::threads() };
        let (plan, held) = (self.plan(threads), if matches!(self.long, Long::Within(_)) { long } else { 0 });
        if let Plan::Ntt { shape, .. } = plan
            && (held > 0 && self.short.is_none() && self.shift == 0)
            && shape.len() >= IN_PLACE_TRANSFORM
            && buffer.len() >= ntt::in_place_capacity(shape)
        {
            return on_path!(self.multiplier, L => in_base!(self.digit, B => {
                // SAFETY: the caller vouches for the operand.
                unsafe { ntt::square_in_place::<L, B>(ntt::Layout::new(shape, context, self.pass_work(long)), buffer, long) }
            }));
        }
        map_pages(&mut buffer[held..self.shift + long + short], MaybeUninit::new(0), &context.monitor);
        let is_small = match plan {
            Plan::Ntt { is_small, .. } => is_small,
            Plan::Fft(plan) => plan.shape.is_small(),
        };
        let is_lopsided = is_small && long >= PARALLEL_LIMBS.max(8 * short) && threads > 1;
        // SAFETY: the caller vouches for the operand.
        unsafe {
            match self.long {
                Long::Apart(long) if is_lopsided => self.in_halves(long, short, buffer),
                Long::Within(_) if is_lopsided => {
                    let mut copy = context.lease::<u64>(long);
                    copy.copy_from_slice(self.long.piece(buffer, 0..long));
                    self.in_halves(&copy, short, buffer);
                }
                _ => self.by_plan(plan, buffer),
            }
        }
    }

    /// What each pass counts for as progress, in pieces of so many limbs.
    fn pass_work(self, piece: usize) -> f64 {
        let passes = self.short.map_or(3, |_| 2 + 3 * self.long.len().div_ceil(piece));
        product_work(self.long.len(), self.short.map(<[u64]>::len)) / passes as f64
    }

    /// # Safety
    /// As for [`Product::write`].
    pub unsafe fn by_plan(self, plan: Plan, buffer: &mut [MaybeUninit<u64>]) {
        let piece = match plan {
            _ if self.short.is_none() => self.long.len(),
            Plan::Ntt { shape, .. } => {
                self.digit.limbs_in(shape.len() - self.digit.digits_in(self.short_len()))
            }
            Plan::Fft(plan) => plan.piece,
        };
        let pass_work = self.pass_work(piece);
        // SAFETY: the caller vouches for the operand.
        let work = &mut |convolution: &mut dyn Convolution| unsafe {
            self.in_pieces(convolution, piece, plan, buffer)
        };
        match plan {
            Plan::Ntt { shape, is_small } => on_path!(self.multiplier, L => in_base!(self.digit, B => {
                let layout = ntt::Layout::new(shape, self.context, pass_work);
                ntt::with_convolution::<L, B>(layout, is_small, self.short.is_none(), work);
            })),
            Plan::Fft(plan) => self.multiplier.with_fft(plan, self.context, pass_work, work),
        }
    }

    /// # Safety
    /// As for [`Product::write`].
    unsafe fn in_pieces(
        self,
        convolution: &mut dyn Convolution,
        piece_len: usize,
        plan: Plan,
        buffer: &mut [MaybeUninit<u64>],
    ) {
        let (Self { context, long, shift, .. }, short) = (self, self.short_len());
        self.short.into_iter().for_each(|short| convolution.prepare(short));
        let mut overlap = (long.len() > piece_len).then(|| context.lease::<u64>(short));
        // A piece may have to be done again, after its product has overwritten it.
        let overwrites =
            matches!((plan, long), (Plan::Fft(fft::Plan { is_rebased: false, .. }), Long::Within(_)));
        let (mut kept, uses_fft) =
            (overwrites.then(|| context.lease::<u64>(piece_len)), matches!(plan, Plan::Fft(_)));
        for start in (0..long.len()).step_by(piece_len).rev() {
            let end = long.len().min(start + piece_len);
            // SAFETY: the caller vouches for the operand, and the product has not reached this piece.
            let piece = unsafe { long.piece(buffer, start..end) };
            kept.iter_mut().for_each(|kept| copy(piece, kept));
            convolution.convolve(piece);
            let mut overlap = overlap.as_deref_mut().filter(|_| end < long.len());
            if let Some(overlap) = &mut overlap {
                // SAFETY: the pieces before this one wrote every limb from `end` on.
                copy(unsafe { buffer[shift + end..][..short].assume_init_ref() }, overlap);
            }
            let place = shift + start..shift + end + short;
            let round_off = convolution.unload(&mut buffer[place.clone()]);
            if uses_fft && !passes_round_off_check(round_off) {
                // SAFETY: a piece that has not been kept has not been overwritten.
                let original = || unsafe { long.piece(buffer, start..end) };
                let piece = kept.as_deref().map_or_else(original, |kept| &kept[..end - start]).to_vec();
                self.redo(&piece, &mut buffer[place]);
            }
            // SAFETY: this piece and those before it have written these limbs.
            let product = unsafe { buffer[shift + start..shift + long.len() + short].assume_init_mut() };
            #[cfg(debug_assertions)]
            super::faults::strike(uses_fft, &mut product[0]);
            if let Some(overlap) = overlap {
                self.digit.add(&mut product[end - start..], overlap);
            }
        }
    }

    /// Does the FFT's product of a `piece` again by the NTT, as its round-off was too high.
    pub fn redo(self, piece: &[u64], product: &mut [MaybeUninit<u64>]) {
        self.context.monitor.fall_back(Fallback::RoundOff);
        // The product has been counted as progress already.
        let context = &Context::new(&self.context.monitor.without_listener(), crate::Scratch::default());
        let (long, short) = Long::and_short(piece, self.short.unwrap_or(piece));
        let multiplier = self.multiplier.with(Transform::Ntt);
        // SAFETY: both operands lie apart.
        unsafe { Product { multiplier, digit: self.digit, context, long, short, shift: 0 }.write(product) }
    }

    fn write_apart(self, long: &'a [u64], buffer: &mut [MaybeUninit<u64>]) {
        // SAFETY: the operand lies apart.
        unsafe { Self { long: Long::Apart(long), shift: 0, ..self }.write(buffer) }
    }

    /// Multiplies in pieces too small to share between threads: each thread takes half of the long operand. A
    /// gap between the halves keeps their products apart, and is multiplied beside one of them.
    fn in_halves(self, long: &'a [u64], short: usize, buffer: &mut [MaybeUninit<u64>]) {
        let (limbs, gap) =
            (&mut buffer[self.shift..][..long.len() + short], long.len() / 2 - short..long.len() / 2);
        let (low, high) = limbs.split_at_mut(gap.end);
        let mut middle = Box::new_uninit_slice(2 * short);
        self.context.monitor.checkpoint();
        factorium_system::parallel::join(
            || {
                self.write_apart(&long[0..gap.start], low);
                self.write_apart(&long[gap.clone()], &mut middle);
            },
            || self.write_apart(&long[gap.end..long.len()], high),
        );
        // SAFETY: the three products filled the three parts.
        unsafe { self.digit.add(&mut limbs.assume_init_mut()[gap.start..], middle.assume_init_ref()) };
    }
}

pub fn passes_round_off_check(round_off: f64) -> bool {
    factorium_system::parallel::trace::note_fft_product(round_off, round_off >= MOST_ROUND_OFF);
    round_off < MOST_ROUND_OFF
}

/// Copies `source` to the start of `target`, on all threads.
pub fn copy(source: &[u64], target: &mut [u64]) {
    in_parallel(source.chunks(COPIED_LIMBS).zip(target.chunks_mut(COPIED_LIMBS)), |(source, target)| {
        target[..source.len()].copy_from_slice(source);
    });
}
