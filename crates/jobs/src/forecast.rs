//! What a plan will take, found by running its real schedule with the modelled time of each task.

use super::message::StorageKind;
use super::plan::{Plan, Request, WorkerPool};
use super::scheduler::{Position, Scheduler};
use super::work::Work;
use anyhow::Result;
use factorium_core::Radix;
use factorium_mul::PRIME_COUNT;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What a worker process takes beside its tasks, when it has no store to buffer.
const MAPPED_WORKER_BYTES: u128 = 12 << 20;

/// The bytes, tasks and modelled seconds of a plan. The field names are keys of `factorium estimate --json`.
#[derive(Clone, Copy, serde::Serialize)]
pub struct PlanForecast {
    pub workers: usize,
    /// The memory that a worker needs for the largest task.
    pub worker_memory_bytes: u64,
    /// The size of the number in binary.
    pub result_bytes: u64,
    /// The most that is stored at one time.
    pub storage_bytes: u64,
    /// The bytes that all tasks read and write, and that are read to print the result.
    pub moved_bytes: u64,
    pub tasks: usize,
    /// The time of all tasks, one after the other, on one core of the model.
    pub work_seconds: f64,
    /// The longest chain of tasks that must wait for each other.
    pub longest_path_seconds: f64,
    /// The time until the result is stored, if each worker is one core of the model.
    pub seconds: f64,
    /// The further time to write the digits as one stream.
    pub printing_seconds: f64,
    /// The further time for the workers to write the digits in parts.
    pub parts_seconds: f64,
    /// What the store and a file of the digits need on one disk. While the file is written, only the result is stored.
    pub disk_bytes: u64,
}

impl PlanForecast {
    /// The forecast of the job that `pool` would run with a store.
    pub fn for_store(request: &Request, pool: WorkerPool, radix: Radix) -> Result<Self> {
        Ok(Self::printed_in(&Plan::choose(request, StorageKind::Store, pool)?, radix))
    }

    /// The memory of all the processes of a job whose numbers they share. The real schedule differs a little from this one.
    pub fn mapped_bytes(&self) -> u128 {
        u128::from(self.storage_bytes) * 9 / 8
            + (self.workers.min(self.tasks) as u128 + 1) * MAPPED_WORKER_BYTES
    }

    /// The forecast of a plan, with its digits in the radix of its limbs.
    pub fn of(plan: &Plan) -> Self {
        Self::printed_in(plan, plan.spec.request.format.radix())
    }

    fn printed_in(plan: &Plan, radix: Radix) -> Self {
        let ((total, paths), (nanoseconds, storage)) = (plan.total_cost(), simulate(plan));
        Self {
            workers: plan.spec.workers,
            worker_memory_bytes: plan.worker_memory(),
            result_bytes: plan.spec.request.result_bytes().ceil() as u64,
            storage_bytes: storage as u64,
            moved_bytes: (total.read + total.written + plan.printing_bytes()) as u64,
            tasks: plan.task_count(),
            work_seconds: total.nanoseconds / 1e9,
            longest_path_seconds: paths.into_iter().fold(0.0, f64::max) / 1e9,
            seconds: nanoseconds as f64 / 1e9,
            printing_seconds: plan.printing_nanoseconds(radix) / 1e9,
            parts_seconds: plan.parts_nanoseconds(radix) / plan.spec.workers as f64 / 1e9,
            disk_bytes: (storage as u64)
                .max(plan.stored_result_bytes() + plan.spec.request.formula.digits(radix.value())),
        }
    }
}

/// Simulates the schedule for the time at which the last task ends, and the peak of storage. An object counts from its task's start.
/// Mapped numbers compete with the tasks' own memory, so there that counts too.
fn simulate(plan: &Plan) -> (u64, f64) {
    let (mut scheduler, mut running) = (Scheduler::new(plan), BinaryHeap::<Reverse<(u64, Position)>>::new());
    let (mut sizes, mut stored, mut peak, mut now) = (vec![0.0; plan.sets.len()], 0.0, 0.0, 0);
    // A mapped matrix is there from the first pass of its product until the carries.
    let mut matrix = 0.0;
    let held = |stage: usize| {
        if plan.is_mapped() {
            plan.stages[stage].work.memory(plan.spec.request.format, true) as f64
        } else {
            0.0
        }
    };
    loop {
        if let Some(unwanted) = scheduler.review() {
            stored -= unwanted.into_iter().map(|set| std::mem::take(&mut sizes[set])).sum::<f64>();
        }
        while running.len() < plan.spec.workers
            && let Some((stage, part)) = scheduler.next()
        {
            let (cost, work) = (plan.cost(stage, part), &plan.stages[stage].work);
            running.push(Reverse((now + cost.nanoseconds as u64, (stage, part))));
            if let Work::Carry { .. } = work {
                matrix = 0.0;
            }
            match *work {
                Work::Forward { .. } | Work::Rows { .. } if plan.is_mapped() => {
                    matrix = 8.0 * work.workspace(plan.spec.request.format) as f64;
                    continue;
                }
                Work::Forward { .. } => {
                    work.outputs().for_each(|set| sizes[set] += cost.written / PRIME_COUNT as f64)
                }
                _ => sizes[work.outputs().start] += cost.written,
            }
            stored += cost.written + held(stage);
        }
        peak = f64::max(peak, stored + matrix);
        let Some(Reverse((end, position))) = running.pop() else { return (now, peak) };
        (now, stored) = (end, stored - held(position.0));
        scheduler.end(position);
        plan.stages[position.0].work.outputs().for_each(|set| _ = scheduler.store(set, position.1));
    }
}
