//! Whole jobs at granularities so fine that small factorials take every kind of task.

use super::{SIZE, multipliers, storage};
use crate::executor::Executor;
use crate::format::Format;
use crate::message::{Outcome, PROTOCOL, Report, StorageKind, Task, Usage};
use crate::plan::{Granularity, Method, Plan, Request, Spec};
use crate::storage::Storage;
use crate::work::Work;
use crate::worker::{Output, Worker};
use crate::{Coordinator, Delivery, PlanForecast};
use anyhow::Result;
use factorium_core::Formula;
use factorium_core::check::Checker;
use factorium_mul::Monitor;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use rug::Integer;

/// A number of about `n` factors.
fn relative(n: u64, kind: u8, random: u64) -> Formula {
    let step = (random >> (random % 45 + 16)) + 2;
    match kind {
        0 => Formula::multifactorial(2 * n + random % 2, 2),
        1 => Formula::multifactorial(n * step + random % step, step),
        2 => Formula::multifactorial(n * step, step),
        3 => Ok(Formula::primorial(8 * n)),
        4 => Formula::binomial(8 * n, random % (8 * n + 1)),
        5 => Formula::binomial(n * step, n / 4),
        6 => Formula::binomial(Integer::from(random) << 100, n / 20),
        _ => Ok(Formula::factorial(n)),
    }
    .unwrap()
}

fn specs(most: u64) -> impl Strategy<Value = Spec> {
    let method = select(&[Method::NestedSquares, Method::NestedSquares, Method::Ranges, Method::PrimeGroups]);
    let format = select(&[Format::Gmp, Format::Binary, Format::Decimal, Format::Decimal16]);
    let granularity = (
        [1..7usize, 20..200usize, 100..900usize, 0..4usize, 1..7usize],
        1..4u32,
        select(&[60_000, 200_000, 1 << 30]),
    )
        .prop_map(|([leaves, leaf_limbs, whole_limbs, spans, pass_tasks], stride, budget)| Granularity {
            budget,
            leaves,
            leaf_limbs,
            whole_limbs,
            stride,
            spans,
            pass_tasks,
            least_width: 64,
        });
    (
        (prop_oneof![1 => 0..40u64, 4 => 0..most], 0..9u8, any::<u64>()),
        method,
        format,
        select(&[StorageKind::Mapping, StorageKind::Store]),
        granularity,
    )
        .prop_map(|((n, kind, random), method, format, storage_kind, granularity)| {
            let formula = relative(n, if method == Method::NestedSquares { kind } else { u8::MAX }, random);
            let (request, primes) = (Request { formula, method, format }, Checker::random().primes());
            Spec {
                protocol: PROTOCOL,
                id: 1,
                request,
                storage_kind,
                workers: 3,
                granularity,
                primes,
                inherited: Vec::new(),
            }
        })
}

/// Runs the waiting tasks in any order, on any SIMD path that the storage allows, and does harm `budget` times.
struct Unreliable<'a> {
    storage: &'a dyn Storage,
    plan: &'a Plan,
    rng: fastrand::Rng,
    budget: u32,
    waiting: Vec<Task>,
    log: Vec<Report>,
    /// The reports until it breaks down.
    lifetime: usize,
}

impl<'a> Unreliable<'a> {
    fn new(plan: &'a Plan, storage: &'a dyn Storage, seed: u64, budget: u32) -> Self {
        Self {
            storage,
            plan,
            rng: fastrand::Rng::with_seed(seed),
            budget,
            waiting: Vec::new(),
            log: Vec::new(),
            lifetime: usize::MAX,
        }
    }

    fn strikes(&mut self) -> bool {
        let strikes = self.budget > 0 && self.rng.usize(..self.plan.task_count()) == 0;
        self.budget -= u32::from(strikes);
        strikes
    }
}

impl Executor for Unreliable<'_> {
    fn capacity(&self) -> usize {
        3
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        if !self.plan.is_mapped() && self.rng.u8(..16) == 0 {
            self.waiting.push(task.clone());
        }
        self.waiting.push(task);
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Report>> {
        anyhow::ensure!(self.log.len() < self.lifetime, "the coordinator was killed");
        let (task, paths) = (self.waiting.swap_remove(self.rng.usize(..self.waiting.len())), multipliers());
        let path = paths[if self.plan.is_mapped() { 0 } else { self.rng.usize(..paths.len()) }];
        let mut report = Worker::new(path, u64::MAX, Monitor::NONE).execute(&task, self.storage);
        if self.strikes() {
            // A worker that dies after its work has changed the mapped matrix all the same.
            report = task.report(Outcome::Failed("its worker ended".to_owned()), Usage::default());
        } else if self.strikes() {
            match (&mut report.outcome, &task.work) {
                (
                    Outcome::Finished(checksum),
                    Work::Whole { .. } | Work::Span { .. } | Work::Inverse { .. },
                ) => checksum.residues[0] ^= 1,
                _ if !self.plan.is_mapped() => {
                    self.storage.delete(&self.plan.sets[task.work.outputs().start].0)?
                }
                _ => (),
            }
        }
        self.log.push(report.clone());
        Ok(Some(report))
    }

    fn history(&mut self) -> Result<Vec<Report>> {
        self.waiting.clear();
        Ok(self.log.clone())
    }
}

fn by_gmp(spec: &Spec) -> Integer {
    factorium_core::by_gmp(&spec.request.formula)
}

proptest! {
    #![proptest_config(factorium_testing::seeded(120))]

    #[test]
    fn any_granularity_gives_the_number_and_leaves_only_the_result(spec in specs(20_000), seed: u64) {
        let (plan, folder, radix) = (Plan::new(spec.clone()).unwrap(), tempfile::tempdir().unwrap(), spec.request.format.radix());
        let storage = storage(spec.storage_kind, &folder, plan.mapping_size(PlanForecast::of(&plan).storage_bytes + (40 << 20)));
        let (mut executor, mut text) = (Unreliable::new(&plan, &*storage, seed, 0), Vec::new());
        let mut job = Coordinator::run(&plan, &*storage, &mut executor, Monitor::NONE, &|_| ()).unwrap();
        prop_assert_eq!(job.value(multipliers()[0]).unwrap().into_integer(), by_gmp(&spec));
        job.write(multipliers()[0], radix, Delivery::AtOnce, &mut text).unwrap();
        prop_assert_eq!(text, by_gmp(&spec).to_string_radix(radix.value() as i32).into_bytes());
        prop_assert!(storage.list().unwrap().iter().all(|key| plan.result.sets().contains(&key.set)));
    }

    #[test]
    fn faults_are_mended_and_a_second_coordinator_goes_on(spec in specs(20_000), seed: u64, lifetime: Index) {
        let (plan, folder) = (Plan::new(spec.clone()).unwrap(), tempfile::tempdir().unwrap());
        let storage = storage(spec.storage_kind, &folder, plan.mapping_size(PlanForecast::of(&plan).storage_bytes + (40 << 20)));
        let mut executor = Unreliable::new(&plan, &*storage, seed, 2);
        if !plan.is_mapped() {
            executor.lifetime = lifetime.index(plan.task_count());
            prop_assert!(Coordinator::run(&plan, &*storage, &mut executor, Monitor::NONE, &|_| ()).is_err());
            executor.lifetime = usize::MAX;
        }
        let value = Coordinator::run(&plan, &*storage, &mut executor, Monitor::NONE, &|_| ()).and_then(|mut job| job.value(multipliers()[0]));
        prop_assert_eq!(value.unwrap().into_integer(), by_gmp(&spec));
    }
}

#[test]
fn a_result_that_is_sound_but_wrong_is_not_printed() {
    let pool = crate::WorkerPool { workers: 1, memory: 1 << 30 };
    let plan = Plan::choose(
        &Request {
            formula: Formula::factorial(1_500_000),
            method: Method::NestedSquares,
            format: Format::Binary,
        },
        StorageKind::Store,
        pool,
    )
    .unwrap();
    assert!(plan.result.limbs > crate::tuning::PRINTED_LIMBS);
    let folder = tempfile::tempdir().unwrap();
    let storage = storage(StorageKind::Store, &folder, SIZE);
    let (mut executor, mut text) = (Unreliable::new(&plan, &*storage, 1, 0), Vec::new());
    let mut job = Coordinator::run(&plan, &*storage, &mut executor, Monitor::NONE, &|_| ()).unwrap();
    let mut forgery = Output::new(&*storage, Format::Binary, plan.checker, plan.result, 0);
    forgery.append(&vec![7; forgery.remaining()]).and_then(|()| forgery.finish()).unwrap();
    let error = job
        .write(multipliers()[0], factorium_core::Radix::Hexadecimal, Delivery::AtOnce, &mut text)
        .unwrap_err();
    assert!(matches!(error.downcast_ref(), Some(factorium_core::Error::WrongResult)) && text.is_empty());
}

proptest! {
    #![proptest_config(factorium_testing::seeded(150))]

    /// Puts extreme values in place of the numbers of every task of a job, whose real inputs are stored.
    #[test]
    fn a_tampered_task_is_done_or_refused_and_never_passes_for_the_real_one(spec in specs(5000), seed: u64) {
        let spec = Spec { storage_kind: StorageKind::Store, ..spec };
        let (plan, folder, mut rng) = (Plan::new(spec).unwrap(), tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(seed));
        let (storage, mut worker) = (storage(StorageKind::Store, &folder, SIZE), Worker::new(multipliers()[0], 80 << 20, Monitor::NONE));
        for (stage, part) in (0..plan.task_count()).filter_map(|task| plan.locate(task)) {
            let real = plan.task(stage, part, 1, None);
            let json = serde_json::to_string(&real).unwrap();
            let mut runs: Vec<Vec<u8>> = json.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(<[u8]>::to_vec).collect();
            for _ in 0..rng.usize(1..3) {
                let at = 2 * rng.usize(..runs.len() / 2) + 1;
                runs[at] = rng.choice([0, 1, 7, 64, 1 << 18, 1 << 44, u64::MAX]).unwrap().to_string().into_bytes();
            }
            if let Ok(task) = Task::decode(&runs.concat()) && let Outcome::Finished(checksum) = worker.execute(&task, &*storage).outcome {
                let is_same = (&task.work, task.part, task.primes, task.job) == (&real.work, real.part, real.primes, real.job);
                prop_assert_eq!(checksum.digest == real.digest(), is_same);
            }
            worker.execute(&real, &*storage);
        }
    }
}
