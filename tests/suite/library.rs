//! Quotients, errors and threads, through the public interface.

use crate::support::gmp_factorial;
use factorium::{Backend, Error, Integer, Options, Quotient, Radix, Stage, binomial, factorial};
use std::sync::{Arc, Mutex};

fn check_quotient(n: u64, over: &[u64], expected: Option<Integer>) {
    let quotient = Quotient::new(n, over.iter().copied());
    let options = crate::support::strict();
    match (options.integer(&quotient), expected) {
        (Ok(found), Some(expected)) => {
            let mut text = Vec::new();
            options.write(&quotient, Radix::Decimal, &mut text).unwrap();
            assert!(found == expected && text == expected.to_string().as_bytes(), "{quotient}");
        }
        (Err(Error::NotWhole { .. }), None) => (),
        (found, expected) => panic!("{quotient}: {found:?}, expected {expected:?}"),
    }
}

#[test]
fn every_small_quotient_is_exact_or_refused_as_a_fraction() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let all = (0..30).flat_map(|n| (0..32).flat_map(move |a| (0..=a).map(move |b| (n, vec![a, b]))));
    let nearly_cancelled = (0..4000).map(|_| {
        let n = rng.u64(200..1500);
        (n, vec![rng.u64(..12), n - rng.u64(..30), rng.u64(..25)])
    });
    for (n, over) in all.chain(nearly_cancelled).chain([(10, vec![7, 5, 3]), (11, vec![4, 4, 2, 1])]) {
        let (quotient, remainder) =
            gmp_factorial(n).div_rem(over.iter().map(|&k| gmp_factorial(k)).product());
        check_quotient(n, &over, (remainder == 0).then_some(quotient));
    }
}

#[test]
fn large_binomials_match_gmp() {
    let cases = [
        (1_000_000, 500_000),
        (1_000_000, 31_249),
        (1_000_000, 31_251),
        (10u64.pow(12), 70_000),
        (u64::MAX, 1000),
        (u64::MAX, 0),
        (u64::MAX, 1),
    ];
    for (n, k) in cases {
        let expected = Integer::from(n).binomial(k);
        check_quotient(n, &[n - u64::from(k), k.into()], Some(expected.clone()));
        assert!(binomial(n, n - u64::from(k)).unwrap() == expected);
    }
    assert_eq!(binomial(3, 4).unwrap(), 0);
}

#[test]
fn huge_fractions_and_huge_results_are_typed_errors() {
    let error =
        |n, over: &[u64]| Options::new().integer(&Quotient::new(n, over.iter().copied())).unwrap_err();
    assert!(matches!(error(u64::MAX, &[u64::MAX - 3, 1 << 63]), Error::NotWhole { prime: Some(2) }));
    assert!(matches!(error(u64::MAX, &[u64::MAX; 3]), Error::NotWhole { .. }));
    assert!(matches!(error(1 << 60, &[(1 << 60) + 1]), Error::NotWhole { prime: None }));
    assert!(matches!(error(u64::MAX, &[1 << 63]), Error::NotEnoughMemory { .. }));
    let limited = Options::new().memory_limit(1 << 20).integer(&Quotient::factorial(1_000_000));
    assert!(matches!(limited, Err(Error::NotEnoughMemory { available: 1_048_576, .. })));
    let native = Options::new().algorithm("gmp-native".parse().unwrap());
    assert!(matches!(native.integer(&Quotient::new(5, [2])), Err(Error::NoQuotients(_))));
    assert!(matches!(
        native.backend(Backend::Ntt).integer(&Quotient::factorial(5)),
        Err(Error::ImpossiblePair { .. })
    ));
    assert!(matches!(factorium::write_decimal(1000, &mut [0; 100][..]), Err(Error::Io(_))));
}

#[test]
fn several_threads_compute_at_once() {
    std::thread::scope(|scope| {
        for n in 200_000..200_006 {
            scope.spawn(move || assert!(factorial(n).unwrap() == gmp_factorial(n)));
        }
    });
}

#[test]
fn progress_rises_on_the_callers_pool() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let options = Options::new().verify(true).on_progress(move |stage| {
        assert_eq!(std::thread::current().name(), Some("mine"));
        log.lock().unwrap().push(stage);
    });
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).thread_name(|_| "mine".into()).build().unwrap();
    pool.install(|| options.write(&Quotient::factorial(300_000), Radix::Decimal, std::io::sink())).unwrap();
    let heard = heard.lock().unwrap();
    let shares: Vec<f64> = heard
        .iter()
        .filter_map(|stage| if let Stage::Multiplying(share) = stage { Some(*share) } else { None })
        .collect();
    assert!(shares.is_sorted() && shares.last() >= Some(&0.5));
    assert_eq!(heard[shares.len()..], [Stage::Verifying, Stage::Writing]);
}
