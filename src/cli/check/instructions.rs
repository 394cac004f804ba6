//! Compares by counts of instructions, which no neighbour on the host can change.

use super::Setup;
use crate::cli::failure::{Outcome, Refusal};
use crate::cli::progress::Progress;
use crate::cli::timing::{show_fault, until_interrupted};
use factorium_bench::analysis::{CellName, Comparison, Counts};
use factorium_bench::experiment::{Counted, Counter, Event, Fault, Series, Side, Status};

/// This many rounds show how little a count varies with a seeded hash table or the addresses of a heap.
const ROUNDS: usize = 3;

pub fn compare(setup: &Setup, rounds: Option<usize>) -> Outcome<Comparison> {
    let counter = Counter::new(setup.plan.time_limit).refused()?;
    let series = setup.plan.select(&setup.experiment)?.into_iter().filter(|series| !series.profile);
    // Split jobs are not counted: their workers wait for each other, and a count of that is a clock again.
    let (split, whole): (Vec<Series>, Vec<Series>) = series.partition(|series| series.splitting.is_some());
    let progress = Progress::new(&setup.experiment.name);
    let cells = until_interrupted(async {
        let mut cells = Vec::new();
        for (i, series) in whole.iter().enumerate() {
            progress.update(i as f64 / whole.len() as f64, format_args!("counting {}", series.label));
            let of = |side: usize| {
                count(&counter, &setup.sides[side].0, series, rounds.unwrap_or(ROUNDS), &progress)
            };
            // Counts do not disturb each other.
            let (base, new) = tokio::join!(of(0), of(1));
            let sides = series.sizes.iter().zip(base.into_iter().zip(new));
            cells.extend(sides.map(|(&n, sides)| Counts {
                series: series.label.clone(),
                n,
                threshold: series.threshold,
                sides: sides.into(),
            }));
        }
        Ok(cells)
    })?;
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
        let overhead = match counter.overhead(side, series).await {
            Ok(overhead) => overhead,
            Err(fault) => return vec![Err(report(1, fault)); cells.len()],
        };
        for (i, &n) in series.sizes.iter().enumerate() {
            if cells[..i].iter().any(|cell| matches!(cell, Err(Status::Timeout))) {
                cells[i] = Err(Status::Skipped);
            }
            let Ok(cell) = &mut cells[i] else { continue };
            if let Err(fault) = counter.count(side, (series, n), overhead, cell).await {
                cells[i] = Err(report(n, fault));
            }
        }
    }
    cells
}
