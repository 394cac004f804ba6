//! Every use of `unsafe` on the portable path, on two threads and at sizes that Miri can interpret.
//!
//! The reference is long multiplication, since Miri cannot call GMP. Buffers start without values, so that Miri sees
//! any limb that a product leaves unwritten.

use crate::base::Binary60;
use crate::product::{Plan, Product};
use crate::*;
use factorium_system::parallel::trace::Trace;

const DIGITS: [Digit; 3] = [Digit::Binary64, Digit::Binary60, Digit::Decimal18];

/// Cells that start on a cache line.
#[repr(align(64))]
pub struct Cells(pub [u64; 2048]);

fn portable() -> Multiplier {
    Multiplier::new(Simd::Portable).unwrap()
}

fn on_two_threads(work: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(work);
}

fn random(digit: Digit, len: usize) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    Vec::from_iter((0..len).map(|_| rng.u64(..=(digit.limb_base() - 1) as u64)))
}

fn long_multiplication(digit: Digit, a: &[u64], b: &[u64]) -> Vec<u64> {
    let (base, mut product) = (digit.limb_base(), vec![0; a.len() + b.len()]);
    for (i, &x) in a.iter().enumerate() {
        let mut carry = 0;
        for (j, &y) in b.iter().enumerate() {
            let sum = u128::from(x) * u128::from(y) + u128::from(product[i + j]) + carry;
            (product[i + j], carry) = ((sum % base) as u64, sum / base);
        }
        product[i + b.len()] = carry as u64;
    }
    product
}

/// Multiplies over the long operand, by a `plan` that must need no fallback. Without `short` it squares.
fn assert_exact(plan: Plan, digit: Digit, len: usize, short: Option<usize>) {
    let (a, b) = (random(digit, len), short.map(|len| random(digit, len)));
    let expected = long_multiplication(digit, &a, b.as_ref().unwrap_or(&a));
    let monitor = Monitor::default().on_fallback(|cause| panic!("{cause:?}"));
    let context = &Context::new(&monitor, Scratch::default().with_heap_arena(16 << 10));
    let mut buffer = Box::new_uninit_slice(expected.len());
    buffer[..len].write_copy_of_slice(&a);
    let product = Product {
        multiplier: portable(),
        digit,
        context,
        long: Long::Within(len),
        short: b.as_deref(),
        shift: 0,
    };
    // SAFETY: the operand has just been copied in, and the product fills the buffer.
    let found = unsafe {
        product.by_plan(plan, &mut buffer);
        buffer.assume_init()
    };
    assert_eq!(*found, *expected, "{digit:?}");
}

#[test]
fn the_ntt_multiplies_whole_and_in_bands() {
    on_two_threads(|| {
        for (digit, is_small) in DIGITS.into_iter().flat_map(|digit| [(digit, true), (digit, false)]) {
            let plan = Plan::Ntt { shape: ntt::Shape { rows: 3, columns: 32, strip_columns: 16 }, is_small };
            assert_exact(plan, digit, 41, None);
            assert_exact(plan, digit, 100, Some(9));
        }
    });
}

#[test]
fn the_fft_multiplies_whole_and_in_bands() {
    on_two_threads(|| {
        for (digit, shape) in [Digit::Binary64, Digit::Decimal18]
            .into_iter()
            .flat_map(|digit| [(digit, [3, 64, 64]), (digit, [1, 128, 32])])
        {
            for plan in fft::Plan::in_each_format(digit.limb_base(), shape, 3) {
                assert_exact(Plan::Fft(plan), digit, plan.piece + 10, Some(3));
            }
        }
    });
}

#[test]
fn both_transforms_plan_their_own_products_in_a_mapped_arena() {
    let (digit, context) =
        (Digit::Binary64, Context::new(Monitor::NONE, Scratch::default().with_arena(1 << 20)));
    let (a, b) = (random(digit, 30), random(digit, 20));
    Trace::start();
    for (multiplier, b) in
        [(portable(), &b), (portable().with(Transform::Fft), &b), (portable().with(Transform::Fft), &a)]
    {
        let mut product = vec![0; a.len() + b.len()];
        multiplier.product(digit, &a, b, &mut product, &context);
        assert_eq!(product, long_multiplication(digit, &a, b));
    }
    assert_eq!(Trace::take().fft_products, 2);
}

#[test]
fn a_square_in_place_reuses_its_buffer() {
    on_two_threads(|| {
        let (shape, context) = (ntt::Shape { rows: 3, columns: 32, strip_columns: 16 }, Context::default());
        let (a, mut buffer) =
            (random(Digit::Binary60, 41), Box::new_uninit_slice(ntt::in_place_capacity(shape)));
        buffer[..a.len()].write_copy_of_slice(&a);
        // SAFETY: the operand has just been copied in, and its square is twice as long.
        let square = unsafe {
            ntt::square_in_place::<ntt::Portable, Binary60>(
                ntt::Layout::new(shape, &context, 0.0),
                &mut buffer,
                a.len(),
            );
            buffer[..2 * a.len()].assume_init_ref()
        };
        assert_eq!(square, long_multiplication(Digit::Binary60, &a, &a));
    });
}

#[test]
fn stored_passes_multiply_through_canonical_residues() {
    on_two_threads(|| {
        let (digit, shape, context) = (Digit::Decimal18, Shape { rows: 3, columns: 32 }, &Context::default());
        let (passes, a) = (Passes { multiplier: portable(), digit, shape, context }, random(digit, 48));
        let (expected, Cells(cells)) = (long_multiplication(digit, &a, &a), &mut Cells([0; _]));
        passes.forward(shape, 0..32, &a, cells[..].as_mut().into());
        for prime in 0..PRIME_COUNT {
            let (rows, mut bytes) = (
                &mut cells[shape.row_start(prime, 0)..shape.row_start(prime + 1, 0)],
                vec![0; packed_bytes(32)],
            );
            passes.convolve(prime, 0, rows, None);
            for row in rows.chunks_mut(shape.stride()) {
                passes.pack(prime, &row[..32], true, &mut bytes);
                passes.unpack(prime, &bytes, &mut row[..32]);
            }
        }
        let mut square = vec![0; shape.len()];
        let carries =
            passes.inverse(shape, 0..32, cells[..].as_mut().into(), true, square[..].as_mut().into());
        for (row, carry) in carries.iter().enumerate() {
            digit.add(&mut square[32 * (row + 1)..], carry);
        }
        assert_eq!(square, expected);
        square.fill(0);
        passes.prepare(&a, cells)(&a, &mut square);
        assert_eq!(square, expected);
    });
}

#[test]
fn lanes_multiply_their_words() {
    for (digit, is_decimal) in [(Digit::Binary64, false), (Digit::Decimal18, true)] {
        let (words, mut limbs, mut len) = (random(digit, 7), [0; 10], 0);
        let products = std::iter::once((&mut limbs[..], &mut len));
        portable().lane_parallel(is_decimal, &words, &Context::default(), products);
        let expected =
            words.iter().fold(vec![1], |product, &word| long_multiplication(digit, &product, &[word]));
        assert!(limbs[..len] == expected[..len] && expected[len..].iter().all(|&limb| limb == 0));
    }
}
