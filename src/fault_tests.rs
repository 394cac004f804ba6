//! What each entry point makes of a transform that is broken on purpose.

use crate::{Error, Event, Fallback, Formula, Job, Options, Radix, Remainders, Stage, Transform};
use factorium_core::by_gmp;
use factorium_mul::faults::Faults;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

const BOTH: Faults = Faults { fft: u32::MAX, ntt: u32::MAX };
const FFT: Faults = Faults { fft: u32::MAX, ntt: 0 };

#[test]
fn a_result_that_fails_twice_is_an_error_at_every_entry_point() {
    let (formula, half) = (Formula::factorial(30_000), Formula::factorial(500_000_000));
    let (mut text, exact) = (Vec::new(), Options::new().transform(Transform::Ntt));
    let long = by_gmp(&Formula::factorial(40_000));
    let (outcomes, _) = BOTH.during(|| {
        [
            crate::factorial(30_000).map(drop),
            crate::binomial(400_000, 200_000).map(drop),
            crate::multifactorial(60_001, 2).map(drop),
            crate::primorial(400_000).map(drop),
            crate::write_decimal(30_000, &mut text),
            crate::rising_factorial(u128::MAX, 3000).map(drop),
            crate::multiply(&long, &long).map(drop),
            crate::product_of_powers([(3, 300_000)]).map(drop),
            crate::factorial_ratio(&[5], &[30_000]).map(drop),
            crate::to_string(&long, Radix::Decimal).map(drop),
            crate::to_string(&long, Radix::Base7).map(drop),
            exact.write_formula(&formula, Radix::Decimal, &mut text),
            exact.write_formula(&formula, Radix::Base7, &mut text),
            exact
                .clone()
                .algorithm("prime-swing".parse().unwrap())
                .digits(&formula, Radix::Decimal)
                .map(drop),
            Options::new().transform(Transform::Fft).verify(false).write_formula(
                &formula,
                Radix::Decimal,
                &mut text,
            ),
            Job::new(formula.clone()).write(Radix::Decimal, &mut text),
            Job::new(formula.clone()).options(exact.clone()).write(Radix::Decimal, &mut text),
            Options::new().remainder(&half, 1_000_000_007).map(drop),
            Remainders::new(1_000_000_007).unwrap().of(&half).map(drop),
        ]
    });
    for (i, outcome) in outcomes.into_iter().enumerate() {
        assert!(matches!(outcome, Err(Error::WrongResult)), "call {i}: {outcome:?}");
    }
    assert!(text.is_empty());
}

#[test]
fn a_result_that_fails_once_is_right_at_the_second_try_and_the_listener_hears_of_it() {
    let (formula, heard) = (Formula::factorial(30_000), Arc::new(AtomicUsize::new(0)));
    let (count, expected) = (heard.clone(), by_gmp(&formula).to_string());
    let hear = move |stage: Stage| {
        _ = count.fetch_add(usize::from(stage == Stage::FallingBack(Fallback::FailedCheck)), Relaxed)
    };
    let once = Faults { fft: 0, ntt: 1 };
    for (faults, transform) in [(FFT, Transform::Fft), (once, Transform::Ntt)] {
        let (hear, mut text) = (hear.clone(), Vec::new());
        let job = Job::new(formula.clone()).options(Options::new().transform(transform));
        let job = job.on_event(move |event| {
            if let Event::Stage(stage) = event {
                hear(stage);
            }
        });
        faults.during(|| job.write(Radix::Decimal, &mut text)).0.unwrap();
        assert!(text == expected.as_bytes() && heard.swap(0, Relaxed) == 1, "{transform}");
    }
    let options = Options::new().on_progress(hear);
    let (found, _) = once.during(|| options.remainder(&Formula::factorial(500_000_000), 1_000_000_007));
    assert_eq!((found.unwrap(), heard.load(Relaxed)), (733_333_339, 1));
}

#[test]
#[should_panic(expected = "FallingBack")]
fn a_test_of_a_whole_number_fails_on_a_broken_fft() {
    _ = FFT.during(|| Options::strict().transform(Transform::Fft).evaluate(&Formula::factorial(30_000)));
}

#[test]
fn no_transform_has_a_part_in_a_result_that_is_too_short_to_be_checked() {
    let mut spoiled = 0;
    for n in (0..300).step_by(5).chain([255, 256, 700, 1000, 2599, 2600, 5000]) {
        let formulas =
            [Formula::factorial(n), Formula::primorial(5 * n), Formula::binomial(7 * n, 3 * n).unwrap()];
        let radices = [Radix::Decimal, Radix::Hexadecimal, Radix::Base3, Radix::Base36];
        for (formula, radix) in itertools::iproduct!(&formulas, radices) {
            let (options, mut text) = (Options::new().transform(Transform::Ntt), Vec::new());
            let (outcome, is_spoiled) = BOTH.during(|| options.write_formula(formula, radix, &mut text));
            let is_right = text == by_gmp(formula).to_string_radix(radix.value() as i32).as_bytes();
            assert!(if is_spoiled { outcome.is_err() || is_right } else { is_right }, "{formula} {radix}");
            spoiled += usize::from(is_spoiled);
        }
    }
    assert!(spoiled > 0);
}
