//! The verdicts on an experiment's claims, and the criteria behind them.

use crate::grid::{Entry, Grid};
use crate::units::grouped;
use crate::verdict::{Verdict, model_notice, sentence, wording};
use crate::wording::{capitalised, listed};
use factorium_bench::analysis::{Finding, JudgedClaim, Ruling, Summary};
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

/// For a page: a row for each claim, from its verdicts with that on the closest platform first.
pub fn of_one_source(source: Option<&str>, claims: &[Vec<&Verdict>]) -> Grid {
    let row = |verdicts: &Vec<&Verdict>| {
        let (closest @ Verdict { claim, .. }, others) = (verdicts[0], &verdicts[1..]);
        let words = Entry::from(format!("{}. {}", claim.number, claim.text))
            .detailed(claim.conditions.clone().unwrap_or_default());
        let place =
            if closest.platform.is_empty() { String::new() } else { format!("on {}, ", closest.platform) };
        let found = Entry::from(sentence_of(&format!("{place}{}", closest.finding), closest))
            .detailed(closest.remarks.clone());
        let alike = others.chunk_by(|a, b| a.ruling == b.ruling).filter(|_| claim.has_verdict);
        let elsewhere = alike.map(|all| {
            format!(
                "On {}, it {}.",
                listed(all.iter().map(|one| one.platform.clone())),
                sentence::predicate(all[0].ruling)
            )
        });
        vec![words, Entry::short_ruling(closest.ruling), found, { elsewhere }.join(" ").into()]
    };
    let title = source.map_or("Our own claims".to_owned(), |name| format!("{name}: its claims"));
    of_words(
        title,
        &["claim", "verdict", "what decided it", "on other platforms"],
        claims.iter().map(row).collect(),
    )
}

/// A clause as a sentence. The label of a series, with which only a verdict without a figure can begin, keeps its case.
fn sentence_of(clause: &str, verdict: &Verdict) -> String {
    let begins_with_a_label = verdict.platform.is_empty() && verdict.ruling == Ruling::Unmeasured;
    format!("{}.", if begins_with_a_label { clause.to_owned() } else { capitalised(clause) })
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
