//! Holds each port to the Rust algorithm: the same operations on the same operands, in the same order.
//!
//! A port is built with a *tracer* from `tests/tracers`, which takes the place of the language's big
//! numbers and writes each operation to standard error. The algorithms' own files are not changed.

use super::build::{Port, sources};
use super::{Call, Runtime};
use factorium_core::algorithm::{Instrumentation, Method};
use factorium_core::backend::Tracing;
use factorium_core::{Algorithm, Backend};
use factorium_mul::{Multiplier, Simd};

/// The sizes lie on each side of every table's end and of the sizes that fork, and have each remainder by 4 and 8.
const SIZES: [u64; 16] = [2, 3, 6, 7, 16, 17, 32, 33, 100, 101, 255, 1025, 1026, 2049, 2050, 2222];

fn traced_port(runtime: Runtime) -> Port {
    let mut sources = sources(runtime);
    let (file, tracer) = match runtime {
        Runtime::Dotnet4 | Runtime::Dotnet => {
            ("BigInteger.cs", include_str!("../../tests/tracers/BigInteger.cs"))
        }
        Runtime::Java => ("BigInteger.java", include_str!("../../tests/tracers/BigInteger.java")),
        Runtime::Clojure => ("loops.clj", include_str!("../../tests/tracers/tracer.clj")),
        Runtime::Calc => ("primes.cal", include_str!("../../tests/tracers/tracer.cal")),
    };
    let text = sources.entry(file.to_owned()).or_default();
    *text = if runtime == Runtime::Clojure { format!("{tracer}{text}") } else { format!("{text}{tracer}") };
    Port::build(runtime.find().unwrap_or_else(|absence| panic!("{absence}")), &sources, None).unwrap()
}

fn in_rust(algorithm: Algorithm, n: u64) -> Vec<String> {
    let (Method::Published(run), tracing) = (algorithm.method(), Tracing::default()) else { unreachable!() };
    run(Backend::Gmp, Multiplier::new(Simd::Portable).unwrap(), n, Instrumentation::Trace(&tracing));
    tracing.0.into_inner().unwrap()
}

fn keeps_the_shapes(runtime: Runtime) {
    let port = traced_port(runtime);
    for algorithm in runtime.algorithms().iter().map(|id| id.parse::<Algorithm>().unwrap()) {
        for threads in 1..=1 + usize::from(algorithm.forks_from().is_some()) {
            let (&n, earlier) = SIZES.split_last().unwrap();
            let output =
                port.output(&Call { earlier: earlier.to_vec(), ..Call::once(algorithm, n, threads) });
            let said = String::from_utf8(output.unwrap().stderr).unwrap();
            let mut found = Vec::from_iter(said.lines().filter_map(|line| line.strip_prefix("trace ")));
            let mut expected = Vec::from_iter(SIZES.into_iter().flat_map(|n| in_rust(algorithm, n)));
            if threads > 1 {
                found.sort();
                expected.sort();
            }
            let first =
                found.iter().zip(&expected).enumerate().find(|(_, (found, expected))| *found != expected);
            assert_eq!((first, found.len()), (None, expected.len()), "{algorithm} on {threads} threads");
        }
    }
}

macro_rules! shape_tests {
    ($($name:ident: $runtime:ident),*) => {$(
        #[test]
        #[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
        fn $name() {
            keeps_the_shapes(Runtime::$runtime);
        }
    )*};
}

shape_tests!(dotnet4: Dotnet4, dotnet: Dotnet, java: Java, clojure: Clojure, calc: Calc);
