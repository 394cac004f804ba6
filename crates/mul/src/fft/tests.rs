//! The FFT against the NTT, with operands that suit it and with operands that are built to break it.

use super::format::{Format, K};
use super::*;
use crate::product::{Plan as Way, Product};
use crate::tests::{Pattern, filled, operand};
use crate::tuning::fft::MOST_ROUND_OFF;
use crate::{Decimal18, Digit, Long, Multiplier, Simd, Transform};
use factorium_system::parallel::alone;
use factorium_system::parallel::trace::Trace;
use fastrand::Rng;

fn formats() -> impl Iterator<Item = &'static Format> {
    [1 << 64, Decimal18::BASE.into()].into_iter().flat_map(Format::all)
}

fn limb_base(format: &Format) -> u128 {
    if format.is_binary() { 1 << 64 } else { Decimal18::BASE.into() }
}

/// The plan whose piece and `short` limbs fill a shape.
fn filling(format: &Format, [rows, columns, strip_columns]: [usize; 3], short: usize) -> Plan {
    Plan::in_each_format(limb_base(format), [rows, columns, strip_columns], short)
        .find(|plan| plan.format == format)
        .unwrap()
}

fn digit(format: &Format, limbs: usize) -> Digit {
    if format.limb_base == 1 << 64 { Digit::binary(limbs) } else { Digit::Decimal18 }
}

fn random(format: &Format, len: usize, rng: &mut Rng) -> Vec<u64> {
    operand(Pattern::Random, len, (limb_base(format) - 1) as u64, rng)
}

/// Limbs whose digits are what `digit` makes of their base.
fn of_digits(format: &Format, len: usize, mut digit: impl FnMut(u64) -> u64) -> Vec<u64> {
    let (mut limbs, mut pending, mut place) = (Vec::new(), 0u128, 1u128);
    while limbs.len() < len {
        for k in 0..K {
            (pending, place) = (
                pending + place * u128::from(digit(format.bases[k] as u64)),
                place * format.bases[k] as u128,
            );
            if place >= limb_base(format) {
                limbs.push((pending % limb_base(format)) as u64);
                (pending, place) = (pending / limb_base(format), place / limb_base(format));
            }
        }
    }
    limbs
}

fn by_ntt(format: &Format, a: &[u64], b: Option<&[u64]>) -> Vec<u64> {
    let (b, context) = (b.unwrap_or(a), Context::default());
    let mut product = vec![0; a.len() + b.len()];
    Multiplier::best().product(digit(format, b.len()), a, b, &mut product, &context);
    product
}

/// The product over its own long operand, which a second try must therefore have kept.
fn by_plan(multiplier: Multiplier, plan: Plan, a: &[u64], short: Option<&[u64]>) -> Vec<u64> {
    let (len, context) = (short.unwrap_or(a).len(), &Context::default());
    let (digit, long) = (digit(plan.format, len), Long::Within(a.len()));
    filled(a.len() + len, |buffer| {
        buffer[..a.len()].write_copy_of_slice(a);
        // SAFETY: the operand has just been copied in.
        unsafe {
            Product { multiplier, digit, context, long, short, shift: 0 }.by_plan(Way::Fft(plan), buffer)
        };
    })
}

fn planned(format: &Format, long: usize, short: Option<usize>) -> Option<Plan> {
    let (limb_base, room) = (limb_base(format), usize::MAX);
    Request { limb_base, long, short, piece_buffers: 0, is_within: true, room, ready: room, threads: 1 }
        .plan()
}

#[test]
fn every_format_multiplies_in_every_number_of_rows() {
    Trace::start();
    let rng = &mut Rng::with_seed(1);
    // Whole, and in strips of several bands.
    for (format, (columns, strip_columns)) in
        formats().flat_map(|format| [(format, (128, 128)), (format, (256, 32))])
    {
        let is_too_long = |rows: usize| format.bits > 61 && format.is_binary() && rows * columns > 1 << 9;
        for rows in (1..=14).chain([16, 18, 26]).filter(|&rows| !is_too_long(rows)) {
            let limbs = filling(format, [rows, columns, strip_columns], 0).piece;
            let (a, b) = (random(format, limbs - limbs / 9, rng), random(format, limbs / 9, rng));
            for (a, b) in [(&a[..], Some(&b[..])), (&a[..limbs / 2], None)] {
                let plan = Plan { piece: a.len(), ..filling(format, [rows, columns, strip_columns], 0) };
                let expected = by_ntt(format, a, b);
                for multiplier in Multiplier::each_width() {
                    assert!(
                        alone(3, || by_plan(multiplier, plan, a, b)) == expected,
                        "{plan:?} {multiplier:?}"
                    );
                    assert_eq!(Trace::take().redone, 0, "{plan:?} {multiplier:?}");
                }
            }
        }
    }
}

/// Rows this long are cut into tasks, and their twiddles lie beyond the table.
#[test]
fn long_rows_are_shared_between_threads() {
    let (rng, format) = (&mut Rng::with_seed(7), formats().find(|format| format.bits == 57).unwrap());
    let plan = filling(format, [3, 1 << 16, 64], 50_000);
    let (a, b) = (random(format, plan.piece + 1000, rng), random(format, 50_000, rng));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let monitor = crate::Monitor::new(None).on_fallback(|cause| panic!("{cause:?}"));
    let (context, expected) =
        (&Context::new(&monitor, crate::Scratch::default()), by_ntt(format, &a, Some(&b)));
    for multiplier in Multiplier::each_width() {
        let product = Product {
            multiplier,
            digit: Digit::Binary64,
            context,
            long: Long::Apart(&a),
            short: Some(&b),
            shift: 0,
        };
        // SAFETY: both operands lie apart.
        let found = pool
            .install(|| filled(expected.len(), |buffer| unsafe { product.by_plan(Way::Fft(plan), buffer) }));
        assert!(found == expected, "{multiplier:?}");
    }
}

/// A product that is nearly a power of the base, or less than one by little, borrows or carries through every run.
#[test]
fn carries_of_both_signs_pass_through_all_bands() {
    Trace::start();
    let rng = &mut Rng::with_seed(2);
    for (format, pattern) in
        formats().flat_map(|f| [Pattern::AllOnes, Pattern::PowerOfBase, Pattern::Runs].map(|p| (f, p)))
    {
        let plan = filling(format, [7, 256, 32], 0);
        let (max, len) = ((limb_base(format) - 1) as u64, plan.piece / 2);
        let (a, b) = (operand(pattern, len, max, rng), operand(Pattern::AllOnes, len, max, rng));
        for multiplier in Multiplier::each_width() {
            let found = alone(3, || by_plan(multiplier, Plan { piece: len, ..plan }, &a, Some(&b)));
            let is_right = found == by_ntt(format, &a, Some(&b)) && Trace::take().redone == 0;
            assert!(is_right, "{format:?} {pattern:?} {multiplier:?}");
        }
    }
}

/// The longest operand whose square takes these digits. Only memory limits those of the narrowest, and an emulator is slow.
fn largest_size(format: &Format) -> Option<usize> {
    let sizes = std::iter::successors(Some(1 << 30), |len| Some(len * 99 / 100).filter(|&len| len > 100));
    let largest =
        sizes.into_iter().find(|&len| planned(format, len, None).is_some_and(|plan| plan.format == format));
    Some(largest.unwrap()).filter(|&len| len < if cfg!(target_arch = "x86_64") { 1 << 25 } else { 1 << 19 })
}

#[test]
fn at_the_largest_size_of_each_format_only_regular_operands_are_done_again() {
    Trace::start();
    let rng = &mut Rng::with_seed(3);
    for (format, len) in formats().filter_map(|format| Some((format, largest_size(format)?))) {
        let plan = planned(format, len, None).unwrap();
        let mut sign = 0;
        let operands = [
            (random(format, len, rng), 0),
            // Every coefficient is so large that it is an integer, however wrong.
            (of_digits(format, len, |base| base / 2 - 1), 1),
            (
                of_digits(format, len, |base| {
                    base / 2 - 1
                        + 2 * ({
                            sign += 1;
                            sign
                        } % 2)
                }),
                1,
            ),
        ];
        for (a, redone) in operands.iter().take(if len < 1 << 22 { 3 } else { 2 }) {
            let expected = by_ntt(format, a, None);
            for multiplier in Multiplier::each_width().take(if len < 1 << 19 { usize::MAX } else { 1 }) {
                assert!(alone(1, || by_plan(multiplier, plan, a, None)) == expected, "{format:?} {len}");
                assert_eq!(Trace::take().redone, *redone, "{format:?} {len} {multiplier:?}");
            }
        }
    }
}

/// Digits that are large but have random signs raise the round-off to its limit at about the size at which they raise the
/// coefficients to their bound. So this looks for operands that do only the first.
#[test]
fn the_round_off_alone_sends_a_product_to_the_ntt() {
    Trace::start();
    let (rng, mut found) = (&mut Rng::with_seed(4), 0);
    for (format, percent) in
        formats().take(4).step_by(3).flat_map(|format| (70..100).step_by(3).map(move |p| (format, p)))
    {
        let len = largest_size(format).unwrap();
        let a = of_digits(format, len, |base| {
            [base * percent / 200, base - base * percent / 200][rng.usize(..2)]
        });
        let (plan, mut round_off) = (planned(format, len, None).unwrap(), 0.0);
        with_convolution::<crate::isa::Plain<4>>(plan, &Context::default(), 0.0, &mut |convolution| {
            convolution.convolve(&a);
            round_off = convolution.unload(&mut vec![MaybeUninit::uninit(); 2 * len]);
        });
        if (MOST_ROUND_OFF..=0.5).contains(&round_off) {
            let portable = Multiplier::new(Simd::Portable).unwrap();
            assert!(alone(1, || by_plan(portable, plan, &a, None)) == by_ntt(format, &a, None));
            assert_eq!(Trace::take().redone, 1);
            found += 1;
        }
    }
    assert!(found > 0);
}

#[test]
fn only_the_piece_that_fails_is_done_again() {
    Trace::start();
    let (rng, format) = (&mut Rng::with_seed(5), formats().next().unwrap());
    let plan = planned(format, 6000, Some(300)).unwrap();
    let (mut a, b) = (random(format, 6000, rng), of_digits(format, 300, |base| base / 2 - 1));
    a[plan.piece..2 * plan.piece].fill(b[0]);
    assert!(alone(1, || by_plan(Multiplier::best(), plan, &a, Some(&b))) == by_ntt(format, &a, Some(&b)));
    let Trace { fft_products, redone, .. } = Trace::take();
    assert!(
        plan.format == format && fft_products > 2 && (1..fft_products).contains(&redone),
        "{redone} of {fft_products}"
    );
}

#[test]
fn a_product_with_no_room_for_the_fft_takes_the_ntt() {
    Trace::start();
    let (format, multiplier) = (formats().next().unwrap(), Multiplier::best().with(Transform::Fft));
    let a = random(format, 100_000, &mut Rng::with_seed(6));
    for (bytes, fft_products) in [(1 << 20, 0), (16 << 20, 1)] {
        let (mut square, context) = (
            vec![0; 2 * a.len()],
            Context::new(crate::Monitor::NONE, crate::Scratch::default().with_arena(bytes)),
        );
        alone(1, || multiplier.product(Digit::Binary64, &a, &a, &mut square, &context));
        assert!(Trace::take().fft_products == fft_products && square == by_ntt(format, &a, None));
    }
}

#[test]
fn untiled_shapes_are_refused() {
    for shape in [[15, 64, 64], [17, 64, 64], [2, 64, 24], [2, 64, 4], [2, 64, 128], [2, 32, 16]] {
        let plan = filling(formats().next().unwrap(), shape, 0);
        crate::refusal_tests::assert_refused("impossible shape", || {
            by_plan(Multiplier::best(), plan, &[1], None)
        });
    }
}
