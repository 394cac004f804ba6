//! The verdict on one claim, in words.

pub mod sentence;
pub mod wording;

use super::wording::capitalised;
use super::{provenance, units};
use factorium_bench::analysis::{Finding, JudgedClaim, Ruling, Summary};
use factorium_bench::experiment::{Basis, Claim, Status};
use itertools::Itertools;

pub struct Verdict {
    pub claim: Claim,
    pub ruling: Ruling,
    /// What the verdict rests on, such as "our model (schoolbook)" or "Mono 4.8.1". Empty if the series say it all.
    pub platform: String,
    /// Whether the run took the claim's platform.
    pub was_taken: bool,
    /// How far the platform is from the source's own. Of a claim's verdicts, the pages lead with the least.
    pub distance: usize,
    /// The finding that decides, as a clause, and the same with our figure alone.
    pub finding: String,
    pub figure: String,
    /// For a claim of the wrong size, a few words with our figure and the claim's.
    pub size: Option<String>,
    /// What else a reader must know: our reading of the claim, unequal threads, and the command that measures it.
    pub remarks: String,
    /// The rule and its outcome in full.
    pub evidence: String,
}

impl Verdict {
    pub fn of(summary: &Summary, judged: &JudgedClaim) -> Self {
        let (finding, claim) = (judged.deciding(), judged.claim);
        let (wanted, remedy) = (
            wording::wanted(finding.criterion),
            remedy(summary, judged).map(|command| format!("To measure it: {command}")),
        );
        let size = sentence::size_in_words(summary, finding);
        let need = match finding.criterion.is_reading {
            _ if wanted.is_empty() => String::new(),
            true => format!(", and our reading of the claim needs {wanted}"),
            false => format!(", and the claim needs {wanted}"),
        };
        let clauses = wording::places(finding)
            .map(|place| format!("it is in {place}"))
            .into_iter()
            .chain(wording::remarks(summary, finding));
        let outcome = format!(
            "{}, {} is {}{need}{}.",
            capitalised(&wording::size(finding)),
            wording::measure(finding),
            wording::found(finding).map_or("unknown".to_owned(), |entry| entry.text),
            clauses.map(|clause| format!("; {clause}")).join("")
        );
        let evidence = [
            Some(outcome),
            size.as_ref().map(|size| format!("It is {}, {}: {}.", size.direction, size.how, size.figures)),
            finding.warmed.map(|warmed| format!("Warmed up, it is {}.", units::ratio(warmed))),
            tally(judged),
            claim.conditions.clone(),
            remedy.clone(),
        ];
        let remarks = [
            (finding.criterion.is_reading && !wanted.is_empty())
                .then(|| format!("We read the claim as {wanted}.")),
            wording::threads(summary, finding).map(|threads| capitalised(&threads) + "."),
            remedy,
        ];
        Self {
            platform: match (claim.basis, claim.basis.platform()) {
                (Basis::Model(backend), _) => format!("our model ({backend})"),
                (_, platform) => {
                    platform.map(|one| super::wording::platform(summary, one)).unwrap_or_default()
                }
            },
            was_taken: summary.took_platform_of(claim),
            distance: distance(summary, judged),
            finding: sentence::clause(summary, claim, finding, false),
            figure: sentence::clause(summary, claim, finding, true),
            size: size.map(|size| size.figures + " claimed"),
            remarks: remarks.into_iter().flatten().join(" "),
            evidence: evidence.into_iter().flatten().join(" "),
            claim: claim.clone(),
            ruling: finding.ruling,
        }
    }

    /// The words " on Mono 4.8.1", or none.
    pub fn on_platform(&self) -> String {
        if self.platform.is_empty() { String::new() } else { format!(" on {}", self.platform) }
    }
}

/// The platforms stand in the source's own order if it gives one, and otherwise a runtime before a model.
/// One on which nothing was timed comes last.
fn distance(summary: &Summary, judged: &JudgedClaim) -> usize {
    let (basis, listed) =
        (judged.claim.basis, summary.run.experiment.published.as_ref().map_or(&[][..], |one| &one.platforms));
    let has_time = |label: &str| {
        summary.series(label).is_some_and(|one| {
            one.platform() == basis.platform()
                && summary.cells_of(one).any(|(_, cell)| !cell.timings.is_empty())
        })
    };
    let has_run = judged.claim.criteria.iter().flat_map(|criterion| criterion.labels()).any(has_time);
    match (listed.iter().position(|&one| Some(one) == basis.platform()), basis.runtime()) {
        _ if !has_run => usize::MAX,
        (Some(place), _) => place,
        (None, runtime) => listed.len() + runtime.map_or(2, |runtime| usize::from(!runtime.is_historical())),
    }
}

/// Each claim's verdicts, from that on the closest platform.
pub fn by_claim(verdicts: &[Verdict]) -> impl Iterator<Item = Vec<&Verdict>> {
    let claims = verdicts.chunk_by(|a, b| a.claim.number == b.claim.number);
    claims.map(|all| all.iter().sorted_by_key(|verdict| verdict.distance).collect())
}

/// The command that measures a claim whose cells did not run. There is none for a cell that failed.
fn remedy(summary: &Summary, judged: &JudgedClaim) -> Option<String> {
    let mut gaps = judged.findings.iter().filter_map(|finding| finding.gap);
    let can_help = judged.ruling() == Ruling::Unmeasured && gaps.all(|gap| gap.2 < Some(Status::Overflow));
    can_help.then(|| provenance::measuring(summary, judged.claim))
}

fn tally(judged: &JudgedClaim) -> Option<String> {
    let (counts, all) =
        (counts(judged.findings.iter().map(|finding: &Finding| finding.ruling)), judged.findings.len());
    match judged.ruling() {
        _ if all == 1 || counts.is_empty() => None,
        Ruling::Holds => Some(format!("That is the closest of {all} checks.")),
        _ => Some(format!("Of its {all} checks: {counts}.")),
    }
}

/// Counts verdicts in a few words: "3 hold, 1 fails, 1 undecided".
pub fn counts(rulings: impl Iterator<Item = Ruling>) -> String {
    let words =
        rulings.sorted_by_key(|ruling| (!ruling.is_decided(), *ruling)).filter_map(|ruling| match ruling {
            Ruling::Withheld => None,
            Ruling::Holds => Some(["holds", "hold"]),
            Ruling::Tie => Some(["tie", "ties"]),
            Ruling::Larger | Ruling::Smaller => Some(["holds in direction only", "hold in direction only"]),
            Ruling::Fails => Some(["fails", "fail"]),
            Ruling::Unclear | Ruling::Unmeasured => Some(["undecided"; 2]),
        });
    words
        .dedup_with_count()
        .map(|(count, words)| format!("{count} {}", words[usize::from(count > 1)]))
        .join(", ")
}

/// If some source was judged on a model and none on a runtime, says so, and what runs the real thing.
pub fn model_notice(summary: &Summary, verdicts: &[Verdict]) -> Option<String> {
    let taken = || verdicts.iter().filter(|verdict| verdict.was_taken && verdict.claim.source.is_some());
    let is_model = taken().any(|verdict| matches!(verdict.claim.basis, Basis::Model(_)))
        && taken().all(|verdict| verdict.claim.basis.runtime().is_none());
    let remedy = provenance::originals(summary.run).map(|command| format!(" To run that: {command}"));
    is_model.then(|| {
        format!("This run used a model, not the source's own language.{}", remedy.unwrap_or_default())
    })
}
