//! Compares by counts of instructions, which no neighbour on the host can change.

use super::setup::Setup;
use crate::cli::failure::Outcome;
use crate::cli::progress::Progress;
use crate::cli::timing::show_fault;
use factorium_bench::analysis::{CellName, Comparison, Counts};
use factorium_bench::experiment::{Counted, Counter, Event, Fault, Series, Side, Status};
use factorium_bench::gate::{BASE, NAMES, NEW};

/// This many rounds show how little a count varies with a seeded hash table or the addresses of a heap.
const ROUNDS: usize = 3;

pub async fn compare(setup: &mut Setup, counter: &Counter, rounds: Option<usize>) -> Outcome<Comparison> {
    let series = setup.plan.select(&setup.experiment)?.into_iter().filter(|series| !series.profile);
    // Split jobs are not counted: their workers wait for each other, and a count of that is a clock again.
    let (split, whole): (Vec<Series>, Vec<Series>) = series.partition(|series| series.splitting.is_some());
    let progress = Progress::new(&setup.experiment.name);
    let mut counts = [Vec::new(), Vec::new()];
    for side in [BASE, NEW] {
        setup.install(side).await?;
        for (i, series) in whole.iter().enumerate() {
            let done = (side as f64 + i as f64 / whole.len() as f64) / 2.0;
            progress.update(done, format_args!("counting {} in {}", series.label, NAMES[side]));
            counts[side].extend(
                count(counter, &setup.sides[side].0, series, rounds.unwrap_or(ROUNDS), &progress).await,
            );
        }
    }
    let [base, new] = counts;
    let names = whole.iter().flat_map(|series| series.sizes.iter().map(move |&n| (series, n)));
    let cells = Vec::from_iter(names.zip(base.into_iter().zip(new)).map(|((series, n), sides)| Counts {
        series: series.label.clone(),
        n,
        threshold: series.threshold,
        sides: sides.into(),
    }));
    let uncounted = split
        .iter()
        .flat_map(|series| series.sizes.iter().map(|&n| CellName { series: series.label.clone(), n }));
    Ok(Comparison::of_counts(&cells, uncounted.collect(), setup.threshold))
}

/// Counts a series at each of its sizes.
async fn count(
    counter: &Counter,
    side: &Side,
    series: &Series,
    rounds: usize,
    progress: &Progress,
) -> Vec<Result<Counted, Status>> {
    let report = |n: u64, Fault(status, cause): Fault| {
        show_fault(progress, Event::Fault { label: &series.label, n, status, cause: &cause });
        status
    };
    let mut cells = vec![Ok(Counted::default()); series.sizes.len()];
    for _ in 0..rounds {
        for (i, &n) in series.sizes.iter().enumerate() {
            if cells[..i].iter().any(|cell| matches!(cell, Err(Status::Timeout))) {
                cells[i] = Err(Status::Skipped);
            }
            let Ok(cell) = &mut cells[i] else { continue };
            if let Err(fault) = counter.count(side, series, n, cell).await {
                cells[i] = Err(report(n, fault));
            }
        }
    }
    cells
}
