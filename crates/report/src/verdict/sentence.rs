//! The finding that decides a claim, as a person would say it.

use super::wording::{self, shown};
use crate::units::three_digits;
use factorium_bench::analysis::{Finding, Interval, Median, Ruling, Summary};
use factorium_bench::experiment::{Bounds, Claim, Test};

/// A clause such as "at n = 1,000, tree is 2.00× as fast as naive". It leaves the claim's platform out of the names.
/// A brief one has our figure and nothing beside it.
pub fn clause(summary: &Summary, claim: &Claim, finding: &Finding, is_brief: bool) -> String {
    let (criterion, size) = (finding.criterion, wording::size(finding));
    let Some(found) = finding.ratio.filter(|_| finding.ruling != Ruling::Unmeasured) else {
        return wording::gap(finding).unwrap_or("no round has all the times that it needs".to_owned());
    };
    let name = |label: &str| {
        summary.series(label).map_or(label, |series| series.name_on(claim.basis.platform())).to_owned()
    };
    let (own, figure) = (name(&criterion.series), figure(finding, found));
    let theirs = wording::theirs(summary, finding)
        .filter(|_| claim.source.is_some() && finding.rival.is_some() || criterion.stated.is_some());
    let theirs = theirs
        .filter(|_| !is_brief)
        .map(|theirs| format!(", where the source has {theirs}"))
        .unwrap_or_default();
    let finds = match (criterion.test, finding.rival, size_in_words(summary, finding).filter(|_| !is_brief)) {
        (Test::SpeedUp(_), Some(rival), Some(Size { direction, how, figures })) => {
            format!("{own} is {direction} than {}, {how}: {figures}", name(rival))
        }
        (Test::Place(_), Some(rival), _) if is_brief => {
            format!("{own} is {figure} as fast as {}", name(rival))
        }
        (Test::SpeedUp(_), Some(rival), _) => format!("{own} is {figure} as fast as {}{theirs}", name(rival)),
        (Test::Place(_), Some(rival), _) => {
            let (place, all) = (wording::places(finding).unwrap_or_default(), criterion.others.len() + 1);
            format!("{own} is in {place} of {all}, and {figure} as fast as {}", name(rival))
        }
        (Test::SpeedUpRatio(_), Some(rival), _) => {
            format!(
                "the gain of {} over {rival} is {figure} that of {}",
                criterion.series,
                criterion.others[1..].join(" over ")
            )
        }
        _ => format!("{} is {figure}{theirs}", wording::measure(finding)),
    };
    let remark = match finding.ruling {
        Ruling::Unclear if found.interval.is_none() => ", but an interval needs six rounds".to_owned(),
        _ if is_brief => String::new(),
        // The bounds of our own reading stand in a remark.
        Ruling::Fails | Ruling::Unclear | Ruling::Tie
            if !criterion.is_reading && !is_plain(criterion.test) =>
        {
            format!(", and the claim needs {}", wording::wanted(criterion))
        }
        _ => finding
            .warmed
            .map(|warmed| format!(" ({}× once warmed up)", three_digits(warmed.value)))
            .unwrap_or_default(),
    };
    format!("{size}, {finds}{remark}")
}

/// Whether a reader needs no bounds: the test asks only who is faster, or what it needs is in the claim's own words.
fn is_plain(test: Test) -> bool {
    match test {
        Test::SpeedUp(bounds) | Test::SpeedUpRatio(bounds) => (bounds.min, bounds.max) == (Some(1.0), None),
        other => matches!(other, Test::Place(_) | Test::Overflows(_)),
    }
}

/// What leaves a verdict open is the interval, so that stands in place of the estimate.
fn figure(finding: &Finding, found: Median) -> String {
    let bare = |value: f64| shown(finding.criterion.test, Median { value, interval: None });
    match (finding.ruling, found.interval) {
        (Ruling::Unclear | Ruling::Tie, Some(Interval { low, high })) => {
            format!("between {} and {}", bare(low), bare(high))
        }
        _ => bare(found.value),
    }
}

/// The parts of "faster, and by more than claimed: 3.7× against 1.8×".
pub struct Size {
    pub direction: &'static str,
    pub how: &'static str,
    pub figures: String,
}

/// The words for a speed-up whose direction is right and whose size is wrong.
pub fn size_in_words(summary: &Summary, finding: &Finding) -> Option<Size> {
    let (Test::SpeedUp(bounds), true) = (finding.criterion.test, finding.ruling.is_about_size()) else {
        return None;
    };
    let is_within = |ratio: &f64| {
        bounds.min.is_none_or(|min| min <= *ratio) && bounds.max.is_none_or(|max| *ratio <= max)
    };
    // A slower series is said to be so many times slower, which is the inverse of its speed-up.
    let ours = finding.ratio?.value;
    let factor = |ratio: f64| if ours > 1.0 { ratio } else { ratio.recip() };
    let (min, max) = (bounds.min.map(factor), bounds.max.map(factor));
    let range = wording::range(if ours > 1.0 { bounds } else { Bounds { min: max, max: min } }, 1.0, "×");
    let published = wording::published_speed_up(summary, finding)
        .filter(is_within)
        .map(|ratio| three_digits(factor(ratio)) + "×");
    let claimed = finding.criterion.stated.clone().or(published).unwrap_or(range);
    Some(Size {
        direction: if ours > 1.0 { "faster" } else { "slower" },
        how: if finding.ruling == Ruling::Larger {
            "and by more than claimed"
        } else {
            "but by less than claimed"
        },
        figures: format!("{}× against {claimed}", three_digits(factor(ours))),
    })
}

/// The verdict as what follows "it".
pub fn predicate(ruling: Ruling) -> &'static str {
    match ruling {
        Ruling::Withheld => "gets no verdict",
        Ruling::Holds => "holds",
        Ruling::Tie => "is a tie",
        Ruling::Larger => "holds in direction, with a larger effect",
        Ruling::Smaller => "holds in direction, with a smaller effect",
        Ruling::Unclear => "is unclear",
        Ruling::Unmeasured => "was not measured",
        Ruling::Fails => "does not hold",
    }
}
