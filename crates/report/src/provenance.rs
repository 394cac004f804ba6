//! Where a run comes from: its host, its build, and the command that repeats it.

use super::units::bytes;
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::{Claim, Criterion, ExecutorKind, Experiment, Run, Series};
use factorium_input::text::{counted, excerpt};
use itertools::Itertools;
use std::path::{Path, PathBuf};

pub fn facts(summary: &Summary) -> Vec<(&'static str, String)> {
    let (info, host, build) = (&summary.run.info, &summary.run.info.host, &summary.run.info.build);
    let commit = build.commit.as_ref().map(|commit| format!(", commit {commit}")).unwrap_or_default();
    let merged = if info.merged.is_empty() {
        String::new()
    } else {
        format!(", merged from {}", counted(info.merged.len(), "run"))
    };
    let facts = [
        ("Host", format!("{}, {}", host.description(), bytes(host.memory_bytes as f64))),
        ("System", format!("{} on {}", host.kernel, host.architecture)),
        (
            "Build",
            format!(
                "factorium {}{commit}; {}; {}; GMP {}",
                build.version, build.compiler, build.flags, build.gmp
            ),
        ),
        ("Started", info.started.strftime("%Y-%m-%d %H:%M UTC").to_string()),
        ("Samples", format!("{} in {}{merged}", summary.run.samples.len(), super::wording::rounds(summary))),
    ];
    let timed = info.commit.as_ref().map(|commit| ("Commit timed", commit.clone()));
    let runtimes = info.needs.runtimes.iter().map(|(id, version)| {
        ("Needs", format!("the runtime {id}, which was {}", version.as_deref().unwrap_or("not there")))
    });
    let files = info.needs.files.iter().unique_by(|file| (&file.name, &file.sha256));
    let files = files.map(|file| match &file.copy {
        Some(copy) => ("Needs", format!("{}, which the run's folder holds as files/{copy}", file.name)),
        None => ("Needs", format!("{}, whose SHA-256 was {}", file.name, file.sha256)),
    });
    facts
        .into_iter()
        .chain(timed)
        .chain(runtimes)
        .chain(files)
        .map(|(name, text)| (name, excerpt(&text)))
        .collect()
}

/// The command that repeats a run: by its name if it is a built-in experiment with all its cells, or else
/// from its folder.
pub fn command(run: &Run) -> String {
    line(by_name(run).unwrap_or_else(|| vec![published_folder(run)]), run.series.iter())
}

/// The experiment's name if it is built in, or else its file in the run's folder, and the `--results` that the run had.
fn experiment_words(run: &Run) -> Vec<String> {
    let folder = from_here(&run.folder);
    let file = || word(&folder.join("config.toml"));
    let results =
        folder.parent().filter(|parent| parent.ends_with(&run.experiment.name)).and_then(Path::parent);
    let results = results
        .filter(|&results| results != Path::new("results"))
        .map(|results| ["--results".to_owned(), word(results)]);
    let experiment = if is_builtin(&run.experiment) { run.experiment.name.clone() } else { file() };
    std::iter::once(experiment).chain(results.into_iter().flatten()).collect()
}

/// The command that times the experiment's sources in their own languages, if it has those.
pub fn originals(run: &Run) -> Option<String> {
    let has_them =
        |experiment: &Experiment| experiment.series.iter().any(|one| experiment.is_on_request(one));
    let own = || line([experiment_words(run), vec!["--originals".to_owned()]].concat(), std::iter::empty());
    // A stored config may lack the series on a runtime that the built-in one has.
    match Experiment::builtin(&run.experiment.name) {
        Ok(builtin) if has_them(&builtin) && (is_builtin(&run.experiment) || !has_them(&run.experiment)) => {
            Some("./bootstrap bench-originals".to_owned())
        }
        _ => has_them(&run.experiment).then(own),
    }
}

/// The command that times every cell of `claim`, however long that takes, or that installs its runtime.
pub fn measuring(summary: &Summary, claim: &Claim) -> String {
    let experiment = &summary.run.experiment;
    let series = claim
        .criteria
        .iter()
        .flat_map(Criterion::labels)
        .filter_map(|label| summary.series(label))
        .collect_vec();
    if let Some(runtime) = series.iter().find(|one| summary.lacks_runtime(one)).and_then(|one| one.runtime())
    {
        return format!("run {}", runtime.remedy());
    }
    let mut words = experiment_words(summary.run);
    words.extend(series.iter().any(|one| experiment.is_on_request(one)).then(|| "--originals".to_owned()));
    let largest = claim.criteria.iter().flat_map(|criterion| &criterion.sizes).max();
    let mut sizes = experiment.series.iter().flat_map(|series| &series.sizes);
    if let Some(largest) = largest.filter(|&largest| sizes.any(|n| n > largest)) {
        words.extend(["--max-size".to_owned(), largest.to_string()]);
    }
    words.push("--no-time-limit".to_owned());
    line(words, series.into_iter())
}

fn line<'a>(mut arguments: Vec<String>, mut series: impl Iterator<Item = &'a Series>) -> String {
    if series.any(|series| series.executor() == ExecutorKind::Cluster) {
        arguments.extend(["--cluster".to_owned(), "nats://127.0.0.1:4222".to_owned()]);
    }
    let words = ["factorium", "run"].into_iter().chain(arguments.iter().map(String::as_str));
    shlex::try_join(words).unwrap_or_default()
}

/// The name of the run's folder.
pub fn id(run: &Run) -> String {
    excerpt(&run.folder.canonicalize().unwrap_or_default().file_name().unwrap_or_default().to_string_lossy())
}

/// The way to a folder from the current one. An absolute path could name a person.
fn from_here(folder: &Path) -> PathBuf {
    let [here, folder] = [Path::new("."), folder].map(|path| path.canonicalize().unwrap_or_default());
    let shared = here.iter().zip(&folder).take_while(|(a, b)| a == b).count();
    here.iter().skip(shared).map(|_| "..".as_ref()).chain(folder.iter().skip(shared)).collect()
}

/// A relative path as a word of a command, which cannot be taken for a flag.
fn word(path: &Path) -> String {
    match path.iter().map(|part| excerpt(&part.to_string_lossy())).join("/") {
        odd if odd.is_empty() || odd.starts_with('-') => format!("./{odd}"),
        plain => plain,
    }
}

/// Where a reader finds the run: in its own place if that is within the current folder, or else in the usual one.
fn published_folder(run: &Run) -> String {
    match from_here(&run.folder) {
        outside if outside.starts_with("..") => format!("results/{}/{}", run.experiment.name, id(run)),
        inside => word(&inside),
    }
}

fn is_builtin(experiment: &Experiment) -> bool {
    Experiment::builtin(&experiment.name).is_ok_and(|builtin| builtin.text == experiment.text)
}

fn by_name(run: &Run) -> Option<Vec<String>> {
    let (experiment, plan) = (&run.experiment, &run.info.plan);
    let largest =
        *run.series.iter().flat_map(|series| &series.sizes).max().filter(|_| is_builtin(experiment))?;
    let originals = run.series.iter().any(|series| experiment.is_on_request(series));
    let is_planned = |series: &Series| {
        let sizes = series.sizes.iter().filter(|&&n| n <= largest);
        match run.series.iter().find(|one| one.label == series.label) {
            Some(planned) => planned.sizes.iter().eq(sizes),
            None if !originals && experiment.is_on_request(series) => true,
            None => series.optional || series.executor() == ExecutorKind::Cluster || sizes.count() == 0,
        }
    };
    let cut =
        run.series.iter().filter_map(|one| experiment.series.iter().find(|series| series.label == one.label));
    let has_own_rounds =
        plan.rounds != experiment.rounds || (plan.budget.is_none() && experiment.budget.is_some());
    let own_budget = plan.budget.filter(|_| has_own_rounds || plan.budget != experiment.budget);
    let flags = [
        originals.then(|| "--originals".to_owned()),
        has_own_rounds.then(|| format!("--rounds={}", plan.rounds)),
        own_budget.map(|budget| format!("--budget={}", humantime::format_duration(budget))),
        cut.flat_map(|series| &series.sizes).any(|&n| n > largest).then(|| format!("--max-size={largest}")),
        match plan.time_limit {
            None => Some("--no-time-limit".to_owned()),
            Some(limit) if limit == experiment.time_limit => None,
            Some(limit) => Some(format!("--time-limit={}", humantime::format_duration(limit))),
        },
        Some(format!("--seed={}", plan.seed)),
    ];
    let flags =
        flags.into_iter().flatten().flat_map(|flag| Vec::from_iter(flag.split('=').map(str::to_owned)));
    experiment
        .series
        .iter()
        .all(is_planned)
        .then(|| std::iter::once(experiment.name.clone()).chain(flags).collect())
}
