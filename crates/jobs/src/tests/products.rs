//! Single products on operands that make carries ripple as far as they can.

use super::{SIZE, multipliers, storage};
use crate::format::Format;
use crate::message::{Outcome, PROTOCOL, StorageKind, Task};
use crate::storage::Storage;
use crate::work::{Matrix, Number, Work};
use crate::worker::{Output, Worker};
use factorium_core::check::Checker;
use factorium_mul::Digit;
use rug::Integer;

const DIGITS: [(Digit, Format); 5] = [
    (Digit::Binary64, Format::Binary),
    (Digit::Binary60, Format::Binary),
    (Digit::Binary56, Format::Binary),
    (Digit::Decimal18, Format::Decimal),
    (Digit::Decimal16, Format::Decimal16),
];

fn value(limbs: &[u64], format: Format) -> Integer {
    match limbs {
        [] => Integer::new(),
        [only] => (*only).into(),
        _ => {
            let (low, high) = limbs.split_at(limbs.len() / 2);
            value(high, format) * rug::ops::Pow::pow(Integer::from(format.base()), low.len() as u32)
                + value(low, format)
        }
    }
}

/// Pairs whose products are long runs of the largest limb, or of zeros that a carry has run through.
fn operands(format: Format, long: usize, short: usize) -> Vec<[Vec<u64>; 2]> {
    let (max, mut rng) = ((format.base() - 1) as u64, fastrand::Rng::with_seed(1));
    let mut random = |len: usize| Vec::from_iter((0..len).map(|_| rng.u64(..=max)));
    // 33…34 times 3 is 100…02, and times 33…33 it is the other way about.
    let mut thirds = vec![max / 3; long];
    thirds[0] += 1;
    let three = [vec![3], vec![0; short - 1]].concat();
    vec![
        [vec![max; long], vec![max; short]],
        [thirds, three.clone()],
        [vec![max / 3; long], three],
        [random(long), random(short)],
    ]
}

struct Fixture {
    storage: Box<dyn Storage>,
    storage_kind: StorageKind,
    format: Format,
    checker: Checker,
    _folder: tempfile::TempDir,
}

impl Fixture {
    fn new(storage_kind: StorageKind, format: Format) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let storage = storage(storage_kind, &folder, SIZE);
        Self { storage, storage_kind, format, checker: Checker::random(), _folder: folder }
    }

    /// A task whose numbers have been placed.
    fn task(&self, work: Work, part: usize) -> Task {
        let Self { storage_kind, format, .. } = *self;
        let mut task = Task {
            avoid: Vec::new(),
            digits: None,
            placement: Default::default(),
            protocol: PROTOCOL,
            id: 0,
            attempt: 0,
            job: 1,
            storage_kind,
            format,
            primes: self.checker.primes(),
            work,
            part,
            expected: None,
        };
        self.storage.place(&mut task).unwrap();
        task
    }

    fn put(&self, set: usize, limbs: &[u64]) -> Number {
        let number =
            Number { set, limbs: limbs.len(), tile: limbs.len(), parts: 1, has_carries: false, address: 0 };
        self.task(Work::Print { from: number, zeros: 0, size: 1, parts: 1, set }, 0);
        let mut output = Output::new(&*self.storage, self.format, self.checker, number, 0);
        output.append(limbs).and_then(|()| output.finish()).unwrap();
        number
    }

    /// Runs the stages, and compares the number that they make, in runs that begin anywhere in a tile, and their residues.
    fn assert_product(&self, stages: Vec<Work>, into: Number, expected: &Integer) {
        let (paths, mut sum) = (multipliers(), [0; 2]);
        for (position, (work, part)) in
            stages.iter().flat_map(|work| (0..work.parts()).map(move |part| (work.clone(), part))).enumerate()
        {
            let (storage_kind, task) = (self.storage_kind, self.task(work, part));
            let path = paths[if storage_kind == StorageKind::Mapping { 0 } else { position % paths.len() }];
            match Worker::new(path, u64::MAX, factorium_mul::Monitor::NONE)
                .execute(&task, &*self.storage)
                .outcome
            {
                Outcome::Finished(checksum) => sum = self.checker.add(sum, checksum.residues),
                other => panic!("{other:?} in {task:?}"),
            }
        }
        let mut limbs = vec![1; into.limbs + 100];
        for (i, run) in limbs.chunks_mut(97).enumerate() {
            self.storage.read(into, 97 * i, run).unwrap();
        }
        assert!(value(&limbs, self.format) == *expected, "{stages:?}");
        assert_eq!(sum, self.checker.of_limbs(expected.as_limbs(), 1 << 64));
    }
}

#[test]
fn stored_products_carry_through_whole_tiles_in_every_base() {
    for ((digit, format), storage_kind) in
        itertools::iproduct!(DIGITS, [StorageKind::Mapping, StorageKind::Store])
    {
        for ([a, b], operands) in itertools::iproduct!(operands(format, 9000, 8000), [1, 2]) {
            let (fixture, b) =
                (Fixture::new(storage_kind, format), if operands == 1 { a.clone() } else { b });
            let (from, columns) = ([fixture.put(0, &a), fixture.put(1, &b)], 1024);
            let rows = (digit.digits_in(a.len()) + digit.digits_in(b.len())).div_ceil(columns);
            let matrix = Matrix { set: 2, digit, operands, rows, columns, width: 128, group_rows: 7 };
            let (limbs, tile, address) = (a.len() + b.len(), matrix.tile(), 0);
            let into = Number { set: 20, limbs, tile, parts: matrix.bands(), has_carries: true, address };
            let forward = (0..operands).map(|operand| Work::Forward { matrix, operand, from: from[operand] });
            let stages = forward.chain((0..3).map(|prime| Work::Rows { matrix, prime }));
            let stages = stages.chain([Work::Inverse { matrix, into }, Work::Carry { matrix, into }]);
            fixture.assert_product(stages.collect(), into, &(value(&a, format) * value(&b, format)));
        }
    }
}

#[test]
fn spans_lengthen_their_guard_until_they_are_exact() {
    for (format, storage_kind) in itertools::iproduct!(
        [Format::Binary, Format::Decimal, Format::Decimal16],
        [StorageKind::Mapping, StorageKind::Store]
    ) {
        for ([a, b], budget) in itertools::iproduct!(operands(format, 9000, 300), [60_000, 1 << 20]) {
            let fixture = Fixture::new(storage_kind, format);
            let into = Number { set: 2, limbs: 9300, tile: 1900, parts: 5, has_carries: false, address: 0 };
            let work = Work::Span { long: fixture.put(0, &a), short: Some(fixture.put(1, &b)), budget, into };
            fixture.assert_product(vec![work], into, &(value(&a, format) * value(&b, format)));
        }
    }
}

/// GMP on Windows holds 537 MB, and aborts beyond that. InProcess the same limit is set far lower.
#[test]
fn a_worker_refuses_a_number_that_gmp_cannot_hold() {
    use crate::plan::{Plan, Request, WorkerPool};
    use factorium_core::{Backend, Formula, Radix, Settings};
    use factorium_mul::{Monitor, Multiplier};
    let options = Settings {
        algorithm: "range-split".parse().unwrap(),
        backend: Some(Backend::Gmp),
        ..Settings::default()
    };
    let request = Request::new(&Formula::factorial(10_000), &options, Some(Radix::Hexadecimal)).unwrap();
    let plan =
        Plan::choose(&request, StorageKind::Store, WorkerPool { workers: 2, memory: 1 << 30 }).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let store = storage(StorageKind::Store, &folder, SIZE);
    let mut refused = Vec::new();
    for (stage, work) in plan.stages.iter().map(|stage| &stage.work).enumerate() {
        let (Work::Leaf { into, .. } | Work::Whole { into, .. }) = work else { continue };
        let (task, mut worker) =
            (plan.task(stage, 0, 1, None), Worker::new(Multiplier::best(), u64::MAX, Monitor::NONE));
        worker.gmp_bytes = 8 * into.limbs as u128 - 1;
        assert!(
            matches!(worker.execute(&task, &*store).outcome, Outcome::Refused(cause) if cause.contains("GMP holds only"))
        );
        worker.gmp_bytes += 1;
        assert!(matches!(worker.execute(&task, &*store).outcome, Outcome::Finished(_)));
        refused.push(work.kind());
    }
    assert!(refused.contains(&"leaf") && refused.contains(&"merge"));
}
