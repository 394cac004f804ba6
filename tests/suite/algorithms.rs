//! Every algorithm on every backend, against GMP.

use crate::support::{Sandbox, gmp_factorial};
use factorium::{Algorithm, Backend, Options, Quotient, Radix, Simd, Transform};

fn pairs() -> impl Iterator<Item = (Algorithm, Backend)> {
    let backends = [Backend::Schoolbook, Backend::Gmp, Backend::Ntt];
    Algorithm::all()
        .flat_map(move |algorithm| backends.map(|backend| (algorithm, backend)))
        .filter(|&(a, b)| a.runs_on(b))
}

fn check(n: u64, options: &Options, what: impl std::fmt::Debug) {
    let (expected, quotient) = (gmp_factorial(n), Quotient::factorial(n));
    assert!(options.integer(&quotient).unwrap() == expected, "{what:?} at {n}");
    for (radix, base) in [(Radix::Decimal, 10), (Radix::Hexadecimal, 16)] {
        let mut text = Vec::new();
        options.write(&quotient, radix, &mut text).unwrap();
        assert!(text == expected.to_string_radix(base).as_bytes(), "{what:?} at {n} in base {base}");
    }
}

#[test]
fn all_agree_with_gmp_up_to_300_and_around_each_threshold() {
    // 1026 and 2050 give `tree-parallel` and `squared-diff-prod` a second thread; the rest are powers of
    // two and `auto`'s.
    let thresholds = [400, 1024, 2050, 2600, 4096, 5000].into_iter().flat_map(|n| n - 2..=n + 2);
    for n in (0..=300).chain(thresholds) {
        for (algorithm, backend) in pairs() {
            check(n, &crate::support::strict().algorithm(algorithm).backend(backend), (algorithm, backend));
        }
    }
}

#[test]
fn all_agree_with_gmp_where_their_factors_pass_32_bits() {
    for (n, schoolbook) in [(32_771, true), (46_343, true), (131_075, false), (185_403, false)] {
        let expected = gmp_factorial(n);
        for (algorithm, backend) in pairs() {
            let swings = algorithm.id().starts_with("swing-");
            if backend == Backend::Ntt || (backend == Backend::Schoolbook && schoolbook && swings) {
                let options = crate::support::strict().algorithm(algorithm).backend(backend);
                assert!(
                    options.integer(&Quotient::factorial(n)).unwrap() == expected,
                    "{algorithm} on {backend} at {n}"
                );
            }
        }
    }
}

#[test]
fn auto_agrees_with_gmp_on_every_path_transform_and_thread_count() {
    let sizes =
        (0..40).map(|i| (2500.0 * 1.13f64.powi(i)) as u64).chain([30_000, 30_011, 30_013, 60_013, 1_200_000]);
    for (i, n) in sizes.enumerate() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + i % 5).build().unwrap();
        for simd in
            [Simd::Avx512, Simd::Avx2, Simd::Neon, Simd::Portable].into_iter().filter_map(Simd::resolve)
        {
            for transform in [Transform::Ntt, Transform::Fft] {
                let options = crate::support::strict().simd(simd).transform(transform).verify(true);
                pool.install(|| check(n, &options, (simd, transform)));
            }
        }
    }
}

#[test]
fn the_recursion_refuses_a_depth_beyond_its_reach_and_outgrows_a_small_stack() {
    let sandbox = Sandbox::new();
    sandbox.fails("compute 2000001 --algorithm recursive", 2, &["no deeper than n = 2000000"]);
    let output =
        sandbox.shell("ulimit -s 512; $F compute 60000 --algorithm recursive --backend gmp --radix 16");
    assert!(output.stdout == format!("{:x}\n", gmp_factorial(60_000)).as_bytes(), "{:?}", output.status);
}
