//! How much of a job is done, as a share of its modelled time. Printing is part of it.

use super::plan::Plan;

pub struct Weights {
    /// The nanoseconds of one task of each stage.
    stages: Vec<f64>,
    /// The weight of writing the digits. One stream of digits holds up as many workers as the job has.
    pub printing: f64,
    pub total: f64,
}

impl Weights {
    /// A worker's `threads` shorten its arithmetic, and hardly its reading and writing.
    pub fn of(plan: &Plan, threads: usize) -> Self {
        let weight = |stage: usize| {
            let cost = plan.cost(stage, plan.stages[stage].work.parts() / 2);
            let moving = plan.moving_nanoseconds(cost.read + cost.written);
            moving + (cost.nanoseconds - moving) / threads as f64
        };
        let stages = Vec::from_iter((0..plan.stages.len()).map(weight));
        let of_stage = |stage: usize| stages[stage] * plan.stages[stage].work.parts() as f64;
        let work: f64 = (0..plan.printing().unwrap_or(stages.len())).map(of_stage).sum();
        let stream = plan.printing_nanoseconds(plan.spec.request.format.radix()) * plan.spec.workers as f64;
        let printing = plan.printing().map_or(stream, of_stage);
        Self { stages, printing, total: work + printing }
    }

    /// The weight of so many tasks of each stage.
    pub fn of_tasks(&self, counts: impl Iterator<Item = (usize, usize)>) -> f64 {
        counts.map(|(stage, count)| self.stages[stage] * count as f64).sum()
    }
}

impl Plan {
    /// The progress of a job that has reported these tasks, if none of their objects has been lost since.
    pub fn percent_done(&self, tasks: impl IntoIterator<Item = usize>) -> u32 {
        let (weights, stages) = (
            Weights::of(self, 1),
            itertools::Itertools::unique(tasks.into_iter()).filter_map(|task| self.locate(task)),
        );
        (100.0 * weights.of_tasks(stages.map(|(stage, _)| (stage, 1))) / weights.total) as u32
    }
}
