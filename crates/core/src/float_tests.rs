//! No floating-point state of a pool's threads changes a result, and each thread keeps its state.

use crate::{Formula, Radix, Settings, by_gmp};
use factorium_mul::{Multiplier, Transform};
use factorium_system::floats::State;

#[test]
fn every_path_gives_the_right_number_in_any_state_and_at_the_first_try() {
    let formulas =
        [Formula::factorial(2000), Formula::factorial(40_000), Formula::binomial(100_000, 40_000).unwrap()];
    let cases = formulas.iter().flat_map(|formula| {
        [Radix::Decimal, Radix::Hexadecimal, Radix::Base7]
            .map(|radix| (formula, radix, by_gmp(formula).to_string_radix(radix.value() as i32)))
    });
    let cases = Vec::from_iter(cases);
    for (path, transform) in itertools::iproduct!(Multiplier::each_path(), [Transform::Ntt, Transform::Fft]) {
        let settings = Settings { simd: path.path(), transform, verify: Some(false), ..Settings::strict() };
        for state in State::unusual() {
            // SAFETY: the pool's threads leave all arithmetic on floats to the engine.
            let enter = move |_| unsafe { state.enter() };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(enter).build().unwrap();
            for (formula, radix, expected) in &cases {
                let mut text = Vec::new();
                pool.install(|| settings.write_formula(formula, *radix, &mut text)).unwrap();
                assert!(text == expected.as_bytes(), "{formula} {radix} {path:?} {transform} {state:x?}");
            }
            assert_eq!(pool.broadcast(|_| State::current()), [state; 2]);
        }
    }
}
