//! Progress and cancelling, in memory. Their times are measured by `just bench-cancel`.

use factorium::{Algorithm, Backend, Cancel, Error, Formula, Integer, Options, Quotient, Radix, Stage};
use std::sync::{Arc, Mutex};

fn formulas() -> [Formula; 8] {
    [
        Formula::factorial(1_000_000),
        Formula::multifactorial(2_000_001, 2).unwrap(),
        Formula::multifactorial(7_000_001, 7).unwrap(),
        Formula::primorial(10_000_000),
        Formula::binomial(10_000_000, 5_000_000).unwrap(),
        Formula::binomial(10u64.pow(12), 400_000).unwrap(),
        Formula::binomial(Integer::from(1) << 200, 40_000).unwrap(),
        Quotient::new(2_000_000, [1_000_000, 5000]).into(),
    ]
}

/// The shares that a computation tells of. It is cancelled when one reaches `limit`.
fn shares<T>(
    options: Options,
    limit: f64,
    work: impl FnOnce(Options) -> Result<T, Error>,
) -> (Vec<f64>, Result<(), Error>) {
    let (heard, cancel) = (Arc::new(Mutex::new(Vec::new())), Cancel::new());
    let (log, switch) = (heard.clone(), cancel.clone());
    let outcome = work(options.cancel(cancel).on_progress(move |stage| {
        if let Stage::Multiplying(share) = stage {
            log.lock().unwrap().push(share);
            (share >= limit).then(|| switch.cancel());
        }
    }));
    let shares = heard.lock().unwrap().clone();
    (shares, outcome.map(drop))
}

#[test]
fn progress_goes_from_0_to_1_in_small_steps_for_every_formula() {
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (formula, radix) in formulas()
        .iter()
        .flat_map(|formula| [Radix::Decimal, Radix::Hexadecimal, Radix::Base7].map(|radix| (formula, radix)))
    {
        let (shares, outcome) = shares(Options::new(), 2.0, |options| {
            alone.install(|| options.write_formula(formula, radix, std::io::sink()))
        });
        outcome.unwrap();
        assert!(shares.is_sorted() && (shares[0], shares[shares.len() - 1]) == (0.0, 1.0));
        let widest = shares.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        assert!(widest < 0.2, "{formula} in base {radix}: a step of {widest}");
    }
}

#[test]
fn a_cancelled_computation_stops_where_it_is_and_spoils_no_other() {
    let split = ["range-split", "prime-groups"]
        .map(|id| (Formula::factorial(300_000), Options::new().algorithm(id.parse().unwrap())));
    let others = [Backend::Gmp, Backend::Schoolbook]
        .map(|backend| (Formula::factorial(60_000), Options::new().backend(backend)));
    for (formula, options) in
        formulas().map(|formula| (formula, Options::new())).into_iter().chain(split).chain(others)
    {
        let ((shares, outcome), beside) = rayon::join(
            || shares(options, 0.2, |options| options.evaluate(&formula)),
            || Options::new().verify(true).evaluate(&Formula::factorial(200_000)),
        );
        assert!(matches!(outcome, Err(Error::Cancelled)) && beside.is_ok(), "{formula}: {outcome:?}");
        assert!(shares[shares.len() - 1] < 0.9, "{formula}");
    }
    let (shares, outcome) = shares(Options::new(), 0.2, |options| {
        options.remainder(&Formula::factorial(400_000_000), 1_000_000_007)
    });
    assert!(matches!(outcome, Err(Error::Cancelled)) && shares[shares.len() - 1] < 0.9);
}

#[test]
fn every_algorithm_can_be_cancelled_and_is_right_if_it_is_not() {
    for (algorithm, backend) in Algorithm::all()
        .flat_map(|one| [Backend::Schoolbook, Backend::Gmp, Backend::Ntt].map(|backend| (one, backend)))
    {
        let options = Options::new().algorithm(algorithm).backend(backend).verify(true);
        if algorithm.runs_on(backend) {
            shares(options.clone(), 2.0, |options| options.evaluate(&Formula::factorial(3000))).1.unwrap();
            // Some of them would take minutes.
            let (_, outcome) =
                shares(options, 0.0, |options| options.evaluate(&Formula::factorial(1_000_000)));
            assert!(matches!(outcome, Err(Error::Cancelled)), "{algorithm} on {backend}");
        }
    }
}

#[test]
fn the_check_and_the_writing_are_cancelled_too() {
    for last in [Stage::Verifying, Stage::Writing] {
        let (cancel, mut text) = (Cancel::new(), Vec::new());
        let options = Options::new()
            .verify(true)
            .cancel(cancel.clone())
            .on_progress(move |stage| _ = (stage == last).then(|| cancel.cancel()));
        let outcome = options.write_formula(&Formula::factorial(200_000), Radix::Decimal, &mut text);
        assert!(matches!(outcome, Err(Error::Cancelled)) && text.is_empty());
    }
}

#[test]
#[should_panic = "the listener's own"]
fn a_panic_is_not_taken_for_a_cancellation() {
    _ = Options::new()
        .cancel(Cancel::new())
        .on_progress(|_| panic!("the listener's own"))
        .evaluate(&Formula::factorial(9));
}
