//! A run that is being filled, and what its samples so far say of each cell.

use super::reply::{Fault, changed};
use super::stopwatch::{Measured, TaskInterval, Timing};
use crate::experiment::{CellId, Recorder, Run, Sample, Status};
use anyhow::Result;
use std::collections::{BTreeMap, HashMap};

pub struct RunState {
    recorder: Recorder,
    /// Each cell's timings by round. A sample without a timing is a fault, and the last of its cell.
    cells: HashMap<CellId, BTreeMap<usize, Option<Timing>>>,
    /// The smallest size at which each series has timed out.
    timeouts: HashMap<usize, u64>,
}

impl RunState {
    pub fn new(recorder: Recorder) -> Self {
        let run = recorder.run();
        let index: HashMap<&str, usize> =
            run.series.iter().map(|series| series.label.as_str()).zip(0..).collect();
        let samples =
            Vec::from_iter(run.samples.iter().map(|sample| (index[sample.series.as_str()], sample.clone())));
        let mut state = Self { recorder, cells: HashMap::new(), timeouts: HashMap::new() };
        samples.iter().for_each(|(series, sample)| state.note(*series, sample));
        state
    }

    fn note(&mut self, series: usize, sample: &Sample) {
        self.cells.entry((series, sample.n)).or_default().insert(sample.round, sample.timing);
        if sample.status == Status::Timeout {
            let smallest = self.timeouts.entry(series).or_insert(sample.n);
            *smallest = sample.n.min(*smallest);
        }
    }

    pub fn append(&mut self, series: usize, sample: Sample, tasks: Vec<TaskInterval>) -> Result<()> {
        self.note(series, &sample);
        let series = self.run().series[series].clone();
        self.recorder.append(&series, sample, tasks)
    }

    pub fn run(&self) -> &Run {
        self.recorder.run()
    }

    pub fn into_run(self) -> Run {
        self.recorder.into_run()
    }

    /// A cell's timings, in the order of their rounds.
    pub fn timings(&self, cell: CellId) -> impl DoubleEndedIterator<Item = &Timing> {
        self.cells.get(&cell).into_iter().flat_map(|rounds| rounds.values().flatten())
    }

    /// Refuses a sample whose answer is not that of the cell's others.
    pub fn with_same_answer(&self, cell: CellId, measured: Measured) -> Result<Measured, Fault> {
        let differs = self.timings(cell).next().is_some_and(|first| first.answer != measured.timing.answer);
        if differs { Err(changed()) } else { Ok(measured) }
    }

    /// Whether the cell is still to be timed in this round. `cell_time` and `most_rounds` end only the plan's rounds.
    pub fn lacks(&self, cell: CellId, round: usize) -> bool {
        let Some(rounds) = self.cells.get(&cell) else { return true };
        let walls: Vec<f64> = self.timings(cell).map(|timing| timing.wall_ns).collect();
        let has_enough = round <= self.run().info.plan.rounds
            && self.run().experiment.has_enough(&self.run().series[cell.0], cell.1, &walls);
        walls.len() == rounds.len() && !rounds.contains_key(&round) && !has_enough
    }

    pub fn is_past_a_timeout(&self, (series, n): CellId) -> bool {
        self.timeouts.get(&series).is_some_and(|&smallest| smallest < n)
    }
}
