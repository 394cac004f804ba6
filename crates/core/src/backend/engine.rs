//! The multiplier with its working memory, as both halves of the `ntt` backend hold it.

use crate::tuning::{FFT_ROOM, PLANNED_LIMBS};
use factorium_mul::{Context, IN_PLACE_TRANSFORM, Monitor, Multiplier, PRIME_COUNT, Scratch};
use factorium_system::address_space;

/// Words in a plane of the last square for each limb of the result: digits of 60 bits, in whole rows.
const PLANE_SHARE: f64 = 1.08;
/// What the FFT may take of the planes of a square in place. In binary, that is enough for the square before the last.
const FFT_SHARE: f64 = 0.87;
/// Short matrices are padded by more than [`PLANE_SHARE`] allows for.
const PADDING_BYTES: usize = 32 << 20;
/// What the FFT may take beyond the NTT's planes, until the last square is done in place. It lasts to n ≈ 1.5·10⁷.
const FFT_EXCESS_BYTES: usize = 64 << 20;
/// Words of working memory for each limb of a short result: both operands of the FFT, and a piece.
const BRIEF_SHARE: usize = 10;
/// Under `ulimit -v` an arena has at most so many planes, since the addresses that it leaves untouched count too.
const LIMITED_SHARE: usize = 6;
/// GMP aborts if it is asked for more.
const MOST_LIMBS: usize = i32::MAX as usize;

pub struct Engine {
    pub multiplier: Multiplier,
    pub context: Context,
    /// The limbs that the running product will need in the end, or 0 if that is not known.
    capacity: usize,
}

impl Engine {
    pub fn new(multiplier: Multiplier, monitor: &Monitor) -> Self {
        Self { multiplier, context: Context::new(monitor, Scratch::default()), capacity: 0 }
    }

    /// An engine for one result of so many `limbs`, which ends in a square of nearly its size. The running product
    /// gets one buffer for good, and all the transforms share one arena.
    pub fn for_result(multiplier: Multiplier, monitor: &Monitor, limbs: f64) -> Self {
        let plane = (PLANE_SHARE * limbs) as usize;
        if plane < PLANNED_LIMBS {
            let scratch = Scratch::default();
            let scratch = if plane == 0 { scratch } else { scratch.with_heap_arena(8 * BRIEF_SHARE * plane) };
            return Self { multiplier, context: Context::new(monitor, scratch), capacity: plane };
        }
        let apart = 8 * PRIME_COUNT * plane.min(IN_PLACE_TRANSFORM) + FFT_EXCESS_BYTES;
        let in_place = 8 * (PRIME_COUNT - 1) * plane;
        let room = apart.max((FFT_SHARE * in_place as f64) as usize);
        let most = if address_space::is_limited() { 8 * LIMITED_SHARE * plane } else { usize::MAX };
        let scratch =
            Scratch::default().with_arena(most.min(apart.max(in_place) + PADDING_BYTES)).with_room(room);
        Self { multiplier, context: Context::new(monitor, scratch), capacity: plane.min(MOST_LIMBS) }
    }

    /// An engine for a result of so many `bits`, whose admitted memory is that of balanced products.
    pub fn for_tree(multiplier: Multiplier, monitor: &Monitor, bits: f64) -> Self {
        let scratch = Scratch::default().with_room(((FFT_ROOM * bits / 8.0) as usize).max(PADDING_BYTES));
        Self { multiplier, context: Context::new(monitor, scratch), capacity: 0 }
    }

    /// The limbs to give the running product's buffer when it must hold `len`.
    pub fn capacity_for(&self, len: usize) -> usize {
        self.capacity.max(len)
    }
}
