//! Reads a `[[series]]` table, and multiplies out its lists.

use super::document::Node;
use super::program::{Answer, Program, Timer};
use super::series::{Baseline, ExecutorKind, NO_SIZE, Ported, Series, Splitting, Subject, radix_word};
use super::stopwatch::Request;
use crate::runtime::Runtime;
use anyhow::Result;
use factorium_core::algorithm::Method;
use factorium_core::{Algorithm, Backend, Error, Radix};
use factorium_input::{limits, number, text};
use factorium_mul::{Simd, Transform};
use factorium_system::names::{UnknownName, plain};
use itertools::{Itertools, iproduct};
use std::collections::BTreeMap;

const KEYS: &[&str] = &[
    "label",
    "algorithm",
    "backend",
    "runtime",
    "cold_calls",
    "in_order",
    "executor",
    "workers",
    "threads",
    "simd",
    "transform",
    "radix",
    "sizes",
    "most_rounds",
    "baseline",
    "command",
    "params",
    "env",
    "cwd",
    "answer",
    "timer",
    "prepare",
    "threshold",
    "optional",
    "profile",
];

/// The keys that need a `command`.
const PROGRAM_KEYS: &[&str] = &["params", "cwd", "answer", "timer", "prepare"];

/// The values of one key. Without the key there is one, `None`.
fn axis<'a, T, E: std::fmt::Display>(
    table: Node<'a>,
    key: &'a str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Vec<Option<T>>> {
    match table.get(key) {
        Some(node) => node.items()?.into_iter().map(|item| item.parse(&parse).map(Some)).collect(),
        None => Ok(vec![None]),
    }
}

/// A count, or `None` for "all".
fn count_or_all(text: &str) -> Result<Option<usize>, String> {
    if plain(text) == "all" {
        return Ok(None);
    }
    number::count(text, limits::THREADS)
        .map(Some)
        .map_err(|error| format!("{error}; give a count, or \"all\""))
}

fn radix_or_value(text: &str) -> Result<Option<Radix>, UnknownName> {
    if plain(text) == "value" {
        return Ok(None);
    }
    let radix = text.parse().ok().filter(|radix| matches!(radix, Radix::Decimal | Radix::Hexadecimal));
    radix.map(Some).ok_or_else(|| UnknownName::new("radix", text, ["10", "16", "value"]))
}

/// The sign is required, since 0.2 could be meant as 20%.
fn threshold(text: &str) -> Result<f64, String> {
    match text.trim_end().ends_with('%') {
        true => number::percentage(text),
        false => Err("expected a percentage with its sign, such as \"20%\"".to_owned()),
    }
}

fn counted(count: Option<usize>, noun: &str) -> String {
    count.map_or(format!("all {noun}s"), |count| text::counted(count, noun))
}

/// A series before its threads and radix are chosen.
struct Variant {
    subject: Subject,
    /// The variant's words in a label, with its platform and without.
    names: [Vec<String>; 2],
}

/// Joins the parts that a label is to name, with the platform and without.
fn names(algorithm: Option<String>, platform: Option<String>, engine: Vec<String>) -> [Vec<String>; 2] {
    let pair = algorithm.iter().chain(&platform).join("/");
    [Some(pair).filter(|pair| !pair.is_empty()), algorithm]
        .map(|name| name.into_iter().chain(engine.clone()).collect())
}

/// Refuses the first of these keys that the table has.
fn forbid<'a>(table: Node<'a>, keys: &[&'a str], why: &str) -> Result<()> {
    keys.iter().find_map(|key| table.get(key)).map_or(Ok(()), |node| Err(node.error(why)))
}

fn ported_variants(table: Node, labelled: bool, sizes: &[u64]) -> Result<Vec<Variant>> {
    let keys = [&["backend", "simd", "transform", "executor", "workers", "radix"], PROGRAM_KEYS].concat();
    forbid(table, &keys, "a series with a `runtime` has no such choice; remove one of the two")?;
    let algorithms: Vec<Algorithm> = table.require("algorithm")?.parse_each()?;
    let runtime_node = table.require("runtime")?;
    let runtimes: Vec<Runtime> = runtime_node.parse_each()?;
    let cold_calls =
        table.optional("cold_calls", |node| node.parse(|text| number::count(text, limits::COLD_CALLS)))?;
    let in_order = if table.optional("in_order", Node::flag)? == Some(true) { sizes } else { &[] };
    let env = variables(table)?;
    let variant = |(&runtime, &algorithm): (&Runtime, &Algorithm)| {
        runtime.admit(algorithm).map_err(|cause| runtime_node.error(cause))?;
        let names = names(
            (!labelled || algorithms.len() > 1).then(|| algorithm.to_string()),
            (!labelled || runtimes.len() > 1).then(|| runtime.to_string()),
            Vec::new(),
        );
        let ported = Ported { algorithm, runtime, cold_calls, in_order: in_order.to_vec(), env: env.clone() };
        Ok(Variant { subject: Subject::Ported(ported), names })
    };
    iproduct!(&runtimes, &algorithms).map(variant).collect()
}

fn own_variants(table: Node, labelled: bool) -> Result<Vec<Variant>> {
    let algorithm_node = table.require("algorithm")?;
    forbid(table, &[PROGRAM_KEYS, &["env"]].concat(), "only a series with a `command` has this")?;
    let algorithms = axis(table, "algorithm", str::parse::<Algorithm>)?;
    let (backends, simds) =
        (axis(table, "backend", str::parse::<Backend>)?, axis(table, "simd", str::parse::<Simd>)?);
    let transforms = axis(table, "transform", str::parse::<Transform>)?;
    let choices = iproduct!(&backends, algorithms.iter().flatten(), &simds, &transforms);
    let variants = choices.map(|(backend, &algorithm, simd, transform)| {
        let transform = transform.unwrap_or_default();
        let (backend, simd) = (backend.unwrap_or(algorithm.default_backend()), simd.unwrap_or_default());
        if !algorithm.runs_on(backend) {
            return Err(table
                .get("backend")
                .unwrap_or(algorithm_node)
                .error(Error::ImpossiblePair { algorithm, backend }));
        }
        if let Some(node) = table.get("simd").filter(|_| simd != Simd::Auto && backend != Backend::Ntt) {
            return Err(node.error(format_args!("the `{backend}` backend has no SIMD paths; use `ntt`")));
        }
        if let Some(node) =
            table.get("transform").filter(|_| transform != Transform::Auto && backend != Backend::Ntt)
        {
            return Err(
                node.error(format_args!("the `{backend}` backend has no choice of transform; use `ntt`"))
            );
        }
        let algorithm_name = (!labelled || algorithms.len() > 1).then(|| algorithm.to_string());
        let backend_name = (!labelled || backends.len() > 1).then(|| backend.to_string());
        let simd_name = (simd != Simd::Auto && (!labelled || simds.len() > 1)).then(|| simd.to_string());
        let is_named = transform != Transform::Auto && (!labelled || transforms.len() > 1);
        let engine = simd_name.into_iter().chain(is_named.then(|| format!("by {transform}"))).collect();
        let names = names(algorithm_name, backend_name, engine);
        Ok(Variant { subject: Subject::Own { algorithm, backend, simd, transform }, names })
    });
    variants.take(limits::SERIES + 1).collect()
}

fn program(table: Node, command: Node) -> Result<Program> {
    table.require("label")?;
    let keys = ["algorithm", "backend", "runtime", "simd", "transform", "executor", "workers"];
    forbid(table, &keys, "a series with a `command` has no such choice; remove one of the two")?;
    let words = |node: Node| node.items()?.into_iter().map(passable).collect::<Result<Vec<String>>>();
    let timer = table.optional("timer", |node| node.parse(str::parse))?.unwrap_or_default();
    let usual_answer = if timer == Timer::Process { Answer::Same } else { Answer::Factorial };
    Ok(Program {
        words: words(command)?,
        env: variables(table)?,
        cwd: table.optional("cwd", passable)?.unwrap_or_default().into(),
        answer: table.optional("answer", |node| node.parse(str::parse))?.unwrap_or(usual_answer),
        timer,
        prepare: table.optional("prepare", words)?.unwrap_or_default(),
        ..Program::default()
    })
}

fn external_variants(table: Node, program: &Program) -> Result<Vec<Variant>> {
    let axes = table.optional("params", parameters)?.unwrap_or_default();
    let variant = |values: Vec<&String>| {
        let chosen = || axes.iter().zip(&values);
        let swept = chosen().filter(|((_, all), _)| all.len() > 1);
        let words = swept.map(|((name, _), value)| parameter_word(name, value)).collect_vec();
        let parameters = chosen().map(|((name, _), &value)| (name.clone(), value.clone())).collect();
        Variant {
            subject: Subject::External(Program { parameters, ..program.clone() }),
            names: [words.clone(), words],
        }
    };
    Ok(axes
        .iter()
        .map(|(_, values)| values)
        .multi_cartesian_product()
        .take(limits::SERIES + 1)
        .map(variant)
        .collect())
}

fn parameter_word(name: &str, value: &str) -> String {
    format!("{name} = {value}")
}

/// Each parameter's name and values. A name becomes part of a column's and of a file's.
fn parameters(table: Node) -> Result<Vec<(String, Vec<String>)>> {
    let entries = table.entries()?;
    if entries.len() > limits::PARAMETERS || !entries.iter().map(|entry| entry.0.to_lowercase()).all_unique()
    {
        return Err(table.error(format_args!(
            "a series has at most {} parameters, whose names differ in more than their case",
            limits::PARAMETERS
        )));
    }
    let read = |(name, node): (&str, Node)| {
        let is_a_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        match name {
            "n" | "threads" => {
                Err(node
                    .error(format_args!("`{{{name}}}` is the cell's own; give the parameter another name")))
            }
            _ if !is_a_word || name.len() > 64 => Err(node.error(
                "a parameter's name is a letter, and then letters, digits, `_` and `-`, in up to 64 bytes",
            )),
            _ => {
                let values: Vec<String> = node.items()?.into_iter().map(Node::value).try_collect()?;
                Ok((name.to_owned(), values.into_iter().unique().collect()))
            }
        }
    };
    entries.into_iter().map(read).collect()
}

/// A count, or a table of the count from each size on.
fn most_rounds(node: Node) -> Result<BTreeMap<u64, usize>> {
    let entries = if node.is_table() { node.entries()? } else { vec![("0", node)] };
    let read = |(size, count): (&str, Node)| {
        let size = number::parse(size).map_err(|error| count.error(error))?;
        Ok((size, count.parse(|text| number::count(text, limits::ROUNDS))?))
    };
    entries.into_iter().map(read).collect()
}

fn variables(table: Node) -> Result<BTreeMap<String, String>> {
    Ok(table.optional("env", |node| node.entries()?.into_iter().map(variable).collect())?.unwrap_or_default())
}

/// A string that the system can pass to a program.
fn passable(node: Node) -> Result<String> {
    Some(node.string()?)
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| node.error("it has a zero character"))
}

fn variable((name, value): (&str, Node)) -> Result<(String, String)> {
    match name {
        _ if name.is_empty() || name.contains(['=', '\0']) => {
            Err(value.error("that is not the name of a variable"))
        }
        _ if Request::VARIABLES.contains(&name) => {
            Err(value.error("the run sets this variable for each sample"))
        }
        _ => Ok((name.to_owned(), passable(value)?)),
    }
}

/// Reads a table's series, up to one more than the limit allows. A user's label is followed by the value of
/// each key that has several. Without a label, every value given is named.
pub fn read(table: Node, sizes: Option<&[u64]>) -> Result<Vec<Series>> {
    let table = table.table(KEYS)?;
    let label = table.optional("label", Node::label)?;
    let program = table.optional("command", |command| program(table, command))?;
    let sizes = match (table.get("sizes"), sizes) {
        (None, Some(sizes)) => sizes.to_vec(),
        (None, None) if program.as_ref().is_some_and(|program| !program.needs_sizes()) => vec![NO_SIZE],
        _ => super::sizes::read(table.require("sizes")?)?,
    };
    if table.get("runtime").is_none() {
        forbid(table, &["cold_calls", "in_order"], "only a series with a `runtime` has this")?;
    }
    let variants = match (&program, table.get("runtime")) {
        (Some(program), _) => external_variants(table, program)?,
        (_, Some(_)) => ported_variants(table, label.is_some(), &sizes)?,
        _ => own_variants(table, label.is_some())?,
    };
    let (threads, radices) = (axis(table, "threads", count_or_all)?, axis(table, "radix", radix_or_value)?);
    let (executors, workers) =
        (axis(table, "executor", str::parse::<ExecutorKind>)?, axis(table, "workers", count_or_all)?);
    let lengths = [variants.len(), threads.len(), radices.len(), executors.len(), workers.len(), sizes.len()];
    if lengths.into_iter().fold(1, usize::saturating_mul) > limits::CELLS {
        return Err(table.error(format_args!("its lists multiply out to more than {} cells", limits::CELLS)));
    }
    let baselines = table.optional("baseline", |node| {
        let baseline = |item: Node| Ok(Baseline { name: item.string()?, labels: Vec::new() });
        node.items()?.into_iter().map(baseline).collect::<Result<Vec<Baseline>>>()
    })?;
    let (optional, place) = (table.optional("optional", Node::flag)?.unwrap_or(false), table.place());
    let profile = table.optional("profile", |node| profiles(table, node, &variants))?.unwrap_or(false);
    let threshold = table.optional("threshold", |node| node.parse(threshold))?;
    let most_rounds = table.optional("most_rounds", most_rounds)?.unwrap_or_default();
    let named = |values: usize| label.is_none() || values > 1;
    let series = iproduct!(&radices, &variants, &executors, &workers, &threads).map(
        |(radix, variant, executor, worker_count, thread_count)| {
            let radix = radix.flatten();
            let words = [
                executor.filter(|_| named(executors.len())).map(|executor| executor.to_string()),
                worker_count.filter(|_| named(workers.len())).map(|count| counted(count, "worker")),
                thread_count.filter(|_| named(threads.len())).map(|count| counted(count, "thread")),
                radix.filter(|_| named(radices.len())).map(radix_word),
                (profile && label.is_none()).then(|| "profiled".to_owned()),
            ];
            let name = |names: &[String], words: &[Option<String>]| {
                label.iter().chain(names).chain(words.iter().flatten()).join(", ")
            };
            let family = name(&variant.names[0], &[&words[..1], &words[2..]].concat());
            let splitting =
                Splitting { executor: executor.unwrap_or_default(), workers: worker_count.flatten(), family };
            let without = |(parameter, value): (&String, &String)| {
                let mut names = variant.names[0].clone();
                names.remove(names.iter().position(|word| *word == parameter_word(parameter, value))?);
                Some((parameter.clone(), name(&names, &words)))
            };
            Ok(Series {
                swept: match &variant.subject {
                    Subject::External(program) => program.parameters.iter().filter_map(without).collect(),
                    _ => BTreeMap::new(),
                },
                most_rounds: most_rounds.clone(),
                label: name(&variant.names[0], &words),
                short_label: name(&variant.names[1], &words),
                splitting: splits(table, &variant.subject, splitting.executor)?.then_some(splitting),
                subject: variant.subject.clone(),
                threads: thread_count.flatten(),
                radix,
                sizes: sizes.clone(),
                baselines: baselines.clone().unwrap_or_default(),
                profile,
                optional,
                threshold,
                place: place.clone(),
            })
        },
    );
    series.take(limits::SERIES + 1).collect()
}

fn profiles(table: Node, node: Node, variants: &[Variant]) -> Result<bool> {
    let published = |variant: &Variant| matches!(variant.subject, Subject::Own { algorithm, .. } if algorithm.is_published());
    match (node.flag()?, table.get("threads")) {
        (true, Some(threads)) => Err(threads.error("a profiled series has one thread; remove this")),
        (true, _) if !variants.iter().all(published) => {
            Err(node.error("only the published algorithms can be profiled, and only on a backend"))
        }
        (profile, _) => Ok(profile),
    }
}

/// Whether the series is a split job. On threads, `auto` is one only if it is given `workers`.
fn splits(table: Node, subject: &Subject, executor: ExecutorKind) -> Result<bool> {
    let &Subject::Own { algorithm, backend, .. } = subject else { return Ok(false) };
    let elsewhere = table.get("executor").filter(|_| executor != ExecutorKind::Threads);
    match (algorithm.method(), elsewhere, table.get("workers")) {
        (Method::Split(_), _, _) => Ok(true),
        (Method::Auto, Some(_), _) | (Method::Auto, _, Some(_)) if backend != Backend::Schoolbook => Ok(true),
        (_, Some(node), _) => Err(node.error(Error::Unsplittable(algorithm, backend))),
        (_, _, Some(node)) => Err(node.error(format_args!(
            "`{algorithm}` on threads has no workers; use `threads`, or `auto`, `range-split` or `prime-groups` on `ntt` or `gmp`"
        ))),
        _ => Ok(false),
    }
}
