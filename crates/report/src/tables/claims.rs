//! The verdicts on an experiment's claims, and the criteria behind them.

use crate::grid::{Entry, Grid};
use crate::units::grouped;
use crate::verdict::{Verdict, model_notice, wording};
use factorium_bench::analysis::{Finding, JudgedClaim, Summary};
use factorium_bench::experiment::Test;
use itertools::Itertools;

pub(super) fn of_words(title: String, header: &[&str], rows: Vec<Vec<Entry>>) -> Grid {
    Grid { title, header: header.iter().map(|&name| name.to_owned()).collect(), rows, ..Grid::default() }
}

pub(super) fn verdicts(summary: &Summary, verdicts: &[Verdict]) -> Grid {
    let row = |verdict: &Verdict| {
        let source = verdict.claim.source.as_deref().unwrap_or("our own");
        let number = verdict.claim.number.to_string();
        let [number, claim, evidence, source, platform] =
            [&number, &verdict.claim.text, &verdict.evidence, source, &verdict.platform].map(Entry::from);
        vec![number, claim, Entry::ruling(verdict.ruling), evidence, source, platform]
    };
    let header = ["no.", "claim", "verdict", "evidence", "source", "platform"];
    Grid {
        notes: Vec::from_iter(model_notice(summary, verdicts)),
        ..of_words("Verdicts on the claims".to_owned(), &header, verdicts.iter().map(row).collect())
    }
}

/// For a page: a table for each source, and a last one for the experiment's own claims. A claim has a
/// row for each platform, and its words stand in the first.
pub fn by_source(verdicts: &[Verdict]) -> Vec<Grid> {
    let row = |(i, verdict): (usize, &Verdict)| {
        let Verdict { claim, platform, theirs, ours, warmed, compared, .. } = verdict;
        let words = std::iter::once(&claim.text).chain(&claim.conditions).join(" ");
        let words = if i == 0 { format!("{}. {words}", claim.number) } else { String::new() };
        let first = [words.into(), platform.into(), Entry::ruling(verdict.ruling)];
        first.into_iter().chain([theirs, ours, warmed, compared].map(Entry::from)).collect()
    };
    let table = |source: &Option<String>| {
        let title = source.as_ref().map_or("Our own claims".to_owned(), |name| format!("{name}: its claims"));
        let claims = verdicts.chunk_by(|a, b| a.claim.number == b.claim.number);
        let rows = claims
            .filter(|all| all[0].claim.source == *source)
            .flat_map(|all| all.iter().enumerate().map(row));
        of_words(
            title,
            &["claim", "on", "verdict", "theirs", "ours", "warmed up", "compared"],
            rows.collect(),
        )
    };
    let sources = verdicts.iter().map(|verdict| &verdict.claim.source).unique();
    sources.sorted_by_key(|source| source.is_none()).map(table).collect()
}

pub(super) fn criteria(summary: &Summary, claims: &[JudgedClaim]) -> Grid {
    let row = |judged: &JudgedClaim, finding: &Finding| {
        let place = wording::places(finding).map(|place| format!("it is in {place}"));
        let reading = if finding.criterion.is_reading { " (our reading)" } else { "" };
        let several = if matches!(finding.criterion.test, Test::Growth(_)) { "fitted" } else { "average" };
        vec![
            judged.claim.number.to_string().into(),
            wording::measure(finding).trim_start_matches("the speed-up of ").into(),
            finding.n.map_or(several.into(), |n| Entry::number(n as f64, grouped(n))),
            wording::found(finding).unwrap_or_default(),
            (wording::wanted(finding.criterion) + reading).into(),
            Entry::ruling(finding.ruling),
            place.into_iter().chain(wording::remarks(summary, finding)).join("; ").into(),
            judged.claim.source.as_ref().and(wording::theirs(summary, finding)).unwrap_or_default().into(),
            finding.warmed.map(Entry::ratio).unwrap_or_default(),
        ]
    };
    let rows = claims.iter().flat_map(|judged| judged.findings.iter().map(move |one| row(judged, one)));
    let header = ["claim", "measure", "n", "found", "needed", "verdict", "remark", "theirs", "warmed up"];
    let note = "A over B is how many times faster A is: the median within the rounds, with its 95% interval.";
    Grid {
        figures: 2..4,
        notes: vec![note.to_owned()],
        ..of_words("Every check behind the verdicts".to_owned(), &header, rows.collect())
    }
}
