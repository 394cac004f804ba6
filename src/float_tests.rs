//! No floating-point state of a caller, a listener or a pool changes a result, and each keeps its state.

use crate::{Formula, Job, Options, Radix, Remainders, Stage};
use factorium_core::by_gmp;
use factorium_system::floats::State;

fn enter(state: State) {
    // SAFETY: the tests leave all arithmetic on floats to the library.
    unsafe { state.enter() }
}

/// Runs `work` in each unusual state, on a pool whose threads are all in it, and sees that none has lost it.
fn in_each_other_state(work: impl Fn(State) + Sync) {
    for state in State::unusual() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(move |_| enter(state));
        let pool = pool.build().unwrap();
        pool.install(|| work(state));
        assert_eq!(pool.broadcast(|_| State::current()), [state; 2]);
    }
}

#[test]
fn every_entry_point_owns_the_state() {
    let (formula, mut quiet) = (Formula::factorial(40_000), Vec::new());
    let (value, bytes) = (by_gmp(&formula), Options::new().memory_for(&formula, None));
    crate::write_decimal(40_000, &mut quiet).unwrap();
    let forecast = Job::new(formula.clone()).forecast().unwrap();
    in_each_other_state(|_| {
        let job = Job::new(formula.clone()).options(Options::strict()).on_progress(|_| ());
        let (mut text, mut later) = (Vec::new(), Vec::new());
        job.write(Radix::Decimal, &mut text).unwrap();
        Options::strict().digits(&formula, Radix::Decimal).unwrap().write(&mut later).unwrap();
        assert!(text == quiet && later == quiet && job.evaluate().unwrap() == value);
        assert_eq!(job.forecast().unwrap().digits, forecast.digits);
        assert!(crate::on_this_thread(|| crate::factorial(40_000)).unwrap() == value);
        assert!(Options::new().memory_for(&formula, None) >= bytes / 2);
        let half = Formula::factorial(500_000_000);
        assert_eq!(Options::strict().remainder(&half, 1_000_000_007).unwrap(), 733_333_339);
        assert_eq!(Remainders::new(1_000_000_007).unwrap().factorial(1_000_000).unwrap(), 641_102_369);
        let (options, factors) = (Options::strict(), crate::prime_factors(&formula).unwrap());
        assert!(options.product_of_powers(factors).unwrap() == value);
        assert!(options.product([&value, &value]).unwrap() == value.clone().square());
        assert!(options.factorial_ratio(&[40_000], &[]).unwrap() == value);
        assert!(options.digits_of(&value, Radix::Decimal).unwrap().into_string().as_bytes() == quiet);
        assert_eq!(options.long_remainder(&formula, &(value.clone() - 5)).unwrap(), 5);
        #[cfg(feature = "estimate")]
        assert_eq!(crate::Estimate::of(1_000_000).digits, 5_565_709);
    });
}

#[test]
fn a_listener_or_a_writer_that_changes_the_state_changes_no_digit() {
    struct Careless(Vec<u8>);

    fn spoil() {
        enter(State::unusual().next().unwrap());
    }

    impl std::io::Write for Careless {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            spoil();
            self.0.write(bytes)
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let (formula, mut out) = (Formula::factorial(100_000), Careless(Vec::new()));
    let options = Options::new().on_progress(|stage| {
        assert!(!matches!(stage, Stage::FallingBack(_)));
        spoil();
    });
    options.write_formula(&formula, Radix::Decimal, &mut out).unwrap();
    assert!(State::current().is_default());
    assert!(out.0 == by_gmp(&formula).to_string().as_bytes());
}
