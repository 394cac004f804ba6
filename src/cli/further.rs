//! Spends what is left of the experiments' budgets on the questions that are still open.

use super::progress::Progress;
use super::timing::show_fault;
use anyhow::Result;
use factorium_bench::analysis::{Question, Summary};
use factorium_bench::experiment::{CellId, Runner};
use factorium_input::limits;
use factorium_input::text::counted;
use std::collections::HashSet;
use std::time::{Duration, Instant};

/// The runs share their time, so that one with nothing open leaves its part to the others.
pub async fn settle(runners: &mut [Runner], time: Duration) -> Result<()> {
    let (start, progress) = (Instant::now(), Progress::new("further rounds"));
    let mut open: Vec<Vec<Question>> = runners.iter().map(questions).collect();
    for sweep in 0.. {
        for (i, runner) in runners.iter_mut().enumerate() {
            let mut left = time.saturating_sub(start.elapsed()).as_secs_f64();
            open[i].retain(|question| question.seconds <= left);
            let mut cells: HashSet<CellId> = HashSet::new();
            for question in open[i].iter().filter(|question| question.is_due(sweep)) {
                left -= question.seconds;
                cells.extend(question.cells.iter().filter(|_| left >= 0.0));
            }
            if !cells.is_empty() {
                let (name, count) = (&runner.run().experiment.name, open.iter().map(Vec::len).sum());
                let done = start.elapsed().div_duration_f64(time);
                progress.update(done, format_args!("{name}, {} in all", counted(count, "open question")));
                let chosen = |cell: &_| cells.contains(cell);
                runner
                    .take_round(last_round(runner) + 1, chosen, &|event| show_fault(&progress, event))
                    .await?;
                open[i] = questions(runner);
            }
        }
        if open.iter().all(Vec::is_empty) {
            break;
        }
    }
    Ok(())
}

fn last_round(runner: &Runner) -> usize {
    runner.run().samples.iter().map(|sample| sample.round).fold(runner.run().info.plan.rounds, usize::max)
}

fn questions(runner: &Runner) -> Vec<Question> {
    let may_go_on = runner.run().info.plan.budget.is_some() && last_round(runner) < limits::ROUNDS;
    if may_go_on { Question::all(&Summary::of(runner.run())) } else { Vec::new() }
}
