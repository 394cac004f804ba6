//! The verdicts on an experiment's claims, and the checks behind them.

use crate::analysis::{Finding, Judged, Ruling};
use crate::experiment::{Bounds, Test};
use crate::report::grid::{Entry, Grid};
use crate::report::units::{self, grouped, short};
use crate::report::wording::fate;

fn measure(finding: &Finding) -> String {
    match (&finding.check.test, finding.rival) {
        (Test::Multiplication(_), _) => {
            let label = &finding.check.series;
            format!("multiplication's share in {}", label.strip_suffix(", profiled").unwrap_or(label))
        }
        (_, Some(rival)) => format!("the speed-up of {} over {rival}", finding.check.series),
        (_, None) => format!("the place of {}", finding.check.series),
    }
}

fn figure(finding: &Finding) -> Option<Entry> {
    let is_share = matches!(finding.check.test, Test::Multiplication(_));
    finding
        .ratio
        .map(|ratio| if is_share { Entry::median(ratio, units::share(ratio)) } else { Entry::ratio(ratio) })
}

fn wanted(test: &Test) -> String {
    let range = |Bounds { min, max }: Bounds, scale: f64, unit: &str| match [min, max]
        .map(|end| end.map(|end| short(end * scale) + unit))
    {
        [Some(min), Some(max)] => format!("{min} to {max}"),
        [Some(min), None] => format!("at least {min}"),
        [None, max] => format!("at most {}", max.unwrap_or_default()),
    };
    match test {
        Test::SpeedUp { bounds, .. } => range(*bounds, 1.0, "×"),
        Test::Multiplication(bounds) => range(*bounds, 100.0, "%"),
        Test::Place { rivals, place } => format!("place {place} of {}", rivals.len() + 1),
    }
}

/// The place found, and why the check could not be decided.
fn remark(finding: &Finding) -> Vec<String> {
    let place = finding.places.as_ref().map(|places| match (places.start(), places.end()) {
        (first, last) if first == last => format!("it is in place {first}"),
        (first, last) => format!("it is in place {first} to {last}"),
    });
    let gap = finding.gap.map(|(label, n, status)| format!("{label} {} at n = {}", fate(status), grouped(n)));
    let thin = finding.ratio.is_some_and(|ratio| ratio.interval.is_none());
    let rest = [
        thin.then(|| "an interval needs six rounds".to_owned()),
        finding.tied_within.map(|reach| format!("it ties to within {:.1}%", (1000.0 * reach).ceil() / 10.0)),
        finding
            .leans_to_fail
            .then(|| "to refute a claim of several comparisons takes more rounds".to_owned()),
    ];
    [place, gap].into_iter().chain(rest).flatten().collect()
}

/// The check that decides a claim, in a sentence or two.
pub fn evidence(judged: &Judged) -> String {
    let finding = judged.deciding();
    let place = match finding.check.sizes[..] {
        [n] => format!("At n = {}", grouped(n)),
        _ => "On average".to_owned(),
    };
    let found = figure(finding).map_or("unknown".to_owned(), |entry| entry.text);
    let remarks: String = remark(finding).iter().map(|remark| format!("; {remark}")).collect();
    let count = |ruling: Ruling| judged.findings.iter().filter(|finding| finding.ruling == ruling).count();
    let tally = match [Ruling::Holds, Ruling::Tie, Ruling::Unclear, Ruling::Fails].map(count) {
        _ if judged.findings.len() == 1 => String::new(),
        [all, 0, 0, 0] => format!(" That is the closest of {all} checks."),
        [hold, tie, unclear, fail] => {
            let ties = if tie > 0 { format!("; ties: {tie}") } else { String::new() };
            format!(" Checks that hold: {hold}{ties}; unclear: {unclear}; that fail: {fail}.")
        }
    };
    format!(
        "{place}, {} is {found}, and the claim needs {}{remarks}.{tally}",
        measure(finding),
        wanted(&finding.check.test)
    )
}

pub(super) fn verdicts(claims: &[Judged]) -> Grid {
    let row = |(number, judged): (usize, &Judged)| {
        let words = [
            number.to_string(),
            judged.claim.text.clone(),
            judged.deciding().ruling.to_string(),
            evidence(judged),
        ];
        words.map(Entry::from).to_vec()
    };
    Grid {
        title: "Verdicts on the claims".to_owned(),
        header: ["no.", "claim", "verdict", "evidence"].map(str::to_owned).to_vec(),
        rows: (1..).zip(claims).map(row).collect(),
        figures: 0..0,
        notes: Vec::new(),
    }
}

pub(super) fn checks(claims: &[Judged]) -> Grid {
    let row = |number: usize, finding: &Finding| {
        let size = match finding.check.sizes[..] {
            [n] => Entry::number(n as f64, grouped(n)),
            _ => "average".into(),
        };
        vec![
            number.to_string().into(),
            measure(finding).trim_start_matches("the speed-up of ").into(),
            size,
            figure(finding).unwrap_or_default(),
            wanted(&finding.check.test).into(),
            finding.ruling.to_string().into(),
            remark(finding).join("; ").into(),
        ]
    };
    let rows = (1..)
        .zip(claims)
        .flat_map(|(number, judged)| judged.findings.iter().map(move |one| row(number, one)));
    Grid {
        title: "Every check behind the verdicts".to_owned(),
        header: ["claim", "measure", "n", "found", "needed", "verdict", "remark"].map(str::to_owned).to_vec(),
        rows: rows.collect(),
        figures: 2..4,
        notes: vec![
            "A over B is how many times faster A is: the median within the rounds, with its 95% interval."
                .to_owned(),
        ],
    }
}
