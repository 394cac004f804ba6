//! The table of a comparison.

use crate::grid::{Entry, Grid};
use crate::units::{grouped, percent, time};
use factorium_bench::analysis::{CellChange, Change, Comparison, Measure};
use factorium_bench::experiment::{NO_SIZE, Status};
use factorium_input::text::counted;
use itertools::Itertools;

/// The columns that plain commands, and counts of instructions, have nothing for.
const SIZE: usize = 1;
const MEMORY: usize = 6;

/// The table that `compare` and `check` print.
pub fn comparison_table(comparison: &Comparison) -> Grid {
    let is_timed = comparison.measure != Measure::Instructions;
    let has_sizes = comparison.cells.iter().any(|cell| cell.n != NO_SIZE);
    let is_shown = |column: usize| (column != SIZE || has_sizes) && (column != MEMORY || is_timed);
    let shown = |row: [String; 8]| row.into_iter().zip(0..).filter(|one| is_shown(one.1)).map(|one| one.0);
    let figure = |median: Option<f64>, status: Option<Status>| {
        let shown = |figure: f64| if is_timed { time(figure) } else { grouped(figure as u64) };
        median.map(shown).or(status.map(|status| status.to_string())).unwrap_or_default()
    };
    let row = |cell: &CellChange| {
        let own_threshold = format!(" at {}", percent(1.0 + cell.threshold));
        let remarks = [
            (cell.threshold != comparison.threshold, own_threshold.as_str()),
            (cell.answer_changed, ", with another answer than the base"),
            (cell.memory_grew, ", more memory"),
            (cell.remeasured, " (measured again)"),
        ];
        let [base, new] = cell.instructions.unwrap_or([cell.base_ns, cell.new_ns]);
        let row = [
            cell.series.clone(),
            grouped(cell.n),
            figure(base, cell.base_status),
            figure(new, cell.new_status),
            cell.time.map(|time| percent(time.ratio)).unwrap_or_default(),
            cell.time.and_then(interval).unwrap_or_default(),
            cell.memory.map(|memory| percent(memory.ratio)).unwrap_or_default(),
            remarks
                .iter()
                .filter(|remark| remark.0)
                .fold(cell.verdict.to_string(), |verdict, remark| verdict + remark.1),
        ];
        shown(row).map(Entry::from).collect()
    };
    let measure = match comparison.measure {
        Measure::Time => "time",
        Measure::Cpu => "CPU time",
        Measure::Instructions => "instructions",
    };
    let header = ["series", "n", "base", "new", measure, "interval", "memory", "verdict"];
    let header = shown(header.map(str::to_owned)).collect_vec();
    let gaps = comparison.gaps();
    let gap_note = |reason: &str| {
        let cells = gaps.iter().filter(|gap| gap.reason == reason);
        let names = cells.map(|gap| format!("{} at n = {}", gap.series, grouped(gap.n))).join("; ");
        format!("Not compared. {}{}: {names}", reason[..1].to_uppercase(), &reason[1..])
    };
    let added =
        comparison.added.iter().map(|cell| format!("{} at n = {}", cell.series, grouped(cell.n))).join("; ");
    let added = (!added.is_empty())
        .then(|| format!("New, and the base cannot run it. Its answers are right: {added}"));
    let overall = comparison.overall().map(|overall| {
        let interval = interval(overall).map(|interval| format!(" ({interval})")).unwrap_or_default();
        format!("Overall change, as the geometric mean of the cells: {}{interval}.", percent(overall.ratio))
    });
    let confidence = (!comparison.cells.is_empty())
        .then(|| "A side shows its median, and a change is a trimmed mean. The intervals hold all together with 95% confidence.".to_owned());
    Grid {
        title: title(comparison),
        rows: comparison.cells.iter().map(row).collect(),
        figures: 1..header.len() - 1,
        header,
        notes: [overall, confidence, added]
            .into_iter()
            .flatten()
            .chain(gaps.iter().map(|gap| gap.reason).unique().map(gap_note))
            .chain(comparison.warnings.iter().map(|warning| format!("Warning: {warning}.")))
            .collect(),
        ..Grid::default()
    }
}

fn interval(change: Change) -> Option<String> {
    change.interval.map(|interval| format!("{} to {}", percent(interval.low), percent(interval.high)))
}

/// What differs between two hosts is no regression of the code.
fn title(comparison: &Comparison) -> String {
    let worse = format!("{} of {}", comparison.regressions(), counted(comparison.cells.len(), "cell"));
    let threshold = percent(1.0 + comparison.threshold);
    match comparison.hosts {
        _ if comparison.cells.is_empty() => "There is nothing to compare".to_owned(),
        Some(_) => format!(
            "Differences between two hosts: the second is worse in {worse}, at a threshold of {threshold}"
        ),
        None => format!("Regressions: {worse}, at a threshold of {threshold}"),
    }
}
