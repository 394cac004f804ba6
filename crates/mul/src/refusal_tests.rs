//! Safe calls that would break an assumption of unsafe code. Each must be refused.

use crate::miri_tests::Cells;
use crate::*;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub fn assert_refused<T>(expected: &str, call: impl FnOnce() -> T) {
    let payload = catch_unwind(AssertUnwindSafe(call)).err().expect("the call was accepted");
    let message =
        payload.downcast_ref::<String>().map_or_else(|| *payload.downcast_ref().unwrap(), String::as_str);
    assert!(message.contains(expected), "{message}");
}

#[test]
fn passes_refuse_wrong_shapes_bands_and_cells() {
    let (context, Cells(words)) = (&Context::default(), &mut Cells([0; _]));
    let passes = |shape| Passes { multiplier: Multiplier::best(), digit: Digit::Binary64, shape, context };
    let mut refuse = |message: &str, [rows, columns]: [usize; 2], band: Range<usize>, cells: Range<usize>| {
        let (shape, cells) = (Shape { rows, columns }, &mut words[cells]);
        assert_refused(message, || passes(shape).forward(shape, band.clone(), &[1], (&mut *cells).into()));
        assert_refused(message, || {
            passes(shape).inverse(shape, band, cells.into(), false, [0][..].as_mut().into())
        });
    };
    for [rows, columns] in [[0, 32], [2, 48], [2, 8], [MAX_STORED_ROWS + 1, 64], [1, 1 << 62]] {
        refuse("impossible shape", [rows, columns], 0..columns, 0..2048);
    }
    for band in [0..0, 0..16, 16..32, 0..64] {
        refuse("is no band", [2, 32], band, 0..2048);
    }
    refuse("too short", [2, 32], 0..32, 0..376);
    if Multiplier::best().lanes() > 1 {
        refuse("not aligned", [2, 32], 0..32, 1..2048);
    }
    assert_refused("impossible shape", || passes(Shape { rows: 2, columns: 48 }).prepare(&[1], words));
}

#[test]
fn sizes_that_would_overflow_get_no_memory() {
    assert!((0..8).all(|less| arena::Arena::new(usize::MAX - (less << 20)).is_none()));
    assert_refused("too large", || Scratch::default().with_heap_arena(usize::MAX));
    assert_refused("too large", || Context::default().lease::<u64>((1 << 61) + 1).len());
    assert_refused("too short", || memory::Shared::new(&mut [0; 8]).split::<2>(1 << 63).len());
}

#[test]
fn the_last_band_ends_with_the_strips() {
    use factorium_system::parallel::{alone, bands};
    assert!(alone(2, || bands(0..33, 1)).flatten().eq(0..33));
}
