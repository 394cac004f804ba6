//! One criterion in words: what it measures, what it needs, what it found, and what the source says.

use crate::grid::Entry;
use crate::units;
use crate::units::{grouped, short, three_digits};
use crate::wording::{fault_phrase, protocol};
use factorium_bench::analysis::{Finding, Growth, Median, Ruling, Summary, slope};
use factorium_bench::experiment::{Bounds, Criterion, Exact, Test};
use factorium_input::text::counted;
use itertools::Itertools;

pub fn measure(finding: &Finding) -> String {
    let label = &finding.criterion.series;
    match (&finding.criterion.test, finding.rival) {
        (Test::Multiplication(_), _) => {
            format!("multiplication's share in {}", label.strip_suffix(", profiled").unwrap_or(label))
        }
        (Test::Exact(Exact::Count { .. }), _) => format!("the count of multiplications in {label}"),
        (Test::Exact(Exact::LongestPath { .. }), _) => {
            format!("the longest chain of multiplications in {label}")
        }
        (Test::Exact(Exact::Stirling(_)), _) => "1/a − 12n".to_owned(),
        (Test::Growth(_), _) => format!("the exponent of n in the time of {label}"),
        (Test::Overflows(_), _) => format!("the outcome of {label}"),
        (Test::SpeedUpRatio(_), Some(rival)) => format!(
            "the speed-up of {label} over {rival}, divided by that of {}",
            finding.criterion.others[1..].join(" over ")
        ),
        (_, Some(rival)) => format!("the speed-up of {label} over {rival}"),
        (_, None) => format!("the place of {label}"),
    }
}

pub fn size(finding: &Finding) -> String {
    match (finding.n, finding.criterion.test, &finding.criterion.sizes[..]) {
        (Some(n), _, _) => format!("at n = {}", grouped(n)),
        (_, Test::Growth(_), [first, .., last]) => {
            format!("from n = {} to {}", grouped(first), grouped(last))
        }
        _ => "on average".to_owned(),
    }
}

fn outcome(overflows: bool) -> String {
    if overflows { "an overflow" } else { "an answer" }.to_owned()
}

/// A figure of this kind of test, with its interval if it has one.
pub fn shown(test: Test, found: Median) -> String {
    match test {
        Test::Multiplication(_) => units::share(found),
        Test::Exact(Exact::Count { .. }) => grouped(found.value),
        Test::Exact(Exact::LongestPath { .. }) => three_digits(found.value) + "n",
        Test::Exact(Exact::Stirling(_)) => short(found.value),
        Test::Growth(_) => units::ratio(found).replace('×', ""),
        Test::Overflows(_) => outcome(found.value > 0.0),
        _ => units::ratio(found),
    }
}

/// The figure on which the verdict rests. A missing cell leaves none.
pub fn found(finding: &Finding) -> Option<Entry> {
    let (test, found) =
        (finding.criterion.test, finding.ratio.filter(|_| finding.ruling != Ruling::Unmeasured)?);
    Some(if let Test::Overflows(_) = test {
        shown(test, found).into()
    } else {
        Entry::median(found, shown(test, found))
    })
}

/// The places in a ranking that the intervals leave open.
pub fn places(finding: &Finding) -> Option<String> {
    finding
        .places
        .as_ref()
        .map(|places| format!("place {}", [places.start(), places.end()].iter().dedup().join(" to ")))
}

/// Bounds in words, each times `scale` and with its unit.
pub fn range(Bounds { min, max }: Bounds, scale: f64, unit: &str) -> String {
    match [min, max].map(|end| end.map(|end| short(end * scale) + unit)) {
        [Some(min), Some(max)] => format!("{min} to {max}"),
        [Some(min), None] => format!("at least {min}"),
        [None, max] => max.map(|max| format!("at most {max}")).unwrap_or_default(),
    }
}

/// What a criterion needs, in words. It is empty if the claim has no bounds.
pub fn wanted(criterion: &Criterion) -> String {
    match criterion.test {
        Test::SpeedUp(bounds) | Test::SpeedUpRatio(bounds) => range(bounds, 1.0, "×"),
        Test::Overflows(overflows) => outcome(overflows),
        Test::Multiplication(bounds) => range(bounds, 100.0, "%"),
        Test::Place(place) => format!("place {place} of {}", criterion.others.len() + 1),
        Test::Exact(Exact::Count { per_n, plus, .. }) => {
            let terms = [
                (per_n != 0.0).then(|| short(per_n) + "n"),
                (plus != 0.0 || per_n == 0.0).then(|| short(plus)),
            ];
            terms.into_iter().flatten().join(" + ").replace("+ -", "− ")
        }
        Test::Exact(Exact::LongestPath { bounds, .. }) => range(bounds, 1.0, "n"),
        Test::Growth(bounds) | Test::Exact(Exact::Stirling(bounds)) => range(bounds, 1.0, ""),
    }
}

/// What the rule states, or else what the source's own table or formula gives for this criterion.
pub fn theirs(summary: &Summary, finding: &Finding) -> Option<String> {
    finding.criterion.stated.clone().or_else(|| match finding.criterion.test {
        Test::Exact(Exact::Count { per_n, plus, .. }) => Some(grouped(per_n * finding.n? as f64 + plus)),
        Test::Exact(Exact::Stirling(_)) | Test::Overflows(_) => Some(wanted(finding.criterion)),
        Test::SpeedUpRatio(_) => None,
        Test::Growth(_) => {
            let point = |&n: &u64| {
                Some(((n as f64).ln(), published_time(summary, &finding.criterion.series, n)?.ln()))
            };
            slope(&finding.criterion.sizes.iter().map(point).collect::<Option<Vec<_>>>()?).map(three_digits)
        }
        _ => published_speed_up(summary, finding).map(|ratio| three_digits(ratio) + "×"),
    })
}

fn published_time(summary: &Summary, label: &str, n: u64) -> Option<f64> {
    summary.run.experiment.published.as_ref()?.time(summary.series(label)?, n)
}

pub fn published_speed_up(summary: &Summary, finding: &Finding) -> Option<f64> {
    let total = |label: &str| {
        finding.criterion.sizes.iter().map(|&n| published_time(summary, label, n)).sum::<Option<f64>>()
    };
    Some(total(finding.rival?)? / total(&finding.criterion.series)?).filter(|ratio| ratio.is_normal())
}

/// Why the criterion could not be decided, and what else a reader should know of it.
pub fn remarks(summary: &Summary, finding: &Finding) -> Vec<String> {
    let test = &finding.criterion.test;
    let (is_exact, count) = (matches!(test, Test::Exact(_)), finding.criterion.sizes.len());
    let has_rounds = !is_exact && !matches!(test, Test::Overflows(_));
    let is_thin =
        has_rounds && !finding.leans_to_fail && finding.ratio.is_some_and(|ratio| ratio.interval.is_none());
    // A count of steps is easily taken for a law of the time.
    let stepped = summary
        .series(&finding.criterion.series)
        .filter(|_| matches!(test, Test::Exact(Exact::LongestPath { .. })));
    let cold = finding
        .criterion
        .labels()
        .filter_map(|label| summary.series(label))
        .find(|one| protocol(one).is_some());
    let cold = cold.filter(|_| has_rounds && finding.ratio.is_some());
    let all = [
        gap(finding),
        threads(summary, finding),
        speed_ups(summary, finding),
        cold.and_then(protocol).map(|protocol| format!("timed by {protocol}")),
        is_thin.then(|| "an interval needs six rounds".to_owned()),
        finding.tied_within.map(|reach| format!("it ties to within {:.1}%", (1000.0 * reach).ceil() / 10.0)),
        finding
            .leans_to_fail
            .then(|| "to refute a claim of several comparisons takes more rounds".to_owned()),
        (is_exact && count > 1).then(|| match finding.ruling {
            Ruling::Holds => format!("it holds at each of {} sizes", grouped(count)),
            _ => format!("it is the worst of {} sizes", grouped(count)),
        }),
        stepped
            .and_then(|series| Growth::of(summary, series))
            .map(|growth| format!("the time itself grows as n to the power {:.2}", growth.ours)),
    ];
    all.into_iter().flatten().collect()
}

/// The cell that the criterion lacks.
pub fn gap(finding: &Finding) -> Option<String> {
    finding.gap.map(|(label, n, status)| format!("{label} {} at n = {}", fault_phrase(status), grouped(n)))
}

/// A remark if the series has another number of threads than some rival, since that may be what decides.
pub fn threads(summary: &Summary, finding: &Finding) -> Option<String> {
    let threads = |label: &str| {
        let series = summary.series(label).filter(|one| one.pair().is_some() || one.threads.is_some())?;
        Some(series.usable_threads(summary.run.info.host.cores))
    };
    let (criterion, own) = (finding.criterion, threads(&finding.criterion.series)?);
    let rivals = &criterion.others
        [..if matches!(criterion.test, Test::SpeedUpRatio(_)) { 1 } else { criterion.others.len() }];
    let others = rivals.iter().filter_map(|rival| threads(rival)).filter(|&count| count != own).collect_vec();
    let counts = others.iter().sorted().dedup().join(" or ");
    let who = match (others.len(), rivals.len()) {
        (0, _) => return None,
        (_, 1) => "its rival has".to_owned(),
        (some, all) => format!("{some} of its {all} rivals {}", if some == 1 { "has" } else { "have" }),
    };
    Some(format!("it has {}, and {who} {counts}", counted(own, "thread")))
}

/// A remark with the two speed-ups of which a ratio was taken.
fn speed_ups(summary: &Summary, finding: &Finding) -> Option<String> {
    let (Test::SpeedUpRatio(_), [rival, fast, slow]) =
        (finding.criterion.test, &finding.criterion.others[..])
    else {
        return None;
    };
    let over = |fast: &str, slow: &str| {
        summary.cell(fast, finding.n?)?.speed_up_over(summary.cell(slow, finding.n?)?)
    };
    let [first, second] =
        [over(&finding.criterion.series, rival)?, over(fast, slow)?].map(|one| three_digits(one.value));
    Some(format!("they are {first}× and {second}×"))
}
