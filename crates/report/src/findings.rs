//! A run in sentences: what it found, and what it cannot show.

use super::units::{grouped, ratio, time};
use super::wording::{self, gaps};
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::Reproduction;
use factorium_bench::experiment::{Baseline, Series, Status, radix_word};
use factorium_bench::runtime::Unavailable;
use itertools::Itertools;

/// The most speed-ups, and the most gaps, that get a sentence.
const NAMED: usize = 12;

/// What puts a whole run in doubt.
pub fn alarms(summary: &Summary) -> Vec<String> {
    let faults = summary.cells().filter(|(_, _, cell)| cell.status >= Some(Status::Failed)).count();
    let is_debug = summary.run.info.build.profile != "release";
    let all = [
        (faults > 0).then(|| format!("Cells that gave a wrong answer or failed: {faults}.")),
        (!summary.is_finished()).then(|| "The run was cut short, and lacks samples.".to_owned()),
        is_debug.then(|| "This is a debug build, whose times mean nothing.".to_owned()),
    ];
    let missing = summary.run.series.iter().filter(|series| summary.lacks_runtime(series));
    let missing = missing.filter_map(Series::runtime).unique().map(Unavailable::Missing);
    all.into_iter().flatten().chain(missing.map(|absence| format!("Not measured: {absence}."))).collect()
}

/// The fastest and the slowest, the speed-ups, and the agreement with the source: each at the largest
/// size that has it.
pub fn headlines(summary: &Summary) -> Vec<String> {
    let sizes = summary.sizes();
    let extremes = |radix| {
        sizes.iter().rev().find_map(|&n| {
            let figure =
                |series: &Series| summary.cell(&series.label, n)?.figure(summary.run.experiment.statistic);
            let rivals = summary.timed().filter(|series| series.radix == radix);
            let timed = rivals.filter_map(|series| Some((&series.label, figure(series)?)));
            let (first, last) = timed.minmax_by(|a, b| a.1.total_cmp(&b.1)).into_option()?;
            let work = radix.map(|radix| format!(" with {} digits", radix_word(radix))).unwrap_or_default();
            let ([quick, slow], n) =
                ([first, last].map(|(label, ns)| format!("{} ({label})", time(ns))), grouped(n));
            (first.0 != last.0).then(|| format!("At n = {n}{work}, the times run from {quick} to {slow}."))
        })
    };
    let speed_up = |(label, baseline): (&str, &Baseline)| {
        let (n, found) =
            sizes.iter().rev().find_map(|&n| Some((n, summary.speed_up(label, baseline, n)?)))?;
        let baseline = wording::baseline(baseline);
        Some(format!("At n = {}, {label} is {} as fast as {baseline}.", grouped(n), ratio(found)))
    };
    let agreement = Reproduction::of(summary).and_then(|all| {
        all.sizes.iter().enumerate().rev().find_map(|(i, &n)| {
            let (tau, count) = all.agreement(|figures| figures[i]);
            Some(format!(
                "At n = {}, the order of {count} series agrees with the published one by a Kendall's tau of {:.2}.",
                grouped(n),
                tau?
            ))
        })
    });
    let radices = summary.timed().map(|series| series.radix).unique();
    radices
        .filter_map(extremes)
        .chain(summary.comparisons().filter_map(speed_up).take(NAMED))
        .chain(agreement)
        .collect()
}

pub fn caveats(summary: &Summary) -> Vec<String> {
    let (run, cells) = (summary.run, summary.cells().count());
    let (experiment, host) = (&run.experiment, &run.info.host);
    let published = experiment.published.as_ref();
    let gaps = gaps(summary, run.series.iter());
    let unnamed = gaps.len().saturating_sub(NAMED);
    let left_out =
        experiment.series.iter().filter(|series| run.series.iter().all(|one| one.label != series.label));
    let has_originals = run.series.iter().any(|series| experiment.is_on_request(series));
    let left_out = left_out.filter(|series| has_originals || !experiment.is_on_request(series));
    let left_out: Vec<&str> = left_out.map(|series| series.label.as_str()).collect();
    let thin = summary
        .cells()
        .filter(|(_, _, cell)| cell.median().is_some_and(|one| one.interval.is_none()))
        .count();
    let (noisy, when) = (summary.noisy_cells(), |holds: bool, text: String| holds.then_some(text));
    let ((serial, threaded), retaken) =
        (summary.serial_samples(), run.samples.iter().filter(|sample| sample.retaken > 0).count());
    let rest = [
        published.and_then(|published| published.unmatched.clone()),
        when(unnamed > 0, format!("{unnamed} more series have cells without a time.")),
        when(
            !left_out.is_empty(),
            format!(
                "Series left out of this run: {}.",
                left_out.iter().take(NAMED).join("; ")
                    + if left_out.len() > NAMED { "; and others" } else { "" }
            ),
        ),
        when(
            published.is_some() && Reproduction::of(summary).is_none(),
            "No cell of this run has a published figure.".to_owned(),
        ),
        when(thin > 0, format!("{thin} of {cells} cells have fewer than six samples, and so no interval.")),
        when(noisy > 0, format!("{noisy} of {cells} cells have an interval wider than 25%.")),
        summary.drift().map(|drift| {
            format!("Samples took turns, and their wall clocks leave out the pauses. The host's speed varied by {drift:.2}×; the times and their intervals leave out that drift.")
        }),
        when(serial > 0, format!("{serial} of {threaded} threaded samples had only one core.")),
        when(retaken > 0, format!("Samples that were taken again, as their threads had one core: {retaken}.")),
        when(
            host.load > 0.5 * host.cores as f64,
            format!("The load was {:.1} when the run began.", host.load),
        ),
    ];
    let gaps = gaps.into_iter().take(NAMED).map(|gap| Some(gap + "."));
    gaps.chain(rest).flatten().collect()
}
