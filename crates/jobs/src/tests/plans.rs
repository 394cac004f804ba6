//! What the planner promises, at sizes that are never run here. These are counts and models, not timings.

use crate::format::Format;
use crate::message::{MAX_MESSAGE_BYTES, StorageKind};
use crate::plan::{Method, Plan, Request, WorkerPool};
use crate::work::Work;
use crate::worker::{MAX_N, validate};
use crate::{PlanForecast, memory};
use factorium_core::compute::cuts;
use factorium_core::{Formula, Radix, Settings};
use itertools::iproduct;

const RADICES: [Radix; 2] = [Radix::Decimal, Radix::Hexadecimal];

fn request(n: u64, radix: Radix) -> Request {
    Request::new(&Formula::factorial(n), &Settings::default(), Some(radix)).unwrap()
}

fn forecast(n: u64, radix: Radix, workers: usize, memory: u64) -> PlanForecast {
    PlanForecast::for_store(&request(n, radix), WorkerPool { workers, memory }, radix).unwrap()
}

#[test]
fn traffic_and_work_do_not_grow_with_the_workers() {
    for ((n, memory), radix) in iproduct!(
        [(100_000_000, 256_000_000), (1_000_000_000, 2_000_000_000), (1_000_000_000, 64 << 30)],
        RADICES
    ) {
        // By 16 workers every large product is stored, and the work includes moving its matrix.
        let sixteen = forecast(n, radix, 16, memory);
        let mut fewer = f64::INFINITY;
        for workers in [1, 2, 3, 8, 16, 64, 256, 1024] {
            let plan = forecast(n, radix, workers, memory);
            assert!(plan.seconds < 1.02 * fewer, "{n} is slower on {workers} of {memory}");
            fewer = plan.seconds;
            assert!(
                plan.moved_bytes <= 45 * plan.result_bytes,
                "{n} on {workers} of {memory}: {}",
                plan.moved_bytes / plan.result_bytes
            );
            assert!(plan.work_seconds < 1.2 * sixteen.work_seconds, "{n} on {workers} of {memory}");
            assert!(workers != 16 || plan.work_seconds >= 12.0 * plan.longest_path_seconds);
        }
    }
}

#[test]
fn two_processes_map_no_more_than_the_matrix_of_a_square() {
    for (n, radix) in iproduct!([30_000_000, 100_000_000, 1_000_000_000], RADICES) {
        let request = request(n, radix);
        let plan = Plan::choose(&request, StorageKind::Mapping, WorkerPool { workers: 2, memory: 64 << 30 })
            .unwrap();
        let results = 8.0 * plan.matrix_words() as f64 / request.result_bytes();
        assert!(results < 3.5, "the matrix of {n}! is {results} times the result");
    }
}

#[test]
fn every_task_is_one_that_its_workers_accept() {
    let jobs = [
        (3_000_000, 42 << 20),
        (10_000_000, 45 << 20),
        (5_000_000_000, 1 << 30),
        (100_000_000_000, 2 << 30),
        (MAX_N, 64 << 30),
    ];
    for ((n, memory), radix, workers) in iproduct!(jobs, RADICES, [1, 256]) {
        let methods = if n <= 10_000_000 {
            &[Method::NestedSquares, Method::Ranges, Method::PrimeGroups][..]
        } else {
            &[Method::NestedSquares]
        };
        for &method in methods {
            let plan = Plan::choose(
                &Request { method, ..request(n, radix) },
                StorageKind::Store,
                WorkerPool { workers, memory },
            )
            .unwrap();
            assert!(memory::for_budget(plan.task_memory()) <= memory);
            for stage in 0..plan.stages.len() {
                let task = plan.task(stage, 0, 0, None);
                validate(&task).unwrap();
                assert!(serde_json::to_vec(&task).unwrap().len() < MAX_MESSAGE_BYTES / 16);
            }
            let stored = serde_json::from_str(&serde_json::to_string(&plan.spec).unwrap()).unwrap();
            assert!(
                Plan::new(stored)
                    .unwrap()
                    .stages
                    .iter()
                    .map(|stage| &stage.work)
                    .eq(plan.stages.iter().map(|stage| &stage.work))
            );
        }
    }
}

#[test]
fn the_tasks_of_large_relatives_are_accepted_too() {
    let formulas = [
        Formula::multifactorial(2_000_000_001, 2),
        Formula::multifactorial(3_000_000_001, 3),
        Ok(Formula::primorial(20_000_000_000)),
        Formula::binomial(32_000_000_000u64, 1_000_000_000),
        Formula::binomial(10u128.pow(30), 100_000_000),
    ];
    for formula in formulas.map(Result::unwrap) {
        let request = Request::new(&formula, &Settings::default(), Some(Radix::Decimal)).unwrap();
        let plan =
            Plan::choose(&request, StorageKind::Store, WorkerPool { workers: 4, memory: 1 << 30 }).unwrap();
        (0..plan.stages.len()).for_each(|stage| _ = validate(&plan.task(stage, 0, 0, None)).unwrap());
        assert!(8.0 * (plan.result.limbs as f64) < 1.6 * request.result_bytes(), "{formula}");
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    let refusal = |request, memory| {
        let error =
            Plan::choose(&request, StorageKind::Store, WorkerPool { workers: 2, memory }).err().unwrap();
        let Ok(factorium_core::Error::Refused(cause)) = error.downcast() else { panic!("it is no refusal") };
        cause
    };
    assert!(refusal(request(10, Radix::Decimal), 1 << 20).contains("needs about"));
    assert!(refusal(request(100_000_000_000, Radix::Decimal), 64 << 20).contains("needs about"));
    assert!(
        refusal(Request { format: Format::Gmp, ..request(10_000_000, Radix::Decimal) }, 100 << 20)
            .contains("needs about")
    );
    for n in [MAX_N + 1, u64::MAX] {
        assert!(refusal(request(n, Radix::Decimal), u64::MAX).contains("stops at n = 200000000000"));
    }
}

/// Most of these leaves lie beyond the primes that the planner sieves.
#[test]
fn the_bounds_on_leaves_hold_and_are_close() {
    let plan = Plan::choose(
        &request(30_000_000, Radix::Hexadecimal),
        StorageKind::Store,
        WorkerPool { workers: 2, memory: 50 << 20 },
    )
    .unwrap();
    for stage in &plan.stages {
        let Work::Leaf { factors, into } = &stage.work else { continue };
        let Ok(cuts::Expanded::Powers(factors)) = factors.expand(factorium_mul::Monitor::NONE) else {
            panic!("it is not a layer")
        };
        let layer = |bit: u32| {
            factors
                .layer(bit, factorium_mul::Monitor::NONE)
                .iter()
                .map(|&word| (word as f64).log2())
                .sum::<f64>()
                * 2f64.powi(bit as i32)
        };
        assert!((0..factors.layers()).map(layer).sum::<f64>() < 64.0 * into.limbs as f64);
    }
    let real = plan.spec.request.result_bytes() - plan.zeros as f64 / 2.0;
    assert!((1.0..1.006).contains(&(8.0 * plan.result.limbs as f64 / real)));
}

#[test]
fn the_leaves_of_a_cut_are_of_equal_size_even_when_one_prime_would_outweigh_them() {
    for cut in [factorium_core::algorithm::Cut::Ranges, factorium_core::algorithm::Cut::PrimeGroups] {
        let sizes = Vec::from_iter(
            cuts::leaves(3_000_000, cut, Radix::Decimal, 64).0.into_iter().map(|leaf| leaf.1 as u64),
        );
        assert!(
            sizes.len() == 64 && sizes.iter().max().unwrap() * 100 < sizes.iter().min().unwrap() * 103,
            "{sizes:?}"
        );
    }
}
