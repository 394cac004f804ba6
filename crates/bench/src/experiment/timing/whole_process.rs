//! The supervisor's side of `timer = "process"`. It times a program that knows nothing of factorium, and reports
//! for it as a program with `timer = "self"` would.
//!
//! The program prints into a file, so that no reader competes with it or holds it up.

use super::stopwatch::{Measured, Request, Timing};
use crate::contents;
use anyhow::{Context, Result, ensure};
use factorium_input::limits;
use factorium_process::{Spent, Watch};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

/// Takes one sample, as the request in the environment asks. Unless the program fails, it writes the line of
/// JSON to `out`, and then the program's output if that is to be kept.
pub fn sample(program: &mut Command, keeps_output: bool, out: &mut impl Write) -> Result<ExitStatus> {
    let (request, watch) = (Request::from_environment()?, Watch::start()?);
    let file = || keeps_output.then(|| bounded_file(&watch)).transpose();
    let run = |program: &mut Command, output: Option<&File>| {
        let cleared =
            |mut file: &File| file.set_len(0).and_then(|()| file.rewind()).and_then(|()| file.try_clone());
        program.stdout(output.map(cleared).transpose()?.map_or(Stdio::null(), Stdio::from));
        let spent = watch
            .time(program)
            .with_context(|| format!("cannot start {}", program.get_program().display()))?;
        ensure!(
            !output.is_some_and(is_too_long),
            "it printed more than {} GiB; make it print a digest, or set `answer = \"none\"`",
            limits::OUTPUT_BYTES >> 30
        );
        Ok(spent)
    };
    let answer = file()?;
    let mut runs = vec![run(program, answer.as_ref())?];
    let warmed_up =
        runs[0].status.success() && !request.warm_up.is_zero() && runs[0].wall < request.threshold();
    let mut answer_varied = false;
    if warmed_up {
        let (later, mut total) = (file()?, Duration::ZERO);
        runs.clear();
        while total < request.batch && runs.last().is_none_or(|last| last.status.success()) {
            let spent = run(program, later.as_ref())?;
            if let Some((first, later)) = answer.as_ref().zip(later.as_ref()) {
                answer_varied |= !contents::are_equal(first, later)?;
            }
            total += spent.wall;
            runs.push(spent);
        }
    }
    let status = runs.last().map(|last| last.status).unwrap_or_default();
    if status.success() {
        let measured = Measured { answer_varied, ..mean(&runs, warmed_up).into() };
        out.write_all((serde_json::to_string(&measured)? + "\n").as_bytes())?;
        if let Some(mut answer) = answer {
            answer.rewind()?;
            io::copy(&mut answer, out)?;
        }
    }
    Ok(status)
}

fn mean(runs: &[Spent], warmed_up: bool) -> Timing {
    let each = |of: fn(&Spent) -> Option<Duration>| {
        Some(runs.iter().map(of).sum::<Option<Duration>>()?.as_nanos() as f64 / runs.len() as f64)
    };
    Timing {
        wall_ns: each(|run| Some(run.wall)).unwrap_or_default(),
        iterations: runs.len() as u64,
        cpu_ns: each(|run| Some(run.usage?.cpu)),
        system_ns: each(|run| Some(run.usage?.system)),
        multiply_ns: None,
        peak_rss_bytes: runs.iter().filter_map(|run| Some(run.usage?.peak_bytes)).max(),
        warmed_up: Some(warmed_up),
        warmed_ns: None,
        answer: None,
    }
}

/// A file without a name. The program is ended if it grows too long, before it can fill the disk.
fn bounded_file(watch: &Watch) -> Result<File> {
    let file = tempfile::tempfile().context("cannot make a temporary file for its output")?;
    let (watch, watched) = (watch.clone(), file.try_clone()?);
    std::thread::Builder::new().spawn(move || {
        while !is_too_long(&watched) {
            std::thread::sleep(Duration::from_millis(250));
        }
        watch.end();
    })?;
    Ok(file)
}

fn is_too_long(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.len() > limits::OUTPUT_BYTES)
}
