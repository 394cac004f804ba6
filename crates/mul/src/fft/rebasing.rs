//! Multiplies limbs of 18 decimal places as limbs of 16 or 15.
//!
//! Three digits of six places have too much round-off in a long product. Four digits would cost a third more, while three
//! of a shorter limb cost an eighth or a fifth, and these two passes.

use super::Plan;
use crate::Context;
use crate::convolution::Convolution;
use crate::memory::overwritable;
use crate::scratch::Lease;
use crate::tuning::COPIED_LIMBS;
use crate::tuning::fft::MOST_ROUND_OFF;
use factorium_system::parallel::in_parallel;
use std::mem::MaybeUninit;

/// The decimal places of the limbs that come and go.
pub const PLACES: usize = 18;

/// A *period* is `LONG` limbs of 18 places, which are `SHORT` of fewer.
struct Period<const LONG: usize, const SHORT: usize>;

impl<const LONG: usize, const SHORT: usize> Period<LONG, SHORT> {
    /// For each long limb, 10 to the places of it that go to its own short limb, and to those that lie before them there.
    const POWERS: [[u64; 2]; LONG] = {
        let (mut powers, mut i, places) = ([[0; 2]; LONG], 0, PLACES * LONG / SHORT);
        while i < LONG {
            let before = i * (PLACES - places);
            powers[i] = [10u64.pow((places - before) as u32), 10u64.pow(before as u32)];
            i += 1;
        }
        powers
    };

    #[inline(always)]
    fn split(long: &[u64; LONG]) -> [u64; SHORT] {
        let mut short = [0; SHORT];
        for (i, [own, before]) in Self::POWERS.into_iter().enumerate() {
            short[i] += long[i] % own * before;
            short[i + 1] = long[i] / own;
        }
        short
    }

    #[inline(always)]
    fn join(short: &[u64; SHORT]) -> [u64; LONG] {
        let mut long = [short[LONG] * Self::POWERS[LONG - 1][0]; LONG];
        for (i, [_, before]) in Self::POWERS.into_iter().enumerate().rev() {
            long[i] += short[i] / before;
            if i > 0 {
                long[i - 1] = short[i] % before * Self::POWERS[i - 1][0];
            }
        }
        long
    }
}

/// Fills `target` with what `change` makes of each period of `source`, which goes on in zeros.
fn by_periods<const FROM: usize, const TO: usize>(
    source: &[u64],
    target: &mut [MaybeUninit<u64>],
    context: &Context,
    change: impl Fn(&[u64; FROM]) -> [u64; TO] + Sync,
) {
    let periods = COPIED_LIMBS / TO;
    in_parallel(target.chunks_mut(periods * TO).enumerate(), |(task, target)| {
        context.monitor.checkpoint();
        let mut source = source.get(task * periods * FROM..).unwrap_or_default();
        for target in target.chunks_mut(TO) {
            let mut padded;
            let period = match source.split_first_chunk() {
                Some((period, rest)) => {
                    source = rest;
                    period
                }
                None => {
                    padded = [0; FROM];
                    padded[..source.len()].copy_from_slice(std::mem::take(&mut source));
                    &padded
                }
            };
            let changed = change(period);
            match target.first_chunk_mut::<TO>() {
                Some(whole) => *whole = changed.map(MaybeUninit::new),
                None => _ = target.write_copy_of_slice(&changed[..target.len()]),
            }
        }
    });
}

/// A convolution of shorter limbs, behind one of 18 places.
pub struct Rebased<'a> {
    inner: &'a mut dyn Convolution,
    context: &'a Context,
    places: usize,
    /// An operand or the product, in the shorter limbs.
    buffer: Lease<'a, u64>,
}

impl<'a> Rebased<'a> {
    pub fn new(inner: &'a mut dyn Convolution, plan: Plan, context: &'a Context) -> Self {
        Self { inner, context, places: plan.format.len(), buffer: context.lease(plan.shape.chunks()) }
    }

    /// Leaves `limbs` at the start of the buffer, and returns how many they have become.
    fn split(&mut self, limbs: &[u64]) -> usize {
        let len = (PLACES * limbs.len()).div_ceil(self.places);
        // SAFETY: only whole values are written.
        let target = unsafe { overwritable(&mut self.buffer[..len]) };
        match self.places {
            15 => by_periods(limbs, target, self.context, Period::<5, 6>::split),
            _ => by_periods(limbs, target, self.context, Period::<8, 9>::split),
        }
        len
    }
}

// SAFETY: `by_periods` fills its target.
unsafe impl Convolution for Rebased<'_> {
    fn prepare(&mut self, short: &[u64]) {
        let len = self.split(short);
        self.inner.prepare(&self.buffer[..len]);
    }

    fn convolve(&mut self, piece: &[u64]) {
        let len = self.split(piece);
        self.inner.convolve(&self.buffer[..len]);
    }

    fn unload(&mut self, product: &mut [MaybeUninit<u64>]) -> f64 {
        let limbs = &mut self.buffer[..(PLACES * product.len()).div_ceil(self.places)];
        // SAFETY: a convolution writes only whole values.
        let round_off = self.inner.unload(unsafe { overwritable(limbs) });
        match self.places {
            _ if round_off >= MOST_ROUND_OFF => {}
            15 => by_periods(limbs, product, self.context, Period::<5, 6>::join),
            _ => by_periods(limbs, product, self.context, Period::<8, 9>::join),
        }
        round_off
    }
}
