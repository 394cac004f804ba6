//! `tasks.csv`: the tasks of each sample of a split job.

use super::stopwatch::TaskInterval;
use anyhow::Result;
use factorium_input::table;
use factorium_input::table::Table;

pub const COLUMNS: [&str; 9] =
    ["series", "n", "round", "task", "kind", "worker", "start_ns", "end_ns", "bytes"];

/// One row of `tasks.csv`.
pub struct TaskRow {
    pub series: String,
    pub n: u64,
    pub round: usize,
    pub interval: TaskInterval,
}

impl TaskRow {
    pub(crate) fn to_row(&self) -> [String; 9] {
        let TaskInterval { task, kind, worker, start_ns, end_ns, bytes } = &self.interval;
        let numbers = [self.n, self.round as u64, *task as u64, *worker as u64, *start_ns, *end_ns, *bytes];
        let [n, round, task, worker, start, end, bytes] = numbers.map(|number| number.to_string());
        [
            table::escape_formula(&self.series),
            n,
            round,
            task,
            table::escape_formula(kind),
            worker,
            start,
            end,
            bytes,
        ]
    }

    /// Reads the rows. Only a chart is drawn from these, so a row torn by a kill is passed over.
    pub(crate) fn read_all(csv: &str) -> Result<Vec<Self>> {
        let table = Table::parse(csv, &COLUMNS)?;
        let rows = table.rows(|row| {
            let interval = TaskInterval {
                task: row.integer("task")? as usize,
                kind: row.text("kind").to_owned(),
                worker: row.integer("worker")? as usize,
                start_ns: row.integer("start_ns")?,
                end_ns: row.integer("end_ns")?,
                bytes: row.integer("bytes")?,
            };
            Ok(Self {
                series: table::unescape_formula(row.text("series")).to_owned(),
                n: row.integer("n")?,
                round: row.integer("round")? as usize,
                interval,
            })
        });
        Ok(rows.flatten().collect())
    }
}
